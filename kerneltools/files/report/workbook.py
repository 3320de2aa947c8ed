"""A report as an xlsx workbook, whose tables can be filtered and printed."""

import io
import tempfile
from collections.abc import Sequence
from numbers import Real
from typing import Any

import pandas as pd

from ..._batches import run_batches
from ...allocation import Allocation
from .cells import HEADER, Page, amount_format
from .overview import write_overview
from .tables import NUMBER_FORMATS, report_tables

_SHEET_ROWS = 2**20  # all that Excel opens
_BATCH = 500  # rows between two steps of the progress bar
#: Above so many assets, rows go to disk as they are written, which saves memory and
#: lets the progress bar cover most of the work. Some viewers omit such a file's text.
_MOST_IN_MEMORY = 5000
_WIDEST_NAME, _WIDEST_TEXT = 40, 90  # in characters
_HEADER_POINTS = 9  # against the cells' 11, so that long headers take less room
_PORTRAIT = 125  # characters that fit across a page, in type that is still easy to read


def workbook(
    result: Allocation, title: str | None, by: Sequence[str], progress: bool
) -> bytes:
    from xlsxwriter import Workbook  # slow to import, and often not needed

    if len(result.assets) >= _SHEET_ROWS:
        raise ValueError(
            f"a sheet holds {_SHEET_ROWS - 1:,} assets, and the portfolio has "
            f"{len(result.assets):,}; save it as .csv"
        )
    content, in_memory = io.BytesIO(), len(result.assets) <= _MOST_IN_MEMORY
    options = {
        "in_memory" if in_memory else "constant_memory": True,
        "remove_timezone": True,
        "use_zip64": True,  # used only if a sheet's XML is over 2 GB
    }
    with (
        tempfile.TemporaryDirectory() as folder,
        Workbook(content, options | {"tmpdir": folder}) as book,
    ):
        for name, table in report_tables(result, by).items():
            if name in ("summary", "settings"):
                _write_listing(Page(book, name), table)
            else:
                _write_table(Page(book, name), table, progress)
        # It comes last, since programs read the first sheet as the summary.
        write_overview(page := Page(book, "overview"), result, title)
        page.sheet.activate()
    return content.getvalue()


def _write_listing(page: Page, table: pd.DataFrame) -> None:
    """Names and their values, which may be numbers or whole sentences."""
    is_text = any(isinstance(value, str) for value in table["value"])
    _lay_out(page, table, [38, _WIDEST_TEXT if is_text else 20], ["left", "left"])
    for row, (name, value) in enumerate(table["value"].items(), 1):
        style: dict[str, Any] = {"align": "left", "valign": "top", "text_wrap": True}
        page.fit_row(row, str(value), _WIDEST_TEXT)
        page.write(row, 0, name, **style)
        if isinstance(value, Real):
            style["num_format"] = NUMBER_FORMATS.get(
                str(name), amount_format(float(value), 4)
            )
        page.write(row, 1, value, **style)


def _write_table(page: Page, table: pd.DataFrame, progress: bool) -> None:
    columns = [table.index, *(values for _, values in table.items())]
    formats = [None, *map(_number_format, columns[1:])]
    widths = list(map(_width, columns, formats))
    _lay_out(page, table, widths, ["right" if each else "left" for each in formats])

    # The indent keeps text clear of the number on its left.
    text = {"num_format": "0", "align": "left", "indent": 1}
    styles = [{"num_format": each} if each else text for each in formats]

    if (
        page.sheet.name == "assets" and table.columns[-1] == "format_version"
    ):  # with the details, print is too small
        last = list(table.columns).index("capital_share") + 1
        page.sheet.print_area(0, 0, len(table), last)

    def write_batch(first: int) -> None:
        rows = table.iloc[first : first + _BATCH].itertuples(name=None)
        for row, values in enumerate(rows, first + 1):
            for column, value in enumerate(values):
                page.write(row, column, value, **styles[column])

    starts = range(0, len(table), _BATCH)
    run_batches(write_batch, starts, progress=progress, label="saving")


def _number_format(column: Any) -> str | None:
    if column.dtype.kind != "f":
        return None
    whole = not (column.dropna() % 1).any() and column.abs().max() < 10_000  # a year
    return NUMBER_FORMATS.get(column.name) or ("0" if whole else amount_format(column))


def _width(column: Any, number_format: str | None) -> float:
    if number_format is None:
        longest = min(max(len(str(value)) for value in column) + 1, _WIDEST_NAME)
    else:
        decimals = number_format.partition(".")[2]
        longest = len(f"-{column.abs().max():,.0f}.{decimals}")
    return max(longest, len(str(column.name)) * _HEADER_POINTS / 11) + 1.5


def _lay_out(
    page: Page, table: pd.DataFrame, widths: list[float], alignments: list[str]
) -> None:
    sheet = page.sheet
    sheet.set_row(0, 32)  # the filter's buttons go under the headers, and not over them
    for column, header in enumerate([table.index.name, *table.columns]):
        sheet.set_column(column, column, widths[column])
        style = {"align": alignments[column], "font_size": _HEADER_POINTS}
        style["indent"] = int(alignments[column] == "left" and table.shape[1] > 1)
        page.write(0, column, header, **HEADER, **style)
    sheet.freeze_panes(1, 1)
    sheet.autofilter(0, 0, len(table), table.shape[1])
    sheet.repeat_rows(0)
    sheet.fit_to_pages(1, 0)
    if sum(widths) > _PORTRAIT:
        sheet.set_landscape()

"""A report as an xlsx workbook, whose tables can be filtered and printed."""

import io
from numbers import Real
from typing import Any

import pandas as pd

from ...allocation import Allocation
from .cells import HEADER, Page, amount_format
from .overview import write_overview
from .rows import with_rows
from .tables import report_tables

_SHEET_ROWS = 2**20  # all that Excel opens
_FIRST_ROWS = 1000  # of a table, by XlsxWriter; `with_rows` adds the rest faster
_WIDEST_NAME, _WIDEST_REMARK = 40, 90  # in characters
_HEADER_POINTS = 9  # against the cells' 11, so that long headers cost less of a page
_PORTRAIT = 125  # characters that fit across a page, in type that is still easy to read
#: By the name of a column, or of a row in a listing. Other numbers are amounts.
_FORMATS = {
    "alpha": "0.0###%",
    "pd": "0.00#%",
    "lgd": "0.0%",
    "lgd_variance": "0.0000",
    "rho": "0.000",
    "lgd_rho": "0.000",
    "capital_share": "0.00%",
    "diversification_index": "0.000",
    "sector_diversification_index": "0.000",
    **dict.fromkeys(["assets", "scenarios", "format_version"], "#,##0"),
}


def workbook(result: Allocation, progress: bool) -> bytes:
    from xlsxwriter import Workbook  # slow to import, and often not needed

    if len(result.assets) >= _SHEET_ROWS:
        raise ValueError(
            f"a sheet holds {_SHEET_ROWS - 1:,} assets, and the portfolio has "
            f"{len(result.assets):,}; save it as .csv"
        )
    content, tables = io.BytesIO(), report_tables(result)
    long = {}
    with Workbook(content, {"in_memory": True, "remove_timezone": True}) as book:
        for number, (name, table) in enumerate(tables.items(), 1):
            page = Page(book, name)
            if name in ("summary", "settings"):
                _write_listing(page, table)
            else:
                _write_table(page, table)
                if len(table) > _FIRST_ROWS:
                    long[number] = table
        # It comes last, since programs read the first sheet as the summary.
        write_overview(page := Page(book, "overview"), result)
        page.sheet.activate()
    return with_rows(content.getvalue(), long, _FIRST_ROWS, progress)


def _write_listing(page: Page, table: pd.DataFrame) -> None:
    """Names and their values, which may be numbers or whole sentences."""
    is_text = any(isinstance(value, str) for value in table["value"])
    _lay_out(page, table, [38, _WIDEST_REMARK if is_text else 20], ["left", "left"])
    for row, (name, value) in enumerate(table["value"].items(), 1):
        style: dict[str, Any] = {"align": "left", "valign": "top", "text_wrap": True}
        page.fit_row(row, str(value), _WIDEST_REMARK)
        page.write(row, 0, name, **style)
        if isinstance(value, Real):
            style["num_format"] = _FORMATS.get(
                str(name), amount_format(float(value), 4)
            )
        page.write(row, 1, value, **style)


def _write_table(page: Page, table: pd.DataFrame) -> None:
    columns = [table.index, *(values for _, values in table.items())]
    formats = [None, *map(_number_format, columns[1:])]
    widths = list(map(_width, columns, formats))
    _lay_out(page, table, widths, ["right" if each else "left" for each in formats])
    for row, values in enumerate(table.head(_FIRST_ROWS).itertuples(name=None), 1):
        for column, value in enumerate(values):
            page.write(row, column, value, num_format=formats[column] or "0")


def _number_format(column: Any) -> str | None:
    if column.dtype.kind != "f":
        return None
    return _FORMATS.get(column.name) or amount_format(column)


def _width(column: Any, number_format: str | None) -> float:
    if number_format is None:
        longest = min(max(len(str(value)) for value in column), _WIDEST_NAME)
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
        page.write(0, column, header, **HEADER, **style)
    sheet.freeze_panes(1, 1)
    sheet.autofilter(0, 0, len(table), table.shape[1])
    sheet.repeat_rows(0)
    sheet.fit_to_pages(1, 0)
    if sum(widths) > _PORTRAIT:
        sheet.set_landscape()

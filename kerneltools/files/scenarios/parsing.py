"""From a file of scenarios to columns of numbers and columns of text."""

import io
import re
import warnings
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...screening.vocabulary import role_of
from ..sheets.cells import LARGEST, NumberColumn, folded, is_failed_formula, text
from ..sheets.sources import Source, content_of, read_sheets
from ..sheets.table import Table
from ..sheets.workbooks import is_workbook
from .layout import SAMPLE_ROWS, find_scenarios, is_number

_LAST_ROWS = 20  # room for totals and notes
_SHOWN = 10  # faults
#: A number that is missing or oddly written, which must not pass for a label.
_FAILED_NUMBER = re.compile(
    r"[-–—.?]|n/?a|nan|null|-?inf|[-(]?[\d.,]+ ?(k|m|mn|bn|-)\)?"
)


class Options(NamedTuple):
    """The keywords of `read_scenarios`."""

    sheet: str | None
    decimal: str | None
    encoding: str | None
    positions: list[Any] | None = None


class _Parsed(NamedTuple):
    table: Table
    columns: dict[int, Any]  # by their place in the sheet
    decimal: str | None


def read_cells(source: Source, options: Options) -> pd.DataFrame:
    """A column is of floats or of text. One without a header is called by its place."""
    if not isinstance(source, pd.DataFrame):
        name, data = content_of(source)
        data = data.encode() if isinstance(data, str) else data
        if (quick := _read_quickly(data, options)) is not None:
            return _frame(quick)
        source = {"name": name, "content": data}
    return _frame(_parse(source, options))


def _frame(parsed: _Parsed) -> pd.DataFrame:
    frame = pd.DataFrame(parsed.columns, copy=False)
    names = [parsed.table.headers[place] or place for place in parsed.columns]
    return frame.set_axis(pd.Index(names), axis="columns")


def _parse(source: Source, options: Options) -> _Parsed:
    table = find_scenarios(read_sheets(source, options.encoding), options.sheet)
    width = len(table.headers)  # in a CSV file, a longer row is a fault
    if not table.sheet.separator:
        width = max(width, *map(len, table.rows))
        table.headers += [""] * (width - len(table.headers))
    used = [c for c in range(width) if table.headers[c] or any(table.texts(c))]
    # No header is taken for a unit: BP is a position.
    read = {
        column: NumberColumn(table.cells(column), money=True)
        for column in used
        if _holds_numbers(table, column)
    }
    marks = {mark for column in read.values() for mark in column.marks}
    if not marks and table.sheet.separator == ",":
        marks = {"."}  # where commas separate the cells, 1.234 is no thousand
    decimal = options.decimal or (marks.pop() if len(marks) == 1 else None)
    chosen = {folded(text(name)) for name in options.positions or ()}
    columns: dict[int, Any] = {c: table.texts(c) for c in used}
    for column, numbers in read.items():
        values, faults = numbers.values(decimal)
        header = table.headers[column]
        # Once the losses are named, a gap in another column does no harm.
        unused = chosen and folded(header or str(column)) not in chosen
        unused = unused and role_of(header) not in ("weight", "ratio")
        if faults and (unused or _may_be_text(header, column, values)):
            continue
        columns[column] = values
        for position, remedy in faults.items():
            table.flag(position, column, remedy)
    if problems := table.problems():
        more = [f"and {len(problems) - _SHOWN:,} more"] * (len(problems) > _SHOWN)
        lines = [f"{table.sheet.origin} cannot be read:", *problems[:_SHOWN], *more]
        raise ValueError("\n- ".join(lines))
    return _Parsed(table, columns, decimal)


def _holds_numbers(table: Table, column: int) -> bool:
    step = max(len(table.rows) // SAMPLE_ROWS, 1)
    cells = set(table.texts(column)[::step]) - {""}
    return (
        not cells
        or any(is_number(cell) or is_failed_formula(cell) for cell in cells)
        or all(_FAILED_NUMBER.fullmatch(cell.lower()) for cell in cells)
    )


def _may_be_text(header: str, column: int, values: Any) -> bool:
    """Labels may mix numbers and words. Losses with a gap are a fault."""
    numbers, role = values[~np.isnan(values)], role_of(header)
    if not header:
        return column == 0 and bool((np.diff(numbers) == 1).all())
    if role == "position":
        return len(numbers) < len(values) / 2 and bool(numbers.any())
    return role == "label" and not (numbers % 1).any()


def _read_quickly(data: bytes, options: Options) -> _Parsed | None:
    """Read both ends of a long CSV file with care, and let pandas parse the middle.

    None if the middle is not just like the ends. The careful way then says why.
    """
    start, stop = 0, len(data)
    for _ in range(SAMPLE_ROWS):
        start = data.find(b"\n", start) + 1 or len(data)
    for _ in range(_LAST_ROWS):
        stop = max(data.rfind(b"\n", 0, stop), 0)
    packed = is_workbook(data) or data.startswith(b"\x1f\x8b")
    if stop <= start or packed or b"\0" in data:
        return None
    try:
        with warnings.catch_warnings(action="error"):
            ends = _parse(data[:start] + data[stop + 1 :], options)
            middle = _middle(data[start:stop], ends)
    except (ValueError, Warning):
        return None
    above = int(np.searchsorted(ends.table.row_numbers, SAMPLE_ROWS, "right"))
    columns = {}
    for place, cells in ends.columns.items():
        inner = middle[place].to_numpy()
        if isinstance(cells, list):
            if middle[place].hasnans:
                return None
        elif (
            inner.dtype.kind not in "if"
            or not (np.abs(inner) < LARGEST).all()
            or (inner.dtype.kind == "f" and ends.decimal is None)
        ):
            return None
        outer = np.asarray(cells, object if isinstance(cells, list) else float)
        columns[place] = np.concatenate([outer[:above], inner, outer[above:]])
    if middle.drop(columns=list(columns)).notna().any(axis=None):
        return None
    return ends._replace(columns=columns)


def _middle(data: bytes, ends: _Parsed) -> pd.DataFrame:
    middle = pd.read_csv(
        io.BytesIO(data),
        sep=ends.table.sheet.separator,
        header=None,
        decimal=ends.decimal or ".",
        skipinitialspace=True,
        dtype={
            c: object for c, cells in ends.columns.items() if isinstance(cells, list)
        },
    )
    if middle.shape[1] != len(ends.table.rows[0]):
        raise ValueError("the rows differ in length")
    return middle

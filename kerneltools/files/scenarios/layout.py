"""Where a sheet's table of scenarios is. Its headers are the user's own, so it is known
by its block of numbers."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._checks import warn
from ...screening.vocabulary import is_summary, role_of
from ..sheets.cells import NumberColumn, respelled, text
from ..sheets.currencies import is_currency
from ..sheets.headers import stem
from ..sheets.sheet import Sheet
from ..sheets.table import TITLE_ROWS, Table

SAMPLE_ROWS = 2 * TITLE_ROWS  # so that most of them lie below any title
Row = Sequence[Any]


class Layout(NamedTuple):
    """Rows and columns are counted from 0."""

    header: int | None
    start: int  # the first row of numbers
    numeric: list[int]  # the columns that mostly hold numbers
    guessed: bool = False  # whether the header may be a scenario


def find_scenarios(sheets: Sequence[Sheet], name: str | None) -> tuple[Table, bool]:
    """The table without its notes and summary rows, and whether it has a header."""
    names = [sheet.name for sheet in sheets if sheet.name]
    if name is not None:
        sheets = [s for s in sheets if s.name == respelled([str(name)], names)[0]]
        if not sheets:
            raise ValueError(
                f"there is no sheet {name!r}; name one of {names}, or leave sheet= out"
            )
    found = [(sheet, layout) for sheet in sheets if (layout := _layout(sheet))]
    if not found:
        raise ValueError(
            f"{sheets[0].origin} has no table of numbers; it needs a row for each "
            "scenario and a column for each position, between commas or semicolons"
        )
    # Beside the scenarios, a sheet of settings or of results is short.
    longest = max(len(sheet.rows) for sheet, _ in found)
    found = [pair for pair in found if len(pair[0].rows) > longest / 10]
    if len(found) > 1:
        raise ValueError(
            f"the sheets {[sheet.name for sheet, _ in found]} each hold a table of "
            "numbers; choose one with sheet="
        )
    return _table(*found[0]), found[0][1].header is not None


def are_numbers(cells: Row) -> list[bool]:
    """Which cells are numbers, with either decimal mark."""
    return [_is_number(cell) for cell in cells]


def _is_number(cell: Any) -> bool:
    if not isinstance(cell, str):
        return not isinstance(cell, bool) and hasattr(cell, "__float__")
    if re.fullmatch(r"-?[0-9]+([.,][0-9]+)?", cell):
        return True
    if not re.search(r"\d", cell):
        return False
    column = NumberColumn([cell], money=True)
    return bool(column.marks) or not np.isnan(column.values(".")[0][0])


def _layout(sheet: Sheet) -> Layout | None:
    rows = sheet.rows[:SAMPLE_ROWS]
    numbers = [
        {column for column, found in enumerate(are_numbers(row[:50])) if found}
        for row in rows
    ]
    counts = Counter(column for row in numbers for column in row)
    if not counts:
        return None
    numeric = {c for c, count in counts.items() if count > max(counts.values()) / 2}
    if not sheet.first_row:  # a DataFrame
        return Layout(0, 1, sorted(numeric))
    start = max(range(len(rows)), key=lambda row: len(numeric & numbers[row]))

    def headings(row: int) -> int:
        """How many different names a row has, if it spans the table."""
        cells = [text(cell) for cell in rows[row]]
        spanned = sum(bool(cells[c]) for c in numeric if c < len(cells))
        if spanned < max(len(numeric) - 1, len(numeric) // 2 + 1) - (len(numeric) == 2):
            return 0
        names = {cell for c, cell in enumerate(cells) if c not in numbers[row]} - {""}
        if len(numeric) == 2 and spanned == 1 and cells[0] and not any(cells[1:]):
            return 0  # a title
        return len(names) if numeric - numbers[row] else 0

    above = [row for row in range(start) if headings(row) and not _is_units(rows[row])]
    above = above or [row for row in range(start) if headings(row)]
    if above:
        header = max(reversed(above), key=headings)
        return Layout(header, start, sorted(numeric))
    return _numeric_header(rows, start, sorted(numeric))


def _numeric_header(rows: Sequence[Row], start: int, numeric: list[int]) -> Layout:
    """Positions may be numbered, and then the header looks like a scenario."""
    # A numbered header has a blank over the labels.
    if start and len(rows[start - 1]) > 1 and not text(rows[start - 1][0]):
        above = are_numbers(rows[start - 1][1:])
        if all(above):
            return Layout(start - 1, start, numeric)
    first = [text(cell) for cell in rows[start]]
    if numeric[0] and role_of(first[numeric[0] - 1]) == "label":
        below = [text(row[numeric[0] - 1]) for row in rows[start + 1 :][:1] if row]
        if below != [first[numeric[0] - 1]]:
            return Layout(start, start + 1, numeric)
    ids = [first[c] for c in numeric if c < len(first)]
    if len(set(ids)) == len(ids) > 1 and all(map(str.isdecimal, ids)):
        cells = [text(r[c]) for r in rows[start + 1 :] for c in numeric if c < len(r)]
        counted = ids == [str(number) for number in range(len(ids))]
        if counted or sum(c.lstrip("-").isdecimal() for c in cells) < len(cells) / 4:
            return Layout(start, start + 1, numeric, guessed=not counted)
    return Layout(None, start, numeric)


def _is_units(row: Row) -> bool:
    cells = [cell for cell in map(text, row[1:]) if cell]
    return bool(cells) and all(is_currency(cell) or not stem(cell) for cell in cells)


def _table(sheet: Sheet, layout: Layout) -> Table:
    rows: list[Row] = list(sheet.rows)
    top = layout.start - 1 if layout.header is None else layout.header
    first = rows[min(layout.start, len(rows) - 1)]
    header = [""] * len(first) if layout.header is None else list(rows[top])
    if sheet.delimited and len(header) == len(first) - 1 and text(first[-1]):
        header.insert(0, "")  # R writes no header over the labels
    if layout.guessed:
        warn(
            f"{sheet.origin}: took row {top + 1}, {[text(c) for c in header[:5]]}, for "
            "the positions' names; if it is a scenario, put a header above it"
        )
    # Rows are emptied and not deleted, so that messages give the sheet's row numbers.
    leads = {n: word for n in range(top + 1, len(rows)) if (word := _lead(rows[n]))}
    uses = Counter(leads.values())  # "Average" on many rows is a kind of scenario
    for number, word in leads.items():
        row = rows[number]
        summary = uses[word] == 1 and is_summary(word)
        if summary or _is_aside(row, word, header):
            rows[number] = []
    for number in range(top + 1, layout.start):
        if _is_units(rows[number]):
            rows[number] = []
    body = sheet._replace(
        rows=[header, *rows[top + 1 :]], first_row=sheet.first_row + top
    )
    return Table(body, 0, {})


def _lead(row: Row) -> str:
    """A row's first cell that is not empty, if that begins with no figure."""
    lead = next((cell for cell in row if cell is not None and cell != ""), None)
    return lead if isinstance(lead, str) and lead[0] not in "-0123456789" else ""


def _is_aside(row: Row, lead: str, header: Row) -> bool:
    """Whether a row is a repeated header or a note."""
    if list(row) == header:
        return True
    alone = sum(bool(text(cell)) for cell in row) == 1
    prose = " " in lead.strip() or lead.startswith("#") or role_of(lead) == "label"
    return alone and prose and len(header) > 1 and not _is_number(lead)

"""Where a sheet's table of scenarios is.

Its headings are the user's own, so it is known by its block of numbers.
"""

import re
from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._checks import warn
from ...screening.vocabulary import is_summary, role_of
from ..sheets.cells import NumberColumn, text
from ..sheets.currencies import is_currency
from ..sheets.header import (
    TITLE_ROWS,
    Header,
    best_header,
    named_sheets,
    refuse_several,
)
from ..sheets.sheet import Sheet
from ..sheets.table import Table
from ..sheets.units import stem

SAMPLE_ROWS = 2 * TITLE_ROWS  # so that most of them lie below any title
_SAMPLE_COLUMNS = 50
#: A list of numbers. With spaces or commas, up to five may be the groups of one number.
_ITEM = r"[-+]?[\d.,]*\d(e[-+]?\d+)?"
_PLAIN_ITEM = r"[-+]?[\d.]*\d(e[-+]?\d+)?"
_VECTOR = re.compile(
    rf"[{{(\[ ]*(({_ITEM} ?[;|] ?){{2}}|({_PLAIN_ITEM}[, ] *){{6}})", re.IGNORECASE
)
Row = Sequence[Any]


class Block(NamedTuple):
    """A sheet's numbers. Rows and columns are counted from 0."""

    sheet: Sheet
    start: int  # the first row that is full of numbers
    columns: list[int]  # those that mostly hold numbers


def find_scenarios(sheets: Sequence[Sheet], name: str | None) -> Table:
    """The table without its notes and summary rows. Its headers may be blank."""
    sheets = named_sheets(sheets, name)
    for sheet in sheets:
        _refuse_vectors(sheet)
    blocks = [block for sheet in sheets if (block := _block(sheet))]
    if not blocks:
        raise ValueError(
            f"{sheets[0].origin} has no table of numbers; it needs a row for each "
            "scenario and a column for each position, between commas or semicolons"
        )
    # Beside the scenarios, a sheet of settings or of results is short.
    longest = max(len(block.sheet.rows) for block in blocks)
    blocks = [block for block in blocks if len(block.sheet.rows) > longest / 10]
    remedy = "choose one with sheet="
    refuse_several((block.sheet for block in blocks), "a table of numbers", remedy)
    header = _header(blocks[0])
    table = Table(header, _other_rows(header, blocks[0].start))
    table.check_shape()
    return table


def _refuse_vectors(sheet: Sheet) -> None:
    rows = sheet.rows[:SAMPLE_ROWS]
    found = [
        (number, cell)
        for number, row in enumerate(rows, sheet.first_row)
        for cell in row[:_SAMPLE_COLUMNS]
        if isinstance(cell, str) and _VECTOR.match(cell[:200])
    ]
    if 2 * len(found) >= len(rows) > 0:
        raise ValueError(
            f"{sheet.origin} has several numbers in one cell, as "
            f"{found[0][1][:40]!r} in row {found[0][0]}. Give each number a cell, with "
            "Text to Columns or pandas' str.split(expand=True), so that each scenario "
            "has a row and each position a column. If a row is a trade, transpose"
        )


def is_number(cell: Any) -> bool:
    """With either decimal mark."""
    if not isinstance(cell, str):
        return not isinstance(cell, bool) and hasattr(cell, "__float__")
    if re.fullmatch(r"-?[0-9]+([.,][0-9]+)?", cell):
        return True
    if not re.search(r"\d", cell):
        return False
    column = NumberColumn([cell], money=True)
    return bool(column.marks) or not np.isnan(column.values(".")[0][0])


def _number_columns(row: Row) -> set[int]:
    return {c for c, cell in enumerate(row[:_SAMPLE_COLUMNS]) if is_number(cell)}


def _block(sheet: Sheet) -> Block | None:
    numbers = list(map(_number_columns, sheet.rows[:SAMPLE_ROWS]))
    counts = Counter(column for row in numbers for column in row)
    if not counts:
        return None
    columns = {c for c, count in counts.items() if count > max(counts.values()) / 2}
    start = max(range(len(numbers)), key=lambda row: len(columns & numbers[row]))
    return Block(sheet, 1 if sheet.is_frame else start, sorted(columns))


def _header(block: Block) -> Header:
    """Above the numbers, the lowest row with the most names; units come last."""
    sheet, start, _ = block

    def score(header: Header) -> tuple[bool, int, int]:
        names = _count_names(header, block)
        return bool(names) and not _is_units(header.names), names, header.row

    best = best_header([sheet], score)
    if best and (sheet.is_frame or _count_names(best, block)):
        row: int | None = best.row
    else:
        row = _numbered_header(block)
    if row is None:
        return Header(sheet, start - 1, [""] * len(sheet.rows[start]))
    names = list(map(text, sheet.rows[row]))
    first = sheet.rows[min(max(start, row + 1), len(sheet.rows) - 1)]
    if sheet.separator and len(names) == len(first) - 1 and text(first[-1]):
        names.insert(0, "")  # R writes no header over the labels
    return Header(sheet, row, names)


def _count_names(header: Header, block: Block) -> int:
    """How many different names a row has. 0 unless it could head the block."""
    names, width = header.names, len(block.columns)
    if header.row >= block.start:
        return 0
    covered = sum(bool(names[c]) for c in block.columns if c < len(names))
    # A column of labels may lack a heading, but a title alone is no header.
    if covered < max(width - 1, 1) or (width == 2 and not any(names[1:])):
        return 0
    numbers = _number_columns(block.sheet.rows[header.row])
    if numbers.issuperset(block.columns):
        return 0
    return len({name for c, name in enumerate(names) if c not in numbers} - {""})


def _numbered_header(block: Block) -> int | None:
    """Positions may be numbered, and then the header looks like a scenario."""
    rows, start, columns = block.sheet.rows[:SAMPLE_ROWS], block.start, block.columns
    # A numbered header has a blank over the labels.
    above = rows[start - 1] if start else ()
    if len(above) > 1 and not text(above[0]) and all(map(is_number, above[1:])):
        return start - 1
    first = [text(cell) for cell in rows[start]]
    if columns[0] and role_of(first[columns[0] - 1]) == "label":
        below = [text(cell) for row in rows[start + 1 :][:1] for cell in row]
        if below[columns[0] - 1 : columns[0]] != [first[columns[0] - 1]]:
            return start
    ids = [first[c] for c in columns if c < len(first)]
    if not (len(set(ids)) == len(ids) > 1 and all(map(str.isdecimal, ids))):
        return None
    if ids == [str(number) for number in range(len(ids))]:
        return start
    cells = [text(r[c]) for r in rows[start + 1 :] for c in columns if c < len(r)]
    if sum(cell.lstrip("-").isdecimal() for cell in cells) >= len(cells) / 4:
        return None
    warn(
        f"{block.sheet.origin}: took row {start + 1}, {first[:5]}, for the positions' "
        "names; if it is a scenario, put a header above it"
    )
    return start


def _is_units(row: Row) -> bool:
    cells = [cell for cell in map(text, row[1:]) if cell]
    return bool(cells) and all(is_currency(cell) or not stem(cell) for cell in cells)


def _other_rows(header: Header, start: int) -> set[int]:
    """Rows of units, statistics and notes, and the header again."""
    rows, top = header.sheet.rows, header.row
    leads = {n: word for n in range(top + 1, len(rows)) if (word := _lead(rows[n]))}
    uses = Counter(leads.values())  # "Average" on many rows is a kind of scenario
    return {n for n in range(top + 1, start) if _is_units(rows[n])} | {
        n
        for n, word in leads.items()
        if (uses[word] == 1 and is_summary(word)) or _is_note(rows[n], word, header)
    }


def _lead(row: Row) -> str:
    """A row's first cell that is not empty, if that does not begin like a number."""
    lead = next((cell for cell in row if cell is not None and cell != ""), None)
    return lead if isinstance(lead, str) and lead[0] not in "-0123456789" else ""


def _is_note(row: Row, lead: str, header: Header) -> bool:
    """Whether a row is a line of text, or the header again."""
    cells = list(map(text, row))
    if cells == header.names:
        return True
    prose = " " in lead.strip() or lead.startswith("#") or role_of(lead) == "label"
    alone = sum(map(bool, cells)) == 1
    return alone and prose and len(header.names) > 1 and not is_number(lead)

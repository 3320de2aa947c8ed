"""A table within a sheet: its header, its numbered rows, and the faults in them."""

import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from ..._checks import Floats
from ...portfolio import PortfolioError
from ..loans.tables_beside import other_tables
from .cells import NumberColumn, folded, text, texts
from .headers import borrower_rank, field_of, power_of, stem
from .sheet import Sheet

TITLE_ROWS = 100  # how far down a header is looked for


class Table:
    """The rows that are not empty below a header. Columns are addressed by position.

    Attributes
    ----------
    headers : list of str
    row_numbers : list of int
        As a spreadsheet shows them. A DataFrame's rows count from 1.
    beside : list of str
        The headers of other tables in the same rows. In `headers` they are blank.
    skipped_rows : list of int
        The numbers of the last rows, if they hold nothing but another table.
    is_report : bool
        Whether `save_allocation` wrote this.
    """

    def __init__(self, sheet: Sheet, header_row: int, named: Mapping[str, str]) -> None:
        self.sheet, self.header_row = sheet, header_row
        self.headers = [text(cell) for cell in sheet.rows[header_row]]
        for column, cell in enumerate(
            sheet.rows[header_row - 1][: len(self.headers)] if header_row else ()
        ):
            # A lone unit above the header.
            if power_of(text(cell)) and not stem(text(cell)):
                self.headers[column] += f" ({text(cell)})"
        below = enumerate(
            sheet.rows[header_row + 1 :], sheet.first_row + header_row + 1
        )
        kept = {number: row for number, row in below if any(map(text, row))}
        self.row_numbers, self.rows = list(kept), list(kept.values())
        self._texts: dict[int, list[str]] = {}
        self.is_report = {"var_contribution", "standalone_var"} <= set(self.headers)
        self.beside, self.skipped_rows = self._drop_other_tables(named)
        if not self.rows:
            raise PortfolioError(
                f"{sheet.origin} has a header but no rows below it; add at least one"
            )
        self._faults: dict[int, dict[int | None, str]] = {}
        if sheet.delimited:
            self._flag_shifted_rows()

    def cells(self, column: int) -> list[Any]:
        return [row[column] if column < len(row) else None for row in self.rows]

    def texts(self, column: int) -> list[str]:
        if column not in self._texts:
            self._texts[column] = texts(self.cells(column))
        return self._texts[column]

    def numbers(
        self,
        columns: Collection[int],
        money: Collection[int] = (),
        decimal: str | None = None,
    ) -> tuple[dict[int, Floats], str | None]:
        """Those columns as numbers, NaN where flagged, and their decimal mark."""
        read = {
            c: NumberColumn(self.cells(c), power_of(self.headers[c]), c in money)
            for c in columns
        }
        marks = {mark for column in read.values() for mark in column.marks}
        decimal = decimal or (marks.pop() if len(marks) == 1 else None)
        values = {}
        for column, numbers in read.items():
            values[column], faults = numbers.values(decimal)
            for position, remedy in faults.items():
                if self.sheet.name and self.is_blank(position, column):
                    remedy += (
                        ". If it holds a formula, recalculate and save the workbook"
                    )
                self.flag(position, column, remedy)
        return values, decimal

    def is_blank(self, position: int, column: int) -> bool:
        return not any(map(text, self.rows[position][column : column + 1]))

    def flag(self, position: int, column: int | None, remedy: str) -> None:
        """Record a fault in a cell, or in a whole row. A place keeps its first."""
        self._faults.setdefault(position, {}).setdefault(column, remedy)

    def flag_from(self, position: int, remedy: str) -> None:
        """Record one fault for a row and all that follow it, in place of their own."""
        self._faults = {p: each for p, each in self._faults.items() if p < position}
        self.flag(position, None, remedy)

    def flag_cells(self, column: int, faulty: Collection[str], remedy: str) -> None:
        """Record a fault in each cell of a column whose text is among `faulty`."""
        for position, cell in enumerate(self.texts(column) if faulty else ()):
            if cell in faulty:
                self.flag(position, column, remedy)

    def flagged(self) -> list[int]:
        return list(self._faults)

    def is_flagged(self, position: int) -> bool:
        return position in self._faults

    def problems(self) -> list[str]:
        """The faults in the file's order. A row's fault hides those of its cells."""
        lines = []
        for position, faults in sorted(self._faults.items()):
            place, row = f"row {self.row_numbers[position]}", self.rows[position]
            if None in faults:
                lines.append(
                    f"{place}, {' | '.join(filter(None, map(text, row)))[:70]!r}: "
                    f"{faults[None]}"
                )
                continue
            for column in sorted(column for column in faults if column is not None):
                value = text(row[column])[:70] if column < len(row) else ""
                shown = f"value {value!r}" if value else "blank"
                lines.append(
                    f"{place}, column {self.headers[column]!r}, {shown}: "
                    f"{faults[column]}"
                )
        return lines

    def _drop_other_tables(
        self, named: Mapping[str, str]
    ) -> tuple[list[str], list[int]]:
        """Blank their headers and drop the last rows that only they fill."""
        fields = [named.get(folded(name)) or field_of(name)[0] for name in self.headers]
        if "exposure" not in fields:
            return [], []
        others = other_tables(self.headers, fields, self.texts)
        beside = [self.headers[column] for column in others if self.headers[column]]
        for column in others:
            self.headers[column] = fields[column] = ""
        own = [
            column
            for column, header in enumerate(self.headers)
            if fields[column] or borrower_rank(header) is not None
        ]
        end = len(self.rows)
        while end and all(self.is_blank(end - 1, column) for column in own):
            end -= 1
        skipped = self.row_numbers[end:]
        del self.rows[end:], self.row_numbers[end:]
        self._texts.clear()
        return beside, skipped

    def _flag_shifted_rows(self) -> None:
        named = max(
            (column + 1 for column, header in enumerate(self.headers) if header),
            default=0,
        )
        width = len(self.headers)
        usual = Counter(map(len, self.rows)).most_common(1)[0][0]
        for position, row in enumerate(self.rows):
            if (
                len(row) < named
                or len(row) > max(width, usual)
                or any(map(text, row[width:]))
            ):
                remedy = "add what is missing, or delete the row"
                if len(row) > width:
                    remedy = "put quotes round a value that holds the separator"
                self.flag(
                    position,
                    None,
                    f"the header has {width} cells and this row {len(row)}; {remedy}",
                )


def find_table(
    sheets: Sequence[Sheet],
    needs: Sequence[Collection[str]],
    named: dict[str, str],
    advice: str,
) -> Table:
    """The table whose header has a field from each group in `needs`, or the nearest.

    `named` gives the field of any header that the user has named, and `advice` says how
    to pick a sheet.
    """
    named = {folded(header): field for header, field in named.items()}

    def score(row: Sequence[Any]) -> tuple[int, int]:
        headers = [text(cell)[:200] for cell in row[:2000]]
        fields = {
            named.get(folded(header)) or field_of(header)[0]
            for header in headers
            if header
        } - {""}
        return sum(not fields.isdisjoint(group) for group in needs), len(fields)

    found = []
    for sheet in sheets:
        if scores := [
            score(row) for row in sheet.rows[: TITLE_ROWS if sheet.first_row else 1]
        ]:
            found.append((max(scores), sheet, scores.index(max(scores))))
    if (
        len(
            complete := [
                sheet.name for (met, _), sheet, _ in found if met == len(needs)
            ]
        )
        > 1
    ):
        raise PortfolioError(f"the sheets {complete} each hold such a table; {advice}")
    filled = [
        (sheet, row)
        for sheet in sheets
        for row in sheet.rows[:TITLE_ROWS]
        if any(map(text, row))
    ]
    if not filled:
        raise PortfolioError(
            f"{sheets[0].origin} is empty; it needs a header and at least one row"
        )
    (_, fields), sheet, header_row = max(found, key=lambda candidate: candidate[0])
    if not fields:
        sheet, widest = max(
            filled, key=lambda pair: sum(bool(text(cell)) for cell in pair[1])
        )
        if len(cells := [cell for cell in map(text, widest) if cell]) == 1:
            raise PortfolioError(
                f"{sheet.origin} has everything in one column, as in "
                f"{cells[0][:60]!r}; give each field its own, with Text to Columns in "
                "a spreadsheet, and save the table as xlsx or CSV"
            )
        raise PortfolioError(
            f"{sheet.origin} has no header with usual names such as "
            f"{' and '.join(min(g) for g in needs)}; its fullest row is "
            f"{[text(cell)[:30] for cell in widest[:20]]}. Add or rename the header, "
            "or name a book's columns with columns="
        )
    return Table(sheet, _foot_of_header(sheet, header_row, named), named)


def _foot_of_header(sheet: Sheet, top: int, named: Mapping[str, str]) -> int:
    """The header's last row, if all its known names are merged down over subheaders."""
    bottoms = {m.column: m.bottom for m in sheet.merges if m.top <= top <= m.bottom}
    headers = enumerate(map(text, sheet.rows[top] if bottoms else ()))
    known = [c for c, name in headers if folded(name) in named or field_of(name)[0]]
    bottom = min((bottoms.get(column, top) for column in known), default=top)
    rows = range(top, min(bottom + 1, len(sheet.rows)))
    return max(row for row in rows if row == top or any(map(text, sheet.rows[row])))


def has_digit(cell: Any) -> bool:
    return bool(re.search(r"\d", text(cell)))

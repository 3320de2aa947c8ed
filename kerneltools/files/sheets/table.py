"""A table within a sheet: its header, its numbered rows, and the faults in them."""

from collections import Counter
from collections.abc import Collection
from typing import Any

from ..._checks import Floats
from ...portfolio import PortfolioError
from ...portfolio.validation import Fault, described
from .cells import NumberColumn, text, texts
from .header import Header
from .units import power_of


class Table:
    """The rows that are not empty below a header. Columns are addressed by position.

    Attributes
    ----------
    headers : list of str
    row_numbers : list of int
        As a spreadsheet shows them. A DataFrame's rows count from 1.
    """

    def __init__(self, header: Header, skipped: Collection[int] = ()) -> None:
        """`skipped` holds rows of the sheet, from 0, that are no part of the table."""
        self.sheet, self.header_row, self.headers = header
        kept = [
            row
            for row in range(header.row + 1, len(self.sheet.rows))
            if row not in skipped and any(map(text, self.sheet.rows[row]))
        ]
        self.rows = [self.sheet.rows[row] for row in kept]
        self.row_numbers = [row + self.sheet.first_row for row in kept]
        self.decimal: str | None = None  # the mark that `numbers` last went by
        self._texts: dict[int, list[str]] = {}
        self._faults: dict[int, dict[int | None, str]] = {}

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
        self.decimal = decimal = decimal or (marks.pop() if len(marks) == 1 else None)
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

    def leave_out(self, positions: Collection[int]) -> None:
        """Drop these rows, and forget all faults."""
        kept = [k for k in range(len(self.rows)) if k not in positions]
        self.rows = [self.rows[k] for k in kept]
        self.row_numbers = [self.row_numbers[k] for k in kept]
        self._texts.clear()
        self._faults.clear()
        self.check_shape()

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
        found = []
        for position, faults in sorted(self._faults.items()):
            number, row = self.row_numbers[position], self.rows[position]
            if None in faults:
                value = repr(" | ".join(filter(None, map(text, row)))[:70])
                place = f"row {number}, {value}"
                found.append(Fault(place, faults[None], None, number, value))
                continue
            for column in sorted(column for column in faults if column is not None):
                value = text(row[column])[:70] if column < len(row) else ""
                shown = f"value {value!r}" if value else "blank"
                place = f"row {number}, column {self.headers[column]!r}, {shown}"
                found.append(Fault(place, faults[column], column, number, repr(value)))
        return described(found)

    def check_shape(self) -> None:
        """Refuse a table without rows, and flag rows that a separator has shifted."""
        if not self.rows:
            raise PortfolioError(
                f"{self.sheet.origin} has a header but no rows below it; add at least "
                "one"
            )
        if not self.sheet.separator:
            return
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

"""Where a sheet's table of loans or of ratings is. It is known by its headings."""

from collections.abc import Collection, Mapping, Sequence

from ...portfolio import PortfolioError
from ..sheets.cells import folded, has_digit, text
from ..sheets.header import Header, best_header, refuse_several
from ..sheets.sheet import Sheet
from ..sheets.table import Table
from ..sheets.units import names_a_currency, power_of, stem
from .headings import borrower_rank, field_of
from .tables_beside import other_tables


class LoanTable(Table):
    """A table of loans, without any other table that shares its rows.

    Attributes
    ----------
    beside : list of str
        The headers of other tables in the same rows. In `headers` they are blank.
    skipped_rows : list of int
        The numbers of the last rows, if they hold nothing but another table.
    is_report : bool
        Whether `save_allocation` wrote this.
    stored_details : dict
        The headers of a report's details, by position. In `headers` they are blank.
    """

    def __init__(self, header: Header, named: Mapping[str, str]) -> None:
        super().__init__(header)
        above = header.sheet.rows[header.row - 1] if header.row else ()
        for column, cell in enumerate(map(text, above[: len(self.headers)])):
            if power_of(cell) and not stem(cell):  # a unit on its own
                self.headers[column] += f" ({cell})"
        self.is_report = {"var_contribution", "standalone_var"} <= set(self.headers)
        self.stored_details: dict[int, str] = {}
        if self.is_report and {"capital_share", "format_version"} <= set(self.headers):
            last = len(self.headers) - 1 - self.headers[::-1].index("format_version")
            for column in range(self.headers.index("capital_share") + 1, last):
                self.stored_details[column] = self.headers[column]
                self.headers[column] = ""
        self._take_units(_fields(self.headers, named))
        self.beside: list[str] = []
        self.skipped_rows: list[int] = []
        fields = _fields(self.headers, named)
        if "exposure" in fields and not self.stored_details:
            self._drop_other_tables(fields)
        self.check_shape()

    def _take_units(self, fields: list[str]) -> None:
        """Move a first row of units, such as EUR and %, into the headers."""
        cells = list(map(text, self.rows[0])) if len(self.rows) > 1 else []
        units = {
            column: cell
            for column, cell in enumerate(cells[: len(self.headers)])
            if not stem(cell) and (power_of(cell) or names_a_currency(cell))
        }
        others = (cell for column, cell in enumerate(cells) if column not in units)
        if any(fields[column] for column in units) and not any(map(has_digit, others)):
            for column, unit in units.items():
                self.headers[column] += f" ({unit.strip('()[]')})"
            self.leave_out([0])

    def _drop_other_tables(self, fields: list[str]) -> None:
        """Blank their headers and drop the last rows that only they fill."""
        others = other_tables(self.headers, fields, self.texts)
        self.beside = list(filter(None, (self.headers[column] for column in others)))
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
        self.skipped_rows = self.row_numbers[end:]
        del self.rows[end:], self.row_numbers[end:]
        self._texts.clear()


def find_table(
    sheets: Sequence[Sheet],
    needs: Sequence[Collection[str]],
    named: Mapping[str, str],
    remedy: str,
) -> LoanTable:
    """The table whose header has a field from each group in `needs`, or the nearest.

    `named` gives the field of any header that the user has named, and `remedy` says how
    to pick a sheet.
    """
    named = {folded(header): field for header, field in named.items()}

    def score(header: Header) -> tuple[int, int]:
        fields = set(_fields(header.names[:2000], named)) - {""}
        return sum(not fields.isdisjoint(group) for group in needs), len(fields)

    found = [header for sheet in sheets if (header := best_header([sheet], score))]
    complete = [header.sheet for header in found if score(header)[0] == len(needs)]
    refuse_several(complete, "such a table", remedy)
    best = max(found, key=score, default=None)
    if best is None or not any(score(best)):
        raise PortfolioError(_why_no_header(sheets, needs))
    return LoanTable(_foot_of_header(best, named), named)


def _fields(names: Sequence[str], named: Mapping[str, str]) -> list[str]:
    found = (x and (named.get(folded(x)) or field_of(x[:200])[0]) for x in names)
    return ["id" if field == "reference" else field for field in found]


def _why_no_header(sheets: Sequence[Sheet], needs: Sequence[Collection[str]]) -> str:
    fullest = best_header(sheets, lambda header: sum(map(bool, header.names)))
    if fullest is None or not (cells := list(filter(None, fullest.names))):
        return f"{sheets[0].origin} is empty; it needs a header and at least one row"
    if len(cells) == 1:
        return (
            f"{fullest.sheet.origin} has everything in one column, as in "
            f"{cells[0][:60]!r}; give each field its own, with Text to Columns in "
            "a spreadsheet, and save the table as xlsx or CSV"
        )
    return (
        f"{fullest.sheet.origin} has no header with usual names such as "
        f"{' and '.join(map(min, needs))}; its fullest row is "
        f"{[name[:30] for name in fullest.names[:20]]}. Add or rename the header, "
        "or name a book's columns with columns="
    )


def _foot_of_header(header: Header, named: Mapping[str, str]) -> Header:
    """The header's last row, if all its known names are merged down over subheaders."""
    sheet, top, names = header
    bottoms = {m.column: m.bottom for m in sheet.merges if m.top <= top <= m.bottom}
    known = [column for column, field in enumerate(_fields(names, named)) if field]
    bottom = min((bottoms.get(column, top) for column in known), default=top)
    rows = range(top, min(bottom + 1, len(sheet.rows)))
    foot = max(row for row in rows if row == top or any(map(text, sheet.rows[row])))
    return Header(sheet, foot, list(map(text, sheet.rows[foot])))

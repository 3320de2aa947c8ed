"""What a workbook's other sheets can give a book: a table by name, or a lost column."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from ...portfolio import PortfolioError
from ..sheets.cells import folded
from ..sheets.sheet import Sheet
from .columns import candidates
from .layout import LoanTable, find_table


def sheet_or_source(given: Any, sheets: Sequence[Sheet], keyword: str) -> Any:
    """The sheet that `given` names, unless it is a file or no name at all."""
    names = [sheet.name for sheet in sheets if sheet.name]
    with suppress(OSError, ValueError):  # no path; the reader will say why
        if not (names and isinstance(given, str)) or Path(given).expanduser().exists():
            return given
    for sheet in sheets:
        if folded(sheet.name) == folded(given):
            return sheet
    raise FileNotFoundError(
        f"{keyword}={given[:80]!r} is neither a file nor one of the sheets {names}"
    )


def join_advice(
    table: LoanTable, others: Sequence[Sheet], missing: Collection[str]
) -> Iterator[str]:
    """How to get each of the `missing` fields from the sheet that has it."""
    for sheet in others if missing else ():
        try:
            other = find_table([sheet], [missing], {}, "")
        except PortfolioError:
            continue
        fields = candidates(other, {})
        found = [other.headers[fields[f][0].position] for f in missing if f in fields]
        if not found or not (keys := _shared_key(table, other)):
            continue
        if "pd" in missing and {"pd", "rating"} <= set(fields) and "id" not in fields:
            yield f"the sheet {sheet.name!r} has PDs; pass ratings={sheet.name!r}"
            continue
        left, right = (f"pd.read_excel(path, {t.sheet.name!r})" for t in (table, other))
        yield (
            f"the sheet {sheet.name!r} has {found}, which {table.sheet.name!r} lacks. "
            f"Join the two on {keys[0]!r}, with a lookup in the spreadsheet, or pass "
            f"{left}.merge({right}, left_on={keys[0]!r}, right_on={keys[1]!r})"
        )


def _shared_key(table: LoanTable, other: LoanTable) -> tuple[str, str] | None:
    """The two headers whose columns share most names, if either lists each once."""
    ours, theirs = (
        {name: set(each.texts(k)) - {""} for k, name in enumerate(each.headers) if name}
        for each in (table, other)
    )
    pairs = [
        (len(own & names), folded(a) == folded(b), a, b)
        for a, own in ours.items()
        for b, names in theirs.items()
        if len(names) == len(other.rows) or len(own) == len(table.rows)
        if 2 * len(own & names) > min(len(own), len(names))
    ]
    return max(pairs)[2:] if pairs else None

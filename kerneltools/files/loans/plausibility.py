"""Signs that a valid book is not what its author meant. None is a proof."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Collection, Iterator, Mapping

import pandas as pd

from ..._formatting import counted, listed
from ...screening.total_rows import chained_subtotals, end_totals
from ...screening.vocabulary import CURRENCY_HEADING
from ..sheets.cells import NumberColumn, folded, has_digit, text
from ..sheets.currencies import is_currency
from ..sheets.units import is_an_amount, names_a_currency, power_of, stem
from .borrower_types import are_categories
from .headings import borrower_rank, field_of
from .layout import LoanTable

_IN_UNITS = re.compile(r"\b(pd|lgd)s?\b.*\bin (%|per ?cent|bps?\b|basis point)", re.I)
_LOW_PD = 0.0005  # Basel's floor for corporate borrowers: few books lie mostly below it
_HIGH_PD = 0.2  # a whole book at the foot of the rating scale
_HIGH_PD_BESIDE_PERCENT = 0.05  # less is needed where the LGDs are in percent
_FINER = 5  # times as many names in another borrower column: more than misspellings


def plausibility_warnings(
    table: LoanTable,
    assets: pd.DataFrame,
    columns: Mapping[str, int],
    chosen: Collection[str] = (),
) -> Iterator[str]:
    """A sentence for each sign.

    `columns` gives each field's position in `table`, and `chosen` holds the fields
    whose columns the user has named.
    """
    yield from _totals(table, assets)
    if not table.is_report:  # whose units are known
        yield from _scales(table, assets, columns)
        if "obligor" in columns and "obligor" not in chosen:
            yield from _categories(table, assets, columns["obligor"])
    yield from _merged_exposures(table, columns["exposure"])
    yield from _book_above(table)
    yield from _titles(table, columns)
    yield from _currencies(table, columns)
    for field, noun in (("sector", "sectors"), ("obligor", "borrowers")):
        if field in assets:
            yield from _similar_names(assets[field].unique().tolist(), noun)


def _largest_bare(table: LoanTable, column: int) -> float:
    return NumberColumn(table.cells(column)).largest_bare()


def _totals(table: LoanTable, assets: pd.DataFrame) -> Iterator[str]:
    exposure = assets["exposure"].to_numpy()
    for position in end_totals(exposure):
        yield (
            f"Row {table.row_numbers[position]} has as much exposure as all the "
            "others together, or nearly. It counts as an asset; if it is a total, "
            "delete it."
        )
    if rows := [str(table.row_numbers[row]) for row in chained_subtotals(exposure)]:
        yield (
            f"Rows {listed(rows)} each have as much exposure as the rows next to them "
            "together. They count as assets; if they are subtotals, delete them."
        )


def _scales(
    table: LoanTable, assets: pd.DataFrame, columns: Mapping[str, int]
) -> Iterator[str]:
    """Rates that may be a hundred times too small or too large, or no rates at all."""
    headers = {field: table.headers[column] for field, column in columns.items()}
    scaled = {field for field, header in headers.items() if power_of(header)}
    for field in ("lgd", "rho", "lgd_rho"):
        if field in scaled and 0 < _largest_bare(table, columns[field]) <= 1:
            yield (
                f"{headers[field]!r} has a unit, yet none of its numbers is above 1. "
                "If 0.45 means 45%, take the unit out of this header, and check the "
                "PD's."
            )
    if is_an_amount(headers.get("lgd", "")):
        yield (
            f"{headers['lgd']!r} is read as a share of the exposure. If it is an "
            "amount, divide it by the exposure."
        )
    pds = assets["pd"][assets["pd"].between(0, 1, "neither")]
    if "pd" not in headers or pds.empty:
        return
    high = _HIGH_PD_BESIDE_PERCENT if "lgd" in scaled else _HIGH_PD
    if "pd" in scaled:
        if pds.median() < _LOW_PD and 0 < _largest_bare(table, columns["pd"]) <= 1:
            yield (
                f"{headers['pd']!r} has a unit, which makes the median PD only "
                f"{100 * pds.median():.2g}%. If its numbers are fractions, take the "
                "unit out of the header."
            )
    elif pds.mean() > high and _largest_bare(table, columns["pd"]):
        yield (
            f"{headers['pd']!r} is read as fractions, which makes the mean PD "
            f"{pds.mean():.0%}. If it is in percent, add (%) to the header."
        )


def _categories(table: LoanTable, assets: pd.DataFrame, column: int) -> Iterator[str]:
    """Borrowers that are kinds of borrower. Few with many loans each are no sign."""
    names = [name for name in assets["obligor"].unique().tolist() if name]
    header = table.headers[column]
    sectors = set(assets["sector"].unique()) if "sector" in assets else set()
    finer = any(
        len(set(table.texts(other))) >= _FINER * len(names)
        for other, name in enumerate(table.headers)
        if borrower_rank(name) is not None
    )
    if names and (finer or set(names) <= sectors or are_categories(names)):
        yield (
            f"{header!r} is read as the borrower, which joins "
            f"{counted(len(assets), 'loan')} into {counted(len(names), 'borrower')} "
            f"({listed(names, 5)}) whose loans default together. If these are "
            'categories, pass columns={"obligor": None}, or name a better column; if '
            f'they are borrowers, pass columns={{"obligor": {header!r}}}.'
        )


def _merged_exposures(table: LoanTable, column: int) -> Iterator[str]:
    rows, first = table.row_numbers, table.sheet.first_row
    for merge in table.sheet.merges:
        top, bottom = merge.top + first, merge.bottom + first
        covered = bisect_right(rows, bottom) - bisect_left(rows, top)
        if merge.column == column and covered > 1:
            yield (
                f"{table.headers[column]!r} is one merged cell in rows {top} to "
                f"{bottom}, and counts in full for each of them. If it is their sum, "
                "give each row its share, and look for other such cells."
            )
            return


def _book_above(table: LoanTable) -> Iterator[str]:
    """The fullest header is taken, so a first list of loans may pass for a title."""
    above = table.sheet.rows[: max(table.header_row - 1, 0)]
    for number, row in enumerate(above, table.sheet.first_row):
        fields = {field_of(text(cell)[:200])[0] for cell in row[:2000]}
        loans = above[number - table.sheet.first_row + 1 :]
        if (
            {"id", "exposure"} <= fields
            and fields & {"pd", "rating"}
            and any(sum(map(has_digit, each)) > 1 for each in loans)
        ):
            yield (
                f"Row {number} starts another table of loans, above the one that was "
                "read, and is left out. If it is the book or a part of it, put the "
                "book under one header on a sheet of its own."
            )
            return


def _titles(table: LoanTable, columns: Mapping[str, int]) -> Iterator[str]:
    for row in table.sheet.rows[: table.header_row]:
        for said in filter(None, (_IN_UNITS.search(text(cell)[:200]) for cell in row)):
            if (column := columns.get(said[1].lower())) is None:
                continue
            header = table.headers[column]
            if not power_of(header) and _largest_bare(table, column):
                yield (
                    f"The title says {said[0]!r}, but {header!r} is read as "
                    "fractions. If the title is right, put the unit in the header."
                )


def _currencies(table: LoanTable, columns: Mapping[str, int]) -> Iterator[str]:
    """A column of currencies is known by its header or, in any language, its cells."""
    if names_a_currency(table.headers[columns["exposure"]]):
        return
    for column, header in enumerate(table.headers):
        if not header or column in columns.values():
            continue
        announced = bool(CURRENCY_HEADING.fullmatch(stem(header)))
        sample = {text(cell) for row in table.rows[:1000] for cell in row[column:][:1]}
        if not announced and not any(map(is_currency, sample)):
            continue
        kinds = sorted({cell.upper() for cell in set(table.texts(column))} - {""})
        known = sum(map(is_currency, kinds))
        if len(kinds) > 1 and (announced or 2 * known >= len(kinds)):
            yield (
                f"Exposures are added as they stand, though {header!r} has "
                f"{listed(kinds)}. Convert them to one currency, and name it in their "
                "header."
            )


def _similar_names(names: list[str], noun: str) -> Iterator[str]:
    """The first two names that differ only in their spaces and punctuation."""
    # Between digits it tells names apart: 1-11 is not 11-1.
    filler = re.compile(r"(?<!\d)[ _,.-]|[ _,.-](?!\d)")
    spellings: dict[str, str] = {}
    for name in names:
        other = spellings.setdefault(filler.sub("", folded(name)), name)
        if other != name:
            yield (
                f"{other!r} and {name!r} count as two {noun}. If they are one, spell "
                "them alike, and look for other such pairs."
            )
            return

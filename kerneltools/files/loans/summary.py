"""What was read, in a few lines."""

from collections.abc import Iterator, Mapping

import pandas as pd

from ..._formatting import counted, listed
from ...portfolio.notes import Note
from ..sheets.units import power_of
from .columns import Fields
from .layout import LoanTable
from .numbers import CONVERSIONS, NUMBER_FIELDS

_UNIT_NAMES = {0: "", -2: " in percent", -3: " per mille", -4: " in basis points"}


def summary(
    table: LoanTable,
    fields: Fields,
    weights: Mapping[str, int],
    assets: pd.DataFrame,
    details: pd.DataFrame,
) -> Iterator[str]:
    """The rows and columns that were used, those that were not, and the ranges."""
    first, last = table.row_numbers[0], table.row_numbers[-1]
    yield f"Read rows {first:,} to {last:,} of {table.sheet.origin}."
    sources = []
    for field in sorted(fields, key=lambda field: fields[field][0].position):
        form, position = fields[field][0]
        header = table.headers[position]
        unit = _UNIT_NAMES[power_of(header)] if field in NUMBER_FIELDS else ""
        source = CONVERSIONS.get(form, "{}").format(f"{header!r}{unit}")
        sources.append(f"{field} = {source}")
    if weights:
        headers = [repr(table.headers[position]) for position in weights.values()]
        sources.append(f"weights = {listed(headers)}")
    yield f"Columns: {', '.join(sources)}."
    if kept := [repr(header) for header in details.columns]:
        yield f"Kept as details, which change no result: {listed(kept)}."
    if table.beside:
        yield f"Ignored, as another table: {listed(list(map(repr, table.beside)))}."
    if skipped := table.skipped_rows:
        yield (
            f"Skipped {counted(len(skipped), 'row')} with nothing in the book's "
            f"columns: {listed(list(map(str, skipped)), 5)}."
        )
    spans = (
        f"{field} {100 * assets[field].min():.3g}% to {100 * assets[field].max():.3g}%"
        for field in ("pd", "lgd", "rho")
    )
    yield Note(f"Ranges: {', '.join(spans)}.", "pd", "lgd", "rho")

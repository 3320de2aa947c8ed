"""Rows of a book that are no loans. Counted as one, a total would be the largest."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence

import pandas as pd

from ..._checks import Floats
from ...screening.total_rows import ROUNDED_PARTS, end_totals, labelled_totals
from ...screening.vocabulary import is_total, mentions_total
from ..sheets.cells import has_digit
from ..sheets.table import Table


def flag_other_rows(
    table: Table, assets: pd.DataFrame, columns: Mapping[str, int], numbers: list[int]
) -> set[int]:
    """Flag the rows that are no assets: totals, notes, units and repeated headers.

    Returns the totals that are beyond doubt, and can be left out.
    """
    labels = {0, *(columns[f] for f in ("id", "obligor", "sector") if f in columns)}
    exposure = assets["exposure"].fillna(0).to_numpy(float)
    sectors = assets["sector"].tolist() if "sector" in assets else []
    totals = _total_rows(table, exposure, sectors, labels, numbers)
    for position in totals:
        remedy = "this looks like a total; delete the row, or rename an asset"
        table.flag(position, None, remedy)
    remedy = (
        "this row has no numbers; fill it in or delete it, and put units in the "
        "header: PD (%)"
    )
    for position in table.flagged() if len(numbers) > 1 else ():
        row = table.rows[position]
        if not any(has_digit(row[column]) for column in numbers if column < len(row)):
            table.flag(position, None, remedy)
    return {position for position, sure in totals.items() if sure}


def _total_rows(
    table: Table,
    exposure: Floats,
    sectors: Sequence[str],
    labels: Collection[int],
    numbers: Collection[int],
) -> dict[int, bool]:
    """The positions of totals. A firm may be called Total, so a word is not enough.

    A total is sure if it adds up other rows, and has no name or no rates of its own.

    `labels` are the columns that name a row, and `numbers` those that hold numbers.
    """
    size, members = len(exposure), Counter(sectors)
    labelled: set[int] = set()
    bare: set[int] = set()  # named by nothing but the word
    for column in set(range(len(table.headers))) - set(numbers):
        cells = table.texts(column)
        if not mentions_total("\n".join(cells)):
            continue
        says = mentions_total if column in labels else is_total
        # A word that most rows share, or that names a sector, describes assets.
        words = {
            cell
            for cell, count in Counter(cells).items()
            if says(cell) and members[cell] < 2 and count <= max(size / 2, 1)
        }
        rows = [row for row, cell in enumerate(cells) if cell in words]
        labelled.update(rows)
        bare.update(row for row in rows if column in labels and is_total(cells[row]))

    groupings = [sectors] if sectors else []
    sums = labelled_totals(
        exposure[:, None], exposure, sorted(labelled), ROUNDED_PARTS, groupings
    )
    found = {}
    for row in sorted(labelled):
        faulty = table.is_flagged(row)
        gaps = faulty and any(table.is_blank(row, column) for column in numbers)
        if row in sums or gaps or (row in bare and (faulty or 0 < row == size - 1)):
            found[row] = row in sums and (gaps or row in bare)
    for row in end_totals(exposure):
        unnamed = all(table.is_blank(row, column) for column in labels)
        if unnamed or table.is_flagged(row):
            found[row] = found.get(row, False) or unnamed
    return found

"""Rows that add up other rows. Counted as assets, they would be the book's largest."""

import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from math import isclose

import numpy as np
import pandas as pd

from ..._checks import Floats
from ...screening.vocabulary import TOTAL_WORDS
from ..sheets.table import Table, has_digit

# German Excel labels subtotals "Ergebnis". Over scenarios, that word means profit.
_WORD = rf"(grand |sub[- ]?|portfolio )?({TOTAL_WORDS}|ergebnis|∑)"
_ALONE = re.compile(rf"({_WORD}|all|portfolio):?", re.I)
_WITHIN = re.compile(rf"(?<!\w)({_WORD})(?!\w)|^(all|portfolio)\b", re.I | re.M)
_ROUNDING = 1e-3  # a total is often summed before its parts are rounded
_COARSEST = 0.05  # no total is rounded by more than this share of itself


def says_total(cell: str) -> bool:
    """Whether a cell's text is a word for a total, and nothing else."""
    return bool(_ALONE.fullmatch(cell))


def flag_other_rows(
    table: Table, assets: pd.DataFrame, columns: Mapping[str, int], numbers: list[int]
) -> None:
    """Flag the rows that are no assets: totals, notes, units and repeated headers."""
    labels = {0, *(columns[f] for f in ("id", "obligor", "sector") if f in columns)}
    exposure = assets["exposure"].fillna(0).to_numpy(float)
    sectors = assets["sector"].tolist() if "sector" in assets else []
    for position in _total_rows(table, exposure, sectors, labels, numbers):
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


def _total_rows(
    table: Table,
    exposure: Floats,
    sectors: Sequence[str],
    labels: Collection[int],
    numbers: Collection[int],
) -> list[int]:
    """The positions of totals. A firm may be called Total, so a word is not enough.

    `labels` are the columns that name a row, and `numbers` those that hold its figures.
    """
    size, members = len(exposure), Counter(sectors)
    worded, bare = np.zeros(size, bool), np.zeros(size, bool)
    for column in set(range(len(table.headers))) - set(numbers):
        cells = table.texts(column)
        says = _WITHIN.search if column in labels else _ALONE.fullmatch
        if not _WITHIN.search("\n".join(cells)):
            continue
        counts = Counter(cells)
        # A word that most rows share, or that names a sector, describes assets.
        words = {
            cell
            for cell, count in counts.items()
            if says(cell) and members[cell] < 2 and count <= max(size / 2, 1)
        }
        for position, cell in enumerate(cells if words else ()):
            worded[position] |= cell in words
            bare[position] |= (
                cell in words and column in labels and bool(_ALONE.fullmatch(cell))
            )

    plain = np.where(worded, 0.0, exposure)
    running = plain.cumsum()
    by_sector: dict[str, float] = dict.fromkeys(members, 0.0)
    for sector, amount in zip(sectors if worded.any() else (), plain, strict=False):
        by_sector[sector] += amount
    marks = [-1, *np.flatnonzero(worded).tolist(), size]
    # Among several subtotals, one may cover a single row.
    shortest = 1 if len(marks) > 3 else 2
    found = []
    for before, position, after in zip(marks, marks[1:], marks[2:], strict=False):
        runs = (plain[before + 1 : position], plain[position + 1 : after])
        sums = [run.sum() for run in runs if len(run) >= shortest]
        sums += [running[-1], running[position] * (position > 1)]
        if sectors and members[sectors[position]] > 2:
            sums.append(by_sector[sectors[position]])
        adds_up = any(
            total > 0 and isclose(total, exposure[position], rel_tol=_ROUNDING)
            for total in sums
        )
        faulty = table.is_flagged(position)
        gaps = faulty and any(table.is_blank(position, column) for column in numbers)
        if adds_up or gaps or (bare[position] and (faulty or 0 < position == size - 1)):
            found.append(position)
    return found + [
        position
        for position in unnamed_totals(exposure)
        if table.is_flagged(position)
        or all(table.is_blank(position, column) for column in labels)
    ]


def unnamed_totals(exposure: Floats) -> list[int]:
    """The first or last position, if its exposure is the sum of unlike others."""
    if len(exposure) < 4 or len(np.unique(exposure)) < 3:
        return []
    total, step = float(exposure.sum()), _step(exposure)
    return [
        end
        for end in (0, len(exposure) - 1)
        if _adds_up(exposure[end], total - exposure[end], len(exposure), step)
    ]


def unnamed_subtotals(exposure: Floats) -> list[int]:
    """Rows that each close, or each open, a run which they add up, all through a book.

    One such row is chance; an unbroken chain of them is not.
    """
    if len(np.unique(exposure)) < 4:
        return []
    step, largest, last = _step(exposure), exposure.max(), len(exposure) - 1
    for backward in (False, True):
        found: list[int] = []
        running, parts = 0.0, 0
        for row, amount in enumerate(exposure[::-1] if backward else exposure):
            # Once the chain has begun, a run may be a single loan.
            if parts > (not found) and _adds_up(amount, running, parts, step):
                found.append(last - row if backward else row)
                running, parts = 0.0, 0
            elif (running := running + amount) > 2 * largest:
                break
            else:
                parts += 1
        else:
            if len(found) > 1 and parts <= 1:  # a grand total may be left over
                return sorted(found)
    return []


def _step(amounts: Floats) -> float:
    """The power of ten to which amounts are rounded, or 0."""
    for digits in range(-9, 7):
        if np.allclose(amounts[:1000].round(digits), amounts[:1000], 1e-12, 0):
            return 10.0**-digits
    return 0.0


def _adds_up(total: float, exact: float, parts: int, step: float) -> bool:
    """Whether `total` is the sum `exact`, up to its own rounding and its parts'."""
    if not abs(total - exact) < _COARSEST * exact:
        return False
    # Rounding errors add up like a random walk: this is three standard deviations.
    slack = 3 * step * (parts / 12) ** 0.5 + _step(np.array([total])) / 2
    return abs(total - exact) <= max(slack, _ROUNDING * exact)

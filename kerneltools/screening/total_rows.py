"""Rows that add up other rows. Left in, a total counts the same amounts twice.

This is the arithmetic for loan books, scenarios and default counts alike. `amounts` has
a row for each loan, scenario or count. A reader says which rows have a label like a
total's, and how exact its totals are; it then decides what to do with those found.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._checks import Floats, Indices
from .frames import Matrix, dense
from .vocabulary import is_summary, mentions_total_loss

FEWEST_SCENARIOS = 10  # fewer may add up by chance
ROUNDED_PARTS = 1e-3  # a total is often summed before its parts are rounded
_COARSEST = 0.05  # no total is rounded by more than this share of itself
_ROUNDED_LOSSES = 0.01  # losses are often written with two or three digits
_MOST_LABELS = 2000  # that are read; a total is at an end, or among the largest rows


def labelled_totals(
    amounts: Matrix,
    row_sums: Floats,
    labelled: Sequence[int],
    tolerance: float,
    groupings: Iterable[Sequence[Any]] = (),
) -> dict[int, int]:
    """Of the `labelled` rows, in order, those that are totals, and of how many rows.

    A total adds up the other rows: those back to the last labelled one, those down to
    the next, all above it, all of them, or all of its own group. Each of `groupings`
    gives every row's group, such as its sector.
    """
    if not labelled:
        return {}
    plain = np.delete(np.arange(len(row_sums)), labelled)
    running = np.r_[0.0, row_sums[plain].cumsum()]
    edges = [0, *np.searchsorted(plain, labelled).tolist(), len(plain)]
    groups = [(names, _members(names, plain, row_sums)) for names in groupings]

    def candidates(place: int, row: int) -> Iterator[tuple[Indices, float]]:
        above, own, below = edges[place : place + 3]
        for start, stop in ((0, len(plain)), (0, own), (above, own), (own, below)):
            yield plain[start:stop], running[stop] - running[start]
        yield from (each[names[row]] for names, each in groups if names[row] in each)

    # Among several subtotals, one may cover a single row.
    fewest = 1 if len(labelled) > 1 else 2
    found: dict[int, int] = {}
    for place, row in enumerate(labelled):
        own = dense(amounts[[row]])[0]
        for parts, total in candidates(place, row):
            if len(parts) >= fewest and _adds_up(own, amounts, parts, total, tolerance):
                found[row] = max(len(parts), found.get(row, 0))
    return found


def _members(
    names: Sequence[Any], rows: Indices, row_sums: Floats
) -> dict[Any, tuple[Indices, float]]:
    """Each group's share of `rows`, and their sum."""
    groups = pd.Series(rows).groupby(np.asarray(names, object)[rows]).indices
    return {name: (rows[at], row_sums[rows[at]].sum()) for name, at in groups.items()}


def _adds_up(
    own: Floats, amounts: Matrix, parts: Indices, total: float, tolerance: float
) -> bool:
    """`total` is the sum of the parts' cells, and settles most cases by itself."""
    slack = tolerance * np.abs(own).sum()
    if not own.any() or not abs(total - own.sum()) <= slack:
        return False
    sums = np.asarray(amounts[parts].sum(axis=0, dtype=float)).ravel()
    return bool(np.abs(sums - own).sum() <= slack)


def scenario_totals(matrix: Matrix, index: pd.Index | None, total: Floats) -> list[int]:
    """Rows of losses that are called Total or Mean, or that add up others."""
    labels = _text_labels(index, total)
    # A word that several rows share may describe scenarios, and most rows' word does.
    uses = Counter(label for _, label in labels)
    found = {row for row, label in labels if uses[label] == 1 and is_summary(label)}
    rare = [(row, label) for row, label in labels if uses[label] <= len(labels) / 3]
    labelled = found | {row for row, label in rare if mentions_total_loss(label)}
    found |= set(labelled_totals(matrix, total, sorted(labelled), _ROUNDED_LOSSES))
    for row in {0, len(total) - 1} - found if len(total) >= FEWEST_SCENARIOS else ():
        own = dense(matrix[[row]])[0]
        rest = np.delete(np.arange(len(total)), [row, *labelled])
        if _adds_up(own, matrix, rest, total[rest].sum(), _ROUNDED_LOSSES):
            others = matrix[rest]
            # A row that is no larger than the others may be their sum by chance.
            if np.abs(own).max() > max(float(others.max()), -float(others.min())):
                found.add(row)
    return sorted(found)


def _text_labels(index: pd.Index | None, total: Floats) -> list[tuple[int, str]]:
    if index is None:
        return []
    kinds = index.dtypes if isinstance(index, pd.MultiIndex) else [index.dtype]
    if all(pd.api.types.pandas_dtype(kind).kind != "O" for kind in kinds):
        return []
    rows = np.arange(len(total))
    if len(rows) > _MOST_LABELS:
        largest = np.argpartition(np.abs(total), -_MOST_LABELS)[-_MOST_LABELS:]
        rows = np.unique(np.r_[rows[:10], largest, rows[-10:]])
    return [
        (row, part)
        for row, label in zip(rows.tolist(), index[rows], strict=True)
        for part in (label if isinstance(label, tuple) else (label,))
        if isinstance(part, str)
    ]


def end_totals(amounts: Floats) -> list[int]:
    """The first or last of some positive amounts, if it is the sum of unlike others."""
    if len(amounts) < 4 or len(np.unique(amounts)) < 3:
        return []
    total, step = float(amounts.sum()), rounding_step(amounts)
    return [
        end
        for end in (0, len(amounts) - 1)
        if _is_rounded_sum(amounts[end], total - amounts[end], len(amounts), step)
    ]


def chained_subtotals(amounts: Floats) -> list[int]:
    """Amounts that each close, or each open, a run which they add up, all the way.

    One such row is chance; an unbroken chain of them is not.
    """
    if len(np.unique(amounts)) < 4:
        return []
    step, largest, last = rounding_step(amounts), amounts.max(), len(amounts) - 1
    for backward in (False, True):
        found: list[int] = []
        running, parts = 0.0, 0
        for row, amount in enumerate(amounts[::-1] if backward else amounts):
            # Once the chain has begun, a run may be a single row.
            if parts > (not found) and _is_rounded_sum(amount, running, parts, step):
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


def sums_a_run(row: Floats, others: Floats) -> bool:
    """Whether a row of counts is exactly the sum of two or more neighbouring others."""
    ends = np.concatenate([np.zeros_like(row[None]), others.cumsum(axis=0)])
    return any(
        (ends[start + 2 :] - ends[start] == row).all(axis=1).any()
        for start in range(len(others))
    )


def rounding_step(values: Floats) -> float:
    """The power of ten to which these are rounded, or 0."""
    some = values[values != 0][:200]
    for digits in range(-9, 7):
        if np.allclose(some.round(digits), some, 1e-7, 0):
            return 10.0**-digits
    return 0.0


def _is_rounded_sum(total: float, exact: float, parts: int, step: float) -> bool:
    """Whether `total` is the sum `exact`, up to its own rounding and its parts'."""
    if not abs(total - exact) < _COARSEST * exact:
        return False
    # Rounding errors add up like a random walk: this is three standard deviations.
    slack = 3 * step * (parts / 12) ** 0.5 + rounding_step(np.array([total])) / 2
    return abs(total - exact) <= max(slack, ROUNDED_PARTS * exact)

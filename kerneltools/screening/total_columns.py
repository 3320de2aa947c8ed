"""Columns and rows that add up others. Left in, they count the same losses twice."""

from collections import Counter
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import nnls

from .._checks import Floats, Indices, Mask
from .frames import Matrix, dense
from .vocabulary import is_summary, says_total

_SAMPLE = 2**18  # cells, which take about a millisecond to read
_MOST_ROWS = 2000
_FEWEST_ROWS = 10  # with a loss; fewer may add up by chance
_WIDEST = 300  # columns among which subtotals are sought, at the cost of its cube
_MOST_FITS = 40  # in a factor model every column is a candidate
_COARSEST = 0.1  # a total's rounding, as a share of its standard deviation
_MOST_LABELS = 2000  # that are read; a total is at an end, or among the largest rows


class Sum(NamedTuple):
    """A column, and those that it adds up."""

    column: int
    parts: Indices
    exact: bool  # up to rounding


def total_columns(matrix: Matrix, names: pd.Index, total: Floats) -> list[Sum]:
    """Totals and subtotals, as a sample of the rows shows them."""
    rows = np.flatnonzero(total) if not total.all() else range(len(total))
    most = min(_SAMPLE // len(names), _MOST_ROWS)
    if len(names) <= _WIDEST:
        most = max(most, 4 * len(names))
    rows = rows[:: max(-(-len(rows) // max(most, _FEWEST_ROWS + 2)), 1)]
    if len(rows) < _FEWEST_ROWS or len(names) < 2:
        return []
    block = dense(matrix[np.asarray(rows)])
    left = np.arange(len(names))
    found: list[Sum] = []
    # A grand total hides among its subtotals until they are gone, or they behind it.
    for search in (_grand_total, _subtotals, _subtotals, _grand_total):
        for each in search(block[:, left], names[left]) if len(left) > 1 else ():
            found.append(Sum(int(left[each.column]), left[each.parts], each.exact))
        left = np.setdiff1d(left, [each.column for each in found])
    return sorted(found, key=lambda each: each.column)


def _grand_total(block: Floats, names: pd.Index) -> list[Sum]:
    gaps = np.abs(2 * block - block.sum(axis=1, keepdims=True)).sum(axis=0)
    near = np.flatnonzero(gaps <= gaps.min() * (1 + 1e-9))[:2]  # twins tie
    everything = np.arange(len(names))
    checked = (_checked(block, names, j, np.delete(everything, j)) for j in near)
    return [each for each in checked if each][:1]


def _subtotals(block: Floats, names: pd.Index) -> list[Sum]:
    """Regress each column on the others. A hedge would need a negative coefficient."""
    if len(names) > _WIDEST or not 2 < block.any(axis=0).sum() <= len(block) // 2:
        return []
    sizes = np.linalg.norm(block, axis=0)
    idle = sizes == 0
    sizes[idle] = 1
    gram = (block / sizes).T @ (block / sizes) + 1e-10 * np.eye(len(names))
    unexplained = 1 / np.diag(np.linalg.inv(gram))
    suspects = np.flatnonzero((unexplained < _COARSEST**2) & ~idle).tolist()
    suspects.sort(key=lambda j: (not says_total(names[j]), -sizes[j]))
    root = np.linalg.cholesky(gram).T * sizes  # the same fits, on fewer rows
    found: list[Sum] = []
    for j in sorted(suspects[:_MOST_FITS], key=lambda j: sizes[j]):
        others = np.delete(np.arange(len(names)), [j, *(s.column for s in found)])
        try:
            shares, _ = nnls(root[:, others], root[:, j])
        except RuntimeError:  # no convergence, among columns that are all alike
            continue
        if each := _checked(block, names, j, others[(shares > 0.5) & ~idle[others]]):
            found.append(each)
    return found


def _checked(block: Floats, names: pd.Index, j: int, parts: Indices) -> Sum | None:
    column, named = block[:, j], says_total(names[j])
    gap = column - block[:, parts].sum(axis=1)
    noise = np.sqrt(np.mean(gap**2))
    if np.count_nonzero(column) < _FEWEST_ROWS or noise >= _COARSEST * column.std():
        return None
    # Each figure is off by half its last digit at most, or by a float's precision.
    slack = (_step(column) + len(parts) * _step(block[:, parts])) / 2
    slack += 1e-5 * np.abs(block[:, parts]).sum(axis=1)
    exact = bool((np.abs(gap) <= slack).all())
    if named:
        return Sum(j, parts, exact)
    if not exact or len(parts) < 2:
        return None
    mirrored = (np.abs(block + column[:, None]) <= slack[:, None]).all(axis=0)
    if mirrored.any():  # the perfect hedge of one position
        return None
    # Positions of 1, 2 and 3 in one asset add up too, and so do twins and a speck.
    second = np.linalg.svd(block[:, parts], compute_uv=False)[1] / len(block) ** 0.5
    return Sum(j, parts, True) if second > 5 * noise + 1e-5 * column.std() else None


def _step(values: Floats) -> float:
    """The power of ten to which these are rounded, or 0."""
    some = values[values != 0][:200]
    for digits in range(-9, 7):
        if np.allclose(some.round(digits), some, 1e-7, 0):
            return 10.0**-digits
    return 0.0


def total_rows(matrix: Matrix, index: pd.Index | None, total: Floats) -> list[int]:
    """Rows whose label is Total or the like, or that add up their neighbours."""
    count = len(total)
    labels = _text_labels(index, total)
    # A word that several rows share may describe scenarios, and most rows' word does.
    uses = Counter(label for _, label in labels)
    found = {row for row, label in labels if uses[label] == 1 and is_summary(label)}
    rare = [(row, label) for row, label in labels if uses[label] <= len(labels) / 3]
    marks = sorted(found | {row for row, label in rare if says_total(label)})
    plain = np.ones(count, bool)
    plain[marks] = False
    edges = [-1, *marks, count]
    for before, row, after in zip(edges, marks, edges[2:], strict=False):
        runs = (slice(before + 1, row), slice(row + 1, after), plain)
        if any(_adds_up(matrix, total, row, run) for run in runs):
            found.add(row)
    for row in {0, count - 1} - found if count >= _FEWEST_ROWS else ():
        others = plain.copy()
        others[row] = False
        if _adds_up(matrix, total, row, others):
            rest = matrix[others]
            reach = max(float(rest.max()), -float(rest.min()))
            if np.abs(dense(matrix[[row]])).max() > reach:  # else it may be chance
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


def _adds_up(matrix: Matrix, total: Floats, row: int, others: slice | Mask) -> bool:
    """To a hundredth. The rows' totals settle most cases without the matrix."""
    own = dense(matrix[[row]])[0]
    slack = 0.01 * np.abs(own).sum()
    if not abs(total[others].sum() - total[row]) < slack:
        return False
    sums = np.asarray(matrix[others].sum(axis=0, dtype=float)).ravel()
    return bool(np.abs(sums - own).sum() < slack)

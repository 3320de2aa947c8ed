"""Columns of losses that add up others. Left in, they count the losses twice."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import nnls

from .._checks import Floats, Indices
from .frames import Matrix, dense
from .total_rows import FEWEST_SCENARIOS, rounding_step
from .vocabulary import mentions_total_loss

_SAMPLE = 2**18  # cells, which take about a millisecond to read
_MOST_ROWS = 2000
_WIDEST = 300  # columns among which subtotals are sought, at the cost of its cube
_MOST_FITS = 40  # in a factor model every column is a candidate
_COARSEST = 0.1  # a total's rounding, as a share of its standard deviation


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
    rows = rows[:: max(-(-len(rows) // max(most, FEWEST_SCENARIOS + 2)), 1)]
    if len(rows) < FEWEST_SCENARIOS or len(names) < 2:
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
    near = np.flatnonzero(gaps <= gaps.min() * (1 + 1e-9))[:2]  # equal columns tie
    everything = np.arange(len(names))
    checked = (_checked(block, names, j, np.delete(everything, j)) for j in near)
    return [each for each in checked if each][:1]


def _subtotals(block: Floats, names: pd.Index) -> list[Sum]:
    """Regress each column on the others. A hedge would need a negative coefficient."""
    if len(names) > _WIDEST or not 2 < block.any(axis=0).sum() <= len(block) // 2:
        return []
    sizes = np.linalg.norm(block, axis=0)
    empty = sizes == 0
    sizes[empty] = 1
    gram = (block / sizes).T @ (block / sizes) + 1e-10 * np.eye(len(names))
    unexplained = 1 / np.diag(np.linalg.inv(gram))
    suspects = np.flatnonzero((unexplained < _COARSEST**2) & ~empty).tolist()
    suspects.sort(key=lambda j: (not mentions_total_loss(names[j]), -sizes[j]))
    root = np.linalg.cholesky(gram).T * sizes  # the same fits, on fewer rows
    found: list[Sum] = []
    for j in sorted(suspects[:_MOST_FITS], key=lambda j: sizes[j]):
        others = np.delete(np.arange(len(names)), [j, *(s.column for s in found)])
        try:
            shares, _ = nnls(root[:, others], root[:, j])
        except RuntimeError:  # no convergence, among columns that are all alike
            continue
        if each := _checked(block, names, j, others[(shares > 0.5) & ~empty[others]]):
            found.append(each)
    return found


def _checked(block: Floats, names: pd.Index, j: int, parts: Indices) -> Sum | None:
    column, named = block[:, j], mentions_total_loss(names[j])
    gap = column - block[:, parts].sum(axis=1)
    noise = np.sqrt(np.mean(gap**2))
    if np.count_nonzero(column) < FEWEST_SCENARIOS or noise >= _COARSEST * column.std():
        return None
    # Each number is off by half its last digit at most, or by a float's precision.
    slack = (rounding_step(column) + len(parts) * rounding_step(block[:, parts])) / 2
    slack += 1e-5 * np.abs(block[:, parts]).sum(axis=1)
    exact = bool((np.abs(gap) <= slack).all())
    if named:
        return Sum(j, parts, exact)
    if not exact or len(parts) < 2:
        return None
    mirrored = (np.abs(block + column[:, None]) <= slack[:, None]).all(axis=0)
    if mirrored.any():  # the perfect hedge of one position
        return None
    # Positions of 1, 2 and 3 in one asset add up too, and so do two equal columns and a
    # tiny one. The parts of a true total vary in at least two independent ways.
    second = np.linalg.svd(block[:, parts], compute_uv=False)[1] / len(block) ** 0.5
    return Sum(j, parts, True) if second > 5 * noise + 1e-5 * column.std() else None

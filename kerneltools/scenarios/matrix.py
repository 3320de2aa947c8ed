"""A scenarios-by-positions matrix, checked and summed.

A memory map is read in blocks that fit the processor's cache, and never copied whole.
"""

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from .._checks import Floats
from .._parts import Parts
from ..risk import tail_quantile
from ..screening.frames import Matrix, as_frame, dense, numeric

_BLOCK = 2**18  # cells that stay in the cache
_MOST_KEPT = 2**25  # cells copied at once, to find their columns' VaRs: up to 0.3 GB
_IN_PILOT = 10  # rows beyond VaR, among those that set a column's floor


class Scan(NamedTuple):
    """The total in each scenario, and two values for each of the `Parts`."""

    total: Floats
    means: Floats
    standalone_var: Floats  # except the total


def as_matrix(losses: Any) -> tuple[Matrix, pd.Index, pd.Index | None]:
    """The numbers, uncopied if possible, with the column and row labels."""
    names = index = None
    if (frame := as_frame(losses)) is not None:
        losses = numeric(frame.set_axis(_names(frame.columns), axis="columns"))
        names, index = losses.columns, losses.index
        plain = all(isinstance(kind, np.dtype) for kind in losses.dtypes)
        matrix = losses.to_numpy() if plain else losses.to_numpy(float, na_value=np.nan)
        matrix = matrix.astype(float) if matrix.dtype == object else matrix
    elif sparse.issparse(losses):
        matrix = losses
    elif np.ma.is_masked(losses):
        raise ValueError("losses has masked values; drop those scenarios first")
    else:
        try:
            matrix = np.asarray(losses)
        except ValueError:
            raise ValueError("the rows of losses differ in length") from None
    if matrix.dtype.kind not in "biuf":
        raise ValueError(f"losses must hold real numbers, not {matrix.dtype}")
    if matrix.ndim != 2 or 0 in matrix.shape:
        raise ValueError(
            "losses needs a row for each scenario and a column for each position, but "
            f"has shape {matrix.shape}; kt.read_scenarios reads a file into that form"
        )
    if sparse.issparse(matrix):
        matrix = sparse.csr_array(matrix, dtype=float, copy=True)
        matrix.sum_duplicates()
    names = pd.RangeIndex(matrix.shape[1], name="id") if names is None else names
    return matrix, names, index


def _names(columns: pd.Index) -> pd.Index:
    names = columns.rename("id") if columns.nlevels == 1 else None
    if names is None:
        names = pd.Index([" / ".join(map(str, parts)) for parts in columns], name="id")
    if names.has_duplicates:
        repeated = list(names[names.duplicated()].unique()[:5])
        raise ValueError(
            f"the columns {repeated} are repeated; name each position once"
        )
    return names


def scan(
    matrix: Matrix,
    names: pd.Index,
    parts: Parts,
    ratios: Floats,
    tail: float,
    standalone: bool,
) -> Scan:
    """A NaN or an infinity is refused. Without `standalone`, only groups get a VaR."""
    kind, weights = _summing_precision(matrix), _mean_weights(ratios)
    total, means = np.empty(len(ratios)), np.zeros(len(names))
    with np.errstate(invalid="ignore", over="ignore"):
        for rows, block in _blocks(matrix, kind):
            means += weights[rows].astype(kind) @ block
            total[rows] = block @ np.ones(len(names), kind)
    _require_finite(matrix, names, total)

    of_assets = np.full(len(names), np.nan)
    if standalone:
        of_assets = _column_vars(matrix, None, ratios, tail)
    of_groups = _column_vars(matrix, parts.groups, ratios, tail)
    return Scan(total, parts.summed(means), np.r_[of_assets, of_groups])


def _column_vars(
    matrix: Matrix, groups: sparse.csr_array | None, ratios: Floats, tail: float
) -> Floats:
    """The VaR of each column, or of each group of columns."""
    if sparse.issparse(matrix):
        return _sparse_vars(
            (matrix if groups is None else matrix @ groups).tocsc(), ratios, tail
        )
    kind, count = precision(matrix), (matrix if groups is None else groups).shape[1]
    found = np.full(count, np.nan)
    if groups is None:
        found = _vars_from_largest_cells(matrix, ratios, tail)
    left, width = np.flatnonzero(np.isnan(found)), max(_MOST_KEPT // len(matrix), 1)
    for start in range(0, len(left), width):  # a pass over the rows for each strip
        some = left[start : start + width]
        strip: Floats = np.empty((len(some), len(matrix)), kind)
        summed = None if groups is None else summing(groups[:, some], kind)
        span = slice(None) if summed else slice(some[0], some[-1] + 1)
        for rows, block in _blocks(matrix[:, span], kind):
            strip[:, rows] = (summed(block) if summed else block[:, some - some[0]]).T
        found[some] = [tail_quantile(column, tail, ratios) for column in strip]
    return found


def _vars_from_largest_cells(matrix: Matrix, ratios: Floats, tail: float) -> Floats:
    """Columns' VaRs in one pass, which keeps only the cells above a floor.

    Some of the rows set each column's floor. Its VaR is NaN if that was too high.
    """
    (count, width), kind = matrix.shape, precision(matrix)
    step = max(int(tail * count / _IN_PILOT), matrix.size // _MOST_KEPT + 1)
    pilot, found = matrix[::step], np.full(width, np.nan)
    expected = tail * len(pilot)
    # Five standard deviations of the pilot's count, so that few floors are too high.
    kept = int(expected + 5 * np.sqrt(expected) + 5)
    if np.ptp(ratios) or 10 * kept > len(pilot) or 4 * kept * step * width > _MOST_KEPT:
        return found
    floors = np.sort(pilot.T.astype(kind, order="C"))[:, -kept]
    columns, values = [], []
    order: Any = "C" if matrix.flags.c_contiguous else "F"  # as it lies in memory
    for _, block in _blocks(matrix, kind):
        above = np.flatnonzero((block > floors).ravel(order))
        cells = np.unravel_index(above, block.shape, order)
        columns.append(cells[1])
        values.append(block[cells])
    column, value = np.concatenate(columns), np.concatenate(values)
    ends = np.cumsum(np.bincount(column, minlength=width))
    for place, own in enumerate(np.split(value[column.argsort()], ends[:-1])):
        if len(own) * ratios[0] > tail * count + 1:
            share = tail * count / len(own)
            found[place] = tail_quantile(own, share, ratios[: len(own)])
    return found


def _sparse_vars(columns: sparse.csc_array, ratios: Floats, tail: float) -> Floats:
    """One scenario stands for all of a column's zeros, with their summed weight."""
    found, whole = np.empty(columns.shape[1]), ratios.sum()
    for column, (start, stop) in enumerate(pairwise(columns.indptr)):
        values, weights = columns.data[start:stop], ratios[columns.indices[start:stop]]
        if stop - start < len(ratios):
            values = np.append(values, 0)
            weights = np.append(weights, max(whole - weights.sum(), 0))
        found[column] = tail_quantile(values, tail * len(ratios) / len(values), weights)
    return found


def precision(matrix: Matrix) -> type:
    """The precision in which the losses are held, and their quantiles are found."""
    return np.float32 if matrix.dtype == np.float32 else np.float64


def _summing_precision(matrix: Matrix) -> type:
    """Double, unless converting a large matrix would cost much and gain nothing.

    Sums in single precision lose the spread of a column that lies far from 0.
    """
    if precision(matrix) is np.float64 or matrix.size <= _MOST_KEPT:
        return np.float64
    some = dense(matrix[:: max(len(matrix) // 100, 1)])
    with np.errstate(invalid="ignore"):
        far = np.abs(some.mean(axis=0)) > 10 * some.std(axis=0)  # a digit is lost
    return np.float64 if far.any() else np.float32


def summing(groups: sparse.csr_array, kind: type) -> Callable[[Any], Any]:
    """A function that sums a dense block's columns into groups."""
    # Up to some dozens of groups, a dense product is faster.
    matrix = groups.toarray().astype(kind) if groups.shape[1] <= 64 else groups
    return lambda block: block @ matrix


def _blocks(matrix: Matrix, kind: type) -> Iterator[tuple[slice, Any]]:
    if sparse.issparse(matrix):
        yield slice(None), matrix
        return
    # A DataFrame is stored by column, and then a short run of rows wastes each read.
    size = max(_BLOCK // matrix.shape[1], 8 if matrix.flags.c_contiguous else 1024)
    for start in range(0, len(matrix), size):
        rows = slice(start, start + size)
        yield rows, matrix[rows].astype(kind, copy=False)


def _mean_weights(ratios: Floats) -> Floats:
    """Weights for the mean loss, which add up to one.

    Under a shift, dividing by T is poor for a loss far from zero in ordinary years, and
    dividing by the ratios' sum is poor for one near zero. Using the ratios, whose mean
    is known, as a control variate is as good as the better (Hesterberg, 1995).
    """
    spread = ratios.var()
    if spread < 1e-12 * ratios.mean() ** 2:
        return ratios / ratios.sum()
    correction = (ratios - ratios.mean()) * (ratios.mean() - 1) / spread
    return ratios * (1 - correction) / len(ratios)


def _require_finite(matrix: Matrix, names: pd.Index, total: Floats) -> None:
    if not len(faulty := np.flatnonzero(~np.isfinite(total))):
        return
    row = dense(matrix[faulty[:1]])[0]
    column = int(np.argmin(np.isfinite(row)))
    found = "NaN" if np.isnan(row[column]) else "infinity, or too large a number,"
    raise ValueError(
        f"losses holds {found} in row {faulty[0]}, column {names[column]!r}, and "
        f"{len(faulty):,} rows in all are not finite; fix or drop them"
    )

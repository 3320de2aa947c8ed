"""From batches of sampled drivers to contributions, their noise and their bias.

Write f for the loss's density, g_i(x) = E[L_i | L = x] f(x), and G = sum_i g_i = x
f(x). At x = VaR, a loan's share is s_i = g_i / G and its contribution is x s_i. These
are ratios at a VaR that is itself estimated, so a mean of the batches' own would be
biased. Instead the estimate pools all batches, and each batch b is turned into a
first-order departure from it (the delta method):

    its share is off by      (g_ib - s_i G_b) / G
    its E[L_i; L > VaR]  is  its E[L_i; L > x] + (tail - its P(L > x)) x s_i.

A batch with too much mass beyond x would also have put VaR higher, where the
contributions are different. How different is read at the ends of a confidence interval
for VaR (Woodruff, 1952). Unlike a derivative, that notices a jump to another atom.

The spread of these departures over the batches gives the standard error.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri, stdtrit

from .._checks import Complexes, Floats
from .._parts import TOTAL, Parts
from ..transform.nodes import Average
from ..transform.pools import Pools
from ..transform.series import Series, stacked
from .atoms import neighbouring_atoms
from .interface import Problem

_ROWS = 2**15  # parts held at once


class Measured(NamedTuple):
    """One risk measure's `Parts`."""

    values: Floats
    noise: Floats  # a standard error, widened for the few batches
    bias: Floats  # of the taper, as a standard error


class Contributions(NamedTuple):
    var: Measured
    shortfall: Measured
    beside: dict[float, Floats]  # E[L_i | L = x] at the atoms x next to VaR, if any


def contributions(
    problem: Problem,
    pools: Pools,
    series: Series,
    average: Average,
    kernel: Series | None = None,
    reach: float = 2.0,
) -> Contributions:
    """The parts of VaR and of ES. VaR's shares come from the `kernel`, if there is one.

    The interval for VaR extends `reach` standard errors to either side.
    """
    totals, halved, tail = average.totals, series.halved(), problem.tail
    pooled, batches = totals.mean(axis=0), len(totals)
    x = series.quantile(pooled, tail)
    # If the halved series misses VaR, it returns a centre outside its range.
    rough_x = float(np.clip(halved.quantile(pooled, tail), 0.8 * x, 1.2 * x))
    ends, departures = _interval(series, totals, x, tail, reach)
    atoms = neighbouring_atoms(series, pooled, x)
    # Rows 0 and 1 give g_i and its integral beyond VaR; 2 and 3 do so by the halved
    # series; and the rest give g_i at the other losses.
    near, rough_near = kernel or series, kernel or halved
    weights = [near.density_weights(x), series.tail_weights(x)]
    weights += [rough_near.density_weights(rough_x), halved.tail_weights(rough_x)]
    weights += [near.density_weights([*ends, *atoms])]
    by_loan = average.loan_parts(stacked(weights))  # (loans, batches, rows)
    whole = np.tensordot(pools.loan_copies, by_loan, axes=1)  # (batches, rows)

    def by_batch(parts: Floats, row: int, by: Series, at: float) -> Floats:
        """VaR and ES contributions, of shape (2, parts, batches)."""
        g, beyond, all_g = parts[..., row], parts[..., row + 1], whole[:, row]
        share = g.mean(axis=1, keepdims=True) / all_g.mean()
        var = by.unsmoothed(pooled, at)
        at_var = var * (share + (g - share * all_g) / all_g.mean())
        missing = tail - by.tail(totals, at)
        filled = missing.mean() * at_var + (missing - missing.mean()) * var * share
        return np.array([at_var, (beyond + filled) / tail])

    sums, pieces = problem.parts.matrix.T.tocsr() @ pools.spreading(), []
    others = np.array([series.unsmoothed(pooled, other) for other in (*ends, *atoms)])
    for start in range(0, sums.shape[0], _ROWS):
        parts = sums[start : start + _ROWS] @ by_loan.reshape(len(by_loan), -1)
        parts = parts.reshape(len(parts), batches, -1)
        full = by_batch(parts, 0, series, x)
        bias = _bias(full - by_batch(parts, 2, halved, rough_x))
        shares = parts[..., 4:].mean(axis=1) / whole[:, 4:].mean(axis=0)
        low, high, *beside = (others * shares.clip(0, 1)).T
        down, up = full[0].mean(axis=1) - low, high - full[0].mean(axis=1)
        full[0] += np.outer(np.where(abs(up) > abs(down), up, down), departures)
        pieces.append(np.vstack([full.mean(axis=2), _noise(full), bias, *beside]))
    values, noise, bias, by_atom = np.split(np.hstack(pieces), [2, 4, 6])
    # Widened so that 1.96 standard errors make Student's 95% interval.
    noise *= stdtrit(batches - 1, 0.975) / ndtri(0.975)
    var, shortfall = map(Measured, _not_negative(problem.parts, values), noise, bias)
    return Contributions(var, shortfall, dict(zip(atoms, by_atom, strict=True)))


def _interval(
    series: Series, totals: Complexes, x: float, tail: float, reach: float
) -> tuple[Floats, Floats]:
    """The ends of an interval for VaR, and each batch's VaR in units of its half."""
    # On a lattice the tail passes its level between x and the atom below.
    both = series.tail(totals, [x, max(x - series.step, 0)]).T
    beyond = both[np.abs(both.mean(axis=1) - tail).argmin()]
    half = reach * float(_noise(beyond))
    relative = min(half / tail, 0.5)
    tails = tail * (1 + relative), tail * (1 - relative)
    ends = np.array([series.quantile(totals.mean(axis=0), each) for each in tails])
    return ends.clip(0, 1.3 * series.centre), (beyond - beyond.mean()) / (half or 1.0)


def _noise(by_batch: Floats) -> Floats:
    """The standard error of the mean over the last axis."""
    return by_batch.std(axis=-1, ddof=1) / np.sqrt(by_batch.shape[-1])


def _bias(change: Floats) -> Floats:
    """From each batch's change on halving the series, the bias visible above noise.

    On a smooth loss, halving the series at least doubles the bias, and usually does far
    more, so the change is an upper bound. Half of it, taken as a standard error, puts
    that bound at the edge of a 95% interval.
    """
    excess = change.mean(axis=-1) ** 2 - (2 * _noise(change)) ** 2
    return np.sqrt(np.maximum(excess, 0)) / 2


def _not_negative(parts: Parts, values: Floats) -> Floats:
    """A contribution that is truly zero can come out below. Clip it; keep the sum."""
    lifted = parts.summed(np.maximum(values[:, parts.assets], 0))
    return lifted * values[:, [TOTAL]] / lifted[:, [TOTAL]]

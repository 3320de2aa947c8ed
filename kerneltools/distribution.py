"""The distribution of a portfolio's loss, and its composition at each size."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ._checks import Floats, Mask, finite_array, positive_number, warn
from .enumeration import Patterns
from .model import Portfolio, require_portfolio
from .transform.approximation import TailApproximation
from .transform.discreteness import is_discrete, lattice_step
from .transform.nodes import Average
from .transform.pools import Pools
from .transform.quadrature import MAX_FACTORS
from .transform.refinement import Refiner
from .transform.series import AT_INFINITY, FIRST_TERMS, HIGHEST, Series, invert, stacked

_Curve = Literal["density", "tail", "means"]

_RAREST = 1e-11  # the grid over the factors leaves out about this much probability
_MOST_TERMS = 4096
_BUDGET = 3e10  # of work for one window of x, as `transform.partition` counts it
_TOLERANCE, _TOLERANCE_IF_SAMPLED = 1e-3, 0.05
# The ratio of the largest to the smallest x that one series serves. Sampled drivers
# serve fewer, since they are drawn for one size of loss.
_WINDOW, _WINDOW_IF_SAMPLED = 2.2, 1.5
_SAME = 1e-9  # relative; an x this close to an atom is that atom
_KERNEL_REACH = 8  # bandwidths; the kernel is 1e-14 of its height there


class LossDistribution:
    """The loss's distribution, by inverting its transform.

    With up to four factors nothing is simulated. With more, or where that would take
    too long, the factors are averaged over fixed Sobol points, as in the conditional
    method. With fixed LGDs and up to 18 borrowers, every pattern of defaults is added
    up instead.

    Parameters
    ----------
    portfolio : Portfolio
    tolerance : float, optional
        The relative error to aim for: by default 0.001, or 0.05 with Sobol points. A
        point that misses it causes an `AccuracyWarning`. That happens where the density
        has a spike or a kink, as at the exposure of a loan with a U-shaped LGD.

    Attributes
    ----------
    step : float
        If the loss lies on a lattice, the distance between its points; otherwise 0.

    Notes
    -----
    Three of the methods take a `bandwidth`. They then describe ``L + bandwidth * xi``
    on the event L > 0, with xi standard normal. That has no spikes, and is what a
    Gaussian kernel estimator with this bandwidth would find in an infinite sample.

    On a lattice there is no density. Without a bandwidth, `density` then gives the
    probability of the nearest point over `step`, as a histogram would. In a small book
    with fixed LGDs, the means given a loss that cannot occur are NaN, with a warning.

    Examples
    --------
    >>> import kerneltools as kt
    >>> loss = kt.LossDistribution(kt.paper_portfolio())
    >>> round(1 - loss.zero_probability, 5)
    0.60266
    >>> loss.conditional_factors(69.074).round(3).tolist()
    [-1.462, -1.462, -0.865, -0.865]
    """

    def __init__(self, portfolio: Portfolio, tolerance: float | None = None) -> None:
        require_portfolio(portfolio)
        self.portfolio, self.step = portfolio, 0.0
        self._largest, self._sampled = 0.0, False
        self._patterns = Patterns.of(portfolio.model)
        if portfolio.model.loans.can_lose.any():
            self._pools = pools = Pools(portfolio.model)
            self._approx = TailApproximation(pools, 1e-3)
            self._largest = pools.largest_loss
            self.step = lattice_step(pools, self._approx.var)
            usual = Series(self._approx.var, 2 * FIRST_TERMS)
            self._sampled = not self._patterns and (
                pools.rank > MAX_FACTORS
                or self._refiner(usual.centre, by_loan=True).work(usual) > _BUDGET / 3
            )
        default = _TOLERANCE_IF_SAMPLED if self._sampled else _TOLERANCE
        given = default if tolerance is None else tolerance
        self.tolerance = positive_number(given, "tolerance")

    @property
    def zero_probability(self) -> float:
        """P(L = 0)."""
        return float(self._without_loss[0])

    def density(self, x: ArrayLike, bandwidth: float | None = None) -> Any:
        """The density at x. Its integral is P(L > 0), not 1."""
        points = finite_array(x, "x")
        if self.step and bandwidth is None:
            points = np.asarray(self.step * np.rint(points / self.step))
        inside, density = self._inside(points, bandwidth), np.zeros(points.shape)
        density[inside] = self._curve("density", points[inside], bandwidth)[0].clip(0)
        return density[()]

    def cdf(self, x: ArrayLike) -> Any:
        """P(L <= x)."""
        points, zero = finite_array(x, "x"), self.zero_probability
        if self.step:  # 0.3 must count as three steps of 0.1
            points = np.asarray(self.step * np.floor(points / self.step + 1e-9))
        inside = self._inside(points, None)
        probability = np.where(points > 0, 1.0, np.where(points == 0, zero, 0.0))
        probability[inside] = (1 - self._curve("tail", points[inside])[0]).clip(zero, 1)
        return probability[()]

    def conditional_losses(self, x: ArrayLike, bandwidth: float | None = None) -> Any:
        """E[L_i | L = x]: a Series by id, or a DataFrame with a row for each x."""
        return _labelled(self._conditional(x, bandwidth)[1], x, self.portfolio.ids)

    def conditional_factors(self, x: ArrayLike, bandwidth: float | None = None) -> Any:
        """E[S | L = x]: a Series by factor, or a DataFrame with a row for each x."""
        return _labelled(self._conditional(x, bandwidth)[0], x, self.portfolio.factors)

    def __repr__(self) -> str:
        return f"LossDistribution of {len(self.portfolio):,} assets"

    @cached_property
    def _without_loss(self) -> Floats:
        """P(L = 0), then E[Z; L = 0]."""
        if not self._largest:
            return np.ones(1)
        if patterns := self._patterns:
            return np.r_[patterns.masses[:, 0].mean(), patterns.factor_moments[:, 0]]

        def measure(average: Average, versions: Sequence[Series]) -> Any:
            rows = np.vstack([average.totals, average.factor_moments[0]])
            values = rows[:, AT_INFINITY].real
            return [values] * len(versions), np.full_like(values, max(values[0], 1e-6))

        # The shortest series there is: only its extra columns are wanted.
        series, tolerance = Series(self._approx.var, 2), 1e-3 if self._sampled else 1e-7
        return (
            self._refiner(0.0, by_loan=True)
            .refine(series, measure, tolerance, 0)
            .values
        )

    def _conditional(
        self, x: ArrayLike, bandwidth: float | None
    ) -> tuple[Floats, Floats]:
        """The means of the factors and of the loans' losses, a column for each x."""
        points = np.atleast_1d(finite_array(x, "x"))
        at_zero = (points == 0) & (bandwidth is None)
        inside = self._inside(points, bandwidth)
        if self.step and bandwidth is None:
            inside &= np.isclose(
                points / self.step, np.rint(points / self.step), 0, 1e-6
            )
        possible = inside | (at_zero & (at_zero.any() and self.zero_probability > 1e-6))
        if points.ndim > 1 or not possible.all():
            raise ValueError(
                "x must be one loss or a list of losses that can occur: "
                f"between 0 and {self._largest:.6g}"
                + f", in steps of {self.step:.6g}"
                * bool(self.step and bandwidth is None)
            )
        if not self._largest:
            sizes = len(self.portfolio.factors), len(self.portfolio)
            return np.zeros((sizes[0], len(points))), np.zeros((sizes[1], len(points)))
        pools = self._pools
        means = np.zeros((pools.rank + len(pools.loans), len(points)))
        means[:, inside] = self._curve("means", points[inside], bandwidth)
        factors, losses = np.split(means, [pools.rank])
        if at_zero.any():
            factors[:, at_zero] = self._without_loss[1:, None] / self.zero_probability
        return pools.to_factors @ factors, pools.spread_out(losses.clip(0))

    def _curve(
        self, curve: _Curve, x: Floats, bandwidth: float | None = None
    ) -> Floats:
        """Work down from the largest x, with one series for each window of them."""
        if self._patterns and len(x):
            return _of_atoms(self._patterns, curve, x, bandwidth, self.step)
        rows = self._pools.rank + len(self._pools.loans) if curve == "means" else 1
        values, errors = np.empty((rows, len(x))), np.zeros(len(x))
        todo = np.ones(len(x), bool)
        while todo.any():
            top = x[todo].max()
            refiner = self._refiner(top, by_loan=curve == "means")
            series, lowest = self._series(refiner, top, bandwidth)
            window = todo & (x > lowest)
            measure = partial(_measure, curve, self._pools, x[window])
            most_terms = 0 if series.gaussian else _MOST_TERMS
            found = refiner.refine(series, measure, self.tolerance, most_terms)
            values[:, window], errors[window] = (
                found.values,
                found.relative_errors.max(0),
            )
            sharp = not (found.series.gaussian or found.series.complete)
            if sharp and is_discrete(self._approx, top, self.step):
                errors[window] = np.inf
            todo &= ~window
        if len(missed := x[~(errors <= self.tolerance)]):
            warn(
                f"{len(missed)} of {len(x)} points miss the tolerance "
                f"{self.tolerance:g}, such as x = {missed[0]:.6g}: the loss has a "
                "spike, a kink, lumps or almost no density there; give a bandwidth "
                "or a larger tolerance"
            )
        return values

    def _series(
        self, refiner: Refiner, top: float, bandwidth: float | None
    ) -> tuple[Series, float]:
        """A series for the losses up to `top`, and the loss down to which it serves."""
        if bandwidth is not None:
            series = Series.with_bandwidth(max(top, 10 * bandwidth), bandwidth)
        elif not (series := refiner.first_series(top / HIGHEST)).complete:
            series = replace(series, step=self.step).with_terms(2 * FIRST_TERMS)
        if self._sampled and top > 0:
            return series, top / _WINDOW_IF_SAMPLED
        return series, -np.inf if series.gaussian or series.complete else top / _WINDOW

    def _refiner(self, top: float, by_loan: bool) -> Refiner:
        refiner = Refiner(self._approx, by_loan, _BUDGET, _RAREST)
        if self._sampled:
            approx = self._approximation_at(top / np.sqrt(_WINDOW_IF_SAMPLED))
            refiner = Refiner(approx, by_loan, _BUDGET / 10, _RAREST, 2**13)
        # What the first grids need is always allowed: there is no fallback.
        first = refiner.work(Series(self._approx.var, 512))
        return replace(
            refiner, budget=refiner.budget + (2 * first if first < np.inf else 0)
        )

    def _approximation_at(self, x: float) -> TailApproximation:
        """One whose VaR is about x. Each covers a factor of 100 to either side."""
        approx, tail = self._approx, 1e-3
        for _ in range(4):
            if 0.9 * x < approx.var < 1.1 * x or not _RAREST < tail < 0.5:
                break
            seen = approx.tail_at(x) if x > 0 else 1.0
            tail = min(max(seen, tail / 100, _RAREST), 0.5)
            approx = TailApproximation(self._pools, tail)
        return approx

    def _inside(self, x: Floats, bandwidth: float | None) -> Mask:
        """Where there is any density to compute."""
        if bandwidth is None:  # with fixed LGDs the largest loss is an atom
            margin = self.step / 2 or _SAME * self._largest * bool(self._patterns)
            return (x > 0) & (x < self._largest + margin)
        reach = _KERNEL_REACH * positive_number(bandwidth, "bandwidth")
        near = (x > -reach) & (x < self._largest + reach) & (self._largest > 0)
        if near.any() and bandwidth < (least := x[near].max() / 10_000):
            raise ValueError(
                f"bandwidth must be at least {least:.3g} for these x, or None for no "
                "smoothing"
            )
        return near


def _of_atoms(
    patterns: Patterns, curve: _Curve, x: Floats, bandwidth: float | None, step: float
) -> Floats:
    """The curve of a small book, with a column for each x."""
    atoms, masses = patterns.atoms, patterns.masses.mean(axis=0)
    if curve == "tail":
        below = np.searchsorted(atoms, x * (1 + _SAME), "right") - 1
        return patterns.beyond.mean(axis=0)[None, below]

    def weights(at: float) -> Floats:
        if bandwidth is None:
            return 1.0 * (np.abs(atoms - at) <= _SAME * at)
        squares = np.minimum(((atoms - at) / bandwidth) ** 2, 1200)  # never all zero
        return (atoms > 0) * np.exp(-squares / 2) / (bandwidth * np.sqrt(2 * np.pi))

    chances = np.array([weights(at) @ masses for at in x])
    if curve == "density":
        if bandwidth is None and not step:
            warn("the loss is lumpy, and has no density; give a bandwidth, or use cdf")
            return np.zeros((1, len(x)))
        return chances[None] / (step if bandwidth is None else 1)
    if len(impossible := x[chances == 0]):
        nearest = atoms[np.abs(atoms - impossible[0]).argmin()]
        warn(
            f"{len(impossible)} of {len(x)} points are losses that cannot occur, such "
            f"as x = {impossible[0]:.12g}; the nearest that can is {nearest:.12g}. Use "
            "that, or give a bandwidth"
        )
    joint = [
        np.r_[patterns.factor_moments @ each, patterns.loan_losses(each).mean(axis=0)]
        for each in map(weights, x)
    ]
    return np.transpose(joint) / np.where(chances > 0, chances, np.nan)


def _measure(
    curve: _Curve, pools: Pools, x: Floats, average: Average, versions: Sequence[Series]
) -> tuple[list[Floats], Floats]:
    """The curve by each series, with a column for each x, and the errors' scale."""
    centre, faintest = versions[0].centre, 1e3 * _RAREST
    if curve == "tail":
        tails = [series.tail(average.totals, x) for series in versions]
        return tails, np.maximum(tails[0], faintest)
    densities = [series.density(average.totals, x) for series in versions]
    if curve == "density":
        return densities, np.maximum(densities[0], faintest / centre)

    weights = stacked([series.density_weights(x) for series in versions])
    rows = invert(average.factor_moments[0], weights), average.loan_parts(weights)[:, 0]
    pairs = zip(np.hsplit(np.vstack(rows), len(versions)), densities, strict=True)
    means = [part / np.maximum(density, faintest / centre) for part, density in pairs]
    loans = pools.loans
    floor = np.r_[np.ones(pools.rank), 0.01 * loans.pd * loans.exposure * loans.lgd]
    # Where there is almost no density the means are rounding noise, and must count as
    # not converged.
    visible = np.where(densities[0] < faintest / centre, 1e-200, 1)
    return means, np.maximum(np.abs(means[0]), floor[:, None]) * visible


def _labelled(means: Floats, x: ArrayLike, names: pd.Index) -> pd.Series | pd.DataFrame:
    if np.ndim(x) == 0:
        return pd.Series(means[:, 0], index=names.copy())
    index = pd.Index(np.asarray(x, float), name="x")
    return pd.DataFrame(means.T, index=index, columns=names.copy())

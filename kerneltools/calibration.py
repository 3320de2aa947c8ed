"""PDs and an asset correlation from yearly default counts, by maximum likelihood.

In Vasicek's model, the obligors of grade r default in year t with probability
``Phi(a_r + b z_t)``, independently given that year's standard normal z_t. Then
``rho = b^2 / (1 + b^2)`` and ``PD_r = Phi(a_r / sqrt(1 + b^2))``. A year's likelihood
is its binomial one, averaged over z. See Gordy and Heitfield (2002), *Estimating
default correlations from short panels of credit rating performance data*.
"""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas
from scipy.optimize import brentq, minimize_scalar
from scipy.special import chdtri, log_ndtr, ndtr, ndtri

from ._checks import Floats, warn
from .files.counts import read_counts
from .files.sheets.sources import Source

_DROP = (
    chdtri(1, 0.05) / 2
)  # of the log-likelihood, at the ends of a 95% interval (Wilks)
_LARGEST_RHO = 0.99
_DEPTH = 25  # a year's integrand is followed down to exp(-25) of its peak
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(32)  # on each side of the peak
_FEWEST_YEARS = 5  # with fewer, the chi-square law behind the interval is inaccurate


@dataclass(frozen=True, eq=False)
class DefaultCountFit:
    """What `fit_default_counts` found.

    Attributes
    ----------
    pd : Series
        By rating, in order of first appearance.
    rho : float
        The asset correlation, shared by all ratings.
    rho_interval : tuple of two floats
        Its 95% profile-likelihood interval.
    log_likelihood : float
        At the fit, without the binomial coefficients.
    """

    pd: pandas.Series
    rho: float
    rho_interval: tuple[float, float]
    log_likelihood: float

    def __repr__(self) -> str:
        low, high = self.rho_interval
        title = (
            f"Asset correlation {self.rho:.4f}, 95% interval {low:.4f} to {high:.4f}"
        )
        return "\n".join(
            [title, *(f"  PD of {r}: {p:.3%}" for r, p in self.pd.items())]
        )


class _Counts(NamedTuple):
    """Each of shape (years, ratings)."""

    defaults: Floats
    survivors: Floats


def fit_default_counts(counts: Source) -> DefaultCountFit:
    """Fit a PD for each rating, and one asset correlation, to yearly default counts.

    The years are taken as independent. Over 20 years the estimate of the correlation is
    too low by about 5% of its value, as maximum likelihood's variances are.

    Parameters
    ----------
    counts : path, open file, bytes, upload or DataFrame
        A CSV file or a workbook, as for `read_portfolio`. It has a row for each year
        and rating, with the columns ``year``, ``rating``, ``obligors`` (at the start of
        the year) and ``defaults`` (among those), or other usual names for them. Rows
        may be missing. Or it has a row for each year, with columns such as
        ``BB obligors`` and ``BB defaults``. Totals are left out, and the case and
        spacing of a rating do not count.

    Raises
    ------
    ValueError
        Naming each row whose counts are impossible, or the columns that are missing.

    Warns
    -----
    AccuracyWarning
        If a rating has no defaults at all, or there are fewer than five years, or
        it is unclear whether a row is a total.

    Examples
    --------
    >>> import pandas as pd
    >>> import kerneltools as kt
    >>> defaults = [4, 19, 7, 2, 31, 12, 6, 9]
    >>> counts = dict(year=range(8), rating="BB", obligors=1000, defaults=defaults)
    >>> fit = kt.fit_default_counts(pd.DataFrame(counts))
    >>> round(fit.rho, 2), round(float(fit.pd["BB"]), 3)
    (0.07, 0.011)
    """
    table = read_counts(counts)
    ratings = pandas.Index(table["rating"].unique(), name="rating")
    obligors, defaults = (
        table.pivot(index="year", columns="rating", values=name)[ratings]
        .fillna(0)
        .to_numpy()
        for name in ("obligors", "defaults")
    )
    if len(empty := ratings[obligors.sum(axis=0) == 0]):
        raise ValueError(
            f"the ratings {list(empty)} have no obligors in any year; drop them"
        )
    rates = defaults.sum(axis=0) / obligors.sum(axis=0)
    # A rating in which none or all default fits best at 0 or 1, whatever the
    # correlation.
    usable = (rates > 0) & (rates < 1)
    if not usable.all():
        warn(
            f"in the ratings {list(ratings[~usable])} no obligor defaulted, or all "
            "did. Their PDs come out as 0 or 1, and they say nothing of the "
            "correlation"
        )
    if (years := np.count_nonzero(obligors.sum(axis=1))) < _FEWEST_YEARS:
        warn(
            f"with only {years} years of counts, the interval for rho cannot be trusted"
        )
    rho, interval, best = 0.0, (0.0, 1.0), 0.0
    if usable.any():
        used = _Counts(defaults[:, usable], (obligors - defaults)[:, usable])
        rates[usable], rho, interval, best = _fit(used, rates[usable])
    return DefaultCountFit(
        pandas.Series(rates, ratings, name="pd"), rho, interval, best
    )


def _fit(
    counts: _Counts, rates: Floats
) -> tuple[Floats, float, tuple[float, float], float]:
    """The PDs, rho, its interval and the log-likelihood, by a search in sqrt(rho)."""

    found = {0.0: ndtri(rates)}  # the best intercepts at each loading tried

    @cache
    def profile(loading: float) -> tuple[float, Floats]:
        spread = 1 / np.sqrt(1 - loading**2)
        # The searches close in, so the nearest answer so far is usually a good start.
        nearest = min(found, key=lambda tried: abs(tried - loading))
        value, intercepts = _best_intercepts(counts, found[nearest], loading * spread)
        found[loading] = intercepts
        return value, ndtr(intercepts / spread)

    top = np.sqrt(_LARGEST_RHO)
    search = minimize_scalar(
        lambda x: -profile(x)[0],
        bounds=(0, top),
        method="bounded",
        options={"xatol": 1e-5},
    )
    # The search never tries its bounds, and zero is often the answer.
    loading = float(search.x) if -search.fun > profile(0.0)[0] + 1e-7 else 0.0
    best, pds = profile(loading)

    def above_cut(x: float) -> float:
        # The root of the drop is nearly linear, so few steps find where it is crossed.
        return float(np.sqrt(_DROP) - np.sqrt(max(best - profile(x)[0], 0)))

    low = 0.0 if above_cut(0.0) >= 0 else brentq(above_cut, 0.0, loading, xtol=1e-6)
    high = 1.0 if above_cut(top) >= 0 else brentq(above_cut, loading, top, xtol=1e-6)
    return pds, loading**2, (float(low) ** 2, float(high) ** 2), best


def _best_intercepts(
    counts: _Counts, start: Floats, slope: float
) -> tuple[float, Floats]:
    """Newton's method, on a log-likelihood that is concave in the intercepts."""
    intercepts, (value, gradient, hessian) = (
        start,
        _log_likelihood(counts, start, slope),
    )
    for _ in range(100):
        step = np.linalg.lstsq(-hessian, gradient)[0]
        if abs(gradient @ step) < 1e-8:  # twice the gain that is left
            break
        for shortened in step / 2.0 ** np.arange(30)[:, None]:
            trial = _log_likelihood(counts, intercepts + shortened, slope)
            if trial[0] > value:
                break
        else:  # flat, up to rounding
            break
        intercepts, (value, gradient, hessian) = intercepts + shortened, trial
    return value, intercepts


def _log_likelihood(
    counts: _Counts, intercepts: Floats, slope: float
) -> tuple[float, Floats, Floats]:
    """With its gradient and Hessian in the intercepts, by Louis's (1982) identities."""
    z, weights = _nodes(counts, intercepts, slope)
    value, first, second = _binomial(counts, intercepts, slope, z)
    logs = value.sum(axis=2) - z**2 / 2
    peak = logs.max(axis=1, keepdims=True)
    masses = weights * np.exp(logs - peak)
    areas = masses.sum(axis=1, keepdims=True)
    posterior = (masses / areas)[:, :, None]
    scores = (posterior * first).sum(axis=1, keepdims=True)
    hessian = np.einsum("ynr,yns->rs", posterior * (first - scores), first - scores)
    hessian += np.diag((posterior * second).sum(axis=(0, 1)))
    total = (peak + np.log(areas / np.sqrt(2 * np.pi))).sum()
    return float(total), scores.sum(axis=(0, 1)), hessian


def _nodes(counts: _Counts, intercepts: Floats, slope: float) -> tuple[Floats, Floats]:
    """Nodes and weights for each year's integral over z: shape (years, nodes).

    A cohort of a million confines z to a narrow range that fixed Gauss-Hermite nodes
    miss, and a year without defaults has an integrand that drops steeply. But the
    integrand's logarithm is concave. So find its peak, and where it becomes negligible
    on each side, and integrate the sides separately.
    """

    def integrand(z: Floats) -> tuple[Floats, Floats, Floats]:
        value, first, second = (
            x.sum(axis=2) for x in _binomial(counts, intercepts, slope, z)
        )
        return value - z**2 / 2, slope * first - z, slope**2 * second - 1

    peak = _rough_peak(counts, intercepts, slope)
    for _ in range(200):
        height, first, second = integrand(peak)
        if (first**2 < -1e-4 * second).all():  # within a hundredth of its width
            break
        peak = peak - np.clip(first / second, -1, 1)
    ends = peak + np.sqrt(-2 * _DEPTH / second) * [-1, 1]
    # On a concave function, Newton's steps end up outside, and then close in from
    # there.
    for _ in range(50):
        value, first, _ = integrand(ends)
        if (np.abs(excess := value - height + _DEPTH) < 3).all():
            break
        ends = ends - excess / first
    half = (ends - peak)[:, :, None] / 2
    z = peak[:, :, None] + half * (_NODES + 1)
    return z.reshape(len(z), -1), (np.abs(half) * _WEIGHTS).reshape(len(z), -1)


def _rough_peak(counts: _Counts, intercepts: Floats, slope: float) -> Floats:
    """Each year's likeliest z, if the default rates' probits were normal."""
    size = counts.defaults + counts.survivors
    rate = (counts.defaults + 0.5) / (size + 1)  # avoids 0 and 1, which have no probit
    probit = ndtri(rate)
    precision = size * np.exp(-(probit**2)) / (2 * np.pi * rate * (1 - rate))
    pull = slope * (precision * (probit - intercepts)).sum(axis=1, keepdims=True)
    return pull / (1 + slope**2 * precision.sum(axis=1, keepdims=True))


def _binomial(
    counts: _Counts, intercepts: Floats, slope: float, z: Floats
) -> tuple[Floats, Floats, Floats]:
    """``d log Phi(x) + s log Phi(-x)``, two derivatives: (years, nodes, ratings)."""
    x = intercepts + slope * z[:, :, None]
    d, s = counts.defaults[:, None], counts.survivors[:, None]
    # The larger of the two chances follows from the smaller, at a fraction of the cost.
    smaller = log_ndtr(-np.abs(x))
    larger = np.log1p(-np.exp(smaller))
    log_p, log_q = np.where(x < 0, smaller, larger), np.where(x < 0, larger, smaller)
    log_density = -(x**2 + np.log(2 * np.pi)) / 2
    up, down = np.exp(log_density - log_p), np.exp(log_density - log_q)
    second = -d * up * (up + x) - s * down * (down - x)
    return d * log_p + s * log_q, d * up - s * down, second

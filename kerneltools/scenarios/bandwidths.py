"""Estimates of E[L_i | L = VaR] at bandwidths that double, and how they differ.

From one fit to the next, the fitted value changes and so does the fitted slope. Both
changes are weighted sums of scenarios, so their noise is known, and what exceeds it is
bias.
"""

from typing import NamedTuple

import numpy as np

from .._checks import Floats, Indices
from .._parts import TOTAL
from ..risk import effective_sample_size, tail_quantile
from .estimators import line_weights, smooth
from .sample import Scenarios

SILVERMAN = 2  # the fit of Silverman's bandwidth; those before it are narrower
# In mean excesses. Wider, the kernel's weight is all in the distribution's body.
_WIDEST = 2.5
_DEPTH = 50  # read only the largest losses, up to this multiple of the tail


class Changes(NamedTuple):
    """Of the value or of the slope, from each fit to the next."""

    values: Floats  # (changes, parts)
    variances: Floats  # (changes, parts)
    sizes: Floats  # (changes, 1): each one's sum of squared weights


class KernelFits(NamedTuple):
    """Estimates from the narrowest kernel to the widest."""

    bandwidths: Floats  # (fits,)
    estimators: list[str]
    effective_sizes: Floats  # (fits,)
    values: Floats  # (fits, parts)
    variances: Floats  # (fits, parts)
    value_changes: Changes
    slope_changes: Changes  # times the bandwidth, as an amount; the last fit has none
    slopes: Floats  # of each part in the total, over half a mean excess
    narrow_slopes: Floats  # the same, over Silverman's bandwidth


def fit_kernels(
    scenarios: Scenarios, means: Floats, silverman: float, mean_excess: float
) -> KernelFits:
    """Bandwidths from a quarter of Silverman's to a few mean excesses.

    Up to Silverman's the fits are Nadaraya-Watson, as in the paper, and then
    local-linear. The last is Nadaraya-Watson again, at the widest bandwidth. It fits no
    slope, and so has the least noise, and it has no bias if the losses are jointly
    normal or t.
    """
    rows = _rows(scenarios, silverman)
    gaps, ratios = scenarios.total[rows] - scenarios.var, scenarios.ratios[rows]
    levelled = _levelled(scenarios.log_ratios[rows], gaps, mean_excess)
    lever = scenarios.var - means[TOTAL]

    doublings = max(round(np.log2(_WIDEST * mean_excess / silverman)), 1)
    bandwidths = silverman * 2.0 ** np.arange(-SILVERMAN, doublings + 1)
    fits, slopes = [], []
    for bandwidth in bandwidths:
        wide = bandwidth > silverman
        shares = _kernel(gaps, bandwidth, levelled if wide else ratios)
        line, slope = line_weights(shares, gaps)
        fits.append(line if wide else _average(shares, gaps, lever))
        slopes.append(slope)
    fits.append(_average(shares, gaps, lever))
    bends = -np.diff(slopes, axis=0) * bandwidths[:-1, None]

    bandwidths = np.r_[bandwidths, bandwidths[-1]]
    weights = np.array(fits)
    steps = -np.diff(weights, axis=0)

    usual = max(silverman, mean_excess / 2)
    # The last contrast ignores the ratios, and gives one scenario's variance near VaR.
    one = np.sqrt(_kernel(gaps, usual, np.ones(len(rows))))
    contrasts = np.vstack([weights, steps, bends, one])
    sums, variances, usual_slopes = smooth(
        scenarios,
        rows,
        np.vstack([weights, bends, slopes[SILVERMAN]]),
        contrasts,
        line_weights(_kernel(gaps, usual, levelled), gaps)[1],
    )
    # A fitted line absorbs two scenarios' share of a contrast's variance. Add that
    # back: it is all of the variance where one huge likelihood ratio dominates a
    # kernel.
    squares = contrasts[:-1] ** 2
    sizes = np.maximum(squares.sum(axis=1, keepdims=True), 1e-30)
    absorbed = [min(2 / max(effective_sample_size(row), 1), 1) for row in squares]
    variances = variances[:-1] + sizes * np.outer(absorbed, variances[-1])

    count = len(weights)
    of_steps, of_bends = slice(count, 2 * count - 1), slice(2 * count - 1, None)
    values = sums[:count] + np.outer(1 - weights.sum(axis=1), means)
    averages = ["nadaraya-watson"]
    return KernelFits(
        bandwidths=bandwidths,
        estimators=averages * (SILVERMAN + 1) + ["local-linear"] * doublings + averages,
        effective_sizes=1 / sizes[:count, 0],
        values=values,
        variances=variances[:count],
        value_changes=Changes(
            -np.diff(values, axis=0), variances[of_steps], sizes[of_steps]
        ),
        slope_changes=Changes(sums[count:-1], variances[of_bends], sizes[of_bends]),
        slopes=usual_slopes,
        narrow_slopes=sums[-1],
    )


def _rows(scenarios: Scenarios, silverman: float) -> Indices:
    """The scenarios to read, in rings about VaR: narrow kernels skip the outer ones."""
    total, tail = scenarios.total, scenarios.tail
    depth = max(min(_DEPTH * tail, 0.5), 2 * tail)
    lowest = tail_quantile(total, depth, scenarios.ratios)
    rows = np.flatnonzero((total >= lowest) & (total != 0) & (scenarios.ratios > 0))
    rings = np.floor(np.log2(1 + np.abs(total[rows] - scenarios.var) / silverman))
    return rows[np.argsort(rings, kind="stable")]


def _kernel(gaps: Floats, bandwidth: float, masses: Floats) -> Floats:
    # The cap leaves some weight when no scenario is near.
    shares = masses * np.exp(-np.minimum((gaps / bandwidth) ** 2, 200) / 2)
    return shares / shares.sum()


def _average(shares: Floats, gaps: Floats, lever: float) -> Floats:
    """Rescaled about the mean, `lever` below VaR, so that gains do no harm."""
    if lever <= 0 or lever + shares @ gaps <= 0.1 * lever:
        return line_weights(shares, gaps)[0]
    return shares * lever / (lever + shares @ gaps)


def _levelled(log_ratios: Floats, gaps: Floats, mean_excess: float) -> Floats:
    """The likelihood ratios, with their trend in the total taken out.

    A regression on the total may weigh scenarios by any function of it. Under a shift
    the ratios rise steeply toward small losses, and a wide kernel would depend on a few
    of them.
    """
    slope = line_weights(np.exp(-((gaps / mean_excess) ** 2) / 8), gaps)[1] @ log_ratios
    # The trend is not extrapolated beyond where it was fitted.
    logs = log_ratios - slope * np.clip(gaps, -6 * mean_excess, mean_excess)
    return np.exp(logs - logs.max())

"""Estimators of E[L_i | L = VaR] at a given bandwidth, and of ES contributions.

Each is a weighted sum of the scenarios' rows, with weights that depend on the totals
alone. Their standard errors measure noise, and not the smoothing's bias.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy.special import betainc

from .._checks import Floats, Indices
from .._parts import Split
from ..kernels import local_weights, silverman_bandwidth
from ..risk import effective_sample_size
from .sample import Scenarios

FEWEST_SCENARIOS = 10  # near or beyond VaR, below which estimates are unreliable
_NEGLIGIBLE = 1e-18  # a weight too small to change any sum


class Fit(NamedTuple):
    """VaR contributions, and what the estimator chose and measured."""

    split: Split
    estimator: str
    diagnostics: dict[str, Any]
    warnings: tuple[str, ...] = ()


def shortfall(scenarios: Scenarios, at_var: Floats) -> Split:
    """ES contributions: each part's mean over the tail.

    The error is that of a mean of ``weight * (part - at_var)``, since a VaR that comes
    out too high drops scenarios in which the part loses about its VaR contribution.
    """
    rows = np.flatnonzero(scenarios.beyond)
    weights = scenarios.beyond[rows]
    values, norms = _sum_and_norm(scenarios, rows, weights, np.ones(len(rows)), at_var)
    variances = norms**2 - (values - at_var) ** 2 / len(scenarios.total)
    return Split(values, np.sqrt(np.maximum(variances, 0)))


def sample_size_warnings(near: float, scenarios: Scenarios, remedy: str) -> list[str]:
    beyond = effective_sample_size(scenarios.beyond)
    if min(near, beyond) >= FEWEST_SCENARIOS - 1e-6:
        return []
    return [
        f"too few scenarios to trust: the effective sample is {near:.1f} near VaR and "
        f"{beyond:.1f} beyond it; {remedy}"
    ]


def silverman(total: Floats) -> float:
    """Silverman's rule, leaving out the point mass at zero; 0 if the rest are equal."""
    rest = total[total != 0]
    return silverman_bandwidth(rest) if len(rest) and np.ptp(rest) > 0 else 0.0


def kernel_weights(
    total: Floats, log_ratios: Floats, var: float, bandwidth: float
) -> Floats:
    """Each scenario's share in E[. | L = var]: Lemma 3.4 and Proposition 4.2."""
    # At an atom the conditional mean is a plain average, and no kernel is needed.
    used = total != 0 if var != 0 and bandwidth > 0 else total == var
    used &= log_ratios > -np.inf
    weights, at = np.zeros(len(used)), np.array([var])
    weights[used] = local_weights(total[used], at, bandwidth or 1.0, log_ratios[used])[
        0
    ]
    return weights


def nadaraya_watson(scenarios: Scenarios, bandwidth: float) -> Fit:
    """The paper's estimator: equation (3.4), rescaled as in Remark 3.1."""
    weights = kernel_weights(
        scenarios.total, scenarios.log_ratios, scenarios.var, bandwidth
    )
    split, diagnostics = rescaled(scenarios, weights)
    return Fit(split, "nadaraya-watson", {"bandwidth": bandwidth} | diagnostics)


def harrell_davis(scenarios: Scenarios) -> Fit:
    """Weights by rank, from Harrell and Davis (1982), and rescaled to add up to VaR.

    Among T plain scenarios, the probability beyond the one at VaR is about
    beta((T + 1) tail, (T + 1) (1 - tail)). A scenario gets that distribution's mass
    over its own interval of probability. With likelihood ratios, T is the number of
    plain scenarios that would estimate the tail's probability as well.
    """
    total, ratios, tail = scenarios.total, scenarios.ratios, scenarios.tail
    size = len(total) + 1.0
    if np.ptp(ratios) > 0:
        size = effective_sample_size(scenarios.beyond) / tail + 1
    _, level = np.unique(-total, return_inverse=True)  # ties share one interval
    masses = np.bincount(level, ratios)
    ends = np.minimum(np.cumsum(masses) / len(total), 1)
    shares = np.diff(betainc(size * tail, size * (1 - tail), ends), prepend=0)
    weights = ratios * (shares / np.maximum(masses, np.finfo(float).tiny))[level]
    split, diagnostics = rescaled(scenarios, weights / weights.sum())
    return Fit(split, "harrell-davis", diagnostics)


def local_linear(scenarios: Scenarios, bandwidth: float) -> Fit:
    """A weighted least-squares line through each part, read at VaR (Fan, 1992).

    The total is its own line, so the contributions add up to VaR as they are. A noisy
    one can come out below zero.
    """
    weights = kernel_weights(
        scenarios.total, scenarios.log_ratios, scenarios.var, bandwidth
    )
    split, size = _along_line(scenarios, weights)
    diagnostics = {
        "bandwidth": bandwidth,
        "additivity_ratio": 1.0,
        "effective_sample_size": size,
    }
    return Fit(split, "local-linear", diagnostics)


def line_weights(kernel: Floats, gaps: Floats) -> tuple[Floats, Floats]:
    """Weights that give a fitted line's value at a gap of zero, and its slope."""
    kernel = kernel / kernel.sum()
    centre = kernel @ gaps
    spread = kernel @ (gaps - centre) ** 2
    if spread <= 1e-24 * (kernel @ gaps**2) or spread == 0:  # all on one atom
        return kernel, np.zeros(len(kernel))
    slope = kernel * (gaps - centre) / spread
    return kernel - centre * slope, slope


def smooth(
    scenarios: Scenarios,
    rows: Indices,
    weights: Floats,
    contrasts: Floats,
    slope: Floats,
) -> tuple[Floats, Floats, Floats]:
    """The parts' sums by `weights`, variances by `contrasts`, and sums by `slope`.

    The variance of ``sum_t c_t Y_t`` is taken as ``sum_t c_t^2 e_t^2``, where e is the
    residual from a line in the total, fitted with the weights c^2.
    """
    gaps, squares = scenarios.total[rows] - scenarios.var, contrasts**2
    mass = np.maximum(squares.sum(axis=1, keepdims=True), np.finfo(float).tiny)
    centred = gaps - squares @ gaps[:, None] / mass
    tilted = squares * centred
    spread = (tilted * centred).sum(axis=1, keepdims=True)
    linear = np.vstack([squares, tilted, weights, slope])
    sums, of_squares = scenarios.sums(rows, linear, squares)
    means, trends, values = np.split(sums[:-1], [len(squares), 2 * len(squares)])
    explained = means**2 / mass + trends**2 / np.where(spread > 0, spread, np.inf)
    return values, np.maximum(of_squares - explained, 0), sums[-1]


def _along_line(scenarios: Scenarios, kernel: Floats) -> tuple[Split, float]:
    """The local-linear estimate with this kernel, and its effective sample size."""
    rows = np.flatnonzero(kernel > _NEGLIGIBLE)
    level, slope = line_weights(kernel[rows], scenarios.total[rows] - scenarios.var)
    values, variances, slopes = smooth(scenarios, rows, level[None], level[None], slope)
    errors = np.hypot(np.sqrt(variances[0]), slopes * scenarios.var_error)
    return Split(values[0], errors), float(1 / (level @ level))


def rescaled(scenarios: Scenarios, weights: Floats) -> tuple[Split, dict[str, Any]]:
    """A local average, made to add up to VaR, with linearised errors."""
    var, rows = scenarios.var, np.flatnonzero(weights > _NEGLIGIBLE)
    near, total = weights[rows], scenarios.total[rows]
    additivity = float(near @ total / var) if var else 1.0
    size = effective_sample_size(near)
    diagnostics = {"additivity_ratio": additivity, "effective_sample_size": size}
    if scenarios.total.min() < 0 and not (var and 0.5 < additivity < 2):
        # Among gains a sum may be near zero, and cannot be scaled. Move along a line.
        return _along_line(scenarios, weights)[0], diagnostics
    # A VaR contribution is VaR times a share, and both are noisy.
    local, norms = _sum_and_norm(scenarios, rows, near, total, None)
    shares = local / additivity / (var or 1.0)
    errors = np.hypot(norms / additivity, shares * scenarios.var_error)
    return Split(local / additivity, errors), diagnostics


def _sum_and_norm(
    scenarios: Scenarios,
    rows: Indices,
    weights: Floats,
    base: Floats,
    slopes: Floats | None,
) -> tuple[Floats, Floats]:
    """Each part's weighted sum, and the norm of ``weights * (part - slope * base)``.

    By default a part's slope is its share in the weighted sum of `base`.
    """
    squares = weights**2
    linear = np.array([weights, squares * base])
    (sums, cross), (of_squares,) = scenarios.sums(rows, linear, squares[None])
    if slopes is None:
        slopes = sums / (weights @ base or 1.0)
    norms = of_squares - 2 * slopes * cross + slopes**2 * (squares @ base**2)
    return sums, np.sqrt(np.maximum(norms, 0))

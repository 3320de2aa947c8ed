"""Wider error bars for ES where the tail is heavy.

A sample that lacks the rare, huge losses has both too low an ES and too small a spread,
so its plain error bar misses. Far more scenarios than those beyond VaR show the tail's
shape. Fit them a generalised Pareto distribution (McNeil, Frey and Embrechts, 2015,
section 5.2), and let the spread be no less than that implies.
"""

import numpy as np

from .sample import Scenarios

_FITTED, _DEEPEST = 1000, 0.1  # scenarios, which give the shape to 0.04; and as a share
_FEWEST = 50  # with fewer, the shape is mostly noise
_HEAVY, _HEAVIEST = 0.1, 0.45  # shapes; from 0.5 the variance is infinite
# The mean of k excesses is skewed. In simulation, a bar wider by 4 / k makes up for it.
_SKEW = 4
_WIDEST = 3  # times the plain bar; a poor fit must not swamp the result


def widening(scenarios: Scenarios) -> float:
    """A factor for the errors of ES. Importance sampling needs none."""
    total, var = scenarios.total, scenarios.var
    excess = total[total > var] - var
    size = int(max(len(excess), min(_FITTED, _DEEPEST * len(total))))
    if np.ptp(scenarios.ratios) > 0 or size < _FEWEST or not len(excess):
        return 1.0
    top = np.sort(np.partition(total, -size - 1)[-size - 1 :])
    over = top[1:] - top[0]
    if len(np.unique(over)) < 0.9 * size:  # atoms, which no such curve fits
        return 1.0
    # Probability-weighted moments: Hosking and Wallis (1987), Technometrics 29.
    mean, weighted = over.mean(), np.mean(over * np.linspace(1, 0, size))
    shape = min(2 - mean / (mean - 2 * weighted), _HEAVIEST)
    if shape < _HEAVY:
        return 1.0
    scale = 2 * mean * weighted / (mean - 2 * weighted) + shape * (var - top[0])
    mean_square = 2 * scale**2 / ((1 - shape) * (1 - 2 * shape))
    floor = np.sqrt(max(mean_square / np.mean(excess**2), 1))
    return float(min(floor * (1 + _SKEW / len(excess)), _WIDEST))

"""One run of the study: Algorithm 4.4 at three bandwidths, and 3.5 as its pilot."""

from functools import cache
from typing import NamedTuple

import numpy as np

from .. import algorithms
from .._checks import Floats
from ..methods.kernel_methods import sector_var
from ..model import Portfolio
from ..simulation import Sample

ALPHA = 0.999
_BANDWIDTH_MULTIPLIERS = {
    "importance": 1.0,
    "half_bandwidth": 0.5,
    "double_bandwidth": 2.0,
}


class Variant(NamedTuple):
    """What one of the four estimators found in one run."""

    var: float
    sector_var: Floats  # each sector standing alone
    additivity: float
    contributions: Floats  # rescaled to add up to VaR


class Run(NamedTuple):
    shift: Floats
    characteristics: Floats  # of the shifted loss, as in Table 4
    variants: dict[str, Variant]


def one_run(
    portfolio: Portfolio, scenarios: int, reading: str, entropy: tuple[int, int]
) -> Run:
    def bandwidth_rule(sample: Sample) -> float:
        return closed_form_bandwidth(table_4(sample), scenarios)

    @cache
    def table_4(sample: Sample) -> Floats:
        # The printed Table 4, and with it the bandwidth, fits shift / sqrt(rho). The
        # scenarios never do.
        if sample.shift is not None and reading == "printed":
            return characteristics(portfolio, sample.shift / np.sqrt(portfolio.rho[0]))
        return characteristics(portfolio, sample.shift)

    pilot, shifted = algorithms.mean_shift(
        portfolio,
        ALPHA,
        scenarios,
        np.random.default_rng(entropy),
        bandwidth_rule=bandwidth_rule,
    )
    variants = _variants(portfolio, pilot, {"standard": 1.0})
    variants |= _variants(portfolio, shifted, _BANDWIDTH_MULTIPLIERS)
    return Run(np.array(shifted.sample.shift), table_4(shifted.sample), variants)


def characteristics(portfolio: Portfolio, shift: Floats | None = None) -> Floats:
    """Table 4's rows: the loss's mean, standard deviation and approximate P(L > 0)."""
    forms = (
        portfolio.expected_loss,
        portfolio.standard_deviation,
        portfolio.positive_loss_probability,
    )
    return np.array([form(shift) for form in forms])


def closed_form_bandwidth(loss_characteristics: Floats, scenarios: int) -> float:
    """Silverman's rule for the positive losses, from closed forms, not a sample."""
    mean, deviation, positive = loss_characteristics
    variance = (deviation**2 + mean**2) / positive - (mean / positive) ** 2
    return float(1.06 * np.sqrt(variance) * (positive * scenarios) ** -0.2)


def _variants(
    portfolio: Portfolio, found: algorithms.Result, multipliers: dict[str, float]
) -> dict[str, Variant]:
    alone, variants = sector_var(portfolio, found.sample, 1 - ALPHA), {}
    for name, multiplier in multipliers.items():
        each = found
        if multiplier != 1:
            h = multiplier * found.bandwidth
            each = algorithms.average_near_var(found.sample, found.var, h)
        variants[name] = Variant(
            each.var, alone, each.additivity_ratio, each.contributions
        )
    return variants

"""The exercises of notebook 03: the factor model and the atom at zero."""

from numbers import Real
from typing import Any

import numpy as np
from scipy.stats import norm

from kerneltools._checks import Floats
from kerneltools.kernels import kernel_density, silverman_bandwidth
from kerneltools.teaching.checks import Challenge, Exercise, Function, Value

_THRESHOLD = norm.ppf(0.01)


def _samples_with_zeros() -> list[tuple[Floats, Floats]]:
    rng = np.random.default_rng(0)
    return [
        (
            rng.gamma(2, scale, size) * (rng.random(size) > p0),
            scale * np.array([0.2, 1, 2.5, 5]),
        )
        for size, p0, scale in [(1500, 0.3, 1), (5000, 0.8, 10), (2000, 0.4, 4)]
    ]


def _density(total: Floats, at: Floats, bandwidth: float | None = None) -> Any:
    return np.mean(total > 0) * kernel_density(total[total > 0], at, bandwidth)


def _silverman(spread: float, size: int) -> float:
    return 1.06 * spread * size**-0.2


def _var_outside_the_atom(pd: Any) -> str | None:
    if not isinstance(pd, Real) or not 0 <= float(pd) <= 1:
        return "A PD is one number between 0 and 1: write 2% as 0.02."
    factor = np.linspace(-8, 8, 321)
    survival = norm.sf((norm.ppf(float(pd)) - np.sqrt(0.18) * factor) / np.sqrt(0.82))
    some_loss = 1 - np.average(survival**10, weights=norm.pdf(factor))
    # Each hint rounds away from its limit, so that a near miss does not look right.
    if some_loss > 0.001:
        return (
            f"A loss comes in {np.ceil(1e6 * some_loss) / 1e6:.4%} of years, so VaR is "
            "still positive. Lower the PD: how rare must a loss be?"
        )
    if 50_000 * some_loss < 20:
        return (
            f"VaR is zero, but only about {np.floor(500_000 * some_loss) / 10} "
            "of 50,000 scenarios would have a loss. Raise the PD."
        )
    return None


def _factor_for_a_tenth(of_factor: float, of_shock: float) -> float:
    """The factor that takes a PD of 1% to 10%, given the asset return's two weights."""
    return float((norm.ppf(0.01) - of_shock * norm.ppf(0.1)) / of_factor)


EXERCISES: dict[str, Exercise] = {
    "03.1": Value(
        solution=lambda: norm.cdf((_THRESHOLD + 0.5 * 2) / np.sqrt(0.75)),
        mistakes={
            "That is a good year. A negative factor should raise the PD.": lambda: (
                norm.cdf((_THRESHOLD - 0.5 * 2) / np.sqrt(0.75))
            ),
            "The factor's weight is the square root of the asset correlation.": (
                lambda: norm.cdf((_THRESHOLD + 0.25 * 2) / np.sqrt(0.75))
            ),
            "Both weights are square roots: of rho, and of 1 - rho.": lambda: norm.cdf(
                (_THRESHOLD + 0.25 * 2) / 0.75
            ),
            "The asset correlation is the square of the factor's weight.": lambda: (
                norm.cdf((_THRESHOLD + 0.25 * 2) / np.sqrt(1 - 0.25**2))
            ),
            (
                "Once the factor is known, what is left of the return has a variance "
                "below one."
            ): lambda: norm.cdf(_THRESHOLD + 0.5 * 2),
            "Divide by the standard deviation of what is left, not by its variance.": (
                lambda: norm.cdf((_THRESHOLD + 0.5 * 2) / 0.75)
            ),
            (
                "The threshold is not the PD itself, but the asset return below which"
                " that share falls."
            ): lambda: norm.cdf((0.01 + 0.5 * 2) / np.sqrt(0.75)),
            "Give the probability as a fraction: 50% is 0.5.": lambda: (
                100 * norm.cdf((_THRESHOLD + 0.5 * 2) / np.sqrt(0.75))
            ),
        },
        rtol=0.01,
        praise="One bad year makes this loan six times as likely to default.",
    ),
    "03.2": Function(
        solution=lambda alpha, p0: (alpha - p0) / (1 - p0),
        cases=lambda: [(0.999, 0.4), (0.99, 0.9), (0.9, 0.25)],
        mistakes={
            "The bad years are a larger share of the years that are left.": (
                lambda alpha, p0: alpha
            ),
            "Rescale too: the years that are left must have probability one.": (
                lambda alpha, p0: alpha - p0
            ),
            (
                "A level cannot pass one. The zeros were among the years up to VaR: "
                "take them out there too."
            ): (lambda alpha, p0: alpha / (1 - p0)),
            "That is the share beyond VaR. The level is the share up to it.": (
                lambda alpha, p0: (1 - alpha) / (1 - p0)
            ),
            "p0 is the share that was dropped, not the share that is left.": (
                lambda alpha, p0: 1 - (1 - alpha) / p0
            ),
            "Dropping the zeros makes bad years more common, not rarer.": (
                lambda alpha, p0: 1 - (1 - alpha) * (1 - p0)
            ),
        },
    ),
    "03.3": Function(
        solution=_density,
        cases=_samples_with_zeros,
        mistakes={
            "The zeros are still in, and make a bump of their own.": kernel_density,
            "The scaling is right, but the zeros are still in the sample.": (
                lambda total, at: np.mean(total > 0) * kernel_density(total, at)
            ),
            "The bandwidth is right, but the zeros still get bumps of their own.": (
                lambda total, at: kernel_density(
                    total, at, silverman_bandwidth(total[total > 0])
                )
            ),
            "That curve has area one: it is the density given a loss.": (
                lambda total, at: kernel_density(total[total > 0], at)
            ),
            (
                "The zeros are left in the bandwidth. Give Silverman's rule only the "
                "positive losses."
            ): (lambda total, at: _density(total, at, silverman_bandwidth(total))),
            "The zeros are left in the bandwidth: its T still counts them.": (
                lambda total, at: _density(
                    total, at, _silverman(total[total > 0].std(ddof=1), len(total))
                )
            ),
            (
                "You scaled by the chance of no loss. Which years does the curve "
                "describe?"
            ): lambda total, at: (
                np.mean(total == 0) * kernel_density(total[total > 0], at)
            ),
            "The curve should have an area below one, and yours is above.": (
                lambda total, at: (
                    kernel_density(total[total > 0], at) / np.mean(total > 0)
                )
            ),
        },
        # SciPy's version of the rule has 1.0592 for 1.06, and is as right. So is
        # np.std without ddof=1, which differs as little in samples this large.
        rtol=0.003,
        praise="Together with the atom, it accounts for every year.",
    ),
    "03.4": Challenge(
        judge=_var_outside_the_atom,
        mistakes={
            "VaR is still positive": lambda: 0.0009,
            "would have a loss": lambda: 1e-6,
            "between 0 and 1": lambda: 2,
        },
        praise="VaR is zero, though the portfolio can lose money.",
    ),
    "03.1b": Value(
        solution=lambda: _factor_for_a_tenth(np.sqrt(0.25), np.sqrt(0.75)),
        mistakes={
            "A bad year has a negative factor.": (
                lambda: -_factor_for_a_tenth(np.sqrt(0.25), np.sqrt(0.75))
            ),
            "The weights of the factor and the shock are square roots.": (
                lambda: _factor_for_a_tenth(0.25, 0.75)
            ),
            "Given the factor, the asset return has a standard deviation below 1.": (
                lambda: _factor_for_a_tenth(np.sqrt(0.25), 1)
            ),
        },
        rtol=0.003,  # two decimals
    ),
}

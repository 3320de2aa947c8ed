"""The exercises of notebook 09."""

from typing import Any

import numpy as np
from scipy.optimize import brentq
from scipy.stats import norm

from kerneltools._checks import Floats
from kerneltools.teaching.checks import Challenge, Exercise, Function

_TAIL = 0.001


def _at_or_below(chances: Floats, mean: float, deviation: float) -> Floats:
    """The chance of each grade or a worse one, for this normal asset return."""
    cuts = norm.ppf(np.cumsum(chances)[:-1])
    return np.append(norm.cdf(cuts, mean, deviation), 1)


def _row(chances: Floats, mean: float, deviation: float) -> Floats:
    return np.diff(_at_or_below(chances, mean, deviation), prepend=0)


def _row_cases() -> list[tuple[Any, ...]]:
    return [
        (np.array([0.003, 0.017, 0.06, 0.86, 0.06]), 0.2, -3.0),
        (np.array([0.1, 0.7, 0.2]), 0.4, 1.0),
    ]


def _kernel(losses: Floats, ratios: Any, at: float, h: float) -> Floats:
    return ratios * norm.pdf(losses.sum(axis=1), at, h)


def _line(losses: Floats, weights: Floats, at: float) -> Floats:
    return np.polyfit(losses.sum(axis=1) - at, losses, 1, w=np.sqrt(weights))[1]


def _shifted_cases() -> list[tuple[Any, ...]]:
    rng = np.random.default_rng(9)
    return [
        (rng.gamma(2, scales, (300, len(scales))), rng.lognormal(size=300), at, h)
        for scales, at, h in [([1, 2, 4], 25.0, 5.0), ([3, 1], 14.0, 2.0)]
    ]


def _giant_shares(size: float, chance: float) -> tuple[float, float]:
    """The giant's true share of VaR, and local-linear's from infinitely many scenarios.

    The total is a mixture of two unit normals, at 0 and at `size`. A Gaussian kernel
    turns each into another normal, so the weighted moments have closed forms.
    """
    means, chances = np.array([0, size]), np.array([1 - chance, chance])
    var = brentq(lambda x: chances @ norm.sf(x - means) - _TAIL, 0, size + 10)
    gaps = means - var
    h = chances @ (norm.pdf(gaps) + gaps * norm.cdf(gaps)) / _TAIL / 2

    def weights(deviation: float) -> Floats:
        logs = np.log(chances) - (gaps / deviation) ** 2 / 2
        return np.exp(logs - np.logaddexp(*logs))

    w, shrink = weights(np.hypot(1, h)), h**2 / (1 + h**2)
    centre = shrink * w @ gaps
    centred = shrink * gaps - centre
    slope = w @ (centred * means) / (shrink + w @ centred**2)
    return weights(1) @ means / var, (w @ means - slope * centre) / var


def _not_overcharged(answer: Any) -> str | None:
    if np.shape(answer) != (2,):
        return "Give two numbers: the giant's loss in default, and its PD."
    size, chance = map(float, answer)
    if not (0 < size <= 1000 and 0 < chance < 1):
        return "Keep the loss above 0 and at most 1,000, and the PD between 0 and 1."
    truth, estimate = _giant_shares(size, chance)
    if truth >= 0.01:
        return (
            f"The giant really contributes {truth:.1%} of VaR. Its default should take "
            "the total far beyond VaR."
        )
    if estimate <= 0.2:
        return (
            f"The giant is charged only {estimate:.1%} of VaR. What would widen the "
            "kernel until it reaches the giant's defaults?"
        )
    return None


EXERCISES: dict[str, Exercise] = {
    "09.1": Function(
        solution=lambda chances, rho, s: _row(chances, rho**0.5 * s, (1 - rho) ** 0.5),
        cases=_row_cases,
        mistakes={
            "Those are the chances of each grade or a worse one.": (
                lambda chances, rho, s: _at_or_below(
                    chances, rho**0.5 * s, (1 - rho) ** 0.5
                )
            ),
            "Once the factor is known, the return's variance is less than 1.": (
                lambda chances, rho, s: _row(chances, rho**0.5 * s, 1)
            ),
            "A negative factor should make the low grades more likely.": (
                lambda chances, rho, s: _row(chances, -(rho**0.5) * s, (1 - rho) ** 0.5)
            ),
        },
    ),
    "09.2": Function(
        solution=lambda losses, ratios, at, h: _line(
            losses, _kernel(losses, ratios, at, h), at
        ),
        cases=_shifted_cases,
        mistakes={
            "The likelihood ratios belong in the weights.": (
                lambda losses, ratios, at, h: _line(
                    losses, _kernel(losses, 1, at, h), at
                )
            ),
            "That is the local average. Move it along the line.": (
                lambda losses, ratios, at, h: np.average(
                    losses, axis=0, weights=_kernel(losses, ratios, at, h)
                )
            ),
            "np.polyfit squares its w, so give it the weights' square roots.": (
                lambda losses, ratios, at, h: _line(
                    losses, _kernel(losses, ratios, at, h) ** 2, at
                )
            ),
        },
    ),
    "09.3": Challenge(
        judge=_not_overcharged,
        mistakes={
            "really contributes": lambda: (100, 0.01),
            "is charged only": lambda: (100, 0.00001),
            "Keep the loss": lambda: (100, 5),
        },
        praise="The mean excess is a mean, and one remote loss can set it.",
    ),
}

"""Whether scenarios' weights can be likelihood ratios, whose true mean is 1."""

import numpy as np

from .._checks import Floats

_HARMLESS = 0.02  # so small a change in the tail's probability hardly moves VaR
_TRUSTED = 500  # effective scenarios, from which any mean's standard error holds


#: Weighted rows up to which a table is a distribution. A year of trading days has 250.
MOST_OUTCOMES = 200


def as_ratios(weights: Floats) -> tuple[Floats, bool]:
    """Probabilities or percentages scaled to average 1, and whether they were such.

    No sampled ratios add up to just 1 or 100, so any others are left as they are.
    """
    whole = weights.sum()
    if min(abs(whole - 1), abs(whole / 100 - 1)) < 1e-6 and np.any(weights != 1):
        return weights / weights.mean(), True
    return weights, False


def scale_warnings(ratios: Floats) -> list[str]:
    message = (
        f"likelihood_ratios average {ratios.mean():.3g}, and should average about 1; "
        "if they are weights on another scale, divide them by their mean, as in "
        "weights / weights.mean()"
    )
    return [] if average_about_one(ratios) else [message]


def is_heavy_tailed(weights: Floats) -> bool:
    """Whether so few weights carry the sum that its standard error means little."""
    scaled = weights[weights > 0] / weights.max()
    if scaled.sum() ** 2 > _TRUSTED * (scaled @ scaled) or len(scaled) < 4:
        return False
    top = np.log(np.sort(scaled)[-int(len(scaled) ** 0.5) - 1 :])
    # Hill's estimate of the tail's shape. From 1/2 the variance is infinite, and the
    # estimate from a small sample may be half the truth.
    return bool((top[1:] - top[0]).mean() > 0.25)


def average_about_one(weights: Floats) -> bool:
    """Whether chance explains the distance of their mean from 1."""
    mean = weights.mean()
    if abs(mean - 1) <= _HARMLESS:
        return True
    # However few they are, true ratios lie on both sides of their mean.
    if not weights.min() < 1 < weights.max():
        return False
    # A heavy tail's sample mean is usually short, by what its rarest draws would add.
    if mean < 1 and is_heavy_tailed(weights):
        return True
    return bool(abs(mean - 1) <= _HARMLESS + 5 * weights.std() / len(weights) ** 0.5)


def are_normalised(values: Floats) -> bool:
    """Whether these add up to 1, or average 1, more closely than by chance."""
    if values.min() <= 0 or not (values % 1).any():
        return False
    error = values.std() / len(values) ** 0.5
    # The margins allow for weights that were written with five or six digits.
    return bool(abs(values.sum() - 1) < 1e-3 or abs(values.mean() - 1) < 1e-4 * error)

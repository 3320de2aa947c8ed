"""Whether scenarios' weights can be likelihood ratios, whose true mean is 1."""

import numpy as np

from .._checks import Floats

_HARMLESS = 0.02  # so small a change in the tail's probability hardly moves VaR
_TRUSTED = 500  # effective scenarios, from which any mean's standard error holds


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
    # A heavy tail's sample mean is usually short, by what its rarest draws would add.
    if mean < 1 < weights.max() and is_heavy_tailed(weights):
        return True
    return bool(abs(mean - 1) <= _HARMLESS + 5 * weights.std() / len(weights) ** 0.5)


def are_normalised(values: Floats) -> bool:
    """Whether these add up to 1, or average 1, more closely than by chance."""
    if values.min() <= 0 or not (values % 1).any():
        return False
    error = values.std() / len(values) ** 0.5
    # The margins allow for weights that were written with five or six digits.
    return bool(abs(values.sum() - 1) < 1e-3 or abs(values.mean() - 1) < 1e-4 * error)

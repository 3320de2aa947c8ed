"""One estimate for each part, from fits with narrow and wide kernels.

The narrowest fit is the widest plus all the steps between:

    narrowest = widest + sum_k step_k,      step_k = fit_k - fit_{k+1}.

A step is the bias that the wider fit adds, plus noise of a known variance. If the bias
is normal, with a variance s times the noise's, its posterior mean is step * s / (1 +
s). So keep that fraction of each step. Lepski's method (Lepski and Spokoiny, 1997)
keeps all of a step or none; this is a smooth form of it.

The bias has two sources. The curve E[L_i | L] bends, which matters to wide kernels. And
it can jump, as it does where L passes the most that a large loan can lose, which
matters to all. With w the bandwidth over the mean excess, and in units of the part's
standard deviation given the total, a step's bias is taken to have the variance

    (bend * w^1.4)^2 + (jump * w^0.25)^2.

A part's `shape`, its bend and jump, is unknown. Its prior is fitted to all the
positions together, which is empirical Bayes (Efron, 2010, *Large-Scale Inference*). So
many small loans share a wide kernel, while a dominant name can still get a narrow one.
The errors are posterior standard deviations, and so include the bias.
"""

from typing import NamedTuple

import numpy as np

from .._checks import Floats
from ..risk import effective_sample_size
from .bandwidths import SILVERMAN, KernelFits

# Bias grows as the bandwidth squared where the curve is smooth, and as the bandwidth at
# a kink. From a jump it does not grow, once the kernel has reached the jump.
_BEND_POWER, _JUMP_POWER = 1.4, 0.25
# The shapes: from a straight line to a sharp kink, each with no, a small or a big jump.
_BENDS, _JUMPS = (
    grid.reshape(-1, 1, 1)
    for grid in np.meshgrid(np.exp(np.arange(-6.5, 2)), [0.0, 0.1, 0.4])
)
_NO_JUMP = _JUMPS.ravel() == 0
_VAGUE_PRIOR = np.where(_NO_JUMP, 3.0, 1.0)  # odds of 3:2 against a jump of any size
_VAGUE_PRIOR /= _VAGUE_PRIOR.sum()
_PRIOR_POSITIONS = 3  # the vague prior counts as this many positions
# The slope's bias over the value's. A bend is nearly symmetric about VaR, and moves the
# value more. A jump moves the slope more, which is how the two are told apart.
_BEND_IN_SLOPE, _JUMP_IN_SLOPE = 0.4, 2.0
_WITHOUT_SLOPE = 2  # giving up the slope costs about what one more doubling would
_FREEDOM = 20  # a step over its estimated noise has Student's tails, not normal ones


class Blend(NamedTuple):
    """The last axis is the parts."""

    values: Floats
    variances: Floats  # of noise and bias together
    kept: Floats  # (steps, parts): the fraction kept of each step
    jump_chances: Floats


def blend_fits(fits: KernelFits, mean_excess: float, assets: slice) -> Blend:
    """The posterior mean and variance of the narrowest fit, free of its noise."""
    rounding = (1e-12 * np.abs(fits.values).max()) ** 2  # keeps a variance above zero
    steps, slopes = fits.value_changes, fits.slope_changes
    noise = steps.variances + rounding  # (steps, parts)

    # Positions count in the prior by their noise, as they do in the misallocated
    # capital. A larger one is also expected to be rougher, by the root of its size.
    deviations = np.sqrt(fits.variances[max(len(noise) - 3, SILVERMAN)] + rounding)
    counts = deviations[assets] / deviations[assets].sum()
    size = deviations / np.exp(counts @ np.log(deviations[assets]))  # (parts,)

    # s for every shape, from the formula above: (shapes, steps, parts).
    w = fits.bandwidths[1:, None] / mean_excess
    w[-1] *= _WITHOUT_SLOPE
    bends, jumps = _BENDS * w**_BEND_POWER, _JUMPS * w**_JUMP_POWER
    signal = (bends**2 + jumps**2) / steps.sizes * size
    in_slope = (_BEND_IN_SLOPE * bends) ** 2 + (_JUMP_IN_SLOPE * jumps) ** 2
    slope_signal = in_slope[:, :-1] / slopes.sizes * size

    # How well each shape explains the changes that were seen: (shapes, parts).
    by_values = _log_likelihood(steps.values**2 / noise, signal)
    by_slopes = _log_likelihood(
        slopes.values**2 / (slopes.variances + rounding), slope_signal
    )
    posterior = _posterior(by_values + by_slopes, counts)

    # Each shape's own blend and its variance, and then their mixture.
    kept = signal / (1 + signal)
    blends = fits.values[-1] + (kept * steps.values).sum(axis=1)
    # Normal theory gives kept * noise. A bias is really far from normal, and a step
    # that is half kept may be all bias or all noise: the second term allows for either.
    unsure = (kept * noise + 4 * kept * (1 - kept) * steps.values**2).sum(axis=1)
    values = (posterior * blends).sum(axis=0)
    variances = (posterior * ((blends - values) ** 2 + unsure)).sum(axis=0)
    kept, jump_chances = (posterior[:, None] * kept).sum(0), posterior[~_NO_JUMP].sum(0)
    return Blend(values, variances + fits.variances[-1], kept, jump_chances)


def _log_likelihood(over_noise: Floats, signal: Floats) -> Floats:
    """Of each shape, from the squared changes over their noise variances."""
    surprise = np.log1p(over_noise / (1 + signal) / _FREEDOM)
    return -(np.log1p(signal) + (_FREEDOM + 1) * surprise).sum(axis=1) / 2


def _posterior(log_likelihood: Floats, counts: Floats) -> Floats:
    """Each part's posterior over the shapes, under a prior fitted by EM."""
    likelihood = np.exp(log_likelihood - log_likelihood.max(axis=0))
    prior, positions = _VAGUE_PRIOR, effective_sample_size(counts)
    for _ in range(15):  # stopped early, so that the prior stays smooth
        posterior = prior[:, None] * likelihood
        posterior /= posterior.sum(axis=0)
        prior = positions * posterior[:, : len(counts)] @ counts
        prior += _PRIOR_POSITIONS * _VAGUE_PRIOR
        prior /= positions + _PRIOR_POSITIONS
    return posterior

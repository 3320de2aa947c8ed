"""The exercises of notebook 01: kernel density estimates."""

from typing import Any

import numpy as np

from kerneltools._checks import Floats
from kerneltools.kernels import kernel_density
from kerneltools.teaching.checks import Challenge, Exercise, Function, Value


def _cases() -> list[tuple[Floats, Floats, float]]:
    """Positive samples, points on both sides of zero, and no bandwidth of one."""
    rng = np.random.default_rng(0)
    return [
        (np.array([0.5, 1.0, 3.0]), np.array([-0.25, 0.25, 1.0, 2.0]), 2.0),
        (rng.exponential(size=40), np.linspace(-1, 4, 12), 0.3),
        (rng.uniform(0, 50, size=200), np.linspace(-5, 60, 7), 8.0),
    ]


def _distances(sample: Floats, at: Floats, h: float) -> Floats:
    return (at[:, None] - sample) / h


def _triangles(sample: Floats, at: Floats, h: float) -> Floats:
    return np.maximum(1 - np.abs(_distances(sample, at, h)), 0)


def _triangular_density(sample: Floats, at: Floats, h: float) -> Floats:
    return _triangles(sample, at, h).mean(axis=1) / h


def _reflected(sample: Floats, at: Floats, h: float) -> Floats:
    return kernel_density(sample, at, h) + kernel_density(sample, -at, h)


def _score_diverges(counts: Floats) -> bool:
    """Say whether the score tends to minus infinity as h shrinks.

    `counts` says how often each value occurs. Only pairs of equal points survive in
    the limit, so both terms are a count of pairs times K(0) / h.
    """
    size, equal_pairs = counts.sum(), np.sum(counts**2)
    return bool(
        equal_pairs / (np.sqrt(2) * size**2)
        < 2 * (equal_pairs - size) / (size * (size - 1))
    )


def _cross_validation_survives(answer: Any) -> str | None:
    sample = np.asarray(answer)
    if (
        sample.dtype.kind not in "iuf"
        or sample.ndim != 1
        or not 50 <= len(sample) <= 500
    ):
        return "Give a one-dimensional array of 50 to 500 numbers."
    if not np.isfinite(sample).all():
        return "Every point must be a finite number."
    counts = np.unique(sample, return_counts=True)[1].astype(float)
    if len(counts) < 10:
        return (
            "Keep at least 10 different values, so that it still looks like a "
            "sample from a density."
        )
    if len(counts) == len(sample):
        return (
            "Cross-validation still finds a best bandwidth. "
            "When would a very thin bump predict a left-out point perfectly?"
        )
    if not _score_diverges(counts):
        return (
            "You are on the right track: some points repeat, but too few to fool "
            "the score."
        )
    return None


EXERCISES: dict[str, Exercise] = {
    "01.1": Function(
        solution=_triangular_density,
        cases=_cases,
        mistakes={
            "The area under your curve is h, not 1. Stretching a triangle by h "
            "multiplies its area by h: what must happen to its height?": (
                lambda sample, at, h: h * _triangular_density(sample, at, h)
            ),
            "The area under your curve is T, not 1. Each of the T points should bring "
            "only its share: average the triangles.": (
                lambda sample, at, h: len(sample) * _triangular_density(sample, at, h)
            ),
            "You have added up the triangles, but each has area h and there are T of "
            "them. Scale the total area to 1.": (
                lambda sample, at, h: (
                    h * len(sample) * _triangular_density(sample, at, h)
                )
            ),
            "More than a bandwidth from its point, 1 - |u| is negative, but the kernel "
            "is zero there. np.maximum can cut it off.": (
                lambda sample, at, h: (
                    (1 - np.abs(_distances(sample, at, h))).mean(axis=1) / h
                )
            ),
            "Cut each triangle off at zero before you average them, not after.": (
                lambda sample, at, h: np.maximum(
                    (1 - np.abs(_distances(sample, at, h))).mean(axis=1) / h, 0
                )
            ),
            "Your kernel keeps rising to the left of its point. A triangle falls on "
            "both sides: take the absolute value of the distance.": (
                lambda sample, at, h: (
                    np.maximum(1 - _distances(sample, at, h), 0).mean(axis=1) / h
                )
            ),
            "Your triangles have the same width whatever h is. Measure each distance "
            "in bandwidths before it goes into the kernel.": (
                lambda sample, at, h: _triangular_density(sample, at, 1) / h
            ),
            "Your estimate does not depend on h. It is needed twice: to stretch each "
            "triangle, and to keep its area at 1.": (
                lambda sample, at, h: _triangular_density(sample, at, 1)
            ),
            "That is one value for each point of the sample, not for each entry of "
            "`at`. Average along the other axis.": (
                lambda sample, at, h: _triangles(sample, at, h).mean(axis=0) / h
            ),
            "That is one number for the whole curve. Average over the sample's points "
            "only, by giving an axis.": (
                lambda sample, at, h: _triangles(sample, at, h).mean() / h
            ),
            "That is the Gaussian kernel. Keep the table of distances u, and put "
            "the triangle in the Gaussian's place.": kernel_density,
        },
    ),
    "01.2": Value(
        solution=lambda: 200 * 2**5,
        mistakes={
            "The bandwidth is not in proportion to 1 / T: look at the power.": (
                lambda: 200 * 2
            ),
            "That would halve a standard error. The bandwidth falls more slowly.": (
                lambda: 200 * 2**2
            ),
            "That is the factor. How many points does it make?": lambda: 2**5,
            "That is how many more. Count the first 200 too.": (
                lambda: 200 * 2**5 - 200
            ),
            "The power is upside down: solve for T.": lambda: 200 * 2**0.2,
        },
        rtol=0.01,
        praise="Detail is expensive.",
    ),
    "01.3": Function(
        solution=lambda sample, at, h: (at >= 0) * _reflected(sample, at, h),
        cases=_cases,
        mistakes={
            "That is the plain estimate, which still leaks below zero.": kernel_density,
            "You cut off the leak, but did not put it back: the area is below 1.": (
                lambda sample, at, h: (at >= 0) * kernel_density(sample, at, h)
            ),
            "Right for positive x. Below zero the density must be zero.": _reflected,
            "Doubling is right at zero only. Add just what spilled over, from -x.": (
                lambda sample, at, h: 2 * (at >= 0) * kernel_density(sample, at, h)
            ),
            "The shape is right, but the area is only one half.": (
                lambda sample, at, h: (at >= 0) * _reflected(sample, at, h) / 2
            ),
        },
    ),
    "01.4": Challenge(
        judge=_cross_validation_survives,
        mistakes={
            "still finds a best bandwidth": (
                lambda: np.random.default_rng(0).normal(size=200)
            ),
            "but too few": lambda: np.append(np.arange(100.0), 0.0),
            "at least 10 different values": lambda: np.repeat([0.0, 1.0], 50),
            "50 to 500 numbers": lambda: [1.0, 2.0, 3.0],
        },
        praise="The score keeps falling as the bandwidth shrinks.",
    ),
}

"""The exercises of notebook 02: kernel regression."""

from typing import Any

import numpy as np
from scipy.stats import norm

from kerneltools._checks import Floats
from kerneltools.kernels import nadaraya_watson
from kerneltools.risk import effective_sample_size
from kerneltools.teaching.checks import Challenge, Exercise, Function, Value

_WEIGHTS = np.array([4.0, 2.0, 1.0, 1.0])
_RESPONSES = np.array([10.0, 20.0, 0.0, 40.0])
_ESTIMATE = np.average(_RESPONSES, weights=_WEIGHTS)
_SIZE = effective_sample_size(_WEIGHTS)


def _part_cases() -> list[tuple[Floats, float, float]]:
    rng = np.random.default_rng(0)
    settings = [(30, 2, 5.0, 1.5), (200, 3, 14.0, 2.0), (500, 5, 8.0, 4.0)]
    return [
        (rng.exponential(np.arange(1, n + 1), (size, n)), at, h)
        for size, n, at, h in settings
    ]


def _pair_cases() -> list[tuple[Floats, Floats, float, float, float]]:
    return [
        (parts.sum(axis=1), parts[:, -1], at / 2, at, h)
        for parts, at, h in _part_cases()
    ]


def _raw(parts: Floats, at: float, h: float) -> Floats:
    return nadaraya_watson(parts.sum(axis=1), parts, at, h)


def _shares(parts: Floats, at: float, h: float) -> Floats:
    raw = _raw(parts, at, h)
    return raw / raw.sum()


def _not_fooled(answer: Any) -> str | None:
    x = np.asarray(answer)
    if x.dtype.kind not in "iuf" or x.ndim != 1 or not np.isfinite(x).all():
        return "Give a one-dimensional array of finite numbers."
    if min(np.sum(x < 0), np.sum(x > 0)) < 20:
        return "Put at least 20 points on each side of zero."
    if (size := effective_sample_size(norm.pdf(x))) < 100:
        return (
            f"The effective sample size is {np.floor(10 * size) / 10}. Put more points "
            "within reach of the kernel."
        )
    if (error := abs(nadaraya_watson(x, x, 0.0, 1.0))) <= 0.5:
        return (
            f"The estimate is off by only {error:.2f}. What keeps the two sides in "
            "balance?"
        )
    return None


def _variance(x: Floats, y: Floats, at: float, h: float) -> Any:
    return nadaraya_watson(x, (y - nadaraya_watson(x, y, at, h)) ** 2, at, h)


EXERCISES: dict[str, Exercise] = {
    "02.1": Value(
        solution=lambda: (
            _ESTIMATE,
            _SIZE,
        ),
        mistakes={
            "In the average, divide by the sum of the weights, not by the "
            "number of points.": (lambda: (np.mean(_WEIGHTS * _RESPONSES), _SIZE)),
            "The size is right. In the average, the weights must first sum to 1.": (
                lambda: (_WEIGHTS @ _RESPONSES, _SIZE)
            ),
            "Those are the values for four equal weights. Use the kernel values.": (
                lambda: (_RESPONSES.mean(), len(_WEIGHTS))
            ),
            "The average is right. For the size, square the sum of the weights.": (
                lambda: (_ESTIMATE, _WEIGHTS.sum() / np.sum(_WEIGHTS**2))
            ),
            "The average is right. The size need not be a whole number.": (
                lambda: (_ESTIMATE, round(_SIZE))
            ),
            "Give the estimate first, and the effective sample size second.": (
                lambda: (_SIZE, _ESTIMATE)
            ),
            "Your average gives every point the same weight.": (
                lambda: (_RESPONSES.mean(), _SIZE)
            ),
            "The average is right. But unequal points are worth fewer than "
            "their number.": (lambda: (_ESTIMATE, len(_WEIGHTS))),
            "The average is right. For the size, these weights do not sum to 1.": (
                lambda: (_ESTIMATE, 1 / np.sum(_WEIGHTS**2))
            ),
        },
        rtol=0.01,
    ),
    "02.2": Function(
        solution=lambda x, y, limit, at, h: nadaraya_watson(
            x, 1.0 * (y > limit), at, h
        ),
        cases=_pair_cases,
        mistakes={
            "That is the mean of y, not a probability. What response is 1 in a year "
            "when y passes the limit, and 0 otherwise? Average that.": (
                lambda x, y, limit, at, h: nadaraya_watson(x, y, at, h)
            ),
            "You are averaging the losses that pass the limit. Each such year should "
            "count as 1, however large its loss.": (
                lambda x, y, limit, at, h: nadaraya_watson(x, y * (y > limit), at, h)
            ),
            "The weights should say how near each year's total x is to `at`. Yours "
            "come from y.": (
                lambda x, y, limit, at, h: nadaraya_watson(y, 1.0 * (y > limit), at, h)
            ),
            "Centre the weights on `at`. The limit only decides which years count "
            "as 1.": (
                lambda x, y, limit, at, h: nadaraya_watson(
                    x, 1.0 * (y > limit), limit, h
                )
            ),
            "That says whether the mean of y passes the limit. Compare each y with the "
            "limit first, and average afterwards.": (
                lambda x, y, limit, at, h: nadaraya_watson(x, y, at, h) > limit
            ),
            "That is the chance in the whole sample, near and far alike. Let each year "
            "count by its kernel weight.": (
                lambda x, y, limit, at, h: np.mean(y > limit)
            ),
            "Those are kernel values, not yet weights. Divide them by their sum, as "
            "`weights` does.": (
                lambda x, y, limit, at, h: norm.pdf((at - x) / h) @ (y > limit)
            ),
            "That is the chance of staying below the limit. Reverse the comparison.": (
                lambda x, y, limit, at, h: nadaraya_watson(x, 1.0 * (y <= limit), at, h)
            ),
            "The weights already sum to 1, so add up: do not take a mean.": (
                lambda x, y, limit, at, h: (
                    nadaraya_watson(x, 1.0 * (y > limit), at, h) / len(x)
                )
            ),
            "The weights come from x, but the limit is on y.": (
                lambda x, y, limit, at, h: nadaraya_watson(x, 1.0 * (x > limit), at, h)
            ),
            "Your answer ignores h. Without it, kt.nadaraya_watson falls back on "
            "Silverman's bandwidth.": (
                lambda x, y, limit, at, h: nadaraya_watson(x, 1.0 * (y > limit), at)
            ),
        },
    ),
    "02.3": Function(
        solution=lambda parts, at, h: at * _shares(parts, at, h),
        cases=_part_cases,
        mistakes={
            "These are the raw estimates: they do not add up yet.": _raw,
            "These are shares, which add up to 1. They should add up to the "
            "query point.": _shares,
            "Your rescaling goes the wrong way, and widens the gap.": (
                lambda parts, at, h: _raw(parts, at, h) * _raw(parts, at, h).sum() / at
            ),
            "They add up, but you shared the gap equally. Share it in proportion.": (
                lambda parts, at, h: (
                    _raw(parts, at, h)
                    + (at - _raw(parts, at, h).sum()) / parts.shape[1]
                )
            ),
        },
    ),
    "02.4": Challenge(
        judge=_not_fooled,
        mistakes={
            "two sides in balance": lambda: np.linspace(-3, 3, 500),
            "on each side of zero": lambda: np.linspace(0.1, 3, 500),
            "within reach of the kernel": lambda: np.linspace(-30, 30, 100),
        },
        praise=(
            "No noise, plenty of points, and still wrong: the effective sample size "
            "cannot see bias."
        ),
    ),
    "02.3b": Function(
        solution=lambda x, y, at, h: np.sqrt(_variance(x, y, at, h)),
        cases=lambda: [(x, y, at, h) for x, y, _, at, h in _pair_cases()],
        mistakes={
            "That is the variance. Take its square root.": _variance,
            "Measure the distances from the mean at `at`, not from the overall mean.": (
                lambda x, y, at, h: np.sqrt(
                    nadaraya_watson(x, (y - y.mean()) ** 2, at, h)
                )
            ),
            "Subtract the conditional mean before you square.": (
                lambda x, y, at, h: np.sqrt(nadaraya_watson(x, y**2, at, h))
            ),
        },
    ),
}

"""Right answers and near misses for notebook 02."""

import numpy as np
from scipy.stats import norm


def smooth(x, y, at, h):
    return np.average(y, axis=0, weights=norm.pdf(x, at, h))


def rescaled(parts, at, h):
    total = parts.sum(axis=1)
    return smooth(total, parts, at, h) * at / smooth(total, total, at, h)


def mean_of_shares(parts, at, h):
    total = parts.sum(axis=1)
    return at * smooth(total, parts / total[:, None], at, h)


RIGHT = {
    "02.3b": [
        lambda x, y, at, h: (
            np.cov(y, aweights=np.exp(-(((x - at) / h) ** 2) / 2), ddof=0) ** 0.5
        )
    ],
    "02.1": [(15, 2.91), [120 / 8, 32 / 11], np.array([15, 2.9])],
    "02.2": [lambda x, y, limit, at, h: 1 - smooth(x, y <= limit, at, h)],
    "02.3": [rescaled],
    "02.4": [np.append(np.full(200, -1.0), np.full(20, 1.0)), [0.9] * 300 + [-1] * 20],
}

NEAR_MISSES = {
    "02.3b": [lambda x, y, at, h: y.std()],
    "02.1": [(15, 3), (15, 2.8), (16, 2.91), (2.91, 15), 15],
    "02.2": [
        lambda x, y, limit, at, h: smooth(x, y > limit, at, h**2),
        lambda x, y, limit, at, h: smooth(x, y * (y > limit), at, h),
        lambda x, y, limit, at, h: 100 * smooth(x, y > limit, at, h),
    ],
    "02.3": [
        mean_of_shares,
        lambda parts, at, h: rescaled(parts, at, 2 * h),
        lambda parts, at, h: at * parts.mean(axis=0) / parts.mean(axis=0).sum(),
    ],
    "02.4": [
        [-1.0] * 140 + [1.0] * 60,
        [-1.0] * 200 + [1.0] * 19,
        [-1.0] * 70 + [3.0] * 20,
    ],
}

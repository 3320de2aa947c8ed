"""Right answers and near misses for notebook 00."""

from fractions import Fraction

import numpy as np


def quantile(total, alpha):
    return np.sort(total)[round(alpha * len(total)) - 1]


def worst_years(losses, alpha, extra=0):
    count = round((1 - alpha) * len(losses)) + extra
    return losses[np.argsort(losses.sum(axis=1))[-count:]]


RIGHT = {
    "00.2b": [lambda total, c: 1 - np.mean(total - total.mean() > c)],
    "00.1": [0.3, Fraction(3, 10)],
    "00.2": [
        lambda total, alpha: quantile(total, alpha) - sum(total) / len(total),
        lambda total, alpha: quantile(total - total.mean(), alpha),
        lambda total, alpha: np.quantile(total, alpha) - total.mean(),
    ],
    "00.3": [
        lambda losses, alpha: list(worst_years(losses, alpha).mean(axis=0)),
        lambda x, alpha: x[x.sum(1) > np.quantile(x.sum(1), alpha)].mean(axis=0),
    ],
    "00.4": [0.00051, 0.001, Fraction(3, 4000)],
}

NEAR_MISSES = {
    "00.2b": [lambda total, c: np.mean(total <= np.median(total) + c)],
    "00.1": [0.31, 3, -0.3],
    "00.2": [
        lambda total, alpha: quantile(total, alpha) - total.sum() / np.sum(total > 0),
        lambda total, alpha: quantile(total[total > 0], alpha) - total.mean(),
        lambda total, alpha: total.max() - total.mean(),
    ],
    "00.3": [
        lambda losses, alpha: worst_years(losses, alpha, extra=-1).mean(axis=0),
        lambda losses, alpha: np.median(worst_years(losses, alpha), axis=0),
        lambda losses, alpha: (worst_years(losses, alpha) - losses.mean(0)).mean(0),
    ],
    "00.4": [0.0005, 0.00101, 0.08, 0],
}

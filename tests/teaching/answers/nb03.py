"""Right answers and near misses for notebook 03."""

import numpy as np
from scipy.stats import gaussian_kde, norm


def density(rule):
    return lambda total, at: (
        (total > 0).mean() * gaussian_kde(total[total > 0], rule)(at)
    )


RIGHT = {
    "03.1b": [-2.43, -2.433],
    "03.1": [0.063, norm(-1, np.sqrt(0.75)).cdf(norm.ppf(0.01))],
    "03.2": [lambda alpha, p0: 1 - (1 - alpha) / (1 - p0)],
    "03.3": [
        density("silverman"),
        density(lambda kde: 1.06 * kde.n**-0.2 * np.sqrt(1 - 1 / kde.n)),
    ],
    "03.4": [5e-5, 1e-4],
}
NEAR_MISSES = {
    "03.1b": [-2.33, -2.4],
    "03.1": [0.06, 0.065],
    "03.2": [lambda alpha, p0: (alpha - p0) / (1 + p0)],
    "03.3": [density("scott")],
    "03.4": [1.01e-4, 3e-5],
}

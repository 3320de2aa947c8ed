"""Right answers and near misses for notebook 05."""

import numpy as np


def z(lost):
    def gap(mean1, cv1, mean2, cv2, runs):
        errors = np.array([mean1 * cv1, mean2 * cv2]) / np.sqrt(runs - lost)
        return (mean1 - mean2) / np.linalg.norm(errors)

    return gap


RIGHT = {
    "05.2b": [
        lambda inside, alone, i, cut: np.average(
            inside / alone, weights=alone * (1 - cut * (np.arange(len(alone)) == i))
        )
    ],
    "05.1": [144],
    "05.2": [lambda part, alone, mean: 1 - (alone - part) / (alone - mean)],
    "05.3": [z(0)],
    "05.4": [60, 1000.0],
}
NEAR_MISSES = {
    "05.2b": [lambda inside, alone, i, cut: inside.sum() / alone.sum()],
    "05.1": [142, 145],
    "05.2": [
        lambda part, alone, mean: np.maximum(part - mean, 0) / (alone - mean),
        lambda part, alone, mean: (np.minimum(part, alone) - mean) / (alone - mean),
    ],
    "05.3": [z(1)],
    "05.4": [13, -100],
}

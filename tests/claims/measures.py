"""What several notebooks' claims are measured with."""

import numpy as np


def is_above(values, mark):
    """Whether the mean of independent values is over three standard errors above."""
    values = np.asarray(values, float)
    return values.mean() - 3 * values.std(ddof=1) / np.sqrt(len(values)) > mark


def is_consistent_with(values, mark):
    """Whether their mean is within four standard errors of the mark."""
    values = np.asarray(values, float)
    return abs(values.mean() - mark) < 4 * values.std(ddof=1) / np.sqrt(len(values))


def tied_share(estimates, portfolio):
    """The share of sectors S1 and S2, in each run."""
    estimates = np.asarray(estimates)
    return estimates @ portfolio.sector.isin(["S1", "S2"]) / estimates.sum(axis=-1)


def typical_miss(estimates, truth):
    """The median over the loans of the relative miss, in each run."""
    return np.median(np.abs(np.asarray(estimates) / np.asarray(truth) - 1), axis=-1)

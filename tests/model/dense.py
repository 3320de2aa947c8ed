"""The model's definitions, simulated in the plainest way, and judged by their noise.

Nothing here is shared with the package: it reads only a portfolio's inputs.
"""

from typing import NamedTuple

import numpy as np
from scipy import stats

# The chance that any one comparison fails on correct code.
FALSE_ALARM = 1e-4


class Years(NamedTuple):
    losses: np.ndarray  # (scenarios, loans)
    factors: np.ndarray  # (scenarios, factors)

    @property
    def total(self):
        return self.losses.sum(axis=1)


def simulate(book, scenarios, shift=None, seed=0):
    """A last, extra entry of `shift` is the mean of the chi-square's normal score."""
    rng, k = np.random.default_rng(seed), len(book.factors)
    mean = np.r_[np.zeros(k) if shift is None else shift, 0]
    factors = rng.multivariate_normal(mean[:k], book.correlation, scenarios)
    scores = mean[k] + rng.standard_normal(scenarios)
    return Years(losses_given(book, factors, scores, rng), factors)


def losses_given(book, factors, scores, rng):
    defaulted = defaults_given(book, factors, scores, rng)
    year, loan = np.nonzero(defaulted)
    link, y = book.lgd_rho[loan], (factors @ book.weights.T)[year, loan]
    score = -np.sqrt(link) * y + np.sqrt(1 - link) * rng.standard_normal(len(loan))
    lgd, variance = book.lgd[loan], book.lgd_variance[loan]
    random = variance > 0
    mean = lgd[random]
    size = mean * (1 - mean) / variance[random] - 1
    lgd[random] = stats.beta.ppf(
        stats.norm.cdf(score[random]), mean * size, (1 - mean) * size
    )
    losses = np.zeros(defaulted.shape)
    losses[year, loan] = book.exposure[loan] * lgd
    return losses


def defaults_given(book, factors, scores, rng):
    borrower = (book.ids if book.obligor is None else book.obligor).factorize()[0]
    own = rng.standard_normal((len(factors), borrower.max() + 1))[:, borrower]
    x = np.sqrt(book.rho) * (factors @ book.weights.T) + np.sqrt(1 - book.rho) * own
    if (nu := book.degrees_of_freedom) is None:
        return x < stats.norm.ppf(book.pd)
    w = stats.chi2.ppf(stats.norm.cdf(scores), nu)
    return x / np.sqrt(w / nu)[:, None] < stats.t.ppf(book.pd, nu)


def by_label(losses, labels):
    """Columns by loan, summed by label in order of first appearance."""
    return losses @ (labels.to_numpy()[:, None] == labels.unique().to_numpy())


def assert_means(draws, claimed, claimed_error=0.0):
    """The columns of `draws` have the `claimed` means, but for noise."""
    noise = np.hypot(draws.std(axis=0) / np.sqrt(len(draws)), claimed_error)
    _assert_within(draws.mean(axis=0) - claimed, noise)


def assert_ratios(draws, base, claimed, claimed_error=0.0):
    """The same for each column's mean over the mean of `base`."""
    residuals = (draws - np.outer(base, claimed)) / base.mean()
    assert_means(residuals, 0.0, claimed_error)


def assert_quantiles(draws, alpha, claimed, claimed_error=0.0):
    """The claims lie between the order statistics that bracket the true quantiles."""
    z = _limit(np.size(claimed))
    spread = z * np.sqrt(alpha * (1 - alpha) / len(draws))
    low, high = np.quantile(draws, [alpha - spread, alpha + spread], axis=0)
    middle = (low + high) / 2
    noise = np.hypot((high - low) / 2 / z, claimed_error)
    _assert_within(middle - np.asarray(claimed), noise)


def _limit(comparisons):
    return stats.norm.isf(FALSE_ALARM / 2 / comparisons)


def _assert_within(gaps, noise):
    gaps, noise = np.asarray(gaps), np.asarray(noise)
    # A claim on an atom can lie just at the limit, so allow for rounding.
    assert np.all(np.abs(gaps) <= _limit(gaps.size) * noise * (1 + 1e-9) + 1e-12), (
        gaps,
        noise,
    )

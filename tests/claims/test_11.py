"""Notebook 11: estimating a PD and an asset correlation from default counts."""

import numpy as np
import pytest
from scipy import stats

pytestmark = pytest.mark.thorough
claim = pytest.mark.claim


def noise(share, trials=1000):
    """Four standard errors of a share."""
    return 4 * np.sqrt(share * (1 - share) / trials)


@claim("but only twenty draws of the economy")
def test_the_binomial_interval_fails_through_the_shared_factor(nb):
    def coverage(rates):
        errors = np.sqrt(rates * (1 - rates) / trials)
        return np.mean(np.abs(rates - nb.true_pd) < 1.96 * errors)

    trials = nb.years * nb.n
    own_economies = [nb.history([nb.seed, k], trials, 1).mean() for k in range(1000)]
    assert coverage(nb.rates) < 0.5
    assert coverage(np.array(own_economies)) == pytest.approx(0.95, abs=noise(0.95))


@claim("Small as it is, it explains the overdispersion.")
def test_default_correlation_gives_the_variance_of_the_counts(nb):
    mean = nb.n * nb.true_pd
    ratios = (nb.histories.ravel() - mean) ** 2 / (mean * (1 - nb.true_pd))
    assert abs(ratios.mean() - (1 + (nb.n - 1) * nb.ours)) < 4 * stats.sem(ratios)


@claim("so it leans heavily on the worst year")
def test_the_worst_year_moves_moments_more_than_likelihood(nb):
    def moved(method, year):
        sample = np.sort(nb.histories[:200])
        return np.mean(
            [abs(method(d)[1] - method(np.delete(d, year))[1]) for d in sample]
        )

    worst = moved(nb.by_moments, -1)
    assert worst > 3 * moved(nb.by_moments, nb.years // 2)
    assert worst > moved(nb.by_likelihood, -1)


@claim("Likelihood has the smaller bias and the smaller root mean square error")
def test_likelihood_beats_moments(nb):
    misses = nb.found - nb.true_rho
    assert misses["moments"].mean() < misses["likelihood"].mean() < 0
    gain = misses["moments"] ** 2 - misses["likelihood"] ** 2
    assert gain.mean() > 3 * stats.sem(gain)


@claim("A high $\\rho$ packs many of the defaults into rare, terrible years.")
def test_the_region_leans(nb):
    rows = np.searchsorted(nb.rho_grid[:, 0], [nb.true_rho, 2 * nb.true_rho])
    best = np.array([nb.drop(d)[rows].argmin(axis=1) for d in nb.histories[:200]])
    assert np.mean(best[:, 1] > best[:, 0]) > 0.9


@claim("With its own cut, each holds the truth nearly as often as promised.")
def test_each_cut_is_right_for_its_own_purpose(nb):
    alone, pair = nb.at_true_rho.min(axis=1), nb.at_true_rho[:, nb.column]
    for share in np.mean(alone < nb.cut), np.mean(pair < nb.pair_cut):
        assert share == pytest.approx(0.95, abs=noise(0.95))
    assert np.mean(pair < nb.cut) < 0.95 - noise(0.95)


@claim("Years win.")
def test_years_narrow_the_interval_more_than_obligors(nb):
    def width(years, size):
        _, low, high = np.transpose([nb.fit_history(k, years, size) for k in range(20)])
        return np.mean(high - low)

    assert width(80, 500) < 0.75 * width(20, 1_000_000)


@claim("an interval's top is still about 1.4 times its bottom")
def test_three_centuries_do_not_pin_capital_down(nb):
    intervals = [nb.capital_interval(nb.history([nb.seed, k], 320)) for k in range(40)]
    low, _, high = np.transpose(intervals)
    assert np.median(high / low) == pytest.approx(1.4, abs=0.05)


@claim("The errors do not cancel, because they are lopsided.")
def test_breaches_come_from_the_spread_of_the_estimates_and_not_their_bias(nb):
    assert nb.breaches.mean() > 3
    true_x = nb.conditional_pd(nb.true_pd, nb.true_rho, stats.norm.ppf(1 - nb.alpha))
    unbiased = stats.norm.ppf(nb.x * true_x / nb.x.mean())
    s = stats.norm.ppf(nb.true_pd) - np.sqrt(1 - nb.true_rho) * unbiased
    assert 1000 * stats.norm.cdf(s / np.sqrt(nb.true_rho)).mean() > 3

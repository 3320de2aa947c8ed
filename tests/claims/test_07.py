import numpy as np
import pytest

import kerneltools as kt
from kerneltools.algorithms import average_near_var
from tests.claims.measures import is_above, typical_miss

pytestmark = pytest.mark.thorough
claim = pytest.mark.claim


@claim("the coins are most of the noise")
def test_averaging_the_coins_over_the_same_factors_removes_most_noise(nb):
    tossed, averaged = [], []
    for k in nb.SEEDS:
        sample = kt.simulate(nb.portfolio, nb.scenarios, nb.shifts[k], k)
        tossed.append(average_near_var(sample, nb.exact.var, nb.h).contributions)
        numerators = nb.averaged_numerators(sample, nb.exact.var)
        averaged.append(nb.exact.var * numerators / numerators.sum())
    misses = [typical_miss(each, nb.truth) for each in (tossed, averaged)]
    assert is_above(misses[0] - 2 * misses[1], 0)


@claim("It also leans: the deeper the slump in S1, the less it takes from S3")
def test_the_fitted_cloud_is_wider_across_the_two_kinds_of_bad_year(nb):
    assert nb.fitted[1][0, 2] < 0 < nb.real.cov[0, 2]


@claim("So it covers both of notebook 04's ways of having a bad year")
def test_the_fit_evens_the_weights_beyond_the_best_shift(nb):
    def effective_size(proposal, seed):
        points = nb.propose(nb.random_points(512, seed), *proposal)
        return 1 / np.sum(nb.weights_at_var(*points) ** 2)

    shifted = nb.true_shift.to_numpy(), nb.real.cov
    gains = [
        effective_size(nb.fitted, k) / effective_size(shifted, k) for k in nb.SEEDS
    ]
    assert is_above(gains, 1)


@claim("Its real gift is the even weights, which multiply the gain from the last")
def test_sobol_points_gain_less_without_the_fit(nb):
    unfitted = [
        nb.contributions(
            *nb.propose(nb.sobol_points(nb.points, k), nb.shifts[k], nb.real.cov)
        )
        for k in nb.SEEDS
    ]
    without, step2, step3, step4 = (
        np.median(nb.rmse(each)) for each in (unfitted, nb.step2, nb.step3, nb.step4)
    )
    assert step3 / step4 > step2 / without


@claim("the best rival's median RMSE is some tens of times the conditional method's")
def test_the_lead_over_the_tuned_rivals(nb):
    assert 10 < nb.lead < 100


@claim("The mean shift is most confident just when it is wrong.")
def test_the_failed_intervals_are_low_and_short(nb):
    misses, bars = nb.misses["Mean shift"], nb.bars["Mean shift"]
    lengths = bars / np.median(bars, axis=0)
    assert nb.too_low > 10 * nb.too_high
    assert np.median(lengths[np.abs(misses) > bars]) < 0.7

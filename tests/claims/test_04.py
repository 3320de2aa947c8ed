import numpy as np
import pytest

import kerneltools as kt
from tests.claims.measures import is_above

pytestmark = pytest.mark.thorough
claim = pytest.mark.claim


@pytest.fixture(scope="module")
def years(nb):
    """Years near VaR, drawn with half the shift so that every kind is plentiful."""
    sample = kt.simulate(nb.portfolio, 1_000_000, nb.true_shift / 2, nb.seed)
    tied, other = nb.economy(sample)
    kinds = {"tied": tied < -1, "other": (tied >= -1) & (other < -1)}
    kinds["none"] = ~kinds["tied"] & ~kinds["other"]
    return sample, nb.K((nb.truth.var - sample.total) / nb.bandwidth), kinds


def squared_weights(nb, years, shift):
    """Each kind's share of E_Q[(R K)^2] = E_P[R K^2], for the R of this shift."""
    sample, nearness, kinds = years
    ratios = np.exp(-sample.factors @ np.linalg.solve(nb.portfolio.correlation, shift))
    squares = sample.likelihood_ratios * ratios * nearness**2
    return {name: squares @ kind / squares.sum() for name, kind in kinds.items()}


@claim("together they bring roughly half of the squared weight")
def test_the_heavy_scenarios_are_the_neglected_slumps(nb, years):
    shares = squared_weights(nb, years, nb.true_shift)
    assert 0.4 < shares["other"] < 0.6
    assert shares["other"] > shares["none"]  # the rival: bad luck with no slump


@claim("Aim at S3 and S4 instead, and the slumps in S1 and S2 become the heavy ones.")
def test_the_heavy_kind_is_the_one_that_the_shift_neglects(nb, years):
    shares = squared_weights(nb, years, nb.true_shift.to_numpy()[::-1])
    assert shares["tied"] > shares["other"] + shares["none"]


@claim("The shift favours deep slumps, so without $R$ the small loans are badly")
def test_small_loans_lose_more_in_deep_slumps_at_the_same_total(nb):
    near = np.abs(nb.aimed.total - nb.truth.var) < 2
    depth = -nb.aimed.factors[near].mean(axis=1)
    lost = (nb.aimed.losses @ nb.small)[near]
    assert is_above(lost[depth > np.median(depth)], lost.mean())
    assert np.mean(nb.without_r) > 1.4 * np.mean(nb.true_curve)


@claim("The median RMSE is lowest between half the true shift and all of it")
def test_a_long_shift_throws_the_gain_away(nb):
    scores = nb.rmse_by_multiple
    assert min(scores, key=scores.get) in (0.5, 1)
    assert scores[2.5] > scores[0]


@claim("it differs several-fold between runs")
def test_one_runs_effective_size_says_little(nb):
    assert max(nb.sizes[1]) > 3 * min(nb.sizes[1])


@claim("Algorithm 4.4 spends that gain on its pilot")
def test_with_a_free_and_true_shift_the_gain_is_large(nb):
    def score(shift):
        runs = (kt.simulate(nb.portfolio, 2 * nb.scenarios, shift, k) for k in nb.seeds)
        return nb.median_rmse(
            [nb.contributions_from(x, nb.var_of(x), 2.5) for x in runs]
        )

    free = score(nb.true_shift)
    assert free < 0.7 * nb.unshifted[2.5]
    assert nb.mean_shifted[2.5] > (free + nb.unshifted[2.5]) / 2


@claim("Widening the kernel does far more than shifting did")
def test_the_bandwidth_outweighs_the_shift(nb):
    by_shift = nb.unshifted[2.5] - nb.mean_shifted[2.5]
    assert nb.unshifted[2.5] - nb.unshifted[14] > 2 * by_shift


@claim("The shift does much better there.")
def test_the_shift_pays_at_a_higher_level(nb):
    assert nb.table["mean shift"][2.5] < 0.85 * nb.table["no shift"][2.5]


@claim("That sum is ruled by a few good years with huge weights")
def test_dividing_by_the_sum_of_the_ratios_adds_noise(nb):
    runs = [kt.simulate(nb.portfolio, 20_000, 2 * nb.true_shift, k) for k in nb.seeds]
    hits = np.array([x.likelihood_ratios @ (x.total > 2 * nb.truth.var) for x in runs])
    sums = np.array([x.likelihood_ratios.sum() for x in runs])
    assert np.std(np.log(hits / sums)) > np.std(np.log(hits))

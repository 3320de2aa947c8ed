"""Short tables of outcomes, weights on any scale, and warnings on clean input."""

import itertools
import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import kerneltools as kt
from tests.enumerated import enumerated, patterns, typed_book

TWO = b"a,b,probability\n0,0,0.90\n10,0,0.06\n0,20,0.03\n10,20,0.01"
THREE = b"loans,bonds,swaps,probability\n0,0,0,.8\n5,0,0,.1\n0,8,1,.06\n5,8,6,.04"


@pytest.mark.parametrize(
    ("file", "at_var", "beyond"),
    [(TWO, [10, 0], [4, 16]), (THREE, [0, 8, 1], [4, 8, 5])],
)
def test_a_few_outcomes_are_a_distribution(file, at_var, beyond, tmp_path):
    result = kt.allocate_scenarios(kt.read_scenarios(file), 0.95)
    assert_allclose(result.assets["var_contribution"], at_var, atol=1e-12)
    assert_allclose(result.assets["es_contribution"], beyond)
    assert (result.method, result.var_se, result.warnings) == ("exact", 0, ())
    kt.save_allocation(result, tmp_path / "report.xlsx")


@pytest.mark.parametrize(
    ("loans", "options"), [(3, {}), (7, {}), (9, {"bandwidth": 0})]
)
def test_every_pattern_of_a_book_gives_its_allocation(loans, options):
    book, alpha = typed_book(1, loans, loans)
    losses, chances = patterns(book)
    result = kt.allocate_scenarios(losses, alpha, chances, **options)
    expected = enumerated(book, alpha)
    assert_allclose(result.assets["var_contribution"], expected[2], atol=1e-6)
    assert_allclose(result.assets["es_contribution"], expected[3], atol=1e-6)


def test_outcomes_without_weights_are_no_long_table():
    rows = [(a, b, a * b + 0.5) for a, b in itertools.product([0, 5, 9], [0, 8])]
    assert kt.read_scenarios(pd.DataFrame(rows, columns=list("xyz"))).shape == (6, 3)


def test_more_positions_than_outcomes():
    result = kt.allocate_scenarios([[0, 0, 0, 1], [2, 5, 4, 3]], 0.95, [0.9, 0.1])
    assert result.assets["var_contribution"].tolist() == [2, 5, 4, 3]


@pytest.mark.parametrize("weights", [[0.9, 0.08, 0.02], [90, 8, 2]])
def test_probabilities_give_var_and_es(weights):
    assert kt.value_at_risk([0, 10, 100], 0.95, weights) == 10
    assert kt.value_at_risk([0, 10, 100], 0.99, weights) == 100
    assert kt.expected_shortfall([0, 10, 100], 0.95, weights) == pytest.approx(46)


@pytest.mark.parametrize("measure", [kt.value_at_risk, kt.expected_shortfall])
@pytest.mark.parametrize(
    "weights", [[0.9, 0.08, 0.019], [45, 4, 1], [0.05] * 60, [0.5] * 60, [3, 0.9] * 300]
)
def test_weights_on_another_scale_are_flagged(measure, weights):
    with pytest.warns(kt.AccuracyWarning, match="divide them by their mean"):
        measure(np.arange(len(weights)), 0.9, weights)


@pytest.mark.parametrize("shift", [1, 3, 4.5])
def test_the_ratios_of_a_large_shift_are_taken_as_they_are(shift):
    for seed in range(20):
        x = np.random.default_rng(seed).normal(shift, 1, 5000)
        ratios = np.exp(shift**2 / 2 - shift * x)
        var = kt.value_at_risk(x, 0.999, ratios)
        assert np.mean(ratios * (x > var)) <= 0.001 < np.mean(ratios * (x >= var))


def test_weights_that_concentrate_the_sample_get_a_bandwidth():
    x = np.random.default_rng(0).uniform(-50, 90, 2000)
    weights = stats.norm.pdf(x, 20, 2)
    for estimate in (
        lambda: kt.kernel_density(x, 20, weights=weights),
        lambda: kt.nadaraya_watson(x, x, 20, weights=weights),
    ):
        with pytest.warns(kt.AccuracyWarning, match="pass bandwidth=") as caught:
            estimate()
    advised = float(str(caught[0].message).split("=")[1].split(",")[0])
    scipys = stats.gaussian_kde(x, "silverman", weights).covariance[0, 0] ** 0.5
    assert advised == pytest.approx(scipys, rel=0.02)
    assert kt.kernel_density(x, 20, weights=np.exp(x / 100)) > 0  # and no warning


def test_the_losses_of_shares_may_be_right():
    returns = np.random.default_rng(0).normal(0, 0.6, (20_000, 2))
    with pytest.warns(kt.AccuracyWarning, match="may be right"):
        kt.allocate_scenarios(100 * (1 - np.exp(returns)), 0.99)


def test_a_smooth_bend_is_not_abrupt():
    for seed in range(20):
        x, y, z = np.random.default_rng(seed).normal(size=(3, 20_000))
        assert not kt.allocate_scenarios(np.c_[3 * x, np.exp(y), z], 0.99).warnings


@pytest.mark.thorough
def test_the_interval_for_es_holds_under_heavy_tails():
    law, runs, held = stats.t(3), 400, 0
    true = law.expect(lb=law.ppf(0.999), conditional=True)
    for seed in range(runs):
        losses = law.rvs(size=(20_000, 1), random_state=np.random.default_rng(seed))
        with warnings.catch_warnings(action="ignore"):
            found = kt.allocate_scenarios(losses, estimator="nadaraya-watson")
        held += (
            abs(found.expected_shortfall - true) < 1.96 * found.expected_shortfall_se
        )
    assert abs(held / runs - 0.95) < 3 * np.sqrt(0.95 * 0.05 / runs)


def test_a_frame_with_too_many_sectors_is_refused_at_once():
    loans = pd.DataFrame({"sector": range(30_000), "pd": 0.01, "exposure": 1})
    with pytest.raises(kt.PortfolioError, match="30,000 sectors and the limit"):
        kt.Portfolio.from_frame(loans.assign(lgd=0.5, rho=0.2), 0.3)

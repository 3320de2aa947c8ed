"""Algorithms 3.5 and 4.4."""

from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import kerneltools as kt
from kerneltools.methods.kernel_methods import draw_in_batches
from tests import books, truth

PORTFOLIO, TRUTH = truth.reference("paper96")
RUNS = 40
LIMIT = stats.t.isf(1e-5, RUNS - 1)  # in standard errors of a mean over the runs


@cache
def runs_of(method):
    return [kt.allocate(PORTFOLIO, method=method, seed=seed) for seed in range(RUNS)]


@pytest.fixture(params=["standard", "mean-shift"])
def runs(request):
    return runs_of(request.param)


def assert_mean(values, expected):
    assert np.all(
        np.abs(np.mean(values, axis=0) - expected) < LIMIT * stats.sem(values)
    )


@pytest.mark.thorough
def test_var_and_shortfall_centre_on_the_truth(runs):
    assert_mean(
        [[run.var, run.expected_shortfall] for run in runs],
        [TRUTH.var, TRUTH.shortfall],
    )
    assert_mean([run.sectors["standalone_var"] for run in runs], 41.5945)


def test_sector_contributions_centre_on_the_truth(runs):
    for column, parts in (
        ("var_contribution", TRUTH[2]),
        ("es_contribution", TRUTH[3]),
    ):
        assert_mean(
            [run.sectors[column] for run in runs], parts.reshape(4, 24).sum(axis=1)
        )


@pytest.mark.parametrize("column", ["var_contribution", "es_contribution"])
def test_standard_errors_match_the_spread_over_seeds(runs, column):
    values, errors = (
        np.array([run.sectors[name] for run in runs])
        for name in (column, f"{column}_se")
    )
    ratios = values.var(axis=0, ddof=1) / (errors**2).mean(axis=0)
    low, high = stats.chi2.ppf([1e-4, 1 - 1e-4], RUNS - 1) / (RUNS - 1)
    assert np.all((low < ratios) & (ratios < high))


def test_the_pilot_finds_the_factors_mean_at_var():
    shifts = [run.diagnostics["shift"] for run in runs_of("mean-shift")]
    assert_mean(shifts, [-1.46188, -1.46188, -0.86536, -0.86536])


@pytest.mark.parametrize("method", ["standard", "mean-shift"])
@pytest.mark.parametrize("multiplier", [1.0, 2.0])
def test_each_algorithm_is_the_public_estimators_put_together(method, multiplier):
    result = kt.allocate(
        PORTFOLIO, 0.99, method, 20_000, seed=1, bandwidth_multiplier=multiplier
    )
    shift = result.diagnostics.get("shift")
    problem = truth.problem(PORTFOLIO, 0.99, seed=1)
    sample = draw_in_batches(problem, PORTFOLIO, 20_000, shift)
    total, ratios, lost = sample.total, sample.likelihood_ratios, sample.total > 0
    var, h = (
        kt.value_at_risk(total, 0.99, ratios),
        multiplier * kt.silverman_bandwidth(total[lost]),
    )
    raw = kt.nadaraya_watson(total[lost], sample.losses[lost], var, h, ratios[lost])
    assert result.var == pytest.approx(var)
    assert result.expected_shortfall == pytest.approx(
        kt.expected_shortfall(total, 0.99, ratios)
    )
    assert result.diagnostics["additivity_ratio"] == pytest.approx(raw.sum() / var)
    assert_allclose(result.assets["var_contribution"], raw * var / raw.sum())


@pytest.mark.parametrize("method", ["standard", "mean-shift"])
def test_shortfall_contributions_split_a_tie_at_var_rightly(method):
    book = books.whole_severities(8, 3)
    found = [
        kt.allocate(book, 0.98, method, 10_000, seed).assets["es_contribution"]
        for seed in range(RUNS)
    ]
    assert_mean(found, truth.lattice_truth(book, 0.98).es_contributions)


@pytest.mark.parametrize("method", ["standard", "mean-shift"])
@pytest.mark.parametrize("scenarios", [1, 2, 300])
def test_too_few_scenarios_bring_a_warning(method, scenarios):
    with pytest.warns(kt.AccuracyWarning, match="too few scenarios"):
        result = kt.allocate(PORTFOLIO, method=method, scenarios=scenarios, seed=1)
    assert result.warnings
    assert result.assets.notna().all().all()

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import kerneltools as kt
from kerneltools.methods import conditional as method
from kerneltools.transform import approximation
from kerneltools.transform.pools import Pools
from kerneltools.transform.series import Series
from tests import books, truth
from tests.marks import thorough
from tests.truth import assert_within_error_bars


def conditional(book, alpha=0.999, **options):
    return kt.allocate(book, alpha, "conditional", progress=False, **options)


def relative_errors(results, expected):
    return truth.errors(
        [result.assets["var_contribution"] for result in results],
        expected.var_contributions,
    )


@pytest.mark.parametrize(
    ("name", "seeds", "median", "worst"),
    [
        # Three to four times the errors in docs/performance.md.
        ("paper96", 5, 0.003, 0.006),
        ("mixed300", 3, 0.005, 0.03),
        ("large10000", 2, 0.007, 0.09),
        ("paper96-t5", 2, 0.004, 0.006),
        ("paper96-linked", 2, 0.003, 0.007),
        ("facilities200", 2, 0.001, 0.003),
    ],
)
def test_the_promised_accuracy_on_the_reference_portfolios(name, seeds, median, worst):
    book, expected = truth.reference(name)
    book = books.as_one_sector(book)
    results = [conditional(book, seed=seed) for seed in range(seeds)]
    errors = relative_errors(results, expected)
    assert np.median(errors) < median
    assert errors.max() < worst
    assert_within_error_bars(results[0], expected)


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("name", "median", "worst"),
    [
        # Three to four times the errors in docs/performance.md.
        ("40 assets", 0.012, 0.07),
        ("one dominant name", 0.002, 0.01),
        ("negative correlation", 0.004, 0.02),
        ("99%", 0.0025, 0.025),
        ("99.99%", 0.02, 0.1),
        ("mixed weights", 0.003, 0.2),
        ("no two weights alike", 0.008, 0.04),
    ],
)
def test_the_same_accuracy_on_unlike_portfolios(name, median, worst):
    book, alpha = books.UNLIKE[name]
    book = books.as_one_sector(book)
    exact, result = kt.allocate(book, alpha, "exact"), conditional(book, alpha, seed=1)
    errors = relative_errors([result], truth.Truth.of(exact))
    assert np.median(errors) < median
    assert errors.max() < worst
    assert_within_error_bars(result, truth.Truth.of(exact))


@pytest.mark.parametrize("lost_at", [0.4, 2])
def test_a_halved_series_that_loses_var_is_read_near_it(lost_at, monkeypatch):
    # Real books get here only at levels such as 1 - 1e-9, where rounding decides.
    class Lost(Series):
        def quantile(self, transform, tail):
            return lost_at * self.centre

    monkeypatch.setattr(Series, "halved", lambda s: Lost(s.centre, s.terms // 2))
    # One sample is enough.
    monkeypatch.setattr(method, "_bias_is_small", lambda found: True)
    monkeypatch.setattr(method, "_STEADY", np.inf)
    with pytest.warns(kt.AccuracyWarning, match="errors add up"):
        result = conditional(kt.paper_portfolio(), scenarios=10_000, seed=1)
    # It is read a fifth away from VaR, and half of the change counts as the error.
    assert result.var_se == pytest.approx(result.var / 10, rel=0.01)


def test_the_error_bars_hold_where_there_is_next_to_no_noise():
    book = books.loans(pd=[0.04] * 12, lgd_variance=1 / 12)
    assert_within_error_bars(
        conditional(book, 0.9999, seed=1), truth.uniform_lgd_truth(book, 0.9999)
    )


@pytest.mark.thorough
def test_95_percent_intervals_hold_the_truth_90_to_98_percent_of_the_time():
    book, seeds = books.as_one_sector(books.book(45, 3)), 80
    expected = truth.Truth.of(kt.allocate(book, method="exact"))
    runs = [
        truth.scores(conditional(book, scenarios=10_000, seed=seed), expected)
        for seed in range(seeds)
    ]
    for quantity in zip(*runs, strict=True):
        held = (np.reshape(quantity, (seeds, -1)) < 1.96).mean(axis=1)
        # Assets share a seed's luck, so the seeds are what is independent.
        slack = 3 * stats.sem(held)
        assert 0.90 - slack < held.mean() < 0.98 + slack


@pytest.mark.parametrize("correlation", [*thorough(0.0), 0.4])
def test_twenty_sectors_against_simulation(correlation):
    book = books.book(200, 20, correlation)
    result, sample = conditional(book, 0.99, seed=1), kt.simulate(book, 400_000, seed=2)
    beyond = (sample.total > result.var) / 0.01
    by_sector = sample.losses @ (
        book.sector.to_numpy()[:, None] == result.sectors.index.to_numpy()
    )
    draws = np.column_stack([beyond, beyond[:, None] * by_sector])
    noise = np.hypot(stats.sem(draws), [0, *result.sectors["es_contribution_se"]])
    assert np.all(
        np.abs(draws.mean(axis=0) - [1, *result.sectors["es_contribution"]])
        < 4.2 * noise
    )
    assert (
        result.assets["var_contribution_se"] / result.assets["var_contribution"]
    ).median() < 0.03


@pytest.mark.thorough
def test_the_glasserman_li_tail_probabilities():
    book = books.glasserman_li().replace(sector="all")
    losses, printed = np.array(list(books.GLASSERMAN_LI_TAIL.items())).T
    # These place each VaR to 0.2%, which is lost in the noise of the simulation below.
    found = np.array(
        [conditional(book, 1 - tail, scenarios=10_000, seed=1).var for tail in printed]
    )
    beyond = kt.simulate(book, 300_000, seed=2).total > found[:, None]
    assert np.all(np.abs(beyond.mean(axis=1) - printed) < 4 * stats.sem(beyond, axis=1))
    # The published figures are rounded estimates. Two million plain scenarios put them
    # up to 5% too high, give or take 1%, so they can hold a method to no better than 5%
    # + 3 * 1%.
    assert_allclose(books.tail_at(losses, found, printed), printed, rtol=0.08)


@pytest.mark.filterwarnings("ignore:the VaR contributions' errors")
def test_contributions_add_up_where_one_is_all_but_zero(monkeypatch):
    # A short series and few points make it noisy.
    monkeypatch.setattr(method._Sampler, "affords", lambda *_: False)
    book = books.book(3, 3, -0.45, seed=14).replace(rho=0.6)
    results = [conditional(book, 0.99, seed=seed) for seed in range(6)]
    parts = np.array([result.assets["var_contribution"] for result in results])
    assert parts.min() == 0
    assert_allclose(parts.sum(axis=1), [result.var for result in results], rtol=1e-12)


def summed_error(result):
    return result.assets["var_contribution_se"].sum() / result.var


@pytest.mark.parametrize(
    ("book", "wrong"),
    [(kt.paper_portfolio(), np.inf), (books.book(3000, 6), 0)],
    ids=["small book", "large book"],
)
def test_the_level_set_is_traced_only_where_that_lowers_the_noise(
    book, wrong, monkeypatch
):
    book = books.as_one_sector(book)
    usual = summed_error(conditional(book, seed=1))
    monkeypatch.setattr(approximation, "_SHARP", wrong)
    # The gains are 4.5 and 2.6, and 16 batches measure each error to 18%.
    assert summed_error(conditional(book, seed=1)) > 1.5 * usual


@pytest.mark.thorough
def test_a_narrower_proposal_on_the_level_set_lowers_the_noise(monkeypatch):
    book = books.as_one_sector(books.book(3000, 6))
    usual = [summed_error(conditional(book, seed=seed)) for seed in range(4)]
    monkeypatch.setattr(approximation, "_NARROWING", 1.0)
    gains = [
        summed_error(conditional(book, seed=seed)) for seed in range(4)
    ] - np.array(usual)
    assert gains.mean() > 2 * stats.sem(gains)


def test_a_rare_giant_does_not_mislead_the_first_look_at_var():
    table = books.assets(40, 1)
    table.loc[0, ["exposure", "pd"]] = 1e10, 5e-4
    book = kt.Portfolio.from_frame(table, 0.0)
    assert (
        0.5
        < approximation.TailApproximation(Pools(book.model), 1e-3).var
        / kt.allocate(book).var
        < 2
    )


def test_the_error_bars_allow_for_the_interpolation():
    book = books.book(3000, 1)  # with one factor, the noise is below 1e-5
    expected = truth.Truth.of(kt.allocate(book, method="exact"))
    assert np.hstack(truth.scores(conditional(book, seed=1), expected)).max() < 4


def test_a_kink_near_var_gets_a_longer_series():
    book = books.loans(pd=[0.02, 0.02], exposure=[1, 3], lgd_variance=0.125)
    exact, result = kt.allocate(book, 0.997, "exact"), conditional(book, 0.997, seed=1)
    assert result.diagnostics["terms"] > 128
    assert_within_error_bars(result, truth.Truth.of(exact))


def test_a_noisy_result_gets_more_points():
    book = books.as_one_sector(books.book(30, 30, 0.1).replace(rho=0.5))
    result = conditional(book, 0.9999, seed=1)
    assert result.diagnostics["factor_points"] > 50_000 / 16
    assert summed_error(result) < 0.03


def test_a_small_effective_sample_brings_a_warning():
    with pytest.warns(kt.AccuracyWarning, match="effective sample"):
        conditional(kt.paper_portfolio(), scenarios=100, seed=1)


def test_sectors_alone_agree_with_the_exact_method():
    book = books.book(60, 3)
    found, expected = (
        kt.allocate(book, method=m).sectors["standalone_var"]
        for m in ("conditional", "exact")
    )
    assert_allclose(found, expected, rtol=1e-3)

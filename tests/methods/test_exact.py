from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import kerneltools as kt
from kerneltools.methods import exact
from kerneltools.methods.inversion import by_inversion
from kerneltools.transform import quadrature
from tests import books, truth
from tests.marks import thorough, thorough_but_first

PROMISED = 1e-4

SECTOR_BOOKS = {
    "two dozen assets": (books.book(24, 2), 0.999),
    "one dominant name": (books.dominant_name(), 0.999),
    "negative correlation": (books.book(48, 2, -0.6), 0.999),
    "four factors at 99%": (books.book(40, 4), 0.99),
    "three factors at 99.99%": (books.book(60, 3), 0.9999),
}
UNLIKE = SECTOR_BOOKS | {"mixed weights": (books.mixed_weights(48, 2, kinds=4), 0.999)}


def assert_agrees(result, expected, rtol=PROMISED):
    for found, true in zip(truth.Truth.of(result), expected, strict=True):
        assert_allclose(found, true, rtol=rtol)


@pytest.mark.parametrize(
    "name", ["paper96", "mixed300", "paper96-t5", "paper96-linked", "facilities200"]
)
def test_the_reference_portfolios(name):
    book, expected = truth.reference(name)
    result = kt.allocate(book)
    assert result.method == "exact"
    assert result.diagnostics["relative_error"] <= PROMISED
    assert_agrees(result, expected)


def test_linked_lgds_raise_the_expected_loss():
    book = truth.reference("paper96-linked")[0]
    assert book.expected_loss() == pytest.approx(7.866736, rel=1e-6)


def test_the_papers_sectors():
    sectors = kt.allocate(kt.paper_portfolio(), method="exact").sectors
    assert_allclose(sectors["standalone_var"], 41.5945, rtol=PROMISED)
    assert_allclose(
        sectors["var_contribution"],
        [19.94759, 19.94759, 14.58936, 14.58936],
        rtol=PROMISED,
    )


@pytest.mark.parametrize("alpha", [0.99, 0.999, 0.9999])
@pytest.mark.parametrize(("n", "rho"), [(3, 0.0), (12, 0.2), (12, 0.7)])
def test_equal_loans_with_uniform_lgds(n, rho, alpha):
    book = books.loans(pd=[0.04] * n, lgd_variance=1 / 12, rho=rho)
    assert_agrees(
        kt.allocate(book, alpha, "exact"), truth.uniform_lgd_truth(book, alpha)
    )


@pytest.mark.parametrize(("variance", "shape"), [(0.125, 0.5), (0.03125, 3.5)])
def test_one_loan_has_the_beta_quantile(variance, shape):
    var = stats.beta.isf(0.25, shape, shape)
    shortfall = 0.5 * stats.beta.sf(var, shape + 1, shape) / 0.25
    result = kt.allocate(
        books.loans(pd=0.004, exposure=2e6, lgd_variance=variance), method="exact"
    )
    assert_agrees(result, 2e6 * np.array([var, shortfall, var, shortfall]))


def test_two_unequal_loans_by_hand():
    """Uniform severities on (0, 1) and (0, 3). From 1 to 3 the density is flat."""
    p, q, tail = 0.2, 0.1, 0.05
    book = books.loans(pd=[p, q], exposure=[1, 3], lgd_variance=1 / 12, rho=0.0)
    var = 3 * (1 - tail / q) + p / 2
    result = kt.allocate(book, 1 - tail, "exact")
    assert_allclose(
        result.assets["var_contribution"], [p / 2, var - p / 2], rtol=PROMISED
    )


@cache
def usual(name):
    return kt.allocate(*UNLIKE[name], "exact")


def finer(book, alpha):
    """The same method, held to a tolerance ten times as tight."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(exact, "TOLERANCE", PROMISED / 10)
        return by_inversion(exact.solve, truth.problem(book, alpha))


@pytest.mark.thorough
@pytest.mark.parametrize("name", SECTOR_BOOKS)
def test_contributions_are_derivatives_of_the_risk_measures(name):
    """Grow every other asset: one alone moves the totals less than their error."""
    book, alpha = SECTOR_BOOKS[name]
    grown, step = np.arange(len(book)) % 2 == 0, 0.002
    up, down = (
        finer(book.replace(exposure=book.exposure * (1 + s * grown)), alpha)
        for s in (step, -step)
    )
    assets = usual(name).assets[grown]
    for column, above, below in (
        ("var", up.var, down.var),
        ("es", up.shortfall, down.shortfall),
    ):
        slope = (above.values[-1] - below.values[-1]) / (2 * step)
        assert assets[f"{column}_contribution"].sum() == pytest.approx(
            slope, rel=PROMISED
        )


@pytest.mark.parametrize("name", thorough_but_first(SECTOR_BOOKS))
def test_every_figure_agrees_with_a_finer_run(name):
    result, better = usual(name), finer(*SECTOR_BOOKS[name])
    assets, n = result.assets, len(result.assets)
    assert_allclose(assets["var_contribution"], better.var.values[:n], PROMISED)
    assert_allclose(assets["es_contribution"], better.shortfall.values[:n], PROMISED)
    assert_allclose(result.sectors["standalone_var"], better.sector_var()[0], PROMISED)


def test_the_grid_for_mixed_weights_gives_the_same_answers(monkeypatch):
    book, expected = truth.reference("mixed300")
    monkeypatch.setattr(quadrature.SectorGrid, "average", None)
    # Twice as many directions as factors.
    nudge = 1e-9 * (np.arange(len(book)) % 2)[:, None]
    table = book.to_frame().assign(
        **dict(zip(book.factors, (book.weights + nudge).T, strict=True))
    )
    mixed = kt.Portfolio.from_frame(
        table.assign(sector="all"), book.correlation_frame()
    )
    assert_agrees(kt.allocate(mixed, method="exact"), expected)


@pytest.mark.parametrize("name", [*SECTOR_BOOKS, *thorough("mixed weights")])
def test_unlike_portfolios_agree_with_simulation(name):
    """P(L > VaR) is 1 - alpha, and ES contributions are means over it: no smoothing."""
    (book, alpha), result = UNLIKE[name], usual(name)
    shift = kt.LossDistribution(book, 0.05).conditional_factors(result.var)
    sample = kt.simulate(book, 100_000, shift, seed=1)
    weights = (sample.total > result.var) * sample.likelihood_ratios / (1 - alpha)
    by_sector = sample.losses @ (
        book.sector.to_numpy()[:, None] == result.sectors.index.to_numpy()
    )
    draws = np.column_stack([weights, weights[:, None] * by_sector])
    assert np.all(
        np.abs(draws.mean(axis=0) - [1, *result.sectors["es_contribution"]])
        < 4 * stats.sem(draws)
    )


def test_factors_that_move_as_one_count_as_one():
    as_one = kt.allocate(books.book(36, 6, 1.0), method="exact")
    assert_agrees(
        as_one, truth.Truth.of(kt.allocate(books.book(36, 1), method="exact"))
    )


def test_it_is_not_random():
    first, second = (
        kt.allocate(kt.paper_portfolio(), method="exact", seed=seed) for seed in (1, 2)
    )
    assert first.assets.equals(second.assets)
    assert first.seed is None


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("book", "reason"),
    [
        (books.book(50, 5), "5 factors"),
        (books.book(19, 1, fixed_lgd=True), "lumpy"),
        (books.book(1000, 1, spread=1e-4, fixed_lgd=True).replace(lgd=0.5), "lumpy"),
    ],
    ids=["five factors", "coarse lumps", "fine lumps"],
)
@pytest.mark.filterwarnings("ignore:fixed LGDs leave the loss lumpy")
def test_a_refusal_names_the_method_that_auto_then_takes(book, reason):
    with pytest.raises(ValueError, match=f"{reason}.*method='conditional'"):
        kt.allocate(book, method="exact")
    result = kt.allocate(book, seed=1)
    assert result.method == "conditional"
    assert reason in result.diagnostics["why_not_exact"]


def test_auto_refuses_a_dear_grid_before_computing_any_of_it(monkeypatch):
    def computed(*_):
        pytest.fail("a grid was computed")

    book = books.mixed_weights(100, 4).replace(sector="all", degrees_of_freedom=6)
    for grid in quadrature.SectorGrid, quadrature.BallGrid:
        monkeypatch.setattr(grid, "average", computed)
    result = kt.allocate(book, 0.99, scenarios=10_000, seed=1)
    assert result.method == "conditional"
    assert "much longer" in result.diagnostics["why_not_exact"]


def test_many_fixed_lgds_of_different_sizes_are_smooth_enough():
    assert kt.allocate(books.book(500, 2, fixed_lgd=True)).method == "exact"


def test_a_missed_tolerance_is_reported_and_bounds_the_error(monkeypatch):
    monkeypatch.setattr(exact, "_MOST_TERMS", 128)
    with pytest.warns(kt.AccuracyWarning, match="method='conditional'"):
        result = kt.allocate(books.loans(pd=0.02, lgd_variance=0.125), method="exact")
    assert PROMISED < abs(result.var - stats.beta.isf(0.05, 0.5, 0.5)) <= result.var_se

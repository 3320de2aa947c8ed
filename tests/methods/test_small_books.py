"""What a student types: a few loans, checked by hand."""

import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import kerneltools as kt
from kerneltools import enumeration
from tests import books, truth
from tests.enumerated import enumerated, patterns, typed_book

INVERSIONS = ["auto", "exact", "conditional"]


def typed(pds, exposures, **columns):
    fixed = {"lgd": 0.45, "lgd_variance": 0.0}
    return books.loans(0.3, pd=pds, exposure=exposures, **fixed | columns)


def assert_exact(result, expected, tolerance=1e-7):
    assert result.var == pytest.approx(expected.var, rel=1e-11)
    for found, true in zip(truth.Truth.of(result), expected, strict=True):
        assert_allclose(found, true, rtol=0, atol=tolerance * expected.shortfall)


@pytest.mark.parametrize("method", INVERSIONS)
@pytest.mark.parametrize(
    ("pds", "exposures", "alpha", "var"),
    [
        ([0.001, 0.02, 0.02], [1e7, 301_234.56, 207_654.32], 0.999, 228_999.996),
        ([0.02, 0.02], [1e6, 1_001_234.56], 0.99, 450_555.552),
        ([0.001, 0.01], [1e7, 101_234.56], 0.999, 45_555.552),
        ([0.01, 0.02, 0.03], [250_001, 120_500, 73_250], 0.99, 87_187.5),
    ],
)
def test_examples_by_hand(pds, exposures, alpha, var, method):
    book = typed(pds, exposures)
    result = kt.allocate(book, alpha, method)
    assert (result.var, result.warnings) == (var, ())
    assert_exact(result, enumerated(book, alpha))


def test_es_contributions_jump_where_two_large_loans_are_nearly_equal():
    below, above = (
        kt.allocate(typed([0.02, 0.02], [1e6, other]), 0.99).assets["es_contribution"]
        for other in (998_765.44, 1_001_234.56)
    )
    assert above.round().tolist() == [49_508, 450_556]
    assert below.iloc[0] == pytest.approx(450_000)


@pytest.mark.parametrize("seed", range(25))
def test_random_books(seed):
    book, alpha = typed_book(seed, most=10)
    result = kt.allocate(book, alpha)
    assert (result.method, result.warnings) == ("exact", ())
    assert_exact(result, enumerated(book, alpha))


SIX = [0.05, 0.02, 0.02, 0.08, 0.01, 0.03], [7.3, 11.9, 4.1, 2.57, 16.2, 9.01]
WIDER = {
    "borrowers": typed(*SIX, obligor=list("AABCAB")),
    "two factors": typed(*SIX, sector=list("XXYYXY")),
    "t copula": typed(*SIX).replace(degrees_of_freedom=4),
    "twins": typed([0.03] * 5, [1.1, 1.1, 2.2, 2.2, 3.3]),
    "certain and safe": typed([1, 0, 0.02, 0.05], [1.7, 5, 3.1, 2.2]),
    "one borrower": typed([0.03, 0.02, 0.001], [1.7, 5, 3.1], obligor="A"),
}


@pytest.mark.parametrize("name", WIDER)
def test_the_wider_models(name):
    book = WIDER[name]
    result = kt.allocate(book, 0.995)
    assert_exact(result, enumerated(book, 0.995, points=81))
    for sector, alone in result.sectors["standalone_var"].items():
        some = book.select(book.sector == sector)
        assert alone == pytest.approx(enumerated(some, 0.995, points=41).var)


def many_sectors(book):
    """The same loss with a factor for each loan, as sqrt(rho) y = sqrt(0.6) S."""
    loans = book.to_frame().assign(sector=book.ids, rho=0.6)
    return kt.Portfolio.from_frame(loans, 0.2 / 0.6)


@pytest.mark.parametrize("seed", range(4))
def test_any_number_of_factors(seed):
    book = typed_book(seed, 6, 9)[0].replace(rho=0.2)
    result, expected = kt.allocate(many_sectors(book)), enumerated(book)
    assert result.method == "exact"
    for found, error, true in [
        (result.assets[name], result.assets[f"{name}_se"], values)
        for name, values in zip(
            ["var_contribution", "es_contribution"], expected[2:], strict=True
        )
    ]:
        # Student's bound for 16 batches, passed by chance once in 10,000.
        assert (abs(found - true) <= stats.t.isf(5e-5, 15) * error + 1e-6).all()


def test_a_var_that_sobol_points_cannot_place_is_flagged(monkeypatch):
    monkeypatch.setattr(enumeration, "_SOBOL_POINTS", 2)
    book = typed([0.1] * 12, np.sqrt(np.arange(2, 14)))
    with pytest.warns(kt.AccuracyWarning, match="VaR is one of"):
        result = kt.allocate(many_sectors(book))
    expected, assets = enumerated(book), result.assets
    assert abs(result.var - expected.var) < 2 * result.var_se
    misses = abs(assets["var_contribution"] - expected.var_contributions)
    assert (misses <= 2.001 * assets["var_contribution_se"]).all()


def test_sobol_points_keep_each_pd_exact():
    book = many_sectors(typed([0.01] * 7, [5.0] * 7))
    found = enumeration.Patterns.of(book.model)
    assert_allclose(found.loan_losses(np.ones(len(found.atoms))), 0.0225, rtol=1e-12)


@pytest.mark.filterwarnings("ignore::kerneltools.AccuracyWarning")
@pytest.mark.parametrize("method", [*INVERSIONS, "standard", "mean-shift"])
@pytest.mark.parametrize(
    ("others", "variance"), [(2, 0.0), (2, 0.05), (12, 0.0), (24, 0.0)]
)
def test_a_pd_of_one_less_alpha_falls_one_way(others, variance, method):
    """The large loan's default fills the tail, so VaR is all that the rest can lose."""
    exposures = np.sqrt(np.arange(2, others + 2))
    book = typed(
        [0.001] + [0.02] * others,
        [1000, *exposures],
        lgd_variance=[0.0] + [variance] * others,
    )
    rest = exposures * (1 if variance else 0.45)
    for seed in range(1 if method in ("auto", "exact") else 3):
        try:
            result = kt.allocate(book, 0.999, method, 10_000, seed)
        except ValueError as refusal:
            assert method == "exact" and "lumpy" in str(refusal)
            continue
        assert_allclose(result.assets["var_contribution"], [0, *rest])
        assert result.sectors["standalone_var"].iloc[0] == pytest.approx(rest.sum())


@pytest.mark.filterwarnings("ignore::kerneltools.AccuracyWarning")
@pytest.mark.parametrize("method", ["auto", "standard"])
def test_at_a_tie_var_reaches_a_loan_that_the_rest_could_exceed(method):
    book = typed([0.001] + [0.001] * 12, [11.5] + [1.0] * 12, rho=0.01)
    for seed in range(4):
        result = kt.allocate(book, 0.999, method, seed=seed)
        assert result.var == pytest.approx(0.45 * 11.5)
        assert result.expected_shortfall >= result.var * (1 - 1e-12)


@pytest.mark.parametrize(
    "seed", [pytest.param(k, marks=[pytest.mark.thorough] * (k > 3)) for k in range(24)]
)
def test_nothing_exceeds_what_can_be_lost(seed):
    """Small books, those just past the limit, and those with some random LGDs."""
    rng = np.random.default_rng(seed)
    book = typed_book(seed, *[(2, 6), (2, 6), (19, 22)][seed % 3])[0]
    random = (rng.random(len(book)) < 0.5) & (seed % 3 == 1)
    book = book.replace(lgd=0.45, lgd_variance=0.1 * random)
    largest = book.exposure * np.where(random, 1, 0.45) * (1 + 1e-11)
    alpha = 1 - 10 ** -rng.uniform(2, 8)
    with warnings.catch_warnings(action="ignore", category=kt.AccuracyWarning):
        result = kt.allocate(book, alpha, ["auto", "conditional"][seed % 2], seed=seed)
    for parts in result.assets[["var_contribution", "es_contribution"]].to_numpy().T:
        assert ((parts >= 0) & (parts <= largest)).all()
    assert result.var * (1 - 1e-11) <= result.expected_shortfall <= largest.sum()
    if seed % 3 == 0:
        assert_exact(result, enumerated(book, alpha), tolerance=1e-5)


def test_the_loss_distribution():
    book = WIDER["borrowers"].replace(exposure=np.sqrt(SIX[1]))
    loss, (losses, chances) = kt.LossDistribution(book), patterns(book)
    total = losses.sum(axis=1)
    atoms = np.sort(total[chances > 0])
    for x in (atoms, atoms - 1e-4):
        assert_allclose(loss.cdf(x), [chances[total <= y].sum() for y in x])
    assert loss.zero_probability == pytest.approx(chances[0])
    assert_allclose(loss.conditional_losses(atoms).sum(axis=1), atoms)
    masses = np.diff(loss.cdf(atoms), prepend=0)
    assert masses @ loss.conditional_factors(atoms)["A"] == pytest.approx(0, abs=1e-12)
    assert loss.conditional_factors(atoms[-1]).iloc[0] < -1

    near = chances * stats.norm.pdf(total, 3, 0.5) * (total > 0)
    assert loss.density(3, bandwidth=0.5) == pytest.approx(near.sum())
    assert_allclose(loss.conditional_losses(3, 0.5), near @ losses / near.sum())
    with pytest.warns(kt.AccuracyWarning, match="has no density"):
        assert loss.density(3) == 0
    with pytest.warns(kt.AccuracyWarning, match="cannot occur.*nearest"):
        assert loss.conditional_losses(3).isna().all()

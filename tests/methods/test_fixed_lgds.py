"""Fixed LGDs: exact answers on a lattice, and nothing impossible off it."""

import re
import warnings
from functools import cache, reduce

import numpy as np
import pytest
from numpy.testing import assert_allclose

import kerneltools as kt
from kerneltools import enumeration
from kerneltools._parts import Split
from kerneltools.methods import bounds, conditional
from kerneltools.methods.atoms import without_the_impossible
from tests import books, truth
from tests.marks import thorough_but_first

jumps_expected = pytest.mark.filterwarnings("ignore:fixed LGDs put the loss on a lat")
lumps_expected = pytest.mark.filterwarnings("ignore:fixed LGDs")


def assert_exact(result, expected):
    assert result.method == "exact"
    assert result.var == expected.var
    for found, true in zip(truth.Truth.of(result), expected, strict=True):
        assert_allclose(found, true, rtol=1e-5, atol=1e-9 * expected.var)


@jumps_expected
@pytest.mark.parametrize("method", ["auto", "exact"])
@pytest.mark.parametrize("name", ["lumpy20", "one-large10001"])
def test_the_reference_lattices(name, method):
    book, expected = truth.reference(name)
    assert_exact(kt.allocate(book, method=method), expected)


@pytest.mark.parametrize("name", ["lumpy20", "one-large10001"])
def test_the_loss_distribution_of_the_reference_lattices(name):
    book, expected = truth.reference(name)
    loss = kt.LossDistribution(book, tolerance=1e-5)
    below, at = loss.cdf([expected.var - 1, expected.var])
    assert loss.step == 1
    assert below < 0.999 <= at
    assert loss.density(expected.var) == pytest.approx(at - below, rel=1e-3)
    assert_allclose(
        loss.conditional_losses(expected.var), expected.var_contributions, rtol=1e-5
    )
    with pytest.raises(ValueError, match="in steps of 1"):
        loss.conditional_losses(expected.var + 0.5)


@jumps_expected
@pytest.mark.parametrize(("n", "largest"), [(19, 4), (30, 1), (40, 9), (70, 20)])
def test_whole_severities_against_convolution(n, largest):
    book = books.whole_severities(n, largest)
    expected = truth.lattice_truth(book, 0.999)
    assert_exact(kt.allocate(book), expected)
    sampled = kt.allocate(book, method="conditional", seed=1)
    assert sampled.var == expected.var
    assert sampled.diagnostics["bandwidth"] == 0
    truth.assert_within_error_bars(sampled, expected)


@jumps_expected
def test_round_amounts_with_one_lgd_make_a_lattice():
    book, expected = truth.reference("lumpy20")
    result = kt.allocate(book.replace(exposure=1000 * book.exposure, lgd=0.45))
    assert result.var == 450 * expected.var
    assert_allclose(
        result.assets["var_contribution"], 450 * expected.var_contributions, rtol=1e-5
    )


@pytest.mark.parametrize("method", ["exact", "conditional"])
def test_the_warning_says_how_far_contributions_jump(method):
    book, expected = truth.reference("lumpy20")
    with pytest.warns(kt.AccuracyWarning, match="jump between its atoms") as caught:
        result = kt.allocate(book, method=method, seed=1)
    (text,) = result.warnings
    assert text == str(caught[0].message)
    percent, atom = map(int, re.search(r"(\d+)% of VaR.* were (\d+)", text).groups())
    parts = truth.lattice_parts(book)[:, [405, 406, 407]]
    shares = parts / parts.sum(axis=0)
    moved = 100 * np.abs(shares - shares[:, [1]]).sum(axis=0) / 2
    assert expected.var == 406
    assert atom == 405 + moved.argmax()
    assert percent == pytest.approx(moved.max(), abs=0.6)  # it is rounded


def test_equal_loans_cannot_jump_and_are_not_warned_about():
    result = kt.allocate(books.loans(pd=[0.02] * 100, lgd_variance=0.0))
    assert (result.method, result.warnings) == ("exact", ())
    assert_allclose(result.assets["var_contribution"], result.var / 100)


@cache
def var_of_the_rest(level):
    rest = books.assets(19, 1, fixed_lgd=True)
    return kt.allocate(kt.Portfolio.from_frame(rest, 0.0), level, seed=1).var


@lumps_expected
@pytest.mark.parametrize("method", ["auto", "conditional"])
@pytest.mark.parametrize("excess", [1.02, 3])
def test_a_loan_whose_default_alone_exceeds_var_gets_none_of_it(method, excess):
    """An independent giant takes up part of the tail; the rest then fix VaR."""
    rest, chance = books.assets(19, 1, fixed_lgd=True), 4e-4
    var = var_of_the_rest(0.999 / (1 - chance))
    rest.loc[19] = ["giant", "F0", chance, excess * var, 1.0, 0.0, 0.0]
    result = kt.allocate(kt.Portfolio.from_frame(rest, 0.0), method=method, seed=1)
    giant = result.assets.loc["giant"]
    assert result.var < excess * var
    assert giant["var_contribution"] == 0
    assert giant["es_contribution"] == pytest.approx(
        chance * excess * var / 0.001, abs=4 * giant["es_contribution_se"], rel=1e-4
    )
    assert result.assets["var_contribution"].sum() == pytest.approx(result.var)


@pytest.mark.parametrize("method", ["auto", "conditional"])
def test_300_different_fixed_lgds_bring_no_warning(method):
    book = truth.reference("mixed300")[0].replace(lgd_variance=0.0)
    with warnings.catch_warnings(action="error"):
        assert kt.allocate(book, method=method, seed=1).warnings == ()


def enumerated(book, tail=0.001):
    """VaR and ES of a one-factor book, from every pattern of default."""
    weights, pds = truth.one_factor_pds(book, 81)
    losses, chances = np.zeros(1), np.zeros(2 ** len(book))
    for size in book.exposure * book.lgd:
        losses = np.r_[losses, losses + size]
    for weight, given in zip(weights, pds, strict=True):
        chances += reduce(lambda law, p: np.r_[law * (1 - p), law * p], given, weight)
    order = np.argsort(-losses)
    in_tail = np.diff(np.minimum(chances[order].cumsum(), tail), prepend=0)
    return losses[order][in_tail > 0][-1], in_tail @ losses[order] / tail


@pytest.mark.parametrize("seed", thorough_but_first(range(4)))
@pytest.mark.parametrize("n", [19])
def test_a_few_fixed_lgds_off_any_lattice_are_smoothed_with_a_warning(n, seed):
    book = books.book(n, 1, fixed_lgd=True, seed=seed, pd_range=(0.01, 0.2))
    with pytest.warns(kt.AccuracyWarning, match="lumpy.*smoothed over a width"):
        result = kt.allocate(book, seed=1)
    assert result.diagnostics["bandwidth"] > 0
    assert "usually steadier" in repr(result)
    var, shortfall = enumerated(book)
    assert abs(result.var - var) < 4 * result.var_se
    assert abs(result.expected_shortfall - shortfall) < 4 * result.expected_shortfall_se


@jumps_expected
@pytest.mark.parametrize("name", ["lumpy20", "one-large10001"])
def test_sampling_keeps_an_atom_that_it_resolves(name):
    book, expected = truth.reference(name)
    result = kt.allocate(book, method="conditional", seed=1)
    assert (result.var, result.diagnostics["bandwidth"]) == (expected.var, 0)
    assert_allclose(result.assets["var_contribution"], expected.var_contributions, 5e-4)


@lumps_expected
def test_the_error_bars_reach_an_atom_that_var_may_well_be(monkeypatch):
    """The level is just where the tail passes from one atom to the next."""
    monkeypatch.setattr(enumeration, "MOST_PATTERNS", 2)
    monkeypatch.setattr(bounds, "losses_at_tie", lambda *_: None)
    monkeypatch.setattr(conditional, "_STEADY", np.inf)  # keep the atom regardless
    book = books.loans(0.5, pd=[0.02, 0.02], exposure=[2, 3], sector=["A", "B"])
    book = book.replace(lgd=1.0, lgd_variance=0.0)
    with pytest.warns(kt.AccuracyWarning, match="errors add up to"):
        results = [kt.allocate(book, 0.98, "conditional", seed=s) for s in range(12)]
    assert {result.var for result in results} == {2, 3}
    held = [
        result.var_se > 1 / 2.2 and result.assets["var_contribution_se"].min() > 2 / 2.2
        for result in results
    ]
    assert np.mean(held) > 0.95 - 3 * np.sqrt(0.95 * 0.05 / 12)


@lumps_expected
def test_a_sectors_var_is_one_of_its_atoms():
    book = books.book(12, 4, fixed_lgd=True, pd_range=(0.01, 0.2))
    alone = kt.allocate(book, seed=1).sectors["standalone_var"]
    expected = [enumerated(book.select(book.sector == name))[0] for name in alone.index]
    assert_allclose(alone, expected, rtol=1e-5)


def test_var_just_short_of_a_loans_atom_is_raised_to_it():
    book = books.loans(pd=[0.02, 0.02], exposure=[10, 1.3], lgd=1.0, lgd_variance=0.0)
    parts = Split(np.array([9.4, 0.5, 9.9, 9.9]), np.full(4, 0.05))
    found = without_the_impossible(truth.problem(book, 0.99), parts)
    assert found.values[-1] == pytest.approx(10)
    assert found.values[0] > 9

"""`allocate` on books like a bank's, against a second seed and plain simulation."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import kerneltools as kt
from kerneltools.methods import auto, standalone
from kerneltools.methods.atoms import misallocation
from kerneltools.transform import refinement
from tests import books
from tests.model import dense
from tests.random_books import bank_book, branch_book

pytestmark = [pytest.mark.thorough, pytest.mark.filterwarnings("ignore:fixed LGDs")]

FAULTS = {
    11: "a sector of two fixed LGDs",
    12: "22 small sectors",
    29: "round amounts, 20 loans",
    49: "round amounts, 131 loans",
    67: "linked LGDs that dwarf VaR",
    112: "round amounts and a t copula",
}
CASES = [pytest.param(bank_book, seed, id=fault) for seed, fault in FAULTS.items()]
CASES += [(recipe, seed) for recipe in (bank_book, branch_book) for seed in (2, 3)]
CASES += [(branch_book, seed) for seed in range(4, 6)]


@pytest.mark.parametrize(("recipe", "seed"), CASES)
def test_an_ordinary_book_gets_an_answer_that_holds(recipe, seed):
    book, alpha = recipe(seed)
    first, second = (kt.allocate(book, alpha, seed=each) for each in (1, 2))
    one, other = (result.assets.iloc[:, :4].to_numpy().T for result in (first, second))
    assert np.isfinite(one).all()
    assert misallocation(one[0], other[0]) <= 0.03
    # A sum of gaps is at its most variable when they all move together.
    assert np.abs(one[0] - other[0]).sum() <= 4 * np.hypot(one[1], other[1]).sum()

    size = int(min(1e6, 3e6 / book.pd.sum()))
    plain = kt.simulate(book, size, seed=3)
    dense.assert_quantiles(plain.total, alpha, first.var, first.var_se)
    excess = np.maximum(plain.total - first.var, 0) / (1 - alpha)
    dense.assert_means(
        first.var + excess, first.expected_shortfall, first.expected_shortfall_se
    )
    alone = first.sectors["standalone_var"].to_numpy()
    error = first.diagnostics["standalone_relative_error"]
    assert error <= 0.01
    dense.assert_quantiles(
        dense.by_label(plain.losses, book.sector), alpha, alone, error * alone
    )


@pytest.mark.filterwarnings("ignore:the VaR contributions' errors")
def test_the_kernel_widens_where_var_is_too_noisy_for_a_narrow_one():
    book, alpha = bank_book(258)  # at 2% of VaR, the errors add up to 40% of it
    result = kt.allocate(books.as_one_sector(book), alpha, seed=1)
    assert result.diagnostics["bandwidth"] > 0.05 * result.var
    assert result.assets["var_contribution_se"].sum() < 0.2 * result.var


def test_a_series_centred_on_var_finds_it_again():
    book, alpha = bank_book(102)
    sector = book.select(book.sector == "S4")
    var, error = standalone._var_alone(sector, 1 - alpha, 1e-3, 1e7)
    assert error <= 1e-3
    plain = kt.simulate(sector, 10**6, seed=1)
    dense.assert_quantiles(plain.total, alpha, var, error * var)


def test_a_sector_that_defeats_the_inversion_is_simulated(monkeypatch):
    book = books.book(60, 3)
    expected = kt.allocate(book).sectors["standalone_var"]

    def refuse(*_):
        raise refinement.OutOfReach("it could not locate VaR")

    monkeypatch.setattr(standalone, "_inverted", refuse)
    result = kt.allocate(book)
    error = result.diagnostics["standalone_relative_error"]  # two standard errors
    assert 1e-3 < error < 0.02
    assert_allclose(result.sectors["standalone_var"], expected, rtol=2 * error)


@pytest.fixture
def work(monkeypatch):
    """The work of each grid that is refined: for the book, and for its sectors."""
    done, average = {True: [], False: []}, refinement.Refiner._average

    def counted(refiner, level, series):
        done[refiner.by_loan].append(refiner.grid(series, level).work)
        return average(refiner, level, series)

    monkeypatch.setattr(refinement.Refiner, "_average", counted)
    return done


def test_auto_keeps_what_exact_found_within_its_budget(work):
    """A few large names: the worst loan's error never reaches the tolerance."""
    result = kt.allocate(*bank_book(46))
    assert (result.method, result.warnings) == ("exact", ())
    assert result.diagnostics["relative_error"] > 1e-4
    assert sum(work[False]) <= sum(work[True]) <= 2 * auto._BUDGET


def test_auto_spends_nothing_on_exact_for_a_lumpy_loss(work):
    result = kt.allocate(books.book(19, 1, fixed_lgd=True), seed=1)
    assert "lumpy" in result.diagnostics["why_not_exact"]
    assert not work[True]

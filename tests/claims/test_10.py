"""Notebook 10: the regulator's formula."""

import numpy as np
import pandas as pd
import pytest

import kerneltools as kt

pytestmark = pytest.mark.thorough
claim = pytest.mark.claim


def two_groups(counts, between):
    """Groups A and B of equal loans, whose factors have the correlation `between`."""
    loans = {"sector": np.repeat(["A", "B"], counts), "exposure": 1}
    loans |= {"pd": 0.01, "lgd": 0.45, "rho": 0.2}
    return kt.Portfolio.from_frame(pd.DataFrame(loans), correlation=between)


@claim("That limit's Euler contribution, less expected loss, is the IRB formula.")
def test_a_large_pool_is_charged_what_the_formula_says(nb):
    def excess(n):
        p = np.repeat([0.003, 0.03], n // 2)
        w = np.expm1(-50 * p) / np.expm1(-50)
        euler = nb.euler_capital(nb.pool(np.ones(n), p, 0.24 - 0.12 * w))
        return np.abs(euler / kt.irb_capital(p, 0.45, maturity=1) - 1).max()

    assert excess(5000) < 0.01 < excess(100) / 5


@claim("Gordy (2003) showed that this takes both assumptions.")
def test_a_second_factor_or_a_large_loan_ends_portfolio_invariance(nb):
    def moved(between):
        few, many = (two_groups(n, between) for n in ([200, 1800], [1800, 200]))
        return nb.euler_capital(many).iloc[0] / nb.euler_capital(few).iloc[0]

    assert moved(1) == pytest.approx(1, abs=0.01)
    assert moved(0.3) > 3
    beside = [nb.euler_capital(nb.with_name(v, 0.01)).iloc[-1] for v in (1, 40)]
    assert beside[1] < 0.75 * beside[0]


@claim("At $\\rho = 0.2$ it takes a few hundred loans, and at 0.05 over a thousand.")
def test_the_limit_comes_later_when_the_correlation_is_low(nb):
    def excess(n, rho):
        loans, var = nb.equal_loans(n, rho)
        return var / nb.mean_given(loans, nb.bad_year) - 1

    assert excess(100, 0.2) > 0.05 > excess(500, 0.2) > 0
    assert excess(1000, 0.05) > 0.05 > excess(2000, 0.05) > 0


@claim("because farmers have their bad years apart from the rest")
def test_farming_is_cheap_for_its_weak_ties(nb):
    # The rival explanation: any small sector gains as much from having its own factor.
    ties = nb.book.correlation_frame().copy()
    others = ties.index != "Farming"
    ties.loc["Farming", others] = ties.loc[others, "Farming"] = 0.6  # like the others'
    farming = nb.book.sector == "Farming"
    tied = nb.euler_capital(nb.book.replace(correlation=ties))[farming].sum()
    assert round(nb.in_least["random LGD"].sum() / nb.euler[farming].sum()) == 6
    assert nb.in_least["random LGD"].sum() / tied < 3


@claim("The granularity adjustment repairs mild name concentration")
def test_what_the_adjustment_misses_is_due_to_the_largest_names(nb):
    def missed(book):
        var = nb.three_vars(book)
        return abs(var["exact"] - var["limit + GA"]) / (var["exact"] - var["limit"])

    book = nb.one_factor.replace(obligor=None)
    assert round(1 - missed(book), 1) == 0.8
    assert missed(book.select(book.exposure < 15)) < missed(book) / 2


@claim("Up to an exposure of 8, the adjusted VaR is within 5%.")
@claim("with a PD of 1% or less it is too low, by as much as 40%")
def test_the_adjustment_fails_on_a_large_name(nb):
    off = pd.DataFrame(
        {p: table["limit + GA"] / table["exact"] - 1 for p, table in nb.by_size.items()}
    )
    assert off.loc[:8].abs().max(axis=None) < 0.05
    assert (off.loc[10:, :0.01] < 0).all(axis=None)
    assert round(off.min(axis=None), 1) == -0.4


@claim("It is a milder year in which *this name defaults*.")
def test_a_year_at_var_is_one_in_which_the_large_name_defaults(nb):
    def at_var(exposure):
        parts = kt.allocate(nb.with_name(exposure, 0.01)).assets["var_contribution"]
        return parts.iloc[0] / (0.45 * exposure), parts.iloc[1:].sum()

    (small_fails, usual), (large_fails, others) = at_var(1), at_var(25)
    assert small_fails < 0.25 < 0.9 < large_fails
    assert others < 0.75 * usual

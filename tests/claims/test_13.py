"""Notebook 13: steering the book."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import kerneltools as kt

pytestmark = pytest.mark.thorough
claim = pytest.mark.claim


def needs(nb, book):
    return nb.es_capital(kt.allocate(book, nb.alpha))


def added_by_loan(nb, sector, exposure):
    """The exact rise in ES capital for each euro of a new loan, with a PD of 1%."""
    assets = nb.book.to_frame()
    peer = assets[assets["sector"] == sector].iloc[0].to_dict()
    loan = {"obligor": "new", "exposure": exposure, "pd": 0.01, "lgd": 0.45}
    assets.loc["new"] = pd.Series(peer | loan)
    larger = kt.Portfolio.from_frame(assets, nb.book.correlation_frame())
    return (needs(nb, larger) - nb.es_capital(nb.result)) / exposure


def least_held(nb, more_es=0.0, more_irb=0.0):
    """The least that the larger capital can be, found directly, with no weights."""

    def room(z):
        own = nb.capital_and_gradient(z[:-1], nb.years)[0] + more_es
        return z[-1] - np.array([own, nb.irb @ z[:-1] + more_irb]) / nb.start

    def slopes(z):
        own = nb.capital_and_gradient(z[:-1], nb.years)[1]
        return np.c_[-np.array([own, nb.irb]) / nb.start, np.ones(2)]

    found = optimize.minimize(
        lambda z: z[-1],
        np.r_[nb.unchanged, 1],
        method="SLSQP",
        bounds=[(0.5, 1.5)] * len(nb.parts) + [(0, 2)],
        constraints=[
            {"type": "ineq", "fun": room, "jac": slopes},
            optimize.LinearConstraint(np.r_[nb.profit / nb.today, 0], 1, 1),
        ],
        options={"ftol": 1e-9, "maxiter": 500},
    )
    assert found.success
    return found.fun * nb.start


@claim("On ES capital all five large loans miss the hurdle")
@claim("On IRB capital all five meet it, and only the small Trade loans miss it.")
def test_the_two_capitals_give_opposite_advice(nb):
    misses = nb.percent < 100 * nb.hurdle
    assert set(misses.index[misses["ES"]]) == set(nb.five)
    assert list(misses.index[misses["IRB"]]) == ["other Trade"]


@claim("The sectors' lines hold for small loans only.")
@pytest.mark.parametrize("sector", ["Property", "Farming"])
def test_the_tail_pd_prices_a_small_loan_and_not_a_large_one(nb, sector):
    rho, s = nb.sector_rho[sector], nb.tail_factors[sector]
    pds = stats.norm.cdf((stats.norm.ppf(0.01) - np.sqrt(rho) * s) / np.sqrt(1 - rho))
    listed = nb.least_margin(sector, 0.01) / (10_000 * nb.hurdle)
    error = 0.45 * stats.sem(pds)
    assert abs(added_by_loan(nb, sector, 0.2) - listed) < 4 * error
    assert added_by_loan(nb, sector, 20) > 1.5 * listed


@claim("The bank can release less than 2 million of the 10 that it seemed to save.")
def test_steering_by_es_makes_irb_capital_bind(nb):
    before, after = nb.judged["today"], nb.judged["steered by ES"]
    assert before["ES capital"] > before["IRB capital"]
    assert round(before["ES capital"] - after["ES capital"]) == 10
    book = nb.book_with(nb.best)
    rules = book.exposure @ kt.irb_capital(book.pd, book.lgd)
    assert rules == pytest.approx(after["held"])
    assert before["held"] - rules < 2


@claim("the same profit on about a tenth less capital")
def test_the_best_mix_is_as_good_as_a_direct_search(nb):
    assert nb.balanced @ nb.profit == pytest.approx(nb.today)
    assert round(1 - nb.by_both["held"] / nb.judged["today"]["held"], 1) == 0.1
    assert nb.held.min() == pytest.approx(least_held(nb), rel=0.01)


@claim("the Farming loan's price is far nearer 89 bp than 5")
def test_at_the_best_book_a_loan_pays_mostly_for_irb_capital(nb):
    size = 10
    own = size * nb.least_margin("Farming", 0.01) / (10_000 * nb.hurdle)
    rules = size * nb.irb_rate(0.01, 0.45)
    added = least_held(nb, own, rules) - least_held(nb)
    assert 0.75 < (added - own) / (rules - own) < 1


@claim("Steering by IRB capital alone is worst of all.")
def test_irb_capital_steers_into_the_large_loans(nb):
    x, large = nb.mixed[-1], nb.parts.index.isin(nb.five)
    held = needs(nb, nb.book_with(x))
    assert held > 1.2 * nb.judged["today"]["held"]
    # With the large loans left as they are today, the harm is gone.
    assert needs(nb, nb.book_with(np.where(large, 1, x))) < 1.05 * nb.start


@claim("The parts that are free, at neither bound, line up at one return.")
def test_exact_contributions_give_the_free_parts_one_return(nb):
    exact = nb.steered.assets
    used = (exact["es_contribution"] - exact["expected_loss"]) @ nb.member
    returns = (nb.best * nb.profit / used).to_numpy()
    low, high = nb.best < 0.501, nb.best > 1.499
    free = ~low & ~high
    assert returns[low].max() < returns[free].min()
    assert returns[free].max() < returns[high].min()
    # The optimiser knew each part's capital only to within the noise of its tail.
    tail = nb.years[np.argsort(nb.years @ nb.best)[-nb.tail_years :]]
    noise = (stats.sem(tail) * nb.best / used)[free]
    assert free.sum() > 1
    assert (abs(returns[free] / returns[free].mean() - 1) < 4 * noise).all()


@claim("The rest of the gap is the optimiser's doing: it moved towards the error.")
def test_the_wrong_model_is_most_wrong_about_the_book_that_it_chose(nb):
    def gap(x):
        book = nb.book_with(x)
        return needs(nb, book) / needs(nb, book.replace(rho=nb.calm.rho)) - 1

    assert gap(nb.misled) > 1.5 * max(gap(nb.unchanged), gap(nb.best))


@claim("Both models say to cut the large loans, and that is where most of the gain")
def test_most_of_the_gain_comes_from_the_large_loans(nb):
    large = nb.parts.index.isin(nb.five)
    assert (nb.misled[large] < 1).all()
    # Halve them, and make up their profit evenly, with no optimiser.
    rest = (nb.today - nb.profit[large].sum() / 2) / nb.profit[~large].sum()
    before = nb.es_capital(nb.result)
    gain = before - needs(nb, nb.book_with(np.where(large, 0.5, rest)))
    assert gain > (before - nb.es_capital(nb.steered)) / 2


@claim(
    "a large loan that defaults in neither looks safe. The optimiser buys more of it"
)
def test_a_small_run_buys_the_large_loan_that_it_did_not_see_default(nb):
    giant, bought = nb.parts.index.get_loc("L230"), {True: [], False: []}
    for run in np.split(nb.part_losses[:200_000], 100):
        seen = bool(run[:, giant].any())
        bought[seen].append(nb.best_book(nb.bad_years(run), nb.today)[giant] > 1)
    assert np.mean(bought[False]) > 0.5 > np.mean(bought[True])

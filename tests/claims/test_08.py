"""Notebook 08: your own portfolio."""

import numpy as np
import pytest
from scipy import integrate

import kerneltools as kt

pytestmark = pytest.mark.thorough
claim = pytest.mark.claim


def rates(nb, book):
    """Each loan's capital for a unit of mean severity."""
    return kt.allocate(book, nb.alpha).assets["economic_capital"] / nb.severity


@claim("Farming is cheap because it goes its own way")
def test_the_layers_come_from_the_sectors_factors(nb):
    small = nb.alike & (nb.severity < 1)

    def gap(book):
        layers = rates(nb, book)[small].groupby(nb.loans["sector"]).median()
        return layers["Property"] / layers["Farming"]

    same_rho = nb.book.replace(rho=0.18)  # which removes the rival explanation
    assert gap(same_rho) > 3
    assert gap(same_rho.replace(correlation=1.0)) == pytest.approx(1, abs=0.1)


@claim("Property lies above Industry for another reason")
def test_with_one_asset_correlation_property_and_industry_are_level(nb):
    def gap(book):
        small = rates(nb, book)[nb.alike & (nb.severity < 1)]
        layers = small.groupby(nb.loans["sector"]).median()
        return layers["Property"] / layers["Industry"] - 1

    assert abs(gap(nb.book.replace(rho=0.18))) < gap(nb.book) / 4


@claim("a large loan helps to make a year bad by defaulting")
def test_the_bend_comes_from_size(nb):
    giant = nb.book.ids == "L286"
    peers = nb.alike & (nb.loans["sector"] == "Property") & (nb.severity < 1)
    shrunk = nb.book.replace(exposure=np.where(giant, 1, nb.book.exposure))
    rate = rates(nb, shrunk)
    assert rate["L286"] * 38 == pytest.approx(rate[peers].median(), rel=0.1)
    today = nb.loans["capital"] / nb.severity
    assert today["L286"] > 5 * today[peers].median()


@claim("Then L230 takes over those years, and L286's contribution falls")
def test_l286_falls_only_because_l230_takes_over(nb):
    low, high = (nb.at_level[level]["var_contribution"] for level in (0.999, 0.9999))
    assert high["L230"] > 10 * low["L230"]
    assert high["L286"] < low["L286"]
    without = nb.book.select(nb.book.ids != "L230")
    alone = [kt.allocate(without, level).assets for level in (0.999, 0.9999)]
    assert alone[1]["var_contribution"]["L286"] > alone[0]["var_contribution"]["L286"]


@claim("It charges every euro at the rate of the last one, and the first euros were")
def test_incremental_capital_is_the_sum_of_the_euler_rates(nb):
    rate = nb.euler / nb.sizes
    assert rate.is_monotonic_increasing
    added = integrate.simpson(rate, x=nb.sizes) + rate.iloc[0] * nb.sizes[0]
    assert added == pytest.approx(nb.incremental[nb.main].iloc[-1], rel=0.1)
    assert nb.euler.iloc[-1] > 2 * added


@claim("So both runs get the same seed, and most of their noise cancels.")
def test_common_random_numbers_cancel_the_noise(nb):
    before, after = (
        np.array(
            [kt.allocate(book, nb.alpha, "conditional", 500, k).var for k in range(6)]
        )
        for book in (nb.book, nb.with_loan(nb.book, nb.main, 5))
    )
    unpaired = np.hypot(before.std(), after.std())
    assert (after - before).std() < unpaired / 2


@claim("its place in the worst years came partly from the chance of an unusually high")
def test_l286_loses_by_its_own_fixed_lgd(nb):
    def contribution(fixed):
        book = nb.book.replace(lgd_variance=np.where(fixed, 0, nb.book.lgd_variance))
        return kt.allocate(book, nb.alpha).assets.loc["L286", "var_contribution"]

    giant, today = nb.book.ids == "L286", nb.loans.loc["L286", "var_contribution"]
    fall = today - nb.other.assets.loc["L286", "var_contribution"]
    assert fall > today / 3
    assert today - contribution(giant) > fall / 2 > today - contribution(~giant)


@claim("Selling half of one loan, 19 million, frees far more capital than selling all")
def test_the_contributions_say_what_to_sell(nb):
    rise = dict(zip(nb.cases, nb.rise, strict=True))
    assert rise["sell half of L286"] < 10 * rise["sell all of Farming"] < 0

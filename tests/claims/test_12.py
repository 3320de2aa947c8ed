"""Notebook 12: model risk."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

pytestmark = pytest.mark.thorough
claim = pytest.mark.claim


def sector_shares(nb, result):
    return pd.Series(nb.shares(result)).groupby(nb.book.sector).sum()


def lead(nb, result):
    """By how many points S1's share of VaR exceeds S3's."""
    held = sector_shares(nb, result)
    return held["S1"] - held["S3"]


@claim("Each refit follows the count that it was fitted to")
@pytest.mark.parametrize("fitted", ["whole book", "one sector"])
def test_a_refit_matches_its_own_target_and_misses_the_other(nb, fitted):
    defaults = nb.t_defaults(30, nb.lower_rho[fitted, 30])
    for counted, inside in nb.targets.items():
        count = defaults[:, inside].sum(axis=1)
        squares = (count - count.mean()) ** 2
        off = abs(squares.mean() - nb.observed[counted]) / stats.sem(squares)
        assert (off < 4) == (counted == fitted)


@claim("the copula adds 0.4% to capital, and the second that it adds 14%")
def test_the_cost_of_the_copula_depends_on_the_target(nb):
    rise = {key: nb.gaps(result)[0] for key, result in nb.refitted_t.items()}
    assert round(rise["whole book", 30], 1) == 0.4
    assert [round(rise["one sector", nu]) for nu in (60, 30)] == [7, 14]


@claim("Capital rises just as much, with no tail dependence at all.")
@claim("A wild year strikes all the sectors at once, so it ties their counts together.")
def test_the_ties_between_sectors_explain_the_rise(nb):
    # The rival explanation is tail dependence, and the control has none.
    assert nb.control.degrees_of_freedom is None
    counting = nb.control.replace(exposure=1, lgd=1, lgd_variance=0)
    for target, inside in nb.targets.items():
        wanted = nb.count_variance(target, 30, nb.lower_rho["one sector", 30])
        variance = counting.select(inside).standard_deviation() ** 2
        assert variance == pytest.approx(wanted, rel=1e-3)
    rise = nb.gaps(nb.allocate(nb.control))[0]
    assert rise == pytest.approx(nb.gaps(nb.refitted_t["one sector", 30])[0], abs=1)


@claim("The lower $\\rho$ is, the less the factors matter.")
def test_the_lower_rho_levels_the_sectors_more_than_the_copula_does(nb):
    refitted = [nb.refitted_t[target, 30] for target in ("one sector", "whole book")]
    gaussian, kept, sector, whole = (
        lead(nb, result) for result in [nb.base, nb.with_t[30], *refitted]
    )
    assert gaussian > kept > sector > whole
    assert kept - whole > 3 * (gaussian - kept)


@claim("a year at VaR is worse than those in which most defaults fall")
def test_linked_lgds_are_higher_in_the_tail_than_in_the_average_default(nb):
    lent = nb.gaussian_defaults @ nb.book.exposure

    def excess(link):
        """The tail's LGD less the average default's, in standard errors."""
        lost = nb.losses_from(nb.gaussian_defaults, link).sum(axis=1)
        # Chosen by the amount in default, so that lucky LGDs cannot choose the years.
        tail = np.argsort(lent)[-100:]
        lgds = lost[tail] / lent[tail]
        return (lgds.mean() - lost.sum() / lent.sum()) / stats.sem(lgds)

    assert excess(0.25) > 4 > abs(excess(0))


@claim("The worst years are then mostly the years in which the mill fails.")
def test_the_mill_takes_over_the_worst_years(nb):
    losses = nb.losses_from(nb.mill_defaults)
    worst = losses[losses.sum(axis=1) > nb.merged[4].var]
    fails = worst[:, nb.is_mill].any(axis=1)
    assert stats.binomtest(fails.sum(), len(fails), alternative="greater").pvalue < 1e-3
    ratio = sector_shares(nb, nb.merged[4]) / sector_shares(nb, nb.base)
    assert (ratio[["S1", "S2"]] < 0.5).all()


@claim("For the total, better data are worth more than a better estimator.")
def test_parameters_move_the_total_more_than_simulation(nb):
    change = nb.errors["change (%)"].groupby("source").median()
    assert change["parameters: 20 years"] > 3 * change['simulation: "auto"']


@claim("here the estimator matters at least as much as they do")
def test_the_kernel_moves_the_shares_as_much_as_the_parameters(nb):
    moved = nb.errors["misallocated"].groupby("source").median()
    rivals = moved.drop(['simulation: "auto"', "model: hidden borrower"])
    runs = nb.errors.loc['simulation: "auto"', "misallocated"]
    error = 1.25 * stats.sem(runs)  # of a median
    assert runs.median() + 3 * error > rivals.max()
    assert moved["simulation: conditional"] < runs.median() / 20

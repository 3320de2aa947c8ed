import numpy as np
import pytest

import kerneltools as kt
from tests.claims.measures import is_above, tied_share, typical_miss

pytestmark = pytest.mark.thorough
claim = pytest.mark.claim


@claim("Either method finds VaR to about 2% in a single run.")
def test_var_is_steady_and_contributions_are_not(nb):
    assert nb.study.table(2)["cv"].max() < 0.035
    assert nb.ours["importance_cv"].median() > 0.2


@claim("the shift changes the score by only a few points")
def test_the_first_two_changes_do_most_of_the_work(nb):
    standard, _, control, shifted = nb.percent
    assert abs(control - shifted) < (standard - control) / 5


@claim("It helps S1 and S2 a little, since it aims at them, and hurts S3 and S4")
def test_the_shift_favours_the_sectors_that_it_aims_at(nb):
    def others_over_tied(name):
        misses = np.asarray(nb.contestants[name]) / nb.true_parts.to_numpy() - 1
        tied, others = np.abs(misses).reshape(nb.runs, 2, -1).mean(axis=2).T
        return others / tied

    control = others_over_tied("the control, with no shift")
    assert is_above(others_over_tied("mean shift") - control, 0)


@claim("The mean shift usually gets it right, and so does the control.")
def test_the_sectors_are_ordered_without_a_shift(nb):
    def right(name):
        s1, s2, s3, s4 = (np.asarray(nb.contestants[name]) @ nb.in_sector).T
        return np.minimum(s1, s2) > np.maximum(s3, s4)

    assert is_above(right("the control, with no shift"), 0.5)
    assert not is_above(
        1.0 * right("mean shift") - right("the control, with no shift"), 0
    )


@claim("keeps most of the concentration that the widest kernels erase")
def test_a_bandwidth_of_five_has_little_bias(nb):
    parts = kt.LossDistribution(nb.paper).conditional_losses(nb.truth.var, bandwidth=5)
    excess, true_excess = (
        tied_share(x, nb.paper) - 0.5 for x in (parts, nb.true_parts)
    )
    assert excess > 0.8 * true_excess


@claim("lending a little less to a loan whose index is above $I$ lowers $I$")
@pytest.mark.parametrize("loan", ["S1-01", "S1-05", "S3-03", "S3-13"])
def test_a_trim_moves_the_index_as_the_rule_says(nb, loan):
    exposure = nb.portfolio.exposure * np.where(nb.portfolio.ids == loan, 0.98, 1)
    after = kt.allocate(nb.portfolio.replace(exposure=exposure), method="exact")
    assert (after.diversification_index < nb.index) == (nb.indices[loan] > nb.index)


@claim("Twins share their bias, so their CV sees only noise")
def test_twins_can_agree_on_a_wrong_answer(nb):
    parts = nb.contributions(nb.pilot, 100)
    assert nb.twin_cv(parts) < 0.1
    assert typical_miss(parts, nb.true_parts) > 0.4

import numpy as np
import pytest

import kerneltools as kt
from tests.claims.measures import is_above, tied_share, typical_miss

pytestmark = pytest.mark.thorough
claim = pytest.mark.claim


@claim("S1 and S2 carry more, because they fail together")
def test_without_the_tie_the_sectors_carry_the_same(nb):
    apart = kt.Portfolio.from_frame(nb.portfolio.to_frame(), correlation=0.25)
    control = kt.allocate(apart, method="exact").assets["var_contribution"]
    assert tied_share(control, apart) == pytest.approx(0.5, abs=1e-3)
    assert tied_share(nb.true_loans, nb.portfolio) > 0.55


@claim("So the true slope is an average too")
def test_the_slope_is_the_mean_at_var_and_not_beyond_it(nb):
    assert nb.slope == pytest.approx(nb.average, rel=0.005)
    assert nb.truth.assets["es_contribution"]["S1-01"] > 1.1 * nb.slope


@claim("Only about half, and much the same for S3.")
@pytest.mark.parametrize("sector", ["S1", "S3"])
def test_selling_a_sector_saves_half_of_its_contribution(nb, sector):
    rest = nb.portfolio.select(nb.portfolio.sector != sector)
    saved = nb.truth.var - kt.allocate(rest, method="exact").var
    assert 0.4 < saved / nb.truth.sectors["var_contribution"][sector] < 0.6


@claim("Mild years far outnumber severe ones, so they take over the average.")
def test_a_wide_window_is_low_because_it_is_lopsided(nb):
    inside = nb.total[np.abs(nb.total - nb.truth.var) < 0.6 * nb.truth.var]
    assert np.mean(inside < nb.truth.var) > 0.95
    assert is_above(-nb.wide.sum(axis=1), -0.6 * nb.truth.var)


@claim("On the left noise rules, and four times the scenarios roughly halve it.")
def test_more_scenarios_cure_a_narrow_window_and_not_a_wide_one(nb):
    def gain(reach):
        few, many = (nb.window_estimates(reach, size) for size in nb.sizes[1:])
        return nb.median_rmse(few) / nb.median_rmse(many)

    assert 1.5 < gain(0.03) < 3
    assert gain(0.6) < 1.2


@claim("it erases much of the concentration that we set out to price")
def test_rescaling_a_wide_window_wins_one_column_and_loses_the_other(nb):
    best_raw = nb.window_estimates(0.3, nb.sizes[1])
    misses = [typical_miss(each, nb.true_loans) for each in (best_raw, nb.rescaled)]
    assert is_above(misses[0] - misses[1], 0)
    halfway = (0.5 + nb.true_share) / 2
    assert is_above(halfway - tied_share(nb.rescaled, nb.portfolio), 0)


@claim("Only Euler's rule is right about every sector.")
def test_each_rival_rule_misleads(nb):
    grows = nb.advice.drop(columns="growing helps") == "grow"
    right = grows.eq(nb.advice["growing helps"], axis=0).all()
    assert list(right.index[right]) == ["Euler"]

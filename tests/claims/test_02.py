import numpy as np
import pytest

import kerneltools as kt
from tests.claims.measures import is_above, is_consistent_with, tied_share, typical_miss

pytestmark = pytest.mark.thorough
claim = pytest.mark.claim


@claim("There are many more years just below VaR than just above, and they outweigh")
def test_with_an_even_design_the_estimates_add_up(nb):
    even = np.linspace(nb.var - 8 * nb.wide_h, nb.var + 8 * nb.wide_h, 1001)
    assert nb.weights(even, nb.var, nb.wide_h) @ even == pytest.approx(nb.var)
    assert nb.raw.sum() < 0.95 * nb.var


@claim("So the steady division, which was nearly right, ends up overcharged.")
def test_rescaling_can_make_a_part_worse(nb):
    truth = nb.true_parts(nb.var)[0]
    assert nb.rescaled[0] - truth > abs(nb.raw[0] - truth)


@claim("It is the exact conditional mean in the smoothed sample.")
def test_picking_and_nudging_gives_the_estimate(nb):
    assert is_consistent_with(nb.volatile[nb.landed], nb.by_hand)


@claim("the milder the year, the nearer S1 and S2 come to a plain half")
def test_the_true_share_rises_with_the_loss(nb):
    losses = kt.LossDistribution(nb.portfolio)
    parts = losses.conditional_losses([20, 40, 55, nb.truth.var], bandwidth=1)
    shares = tied_share(parts, nb.portfolio)
    assert np.all(np.diff(np.abs(shares - 0.5)) > 0)


@claim("the more of the concentration it erases, even while the median RMSE still")
def test_a_wider_kernel_gains_accuracy_and_loses_concentration(nb):
    misses = [typical_miss(nb.estimates[k], nb.true_loans) for k in (2, 8)]
    assert is_above(misses[0] - misses[1], 0)
    true_share = tied_share(nb.true_loans, nb.portfolio)
    assert is_above(true_share - tied_share(nb.estimates[8], nb.portfolio), 0)


@claim("The kernel is hardly better than the rescaled window, in either column.")
def test_the_window_is_a_match_for_the_kernel(nb):
    def found(weigh):
        distances = [x.total - kt.value_at_risk(x.total) for x in nb.samples]
        pairs = zip(nb.samples, distances, strict=True)
        return np.array([nb.contributions(x, weigh(far)) for x, far in pairs])

    window = found(lambda far: np.abs(far) < 0.6 * nb.truth.var)
    kernel = found(lambda far: np.exp(-((far / 20) ** 2) / 2))
    assert nb.median_rmse(kernel) > 0.8 * nb.median_rmse(window)
    shares = [tied_share(each, nb.portfolio).mean() for each in (window, kernel)]
    assert abs(shares[0] - shares[1]) < 0.01

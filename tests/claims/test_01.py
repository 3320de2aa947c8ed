import numpy as np
import pytest

import kerneltools as kt
from tests.claims.measures import is_above, is_consistent_with

pytestmark = pytest.mark.thorough
claim = pytest.mark.claim


def errors(nb, h, **kernel):
    return np.array([nb.ise(nb.density(x, nb.grid, h, **kernel)) for x in nb.samples])


@claim("Tripling the bandwidth does far more harm.")
def test_the_width_matters_more_than_the_shape(nb):
    best = errors(nb, 0.25)
    by_shape = errors(nb, 0.25, kernel=nb.uniform) - best
    assert is_above(errors(nb, 0.75) - best - 5 * by_shape, 0)


@claim("the broad mode would like more smoothing, the narrow one less")
def test_each_mode_has_its_own_best_bandwidth(nb):
    squares = [np.mean((nb.estimates(h) - nb.truth) ** 2, 0) for h in nb.bandwidths]
    broad, narrow = (
        np.argmin(np.array(squares) @ side) for side in (nb.grid < 2, nb.grid >= 2)
    )
    assert narrow < nb.mise.argmin() < broad


@claim("the variance is in proportion to $1/(Th)$")
def test_the_variance_falls_with_the_first_power_of_h(nb):
    power = np.polyfit(np.log(nb.bandwidths[:6]), np.log(nb.variance[:6]), 1)[0]
    assert round(power) == -1


@claim("That is negative at a peak and positive in a valley")
def test_the_sign_of_the_bias(nb):
    misses = nb.estimates(0.5) - nb.truth
    peak, valley = np.searchsorted(nb.grid, [3.5, 2.2])
    assert is_above(-misses[:, peak], 0)
    assert is_above(misses[:, valley], 0)


@claim("With two modes, $\\sigma$ mostly measures the distance between them")
def test_silvermans_rule_follows_the_distance_between_the_modes(nb):
    further = np.where(nb.sample > 2.3, nb.sample + 3.5, nb.sample)
    assert kt.silverman_bandwidth(further) > 1.7 * nb.silverman


@claim("A smaller bandwidth only lifts that value towards a half")
def test_no_bandwidth_cures_the_boundary(nb):
    samples = np.random.default_rng(nb.seed).exponential(size=(20, 100_000))
    at_zero = [kt.kernel_density(each, 0.0, 0.002) for each in samples]
    assert is_consistent_with(at_zero, 0.5)


@claim("Here cross-validation has less than half the MISE.")
def test_cross_validation_beats_the_rule_of_thumb(nb):
    by_rule = [
        nb.ise(nb.density(x, nb.grid, kt.silverman_bandwidth(x))) for x in nb.samples
    ]
    assert is_above(np.array(by_rule) / 2 - nb.errors, 0)

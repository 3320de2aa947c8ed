"""Notebook 09: allocating a bare table of scenarios."""

import numpy as np
import pytest
from scipy import stats

import kerneltools as kt

pytestmark = pytest.mark.thorough
claim = pytest.mark.claim
PAPER, NAME = "paper's book", "one large name"


@claim("it misses over a third of VaR")
def test_migration_is_what_the_default_mode_model_misses(nb):
    losses = nb.simulate_bonds(400_000, nb.seed).to_numpy()
    assert nb.blind.var < 2 / 3 * kt.value_at_risk(losses.sum(axis=1), nb.alpha)


@claim("That is noise, so we need a wider kernel.")
@claim("twins now get much the same charge")
def test_twins_differ_by_noise(nb):
    def within_desks(charges):
        by_desk = np.reshape(charges, (6, 10))
        return (by_desk - by_desk.mean(axis=1, keepdims=True)).ravel()

    again = nb.split(nb.simulate_bonds(nb.scenarios, nb.seed + 2), "nadaraya-watson")
    first, second = within_desks(nb.by_paper), within_desks(again)
    assert abs(first @ second) < 4 * np.linalg.norm(first * second)
    assert within_desks(nb.result.assets["var_contribution"]).std() < first.std() / 2


@claim("The average sinks with the centre of weight.")
@claim("and then it drifts *upward*")
def test_the_average_and_the_line_drift_apart(nb):
    losses = nb.simulate_bonds(400_000, nb.seed + 3).to_numpy()
    total, desk = losses.sum(axis=1), losses[:, -10:].sum(axis=1)
    var = kt.value_at_risk(total, nb.alpha)
    weights = [nb.kernel(total, var, h) for h in (5, 15, 50)]
    averages = [w @ desk for w in weights]
    lines = [nb.line_weights(w, total - var) @ desk for w in weights]
    assert averages == sorted(averages, reverse=True)
    assert abs(lines[1] - lines[0]) < (averages[0] - averages[1]) / 3
    assert lines[2] > lines[0]


@claim("no bias from a slope, only from a bend")
def test_only_a_bend_biases_the_line(nb):
    w = nb.kernel(nb.total, nb.var, 20)
    line = nb.line_weights(w, nb.total - nb.var)
    assert line @ (3 + nb.total / 2) == pytest.approx(3 + nb.var / 2)
    assert w @ (3 + nb.total / 2) < 0.7 * (3 + nb.var / 2)
    assert line @ nb.total**2 != pytest.approx(nb.var**2, rel=0.01)


@claim("only about a third as much as the paper's rule")
@claim("the same multiple is far *worse* than the paper's rule")
def test_no_multiple_suits_both_books(nb):
    assert 0.2 < nb.scores[PAPER]["line", 2] / nb.paper_scores[PAPER] < 0.45
    assert nb.scores[NAME]["line", 2] > 1.5 * nb.paper_scores[NAME]
    assert nb.scores[NAME]["line", 0.5] < nb.paper_scores[NAME]


@claim("What the line buys is a gentler failure when the kernel is too wide")
def test_the_line_is_no_better_at_its_best_but_fails_more_gently(nb):
    for scores in nb.scores.values():
        assert 2 / 3 < scores["line"].min() / scores["average"].min() < 3 / 2
    assert nb.scores[NAME]["line", 2] < nb.scores[NAME]["average", 2]


@claim("a kernel that reaches past the bends fits the wrong line")
def test_the_large_name_is_missed_with_no_noise_in_its_losses(nb):
    curve = np.interp(nb.one.total, nb.x, nb.curve)
    gaps, true_value = nb.one.total - nb.at, np.interp(nb.at, nb.x, nb.curve)
    narrow, wide = (
        nb.line_weights(nb.kernel(nb.one.total, nb.at, m * nb.excess), gaps) @ curve
        for m in (0.5, 2)
    )
    assert abs(wide - true_value) > max(0.1 * nb.at, 3 * abs(narrow - true_value))


@claim("comes close to the best fixed bandwidth on each book")
@pytest.mark.parametrize("name", [PAPER, NAME])
def test_auto_is_near_the_best_of_all_twelve_fits(nb, name):
    assert nb.standings(name)["auto"] < 1.5 * nb.scores[name].min()


@claim("They do about as well as promised")
@pytest.mark.parametrize("name", [PAPER, NAME])
def test_the_error_bars_cover(nb, name):
    # One loan can hold most of the weight, so there may be only twelve trials.
    assert nb.coverage(name) >= stats.binom.ppf(0.01, 12, 0.95) / 12


@claim("The ES contributions average over the whole tail, and are far steadier here.")
def test_es_is_steadier_on_the_lumpy_book(nb):
    assert nb.safe["es_contribution"].std() < nb.safe["var_contribution"].std() / 3


@claim("the rule stops at one mean excess or less")
@claim("In most runs it does")
def test_lepskis_rule_tells_the_books_apart(nb):
    wide = [nb.stop_at(nb.fits_and_changes(one)[1]) >= 2 for one in nb.samples[PAPER]]
    assert max(nb.stops) <= 1
    assert np.mean(wide) > 0.5

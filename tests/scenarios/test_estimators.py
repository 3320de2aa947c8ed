import warnings
from functools import cache, partial

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.stats.mstats import hdquantiles

import kerneltools as kt
from kerneltools.methods.kernel_methods import draw_in_batches
from kerneltools.scenarios import bandwidths, blend
from tests import books, truth
from tests.returns import Elliptical

ESTIMATORS = ["auto", "nadaraya-watson", "local-linear", "harrell-davis"]
every_estimator = pytest.mark.parametrize("estimator", ESTIMATORS)
NORMAL = Elliptical(6)


def parts(result, column="var_contribution"):
    return result.assets[column].to_numpy()


def misallocated(result, expected):
    return np.abs(parts(result) - expected).sum()


@every_estimator
@pytest.mark.parametrize("shift", [0.0, 2.0])
@pytest.mark.parametrize("returns", [NORMAL, Elliptical(6, 5)], ids=["normal", "t"])
def test_elliptical_losses_have_their_closed_forms(returns, shift, estimator):
    losses, ratios = returns.draw(60_000, 1, shift)
    result = kt.allocate_scenarios(losses, 0.99, ratios, estimator)
    total = losses.sum(axis=1)
    assert result.var == pytest.approx(kt.value_at_risk(total, 0.99, ratios))
    assert result.expected_shortfall == pytest.approx(
        kt.expected_shortfall(total, 0.99, ratios)
    )
    assert parts(result).sum() == pytest.approx(result.var)
    for name in ("var", "es"):
        gaps = parts(result, f"{name}_contribution") - getattr(
            returns, f"{name}_contributions"
        )(0.99)
        # 192 comparisons in all, so four standard errors leave a chance of about 1%.
        assert np.all(np.abs(gaps) < 4 * parts(result, f"{name}_contribution_se"))


@every_estimator
def test_the_standard_errors_match_the_spread_over_samples(estimator):
    results = [
        kt.allocate_scenarios(NORMAL.draw(10_000, seed)[0], 0.99, estimator=estimator)
        for seed in range(60)
    ]
    spread = np.std([parts(result) for result in results], axis=0, ddof=1)
    reported = np.mean(
        [parts(result, "var_contribution_se") for result in results], axis=0
    )
    # Sixty samples measure a deviation to 9%. Only "auto" adds an allowance for bias.
    assert np.all(reported > (1 - 3 * 0.09) * spread)
    assert np.all(reported < (2 if estimator == "auto" else 1 + 4 * 0.09) * spread)


def test_nadaraya_watson_is_the_papers_algorithm():
    book = books.book(30, 3)
    expected = kt.allocate(book, 0.99, "standard", 20_000, seed=1)
    sample = draw_in_batches(truth.problem(book, 0.99, seed=1), book, 20_000)
    result = kt.allocate_scenarios(
        sample.losses, 0.99, estimator="nadaraya-watson", groups=book.sector
    )
    assert_allclose(result.assets.iloc[:, :4], expected.assets.iloc[:, :4])
    assert_allclose(
        result.sectors["standalone_var"], expected.sectors["standalone_var"]
    )


def test_local_linear_is_weighted_least_squares():
    losses, ratios = NORMAL.draw(5_000, 1, shift=1.0)
    result = kt.allocate_scenarios(losses, 0.95, ratios, "local-linear", bandwidth=3.0)
    gaps = losses.sum(axis=1) - result.var
    weights = np.sqrt(ratios * stats.norm.pdf(gaps / 3.0))
    assert_allclose(parts(result), np.polyfit(gaps, losses, 1, w=weights)[1])


def test_harrell_davis_is_scipys_quantile_before_it_is_rescaled():
    losses = NORMAL.draw(3_000, 1)[0]
    result = kt.allocate_scenarios(losses, 0.95, estimator="harrell-davis")
    quantile = result.var * result.diagnostics["additivity_ratio"]
    assert quantile == pytest.approx(hdquantiles(losses.sum(axis=1), 0.95)[0])


@pytest.mark.parametrize(
    ("book", "gain"),
    [(kt.paper_portfolio(), 0.5), (books.dominant_name(), 1.05)],
    ids=["paper", "dominant name"],
)
@pytest.mark.filterwarnings("ignore:too few scenarios")
def test_auto_beats_the_papers_rule_and_its_bars_hold_the_truth(book, gain):
    expected = parts(kt.allocate(book))
    ours, papers, held = 0.0, 0.0, []
    for seed in range(10):
        losses = kt.simulate(book, 50_000, seed=seed).losses
        result = kt.allocate_scenarios(losses)
        ours += misallocated(result, expected)
        papers += misallocated(
            kt.allocate_scenarios(losses, estimator="nadaraya-watson"), expected
        )
        inside = np.abs(parts(result) - expected) < 1.96 * parts(
            result, "var_contribution_se"
        )
        held.append(expected @ inside / expected.sum())
        assert parts(result).min() >= 0
    assert ours < gain * papers
    assert np.mean(held) > 0.88 - 3 * stats.sem(held)


def test_auto_narrows_the_kernel_where_the_curve_bends():
    """The same totals twice: split along a line, and with a bend at VaR."""
    rng = np.random.default_rng(1)
    total, noise = rng.exponential(size=200_000), rng.normal(0, 0.1, 200_000)
    var = kt.value_at_risk(total, 0.99)

    def allocated(part):
        return kt.allocate_scenarios(np.c_[part, total - part], 0.99)

    straight = allocated(total / 2 + noise)
    bent = allocated(np.abs(total - var) + noise)
    assert bent.diagnostics["bandwidth"] < straight.diagnostics["bandwidth"] / 4
    assert abs(parts(bent)[0]) < 3 * parts(bent, "var_contribution_se")[0]


@every_estimator
def test_a_var_of_zero_has_no_contributions(estimator):
    losses = np.zeros((20_000, 2))
    losses[:50, 0], losses[50:100, 1] = 4.0, 8.0
    result = kt.allocate_scenarios(losses, 0.99, estimator=estimator)
    assert_allclose(parts(result), 0, atol=1e-12)
    assert_allclose(parts(result, "es_contribution"), [1, 2])


@pytest.mark.parametrize("kind", [np.float32, np.float64])
def test_ties_at_var_are_averaged_though_their_sums_round_differently(kind):
    rows = [[0.1, 0.2, 0.0], [0.0, 0.0, 0.3], [0.5, 0.5, 0.5], [0.0, 0.0, 0.0]]
    losses = np.repeat(np.array(rows, kind), [300, 100, 50, 9_550], axis=0)
    result = kt.allocate_scenarios(losses, 0.99)
    assert_allclose(parts(result), [0.075, 0.15, 0.075], rtol=1e-5)


def test_a_coarse_discrete_loss_brings_a_warning():
    losses = kt.simulate(truth.reference("lumpy20")[0], 200_000, [-2.0], seed=1)
    with pytest.warns(kt.AccuracyWarning, match="discrete near VaR"):
        kt.allocate_scenarios(losses.losses, 0.999, losses.likelihood_ratios)


@every_estimator
def test_a_var_among_gains_still_adds_up(estimator):
    losses = NORMAL.draw(20_000, 1)[0]
    moved = losses - kt.value_at_risk(losses.sum(axis=1), 0.99) / 6 - 0.01
    result = kt.allocate_scenarios(moved, 0.99, estimator=estimator)
    assert parts(result).sum() == pytest.approx(result.var) == pytest.approx(-0.06)
    expected = NORMAL.var_contributions(0.99) + (moved - losses)[0]
    assert np.all(
        np.abs(parts(result) - expected) < 4 * parts(result, "var_contribution_se")
    )


def test_a_var_that_could_be_either_of_two_atoms_brings_a_warning():
    losses = np.repeat(
        [[10.0, 0.0], [0.0, 9.0], [0.0, 0.0]], [48, 1_000, 48_952], axis=0
    )
    with pytest.warns(kt.AccuracyWarning, match="discrete near VaR"):
        assert kt.allocate_scenarios(losses).var == 9


@every_estimator
def test_a_group_of_one_position_has_that_positions_errors(estimator):
    losses = NORMAL.draw(20_000, 1)[0]
    result = kt.allocate_scenarios(losses, 0.99, None, estimator, groups=list("abbbbb"))
    assert_allclose(result.sectors.iloc[0], result.assets.iloc[0], rtol=1e-6)
    whole = kt.allocate_scenarios(losses, 0.99, None, estimator).sectors.iloc[0]
    assert whole["var_contribution_se"] == pytest.approx(result.var_se)


def test_one_huge_likelihood_ratio_at_var_is_not_taken_for_a_bend():
    returns = Elliptical(40)
    losses, ratios = returns.draw(50_000, 1, shift=2.0)
    expected = returns.var_contributions(0.99)
    nearest = np.abs(losses.sum(axis=1) - expected.sum()).argmin()
    ratios[nearest] = 25  # a twentieth of the tail, and hundreds of its neighbours
    with warnings.catch_warnings(action="ignore"):
        ours, papers = (
            misallocated(kt.allocate_scenarios(losses, 0.99, ratios, name), expected)
            for name in ("auto", "nadaraya-watson")
        )
    assert ours < papers


def with_a_jump(seed, distance):
    """The first position takes the whole loss in 70% of years, then in only 10%."""
    rng = np.random.default_rng(seed)
    total, var = rng.exponential(size=200_000), np.log(1000)
    first = rng.random(len(total)) < np.where(total < var + distance, 0.7, 0.1)
    return np.c_[total * first, total * ~first], 0.7 * var


def test_a_jump_beside_var_is_held_by_the_bars_and_mostly_warned_of():
    held, warned = [], []
    for seed in range(30):
        losses, expected = with_a_jump(seed, distance=0.05)
        with warnings.catch_warnings(action="ignore"):
            result = kt.allocate_scenarios(losses)
        error = parts(result, "var_contribution_se")[0]
        held.append(abs(parts(result)[0] - expected) < 1.96 * error)
        warned.append(any("abruptly" in doubt for doubt in result.warnings))
    assert np.mean(held) > 0.88 - 2 * np.sqrt(0.88 * 0.12 / 30)
    assert np.mean(warned) > 0.5


def test_a_jump_far_from_var_brings_no_warning():
    for seed in range(10):
        assert not kt.allocate_scenarios(with_a_jump(seed, distance=10)[0]).warnings


@pytest.mark.parametrize("giant", [200.0, 1e6])
def test_a_giant_rarer_than_the_level_is_charged_nothing_and_is_no_jump(giant):
    rng = np.random.default_rng(1)
    losses = np.c_[rng.normal(size=200_000), giant * (rng.random(200_000) < 0.0008)]
    result = kt.allocate_scenarios(losses)
    assert parts(result)[1] < result.var / 100  # the bar of notebook 09's exercise
    assert not result.warnings


def test_an_atom_unlike_its_neighbours_keeps_its_own_make_up():
    """Whole totals: the first position takes the even ones, and the second the odd."""
    total = np.floor(np.random.default_rng(1).exponential(20, 400_000))
    level = 1 - np.exp(-60.5 / 20)  # in the middle of the atom at 60
    losses = np.c_[total * (total % 2 == 0), total * (total % 2 == 1)]
    # A gain in ordinary years widens Silverman's kernel to many atoms.
    losses[::2] -= 300 * (total[::2, None] < 10)
    with pytest.warns(kt.AccuracyWarning) as caught:
        result = kt.allocate_scenarios(losses, level)
    assert any("discrete near VaR" in str(each.message) for each in caught)
    # Any kernel that spans the neighbours splits VaR evenly.
    assert 60 - parts(result)[0] < 2 * parts(result, "var_contribution_se")[0] < 20


@pytest.mark.filterwarnings("ignore:too few scenarios")
def test_a_loan_that_never_gains_is_never_charged_less_than_nothing():
    for seed in range(3):
        *arguments, _ = simulated("mixed300", False, seed)
        assert parts(kt.allocate_scenarios(*arguments)).min() == 0


def t_returns(seed):
    returns = Elliptical(20, 4, seed=23)
    return returns.draw(50_000, seed)[0], 0.999, None, returns.var_contributions(0.999)


@cache
def solved(name):
    book, alpha = books.UNLIKE.get(name) or (truth.reference(name)[0], 0.999)
    shift = kt.allocate(book, alpha, "mean-shift", seed=0).diagnostics["shift"]
    return book, alpha, shift, parts(kt.allocate(book, alpha))


def simulated(name, shifted, seed):
    book, alpha, shift, expected = solved(name)
    sample = kt.simulate(book, 50_000, shift if shifted else None, seed)
    return sample.losses, alpha, sample.likelihood_ratios, expected


def unlevelled(log_ratios, *_):
    return np.exp(log_ratios - log_ratios.max())


@pytest.mark.thorough
@pytest.mark.filterwarnings("ignore::kerneltools.AccuracyWarning")
@pytest.mark.parametrize(
    ("draw", "change"),
    [
        (partial(simulated, "paper96-t5", True), (bandwidths, "_levelled", unlevelled)),
        (t_returns, (blend, "_PRIOR_POSITIONS", 1e9)),
        (t_returns, (blend, "_BEND_POWER", 2.0)),
        (partial(simulated, "99%", False), (blend, "_BEND_POWER", 1.0)),
        (partial(simulated, "paper96-t5", False), (blend, "_WITHOUT_SLOPE", 1)),
    ],
    ids=[
        "levelled ratios",
        "fitted prior",
        "bias as h squared",
        "bias as h",
        "last step",
    ],
)
def test_auto_does_worse_on_the_same_scenarios_without(draw, change, monkeypatch):
    losses_of_accuracy = []
    for seed in range(24):
        *arguments, expected = draw(seed)
        usual = misallocated(kt.allocate_scenarios(*arguments), expected)
        with monkeypatch.context() as patch:
            patch.setattr(*change)
            changed = misallocated(kt.allocate_scenarios(*arguments), expected)
        losses_of_accuracy.append(np.log(changed / usual))
    assert np.mean(losses_of_accuracy) > 2 * stats.sem(losses_of_accuracy)

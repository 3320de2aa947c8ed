"""Notebook 14: two-step importance sampling, the saddlepoint and CreditRisk+."""

import time

import numpy as np
import pytest
from scipy import special, stats

import kerneltools as kt
from scripts.run_notebook import running

pytestmark = pytest.mark.thorough
claim = pytest.mark.claim
WIDTHS = [2.5, 5, 10, 14, 20]


@claim("take any part alone")
@pytest.mark.parametrize("part", [1, 2, 3])
def test_each_part_runs_without_the_others(cells, part):
    def start(heading):
        return next(k for k, cell in enumerate(cells) if heading in cell.source)

    ends = [start(f"## Part {k}") for k in (1, 2, 3)] + [start("## The three side")]
    shared = start("### Exponential twisting") if part == 3 else ends[0]
    chosen = cells[:shared] + cells[ends[part - 1] : ends[part]]
    with running(chosen, settings={"runs": 2}) as run:
        assert sum(len(output.figures) for output in run.outputs()) > 0


@claim("Each step has a likelihood ratio, and we multiply them.")
def test_two_step_sampling_is_unbiased(nb):
    losses, ratios = nb.two_step(nb.portfolio, 40_000, np.random.default_rng(nb.seed))
    beyond = ratios * (losses.sum(axis=1) > nb.var)
    error = stats.sem(beyond)
    assert abs(beyond.mean() - (1 - nb.alpha)) < 4 * error < 0.2 * (1 - nb.alpha)


@pytest.fixture(scope="module")
def contest(nb):
    """Median RMSEs by bandwidth, over 60 runs."""

    def scores(sampler, multiple):
        streams = np.random.default_rng([nb.seed, multiple]).spawn(60)
        size = multiple * nb.scenarios
        runs = [nb.by_kernel(*sampler(nb.portfolio, size, s), WIDTHS) for s in streams]
        return np.array([nb.median_rmse(x, nb.truth) for x in np.swapaxes(runs, 0, 1)])

    return {
        "two-step": scores(nb.two_step, 1),
        "as many shifted": scores(nb.mean_shift, 1),
        "shifted": scores(nb.mean_shift, 12),
        "standard": scores(nb.standard, 25),
    }


@claim("it more than halves the mean shift's error")
def test_twisting_is_a_large_gain_for_each_scenario(contest):
    assert contest["two-step"][0] < contest["as many shifted"][0] / 2


@claim("At equal cost a small lead remains at narrow bandwidths")
def test_little_of_the_gain_is_left_at_equal_cost(contest):
    ratios = (contest["two-step"] / contest["shifted"])[:2]
    assert np.all((ratios > 2 / 3) & (ratios < 1))


@claim("its best bandwidth, and standard sampling does at least as well")
def test_standard_sampling_wins_with_a_wide_kernel(contest):
    assert min(contest, key=lambda name: contest[name].min()) == "standard"


@claim("They all cost about the same")
def test_the_costs_are_alike(nb):
    def seconds(method):
        start = time.process_time()
        method(kt.paper_portfolio())
        return time.process_time() - start

    rounds = [[seconds(method) for method in nb.METHODS.values()] for _ in range(5)]
    costs = np.min(rounds, axis=0)
    # The notebook says to read nothing into a factor of two. A busy machine adds some.
    assert np.all(np.abs(np.log(costs / np.median(costs))) < np.log(3))


@claim("Five nodes a factor lose the far tail, and seven are enough.")
def test_the_far_tail_is_lost_by_the_nodes_and_not_the_approximation(nb):
    five, seven, eleven = (
        nb.saddlepoint(nb.portfolio, *nb.nodes(nb.portfolio, count), nb.losses_x[-1])[0]
        / nb.true_density[-1]
        for count in (5, 7, 11)
    )
    assert five < 0.8
    assert [seven, eleven] == pytest.approx([1, 1], abs=0.05)


@claim("the second-order term cuts the median RMSE to under half a percent")
def test_the_second_order_term_does_what_more_nodes_cannot(nb):
    def error(count, order):
        grid = nb.nodes(nb.portfolio, count)
        found = nb.saddlepoint(nb.portfolio, *grid, nb.var, order)[1]
        assert found.sum() == pytest.approx(nb.var)
        return nb.median_rmse(found, nb.truth)

    assert error(7, order=2) < 0.5 < 1 < error(11, order=1)


@claim("cuts the overcharge from 26% to 4%")
def test_the_charges_of_one_large_loan(nb):
    first, second = (dict(zip(nb.sizes, nb.charges[k], strict=True)) for k in (1, 2))
    assert [first[10], second[10]] == pytest.approx([1.26, 1.04], abs=0.005)
    assert second[30] > 1.15
    assert second[80] < 0.95


@claim("From an exposure of about 30 there are two humps")
def test_where_the_twisted_loss_splits(nb):
    def humps(size):
        book, x = nb.named[size]
        p = book.conditional_pd([[nb.bad_year]])
        means = nb.twisted(book, p, nb.aim(book, p, x))[1][0]
        large = np.bincount([0, size], [1 - means[-1] / size, means[-1] / size])
        chances = np.convolve(stats.binom.pmf(range(200), 1000, means[0]), large)
        rises = np.diff(chances) > 0
        return np.sum(rises[:-1] & ~rises[1:])

    assert [humps(size) for size in (10, 20, 30)] == [1, 1, 2]


@claim("The largest loan is charged over ten times its due")
def test_the_example_bank_defeats_the_saddlepoint_by_its_large_loans(nb):
    finer = nb.by_saddlepoint(nb.bank, 9)[1]
    assert finer[nb.largest] > 10 * nb.bank_truth[nb.largest]
    capped = nb.bank.replace(exposure=nb.bank.exposure.clip(max=4))
    error = nb.median_rmse(nb.by_saddlepoint(capped)[1], nb.exact(capped)[1])
    assert error < nb.median_rmse(nb.bank_found, nb.bank_truth) / 5


@claim("which raises the shape $r$ by one")
def test_creditrisk_plus_agrees_with_a_simulation_of_its_own_model(nb):
    book, size, rng = nb.portfolio, 2_000_000, np.random.default_rng(nb.seed)
    factors = nb.gamma_factors(book)
    x, found = nb.creditrisk_plus(book, factors, unit=1)
    chances = nb.banded(book, 1)
    rates, tied = book.pd[:, None] * chances, book.sector.isin(["S1", "S2"])
    losses = np.zeros((2, size))
    for weights, variance in factors:
        level = rng.gamma(1 / variance, variance, size)
        for row, loans in zip(losses, [tied, ~tied], strict=True):
            if (by_size := (weights * loans) @ rates).any():
                years = np.repeat(np.arange(size), rng.poisson(level * by_size.sum()))
                lost = rng.choice(len(by_size), len(years), p=by_size / by_size.sum())
                row += np.bincount(years, lost, size)
    total, noise = losses.sum(axis=0), 4 * np.sqrt((1 - nb.alpha) / size)
    assert np.mean(total > x) - noise < 1 - nb.alpha < np.mean(total >= x) + noise
    at_var = losses[0, total == x]
    assert abs(at_var.mean() - found @ tied) < 4 * stats.sem(at_var)


@claim("Shared factors fix most of that, halve the error")
def test_shared_factors_restore_the_concentration(nb):
    tied = nb.portfolio.sector.isin(["S1", "S2"])
    runs = [
        nb.creditrisk_plus(nb.portfolio, nb.gamma_factors(nb.portfolio, shared))[1]
        for shared in (False, True)
    ]
    alone, shared = (run @ tied / run.sum() - nb.truth @ tied / nb.var for run in runs)
    assert alone < -4 * abs(shared)
    assert nb.median_rmse(runs[1], nb.truth) < nb.median_rmse(runs[0], nb.truth) / 2


@claim("a slump multiplies a low PD by more than a high one")
def test_what_is_left_comes_from_the_two_pds_and_not_from_banding(nb):
    def error(book, unit):
        found = nb.creditrisk_plus(book, nb.gamma_factors(book), unit)[1]
        return nb.median_rmse(found, nb.exact(book)[1])

    pds = nb.portfolio.pd
    assert (nb.slump / pds)[pds.argmin()] > (nb.slump / pds)[pds.argmax()]
    assert error(nb.one_pd, 0.5) < error(nb.portfolio, 0.5) / 2
    assert error(nb.portfolio, 0.125) == pytest.approx(error(nb.portfolio, 0.5), abs=1)


@claim("All four miss by over a tenth")
def test_no_method_splits_a_lumpy_book(nb):
    assert min(nb.on_lumpy.values()) > 10


@claim("For up to 18 borrowers with fixed LGDs")
def test_a_small_book_on_no_lattice_is_allocated_exactly(nb):
    exposures = np.random.default_rng(nb.seed).uniform(5, 120, 18)
    book = nb.one_sector(0.01, exposures, rho=0.3)
    defaults = (np.arange(2**18)[:, None] >> np.arange(18)) & 1
    z, w = special.roots_hermitenorm(100)
    p, count = book.conditional_pd(z[:, None])[:, :1], np.arange(19)
    by_count = w @ (p**count * (1 - p) ** (18 - count)) / w.sum()
    ordered = defaults[np.argsort(defaults @ exposures)]
    at_var = ordered[np.searchsorted(by_count[ordered.sum(axis=1)].cumsum(), nb.alpha)]
    with nb.warnings.catch_warnings(action="ignore", category=kt.AccuracyWarning):
        found = kt.allocate(book, nb.alpha).assets["var_contribution"]
    assert found.to_numpy() == pytest.approx(at_var * exposures, abs=1e-6)


@claim("The more loans share a factor, the more nodes it needs.")
def test_seven_nodes_fail_on_many_small_loans(nb):
    book = nb.one_sector(0.005, np.tile([1.0, 2.0, 3.0], 100), 0.2)
    var = nb.exact(book)[0]
    few, many = (abs(nb.by_saddlepoint(book, count)[0] - var) for count in (7, 200))
    assert few > var / 10 and many < 1  # the true loss moves in steps of 1

"""`algorithms.py` as `allocate` runs it: in batches, with error bars and groups."""

from functools import partial

import numpy as np

from .. import algorithms
from .._checks import Floats
from .._parts import Split, membership
from ..model import Portfolio
from ..risk import tail_quantile
from ..scenarios import estimators
from ..scenarios.sample import Scenarios
from ..simulation import Sample, require_room, simulate
from .interface import Estimate, Problem

BATCH = 12_500


def standard(problem: Problem) -> Estimate:
    arguments = problem.portfolio, problem.alpha, problem.scenarios
    found = algorithms.standard(*arguments, draw=partial(draw_in_batches, problem))
    return _with_errors(problem, found)


def mean_shift(problem: Problem) -> Estimate:
    arguments = problem.portfolio, problem.alpha, problem.scenarios
    _, found = algorithms.mean_shift(*arguments, draw=partial(draw_in_batches, problem))
    estimate = _with_errors(problem, found)
    estimate.diagnostics["shift"] = tuple(np.array(found.sample.shift).tolist())
    if (beyond := problem.scenarios * problem.tail) < estimators.FEWEST_SCENARIOS / 2:
        estimate.warnings.append(
            "too few scenarios to choose the shift: the pilot has about "
            f"{beyond:.1f} beyond VaR; use more scenarios, or method='auto'"
        )
    return estimate


def draw_in_batches(
    problem: Problem,
    portfolio: Portfolio,
    scenarios: int,
    shift: Floats | None = None,
    seed: object = None,
) -> Sample:
    """Replaces `simulate`. Each batch's seed is made from the problem's."""
    require_room(portfolio, scenarios, shift)
    # NumPy pads a short seed with zeros, so (7, 1, 0) is also run 1 of a study with
    # seed 7. No result mixes the two: its seeds all have one length, and so differ.
    tasks = [
        (min(BATCH, scenarios - start), (problem.seed, int(shift is not None), start))
        for start in range(0, scenarios, BATCH)
    ]
    work = partial(_draw_batch, portfolio, shift)
    return Sample.joined(problem.workers.map(work, tasks, "scenarios"))


def _draw_batch(
    portfolio: Portfolio, shift: Floats | None, task: tuple[int, tuple[int, ...]]
) -> Sample:
    scenarios, entropy = task
    return simulate(portfolio, scenarios, shift, np.random.default_rng(entropy))


def sector_var(portfolio: Portfolio, sample: Sample, tail: float) -> Floats:
    """Each sector's stand-alone VaR."""
    by_sector = (sample.losses @ membership(portfolio.sector)).T.tocsr()
    rows = (by_sector[[sector]].toarray()[0] for sector in range(by_sector.shape[0]))
    return np.array([tail_quantile(x, tail, sample.likelihood_ratios) for x in rows])


def _with_errors(problem: Problem, found: algorithms.Result) -> Estimate:
    """Add ES and the groups. The errors measure noise, and not the kernel's bias."""
    sample, parts, multiplier = (
        found.sample,
        problem.parts,
        problem.bandwidth_multiplier,
    )
    if multiplier != 1:
        found = algorithms.average_near_var(
            sample, found.var, multiplier * found.bandwidth
        )
    scenarios = Scenarios(
        sample.losses, sample.total, sample.log_likelihood_ratios, parts, problem.tail
    )
    (_, errors), measured = estimators.rescaled(scenarios, found.weights)
    at_var = Split(parts.summed(found.contributions), errors)
    near, remedy = (
        measured["effective_sample_size"],
        "use more scenarios, or method='auto'",
    )
    return Estimate(
        at_var,
        estimators.shortfall(scenarios, at_var.values),
        {"bandwidth": found.bandwidth, **measured, "bandwidth_multiplier": multiplier},
        estimators.sample_size_warnings(near, scenarios, remedy),
        sector_var(problem.portfolio, sample, problem.tail),
    )

"""`allocate`: from a portfolio to its allocation."""

from concurrent.futures import Executor
from dataclasses import replace
from functools import partial

import numpy as np

from .._batches import Workers
from .._checks import (
    Floats,
    Seed,
    count,
    integer_seed,
    keeps_warnings,
    level,
    positive_number,
    warn,
)
from .._parts import TOTAL, Parts, Split
from ..methods import METHODS
from ..methods.interface import Estimate, Problem
from ..model import Portfolio, require_portfolio
from ..model.standalone import loan_vars
from .result import Allocation, contributions, with_capital

MAX_ASSETS = 2_000_000
MAX_SCENARIOS = 20_000_000


@keeps_warnings
def allocate(
    portfolio: Portfolio,
    alpha: float = 0.999,
    method: str = "auto",
    scenarios: int = 50_000,
    seed: Seed = None,
    *,
    bandwidth_multiplier: float = 1.0,
    executor: Executor | None = None,
    progress: bool = True,
) -> Allocation:
    """Measure VaR and expected shortfall, and split both by Euler's rule.

    Parameters
    ----------
    portfolio : Portfolio
        Of at most two million assets.
    alpha : float
        The level, such as 0.999.
    method : {"auto", "exact", "conditional", "mean-shift", "standard"}
        ``"exact"`` inverts the loss's transform, for up to four factors.
        ``"conditional"`` samples only the factors, for any number of them. ``"auto"``
        takes the first where it applies and is not too expensive, and otherwise the
        second.
        ``"standard"`` and ``"mean-shift"`` are the paper's Algorithms 3.5 and 4.4.
    scenarios : int
        The sample size. ``"mean-shift"`` draws a pilot as large; ``"conditional"``
        draws at most this many.
    seed : int, numpy.random.Generator or None
    bandwidth_multiplier : float
        Scales Silverman's bandwidth in the paper's two algorithms.
    executor : concurrent.futures.Executor, optional
        Runs the batches of scenarios and the work on each loan. The numbers are the
        same with or without it.
    progress : bool
        Whether a step that lasts over two seconds shows a progress bar.

    Warns
    -----
    AccuracyWarning
        If the result is doubtful: too few scenarios, a lumpy loss, or a tolerance not
        reached.

    Examples
    --------
    >>> import kerneltools as kt
    >>> result = allocate(kt.paper_portfolio())
    >>> result
    Allocation at 99.9% (exact method)
      VaR                 69.07
      Expected shortfall  79.68
      Expected loss       6.2
      Economic capital    62.87
    >>> result.sectors["var_contribution"].round(2).tolist()
    [19.95, 19.95, 14.59, 14.59]
    """
    require_portfolio(portfolio)
    problem = Problem(
        portfolio,
        Parts(len(portfolio), portfolio.obligor, portfolio.sector),
        level(alpha),
        count(scenarios, "scenarios"),
        integer_seed(seed),
        positive_number(bandwidth_multiplier, "bandwidth_multiplier"),
        Workers(executor, progress),
    )
    if method not in list(METHODS):
        raise ValueError(f"method must be one of {list(METHODS)}; got {method!r}")
    if bandwidth_multiplier != 1 and not METHODS[method].has_bandwidth:
        kernels = [name for name, each in METHODS.items() if each.has_bandwidth]
        raise ValueError(
            f"bandwidth_multiplier is for the methods {kernels}, not {method!r}"
        )
    if len(portfolio) > MAX_ASSETS:
        raise ValueError(
            f"the portfolio has {len(portfolio):,} assets and the limit is "
            f"{MAX_ASSETS:,}; allocate a part of it"
        )
    if problem.scenarios > MAX_SCENARIOS:
        raise ValueError(
            f"scenarios is {problem.scenarios:,} and the limit is {MAX_SCENARIOS:,}; "
            "use fewer"
        )

    # A loan already in default with a fixed LGD adds a constant, which smoothing would
    # only blur.
    certain = (portfolio.pd == 1) & (portfolio.lgd_variance == 0)
    uncertain = portfolio
    if certain.any():
        exposure = np.where(certain, 0.0, portfolio.exposure)
        uncertain = replace(portfolio, exposure=exposure)
    found = METHODS[method].estimate(replace(problem, portfolio=uncertain))
    if method == "auto":
        method = "conditional" if "why_not_exact" in found.diagnostics else "exact"
    for message in found.warnings:
        warn(message)
    constant = problem.parts.summed(certain * portfolio.exposure * portfolio.lgd)
    return _tabulate(problem, method, found, constant)


def _tabulate(
    problem: Problem, method: str, found: Estimate, constant: Floats
) -> Allocation:
    """`constant` is each part's certain loss, which the method did not see."""
    portfolio, parts = problem.portfolio, problem.parts
    sampled = METHODS[method].sampled
    at_var, shortfall = (
        Split(values + constant, errors)
        for values, errors in (found.var, found.shortfall)
    )
    table = partial(contributions, at_var, shortfall)
    by_asset = table(parts.assets, portfolio.ids)
    by_sector = table(parts.sectors, portfolio.sector.unique())
    by_obligor = None
    if portfolio.obligor is not None:
        by_obligor = table(parts.obligors, portfolio.obligor.unique())
    expected, var = portfolio.expected_losses(), float(at_var.values[TOTAL])
    if "lattice_step" in found.diagnostics:  # an atom: drop the rounding of a long sum
        var = float(f"{var:.12g}")
    return Allocation(
        portfolio=portfolio,
        alpha=problem.alpha,
        method=method,
        scenarios=problem.scenarios if sampled else None,
        seed=problem.seed if sampled else None,
        var=var,
        var_se=float(at_var.errors[TOTAL]),
        expected_shortfall=float(shortfall.values[TOTAL]),
        expected_shortfall_se=float(shortfall.errors[TOTAL]),
        assets=with_capital(
            by_asset, expected, loan_vars(portfolio.model, 1 - problem.alpha)
        ),
        sectors=with_capital(
            by_sector,
            parts.summed(expected)[parts.sectors],
            found.sector_var + constant[parts.sectors],
        ),
        diagnostics=found.diagnostics,
        warnings=portfolio.warnings,
        _by_obligor=by_obligor,
    )

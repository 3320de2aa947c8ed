"""`allocate`: from a portfolio to its allocation."""

from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from .._batches import Workers
from .._checks import (
    Floats,
    Seed,
    count,
    integer_seed,
    keeps_warnings,
    level,
    positive_number,
    sum_by,
    warn,
)
from .._parts import TOTAL, Parts, Split
from ..methods import METHODS
from ..methods.bounds import is_tied, losses_at_tie, with_tie_settled
from ..methods.interface import Estimate, Problem
from ..model import Portfolio, require_portfolio
from ..model.standalone import loan_vars
from .result import Allocation, Later, contributions, with_capital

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
        Of at most two million assets. `read_portfolio` makes one from a file, as
        docs/portfolio-files.md describes.
    alpha : float
        The level, such as 0.999.
    method : {"auto", "exact", "conditional", "mean-shift", "standard"}
        ``"exact"`` inverts the loss's transform, for up to four factors.
        ``"conditional"`` samples only the factors, for any number of them. ``"auto"``
        takes the first where it applies and is not too expensive, and otherwise the
        second. All three add up every pattern of defaults, for any number of factors,
        if the LGDs are fixed and there are up to 18 borrowers.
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

    Returns
    -------
    Allocation

    Warns
    -----
    AccuracyWarning
        If the result is doubtful: too few scenarios, a lumpy loss, or a tolerance not
        reached.

    Examples
    --------
    >>> import kerneltools as kt
    >>> result = kt.allocate(kt.paper_portfolio())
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

    uncertain, constant = _without_certain_losses(portfolio)
    seen = replace(problem, portfolio=uncertain)
    found = with_tie_settled(seen, METHODS[method].estimate(seen))
    if method == "auto":
        method = "conditional" if "why_not_exact" in found.diagnostics else "exact"
    for message in found.warnings:
        warn(message)
    return _tabulate(problem, method, found, problem.parts.summed(constant))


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
    if not found.var.errors[TOTAL] > 1e-12 * var or "lattice_step" in found.diagnostics:
        var = float(f"{var:.12g}")  # an atom: drop the rounding of a long sum
    later: Any = Later(
        partial(
            _of_sectors,
            portfolio,
            problem.tail,
            by_sector,
            found.sector_var,
            found.diagnostics,
        )
    )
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
        sectors=later,
        diagnostics=later,
        warnings=portfolio.warnings,
        _by_obligor=by_obligor,
    )


def _of_sectors(
    portfolio: Portfolio,
    tail: float,
    table: pd.DataFrame,
    alone: Any,
    diagnostics: dict[str, Any],
) -> dict[str, Any]:
    """The fields that need the sectors' stand-alone VaRs: see `Estimate.sector_var`."""
    if callable(alone):
        alone, errors = alone()
        diagnostics = diagnostics | {"standalone_relative_error": float(errors.max())}
    uncertain, constant = _without_certain_losses(portfolio)
    codes, alone = portfolio.sector.factorize()[0], alone.copy()
    for code in np.unique(codes[is_tied(portfolio.pd, tail)]):
        sector = uncertain.select(codes == code).model
        if (losses := losses_at_tie(sector, tail, alone[code])) is not None:
            alone[code] = losses.sum()
    expected = sum_by(codes, portfolio.expected_losses())
    sectors = with_capital(table, expected, alone + sum_by(codes, constant))
    return {"sectors": sectors, "diagnostics": diagnostics}


def _without_certain_losses(portfolio: Portfolio) -> tuple[Portfolio, Floats]:
    """A defaulted loan with a fixed LGD adds a constant, which smoothing would blur."""
    certain = (portfolio.pd == 1) & (portfolio.lgd_variance == 0)
    constant = certain * portfolio.exposure * portfolio.lgd
    if not certain.any():
        return portfolio, constant
    exposure = np.where(certain, 0.0, portfolio.exposure)
    return replace(portfolio, exposure=exposure), constant

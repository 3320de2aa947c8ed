"""What comes before and after `exact` and `conditional`."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from .._checks import Floats
from .._parts import TOTAL, Split
from ..transform.approximation import TailApproximation
from ..transform.refinement import ZeroVar
from .atoms import without_the_impossible
from .interface import Estimate, Problem
from .standalone import approximate_tail, sector_vars

# A sector's VaR is to be as accurate as the book's own, within these relative errors.
_TOLERANCES = 1e-4, 1e-3


def by_inversion(
    solve: Callable[[Problem, TailApproximation], Estimate], problem: Problem
) -> Estimate:
    """Approximate the tail, `solve` for contributions, and add stand-alone VaRs."""
    portfolio, parts = problem.portfolio, problem.parts
    try:
        found = solve(problem, approximate_tail(portfolio, problem.tail))
    except ZeroVar:  # ES is then the expected loss over the tail's probability
        shortfall = parts.summed(portfolio.expected_losses()) / problem.tail
        zeros = np.zeros_like(shortfall)
        splits = Split(zeros, zeros), Split(shortfall, zeros)
        return Estimate(*splits, {}, [], zeros[parts.sectors])
    found = replace(found, var=without_the_impossible(problem, found.var))
    alone = found.var.values[[TOTAL]]
    errors: Floats = found.var.errors[[TOTAL]] / alone
    if portfolio.sector.nunique() > 1:
        tolerance = float(errors[0].clip(*_TOLERANCES))
        alone, errors = sector_vars(problem, found.work / 2, tolerance)
    found.diagnostics["standalone_relative_error"] = float(errors.max())
    return replace(found, sector_var=alone)

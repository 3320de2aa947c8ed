"""What comes before and after `exact` and `conditional`."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from .._parts import TOTAL, Split
from ..enumeration import Patterns
from ..transform.approximation import TailApproximation
from ..transform.refinement import ZeroVar
from . import small_books
from .atoms import without_the_impossible
from .bounds import within_bounds
from .interface import Estimate, Problem
from .standalone import approximate_tail, sector_vars

# A sector's VaR is to be as accurate as the book's own, within these relative errors.
_TOLERANCES = 1e-4, 1e-3


def by_inversion(
    solve: Callable[[Problem, TailApproximation], Estimate], problem: Problem
) -> Estimate:
    """`solve` for contributions, unless the book is small, and add stand-alone VaRs."""
    portfolio, parts = problem.portfolio, problem.parts
    try:
        if patterns := Patterns.of(portfolio.model):
            found = small_books.solve(problem, patterns)
        else:
            found = solve(problem, approximate_tail(portfolio, problem.tail))
            found = replace(found, var=without_the_impossible(problem, found.var))
    except ZeroVar:  # ES is then the expected loss over the tail's probability
        shortfall = parts.summed(portfolio.expected_losses()) / problem.tail
        zeros = np.zeros_like(shortfall)
        splits = Split(zeros, zeros), Split(shortfall, zeros)
        return within_bounds(problem, Estimate(*splits, {}, [], zeros[parts.sectors]))
    found = within_bounds(problem, found)
    var, error = found.var.values[TOTAL], found.var.errors[TOTAL]
    relative = float(error / (var or 1.0))
    if portfolio.sector.nunique() == 1:
        found.diagnostics["standalone_relative_error"] = relative
        return replace(found, sector_var=np.array([var]))
    tolerance = float(np.clip(relative, *_TOLERANCES))
    later = partial(sector_vars, portfolio, problem.tail, found.work / 2, tolerance)
    return replace(found, sector_var=later)

"""`exact` where it applies and is cheap enough, and otherwise `conditional`."""

from ..transform.approximation import TailApproximation
from ..transform.discreteness import lattice_step
from ..transform.refinement import OutOfReach
from . import conditional, exact
from .interface import Estimate, Problem

# The work that `exact` may take in all: about twice what sampling takes on a book of a
# few hundred loans. A lattice gets more, since sampling seldom resolves its atoms.
_BUDGET, _LATTICE_BUDGET = 1.2e9, 6e9


def solve(problem: Problem, approx: TailApproximation) -> Estimate:
    budget = _LATTICE_BUDGET if lattice_step(approx.pools, approx.var) else _BUDGET
    try:
        return exact.solve(problem, approx, budget)
    except OutOfReach as refusal:
        reason = refusal.reason
    found = conditional.solve(problem, approx)
    found.diagnostics["why_not_exact"] = reason
    return found

"""VaR, ES and contributions from every pattern of defaults, by their definitions.

VaR contribution = E[L_i; L = VaR] / P(L = VaR)
ES contribution  = (E[L_i; L > VaR] + (tail - P(L > VaR)) E[L_i | L = VaR]) / tail
"""

from dataclasses import replace

import numpy as np

from .._checks import Floats
from .._parts import Split
from ..enumeration import Patterns, standard_error
from ..transform.discreteness import lattice_step
from .atoms import NOTABLE
from .interface import Estimate, Problem

_MORE_EFFORT = 8  # the one further try, where the first cannot tell which atom VaR is
_MOST_RIVALS = 16  # atoms that VaR may be, at which the contributions are compared


def solve(problem: Problem, patterns: Patterns) -> Estimate:
    tail, parts = problem.tail, problem.parts
    patterns = resolved(patterns, tail)
    low, best, high = patterns.var_places(tail)
    places = np.arange(len(patterns.atoms))

    def by_part(event: Floats) -> Floats:
        by_loan = patterns.loan_losses(event)
        return parts.summed(patterns.pools.spread_out(by_loan.T).T)

    def at_atom(place: int) -> Split:
        joint, mass = by_part(1.0 * (places == place)), patterns.masses[:, [place]]
        scale = mass.mean() or 1.0
        values = joint.mean(axis=0) / scale
        return Split(values, standard_error(joint - mass * values) / scale)

    at_var, errors = at_atom(best)
    from_atom = (tail - patterns.beyond[:, [best]]) * at_var
    shortfall = (by_part(1.0 * (places > best)) + from_atom) / tail

    # Two standard errors reach the contributions at any atom that VaR may be.
    for place in set(np.linspace(low, high, _MOST_RIVALS, dtype=int)) - {best}:
        errors = np.maximum(errors, np.abs(at_atom(place).values - at_var) / 2)
    var, warnings = float(patterns.atoms[best]), []
    if errors[parts.assets].sum() > NOTABLE * var:
        warnings.append(
            f"VaR is one of {high - low + 1} losses, from {patterns.atoms[low]:,.10g} "
            f"to {patterns.atoms[high]:,.10g}, and the average over the factors is too "
            "rough to say exactly which defaults make it up; see the _se columns"
        )
    diagnostics = {
        "atoms": len(places),
        "factor_points": patterns.points,
        "relative_error": float(errors[parts.assets].max() / (var or 1.0)),
    }
    if step := lattice_step(patterns.pools, var):
        diagnostics["lattice_step"] = step
    beyond = Split(shortfall.mean(axis=0), standard_error(shortfall))
    return Estimate(Split(at_var, errors), beyond, diagnostics, warnings)


def resolved(patterns: Patterns, tail: float) -> Patterns:
    """The same, or with more points if VaR may be any of several atoms."""
    low, _, high = patterns.var_places(tail)
    return patterns if low == high else replace(patterns, effort=_MORE_EFFORT)

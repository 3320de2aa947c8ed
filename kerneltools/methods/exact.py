"""Contributions with no simulation: quadrature over the drivers, then inversion.

With f the density, or on a lattice the probability of the atom (Tasche, 2008, eqs. 2.6
and 2.7):

    VaR contribution = E[L_i | L = VaR] = (E[L_i | L = x] f(x) at VaR) / f(VaR)
    ES contribution  = (E[L_i; L > VaR] + (tail - P(L > VaR)) E[L_i | L = VaR]) / tail

The last term fills the tail from an atom at VaR (Acerbi and Tasche, 2002, *On the
coherence of expected shortfall*).
"""

from collections.abc import Sequence
from functools import partial

import numpy as np

from .._checks import Floats
from .._parts import Split
from ..transform.approximation import TailApproximation
from ..transform.discreteness import can_have_atoms, is_discrete
from ..transform.nodes import Average
from ..transform.pools import Pools
from ..transform.quadrature import MAX_FACTORS
from ..transform.refinement import OutOfReach, Refined, Refiner
from ..transform.series import Series, stacked
from .atoms import jump_warnings, neighbouring_atoms
from .interface import Estimate, Problem

TOLERANCE = 1e-4
USABLE = 0.01  # of VaR, summed over the loans: an error no worse than sampling's
# Many terms will get past the kinks of a beta LGD, but no number gets past an atom.
_MOST_TERMS, _MOST_TERMS_IF_LUMPY = 2**16, 2**10
_BUDGET = 4e10  # of work: about a minute
_BUDGET_A_LOAN = 2e5  # on top of any budget; a few times what sampling spends on one
_LUMPY = "fixed LGDs leave the loss lumpy near VaR"


def solve(
    problem: Problem, approx: TailApproximation, budget: float | None = None
) -> Estimate:
    """With a `budget` of work, an error up to `USABLE` causes no warning."""
    pools, tail = approx.pools, problem.tail
    if pools.rank > MAX_FACTORS:
        raise OutOfReach(
            f"the loss depends on {pools.rank} factors, and the limit is {MAX_FACTORS}"
        )
    allowed = (budget or _BUDGET) + _BUDGET_A_LOAN * len(pools.loans)
    rarest = tail * TOLERANCE / 100  # what the grid leaves out is within the tolerance
    refiner = Refiner(approx, True, allowed, rarest, workers=problem.workers)
    series = refiner.first_series(approx.var)
    if not refiner.affords(series):
        raise OutOfReach("it would take much longer than the conditional method")
    if not series.complete and is_discrete(approx, approx.var, series.step):
        raise OutOfReach(_LUMPY)

    lumpy = can_have_atoms(pools, approx.var)
    most_terms = _MOST_TERMS_IF_LUMPY if lumpy else _MOST_TERMS
    measure = partial(_contributions, pools, tail)
    found = refiner.refine(series, measure, TOLERANCE, most_terms, tail)
    var = float(found.values[0] @ pools.loan_copies)
    usable = (found.errors @ pools.loan_copies).max() <= USABLE * var
    if lumpy and not usable:
        raise OutOfReach(_LUMPY)

    values, errors = (
        problem.parts.summed(pools.spread_out(by_pool.T).T)
        for by_pool in (np.maximum(found.values, 0), found.errors)
    )
    at_var, shortfall = map(Split, values, errors)
    diagnostics = {
        "relative_error": found.worst,
        "terms": found.series.terms,
        "factor_points": found.points,
    }
    if found.series.step:
        diagnostics["lattice_step"] = found.series.step
    warnings = _jump_warnings(pools, found, var)
    if not (usable if budget else found.worst <= TOLERANCE):
        warnings.append(
            f"the exact method stopped at an estimated relative error of "
            f"{found.worst:.1e}, short of its tolerance {TOLERANCE:.0e}; see the _se "
            "columns, or use method='conditional'"
        )
    return Estimate(at_var, shortfall, diagnostics, warnings, work=refiner.spent)


def _contributions(
    pools: Pools, tail: float, average: Average, versions: Sequence[Series]
) -> tuple[list[Floats], Floats]:
    """By each series, the VaR and ES contributions: shape (2, loans)."""
    (total,) = average.totals
    quantiles = [series.quantile(total, tail) for series in versions]
    weights = []
    for series, var in zip(versions, quantiles, strict=True):
        weights += [series.density_weights(var), series.tail_weights(var)]
    inversions = average.loan_parts(stacked(weights))[:, 0].T.reshape(
        len(versions), 2, -1
    )

    found = []
    for series, var, (near, beyond) in zip(
        versions, quantiles, inversions, strict=True
    ):
        # The parts add up to VaR f(VaR), so that sum serves for f, and they add up.
        at_var = var * near / (near @ pools.loan_copies or 1.0)
        from_atom = (tail - series.tail(total, var)) * at_var
        found.append(np.array([at_var, (beyond + from_atom) / tail]) * (var > 0))
    # A contribution can be truly zero, as when one default would overshoot VaR. So a
    # small one is judged against a hundredth of the loan's expected loss.
    loans = pools.loans
    floor = 0.01 * np.minimum(loans.pd * loans.exposure * loans.lgd, versions[0].centre)
    return found, np.maximum(np.abs(found[0]), floor)


def _jump_warnings(pools: Pools, found: Refined, var: float) -> list[str]:
    series, copies = found.series, pools.loan_copies
    if not (atoms := neighbouring_atoms(series, found.average.totals[0], var)):
        return []
    parts = found.average.loan_parts(series.density_weights(atoms))[:, 0].T
    beside = dict(zip(atoms, parts * copies, strict=True))
    return jump_warnings(var, found.values[0] * copies, beside)

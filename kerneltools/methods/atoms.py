"""What `exact` and `conditional` do about the atoms that fixed LGDs give the loss."""

import numpy as np

from .._checks import Complexes, Floats
from .._parts import TOTAL, Split
from ..transform.series import Series
from .interface import Problem

NOTABLE = 0.01  # the share of VaR that must move between loans to cause a warning


def misallocation(parts: Floats, others: Floats) -> float:
    """The share of the whole that two splits of it allocate differently."""
    return float(np.abs(parts / parts.sum() - others / others.sum()).sum() / 2)


def neighbouring_atoms(series: Series, total: Complexes, var: float) -> list[float]:
    """The nearest positive losses below and above VaR that a complete series knows."""
    if not series.complete:
        return []
    masses, at = series.atoms(total), round(var / series.step)
    # Aliasing spreads up to 1e-7 of the far tail over losses that cannot occur. Stay
    # well above that, and yet below a real atom, which is smaller on a finer lattice.
    possible = np.flatnonzero(masses > 1e-5 * masses[at:].sum() / len(masses) ** 0.5)
    below, above = possible[(possible > 0) & (possible < at)], possible[possible > at]
    return [float(k * series.step) for k in (*below[-1:], *above[:1])]


def jump_warnings(
    var: float, at_var: Floats, neighbours: dict[float, Floats]
) -> list[str]:
    """A warning, if E[L_i | L = x] is quite different at a neighbouring atom x."""
    jumps = {x: misallocation(at_var, parts) for x, parts in neighbours.items()}
    if max(jumps.values(), default=0) <= NOTABLE:
        return []
    atom = max(jumps, key=jumps.__getitem__)
    return [
        "fixed LGDs put the loss on a lattice, and the VaR contributions jump "
        f"between its atoms: {jumps[atom]:.0%} of VaR would change hands if it were "
        f"{atom:,.10g} and not {var:,.10g}; the ES contributions are usually "
        "steadier"
    ]


def without_the_impossible(problem: Problem, found: Split) -> Split:
    """Take VaR contributions away from loans whose default alone exceeds VaR.

    Such a loan has not defaulted when L = VaR, but smoothing leaks some of VaR to it.
    The other loans are rescaled to add up. VaR itself is raised if it was estimated
    just short of one loan's atom, which would otherwise rule out that same loan.
    """
    model, assets = problem.portfolio.model, problem.parts.assets
    var, var_error = found.values[TOTAL], found.errors[TOTAL]
    borrowers, rows = model.borrowers(model.loans.can_lose)
    loans = borrowers.loans
    if loans.random.all():
        return found
    # A loan's default brings those of its borrower's loans with as high a PD.
    fixed = loans.exposure * loans.lgd * ~loans.random
    if_it_defaults = borrowers.earlier(fixed) + fixed
    # Loans of equal PD default together, so all take the last one's value.
    ends = np.flatnonzero(borrowers.last_of_its_pd)
    if_it_defaults = if_it_defaults[ends].repeat(np.diff(ends, prepend=-1))

    parts, errors = found.values[assets].copy(), found.errors.copy()
    # A loan just above the estimate that has much of it is the atom at VaR itself.
    owned = if_it_defaults[parts[rows] > 0.2 * fixed]
    highest = var * (1 + 1e-3) + 3 * var_error
    var = max(var, owned[owned <= highest].max(initial=0))
    impossible = rows[if_it_defaults > var * (1 + 1e-9)]
    if not parts[impossible].any() and var == found.values[TOTAL]:
        return found
    # A loan that VaR may well reach keeps its error.
    parts[impossible], errors[rows[if_it_defaults > highest]] = 0, 0
    if not parts.any():
        return found
    return Split(problem.parts.summed(parts * var / parts.sum()), errors)

"""What is known of VaR and ES without computing them, and overrules an estimate."""

from dataclasses import replace

import numpy as np

from .._checks import Floats, Mask
from .._parts import TOTAL, Parts, Split
from ..model import CreditModel
from ..model.standalone import tail_limit
from .interface import Estimate, Problem


def is_tied(pd: Floats, tail: float) -> Mask:
    """Which PDs equal 1 - alpha, up to rounding."""
    return np.abs(pd - tail) <= tail_limit(tail) - tail


def losses_at_tie(model: CreditModel, tail: float, var: float) -> Floats | None:
    """Each loan's loss at VaR, if a PD of 1 - alpha settles it and `var` does not.

    That loan's default fills the tail exactly, and brings a loss of at least s. Without
    it, the book loses at most m. A loss below both is exceeded with more than the
    tail's probability, if only by a trace that no sample or series can see. So by its
    definition, VaR is m if m < s, and otherwise at least s.
    """
    loans = model.loans
    tied = np.flatnonzero(is_tied(loans.pd, tail) & loans.can_lose)
    if not len(tied):
        return None
    largest = loans.largest_loss * loans.can_lose
    # A borrower's loans with a higher PD default too.
    certain = largest * ~loans.random * (is_tied(loans.pd, tail) | (loans.pd > tail))
    of_borrowers = np.bincount(model.borrower_of, certain)[model.borrower_of[tied]]
    own = model.borrower_of == model.borrower_of[tied[of_borrowers.argmax()]]
    with_default = certain * own
    without = largest * ~(own & (loans.pd <= tail_limit(tail)))
    if without.sum() < with_default.sum():
        return without
    return with_default if var < with_default.sum() * (1 - 1e-12) else None


def with_tie_settled(problem: Problem, found: Estimate) -> Estimate:
    """ES needs no such help, since it is the same on both sides of the tie."""
    model, var = problem.portfolio.model, found.var.values[TOTAL]
    if (losses := losses_at_tie(model, problem.tail, var)) is None:
        return found
    values = problem.parts.summed(losses)
    at_var, shortfall = Split(values, np.zeros_like(values)), found.shortfall
    if shortfall.values[TOTAL] < values[TOTAL]:  # a sample with too few such defaults
        shortfall = Split(values, shortfall.errors)
    return replace(found, var=at_var, shortfall=shortfall, warnings=[])


def within_bounds(problem: Problem, found: Estimate) -> Estimate:
    """No loan loses less than nothing, or more than it can, and ES is at least VaR.

    Smoothing oversteps these where VaR is close to the most that the book can lose.
    """
    loans, parts = problem.portfolio.model.loans, problem.parts
    largest = loans.largest_loss * loans.can_lose
    at_var = _bounded(parts, found.var, largest, 0.0)
    shortfall = _bounded(parts, found.shortfall, largest, at_var.values[TOTAL])
    return replace(found, var=at_var, shortfall=shortfall)


def _bounded(parts: Parts, found: Split, largest: Floats, least: float) -> Split:
    """The total is kept if it can be. What had to be moved is added to the errors."""
    given = found.values[parts.assets]
    total = min(max(given.sum(), least), largest.sum())
    values = given.clip(0, largest)
    if np.array_equal(values, given) and total == given.sum():
        return found
    if values.sum() > total:
        values = values * (total / values.sum())
    elif (room := (largest - values) * (values > 0)).sum() > 0:
        values = values + room * min((total - values.sum()) / room.sum(), 1)
    moved = parts.summed(values)
    return Split(moved, np.hypot(found.errors, moved - found.values))

"""Each sector's VaR if it stood alone: by enumeration, inversion or simulation.

It is a secondary result. So it never fails, and the sectors share a budget of work,
which sets how many points and terms each can have.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from hashlib import sha256

import numpy as np
import pandas as pd

from .._checks import Floats
from .._parts import Parts
from ..enumeration import Patterns
from ..model import Portfolio
from ..model.standalone import loan_vars, tail_limit
from ..risk import effective_sample_size
from ..scenarios.sample import Scenarios
from ..simulation import simulate
from ..transform.approximation import TailApproximation
from ..transform.discreteness import is_discrete
from ..transform.nodes import Average
from ..transform.pools import Pools
from ..transform.quadrature import MAX_FACTORS
from ..transform.refinement import OutOfReach, Refined, Refiner, ZeroVar
from ..transform.series import FIRST_TERMS, Series
from .small_books import resolved

_GOOD_ENOUGH = 0.01  # the relative error allowed for a stand-alone VaR
_LEAST_BUDGET = 2e8  # of work, for all sectors: a few tenths of a second
_MOST_POINTS, _FEWEST_POINTS = 2048, 256  # they place a VaR to about 0.1% and 0.5%
_SCENARIOS = (4_000, 16_000, 64_000, 256_000, 1_024_000)


def sector_vars(
    portfolio: Portfolio, tail: float, budget: float, tolerance: float
) -> tuple[Floats, Floats]:
    """Each sector's stand-alone VaR, and its relative error."""
    codes, names = portfolio.sector.factorize()
    sectors = [portfolio.select(codes == code) for code in range(len(names))]
    # Equal sectors, like equal loans, are computed once.
    kind_of = pd.factorize(np.array([*map(_fingerprint, sectors)], dtype=object))[0]
    distinct = [sectors[first] for first in np.unique(kind_of, return_index=True)[1]]
    # Half of the budget is shared by the number of loans, and half evenly.
    sizes = np.array([len(sector) for sector in distinct])
    budgets = max(budget, _LEAST_BUDGET) * (sizes / sizes.sum() + 1 / len(sizes)) / 2
    pairs = zip(distinct, budgets, strict=True)
    found = [_var_alone(sector, tail, tolerance, share) for sector, share in pairs]
    values, errors = np.array(found)[kind_of].T
    return np.minimum(values, [_largest_loss(each) for each in sectors]), errors


def approximate_tail(portfolio: Portfolio, tail: float) -> TailApproximation:
    """Raises `ZeroVar` if a loss is too rare for VaR, even if no two coincide."""
    model = portfolio.model
    borrowers, _ = model.borrowers(model.loans.can_lose)
    if borrowers.loans.pd[borrowers.starts].sum() <= tail_limit(tail):
        raise ZeroVar
    return TailApproximation(Pools(model), tail)


def _largest_loss(sector: Portfolio) -> float:
    return float(sector.model.loans.largest_loss @ sector.model.loans.can_lose)


def _fingerprint(sector: Portfolio) -> bytes:
    """The same for sectors that differ only in their names and their one factor."""
    described = [sector.pd, sector.exposure, sector.lgd, sector.lgd_variance]
    described += [sector.rho, sector.lgd_rho]
    if sector.obligor is not None:
        described.append(sector.obligor.factorize()[0].astype(float))
    if (sector.weights != sector.weights[0]).any():
        described.append(sector.weights.ravel())
    return sha256(np.concatenate(described).tobytes()).digest()


def _var_alone(
    sector: Portfolio, tail: float, tolerance: float, budget: float
) -> tuple[float, float]:
    if sector.model.loans.can_lose.sum() == 1:
        return float(loan_vars(sector.model, tail).sum()), 0.0
    if patterns := Patterns.of(sector.model):
        patterns = resolved(patterns, tail)
        low, var, high = patterns.atoms[list(patterns.var_places(tail))]
        return float(var), float((high - low) / (high or 1.0))
    try:
        approx = approximate_tail(sector, tail)
        found = _inverted(approx, tail, budget, tolerance)
    except ZeroVar:
        return 0.0, 0.0
    except OutOfReach:
        return _simulated(sector, approx, tail)
    inverted = float(found.values[0]), found.worst
    if found.worst <= _GOOD_ENOUGH:
        return inverted
    return min(inverted, _simulated(sector, approx, tail), key=lambda pair: pair[1])


def _inverted(
    approx: TailApproximation, tail: float, budget: float, tolerance: float
) -> Refined:
    refiner = Refiner(approx, False, budget, rarest=tail * tolerance / 100)
    short = Series(approx.var)
    pools = approx.pools
    if pools.rank > MAX_FACTORS or not (pools.drivers == 1 or refiner.affords(short)):
        refiner.sobol_points = _MOST_POINTS
        while refiner.sobol_points > _FEWEST_POINTS and not refiner.affords(short):
            refiner.sobol_points //= 2
    series = refiner.first_series(approx.var)
    if not series.complete and is_discrete(approx, approx.var, series.step):
        series = replace(series, terms=4 * FIRST_TERMS, gaussian=True, step=0.0)
    refiner.budget = max(budget, refiner.work(series))
    # Even at an atom, this many terms place VaR to a thousandth.
    return refiner.refine(
        series, partial(_var, tail), tolerance, 16 * FIRST_TERMS, tail
    )


def _var(
    tail: float, average: Average, versions: Sequence[Series]
) -> tuple[list[Floats], Floats]:
    (total,) = average.totals
    found = [
        series.unsmoothed(total, series.quantile(total, tail)) for series in versions
    ]
    return [np.array([var]) for var in found], np.array([versions[0].centre])


def _simulated(
    sector: Portfolio, approx: TailApproximation, tail: float
) -> tuple[float, float]:
    """A shifted sample's VaR, and two standard errors. The seed is fixed."""
    pools, parts = approx.pools, Parts(len(sector))
    factors, mixing = np.split(approx.tail_drivers, [pools.rank])
    for size in _SCENARIOS:
        sample = simulate(sector, size, np.r_[pools.to_factors @ factors, mixing], 0)
        found = Scenarios(
            sample.losses, sample.total, sample.log_likelihood_ratios, parts, tail
        )
        error = 2 * found.var_error / (found.var or approx.var)
        # With few scenarios in the tail, the error is itself too rough to stop on.
        if error <= _GOOD_ENOUGH and effective_sample_size(found.beyond) > 100:
            break
    return found.var, error

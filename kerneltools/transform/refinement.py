"""Lengthen the series and refine the grid until the answer stops changing."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import TypeVar

import numpy as np

from .._batches import Workers
from .._checks import Floats
from .approximation import TailApproximation
from .discreteness import lattice_step, ripple
from .nodes import Average
from .quadrature import Grid, factor_grid
from .sampling import SobolGrid
from .series import FIRST_TERMS, Series

#: From an average and some series that share its columns: the values by each series,
#: and the sizes that their errors are judged against.
Measure = Callable[[Average, Sequence[Series]], tuple[Sequence[Floats], Floats]]
AnyAverage = TypeVar("AnyAverage", bound=Average)

_MOST_MOVES = 60  # of a series' centre, each by a factor of about two
_QUICK = 3e8  # work; a complete series that takes less is always used
_NO_RIPPLE = 1e-8  # a lattice this smooth gives the same values from a short series


class OutOfReach(ValueError):
    """The exact method does not apply to this portfolio."""

    def __init__(self, reason: str) -> None:
        super().__init__(reason)
        self.reason = reason

    def __str__(self) -> str:
        return (
            f"the exact method does not apply: {self.reason}; "
            "use allocate(method='conditional')"
        )


class ZeroVar(Exception):
    """A loss is too rare to reach VaR, so there is nothing to invert."""


@dataclass(frozen=True)
class Refined:
    values: Floats
    errors: Floats  # the change from half the terms, plus that from a coarser grid
    relative_errors: Floats
    series: Series
    points: int
    average: Average

    @property
    def worst(self) -> float:
        return float(self.relative_errors.max())


def centre_on_var(
    series: Series, tail: float, average_for: Callable[[Series], AnyAverage]
) -> tuple[Series, AnyAverage, float]:
    """Move the series until it covers VaR. Returns it, its average, and that VaR."""
    for _ in range(_MOST_MOVES):
        average = average_for(series)
        var = series.quantile(average.totals.mean(axis=0), tail)
        if var == 0:
            raise ZeroVar
        if series.covers(var):
            return series, average, var
        series = series.centred(var)
    raise OutOfReach("it could not locate VaR")


@dataclass
class Refiner:
    """Grids over the drivers, and how much work they may take between them.

    Level 0 is tried first, and checked against level -1. Higher is finer.

    Attributes
    ----------
    budget, spent : float
        Work, as `partition` counts it.
    rarest : float
        A quadrature grid leaves out values of the drivers that are rarer than this.
    sobol_points : int
        If not 0, level 0 has this many Sobol points in place of a quadrature grid. Each
        level has twice the points of the last, and its own fixed scramble.
    """

    approx: TailApproximation
    by_loan: bool
    budget: float
    rarest: float
    sobol_points: int = 0
    workers: Workers = field(default_factory=Workers)
    spent: float = 0.0

    def grid(self, series: Series, level: int = 0) -> Grid:
        approx, by_loan = self.approx, self.by_loan
        if size := int(self.sobol_points * 2.0**level):
            return SobolGrid(approx, series, 1, size, level + 1, by_loan)
        return factor_grid(approx, level, series, rarest=self.rarest, by_loan=by_loan)

    def work(self, series: Series, level: int = 0) -> float:
        """The work for a grid, and as much again for the coarser one that checks it."""
        return 2 * self.grid(series, level).work

    def affords(self, series: Series, level: int = 0) -> bool:
        return self.spent + self.work(series, level) <= self.budget

    def first_series(self, centre: float) -> Series:
        """The usual short series, or a lattice's complete one if cheap or needed."""
        step = lattice_step(self.approx.pools, centre)
        short = Series(centre, step=step).with_terms(FIRST_TERMS)
        if not step or short.complete:
            return short
        whole = Series.whole_lattice(centre, step)
        if (work := self.work(whole)) > self.budget:
            return short
        if work < _QUICK or ripple(self.approx, centre, step) > _NO_RIPPLE:
            return whole
        return short

    def refine(
        self,
        series: Series,
        measure: Measure,
        tolerance: float,
        most_terms: int,
        tail: float | None = None,
    ) -> Refined:
        """Stop at `tolerance`, or where the next step would exceed the budget.

        With `tail`, the series is kept centred on that quantile. With `most_terms` of 0
        the series is taken as it is, and only the grid is refined.
        """
        level, coarser = 0, None
        while True:
            if tail is None:
                average = self._average(level, series)
            else:
                at_level = partial(self._average, level)
                series, average, _ = centre_on_var(series, tail, at_level)
            shorter = series.halved() if most_terms else series
            (values, from_shorter), sizes = measure(average, [series, shorter])
            from_series = np.abs(from_shorter - values)

            excess = (from_series / sizes).max() / tolerance
            if excess > 0.5 and (
                longer := self._longer(series, level, excess, most_terms)
            ):
                series, coarser = longer, None
                continue

            if coarser is None or coarser[0] != series:
                below = self._average(level - 1, series)
                coarser = series, measure(below, [series])[0][0]
            from_grid = np.abs(coarser[1] - values)
            if (from_grid / sizes).max() > tolerance / 2 and self.affords(
                series, level + 1
            ):
                level, coarser = level + 1, (series, values)
                continue

            errors, points = from_series + from_grid, self.grid(series, level).points
            return Refined(
                values, errors, errors / sizes, series, round(points), average
            )

    def _longer(
        self, series: Series, level: int, excess: float, most_terms: int
    ) -> Series | None:
        """The next series, for an error of `excess` tolerances, if there is one."""
        # A longer series starts from scratch. So past the first few, where a doubling
        # gains only a digit or so, one that is far off skips a step.
        far_off = excess > 30 and series.terms > 2 * FIRST_TERMS
        for factor in (4, 2) if far_off else (2,):
            longer = series.with_terms(factor * series.terms)
            allowed = longer.terms <= most_terms or longer.complete
            if allowed and self.affords(longer, level):
                return longer
        return None

    def _average(self, level: int, series: Series) -> Average:
        grid = self.grid(series, level)
        self.spent += grid.work
        if grid.work > self.budget:  # moving the centre can make a grid grow
            raise OutOfReach("its grid over the factors would be too large")
        return grid.average(self.workers)

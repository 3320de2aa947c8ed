"""Sample only the common drivers, and average out the rest by inverting the transform.

This is notebook 07's estimator. Batches of Sobol points are drawn where the
approximation puts the drivers in bad years, and `batch_means` turns them into
contributions, their noise and their bias. What is left to choose is the series.

- For a smooth loss it is lengthened while the bias is large relative to the noise.
- For a discrete loss the contributions differ from one atom to the next. If the sample
  can tell which atom VaR is, they are read at that atom. Otherwise they would be noise,
  and are smoothed over 2% of VaR or more.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from .._parts import TOTAL, Split
from ..risk import effective_sample_size
from ..transform.approximation import TailApproximation
from ..transform.discreteness import is_discrete, lattice_step
from ..transform.nodes import TABLE_WORK
from ..transform.partition import MOST_STORED
from ..transform.refinement import OutOfReach, centre_on_var
from ..transform.sampling import SobolGrid
from ..transform.series import FIRST_TERMS, Series, invert
from . import atoms
from .batch_means import Contributions, contributions
from .interface import Estimate, Problem

# Their standard error is itself good to 18%; more would reduce Sobol's gain.
BATCHES = 16
FEWEST_EFFECTIVE = 100  # points at VaR, below which the batch means are far from normal
_FEWEST_POINTS = 1024  # whatever the cost; with fewer, even a smooth book is noisy
_MOST_TERMS = 8192  # by then only an eighth of the points are left
_LOANS_A_GROUP = 48  # a point costs, for each group, what simulating 48 loans does
_RESOLUTION = 2e-5  # relative error of the interpolation; no estimate is known better
_SMALL_BIAS = 6e-5  # relative; not worth a longer series, however small the noise
_BUDGET = 2e9  # of work, for any sample that is not the first: a few seconds
# The contributions' standard errors, summed, over VaR. About half of that moves between
# loans from one seed to another. Up to the first value is normal; above the second
# there is a warning.
_STEADY, _UNSTEADY = 0.02, 0.1


class _Sample(NamedTuple):
    series: Series
    kernel: Series | None  # of VaR's shares, if that is not the series
    var: float  # as the series sees it, smoothing included
    found: Contributions
    points: int
    effective: float  # how many equal points the density at VaR is worth


@dataclass(frozen=True)
class _Sampler:
    problem: Problem
    approx: TailApproximation
    effort: float = 1.0  # the number of points, over the usual number

    def grid(self, series: Series) -> SobolGrid:
        """The nodes that cost about what `scenarios` of plain simulation would."""
        pools = self.approx.pools
        groups = len(pools.directions)
        if pools.has_mixing:  # with no tables, the large pools cost as groups do
            work = self.approx.partition(series).node_work(by_loan=True)
            groups += int(work.sum() / TABLE_WORK)
        # Points for each scenario. Under a sixteenth, small books get rough error bars.
        # Over a half gains little, until the book is so large that points cost little
        # compared with its loans.
        affordable = pools.loan_copies.sum() / (_LOANS_A_GROUP * groups)
        rate = 1.0 if affordable > 100 else np.clip(affordable, 1 / 16, 1 / 2)
        # A longer series costs more at each point. Pay half of that, in logs, in
        # points, down to the `_FEWEST_POINTS` that 50,000 scenarios should give.
        terms = max(series.terms, FIRST_TERMS)
        rate = np.clip(self.effort * rate * np.sqrt(FIRST_TERMS / terms), 1 / 48, 1)
        points = min(self.problem.scenarios * rate, MOST_STORED / terms)
        # Sobol points are balanced in powers of two.
        size = 2 ** int(np.log2(max(points / BATCHES, 1)))
        while True:
            grid = SobolGrid(
                self.approx, series, BATCHES, size, self.problem.seed, True
            )
            if grid.points <= _FEWEST_POINTS or grid.node_work <= _BUDGET:
                return grid
            size //= 2

    def affords(self, series: Series, budget: float = _BUDGET) -> bool:
        # Judged at the approximation's centre, which is the same for every seed.
        usual = series.centred(self.approx.var)
        return series.terms <= _MOST_TERMS and self.grid(usual).work <= budget

    def sample(
        self, series: Series, kernel_terms: int = 0, reach: float = 2.0
    ) -> _Sample:
        """With `kernel_terms`, VaR's shares come from a Gaussian series so long."""
        problem, pools = self.problem, self.approx.pools
        series, average, var = centre_on_var(
            series, problem.tail, lambda each: self.grid(each).average(problem.workers)
        )
        kernel = Series(series.centre, kernel_terms, True) if kernel_terms else None
        found = contributions(problem, pools, series, average, kernel, reach)
        weights = (kernel or series).density_weights(var)
        at_var = invert(np.vstack(average.transforms), weights)
        points = round(self.grid(series).points)
        effective = effective_sample_size(np.abs(at_var)) * points / len(at_var)
        return _Sample(series, kernel, var, found, points, effective)

    def noise(self, sample: _Sample) -> float:
        """The VaR contributions' noise, summed over the loans, as a share of VaR."""
        return sample.found.var.noise[self.problem.parts.assets].sum() / sample.var


def solve(problem: Problem, approx: TailApproximation) -> Estimate:
    sampler, step = _Sampler(problem, approx), lattice_step(approx.pools, approx.var)
    series = Series(approx.var, step=step).with_terms(FIRST_TERMS)
    try:
        if series.complete or is_discrete(approx, approx.var, step):
            sample = _of_discrete_loss(sampler, step)
        else:
            sample = _of_smooth_loss(sampler, series)
        while sampler.noise(sample) > _STEADY:
            more, series = replace(sampler, effort=4 * sampler.effort), sample.series
            if more.grid(series).points <= sample.points or not more.affords(series):
                break
            sampler = more
            sample = sampler.sample(series, sample.kernel.terms if sample.kernel else 0)
    except OutOfReach:
        raise ValueError(
            "the conditional method could not locate VaR; use more scenarios, or "
            "method='mean-shift'"
        ) from None
    return _report(sampler, sample)


def _of_smooth_loss(sampler: _Sampler, series: Series) -> _Sample:
    while True:
        sample = sampler.sample(series)
        # Fourfold, since each try starts from scratch.
        series = sample.series.with_terms(4 * sample.series.terms)
        # A bias that moves little money is worth little work.
        bias = sample.found.var.bias[sampler.problem.parts.assets].sum() / sample.var
        budget = _BUDGET * np.clip(bias / 0.01, 0.2, 1)
        if _bias_is_small(sample.found) or not sampler.affords(series, budget):
            return sample


def _of_discrete_loss(sampler: _Sampler, step: float) -> _Sample:
    var = sampler.approx.var
    narrow = Series(var, 8 * FIRST_TERMS, gaussian=True)
    while narrow.terms > FIRST_TERMS and not sampler.affords(narrow):
        narrow = narrow.halved()
    whole = Series.whole_lattice(var, step) if step else narrow
    sharp = whole if sampler.affords(whole) else narrow
    # A pilot decides, with a seed of its own, so that every seed estimates the same
    # thing. It has a quarter of the points, so three of its errors are six of the full
    # sample's.
    pilot = replace(sampler, problem=replace(sampler.problem, seed=0), effort=1 / 4)
    trial = pilot.sample(sharp, reach=3.0)
    if pilot.noise(trial) <= _STEADY:
        return sampler.sample(trial.series)
    # A kernel that is not much wider than VaR's own error still slides from atom to
    # atom. So these are tried in turn, and are 2%, 4% and 8% of VaR wide.
    narrow, kernel_terms = narrow.centred(trial.var), FIRST_TERMS
    while (
        kernel_terms > 32
        and pilot.noise(pilot.sample(narrow, kernel_terms)) > _UNSTEADY
    ):
        kernel_terms //= 2
    return sampler.sample(narrow, kernel_terms)


def _bias_is_small(found: Contributions) -> bool:
    """Whether the bias is small for the totals, and for 90% of the parts.

    A bias of half the noise adds only 12% to the error.
    """
    both = found.var, found.shortfall
    biased = np.array([m.bias > m.noise / 2 + _SMALL_BIAS * m.values for m in both])
    return bool(biased.mean() <= 0.1 and not biased[:, TOTAL].any())


def _report(sampler: _Sampler, sample: _Sample) -> Estimate:
    """Errors, diagnostics and warnings."""
    series, kernel, x, found, points, effective = sample
    loans = sampler.problem.parts.assets
    kernel = kernel or series
    # A Gaussian series cannot tell which of the atoms under its kernel VaR is.
    floors = _RESOLUTION + series.bandwidth / x / 2, _RESOLUTION
    var, shortfall = (
        Split(m.values, np.sqrt(m.noise**2 + m.bias**2 + (floor * m.values) ** 2))
        for m, floor in zip((found.var, found.shortfall), floors, strict=True)
    )
    diagnostics = {
        "factor_points": points,
        "effective_sample_size": effective,
        "terms": series.terms,
        "bandwidth": kernel.bandwidth,
    }
    if series.step:
        diagnostics["lattice_step"] = series.step
    by_atom = {atom: values[loans] for atom, values in found.beside.items()}
    warnings = atoms.jump_warnings(x, var.values[loans], by_atom)
    if kernel.gaussian:
        warnings.append(
            "fixed LGDs leave the loss lumpy near VaR, so the VaR contributions are "
            f"smoothed over a width of {kernel.bandwidth / x:.1%} of VaR. They can "
            "jump after a small change to the book; the ES contributions are usually "
            "steadier"
        )
    if effective < FEWEST_EFFECTIVE:
        warnings.append(
            "too few scenarios to trust the result or its error bars: the effective "
            f"sample near VaR is {effective:.0f}; use more scenarios"
        )
    elif (uncertain := var.errors[loans].sum() / x) > _UNSTEADY:
        warnings.append(
            f"the VaR contributions' errors add up to {uncertain:.0%} of VaR, as when "
            "one loan dominates; use more scenarios, or the ES contributions"
        )
    return Estimate(
        var, shortfall, diagnostics, warnings, work=sampler.grid(series).work
    )

"""The average of the transform over the drivers, by the trapezoid rule.

For a smooth function under a normal density that rule converges faster than any power
of its step (see `model.normal`), and unlike Gauss-Hermite it spends no points far out.
The step must resolve the integrand's `band`: its highest frequency as a function of a
driver.
"""

from functools import cached_property, partial, reduce
from itertools import product
from typing import Protocol

import numpy as np
from scipy.special import ndtri

from .._batches import Workers
from .._checks import Complexes, Floats
from .approximation import NORMAL_BAND, TailApproximation
from .interpolation import even_knots, real_product
from .nodes import Average, NodeAverage, Nodes, node_work, tabled_groups
from .partition import EXPONENTIAL, IN_MATRIX_PRODUCT, MOST_STORED, Partition
from .product import Group, group_product
from .series import Series

MAX_FACTORS = 4  # a fifth multiplies the points by twenty or more
_REFINEMENT = 1.25  # from one level to the next; that is already several digits
_MOST_WEIGHTS, _MOST_TABLES = 3e7, 64  # to limit memory
_BLOCK = 2**21  # complex numbers held at once


class Grid(Protocol):
    """A way to average over the drivers, whose work is known before it is done."""

    partition: Partition
    points: float
    work: float  # as `partition` counts it; infinite if it would not fit in memory

    def average(self, workers: Workers) -> Average: ...


def factor_grid(
    approx: TailApproximation,
    level: int,
    series: Series,
    *,
    rarest: float,
    by_loan: bool,
) -> Grid:
    """The cheaper grid. It leaves out values of the drivers rarer than `rarest`."""
    # The reach grows with the level, so that comparing two levels tests it too.
    reach = -float(ndtri(rarest)) + 0.25 * min(level, 6)
    fineness, pools = _REFINEMENT ** (level + 1), approx.pools
    partition = approx.partition(series)
    if len(pools.directions) == 1:
        return SectorGrid(approx, partition, fineness, reach, by_loan)
    ball = BallGrid(approx, partition, fineness, reach, by_loan)
    if len(pools.directions) > pools.rank:
        return ball
    sectors = SectorGrid(approx, partition, fineness, reach, by_loan)
    return sectors if sectors.work <= ball.work else ball


class SectorGrid:
    """One axis for each group's own factor, and one for the mixing driver.

    The conditional transform is a product of one table for each axis. So with the axes
    split into a left and a right half, its average is ``left' W right`` for the matrix
    W of the grid's weights: a matrix product, which is a hundred times as fast as
    visiting the points.
    """

    def __init__(
        self,
        approx: TailApproximation,
        partition: Partition,
        fineness: float,
        reach: float,
        by_loan: bool,
    ) -> None:
        pools, self.partition, self.by_loan = approx.pools, partition, by_loan
        self.correlation = pools.directions @ pools.directions.T
        # Aliasing is worst along the integer combination of the factors that varies
        # least.
        mixes = np.array([m for m in product((-1, 0, 1), repeat=pools.rank) if any(m)])
        narrowest = np.sqrt(((mixes @ self.correlation) * mixes).sum(axis=1).min())
        self.steps = _steps(approx.bands(partition.series), fineness, narrowest)
        self.reach = reach
        self.driver = _mixing_axis(approx, partition, fineness, reach)

        sizes = 2 * reach / self.steps + 1
        self.points = float(sizes.prod() * len(self.driver))
        nodes = sizes * len(self.driver)
        # Even a group of one pool must raise its term to a power, and store the result.
        per_column = nodes @ (partition.node_work(by_loan) + 2 * EXPONENTIAL)
        per_column += IN_MATRIX_PRODUCT * (2 if by_loan else 1) * self.points
        self.work = per_column * partition.columns + partition.setup_work(by_loan)
        if (
            sizes.prod() > _MOST_WEIGHTS
            or nodes.sum() * partition.columns > 2 * MOST_STORED
        ):
            self.work = np.inf

    @cached_property
    def axes(self) -> list[Floats]:
        return [_axis(step, self.reach) for step in self.steps]

    @cached_property
    def weights(self) -> Floats:
        """The normal density of the groups' factors, with an axis for each group."""
        # Whitening one axis at a time keeps all but the last sum small.
        whiten = np.linalg.inv(np.linalg.cholesky(self.correlation))
        mesh = np.ix_(*self.axes)
        squares = sum(
            sum(row[j] * mesh[j] for j in range(k + 1)) ** 2
            for k, row in enumerate(whiten)
        )
        return _normal_weights(np.asarray(squares))

    def average(self, workers: Workers) -> Average:
        return _SectorAverage(self, workers)


class _SectorAverage:
    """The sum over a `SectorGrid`: the trapezoid rule for notebook 06's integral.

    Group g's table T_g holds its loans' product, for each of its own y and each value m
    of the mixing driver: shape (y, m, columns). With W the grid's weights, group 1
    needs

        joint_1[y_1, m] = P(m) sum over y_2, ..., y_k of W[y_1, ..., y_k] T_1 ... T_k,

    and likewise the others. That is the portfolio's transform on the event that the
    drivers are at that node. Its sum over the nodes is E[exp(-z L)], and its sum
    against a loan's ratio (see `product`) is that loan's part. To save memory, each
    joint overwrites its table.
    """

    def __init__(self, grid: SectorGrid, workers: Workers) -> None:
        partition, pools, m = grid.partition, grid.partition.pools, grid.driver
        self._grid, self._workers, columns = grid, workers, partition.columns
        mixing = pools.loans.mixing(m)
        self._groups = [
            Group([], y.repeat(len(m)), np.tile(mixing, len(y))) for y in grid.axes
        ]
        for members, block in partition.blocks(np.arange(pools.rank)):
            self._groups[pools.group_of[members[0]]].blocks.append(block)

        # The large borrowers' product, times the small ones'. It is copied if it came
        # read-only from another process.
        large = workers.map(partial(group_product, columns), self._groups, "tables")
        tables = [np.require(table, requirements=["C", "W"]) for table in large]
        logarithms = partition.logarithms(workers)
        for g, logarithm in zip(partition.small_groups, logarithms, strict=True):
            tables[g] *= partition.knots.expanded(self._to_nodes(g) @ logarithm)
        self._joints = [table.reshape(-1, len(m), columns) for table in tables]

        # To the sum over the factors, the values of m are just more columns.
        flat = [table.reshape(len(table), -1) for table in self._joints]
        width = int(np.clip(_BLOCK // np.sqrt(grid.weights.size), 32, 1024))
        for start in range(0, flat[0].shape[1], width):
            some = [table[:, start : start + width] for table in flat]
            _overwrite_with_joints(some, grid.weights, grid.by_loan)
        for joint in self._joints:
            joint *= _normal_weights(m**2)[:, None]
        self.totals = self._joints[0].sum(axis=(0, 1))[None]

    @property
    def factor_moments(self) -> Complexes:
        pairs = zip(self._grid.axes, self._joints, strict=True)
        of_groups = [y @ joint.sum(axis=1) for y, joint in pairs]
        return np.linalg.solve(self._grid.partition.pools.directions, of_groups)[None]

    def loan_parts(self, weights: Complexes) -> Floats:
        partition = self._grid.partition
        joints = [joint.reshape(1, -1, partition.columns) for joint in self._joints]
        large = list(zip(self._groups, joints, strict=True))
        small = (
            real_product(self._to_nodes(g).T, joints[g]) for g in partition.small_groups
        )
        return partition.loan_parts(large, small, weights, 1, self._workers)

    def _to_nodes(self, group: int) -> Floats:
        """Interpolation from the small borrowers' knots: shape (nodes, knots)."""
        m = np.tile(self._grid.driver, len(self._grid.axes[group]))
        return self._grid.partition.knots.to_nodes(self._groups[group].y, m)


def _overwrite_with_joints(
    tables: list[Complexes], weights: Floats, by_loan: bool
) -> None:
    """Replace each table, of shape (y, columns), by the sum that `joint` stands for.

    Split the axes into a left and a right half. Multiply out each half's tables, with a
    row for every combination of its y. The sum over the right half is then
    ``left * (W @ right)``, and what remains to be summed is small. Without `by_loan`,
    only the left half's tables are done.
    """
    columns, half = tables[0].shape[1], (len(tables) + 1) // 2
    halves, one = (tables[:half], tables[half:]), np.ones((1, columns), complex)
    left, right = (
        reduce(lambda a, b: (a[:, None] * b).reshape(-1, columns), side, one)
        for side in halves
    )
    matrix = weights.reshape(len(left), len(right))
    sums = [left * real_product(matrix, right)]
    if by_loan:
        sums.append(right * real_product(matrix.T, left))
    for side, summed in zip(halves, sums, strict=False):
        by_axis = summed.reshape(*map(len, side), columns)
        for axis, table in enumerate(side):
            table[:] = by_axis.sum(axis=tuple(set(range(len(side))) - {axis}))


class BallGrid:
    """A grid of the independent drivers, inside a ball: for mixed factor weights."""

    def __init__(
        self,
        approx: TailApproximation,
        partition: Partition,
        fineness: float,
        reach: float,
        by_loan: bool,
    ) -> None:
        pools, series = approx.pools, partition.series
        self.partition, self.by_loan = partition, by_loan
        # More of a normal's mass lies outside a ball than outside a slab.
        self.reach = reach + 0.25 * (pools.drivers - 1)
        # Along an axis the groups' phase rates add up, but their steepness does not.
        along, bands = np.abs(pools.directions), approx.bands(series)
        rates = approx.phase_rates(series) @ along
        steps = _steps(
            np.maximum(rates, (bands[:, None] * along).max(axis=0)), fineness
        )
        if pools.has_mixing:
            steps = np.r_[steps, _steps(np.array(approx.mixing_band(series)), fineness)]
        self.steps = steps

        self.tabled = tabled_groups(partition, _MOST_TABLES)
        # Five knots to the shortest wave, and at least five to a unit of y.
        step = 1.2 / max(approx.bands(series, partition.large).max(), 6) / fineness
        self.knots = even_knots(-self.reach, self.reach, step)

        unit_ball = 2, np.pi, 4 * np.pi / 3, np.pi**2 / 2, 8 * np.pi**2 / 15
        self.points = float(unit_ball[pools.drivers - 1] * (self.reach / steps).prod())
        per_column = self.points * node_work(partition, self.tabled, by_loan)
        per_column += len(self.knots) * partition.node_work(by_loan)[self.tabled].sum()
        self.work = per_column * partition.columns + partition.setup_work(by_loan)
        if self.points * partition.columns > 2 * MOST_STORED:
            self.work = np.inf

    def average(self, workers: Workers) -> Average:
        axes = [_axis(step, self.reach) for step in self.steps]
        squares = reduce(np.add.outer, [axis**2 for axis in axes])
        inside = np.nonzero(squares <= self.reach**2)
        drivers = np.column_stack(
            [axis[k] for axis, k in zip(axes, inside, strict=True)]
        )
        nodes = Nodes.of(
            self.partition.pools, drivers, _normal_weights(squares[inside])
        )
        return NodeAverage(
            self.partition, self.tabled, self.knots, [nodes], self.by_loan, workers
        )


def _steps(bands: Floats, fineness: float, narrowest: float = 1.0) -> Floats:
    """One point to the shortest wave of the integrand, normal density included."""
    density = NORMAL_BAND / max(narrowest, 1e-9)
    return 2 * np.pi / np.hypot(density, bands) / fineness


def _axis(step: float, reach: float) -> Floats:
    last = np.ceil(reach / step - 0.5)
    return step * np.arange(-last, last + 1)


def _mixing_axis(
    approx: TailApproximation, partition: Partition, fineness: float, reach: float
) -> Floats:
    if not approx.pools.has_mixing:
        return np.zeros(1)
    band = np.array(approx.mixing_band(partition.series))
    return _axis(float(_steps(band, fineness)), reach)


def _normal_weights(squares: Floats) -> Floats:
    # The floor avoids subnormal numbers.
    weights = np.exp(-np.minimum(squares, 400) / 2)
    return weights / weights.sum()

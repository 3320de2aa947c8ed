"""The average of the transform over any weighted nodes, and each loan's part in it.

Multiplying every borrower's term at every node would cost borrowers times nodes. So the
conditional transform is put together from three kinds of multiplicand:

small     each group's small borrowers, from the table of their logarithm (`granular`)
tabled    each group's large borrowers. Where their product depends on y alone, it is
          tabulated once on even knots, and interpolated to each node.
direct    the rest, multiplied out at every node: groups too small to justify a table,
          and all large borrowers if the copula has a mixing variable.

For the first two, a loan's part is found at the knots, after running the interpolation
backward. The cost is then borrowers plus nodes.
"""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple, Protocol

import numpy as np

from .._batches import Workers
from .._checks import Complexes, Floats, Indices
from . import granular
from .interpolation import STENCIL, local_matrix, real_product
from .partition import EXPONENTIAL, IN_MATRIX_PRODUCT, Partition
from .pools import Pools
from .product import Block, Group, group_product

_CACHED = 2**17  # complex numbers that stay in the processor's cache
_FEWEST_TABLED = 3  # with fewer large pools, interpolating costs more than multiplying
_SAMPLED_TERMS = 512  # of each batch; enough to measure the effective sample size
_DIRECT = -1  # the label of the groups without a table

TABLE_WORK = 2 * STENCIL  # to interpolate a table at one node and column, and back


class Average(Protocol):
    """The transforms averaged over the drivers, for one series."""

    @property
    def totals(self) -> Complexes:
        """E[exp(-z L)]: shape (batches, columns)."""

    @property
    def factor_moments(self) -> Complexes:
        """E[Z exp(-z L)]: shape (batches, rank, columns)."""

    def loan_parts(self, weights: Complexes) -> Floats:
        """Inversions of each E[L_i exp(-z L)]: shape (loans, batches, inversions).

        This and `factor_moments` need an average that was made `by_loan`.
        """


class Nodes(NamedTuple):
    """One batch."""

    normals: Floats  # (nodes, rank): the independent factors Z
    driver: Floats  # (nodes,): the mixing driver
    mixing: Floats  # (nodes,): the mixing variable there
    weights: Floats  # (nodes,)

    @classmethod
    def of(cls, pools: Pools, drivers: Floats, weights: Floats) -> "Nodes":
        return cls(
            drivers[:, : pools.rank], drivers[:, -1], pools.mixing(drivers), weights
        )


class _Sums(NamedTuple):
    """What one batch adds up to, as `_Integrand` explains."""

    total: Complexes  # (columns,): the sum of weight times the conditional transform
    factor_moments: Complexes  # (rank, columns)
    transforms: Complexes  # (nodes, columns): the terms of that sum, or the first few
    at_small: Complexes  # (small groups, knots, columns): the terms, gathered
    at_tabled: Complexes  # (tables, knots, columns): also, without the table itself


def tabled_groups(partition: Partition, most: int) -> Indices:
    """The groups whose large pools are worth a table, the largest first."""
    pools = partition.pools
    sizes = np.bincount(pools.group_of[partition.large])
    fullest = np.argsort(-sizes, kind="stable")[: 0 if pools.has_mixing else most]
    # In a large book one direct loan would cost more to send than to compute.
    fewest = np.where(np.isin(fullest, partition.small_groups), 1, _FEWEST_TABLED)
    return fullest[sizes[fullest] >= fewest]


def node_work(partition: Partition, tabled: Indices, by_loan: bool) -> float:
    """The work for one node and one column."""
    direct = np.delete(partition.node_work(by_loan), tabled).sum()
    small = len(partition.small) * len(partition.knots) * IN_MATRIX_PRODUCT
    small = small * (1 + by_loan) + EXPONENTIAL * (small > 0)
    return float(direct + TABLE_WORK * len(tabled) + small)


@dataclass(frozen=True)
class _Integrand:
    """The conditional transform, complete enough to send to a worker.

    At node n, with weight w_n and group g's factor y_gn, its value in each column is

        w_n * prod(direct terms) * exp(sum_g A_gn @ logarithm_g) * prod_g B_gn @
        table_g,

    where the rows A_gn and B_gn interpolate from the group's knots to y_gn. A loan's
    part is the sum over n of that value times the loan's ratio (see `product`). The
    ratio can be interpolated too, so the sum is ``(A_g' @ values) . ratios at knots``.
    That first factor, the values gathered onto the knots, serves all the group's loans.
    It is the adjoint of interpolation (Claerbout, 1992).
    """

    columns: int
    direct: list[tuple[Floats, Block]]  # with directions of shape (borrowers, rank)
    small_knots: granular.Knots
    small_directions: Floats  # (small groups, rank)
    logarithms: list[Floats]  # for each small group, as `granular` gives them
    table_knots: Floats  # (knots,)
    table_directions: Floats  # (tables, rank)
    tables: Complexes  # (tables, knots, columns)

    def sums(self, by_loan: bool, nodes: Nodes) -> _Sums:
        """Without `by_loan`, nothing is gathered."""
        values = np.repeat(nodes.weights[:, None] + 0j, self.columns, axis=1)
        for directions, block in self.direct:
            values *= block.product(directions @ nodes.normals.T, nodes.mixing)

        knots, (tables, size, _) = self.small_knots, self.tables.shape
        at_small = np.zeros(
            (len(self.logarithms) * by_loan, len(knots), self.columns), complex
        )
        at_tabled = np.zeros((tables * by_loan, size, self.columns), complex)
        rows = max(size, 128, _CACHED // (max(tables, 1) * self.columns))
        for start in range(0, len(values), rows):
            some = slice(start, start + rows)
            running, normals = values[some], nodes.normals[some]  # multiplied in place
            ys = self.small_directions @ normals.T
            matrices = [knots.to_nodes(y, nodes.driver[some]) for y in ys]  # the A_g
            if matrices:
                pairs = zip(matrices, self.logarithms, strict=True)
                running *= knots.expanded(np.sum([a @ log for a, log in pairs], axis=0))
            if tables:
                self._multiply_tables(running, normals, at_tabled)
            for matrix, gathered in zip(matrices, at_small, strict=False):
                gathered += real_product(matrix.T, running)
        moments = real_product(nodes.normals.T, values)
        # Only direct loans need every term again, and a worker must send them back.
        kept = values if self.direct else values[:_SAMPLED_TERMS].astype(np.complex64)
        return _Sums(values.sum(axis=0), moments, kept, at_small, at_tabled)

    def _multiply_tables(
        self, running: Complexes, normals: Floats, gathered: Complexes
    ) -> None:
        """Multiply `running` by the tables, and add to `gathered`; both in place.

        A table oscillates too fast for its loans' ratios to be interpolated alone. So
        what is gathered for it is the product of everything else, and the table is put
        back at the knots. Dividing by it is unsafe, since it can be zero. Instead take
        the product of what comes before it, times the product of what comes after.
        """
        matrix = local_matrix(self.table_knots, self.table_directions @ normals.T)
        at_nodes = real_product(matrix, self.tables.reshape(-1, self.columns))
        at_nodes = at_nodes.reshape(len(self.tables), *running.shape)
        if not len(gathered):
            running *= at_nodes.prod(axis=0)
            return
        others = np.empty_like(at_nodes)  # (tables, nodes, columns)
        for before, table in zip(others, at_nodes, strict=True):
            before[:] = running
            running *= table
        for k in range(len(at_nodes) - 1, 0, -1):  # at_nodes[k] is all from k onward
            others[k - 1] *= at_nodes[k]
            at_nodes[k - 1] *= at_nodes[k]
        summed = real_product(matrix.T, others.reshape(-1, self.columns))
        gathered += summed.reshape(gathered.shape)


class NodeAverage:
    """An `Average` over batches of nodes. `tabled` groups get a table on `knots`."""

    def __init__(
        self,
        partition: Partition,
        tabled: Indices,
        knots: Floats,
        batches: list[Nodes],
        by_loan: bool,
        workers: Workers,
    ) -> None:
        pools, columns = partition.pools, partition.columns
        self._partition, self._batches, self._workers = partition, batches, workers
        labels = np.full(len(pools.directions), _DIRECT)
        labels[tabled] = np.arange(len(tabled))
        self._tabled = [Group([], knots, np.ones(len(knots))) for _ in tabled]
        direct = []
        for members, block in partition.blocks(labels):
            groups = pools.group_of[members]
            if labels[groups[0]] == _DIRECT:
                direct.append((pools.directions[groups], block))
            else:
                self._tabled[labels[groups[0]]].blocks.append(block)

        tables = workers.map(partial(group_product, columns), self._tabled, "tables")
        self._integrand = _Integrand(
            columns=columns,
            direct=direct,
            small_knots=partition.knots,
            small_directions=pools.directions[partition.small_groups],
            logarithms=partition.logarithms(workers),
            table_knots=knots,
            table_directions=pools.directions[tabled],
            tables=np.reshape(tables, (len(tabled), len(knots), columns)),
        )
        work = partial(self._integrand.sums, by_loan)
        self._sums = workers.map(work, batches, "factors")
        #: Each batch's terms of the average, or the first of them: (nodes, columns).
        self.transforms = [sums.transforms for sums in self._sums]
        self.totals = np.array([sums.total for sums in self._sums])

    @property
    def factor_moments(self) -> Complexes:
        return np.array([sums.factor_moments for sums in self._sums])

    def loan_parts(self, weights: Complexes) -> Floats:
        partition, integrand, sums = self._partition, self._integrand, self._sums
        tabled = [
            (group, np.stack([batch.at_tabled[k] for batch in sums]) * table)
            for k, (group, table) in enumerate(
                zip(self._tabled, integrand.tables, strict=True)
            )
        ]
        small = map(np.stack, zip(*(batch.at_small for batch in sums), strict=True))
        parts = partition.loan_parts(tabled, small, weights, len(sums), self._workers)
        if integrand.direct:
            large = partition.large_rows
            work = partial(_direct_parts, integrand.direct, len(large), weights)
            tasks = list(zip(self._batches, self.transforms, strict=True))
            for batch, found in enumerate(self._workers.map(work, tasks, "loans")):
                parts[large, batch] += found
        return parts


def _direct_parts(
    direct: list[tuple[Floats, Block]],
    loans: int,
    weights: Complexes,
    task: tuple[Nodes, Complexes],
) -> Floats:
    (nodes, values), parts = task, np.zeros((loans, 1, len(weights)))
    for directions, block in direct:
        y = directions @ nodes.normals.T
        block.add_parts(parts, y, nodes.mixing, values[None], weights)
    return parts[:, 0]

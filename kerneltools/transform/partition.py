"""Which borrowers are small enough for the `granular` short cut, and the work to do.

Work is counted, never timed, so a book takes the same route on every machine. The unit
is one multiplication by one loan's term, at one node and one column. The counts only
choose between routes and say when to stop, so a factor of two does no harm.
"""

from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from .._batches import Workers
from .._checks import Complexes, Floats, Indices, sum_by
from . import granular
from .interpolation import Chebyshev
from .pools import Pools
from .product import Block, Group, group_parts, lgd_knots, make_blocks
from .series import EXTRA_COLUMNS, Series

# Small loans in a group, to justify the interpolation at every node: a minimum in all,
# and a minimum for each knot.
_FEWEST, _FEWEST_A_KNOT = 64, 1 / 4
_STEEPEST = 2.0  # a rho of 0.8. One steeper loan would need more knots for all.
_MOST_GATHERED = 2**23  # complex numbers a batch, over all the groups' knots
_WORTH_SENDING = 32  # loans in a group; fewer take less time than sending its transform
MOST_STORED = 2**25  # complex numbers in any one array: half a gigabyte

# Work, in multiplications.
EXPONENTIAL = 20  # a complex exponential or power
IN_MATRIX_PRODUCT = 1 / 16  # BLAS multiplies and adds many numbers at once
_RECURSION = 4  # a term with unequal PDs or a linked LGD, which takes `product._horner`
_BY_LOAN = 4  # a loan's own part needs its term again, a division and a sum


class Partition:
    """The pools, split into small and large for one series.

    The small ones' default probabilities are interpolated to the given `digits`.

    Attributes
    ----------
    small_groups : array of indices
        The groups that have enough small pools.
    small : list of arrays of indices
        The small pools of each of those groups, in order of size.
    large : array of indices
        All the other pools.
    knots : Knots
    """

    def __init__(self, pools: Pools, series: Series, digits: float = 10) -> None:
        self.pools, self.series, self.digits = pools, series, digits
        borrowers, loans = pools.borrowers, pools.loans
        phases = borrowers.total(loans.largest_loss) * abs(series.z[-1])
        steepness = np.maximum.reduceat(loans.factor_steepness, borrowers.starts)
        small = (phases <= granular.LARGEST_PHASE) & (steepness <= _STEEPEST)
        small &= loans.pd[borrowers.starts] < 1  # its log(1 - p) is minus infinity

        steepest = float(np.max(steepness, where=small, initial=0))
        driver = Chebyshev(1, granular.REACH)
        if pools.has_mixing:
            driver = Chebyshev.for_steepness(
                loans.mixing_steepness, granular.REACH, digits
            )
        factor = Chebyshev.for_steepness(steepest, granular.REACH, digits)
        self.knots = granular.Knots(factor, driver, series)

        plain = borrowers.default_together & (borrowers.total(loans.lgd_rho) == 0)
        self._term_work = np.where(plain, 1, _RECURSION * borrowers.sizes)
        saved = sum_by(pools.group_of, small * self._term_work)
        most = _MOST_GATHERED // (len(self.knots) * series.terms)
        fullest = np.argsort(-saved, kind="stable")[:most]
        self.small_groups = fullest[
            saved[fullest] >= max(_FEWEST, len(self.knots) * _FEWEST_A_KNOT)
        ]
        small &= np.isin(pools.group_of, self.small_groups)
        by_size = np.flatnonzero(small)[np.argsort(phases[small], kind="stable")]
        self.small = [by_size[pools.group_of[by_size] == g] for g in self.small_groups]
        self.large = np.flatnonzero(~small)
        self._blocks: dict[bytes, list[tuple[Indices, Block]]] = {}
        self._logarithms: list[Floats] = []

    @property
    def columns(self) -> int:
        return EXTRA_COLUMNS + self.series.terms

    @cached_property
    def large_rows(self) -> Indices:
        """The positions of the large pools' loans. A block's `rows` index this."""
        return self.pools.borrowers.rows(self.large)

    def blocks(self, labels: Indices) -> list[tuple[Indices, Block]]:
        """The large pools in blocks, with each block's pools. `labels` is by group."""
        # Cached: grids of several levels need them, and severities are expensive.
        if (key := labels.tobytes()) not in self._blocks:
            pools, large = self.pools, self.large
            own_labels = labels[pools.group_of[large]]
            borrowers, copies = pools.borrowers[large], pools.copies[large]
            found = make_blocks(
                borrowers, copies, own_labels, self.series.z, self.digits
            )
            self._blocks = {key: [(large[members], block) for members, block in found]}
        return self._blocks[key]

    def logarithms(self, workers: Workers) -> list[Floats]:
        """For each of the `small_groups`, its `granular` table. Cached, like blocks."""
        if not self._logarithms:
            self._logarithms = granular.logarithms(
                self.pools, self.small, self.knots, workers
            )
        return self._logarithms

    def loan_parts(
        self,
        large: list[tuple[Group, Complexes]],
        small: Iterable[Complexes],
        weights: Complexes,
        batches: int,
        workers: Workers,
    ) -> Floats:
        """Each loan's E[L_i exp(-z L)], inverted: shape (loans, batches, inversions).

        Each group brings the portfolio's transform on the event that the drivers are at
        each of its nodes or knots, with the shape (batches, those, columns).
        """
        parts = np.zeros((len(self.pools.loans), batches, len(weights)))
        work = partial(group_parts, len(self.large_rows), weights)
        few = len(self.large_rows) < _WORTH_SENDING * len(large)
        where = replace(workers, executor=None) if few else workers
        for rows, found in where.map(work, large, "loans"):
            parts[self.large_rows[rows]] = found
        granular.add_parts(
            parts, self.pools, self.small, self.knots, small, weights, workers
        )
        return parts

    def node_work(self, by_loan: bool) -> Floats:
        """The work for each group's large pools, at one node and one column."""
        pools, large = self.pools, self.large
        each = self._term_work[large] * _BY_LOAN**by_loan
        return sum_by(pools.group_of[large], each, len(pools.directions))

    def setup_work(self, by_loan: bool) -> float:
        """The work that does not depend on the nodes; infinite if it would not fit."""
        loans, series = self.pools.loans[self.large_rows], self.series
        stored = np.where(
            loans.linked, lgd_knots(self.pools.loans, self.digits).size, 1
        )
        if stored.sum() * series.terms > MOST_STORED:
            return np.inf
        # A severity's transform is a sum of exponentials, one for each value of its LGD
        # that is visited. Damping leaves nothing of a severity beyond a few centres.
        phases = abs(series.z[-1]) * np.minimum(loans.exposure, 3 * series.centre)
        visited = np.select([loans.linked, loans.random], [60 + 2 * phases, 10], 1)
        small = (len(self.pools.loans) - len(loans)) * len(self.knots) * granular.PAIRS
        severities = EXPONENTIAL * series.terms * visited.sum()
        return float(severities + small * _RECURSION * _BY_LOAN**by_loan)

"""A small book with fixed LGDs: every pattern of defaults, and its probability.

Given the drivers, borrowers are independent. So a pattern's probability is

    E[ product over the borrowers of P(the borrower is in its state | drivers) ],

where a borrower's state says which of its loans are in default. With the borrowers in
two halves, a pattern is a pair (left, right), and all the averages together are one
matrix product. The drivers lie on a grid, or at Sobol points if a grid is too large.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Self

import numpy as np
from scipy.special import ndtri

from ._checks import Floats, Indices, sum_by
from .model import Borrowers, CreditModel
from .model.normal import REACH, normal_grid
from .model.standalone import tail_limit
from .transform.pools import Pools
from .transform.proposal import sobol

MOST_PATTERNS = 2**18  # 18 borrowers with one PD each; 2 MB of probabilities
_MOST_NODES = 2**18  # a few tenths of a second for a dozen borrowers
_MOST_WORK = 2**32  # nodes times patterns; about as long
_BATCHES, _SOBOL_POINTS = 16, 2**11  # in each batch, before any extra effort
_ROUNDING = 1e-13  # relative; losses that differ by less are one atom
_BLOCK = 2**19  # numbers held at once


@dataclass(frozen=True, eq=False)
class Patterns:
    """The patterns of one book. More `effort` takes more Sobol points, if any.

    Results have a first axis of `batches`: equally good averages over the drivers,
    whose spread gives the error of their mean.
    """

    pools: Pools
    effort: int = 1

    @classmethod
    def of(cls, model: CreditModel) -> Self | None:
        """None if an LGD is random, nothing can lose, or there are too many."""
        live = model.loans.can_lose
        if not live.any() or model.loans.random[live].any():
            return None
        borrowers, _ = model.borrowers(live)
        states = 1 + borrowers.total(borrowers.last_of_its_pd.astype(float))
        small = np.log2(states).sum() <= np.log2(MOST_PATTERNS)
        return cls(Pools(model)) if small else None

    @cached_property
    def atoms(self) -> Floats:
        """The losses that can occur, rising from 0."""
        return self._atoms_and_places[0]

    @cached_property
    def masses(self) -> Floats:
        """Their probabilities: shape (batches, atoms)."""
        return np.array([self._by_atom(each) for each in self._chances])

    @cached_property
    def beyond(self) -> Floats:
        """P(L > atom), summed from the top so that small ones keep their digits."""
        at_least = np.cumsum(self.masses[:, ::-1], axis=1)[:, ::-1]
        return np.pad(at_least[:, 1:], [(0, 0), (0, 1)])

    def var_places(self, tail: float) -> tuple[int, int, int]:
        """Which atom is VaR: the lowest that it may be, the best guess, the highest."""
        mean, margin = self.beyond.mean(axis=0), 3 * standard_error(self.beyond)
        low, best, high = (
            int(np.argmax(mean + sign * margin <= tail_limit(tail)))
            for sign in (-1, 0, 1)
        )
        return low, best, high

    def loan_losses(self, weights: Floats) -> Floats:
        """E[L_i w(L)], for a weight on each atom: shape (batches, `pools.loans`)."""
        weighted = self._chances * weights[self._atoms_and_places[1]]
        left, right = self._losses
        by_copy = weighted.sum(axis=2) @ left + weighted.sum(axis=1) @ right
        rows, copies = self.pools.borrowers.rows(self._copies), self.pools.loan_copies
        return np.array([sum_by(rows, each) / copies for each in by_copy])

    @cached_property
    def factor_moments(self) -> Floats:
        """E[Z; L = atom]: shape (rank, atoms)."""
        moments = [
            [self._average(nodes, weights, z) for z in nodes.T[: self.pools.rank]]
            for nodes, weights in self._batches[:2]  # the others add little here
        ]
        return np.array([self._by_atom(each) for each in np.mean(moments, axis=0)])

    @property
    def points(self) -> int:
        return sum(len(weights) for _, weights in self._batches)

    # The patterns

    @cached_property
    def _copies(self) -> Indices:
        return np.repeat(np.arange(len(self.pools.copies)), self.pools.copies)

    @cached_property
    def _borrowers(self) -> Borrowers:
        return self.pools.borrowers[self._copies]

    @cached_property
    def _cuts(self) -> list[Indices]:
        """For each borrower, the last loan in default in each state but the first."""
        borrowers = self._borrowers
        lasts = np.flatnonzero(borrowers.last_of_its_pd)
        return np.split(lasts, np.searchsorted(lasts, borrowers.starts[1:]))

    @cached_property
    def _halves(self) -> tuple[slice, slice]:
        """Of the borrowers, with about as many patterns in each."""
        bits = np.cumsum([np.log2(1 + len(cuts)) for cuts in self._cuts])
        middle = int(np.searchsorted(bits, bits[-1] / 2, "right"))
        return slice(0, middle), slice(middle, None)

    @cached_property
    def _losses(self) -> list[Floats]:
        """Each loan's loss in each pattern of each half: shape (patterns, loans)."""
        loans, place = self._borrowers.loans, np.arange(len(self._borrowers.loans))
        by_state = [
            loans.largest_loss * ((place >= first) & (place <= np.c_[[-1, *cuts]]))
            for first, cuts in zip(self._borrowers.starts, self._cuts, strict=True)
        ]
        return [_combined(np.add, by_state[h], len(loans)) for h in self._halves]

    @cached_property
    def _atoms_and_places(self) -> tuple[Floats, Indices]:
        totals = np.add.outer(*(half.sum(axis=1) for half in self._losses))
        values, places = np.unique(totals, return_inverse=True)
        is_new = np.r_[True, np.diff(values) > _ROUNDING * values[1:]]
        return values[is_new], (np.cumsum(is_new) - 1)[places].reshape(totals.shape)

    def _by_atom(self, by_pattern: Floats) -> Floats:
        return sum_by(self._atoms_and_places[1].ravel(), by_pattern.ravel())

    # The average over the drivers

    @cached_property
    def _chances(self) -> Floats:
        """Each pattern's probability: shape (batches, left, right)."""
        return np.array([self._average(*batch, 1.0) for batch in self._batches])

    def _average(self, nodes: Floats, weights: Floats, of: Floats | float) -> Floats:
        """E[`of`; pattern]: shape (left, right)."""
        states, weights = self._state_chances(nodes, weights), weights * of
        found = np.zeros([len(half) for half in self._losses])
        size = max(_BLOCK // max(found.shape), 1)
        for start in range(0, len(nodes), size):
            some = slice(start, start + size)
            left, right = (
                _combined(np.multiply, [x[:, some] for x in states[h]], 1)
                for h in self._halves
            )
            found += (left * weights[some]) @ np.broadcast_to(
                right, (len(right), len(weights[some]))
            ).T
        return found

    def _state_chances(self, nodes: Floats, weights: Floats) -> list[Floats]:
        """For each borrower, P(state | drivers): shape (states, nodes)."""
        mixing, found = self.pools.mixing(nodes), []
        for pool, cuts in zip(self._copies, self._cuts, strict=True):
            loans = self._borrowers.loans[cuts]
            y = self.pools.factors(nodes, self.pools.group_of[[pool]])
            p = _with_mean(loans.default_probability(y, mixing), weights, loans.pd)
            found.append(np.maximum(-np.diff(p, axis=0, prepend=1, append=0), 0))
        return found

    @cached_property
    def _batches(self) -> list[tuple[Floats, Floats]]:
        """Nodes, and weights that add up to one."""
        pools, borrowers = self.pools, self._borrowers
        # In a product of normal probabilities, the squares of the slopes add up.
        slopes = np.maximum.reduceat(borrowers.loans.slope, borrowers.starts)
        along = slopes[:, None] * pools.directions[pools.group_of[self._copies]]
        steepness = np.linalg.norm(along, axis=0)
        if pools.has_mixing:
            of_mixing = borrowers.loans.mixing_steepness * np.sqrt(len(borrowers))
            steepness = np.r_[steepness, of_mixing]
        axes = [normal_grid(each)[0] for each in steepness]
        most = min(_MOST_NODES, _MOST_WORK // self._atoms_and_places[1].size)
        if np.prod([float(len(axis)) for axis in axes]) <= self.effort * most:
            batches = _two_grids(axes)
        else:
            batches = _sobol_batches(steepness, self.effort * _SOBOL_POINTS)
        return [(nodes, weights / weights.sum()) for nodes, weights in batches]


def standard_error(by_batch: Floats) -> Floats:
    return by_batch.std(axis=0, ddof=1) / np.sqrt(len(by_batch))


def _combined(operation: np.ufunc, tables: list[Floats], columns: int) -> Floats:
    """A row for each way to take one row from every table."""
    return reduce(
        lambda a, b: operation(a[:, None], b).reshape(-1, b.shape[1]),
        tables,
        np.full((1, columns), float(operation.identity)),
    )


def _with_mean(p: Floats, weights: Floats, pd: Floats) -> Floats:
    """Conditional PDs, corrected so that over these nodes they average `pd` exactly.

    Otherwise the last digits would decide on which side of VaR a PD of 1 - alpha falls.
    """
    mean, pd = (p @ weights)[:, None], pd[:, None]
    shrunk = p * np.divide(pd, mean, out=np.ones_like(pd), where=mean > pd)
    lifted = np.divide(pd - mean, 1 - mean, out=np.zeros_like(pd), where=mean < pd)
    return shrunk + lifted * (1 - shrunk)


def _two_grids(axes: list[Floats]) -> Iterator[tuple[Floats, Floats]]:
    """The trapezoid rule inside a ball, and again half a step further on."""
    for offset in (0, 0.5):
        mesh = np.meshgrid(*(axis + offset * (axis[1] - axis[0]) for axis in axes))
        nodes = np.column_stack([each.ravel() for each in mesh])
        squares = (nodes**2).sum(axis=1)
        inside = squares <= (REACH + 0.5) ** 2
        yield nodes[inside], np.exp(-squares[inside] / 2)


def _sobol_batches(steepness: Floats, size: int) -> Iterator[tuple[Floats, Floats]]:
    """Normal points, spread wider along the drivers that matter, to reach bad years.

    The scrambles are fixed, so the answer depends on no seed.
    """
    widths = 1 + 0.8 * (steepness / (np.linalg.norm(steepness) or 1)) ** 2
    best_first = np.argsort(np.argsort(-steepness))  # as Sobol's coordinates are
    for rng in np.random.default_rng(0).spawn(_BATCHES):
        normals = ndtri(sobol(size, len(widths), rng))[:, best_first]
        nodes = normals * widths
        yield nodes, np.exp((normals**2 - nodes**2).sum(axis=1) / 2)

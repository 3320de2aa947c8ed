"""The transform of a sum of independent borrowers' losses, and each loan's part in it.

Take a borrower whose loans 1..m have falling conditional PDs p_j, with p_{m+1} = 0.
Just the first k default with probability p_k - p_{k+1}. So its transform, its term in
the product, is

    term = 1 - p_1 + M_1 R_1,   where   R_j = p_j - p_{j+1} + M_{j+1} R_{j+1}.

With one loan that is ``1 - p + p M``. Weighting by loan j's own loss A_j gives

    E[L_j exp(-z L)] = (the whole product) * ratio_j,
    ratio_j = M_1 ... M_{j-1} E[A_j exp(-z A_j)] R_j / term.

The ratio swaps the term out and the weighted one in. It is not a likelihood ratio.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from .._checks import Complexes, Floats, Indices
from ..model import Borrowers, Loans
from ..model.credit import distinct_rows
from ..model.normal import REACH
from .interpolation import Chebyshev, real_product
from .series import invert
from .severity import linked_transforms, severity_transforms

_CACHED = 2**16  # complex numbers that stay in the processor's cache
_FEWEST = 16  # borrowers or nodes in a tile; with fewer, Python's overhead shows
_WIDEST = 600  # columns in a tile; more would leave it too few nodes
_ALMOST_ONE = 1 - 1e-14  # keeps a term from being zero, so that it can be divided out


@dataclass(frozen=True)
class Block:
    """Borrowers of the same form, so that their loans fit a rectangular array.

    The methods take the drivers as `Loans` does: y of shape (1, nodes), or with a row
    for each borrower, and `mixing` of shape (nodes,).
    """

    loans: Loans
    rows: Indices  # (borrowers, loans each): their places in the list they came from
    copies: int  # how many times each term enters the product
    severity: Complexes  # (two transforms, borrowers, loans each, knots, columns)
    knots: Chebyshev | None  # over y, if the LGDs depend on it

    @cached_property
    def plain(self) -> bool:
        """Whether no LGD is linked, and each borrower's loans default together.

        That is the common case. A term is then ``1 - p + p M``, as for one loan.
        """
        pds = self.loans.pd.reshape(self.rows.shape)
        return self.knots is None and bool((pds == pds[:, :1]).all())

    @property
    def columns(self) -> int:
        return self.severity.shape[-1]

    def product(self, y: Floats, mixing: Floats) -> Complexes:
        """The transform of the block's total loss: shape (nodes, columns)."""
        if self.columns > _WIDEST:
            return np.hstack([strip.product(y, mixing) for _, strip in self._strips()])
        product = np.ones((len(mixing), self.columns), complex)
        if self.plain:
            for some, nodes, p in self._tiles(y, mixing, 4 * _CACHED):
                whole = self.severity[0, some, :, 0].prod(axis=1)
                for four in _products_of_four(p[:, 0], whole):
                    product[nodes] *= four
        else:
            for _, nodes, terms in self.terms(y, mixing):
                product[nodes] *= terms.prod(axis=0)
        return product**self.copies if self.copies > 1 else product

    def terms(
        self, y: Floats, mixing: Floats
    ) -> Iterator[tuple[slice, slice, Complexes]]:
        """Tiles of borrowers and nodes, with the terms: (borrowers, nodes, columns)."""
        for some, nodes, p, matrix in self._tiles_with_lgds(y, mixing):
            transforms = self._severities(0, some, matrix)
            yield some, nodes, _horner(p, transforms)[0]

    def ratios(
        self, y: Floats, mixing: Floats
    ) -> Iterator[tuple[Indices, slice, Complexes]]:
        """Tiles of loans and nodes, with the ratios: (loans, nodes, columns)."""
        for some, nodes, p, matrix in self._tiles_with_lgds(y, mixing):
            transforms, weighted = (self._severities(k, some, matrix) for k in (0, 1))
            term, remainders = _horner(p, transforms)
            before = np.reciprocal(term, out=term)
            for j, remainder in enumerate(remainders):
                if j:
                    before *= transforms[:, j - 1]
                ratio = before * weighted[:, j]
                ratio *= remainder
                yield self.rows[some, j], nodes, ratio

    def add_parts(
        self,
        out: Floats,
        y: Floats,
        mixing: Floats,
        joint: Complexes,
        weights: Complexes,
    ) -> None:
        """Add E[L_i exp(-z L)], inverted, to `out`: (loans, batches, inversions).

        `joint`, of shape (batches, nodes, columns), is the whole portfolio's transform
        on the event that this block's drivers are at the node.
        """
        if self.columns > _WIDEST:
            for some, strip in self._strips():
                strip.add_parts(out, y, mixing, joint[..., some], weights[:, some])
            return
        by_column = np.ascontiguousarray(joint.T)
        if not self.plain:
            for rows, nodes, ratios in self.ratios(y, mixing):
                if len(joint) == 1:
                    summed = np.einsum("lnc,nc->lc", ratios, joint[0, nodes])[:, None]
                else:
                    ratios = np.ascontiguousarray(ratios.transpose(2, 0, 1))
                    summed = (ratios @ by_column[:, nodes]).transpose(1, 2, 0)
                out[rows] += invert(summed, weights)
            return
        # A loan's weighted transform goes with its borrower's other loans' plain ones.
        transforms, weighted = self.severity[:, :, :, 0]
        each, whole = np.arange(self.rows.shape[1]), transforms.prod(axis=1)
        summed = np.zeros((len(whole), len(joint), self.columns), complex)
        for some, nodes, p in self._tiles(y, mixing, 2 * _CACHED * len(each)):
            # p / (1 - p + p M) is 1 / (odds + M), which takes one operation fewer.
            odds = (1 / np.maximum(p[:, 0], 1e-150) - 1).astype(complex)
            ratios = odds + whole[some].T[:, :, None]
            np.reciprocal(ratios, out=ratios)
            summed[some] += (ratios @ by_column[:, nodes]).transpose(1, 2, 0)
        for j in each:
            own = weighted[:, j] * transforms[:, each != j].prod(axis=1)
            out[self.rows[:, j]] += invert(summed * own[:, None], weights)

    def _strips(self) -> Iterator[tuple[slice, "Block"]]:
        """The same borrowers, a few hundred columns at a time."""
        for start in range(0, self.columns, _WIDEST // 2):
            some = slice(start, start + _WIDEST // 2)
            yield some, replace(self, severity=self.severity[..., some].copy())

    def _tiles(
        self, y: Floats, mixing: Floats, size: int
    ) -> Iterator[tuple[slice, slice, Floats]]:
        """Pieces of work that fit the cache, with p: (borrowers, loans each, nodes)."""
        (count, each), nodes = self.rows.shape, len(mixing)
        cells = size // (each * self.columns)
        rows = min(count, max(4 * (cells // nodes // 4), _FEWEST // each, 4))
        if self.knots is not None and self.columns > _FEWEST:
            # A linked loan's table is large, and worth loading only for many nodes.
            rows = min(count, max(cells // nodes, 1))
        width = max(cells // rows, _FEWEST)
        for start in range(0, count, rows):
            some = slice(start, start + rows)
            own_y = y[some].repeat(each, axis=0) if len(y) > 1 else y
            loans = self.loans[start * each : (start + rows) * each]
            p = np.minimum(loans.default_probability(own_y, mixing), _ALMOST_ONE)
            p = p.reshape(-1, each, nodes)
            for first in range(0, nodes, width):
                yield some, slice(first, first + width), p[:, :, first : first + width]

    def _tiles_with_lgds(
        self, y: Floats, mixing: Floats
    ) -> Iterator[tuple[slice, slice, Floats, Floats | None]]:
        """The `_tiles`, each with the matrix from the knots to its y, if linked."""
        knots, matrix = self.knots, None
        # Interpolating is a sixth of the work, so do it once where borrowers share y.
        shared = knots.matrix(y[:, None]) if knots and len(y) == 1 else None
        for some, nodes, p in self._tiles(y, mixing, _CACHED):
            if shared is not None:
                matrix = shared[:, :, nodes]
            elif knots:
                matrix = knots.matrix(y[some, None, nodes])
            yield some, nodes, p, matrix

    def _severities(self, which: int, some: slice, matrix: Floats | None) -> Complexes:
        """One of the two transforms: (borrowers, loans each, nodes or 1, columns)."""
        at_knots = self.severity[which, some]
        return at_knots if matrix is None else real_product(matrix, at_knots)


class Group(NamedTuple):
    """Blocks that share one factor, and the nodes at which they are wanted.

    It is complete enough to send to a worker.
    """

    blocks: list[Block]
    y: Floats  # (nodes,)
    mixing: Floats  # (nodes,)


def group_product(columns: int, group: Group) -> Complexes:
    """The transform of the group's total loss: shape (nodes, columns)."""
    table = np.ones((len(group.y), columns), complex)
    for block in group.blocks:
        table *= block.product(group.y[None], group.mixing)
    return table


def group_parts(
    loans: int, weights: Complexes, task: tuple[Group, Complexes]
) -> tuple[Indices, Floats]:
    """For a group and its `joint`: its rows among all the loans, and their parts."""
    (blocks, y, mixing), joint = task
    parts = np.zeros((loans, len(joint), len(weights)))
    for block in blocks:
        block.add_parts(parts, y[None], mixing, joint, weights)
    rows = np.array([row for block in blocks for row in block.rows.flat], np.intp)
    return rows, parts[rows]


def lgd_knots(loans: Loans, digits: float) -> Chebyshev:
    """The values of y at which linked severities are tabulated."""
    return Chebyshev.for_steepness(loans.lgd_steepness.max(), REACH, digits)


def make_blocks(
    borrowers: Borrowers,
    copies: Indices,
    labels: Indices,
    z: Complexes,
    digits: float = 10,
) -> list[tuple[Indices, Block]]:
    """The borrowers in blocks, with their members. Unequal `labels` are kept apart."""
    loans, blocks = borrowers.loans, []
    linked = borrowers.total(loans.lgd_rho) > 0
    for link in np.unique(linked):
        some = np.flatnonzero(linked == link)
        form = labels, copies, borrowers.sizes, borrowers.default_together
        block_of = distinct_rows(*(column[some] for column in form))[0]
        some = some[np.argsort(block_of, kind="stable")]
        # All severities at once, since loans of different blocks often share theirs.
        ordered, knots = borrowers[some].loans, None
        if link:
            knots = lgd_knots(ordered, digits)
            rest = linked_transforms(ordered, z, knots.knots)
        else:
            rest = severity_transforms(ordered, z)[:, :, None]
        for members in np.split(some, np.cumsum(np.bincount(block_of))[:-1]):
            rows = borrowers.rows(members).reshape(len(members), -1)
            own, rest = np.split(rest, [rows.size], axis=1)
            severity = own.reshape(2, *rows.shape, *own.shape[2:])
            times = int(copies[members[0]])
            blocks.append(
                (members, Block(loans[rows.ravel()], rows, times, severity, knots))
            )
    return blocks


def _horner(p: Floats, transforms: Complexes) -> tuple[Complexes, list[Any]]:
    """The terms, and each loan's R_j, by the recursion at the top of this file."""
    p = p[..., None].astype(complex)  # NumPy is slower on mixed types
    remainders = [p[:, -1]]
    for j in range(p.shape[1] - 2, -1, -1):
        remainders.append(p[:, j] - p[:, j + 1] + transforms[:, j + 1] * remainders[-1])
    term = transforms[:, 0] * remainders[-1]
    term += 1 - p[:, 0]
    return term, remainders[::-1]


def _products_of_four(p: Floats, transforms: Complexes) -> Complexes:
    """The product of the terms in sets of four: shape (loans / 4, nodes, columns).

    It is a sum over their 16 default patterns of chance times transform. That is a
    matrix product, which runs several times as fast as multiplying the terms.
    """
    chances = _patterns(1 - p, p).transpose(0, 2, 1)
    given_pattern = _patterns(np.ones(transforms.shape), transforms)
    return real_product(chances, given_pattern)


def _patterns(survived: Floats, defaulted: Floats | Complexes) -> Any:
    """For sets of four loans, the 16 products of an entry each: (loans / 4, 16, m)."""
    count, width = defaulted.shape
    ways = np.zeros((count + -count % 4, 2, width), defaulted.dtype)
    ways[:count, 0], ways[:count, 1] = survived, defaulted
    ways[count:, 0] = 1  # the loans that pad the last four never default
    for _ in range(2):
        ways = ways[::2, :, None] * ways[1::2, None, :]
        ways = ways.reshape(len(ways), -1, width)
    return ways

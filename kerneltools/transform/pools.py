"""A portfolio reduced to what affects its loss."""

import numpy as np
import pandas as pd
from scipy import sparse

from .._checks import Floats, Indices, sum_by
from ..model import Borrowers, CreditModel
from ..model.credit import distinct_rows

_NEGLIGIBLE = 1e-7  # a singular value that is only the rounding of a user's weights


class Pools:
    """The borrowers that can lose, with equal ones merged into one pool.

    A group is the pools that share one standardised factor ``y = direction @ Z``. A
    node is a value of the drivers: the `rank` independent factors Z, and then the
    copula's mixing driver, if it has one. At least one loan must be able to lose.

    Attributes
    ----------
    borrowers : Borrowers
        One for each pool. `loans` holds their loans.
    copies, group_of : arrays of shape (pools,)
        How many borrowers a pool stands for, and its group.
    directions : array of shape (groups, rank)
    to_factors : array of shape (k, rank)
        ``to_factors @ Z`` is the mean of the named factors given Z.
    """

    def __init__(self, model: CreditModel) -> None:
        everyone, self._live = model.borrowers(model.loans.can_lose)
        directions, group_of = _groups(model, everyone, self._live)
        pool_of, first = _equal_borrowers(everyone, group_of)

        self.borrowers, self.group_of = everyone[first], group_of[first]
        self.loans, self.copies = self.borrowers.loans, np.bincount(pool_of)
        self._book_size, self._stand_in = len(model.loans), self.borrowers.rows(pool_of)

        loans = everyone.loans
        risk = everyone.total(loans.pd * loans.exposure * loans.lgd)
        axes = _principal_axes(directions, sum_by(group_of, risk))
        self.directions: Floats = directions @ axes
        self.to_factors: Floats = model.root @ axes

    @property
    def rank(self) -> int:
        """How many independent factors the loss depends on."""
        return self.directions.shape[1]

    @property
    def has_mixing(self) -> bool:
        return self.loans.has_mixing

    @property
    def drivers(self) -> int:
        return self.rank + self.has_mixing

    @property
    def loan_copies(self) -> Indices:
        return self.copies.repeat(self.borrowers.sizes)

    @property
    def largest_loss(self) -> float:
        return float(self.loan_copies @ self.loans.largest_loss)

    def factors(self, nodes: Floats, groups: Indices | slice = slice(None)) -> Floats:
        """The groups' y at the nodes: shape (groups, nodes)."""
        return self.directions[groups] @ nodes[:, : self.rank].T

    def mixing(self, nodes: Floats) -> Floats:
        """The copula's mixing variable at the nodes."""
        return self.loans.mixing(nodes[:, -1])

    def by_group(self, by_loan: Floats) -> Floats:
        """A value for each of `loans`, summed over the copies and over each group."""
        totals = self.copies * self.borrowers.total(by_loan)
        return sum_by(self.group_of, totals, len(self.directions))

    def spreading(self) -> sparse.csr_array:
        """Ones at (a loan of the book, the one of `loans` that stands for it)."""
        entries = np.ones(len(self._live)), (self._live, self._stand_in)
        return sparse.csr_array(entries, shape=(self._book_size, len(self.loans)))

    def spread_out(self, by_loan: Floats) -> Floats:
        """Rows for `loans`, as rows for the whole book. The other loans get zeros."""
        return self.spreading() @ by_loan


def _groups(
    model: CreditModel, borrowers: Borrowers, rows: Indices
) -> tuple[Floats, Indices]:
    """The directions that some borrower depends on, and each borrower's."""
    directions, direction_of = model.directions
    direction_of = direction_of[rows[borrowers.starts]]
    driven = borrowers.total(borrowers.loans.factor_steepness) > 0
    if not driven.any():
        return np.eye(1, directions.shape[1]), np.zeros_like(direction_of)
    # A borrower that ignores the factors can join any group.
    direction_of = np.where(driven, direction_of, direction_of[driven][0])
    used, group_of = np.unique(direction_of, return_inverse=True)
    return directions[used], group_of


def _equal_borrowers(
    borrowers: Borrowers, group_of: Indices
) -> tuple[Indices, Indices]:
    """Each borrower's pool, and each pool's first borrower."""
    loan_kind = distinct_rows(*borrowers.loans.columns().values())[0]
    kind = loan_kind[borrowers.starts]
    if len(several := np.flatnonzero(borrowers.sizes > 1)):
        spans = zip(borrowers.starts[several], borrowers.sizes[several], strict=True)
        lists = [loan_kind[start : start + size].tobytes() for start, size in spans]
        kind[several] = pd.factorize(np.array(lists, dtype=object))[0]
    return distinct_rows(kind, borrowers.sizes, group_of)


def _principal_axes(directions: Floats, risk: Floats) -> Floats:
    """Orthonormal columns that span the directions, the riskiest axis first.

    Quasi-Monte Carlo is best in its first coordinates, and axes that no group uses cost
    grid points for nothing.
    """
    rank = np.linalg.matrix_rank(directions, tol=_NEGLIGIBLE)
    # The floor keeps a group of little risk from being lost to rounding.
    weighted = directions * (0.01 + risk / risk.max())[:, None]
    axes = np.linalg.svd(weighted, full_matrices=False)[2][:rank].T
    # LAPACK may return either sign. Fix it by a vector that no symmetry cancels.
    lopsided = np.linspace(1, 2, len(directions)) @ directions
    return axes * np.where(lopsided @ axes < 0, -1, 1)

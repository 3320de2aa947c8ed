"""A whole book as the numerical code sees it: drivers, borrowers and loans."""

from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from .._checks import Floats, Indices, Mask, finite_array, matched_to_names
from ..portfolio import LoanBook
from .borrowers import Borrowers
from .copula import Copula
from .gaussian import Gaussian
from .loans import Loans
from .student import StudentT

_SINGULAR = 1e-10  # an eigenvalue of the correlation that is zero up to rounding


def copula_of(book: LoanBook) -> Copula:
    if book.degrees_of_freedom is None:
        return Gaussian()
    return StudentT(book.degrees_of_freedom)


class CreditModel:
    """A book's loans, and how its named factors S follow from the drivers Z.

    Attributes
    ----------
    loans : Loans
        In the book's order.
    weights : array of shape (n, k)
        A loan's standardised factor is ``y = weights[i] @ S``.
    root : array of shape (k, rank)
        ``S = root @ Z``. There are fewer Z than S if the correlation is singular.
    """

    def __init__(self, book: LoanBook) -> None:
        self.copula = copula_of(book)
        self.loans = Loans.of(book, self.copula)
        self.factors, self.weights = book.factors, book.weights
        self.root = _square_root(book.correlation)
        self._obligor = book.obligor

    @cached_property
    def borrower_of(self) -> Indices:
        """Each loan's borrower, numbered in order of first appearance."""
        if self._obligor is None:
            return np.arange(len(self.loans))
        return self._obligor.factorize()[0]

    def borrowers(self, kept: Mask | None = None) -> tuple[Borrowers, Indices]:
        """The kept loans by borrower, and their positions in the book."""
        rows = np.arange(len(self.loans)) if kept is None else np.flatnonzero(kept)
        if self._obligor is None:
            return Borrowers(self.loans[rows], np.ones(len(rows), np.intp)), rows
        rows = rows[np.lexsort((-self.loans.pd[rows], self.borrower_of[rows]))]
        sizes = np.unique(self.borrower_of[rows], return_counts=True)[1]
        return Borrowers(self.loans[rows], sizes), rows

    @cached_property
    def directions(self) -> tuple[Floats, Indices]:
        """The distinct unit vectors d with ``y = d @ Z``, and each loan's."""
        mix_of, first = distinct_rows(*self.weights.round(12).T)
        vectors = self.weights[first] @ self.root
        # Perfectly correlated factors give different weights the same direction.
        direction_of, first = distinct_rows(*vectors.round(12).T)
        return vectors[first], direction_of[mix_of]

    def split(self, values: ArrayLike, name: str) -> tuple[Floats, Floats | None]:
        """Values of the k factors, and of the mixing driver if it follows them."""
        array = np.atleast_1d(finite_array(values, name))
        k, mixed = len(self.factors), self.copula.has_mixing
        if array.shape[-1] not in (k, k + mixed):
            raise ValueError(
                f"{name} has shape {array.shape}; its last axis must be {k}: "
                f"give one number for each of {list(self.factors)}"
                + ", and perhaps one more for the copula's shared scale"
                * mixed
            )
        if isinstance(values, pd.Series | pd.DataFrame):
            array = array[..., self._order(values.axes[-1], name)]
        return array[..., :k], array[..., k] if array.shape[-1] > k else None

    def _order(self, labels: pd.Index, name: str) -> Indices:
        """Each factor's position among a user's labels, then any mixing driver."""
        places, k = pd.Series(np.arange(len(labels)), labels), len(self.factors)
        named = labels.to_flat_index().map(str).isin(self.factors)
        factors = places[named] if named.sum() == k else places.iloc[:k]
        order = matched_to_names(self.factors, factors, name).to_numpy()
        return np.r_[order, np.delete(places.to_numpy(), order)]

    def in_order(self, shift: ArrayLike) -> Floats:
        """A user's shift as a plain array, in the order of the factors."""
        factors, mixing = self.split(shift, "shift")
        return factors if mixing is None else np.append(factors, mixing)

    def shift(self, shift: ArrayLike | None) -> tuple[Floats, float]:
        """A user's shift, as the mean of S and the mean of the mixing driver."""
        if shift is None:
            return np.zeros(len(self.factors)), 0.0
        factors, mixing = self.split(shift, "shift")
        if factors.ndim > 1:
            raise ValueError(
                f"shift has shape {np.shape(shift)}; "
                f"give one number for each of {list(self.factors)}"
            )
        return factors, 0.0 if mixing is None else float(mixing)


def distinct_rows(*columns: NDArray) -> tuple[Indices, Indices]:
    """Number the distinct rows as they appear: each row's number, and first rows."""
    numbers = np.zeros(len(columns[0]), np.intp)
    for column in columns:
        if numbers[-1] == len(numbers) - 1:  # all differ already
            break
        if (column != column[0]).any():
            codes, values = pd.factorize(column + 0)  # adding zero makes -0.0 into 0.0
            numbers = pd.factorize(numbers * len(values) + codes)[0]
    is_new = np.diff(np.maximum.accumulate(numbers), prepend=-1) > 0
    return numbers, np.flatnonzero(is_new)


def _square_root(correlation: Floats) -> Floats:
    values, vectors = np.linalg.eigh(correlation)
    if values[0] > _SINGULAR:
        # Cholesky's root is unique, so a seed means the same on every machine.
        return np.linalg.cholesky(correlation)
    kept = values > _SINGULAR
    return vectors[:, kept] * np.sqrt(values[kept])

"""Loans that default together, because they were made to one borrower."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from .._checks import Floats, Indices, Mask
from .loans import Loans

_BLOCK = 2**19  # numbers held at once


@dataclass(frozen=True, eq=False)
class Borrowers:
    """Loans listed borrower by borrower, each borrower's in order of falling PD.

    A borrower's loans share one asset value, and each defaults when that value is below
    its own threshold. So the loans in default are always the first few of the borrower.
    Each has an LGD of its own. Indexing gives a subset of the borrowers.
    """

    loans: Loans
    sizes: Indices  # each borrower's number of loans

    def __len__(self) -> int:
        return len(self.sizes)

    def __getitem__(self, which: Indices) -> Self:
        return type(self)(self.loans[self.rows(which)], self.sizes[which])

    @cached_property
    def starts(self) -> Indices:
        """The position of each borrower's first loan in `loans`."""
        return np.cumsum(self.sizes) - self.sizes

    @cached_property
    def default_together(self) -> Mask:
        """Which borrowers' loans all have one PD."""
        return self.loans.pd[self.starts] == self.loans.pd[self.starts + self.sizes - 1]

    @cached_property
    def last_of_its_pd(self) -> Mask:
        """By loan. A borrower's loans of equal PD default together."""
        last = np.r_[np.diff(self.loans.pd) != 0, True]
        last[self.starts[1:] - 1] = True
        return last

    def rows(self, which: Indices) -> Indices:
        """The positions of these borrowers' loans in `loans`."""
        sizes = self.sizes[which]
        jumps = self.starts[which] - (np.cumsum(sizes) - sizes)
        return np.repeat(jumps, sizes) + np.arange(sizes.sum())

    def total(self, by_loan: Floats) -> Floats:
        """Rows by loan, summed into rows by borrower."""
        if len(self) == len(self.loans):
            return by_loan
        return np.add.reduceat(by_loan, self.starts)

    def earlier(self, by_loan: Floats) -> Floats:
        """For each loan, the sum over its borrower's loans that come before it."""
        before = np.cumsum(by_loan, axis=0) - by_loan
        return before - np.repeat(before[self.starts], self.sizes, axis=0)

    def loss_moments(
        self, y: Floats, mixing: Floats
    ) -> Iterator[tuple[Indices, Floats, Floats]]:
        """Blocks of borrowers, with their losses' mean and variance given the drivers.

        `y` has one row, or one for each borrower. Loan j defaults only if the loans
        before it do. So with severities of mean m and variance v, the mean square is
        ``sum_j p_j (v_j + m_j^2 + 2 m_j sum_{k<j} m_k)``.
        """
        blocks = min(1 + len(self.loans) * y.shape[1] // _BLOCK, len(self))
        for which in np.array_split(np.arange(len(self)), blocks):
            some = self[which]
            own_y = np.repeat(y[which], some.sizes, axis=0) if len(y) > 1 else y
            p = some.loans.default_probability(own_y, mixing)
            lgd, lgd_variance = some.loans.lgd_moments(own_y)
            exposure = some.loans.exposure[:, None]
            m, v = exposure * lgd, exposure**2 * lgd_variance
            mean = some.total(p * m)
            square = some.total(p * (v + m**2 + 2 * m * some.earlier(m)))
            yield which, mean, np.maximum(square - mean**2, 0)

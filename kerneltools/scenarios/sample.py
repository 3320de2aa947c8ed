"""Weighted scenarios, and sums over those near VaR."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from .._checks import Floats, Indices
from .._parts import Parts
from ..risk import tail_quantile, tail_weights
from .matrix import Matrix, summing

_BLOCK = 2**18  # cells held at once


@dataclass(frozen=True, eq=False)
class Scenarios:
    """T scenarios of n positions' losses, and the tail's probability."""

    losses: Matrix  # (T, n)
    total: Floats  # (T,)
    log_ratios: Floats  # (T,); minus infinity for a scenario of no weight
    parts: Parts
    tail: float

    @cached_property
    def ratios(self) -> Floats:
        return np.exp(self.log_ratios)

    @cached_property
    def var(self) -> float:
        return tail_quantile(self.total, self.tail, self.ratios)

    @cached_property
    def beyond(self) -> Floats:
        """Each scenario's share in ES."""
        return tail_weights(self.total, self.var, self.tail, self.ratios)

    @cached_property
    def var_error(self) -> float:
        """Woodruff's (1952) method: the tail's error, read off the quantiles."""
        relative = np.sqrt(
            max(float(self.beyond @ self.beyond) - 1 / len(self.total), 0)
        )
        tails = (max(self.tail * (1 + step * relative), 0) for step in (2, -2))
        low, high = (tail_quantile(self.total, tail, self.ratios) for tail in tails)
        return (high - low) / 4

    def sums(
        self, rows: Indices, linear: Floats, square: Floats
    ) -> tuple[Floats, Floats]:
        """``linear @ parts`` and ``square @ parts**2``, for the parts in those rows.

        Weights have shape (sums, rows), and the results (sums, parts).
        """
        total, groups = self.total[rows, None], self.parts.groups
        if sparse.issparse(self.losses):
            some = self.losses[rows]
            parts = sparse.hstack([some, some @ groups, total], format="csr")
            return linear @ parts, square @ parts.power(2)
        # Always in double precision: a variance is a difference of these sums, and in
        # single precision nothing is left of it if the mean is large.
        n, grouped = self.losses.shape[1], summing(groups, np.float64)
        first, second = (
            np.zeros((len(w), n + groups.shape[1])) for w in (linear, square)
        )
        size = max(_BLOCK // n, 16)
        by_part, by_square = _rounded(linear), _rounded(square)
        for start in range(0, len(rows), size):
            some = slice(start, start + size)
            parts = self.losses[rows[some]].astype(float, copy=False)
            if groups.shape[1]:
                parts = np.hstack([parts, grouped(parts)])
            _add_product(first, by_part[:, some], parts)
            _add_product(second, by_square[:, some], np.square(parts, out=parts))
        return np.hstack([first, linear @ total]), np.hstack(
            [second, square @ total**2]
        )


def _add_product(sums: Floats, weights: Floats, parts: Floats) -> None:
    """``sums += weights @ parts``. A narrow kernel has no weight in most blocks."""
    live = np.flatnonzero(weights.any(axis=1))
    sums[live] += weights[live] @ parts


def _rounded(weights: Floats) -> Floats:
    """With negligible weights set to zero: subnormal numbers are slow."""
    sizes = np.abs(weights)
    negligible = np.finfo(float).eps / 100 * sizes.max(axis=1, keepdims=True, initial=0)
    return np.where(sizes > np.maximum(negligible, 1e-30), weights, 0.0)

"""Polynomial interpolation, as a matrix from values at knots to values anywhere.

A matrix can be run backward. If ``f(nodes) = B @ f(knots)``, then a sum over the nodes
``w @ f(nodes)`` equals ``(B.T @ w) @ f(knots)``. So weights are gathered onto the knots
once, and every loan's f is then needed at the knots alone.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, Self

import numpy as np
from scipy import sparse
from scipy.interpolate import BarycentricInterpolator

from .._checks import Complexes, Floats

# Knots under each local polynomial: the error falls as the step's 6th power.
STENCIL = 6


@dataclass(frozen=True)
class Chebyshev:
    """One polynomial on [-reach, reach], for a function that is smooth throughout."""

    size: int
    reach: float

    @classmethod
    def for_steepness(cls, steepness: float, reach: float, digits: float = 10) -> Self:
        """Enough knots for ``Phi(a + steepness * x)`` to about `digits` digits.

        Each digit takes ``steepness * reach / 2`` more knots, from six digits to
        twelve. Eight more serve for a function that is almost flat.
        """
        return cls(int(digits / 2 * steepness * reach) + 8, reach)

    @cached_property
    def knots(self) -> Floats:
        """In rising order."""
        return self.reach * np.polynomial.chebyshev.chebpts1(self.size)

    def matrix(self, x: Floats) -> Floats:
        """Shape (*x.shape, size). Beyond the reach, the value at the end is used."""
        return _cardinal_polynomials(self)(np.clip(x, -self.reach, self.reach))


@lru_cache
def _cardinal_polynomials(rule: Chebyshev) -> BarycentricInterpolator:
    """One polynomial for each knot, which is 1 there and 0 at the others."""
    return BarycentricInterpolator(rule.knots, np.eye(rule.size), rng=0)


def even_knots(low: float, high: float, step: float) -> Floats:
    """Knots from which `local_matrix` reaches anything from `low` to `high`."""
    margin = STENCIL // 2
    first, last = np.floor(low / step) - margin + 1, np.floor(high / step) + margin
    return step * np.arange(first, last + 1)


def local_matrix(knots: Floats, y: Floats) -> sparse.csr_array:
    """Local Lagrange interpolation, for functions that oscillate. SciPy has none.

    There is one table for each row of y, of shape (tables, nodes), and the tables are
    stacked. So the matrix has shape (tables * nodes, tables * knots).
    """
    position = (np.clip(y, knots[0], knots[-1]) - knots[0]) / (knots[1] - knots[0])
    first = position.astype(np.intp) - (STENCIL // 2 - 1)
    first = np.clip(first, 0, len(knots) - STENCIL)
    offsets = np.arange(STENCIL)
    gaps = (position - first).ravel() - offsets[:, None]
    weights = np.empty((y.size, STENCIL))
    for knot in offsets:
        others = offsets != knot
        weights[:, knot] = gaps[others].prod(axis=0) / (knot - offsets[others]).prod()
    columns = (first + len(knots) * np.arange(len(y))[:, None]).reshape(-1, 1) + offsets
    starts = np.arange(0, weights.size + 1, STENCIL)
    return sparse.csr_array(
        (weights.ravel(), columns.ravel(), starts), shape=(y.size, len(y) * len(knots))
    )


def real_product(matrix: Any, values: Complexes) -> Complexes:
    """``matrix @ values`` for a real matrix, which NumPy would first make complex."""
    return (matrix @ values.view(float)).view(complex)

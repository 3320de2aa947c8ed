"""Importance sampling of the drivers: a distribution that is fitted to the tail.

The paper shifts the factors' mean. This also fits their shape, by the cross-entropy
method (de Boer, Kroese, Mannor and Rubinstein, 2005): weigh some points by how much of
the tail they bring, fit a distribution to the weighted points, and repeat further out.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.special import logit, ndtri

from .._checks import Floats
from ..risk import effective_sample_size

# A logistic distribution of scale 0.55 has deviation 1. A little more is safer.
_LOGISTIC_SCALE = 0.62


@dataclass(frozen=True)
class Proposal:
    """Logistic along the direction of the tail, and normal across it.

    The drivers that bring a large book's loss to VaR lie in a thin, curved layer. The
    logistic's centre follows the curve. It can be narrow, and yet its exponential tails
    keep the likelihood ratios bounded, as a narrow normal's would not.
    """

    axes: Floats  # orthonormal columns; the first points into the tail
    scales: Floats  # along each axis
    curve: Floats  # the logistic's centre, as coefficients of `_curve_terms`

    @classmethod
    def wide(cls, drivers: int) -> Self:
        """About the real distribution, and somewhat wider along the first axis."""
        scales = np.r_[0.7, np.ones(drivers - 1)]
        return cls(np.eye(drivers), scales, np.zeros(2 * drivers - 1))

    @classmethod
    def fitted(cls, nodes: Floats, weights: Floats) -> Self:
        weights = weights / weights.sum()
        drivers, size = nodes.shape[1], effective_sample_size(weights)
        mean = weights @ nodes
        basis = np.linalg.qr(np.column_stack([mean, np.eye(drivers)]))[0]
        across = nodes @ basis[:, 1:]
        variances, rotation = np.linalg.eigh(across.T * weights @ across)
        axes = np.hstack([basis[:, :1], basis[:, 1:] @ rotation[:, ::-1]])
        # LAPACK may return either sign. Fix it by a vector that no symmetry cancels.
        axes *= np.where(np.linspace(1, 2, drivers) @ axes < 0, -1, 1)

        # A tail with several modes is wide across. Sampling noise alone widens a
        # sample's widest axis by sqrt(drivers / size), so take that off. Then widen all
        # a little, so that the ratios fade toward the faces of the Sobol cube.
        widths = np.sqrt(np.abs(variances[::-1])) - np.sqrt(drivers / size)
        widths = np.maximum(widths, 1) * (1 + 0.4 / drivers)

        # Weighted least squares, with a ridge worth ten points to prevent overfitting.
        along, terms = nodes @ axes[:, 0], _curve_terms(nodes @ axes[:, 1:])
        ridge = np.diag(np.r_[0, np.full(2 * drivers - 2, 10 / size)])
        curve = np.linalg.solve(
            terms.T * weights @ terms + ridge, terms.T * weights @ along
        )
        thickness = np.sqrt(weights @ (along - terms @ curve) ** 2 + drivers / size)
        # At distance d the normal density falls at the rate d, and the logistic's must
        # not fall faster. Near the middle, a rate of 2 is wide enough.
        distance = max(float(np.linalg.norm(mean)), 2)
        scale = max(_LOGISTIC_SCALE * thickness, 1 / distance)
        return cls(axes, np.r_[scale, widths], curve)

    def narrowed(self, factor: float) -> Self:
        """The same, with the logistic's scale multiplied by `factor`."""
        return replace(self, scales=np.r_[factor * self.scales[0], self.scales[1:]])

    def nodes(
        self, uniforms: Floats, adjust: Callable[[Floats], Floats] | None = None
    ) -> tuple[Floats, Floats]:
        """Points of the unit cube as drivers, and their likelihood ratios.

        ``adjust(points on the curve)`` moves each logistic's centre along the first
        axis. A centre may depend on the other coordinates in any way: the ratios stay
        right.
        """
        first, normals = uniforms[:, 0], ndtri(uniforms[:, 1:])
        across = normals * self.scales[1:]
        centres = _curve_terms(across) @ self.curve
        if adjust is not None:
            centres += adjust(np.column_stack([centres, across]) @ self.axes.T)
        along = centres + self.scales[0] * logit(first)
        nodes = np.column_stack([along, across]) @ self.axes.T
        # The standard normal density over the proposal's. At its own quantile u, the
        # logistic's density is u (1 - u) / scale.
        log_ratios = ((normals**2).sum(axis=1) - (nodes**2).sum(axis=1)) / 2
        log_ratios += np.log(self.scales).sum() - np.log(first * (1 - first))
        return nodes, np.exp(log_ratios) / np.sqrt(2 * np.pi)


def sobol(points: int, drivers: int, rng: np.random.Generator) -> Floats:
    """Scrambled Sobol points (Owen, 1998), moved half a cell off the cube's faces."""
    from scipy.stats import qmc  # slow to import, and often not needed

    return qmc.Sobol(drivers, bits=30, rng=rng).random(points) + 2.0**-31


def _curve_terms(across: Floats) -> Floats:
    # Curved near the middle and straight far out, like the corner between two sectors'
    # crashes.
    return np.column_stack([np.ones(len(across)), across, np.hypot(1, across)])

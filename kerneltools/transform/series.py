"""A Fourier series that turns a transform back into a density or a tail probability.

This is notebook 06's series, with the period W = 2 * centre. It is applied to
``exp(-damping x) f(x)``, so that losses beyond W hardly wrap around. For a transform M,

    f(x) = (1 / centre) Re sum_k taper_k exp(z_k x) (M(z_k) - the mass at zero),
    z_k  = damping + i k spacing,

with the term k = 0 halved. The taper is the notebook's filter. The tail beyond x has
the transform ``(M(0) - M(z)) / z``. See Abate and Whitt (1992), *The Fourier-series
method for inverting transforms of probability distributions*.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from .._checks import Complexes, Floats

# A transform's first two columns are its values at z = 0 and at z = infinity, which are
# the whole mass and the mass at zero loss. The series' terms follow.
AT_ZERO, AT_INFINITY, EXTRA_COLUMNS = 0, 1, 2

FIRST_TERMS = 128  # enough for the tolerances here, unless the density has kinks nearby

# The series has period 2 * centre. Losses one period up alias into x, scaled by
# exp(-DAMPING) = 1e-7; losses one period down are negative, so there are none. More
# damping would magnify rounding errors.
DAMPING = 16.0
_GAUSSIAN_REACH = 7.75  # bandwidth times top frequency; the taper is 1e-13 there
_FILTER_DEPTH = 36  # the filter falls to exp(-36), a float's rounding error

# The x / centre that a series serves. Lower, the bulk near zero leaks through the
# filter; higher, undoing the damping magnifies every error.
LOWEST, HIGHEST = 0.75, 1.15
_TIE = 1 + 1e-6  # a tail equal to 1 - alpha, up to aliasing, does not exceed it


@dataclass(frozen=True)
class Series:
    """Inversion for losses near `centre`.

    Cutting a series off sharply makes it ring (the Gibbs phenomenon), so it is tapered.

    - By default, with an exponential filter of order eight, which leaves a smooth
      density almost unchanged (Gottlieb and Shu, 1997, *On the Gibbs
      phenomenon and its resolution*).
    - If `gaussian`, with the transform of a Gaussian kernel. That gives the
      distribution of ``L + bandwidth * xi``, and stays positive on a lumpy loss.
    - With a `step`, the loss lies on its multiples, and x must too. The density is then
      P(L = x) / step. Such a transform is periodic, so a finite series is `complete`:
      it is the inverse discrete Fourier transform, and needs no taper.
    """

    centre: float
    terms: int = FIRST_TERMS
    gaussian: bool = False
    step: float = 0.0

    @classmethod
    def with_bandwidth(cls, centre: float, bandwidth: float) -> Self:
        """The Gaussian series of this bandwidth, centred on `centre` or just above."""
        terms = int(np.ceil(_GAUSSIAN_REACH * centre / (np.pi * bandwidth)))
        return cls(terms * np.pi * bandwidth / _GAUSSIAN_REACH, terms, gaussian=True)

    @classmethod
    def whole_lattice(cls, centre: float, step: float) -> Self:
        """The complete series. Its period is an odd number of steps."""
        terms = int(centre / step) + 4  # so that the atoms beside a small VaR fit too
        return cls((terms - 0.5) * step, terms, step=step)

    @property
    def complete(self) -> bool:
        """Whether `whole_lattice` made it, which is what this period says."""
        return self.centre == (self.terms - 0.5) * self.step

    @property
    def damping(self) -> float:
        return DAMPING / (2 * self.centre)

    @property
    def spacing(self) -> float:
        return np.pi / self.centre

    @property
    def bandwidth(self) -> float:
        """The Gaussian kernel's standard deviation; zero for the other tapers."""
        return _GAUSSIAN_REACH / (self.terms * self.spacing) if self.gaussian else 0.0

    @property
    def top_frequency(self) -> float:
        """Above this, two thirds of the way, a taper leaves too little to matter."""
        return self.terms * (self.spacing if self.complete else 2 / self.centre)

    @cached_property
    def z(self) -> Complexes:
        return self.damping + 1j * self.spacing * np.arange(self.terms)

    def centred(self, centre: float) -> Self:
        if self.complete:
            return self.whole_lattice(centre, self.step)
        return replace(self, centre=centre).with_terms(self.terms)

    def with_terms(self, terms: int) -> Self:
        """This many terms; or the complete series, if that is at most twice as long."""
        if 2 * terms * self.step >= self.centre:
            return self.whole_lattice(self.centre, self.step)
        return replace(self, terms=terms)

    def halved(self) -> Self:
        """The first half of the terms. The change measures the taper's bias."""
        return self if self.complete else replace(self, terms=self.terms // 2)

    def covers(self, x: float) -> bool:
        lowest = 0.0 if self.complete else LOWEST
        return lowest <= x / self.centre <= HIGHEST

    def density_weights(self, x: ArrayLike, derivative: int = 0) -> Complexes:
        """What to `invert` a transform with, for the positive losses' density at x."""
        return _subtracting(AT_INFINITY, self._weights(x) * self.z**derivative)

    def tail_weights(self, x: ArrayLike) -> Complexes:
        """What to `invert` a transform with, for the mass beyond x."""
        # On a lattice the integral of exp(-z x), 1 / z, becomes a geometric sum.
        z = -np.expm1(-self.z * self.step) / self.step if self.step else self.z
        return _subtracting(AT_ZERO, -self._weights(x) / z)

    def density(
        self, transform: Complexes, x: ArrayLike, derivative: int = 0
    ) -> Floats:
        return invert(transform, self.density_weights(x, derivative))

    def tail(self, transform: Complexes, x: ArrayLike) -> Floats:
        return invert(transform, self.tail_weights(x))

    def atoms(self, transform: Complexes) -> Floats:
        """P(L = k * step) for each k that a complete series covers, by one FFT."""
        damped = np.fft.irfft(transform[EXTRA_COLUMNS:], 2 * self.terms - 1)
        k = np.arange(int(HIGHEST * self.centre / self.step) + 1)
        return damped[k] * np.exp(self.damping * self.step * k)

    def quantile(self, transform: Complexes, tail: float) -> float:
        """Where the mass beyond falls to `tail`.

        If the series does not cover the result, it is only a better centre to try:
        twice this one, or two fifths of it.
        """
        if (transform[AT_ZERO] - transform[AT_INFINITY]).real <= tail * _TIE:
            return 0.0
        # A coarse grid finds the first crossing, where a ringing series may have
        # several.
        grid = self.centre * np.linspace(0.5, 1.3, 17)
        if self.step:
            grid = self.step * np.rint(grid / self.step)
            if self.complete:  # it sees every atom, down to zero
                grid[0] = 0
            tail *= _TIE
        below = np.flatnonzero(self.tail(transform, grid) <= tail)
        if len(below) == 0:
            return 2 * self.centre
        if below[0] == 0:
            return 0.0 if self.complete else 0.4 * self.centre
        return self._crossing(transform, tail, *grid[below[0] - 1 : below[0] + 1])

    def unsmoothed(self, transform: Complexes, x: float) -> float:
        """E[L | L + bandwidth * xi = x]. Beside an atom, that is the atom.

        Tweedie's formula gives it as ``x + bandwidth^2 f'(x) / f(x)``; see Efron
        (2011), *Tweedie's formula and selection bias*.
        """
        if not self.gaussian or x == 0 or (density := self.density(transform, x)) <= 0:
            return x
        widths = self.bandwidth * self.density(transform, x, derivative=1) / density
        # Eight bandwidths from any atom, the density is rounding noise.
        return x + self.bandwidth * float(np.clip(widths, -8, 8))

    def _crossing(
        self, transform: Complexes, tail: float, low: float, high: float
    ) -> float:
        def excess(x: float) -> float:
            return float(self.tail(transform, x)) - tail

        if self.step:
            under, over = round(low / self.step), round(high / self.step)
            while over - under > 1:
                middle = (under + over) // 2
                above = excess(middle * self.step) > 0
                under, over = (middle, over) if above else (under, middle)
            return over * self.step
        try:
            return float(brentq(excess, low, high, xtol=1e-11 * high))
        except ValueError:  # one end is the crossing itself, up to rounding
            return float(min(low, high, key=lambda x: abs(excess(x))))

    @cached_property
    def _taper(self) -> Complexes:
        exponent = -_FILTER_DEPTH * (self.z / (self.terms * self.spacing)) ** 8
        if self.gaussian or self.complete:  # the bandwidth of the second is zero
            exponent = (self.bandwidth * self.z) ** 2 / 2
        taper = np.asarray(np.exp(exponent) / self.centre, complex)
        taper[0] /= 2  # every other term stands for itself and its complex conjugate
        return taper

    def _weights(self, x: ArrayLike) -> Complexes:
        return np.exp(np.multiply.outer(x, self.z)) * self._taper


def invert(transform: Complexes, weights: Complexes) -> Floats:
    """Sum a series: each row of `transform` against each row of `weights`.

    Weights may be shorter, as those of a halved series are.
    """
    return (transform[..., : weights.shape[-1]] @ weights.T).real


def stacked(weights: list[Complexes]) -> Complexes:
    """Rows of weights as one array (inversions, columns), the shorter padded with 0."""
    rows = [np.atleast_2d(each) for each in weights]
    padded = np.zeros((sum(map(len, rows)), max(r.shape[1] for r in rows)), complex)
    for start, each in zip(np.cumsum([0, *map(len, rows)]), rows, strict=False):
        padded[start : start + len(each), : each.shape[1]] = each
    return padded


def _subtracting(column: int, weights: Complexes) -> Complexes:
    """The weights that first subtract one of the extra columns from every term."""
    extra = np.zeros((*weights.shape[:-1], EXTRA_COLUMNS), complex)
    extra[..., column] = -weights.sum(axis=-1)
    return np.concatenate([extra, weights], axis=-1)

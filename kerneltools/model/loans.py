"""Each loan's default probability and loss given default, given the common drivers."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray
from scipy.special import betainc, betaincinv, betaln, ndtr, ndtri

from .._checks import Floats, Indices, Mask
from ..portfolio import LoanBook
from .copula import Copula
from .normal import BAND, REACH

_FIXED_VARIANCE = 1e-14  # a spread below 1e-7 is in effect a fixed LGD
_PROBE = np.linspace(-6, 6, 25)  # normal scores at which a slope is measured
_BLOCK = 2**21  # numbers held at once


@dataclass(frozen=True, eq=False)
class Loans:
    """Some loans, as arrays of shape (n,). Indexing gives a subset.

    The methods take the drivers at R nodes. `y` is the loans' standardised systematic
    factor, of shape (n, R), or (1, R) if they share it. `mixing` has shape (R,).

    A random LGD is its beta distribution's quantile at Phi(xi), where the normal score
    is ``xi = -sqrt(lgd_rho) y + sqrt(1 - lgd_rho) u`` and u is the loan's own. With
    `lgd_rho` above zero, LGDs rise in bad years, as in Frye (2000), *Depressing
    recoveries*.
    """

    copula: Copula
    pd: Floats
    intercept: Floats
    slope: Floats
    exposure: Floats
    lgd: Floats
    lgd_variance: Floats
    lgd_rho: Floats

    @classmethod
    def of(cls, book: LoanBook, copula: Copula) -> Self:
        random = book.lgd_variance > _FIXED_VARIANCE
        return cls(
            copula,
            pd=book.pd,
            intercept=copula.intercepts(book.pd, book.rho),
            slope=np.sqrt(book.rho / (1 - book.rho)),
            exposure=book.exposure,
            lgd=book.lgd,
            lgd_variance=book.lgd_variance * random,
            lgd_rho=book.lgd_rho * random,
        )

    def __len__(self) -> int:
        return len(self.pd)

    def __getitem__(self, which: Indices | Mask | slice) -> Self:
        return type(self)(self.copula, *(v[which] for v in self.columns().values()))

    def columns(self) -> dict[str, NDArray]:
        """Everything that describes a loan, by name."""
        names = [field.name for field in fields(self) if field.name != "copula"]
        return {name: getattr(self, name) for name in names}

    # The copula. Code outside this folder uses only these members.

    @property
    def has_mixing(self) -> bool:
        return self.copula.has_mixing

    def mixing(self, driver: Floats) -> Floats:
        return self.copula.mixing(driver)

    def intercept_given(self, intercepts: Floats, mixing: Floats) -> Floats:
        return self.copula.given(intercepts, mixing)

    # Defaults

    def default_score(self, y: Floats, mixing: Floats) -> Floats:
        """Phi^-1 of the conditional PD: shape (n, R)."""
        intercept = self.copula.given(self.intercept[:, None], mixing)
        return intercept - self.slope[:, None] * y

    def default_probability(self, y: Floats, mixing: Floats) -> Floats:
        return ndtr(self.default_score(y, mixing))

    def probability_at(self, loan: Indices, y: Floats, mixing: Floats) -> Floats:
        """The conditional PD of the loan at each `loan`, each with its own drivers."""
        intercept = self.copula.given(self.intercept[loan], mixing)
        return ndtr(intercept - self.slope[loan] * y)

    @property
    def factor_steepness(self) -> Floats:
        """How fast a loan's default and LGD scores move with y, in noise deviations."""
        return np.hypot(self.slope, self.lgd_steepness)

    @cached_property
    def mixing_steepness(self) -> float:
        """The same for the mixing variable's driver, for the steepest of the loans."""
        uncertain = self.intercept[(self.pd > 0) & (self.pd < 1)]
        if not (self.copula.has_mixing and len(uncertain)):
            return 0.0
        driver, step = np.linspace(-6, 6, 481, retstep=True)
        typical = np.quantile(uncertain, [0, 0.1, 0.5, 0.9, 1], method="nearest")
        scores = self.copula.given(typical[:, None], self.copula.mixing(driver))
        # Where no likely y brings a score near zero, its slope moves no probability.
        matters = np.abs(scores) < 3 * (1 + self.slope.max())
        slopes = np.abs(np.gradient(scores, step, axis=1))
        return float(np.max(slopes, where=matters, initial=0))

    # Losses given default

    @cached_property
    def random(self) -> Mask:
        """Which LGDs are beta distributed. The others are fixed."""
        return self.lgd_variance > 0

    @cached_property
    def linked(self) -> Mask:
        """Which LGDs depend on the systematic factor."""
        return self.lgd_rho > 0

    @property
    def lgd_steepness(self) -> Floats:
        return np.sqrt(self.lgd_rho / (1 - self.lgd_rho))

    @property
    def can_lose(self) -> Mask:
        return self.pd * self.exposure * self.lgd > 0

    @property
    def largest_loss(self) -> Floats:
        return self.exposure * np.where(self.random, 1.0, self.lgd)

    @cached_property
    def beta_shapes(self) -> tuple[Floats, Floats]:
        """The beta parameters with that mean and variance; placeholders if fixed."""
        lgd = np.where(self.random, self.lgd, 0.5)
        size = lgd * (1 - lgd) / np.where(self.random, self.lgd_variance, 0.125) - 1
        return lgd * size, (1 - lgd) * size

    def lgd_at(self, scores: Floats) -> Floats:
        """The LGDs at normal scores of shape (n, G), or (G,) for all: shape (n, G)."""
        (a, b), shape_of = self.beta_shapes, np.arange(len(self))
        if scores.ndim == 1:
            shapes, shape_of = np.unique(a + 1j * b, return_inverse=True)
            a, b = shapes.real, shapes.imag
        lgds = _beta_quantile(a[:, None], b[:, None], scores)
        return np.where(self.random[:, None], lgds[shape_of], self.lgd[:, None])

    def score_of(self, lgds: Floats) -> Floats:
        """The inverse of `lgd_at`, for random LGDs: shape (n, G)."""
        a, b = self.beta_shapes
        return ndtri(betainc(a[:, None], b[:, None], np.clip(lgds, 0, 1)))

    def score_below(self, scores: Floats, y: Floats) -> Floats:
        """P(xi <= score | y): from shapes (n, G) and (1, R) to (n, R, G)."""
        link = self.lgd_rho[:, None, None]
        shifted = scores[:, None, :] + np.sqrt(link) * y[:, :, None]
        return ndtr(shifted / np.sqrt(1 - link))

    def lgd_grid(self, frequency: float = 0.0) -> Floats:
        """Even normal scores, over which to average ``exp(i * frequency * loss)``.

        The step resolves the density of xi given y, and the integrand's fastest
        oscillation: ``frequency * exposure`` radians for each unit of LGD.
        """
        slopes = np.diff(self.lgd_at(_PROBE)) / np.diff(_PROBE)
        # The differences fall short of the steepest slope by up to a half. A U-shaped
        # LGD climbs like a step, and `climbing` gives the step itself some points. Its
        # constants are empirical.
        oscillation = 1.5 * frequency * self.exposure[:, None] * slopes
        a, b = self.beta_shapes
        climbing = 12 * self.random / np.maximum(a + b, 0.02) ** 1.1
        band = BAND / np.sqrt(1 - self.lgd_rho) + oscillation.max(axis=1) + climbing + 2
        step = 2 * np.pi / band.max()
        return step * np.arange(-np.ceil(REACH / step), np.ceil(REACH / step) + 1)

    def lgd_weights(
        self, scores: Floats, y: Floats, widths: Floats | None = None
    ) -> Floats:
        """The law of xi given y, on scores as in `lgd_at`: shape (n or 1, R, G).

        Uneven scores need the `widths` that they stand for.
        """
        link = self.lgd_rho[: len(self) if np.ptp(self.lgd_rho) else 1, None, None]
        mean = -np.sqrt(link) * np.clip(y, -REACH, REACH)[:, :, None]
        squares = (scores[..., None, :] - mean) ** 2 / (2 - 2 * link)
        weights = np.exp(-np.minimum(squares, 200))
        if widths is not None:
            weights *= widths[:, None]
        return weights / weights.sum(axis=2, keepdims=True)

    def lgd_moments(self, y: Floats) -> tuple[Floats, Floats]:
        """The LGD's mean and variance given y: shape (n, R), or (n, 1) if unlinked."""
        mean, variance = self.lgd[:, None], self.lgd_variance[:, None]
        if not self.linked.any():
            return mean, variance
        spread = np.arange(y.shape[1])
        if len(y) == 1:  # a product grid repeats its values of y
            distinct, spread = np.unique(y, return_inverse=True)
            y = distinct[None]
        mean, variance = (np.repeat(m, y.shape[1], axis=1) for m in (mean, variance))
        linked = np.flatnonzero(self.linked)
        # Sorted, so that a block holds similar LGDs.
        linked = linked[np.argsort(np.add(*self.beta_shapes)[linked])]
        for rows in np.array_split(linked, 1 + len(linked) * y.shape[1] * 64 // _BLOCK):
            if len(rows):
                lgds = self[rows].lgd_at(scores := self[rows].lgd_grid())
                weights = self[rows].lgd_weights(scores, y[rows] if len(y) > 1 else y)
                first, second = (weights @ np.stack([lgds, lgds**2], axis=2)).T
                mean[rows], variance[rows] = first.T, np.maximum(second - first**2, 0).T
        return mean[:, spread.ravel()], variance[:, spread.ravel()]

    def draw_lgds(self, loan: Indices, y: Floats, rng: np.random.Generator) -> Floats:
        """An LGD for each default, of the loan at `loan` when its factor is at `y`."""
        lgds, linked = self.lgd[loan], self.linked[loan]
        free = self.random[loan] & ~linked
        a, b = self.beta_shapes
        lgds[free] = rng.beta(a[loan[free]], b[loan[free]])
        if linked.any():
            some = self[loan[linked]]
            own = np.sqrt(1 - some.lgd_rho) * rng.standard_normal(len(some))
            lgds[linked] = some.lgd_at(
                (own - np.sqrt(some.lgd_rho) * y[linked])[:, None]
            )[:, 0]
        return lgds


def _beta_quantile(a: Floats, b: Floats, scores: Floats) -> Floats:
    """The quantile at Phi(score). The upper half is mirrored, where Phi rounds to 1."""
    upper = scores > 0
    near, far = np.where(upper, b, a), np.where(upper, a, b)
    tail = ndtr(-np.abs(scores))
    quantile = betaincinv(near, far, tail)
    # SciPy gives NaN for some tails below 1e-16. So far out, the distribution function
    # is its leading term, x^a / (a B(a, b)), to all digits.
    if (failed := np.isnan(quantile)).any():
        leading = (tail * near * np.exp(betaln(near, far)))[failed]
        quantile[failed] = leading ** (1 / near[failed])
    return np.where(upper, 1 - quantile, quantile)

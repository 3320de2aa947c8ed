"""True VaR contributions of a large book whose sectors share one global factor.

If sector s has the factor ``a_s G + sqrt(1 - a_s^2) U_s``, then given G and the t
copula's chi-square the sectors are independent. The average over any number of them is
then one integral inside two others. The package does not use this structure, and
none of its numerical code is used here.

The transform is inverted by Euler summation: Abate and Whitt (1995), *Numerical
inversion of Laplace transforms of probability distributions*. That needs a smooth loss,
so the book must be large. It has one loan a borrower, and unlinked beta LGDs.
"""

from collections.abc import Iterator

import numpy as np
from scipy import optimize, special, stats

from kerneltools import Portfolio
from kerneltools._checks import Complexes, Floats, Indices

_DAMPING = 12.0  # aliasing is exp(-12) of the tail at three times VaR
_BLOCK = 2**17  # complex numbers held at once


def contributions(
    book: Portfolio, near: float, fineness: float = 1.0, alpha: float = 0.999
) -> Floats:
    """E[L_i | L = VaR]. `near` must be within 2% of VaR; it only centres the series."""
    k = np.arange(terms := round(28 * fineness))
    z = np.asarray((_DAMPING / 2 + 1j * np.pi * k) / near, complex)
    taper = stats.binom.sf(k - terms // 2 - 1, terms - terms // 2 - 1, 0.5)
    taper[0] /= 2

    y, common = (np.arange(-8, 8, step / fineness) for step in (0.25, 0.08))
    scales, scale_weights = _scales(book.degrees_of_freedom, 0.3 / fineness)
    weights = np.outer(_normalised(stats.norm.pdf(common)), scale_weights)[:, :, None]
    # For each sector, P(y | G): (common, y).
    kernels = [
        _normalised(stats.norm.pdf(y, a * common[:, None], np.sqrt(1 - a**2)))
        for a in _loadings(book.correlation)
    ]
    members = [np.flatnonzero(column) for column in book.weights.T]
    severity, weighted = _severities(book, z)

    tables, sectors = [], []
    for rows, kernel in zip(members, kernels, strict=True):
        table = np.ones((len(y), len(scales), terms), complex)
        for _, _, term in _terms(book, rows, y, scales, severity):
            table *= term.prod(axis=0)
        tables.append(table)
        sectors.append(np.tensordot(kernel, table, 1))
    total = (weights * np.prod(sectors, axis=0)).sum(axis=(0, 1))

    def invert(transform: Complexes, x: float) -> Floats:
        return (transform @ (taper * np.exp(z * x))).real / near

    var = optimize.brentq(
        lambda x: invert((1 - total) / z, x) - (1 - alpha), 0.98 * near, 1.02 * near
    )
    parts = np.zeros(len(book))
    for s, (rows, kernel) in enumerate(zip(members, kernels, strict=True)):
        others = weights * np.prod(np.delete(sectors, s, axis=0), axis=0)
        joint = np.tensordot(kernel.T, others, 1) * tables[s]
        for some, p, term in _terms(book, rows, y, scales, severity):
            summed = np.einsum("lywz,ywz->lz", p / term, joint)
            parts[some] = invert(summed * weighted[some], var)
    return parts / invert(total, var)


def _loadings(correlation: Floats) -> Floats:
    """The a with ``correlation[s, t] = a_s a_t``; it takes three sectors to find it."""
    first = np.sqrt(correlation[0, 1] * correlation[0, 2] / correlation[1, 2])
    a = np.r_[first, correlation[0, 1:] / first]
    if not np.allclose(np.outer(a, a) + np.diag(1 - a**2), correlation, atol=1e-9):
        raise ValueError("the sectors do not share one global factor")
    return a


def _scales(nu: float | None, step: float) -> tuple[Floats, Floats]:
    """Values of sqrt(W / nu), and their weights."""
    if nu is None:
        return np.ones(1), np.ones(1)
    scores = np.arange(-6.5, 5.5, step)
    chi_square = stats.chi2.ppf(special.ndtr(scores), nu)
    return np.sqrt(chi_square / nu), _normalised(stats.norm.pdf(scores))


def _severities(book: Portfolio, z: Complexes) -> tuple[Complexes, Complexes]:
    """E[exp(-z A)] and E[A exp(-z A)], by Kummer's function: (loans, terms)."""
    lgd, exposure = book.lgd[:, None], book.exposure[:, None]
    size = lgd * (1 - lgd) / book.lgd_variance[:, None] - 1
    plain, raised = (
        special.hyp1f1(lgd * size + j, size + j, -exposure * z) for j in (0, 1)
    )
    return plain, exposure * lgd * raised


def _terms(
    book: Portfolio, rows: Indices, y: Floats, scales: Floats, severity: Complexes
) -> Iterator[tuple[Indices, Floats, Complexes]]:
    """Blocks of loans, their PDs p and ``1 - p + p M``: (loans, y, scales, terms)."""
    nu = book.degrees_of_freedom
    quantiles = special.ndtri(book.pd) if nu is None else special.stdtrit(nu, book.pd)
    size = max(_BLOCK // (len(y) * len(scales) * severity.shape[1]), 1)
    for start in range(0, len(rows), size):
        some = rows[start : start + size]
        rho, thresholds = book.rho[some, None, None], quantiles[some, None, None]
        scores = (thresholds * scales - np.sqrt(rho) * y[:, None]) / np.sqrt(1 - rho)
        p = special.ndtr(scores)[..., None]
        yield some, p, 1 + p * (severity[some, None, None] - 1)


def _normalised(weights: Floats) -> Floats:
    return weights / weights.sum(axis=-1, keepdims=True)

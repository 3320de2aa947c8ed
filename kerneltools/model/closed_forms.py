"""Default probabilities, and the mean and variance of the loss, with no simulation.

Each holds under a shift too: a mean for the named factors and for the mixing driver.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.special import ndtr

from .._checks import Floats, Indices
from .credit import CreditModel
from .loans import Loans
from .normal import normal_grid

Shift = tuple[Floats, float]  # as `CreditModel.shift` returns it
_BLOCK = 2**19  # numbers held at once


def mixing_grid(loans: Loans, mean: float = 0.0) -> tuple[Floats, Floats]:
    """Values of the mixing variable, and weights that average over it."""
    if not loans.copula.has_mixing:
        return np.ones(1), np.ones(1)
    drivers, weights = normal_grid(1.5 * loans.mixing_steepness + 1)
    return loans.copula.mixing(drivers + mean), weights


def default_probabilities(model: CreditModel, shift: Shift) -> Floats:
    """Each loan's PD: ``E[Phi(a - b y)] = Phi((a - b E[y]) / sqrt(1 + b^2))``."""
    loans, (factors, driver) = model.loans, shift
    if not (factors.any() or driver):
        return loans.pd
    y, spread = (model.weights @ factors)[:, None], np.hypot(1, loans.slope)
    found = np.zeros(len(loans))
    for mixing, weight in zip(*mixing_grid(loans, driver), strict=True):
        found += weight * ndtr(loans.default_score(y, mixing)[:, 0] / spread)
    return found


def pd_given_factor(loans: Loans, y: Floats, driver: float = 0.0) -> Floats:
    """The PD given y, averaged over the mixing driver of that mean: shape (n, R)."""
    found = np.zeros((len(loans), y.shape[1]))
    for mixing, weight in zip(*mixing_grid(loans, driver), strict=True):
        found += weight * loans.default_probability(y, mixing)
    return found


def factors_at_default(
    model: CreditModel, rows: Indices, shift: Shift
) -> Iterator[tuple[Indices, Floats, Floats]]:
    """Blocks of those loans, with a grid over y and P(y, default) on it: (n, R)."""
    factors, driver = shift
    loans = model.loans[rows]
    nodes, weights = normal_grid(1.5 * loans.factor_steepness.max())
    for block in np.array_split(rows, 1 + len(rows) * len(nodes) // _BLOCK):
        some, y = model.loans[block], nodes[None]
        if factors.any():
            y = y + (model.weights[block] @ factors)[:, None]
        yield block, y, pd_given_factor(some, y, driver) * weights


def expected_losses(model: CreditModel, shift: Shift) -> Floats:
    """PD times exposure times LGD; for a linked LGD, its mean over the defaults."""
    loans = model.loans
    expected = default_probabilities(model, shift) * loans.exposure * loans.lgd
    if loans.linked.any():
        linked = np.flatnonzero(loans.linked)
        for rows, y, chances in factors_at_default(model, linked, shift):
            lgds = loans[rows].lgd_moments(y)[0]
            expected[rows] = loans.exposure[rows] * (chances * lgds).sum(axis=1)
    return expected


def loss_variance(model: CreditModel, shift: Shift, counting: bool = False) -> float:
    """The variance of the loss; with `counting`, of the number of borrowers with one.

    It is the mean of the variance given the drivers, plus the variance of the mean
    given them. The second needs the covariance of two sectors' mean losses f(y) and
    g(y'). By Mehler's formula that is ``sum_m r^m f_m g_m``, where r is the correlation
    of y and y', and f_m and g_m are coefficients in orthonormal Hermite polynomials.
    """
    if not model.loans.can_lose.any():
        return 0.0
    borrowers, rows = model.borrowers(model.loans.can_lose)
    loans, (factors, driver) = borrowers.loans, shift
    if counting:
        first, none = np.zeros(len(loans)), np.zeros(len(loans))
        first[borrowers.starts] = 1
        loans = replace(
            loans, exposure=first, lgd=none + 1, lgd_variance=none, lgd_rho=none
        )
        borrowers = replace(borrowers, loans=loans)

    steepness = loans.factor_steepness.max()
    # The coefficients of Phi(b y), squared, fall by b^2 / (1 + b^2) with each degree.
    terms = int(np.log(1e-14) / np.log(max(steepness**2 / (1 + steepness**2), 0.01)))
    nodes, weights = normal_grid(2 * steepness + 1)
    mixing, mixing_weights = mixing_grid(loans, driver)

    leads, (directions, direction_of) = rows[borrowers.starts], model.directions
    y = np.tile(nodes, len(mixing))[None]
    if factors.any():
        y = y + (model.weights[leads] @ factors)[:, None]
    means = np.zeros((len(directions), len(mixing), len(nodes)))
    variance = 0.0
    for which, mean, noise in borrowers.loss_moments(y, mixing.repeat(len(nodes))):
        shape = (len(which), *means.shape[1:])
        np.add.at(means, direction_of[leads[which]], mean.reshape(shape))
        variance += mixing_weights @ noise.reshape(shape).sum(axis=0) @ weights

    given_mixing = means.sum(axis=0) @ weights
    variance += mixing_weights @ (given_mixing - mixing_weights @ given_mixing) ** 2
    polynomials = _weighted_hermite(nodes, weights, terms)
    coefficients = np.moveaxis(means @ polynomials.T, 2, 0) * np.sqrt(mixing_weights)
    blocks = 1 + len(directions) ** 2 // _BLOCK
    for some in np.array_split(np.arange(len(directions)), blocks):
        correlation = directions[some] @ directions.T
        power = np.ones_like(correlation)
        for of_degree in coefficients:
            power *= correlation
            variance += (of_degree[some] * (power @ of_degree)).sum()
    return float(variance)


def _weighted_hermite(nodes: Floats, weights: Floats, terms: int) -> Floats:
    """The orthonormal Hermite polynomials of degree 1 to `terms`, times `weights`."""
    rows = [weights, weights * nodes]
    for m in range(1, terms):
        rows.append((nodes * rows[m] - np.sqrt(m) * rows[m - 1]) / np.sqrt(m + 1))
    return np.array(rows[1:])

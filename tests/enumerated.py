"""Small books with fixed LGDs, and their answers from a plain list of every pattern.

The answers use nothing of the package but the book's columns.
"""

import itertools

import numpy as np
import pandas as pd
from scipy import stats

import kerneltools as kt
from tests.truth import Truth


def typed_book(seed, fewest=2, most=12):
    """A one-factor book and a level, with round amounts half of the time."""
    rng = np.random.default_rng(seed)
    n = rng.integers(fewest, most + 1)
    exposure = rng.lognormal(12, rng.uniform(0.1, 2), n).round(rng.choice([2, -4]))
    loans = {
        "pd": np.exp(rng.uniform(np.log(3e-4), np.log(0.2), n)),
        "exposure": exposure + 10_000,
        "lgd": rng.choice([0.45, 1.0]),
        "rho": rng.uniform(0, rng.choice([0.3, 0.8]), n),
    }
    level = float(rng.choice([0.95, 0.99, 0.999, 0.9999]))
    return kt.Portfolio.from_frame(pd.DataFrame(loans).assign(sector="A"), 0.0), level


def patterns(book, points=201):
    """Each pattern's losses by loan, and its probability, for one or two factors."""
    score = np.linspace(-8, 8, points)
    drivers = len(book.factors) + bool(book.degrees_of_freedom)
    nodes = np.array(list(itertools.product(score, repeat=drivers)))
    weights = stats.norm.pdf(nodes).prod(axis=1)
    factors = nodes[:, : len(book.factors)] @ np.linalg.cholesky(book.correlation).T
    thresholds = stats.norm.ppf(book.pd)
    if freedom := book.degrees_of_freedom:
        scale = stats.chi2.isf(stats.norm.sf(nodes[:, -1:]), freedom) / freedom
        thresholds = stats.t.ppf(book.pd, freedom) * np.sqrt(scale)
    systematic = np.sqrt(book.rho) * (factors @ book.weights.T)
    p = stats.norm.cdf((thresholds - systematic) / np.sqrt(1 - book.rho))

    defaults = np.array(list(itertools.product([False, True], repeat=len(book))))
    chances = np.ones((len(defaults), len(nodes)))
    borrower = np.asarray(book.ids if book.obligor is None else book.obligor)
    for name in set(borrower):
        own = borrower == name
        # Its own shock lies below the thresholds of the loans in default, and no other.
        in_default, given = defaults[:, None, own], p[:, own]
        upper = np.where(in_default, given, 1).min(axis=2)
        chances *= (upper - np.where(in_default, 0, given).max(axis=2)).clip(0)
    return defaults * book.exposure * book.lgd, chances @ weights / weights.sum()


def enumerated(book, alpha=0.999, points=201):
    losses, chances = patterns(book, points)
    total, tail = losses.sum(axis=1).round(6), 1 - alpha
    var = next(
        x
        for x in np.unique(total[chances > 0])
        if chances[total > x].sum() <= tail * (1 + 1e-9)
    )
    at_var = np.average(losses, axis=0, weights=chances * (total == var))
    beyond = chances * (total > var)
    shortfall = (beyond @ losses + (tail - beyond.sum()) * at_var) / tail
    return Truth(var, shortfall.sum(), at_var, shortfall)

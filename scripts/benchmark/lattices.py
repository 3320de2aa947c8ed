"""The tables for losses on a lattice, and for small books."""

import warnings
from bisect import bisect_left
from functools import partial
from itertools import product

import numpy as np
from scipy import stats

import kerneltools as kt
from tests import books
from tests.enumerated import enumerated, typed_book
from tests.truth import Truth, reference

from .baseline import allocate as allocate_densely
from .measure import Rows, peak_gigabytes, timed


def small_books() -> Rows:
    """200 books of 2 to 12 loans with fixed LGDs, against a list of every pattern"""
    slow = timed(partial(allocate_densely, kt.paper_portfolio(), 50_000), 3)[1]
    rows = []
    for number in range(200):
        book, alpha = typed_book(number)
        work = partial(_quietly, book, "auto", alpha=alpha)
        (result,), seconds = timed(work, 1)
        found, true = Truth.of(result), enumerated(book, alpha)
        rows.append(
            [
                seconds / slow,
                peak_gigabytes(partial(work, 0)),
                abs(found.var - true.var) / (true.var or 1),
                np.abs(found[2] - true[2]).max() / (true.var or 1),
                np.abs(found[3] - true[3]).max() / true.shortfall,
            ]
        )
    names = "Time / baseline", "Peak GB", "VaR", "VaR parts / VaR", "ES parts / ES"
    for name, values in zip(names, np.transpose(rows), strict=True):
        median, most = np.median(values), values.max()
        yield {"Figure": name, "Median": f"{median:.1g}", "Most": f"{most:.1g}"}


def lattices() -> Rows:
    """Losses on a lattice (targets: 1e-5, and one-large10001 in under 1 CPU s)"""
    for name in "lumpy20", "one-large10001":
        book, truth = reference(name)
        for method in "auto", "exact", "conditional":
            results, seconds = timed(partial(_quietly, book, method), 3)
            found = np.array([np.hstack(Truth.of(result)) for result in results])
            yield {
                "Portfolio, method": f"{name}, {method}",
                "VaR": f"{results[0].var:g}",
                "True VaR": f"{truth.var:g}",
                "Worst error": f"{np.abs(found / np.hstack(truth) - 1).max():.0e}",
                "CPU s": f"{seconds:.2f}",
            }


def t_quantiles() -> Rows:
    """Default counts of McNeil, Frey and Embrechts (2005), Table 8.4"""
    for group, nu, alpha in product("ABC", (None, 50, 10), (0.95, 0.99)):
        book = books.rating_group(group, nu)
        expected = _count_quantile(book, alpha)
        (result,), seconds = timed(partial(_quietly, book, "auto", alpha=alpha), 1)
        yield {
            "Group, degrees of freedom, level": f"{group}, {nu or '∞'}, {alpha:.0%}",
            "By quadrature": f"{expected:,}",
            "`allocate`": f"{result.var:,.0f}",
            "Target": f"± {max(1, int(0.002 * expected))}",
            "Method": result.method,
            "CPU s": f"{seconds:.2f}",
        }


def _count_quantile(book: kt.Portfolio, alpha: float) -> int:
    """Equal loans' default count is a mixture of binomials: a fine, plain grid."""
    nu, pd, rho = book.degrees_of_freedom, book.pd[0], book.rho[0]
    grid = np.arange(-6, 6, 0.03)
    weights = stats.norm.pdf(grid) / stats.norm.pdf(grid).sum()
    thresholds = np.full(len(grid), stats.norm.ppf(pd))
    if nu is not None:
        scales = np.sqrt(stats.chi2.ppf(stats.norm.cdf(grid), nu) / nu)
        thresholds = stats.t.ppf(pd, nu) * scales
    p = stats.norm.cdf((thresholds[:, None] - np.sqrt(rho) * grid) / np.sqrt(1 - rho))
    return bisect_left(
        range(len(book)),
        alpha,
        key=lambda count: weights @ stats.binom.cdf(count, len(book), p) @ weights,
    )


def _quietly(
    book: kt.Portfolio, method: str, seed: int, alpha: float = 0.999
) -> kt.Allocation:
    """That contributions jump is true of these books, and says nothing of the error."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "fixed LGDs put the loss on a lattice")
        return kt.allocate(book, alpha, method, seed=seed, progress=False)


TABLES = (small_books, lattices, t_quantiles)

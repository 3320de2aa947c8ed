"""`allocate` with its defaults, on hundreds of random books like a bank's."""

import warnings
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

import kerneltools as kt
from kerneltools.methods.atoms import misallocation
from tests.random_books import bank_book, branch_book

from .baseline import allocate as allocate_densely
from .measure import Rows, peak_gigabytes, percent, timed

Recipe = Callable[[int], tuple[kt.Portfolio, float]]
BOOKS = {bank_book: range(300), branch_book: range(200, 230)}
TWICE = 100  # of each recipe's books get a second seed, which tracing makes slow


def _whole(result: kt.Allocation) -> kt.Allocation:
    """With the sectors' stand-alone VaRs, which are computed when first read."""
    _ = result.sectors
    return result


def _measured(recipe: Recipe, number: int) -> dict[str, float]:
    """One seed is timed, and a second has its memory traced."""
    book, alpha = recipe(number)
    allocate = partial(kt.allocate, book, alpha, "auto", 50_000, progress=False)
    with warnings.catch_warnings(action="ignore"):
        results, seconds = timed(lambda _: _whole(allocate(1)), 1)
        found = {
            "seconds": seconds,
            "alone": results[0].diagnostics.get("standalone_relative_error", 0.0),
        }
        if BOOKS[recipe].index(number) < TWICE:
            found["peak"] = peak_gigabytes(lambda: results.append(_whole(allocate(2))))
    tables = [result.assets.iloc[:, :4].to_numpy().T for result in results]
    if not np.isfinite(tables).all():
        raise ArithmeticError(f"{recipe.__name__}({number}) has a NaN")
    if len(tables) == 2 and results[0].var:
        one, other = tables
        found["moved"] = moved = misallocation(one[0], other[0])
        # The mean of |x| is 0.8 standard deviations, and half of a gap is reallocated.
        expected = 0.4 * np.hypot(one[1], other[1]).sum() / results[0].var
        found["surprise"] = moved / expected if moved else np.nan
    if number % 5 == 0:
        dense = partial(allocate_densely, kt.paper_portfolio(), 50_000)
        found["baseline"] = timed(dense, 1)[1]
    return found


def ordinary_books() -> Rows:
    """Random books (targets: a median time of 1.5, and at most 15, 2 GB and 3%)"""
    for recipe, numbers in BOOKS.items():
        found = pd.DataFrame([_measured(recipe, k) for k in numbers], numbers)
        # The machine's speed drifts in a run this long, so each book is compared with
        # the baselines that were timed around it.
        baseline = found["baseline"].rolling(11, center=True, min_periods=1).median()
        two_digits = "{:.2f}".format
        figures: dict[str, tuple[pd.Series, Callable[[float], str], float]] = {
            "time / baseline": (found["seconds"] / baseline, two_digits, 15),
            "peak GB": (found["peak"], two_digits, 2),
            "VaR that changes hands": (found["moved"], percent, 0.03),
            "the same / what the errors predict": (found["surprise"], two_digits, 4),
            "sectors' reported error": (found["alone"], percent, 0.01),
        }
        for name, (values, shown, limit) in figures.items():
            row = {"Figure": f"{recipe.__name__}: {name}"}
            row |= {
                f"{q:.0%}": shown(float(values.quantile(q)))
                for q in (0.25, 0.5, 0.9, 0.99)
            }
            over = ", ".join(map(str, values.index[values > limit]))
            yield row | {"Most": shown(values.max()), "Over the limit": over}


TABLES = (ordinary_books,)

"""The tables for borrowers, the t copula and linked LGDs, beside the paper's model."""

from functools import partial

import numpy as np

from tests.truth import Truth, errors, reference, scores

from . import baseline
from .measure import Rows, percent, timed
from .methods import allocate

NAMES = ("paper96", "paper96-t5", "paper96-linked", "facilities200")
SEEDS = 40  # a share of 95% is then known to 3.4 points for a total


def wider_exact() -> Rows:
    """The exact method on the wider reference books (target: 1e-4)"""
    for name in NAMES:
        book, truth = reference(name)
        (result, *_), seconds = timed(partial(allocate, book, "exact"), 3)
        pairs = zip(Truth.of(result), truth, strict=True)
        worst = [f"{np.max(np.abs(found / true - 1)):.0e}" for found, true in pairs]
        yield {
            "Portfolio": name,
            **dict(zip(("VaR", "ES", "VaR parts", "ES parts"), worst, strict=True)),
            "CPU s": f"{seconds:.2f}",
        }


def wider_conditional() -> Rows:
    """The conditional method on them (targets: 1%, a ratio of 3, 90-98% covered)"""
    for name in NAMES:
        book, truth = reference(name)
        # The baseline supports only the paper's model, and is timed on these loans in
        # it.
        slow = timed(partial(baseline.allocate, book, 50_000), 3)[1]
        results, seconds = timed(partial(allocate, book, "conditional"), SEEDS)
        parts = [result.assets["var_contribution"] for result in results]
        error = errors(parts, truth.var_contributions)
        by_measure = zip(*(scores(result, truth) for result in results), strict=True)
        held = [f"{np.mean(np.array(each) < 1.96):.0%}" for each in by_measure]
        yield {
            "Portfolio": name,
            "Median error": percent(np.median(error)),
            "Worst": percent(error.max()),
            "CPU s": f"{seconds:.2f}",
            "Time / baseline": f"{seconds / slow:.2f}",
            **dict(zip(("VaR", "ES", "VaR parts", "ES parts"), held, strict=True)),
        }


TABLES = (wider_exact, wider_conditional)

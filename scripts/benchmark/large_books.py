"""The tables for books of 10,000 to a million different loans."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np

import kerneltools as kt
from tests import books
from tests.truth import errors, reference

from . import one_factor
from .measure import Rows, peak_gigabytes, percent, timed
from .methods import allocate, baseline_on

SECTORS, LOANS, SEEDS = 12, 100_000, 5
SIZES = (100_000, 1_000_000)


def large_t_copula() -> Rows:
    """large10000 under a t copula, against the one-factor truth"""
    (book, truth), slow = reference("large10000"), baseline_on("large10000")[1]
    # The truth's own program must first reproduce the reference values.
    check = one_factor.contributions(book, 1.005 * truth.var)
    np.testing.assert_allclose(check, truth.var_contributions, rtol=1e-4)
    row, seconds = _against_the_truth(book.replace(degrees_of_freedom=8))
    yield {
        "Portfolio": "large10000, 8 degrees of freedom",
        **row,
        "Time / baseline": f"{seconds / slow:.2f}",
        "Target": "2%, and a ratio below 1",
    }


def many_loans() -> Rows:
    """Many different loans, against the one-factor truth"""
    row, _ = _against_the_truth(books.book(LOANS, SECTORS))
    yield {"Portfolio": f"{LOANS:,} loans, {SECTORS} sectors", **row, "Target": "0.5%"}


def saving() -> Rows:
    """Saving a report as a workbook and as CSV"""
    for size in (LOANS // 10, LOANS):
        result = allocate(books.book(size, SECTORS), "auto", 0)
        yield {
            "Loans": f"{size:,}",
            "Workbook, CPU s": f"{_seconds_to_save(result, 'a.xlsx'):.1f}",
            "CSV, CPU s": f"{_seconds_to_save(result, 'a.csv'):.1f}",
        }


def _seconds_to_save(result: kt.Allocation, name: str) -> float:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, name)
        return timed(lambda _: kt.save_allocation(result, path, progress=False), 1)[1]


def million_loans() -> Rows:
    """Time and memory up to a million loans (target: time in proportion, and 8 GB)"""
    for size in SIZES:
        book = books.book(size, SECTORS)
        (result,), seconds = timed(partial(allocate, book, "auto"), 1)
        # A copy has none of the first run's cached arrays, so they are counted.
        peak = peak_gigabytes(partial(allocate, book.select(book.pd >= 0), "auto"))
        assets = result.assets
        noise = (assets["var_contribution_se"] / assets["var_contribution"]).median()
        yield {
            "Loans": f"{size:,}",
            "CPU s": f"{seconds:.1f}",
            "ms a loan": f"{1000 * seconds / size:.3f}",
            "Peak GB": f"{peak:.2f}",
            "Median reported error": percent(noise),
        }


def _against_the_truth(book: kt.Portfolio) -> tuple[dict[str, str], float]:
    """The cells of a row for `auto`, and its seconds."""
    results, seconds = timed(partial(allocate, book, "auto"), SEEDS)
    near = float(np.mean([result.var for result in results]))
    truth, coarser = (one_factor.contributions(book, near, f) for f in (1, 0.75))
    error = errors([result.assets["var_contribution"] for result in results], truth)
    row = {
        "Method": results[0].method,
        "Median error": percent(np.median(error)),
        "Worst": percent(error.max()),
        "Truth's change on a coarser grid": f"{np.abs(coarser / truth - 1).max():.0e}",
        "CPU s": f"{seconds:.1f}",
    }
    return row, seconds


TABLES = (saving, large_t_copula, many_loans, million_loans)

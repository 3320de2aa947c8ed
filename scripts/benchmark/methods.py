"""The tables of the paper's model. A function yields rows; its docstring is a title."""

import warnings
from functools import cache, partial

import numpy as np

import kerneltools as kt
from kerneltools._checks import Floats
from tests import books
from tests.truth import Truth, errors, reference, scores

from . import baseline
from .measure import Rows, peak_gigabytes, percent, timed

# The baseline's scenarios and runs. On large10000 it has no memory to spare for more
# scenarios.
BASELINE = {
    "paper96": (50_000, 25),
    "mixed300": (50_000, 10),
    "large10000": (20_000, 1),
}
SEEDS = 100  # for the error bars


def allocate(
    book: kt.Portfolio, method: str, seed: int = 0, alpha: float = 0.999
) -> kt.Allocation:
    # The mean shift sometimes warns about its sample; the tables show what that
    # costs.
    with warnings.catch_warnings(
        action="ignore" if method == "mean-shift" else "default"
    ):
        return kt.allocate(book, alpha, method, seed=seed, progress=False)


@cache
def baseline_on(name: str) -> tuple[Floats, float]:
    """The baseline's error for each asset, and its seconds."""
    (book, truth), (scenarios, runs) = reference(name), BASELINE[name]
    found, seconds = timed(partial(baseline.allocate, book, scenarios), runs)
    return errors(found, truth.var_contributions), seconds


def speed() -> Rows:
    """Speed on the paper's portfolio"""
    book, one_run = kt.paper_portfolio(), baseline_on("paper96")[1]
    dense = timed(
        lambda seed: baseline.simulate(
            book, 50_000, np.zeros(4), np.random.default_rng(seed)
        )[0],
        9,
    )
    for task, work, runs, slow, target in (
        (
            "`simulate`, 50,000 scenarios",
            lambda seed: kt.simulate(book, 50_000, seed=seed).total,
            25,
            dense[1],
            10,
        ),
        (
            "`run_study`, 25 runs",
            lambda seed: kt.run_study(seed=seed, progress=False),
            3,
            25 * one_run,
            4,
        ),
        ("`exact`, against one run", partial(allocate, book, "exact"), 15, one_run, 5),
    ):
        seconds = timed(work, runs)[1]
        yield {
            "Task": task,
            "CPU s": f"{seconds:.3f}",
            "Baseline CPU s": f"{slow:.2f}",
            "Times as fast": f"{slow / seconds:.1f}",
            "Target": str(target),
        }


def accuracy() -> Rows:
    """Error and efficiency of VaR contributions"""
    for name, methods in (
        ("paper96", {"mean-shift": 25, "conditional": 25, "exact": 3}),
        ("mixed300", {"mean-shift": 10, "conditional": 25, "exact": 3}),
        ("large10000", {"conditional": 10}),
    ):
        book, truth = reference(name)
        slow_errors, slow = baseline_on(name)
        found = {"baseline": (slow_errors, slow)}
        for method, runs in methods.items():
            results, seconds = timed(partial(allocate, book, method), runs)
            parts = [result.assets["var_contribution"] for result in results]
            found[method] = errors(parts, truth.var_contributions), seconds
        for method, (error, seconds) in found.items():
            gain = (np.median(slow_errors) / np.median(error)) ** 2 * slow / seconds
            yield {
                "Portfolio, method": f"{name}, {method}",
                "Median error": percent(np.median(error)),
                "Worst": percent(error.max()),
                "CPU s": f"{seconds:.2f}",
                "Time / baseline": f"{seconds / slow:.3f}",
                "Efficiency / baseline": ""
                if method == "exact"
                else f"{float(f'{gain:.2g}'):,.{int(gain < 10)}f}",
            }


def error_bars() -> Rows:
    """The conditional method's error, and how often its 95% intervals hold"""
    cases = {
        name: (reference(name)[0], 0.999) for name in ("paper96", "mixed300")
    } | books.UNLIKE
    truths = {
        name: Truth.of(allocate(book, "exact", alpha=alpha))
        for name, (book, alpha) in cases.items()
    }
    truths |= {name: reference(name)[1] for name in BASELINE}
    # Beyond four factors there is no exact method, so twenty times the scenarios
    # replace it.
    cases |= {
        "large10000": (reference("large10000")[0], 0.999),
        "20 sectors": (books.book(200, 20), 0.999),
    }
    truths["20 sectors"] = Truth.of(
        kt.allocate(cases["20 sectors"][0], scenarios=10**6, seed=SEEDS, progress=False)
    )
    for name, (book, alpha) in cases.items():
        results, seconds = timed(
            partial(allocate, book, "conditional", alpha=alpha), SEEDS
        )
        error = errors(
            [result.assets["var_contribution"] for result in results],
            truths[name].var_contributions,
        )
        held = [
            np.mean(np.array(each) < 1.96)
            for each in zip(*(scores(r, truths[name]) for r in results), strict=True)
        ]
        yield {
            "Portfolio": name,
            "Median error": percent(np.median(error)),
            "Worst": percent(error.max()),
            "CPU s": f"{seconds:.2f}",
        } | {
            label: f"{share:.0%}"
            for label, share in zip(
                ("VaR", "ES", "VaR parts", "ES parts"), held, strict=True
            )
        }


def scaling() -> Rows:
    """Time and memory as the portfolio grows"""
    for method, sectors in (("exact", 3), ("conditional", 10)):
        for size in (1_000, 10_000, 30_000, 100_000):
            work = partial(allocate, books.book(size, sectors), method)
            (result,), seconds = timed(work, 1)
            noise = (
                result.assets["var_contribution_se"] / result.assets["var_contribution"]
            ).median()
            yield {
                "Method, assets": f"{method}, {size:,}",
                "CPU s": f"{seconds:.1f}",
                "ms an asset": f"{1000 * seconds / size:.2f}",
                "Peak GB": f"{peak_gigabytes(work):.2f}",
                "Median reported error": percent(noise),
            }


def memory() -> Rows:
    """Memory on large10000"""
    book = reference("large10000")[0]
    ours = peak_gigabytes(partial(allocate, book, "conditional"))
    dense = peak_gigabytes(partial(baseline.allocate, book, BASELINE["large10000"][0]))
    yield {
        "Method": "conditional",
        "Peak GB": f"{ours:.2f}",
        "Baseline GB": f"{dense:.1f}",
        "Ratio": f"{ours / dense:.3f}",
    }


def glasserman_li() -> Rows:
    """The 21-factor example of Glasserman and Li (2005)"""
    book = books.glasserman_li().replace(sector="all")
    losses, printed = np.array(list(books.GLASSERMAN_LI_TAIL.items())).T
    quantiles = [allocate(book, "conditional", alpha=1 - tail).var for tail in printed]
    totals = np.concatenate(
        [kt.simulate(book, 100_000, seed=seed).total for seed in range(20)]
    )
    for loss, theirs, ours in zip(
        losses, printed, books.tail_at(losses, quantiles, printed), strict=True
    ):
        plain = (totals > loss).mean()
        yield {
            "y": f"{loss:,.0f}",
            "P(L > y), published": f"{theirs:.4f}",
            "`conditional`": f"{ours:.5f}",
            "2 million plain scenarios": (
                f"{plain:.5f} ± {np.sqrt(plain / len(totals)):.5f}"
            ),
        }


TABLES = (speed, accuracy, error_bars, scaling, memory, glasserman_li)

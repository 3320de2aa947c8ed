"""Measure the rows of the course's scoreboard, and store them in the package.

python -m scripts.scoreboard
"""

import json
import warnings
from collections.abc import Iterator
from types import SimpleNamespace
from typing import Any

import numpy as np

import kerneltools as kt
from kerneltools import algorithms
from kerneltools._checks import Floats
from kerneltools.teaching.scoreboard import FILE
from scripts.run_notebook import read_cells, running
from scripts.store_notebooks import find_notebooks

RUNS, SCENARIOS = 100, 100_000
FIRST_SEED = 10**6  # far from any notebook's, on which the best widths were found
BOOK = kt.paper_portfolio()
Rows = Iterator[tuple[str, str, Any]]  # the notebook, the estimator, its contributions


def window(sample: Any, var: float, reach: float) -> Floats:
    inside = np.abs(sample.total - var) < reach * var
    return np.asarray(inside @ sample.losses / inside.sum())


def one_run(seed: int) -> Rows:
    """Each sampler draws as many scenarios in all, or takes about as long."""
    plain = kt.simulate(BOOK, SCENARIOS, seed=seed)
    var = kt.value_at_risk(plain.total)
    _, shifted = algorithms.mean_shift(BOOK, 0.999, SCENARIOS // 2, seed + RUNS)

    def kernel(h: float, sample: Any = plain, at: float = var) -> Floats:
        return algorithms.average_near_var(sample, at, h).contributions

    wide = window(plain, var, 0.6)
    silverman = kt.silverman_bandwidth(plain.total[plain.total > 0])
    yield "00", "Window, at its best reach of 30%", window(plain, var, 0.3)
    yield "00", "Window, rescaled, at its best reach of 60%", wide * var / wide.sum()
    yield "02", "Kernel, rescaled, at its best h = 20", kernel(20)
    yield "03", "Algorithm 3.5, with Silverman's h of about 1.4", kernel(silverman)
    yield "04", "No shift, h = 2.5", kernel(2.5)
    yield "04", "Algorithm 4.4, with Silverman's h of about 2.5", shifted.contributions
    yield "05", "No shift, h = 5", kernel(5)
    yield "05", "Mean shift, h = 5", kernel(5, shifted.sample, shifted.var)
    yield (
        "07",
        "Conditional",
        _parts(kt.allocate(BOOK, 0.999, "conditional", 8000, seed)),
    )
    yield (
        "09",
        'Scenarios alone, by "auto"',
        _parts(kt.allocate_scenarios(plain.losses)),
    )


def notebook_14() -> SimpleNamespace:
    """Its imports, settings and functions, without its figures and experiments."""
    cells = read_cells(find_notebooks(["14"])[0])
    imports, settings, *rest = [cell for cell in cells if cell.cell_type == "code"]
    functions = [
        cell for cell in rest if "def " in cell.source and "alt" not in cell.metadata
    ]
    with running([imports, settings, *functions]) as run:
        for cell in run.cells:
            run.execute(cell)
    return SimpleNamespace(**run.names)


def other_methods() -> Rows:
    """Notebook 14 times these against 100,000 scenarios. Each finds its own VaR."""
    nb = notebook_14()
    for seed in range(FIRST_SEED + 2 * RUNS, FIRST_SEED + 3 * RUNS):
        sample = nb.two_step(BOOK, nb.scenarios, np.random.default_rng(seed))
        narrow, best = nb.by_kernel(*sample, [5, 10])
        yield "14", "Two-step, h = 5", narrow
        yield "14", "Two-step, at its best h = 10", best
    yield "14", "Saddlepoint, second order", nb.by_saddlepoint(BOOK)[1]
    _, shared = nb.creditrisk_plus(BOOK, nb.gamma_factors(BOOK))
    yield "14", "CreditRisk+, with shared factors", shared


def _parts(result: kt.Allocation) -> Floats:
    return result.assets["var_contribution"].to_numpy()


def measured() -> list[dict[str, Any]]:
    truth = _parts(kt.allocate(BOOK, method="exact"))
    found: dict[tuple[str, str], list[Any]] = {("06", "Exact"): [truth]}
    with warnings.catch_warnings(action="ignore", category=kt.AccuracyWarning):
        for seed in range(FIRST_SEED, FIRST_SEED + RUNS):
            for notebook, name, parts in one_run(seed):
                found.setdefault((notebook, name), []).append(parts)
    for notebook, name, parts in other_methods():
        found.setdefault((notebook, name), []).append(parts)
    tied = BOOK.sector.isin(["S1", "S2"])
    rows: list[dict[str, Any]] = []
    for (notebook, name), runs in sorted(found.items(), key=lambda row: row[0][0]):
        estimates = np.array(runs)
        rmse = np.median(np.sqrt(np.mean((estimates / truth - 1) ** 2, axis=0)))
        miss = estimates @ tied / estimates.sum(axis=1) - truth @ tied / truth.sum()
        error = miss.std() / np.sqrt(len(miss))
        scores = {"rmse": rmse, "bias": miss.mean(), "error": error}
        rows.append({"notebook": notebook, "estimator": name})
        rows[-1] |= {key: round(100 * float(value), 3) for key, value in scores.items()}
    return rows


if __name__ == "__main__":
    FILE.write_text(json.dumps(measured(), indent=1) + "\n", encoding="utf-8")

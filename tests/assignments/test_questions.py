"""The model answers, run here for several ids: what the checks and the guides say."""

import ast
import contextlib
import functools

import numpy as np
import pandas as pd
import pytest

from scripts.assignments import NAMES, SOURCE
from scripts.run_notebook import read_cells, running
from tests.marks import thorough_but_first

IDS = ["ada", "b.1", "20260042"]
#: Bodies that do no work, for the function of each of questions 1 to 5.
IDLE = [
    *(lambda *given, value=value: value for value in (0, 0.5, 1, 2, 9)),
    lambda *given: given[0],
    lambda *given: 0 * given[0],
    lambda *given: 0 * given[0] + 1,
    lambda *given: 0 * given[1],
    lambda *given: 0 * given[1] + 1,
    lambda *given: np.ones(len(given[0])),
    lambda *given: given[0].mean(),
]
#: Question 6 asks for values. These have the right shape and order, and are made up.
MADE_UP = {
    "kernels": {"impossible": 0.1, "best_h": 0.03, "unsecured": 0.7, "secured": 0.2},
    "algorithms": {
        "study": pd.DataFrame(0.1, [0.5, 2, 8, 32], ["plain", "shifted", "pooled"])
    },
    "capital-report": {
        "capital": {"base": 1, "linked LGD": 2} | {key: key for key in range(3, 7)}
    },
}


def code(name):
    cells = read_cells(SOURCE / f"{name}.ipynb")
    return {cell.id: cell.source for cell in cells if cell.cell_type == "code"}


@functools.cache
def solved(name, student):
    """The variables of the model answers, whose visible checks have all passed."""
    with running(read_cells(SOURCE / f"{name}.ipynb")) as run:
        run.names["STUDENT_ID"] = student
        for cell in run.cells:
            if cell.id != "student-id" and not cell.id.endswith("-hidden"):
                assert run.execute(cell).warnings == []
    return run.names


def passes(check, names):
    with contextlib.suppress(Exception), np.errstate(all="ignore"):
        exec(check, names)
        return True
    return False


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("question", range(1, 7))
def test_a_visible_check_refuses_an_answer_that_does_nothing(name, question):
    names, check = solved(name, IDS[0]), code(name)[f"q{question}-visible"]
    assert passes(check, dict(names))
    if question == 6:
        assert not passes(check, names | MADE_UP[name])
    else:
        function = ast.parse(code(name)[f"q{question}-answer"]).body[0].name
        assert not any(passes(check, names | {function: idle}) for idle in IDLE)


@pytest.mark.parametrize("student", thorough_but_first(IDS))
def test_the_guide_to_kernels_is_true(student):
    names = solved("kernels", student)
    cover, lgd, h = names["cover"], names["lgd"], names["best_h"]
    best, wide = (names["local_mean"](cover, lgd, 0, k * h) for k in (1, 4))
    assert wide[0] < best[0] and wide[1] < best[1]


@pytest.mark.parametrize("student", thorough_but_first(IDS))
def test_the_guide_to_algorithms_is_true(student):
    study = solved("algorithms", student)["study"]
    narrow = study.loc[0.5]
    assert narrow["shifted"] < narrow["pooled"] < narrow["plain"]
    assert study["plain"].min() < narrow["pooled"]
    assert study.loc[32].idxmax() == "shifted"
    assert study.min().idxmin() != "plain"


@pytest.mark.parametrize("student", thorough_but_first(IDS))
def test_the_guide_to_the_capital_report_is_true(student):
    names = solved("capital-report", student)
    capital = names["capital"]
    assert capital["base"] < min(capital["high rho"], capital["t copula"])
    assert names["share"] > names["lent"]
    assert names["desks_that_free_capital"](names["pnl"]) == ["Hedges"]

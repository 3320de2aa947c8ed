"""A reader can change the settings at the top of a notebook, and all of it follows."""

import re

import nbformat
import pytest

from kerneltools.teaching import course
from scripts.run_notebook import read_cells
from scripts.store_notebooks import find_notebooks
from scripts.try_settings import (
    allowed_ranges,
    default_settings,
    faults,
    other_settings,
)

TYPED_LEVEL = re.compile(r"(?<![\d.])(0\.999|99\.9)(?!\d)")
#: A section that must stay at one level gives it a name, as in `paper_alpha = 0.999`.
NAMED_LEVEL = re.compile(r"\w*(alpha|levels) = ")
TYPED_SEED = re.compile(r"(seed=|default_rng\()\d+[,)]")


@pytest.fixture(scope="module", params=find_notebooks(), ids=lambda path: path.stem)
def cells(request):
    return read_cells(request.param)


def test_the_settings_are_plain_and_near_the_top(cells):
    code = [cell for cell in cells if cell.cell_type == "code"]
    assert any("parameters" in cell.metadata.get("tags", []) for cell in code[:2])
    settings, ranges = default_settings(cells), allowed_ranges(cells)
    numbers = {name for name, value in settings.items() if type(value) in (int, float)}
    assert numbers == {"seed", *ranges}
    for name in {"alpha", "scenarios"} & numbers:
        assert ranges[name][0] < settings[name], "CI tries a lower value"


def test_no_level_or_seed_is_typed_a_second_time(cells):
    lines = [
        line.split("  # ")[0]
        for cell in cells
        if cell.cell_type == "code"
        for line in cell.source.splitlines()
        if not NAMED_LEVEL.match(line)
    ]
    assert [x for x in lines if TYPED_LEVEL.search(x) or TYPED_SEED.search(x)] == []


def test_a_solution_has_a_cell_to_itself(cells):
    for cell in cells:
        if "<summary>Solution" in cell.source:
            assert cell.source.startswith("<details>"), cell.source
            assert cell.source.endswith("</details>"), cell.source


@pytest.mark.thorough
def test_the_notebook_runs_at_other_settings(cells):
    assert faults(cells, other_settings(cells)) == []


START = """import matplotlib.pyplot as plt, numpy as np, kerneltools as kt
from kerneltools import teaching"""
EXPERIMENT = """
@teaching.experiment(
    teaching.Panel("x", "y", xlim=(-1, 3), ylim=(0, 3)),
    k=teaching.steps("k", [0, 1, 2], start=1),
)
def trial(ax, k):
    ax.plot(k, {}, "o")
    return "Done."
"""


@pytest.mark.parametrize(
    ("code", "fault"),
    [
        ("np.ones(size) + np.ones(2)", "broadcast"),
        ("print(np.float64(np.nan if size == 3 else 1))", "prints nan"),
        ("print('They agree:', size == 2)", "prints False"),
        ("plt.plot(np.ones(3)[size:])", "is empty"),
        ("plt.plot([0, 1]); plt.axhline(size); plt.ylim(0, 2.5)", "wholly outside"),
        ("plt.plot([0, 1]); plt.bar(size, 1); plt.xlim(0, 2.5)", "bars outside"),
        (EXPERIMENT.format("[1, 1, 1, 1][k + size - 1]"), "IndexError"),
        (EXPERIMENT.format("k + size - 1"), "at (2,): panel 1 is empty"),
        (
            "alpha = 1 - 10.0**-size / 10 if size == 3 else 0.999\n"
            "result = kt.allocate(kt.paper_portfolio())",
            "result is at the level 0.999",
        ),
    ],
)
def test_a_fault_that_only_another_setting_shows_is_found(code, fault):
    cells = [nbformat.v4.new_code_cell(x) for x in (START, "size = 2", code)]
    cells[1].metadata["tags"] = ["parameters"]
    assert faults(cells, {}) == []
    assert fault in " ".join(faults(cells, {"size": 3}))


@pytest.mark.parametrize(
    ("seed", "alpha", "scenarios", "message"),
    [
        (None, 0.99, 10_000, "seed is None. Choose a whole number"),
        (-1, 0.99, 10_000, "seed is -1"),
        (0, 99.9, 10_000, "alpha is 99.9. Choose a number from 0.9 to 0.999."),
        (0, "99%", 10_000, "alpha is '99%'"),
        (0, float("nan"), 10_000, "alpha is nan"),
        (0, 0.99, 1e4, "no point or exponent, from 1_000 to 50_000"),
        (0, 0.99, (10, 0), "scenarios is (10, 0)"),
    ],
)
def test_a_setting_out_of_range_gets_a_plain_message(seed, alpha, scenarios, message):
    with pytest.raises(ValueError, match=re.escape(message)) as caught:
        course.check_settings(
            seed, alpha=(alpha, 0.9, 0.999), scenarios=(scenarios, 1000, 50_000)
        )
    assert caught.value._render_traceback_() == [str(caught.value)]

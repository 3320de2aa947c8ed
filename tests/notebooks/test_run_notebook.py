"""The runner of cells that the tests, the book and the check of releases share."""

from pathlib import Path

import matplotlib.pyplot as plt
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell

from kerneltools.teaching import experiments
from scripts.check_released import code_of, faults
from scripts.run_notebook import running

PARAMETERS = new_code_cell("seed, alpha = 1, 0.999", metadata={"tags": ["parameters"]})
EXPERIMENT = """
from kerneltools import teaching

@teaching.experiment(teaching.Panel("x", "y"), k=teaching.slider("k", 0, 1, start=0))
def line(ax, k):
    return f"key number {1 / (k + 1)}"
"""


def cells(*sources):
    return [new_code_cell(s) if isinstance(s, str) else s for s in sources]


def outputs(*sources, **changes):
    with running(cells(*sources), **changes) as run:
        return list(run.outputs())


def solution(code, prose=""):
    return new_markdown_cell(f"<details>\n\n```python\n{code}\n```\n{prose}</details>")


def test_each_cell_has_its_own_text_values_warnings_and_variables():
    first, prose, last = outputs(
        "import sys, warnings\nx = 1\nprint('a')\ndisplay(2, 3)\nx + 3",
        new_markdown_cell("x = 5"),
        "x = 2\nwarnings.warn('doubtful')\nprint('b', file=sys.stderr)\nx;",
    )
    assert (first.printed, first.stderr, first.displayed) == ("a\n", "", [2, 3, 4])
    assert (last.printed, last.stderr, last.displayed) == ("", "b\n", [])
    assert (first.warnings, last.warnings) == ([], ["UserWarning: doubtful"])
    assert [output.names["x"] for output in (first, prose, last)] == [1, 1, 2]


def test_figures_are_kept_whether_shown_or_left_open():
    drawn, after = outputs(
        "import matplotlib.pyplot as plt\nplt.plot([1])\nplt.show()\nplt.plot([2])", ""
    )
    assert [f.axes[0].lines[0].get_ydata()[0] for f in drawn.figures] == [1, 2]
    assert after.figures == plt.get_fignums() == []


def test_a_run_has_its_own_experiments_folder_and_style():
    before = list(experiments.MADE), Path.cwd(), plt.rcParams["font.size"]
    with running(cells(EXPERIMENT, "teaching.style.mpl.rc('font', size=31)")) as run:
        made, styled = run.outputs()
        assert [each.caption for each in run.experiments] == ["key number 1.0"]
        assert (made.experiments, styled.experiments) == (run.experiments, [])
        assert plt.rcParams["font.size"] == 31 and list(Path.cwd().iterdir()) == []
    assert before == (experiments.MADE, Path.cwd(), plt.rcParams["font.size"])


def test_settings_apply_right_after_the_parameters_cell_and_only_then():
    sources = "'alpha' in globals()", PARAMETERS, "seed, alpha", "alpha = 0", "alpha"
    shown = [o.displayed for o in outputs(*sources, settings={"alpha": 0.9})]
    assert shown == [[False], [], [(1, 0.9)], [], [0]]


@pytest.mark.parametrize(
    ("sources", "changes", "message"),
    [
        ([PARAMETERS, "h = 1"], {"settings": {"h": 2}}, r"does not assign \['h'\]"),
        (["seed = 1"], {"settings": {"seed": 2}}, "there are 0"),
        ([PARAMETERS, PARAMETERS], {"settings": {"seed": 2}}, "there are 2"),
        ([new_markdown_cell("0.2")], {"replacements": {"0.2": "0.3"}}, "holds '0.2'"),
    ],
)
def test_a_change_that_would_do_nothing_is_refused(sources, changes, message):
    with pytest.raises(ValueError, match=message):
        outputs(*sources, **changes)


def test_replacements_reach_every_code_cell_of_a_copy():
    given = cells("0.2", "2 * 0.2")
    changed = outputs(*given, replacements={"0.2": "4"})
    assert [output.displayed for output in changed] == [[4], [8]]
    assert given[0].source == "0.2"


def test_cells_that_need_ipython_are_passed_over():
    found = outputs("%time 1", "len?", "1  # why?")
    assert [output.displayed for output in found] == [[], [], [1]]


def test_an_exception_comes_with_its_cell():
    with pytest.raises(ZeroDivisionError) as caught:
        outputs("x = 0", "1 / x")
    assert caught.value.__notes__ == ["In this cell:\n1 / x"]


def test_a_released_notebook_fails_on_a_wrong_solution_or_a_broken_experiment():
    check = 'bump = ...\nteaching.check("01.1", bump)'
    broken = EXPERIMENT.replace("k + 1", "k")
    assert faults(cells(EXPERIMENT, check)) == []
    refused, failed = faults(cells(broken, check, solution("bump = lambda *_: 0")))
    assert refused.startswith("exercise 01.1") and "ZeroDivisionError" in failed


def test_released_notebooks_are_alike_if_only_their_prose_differs():
    code = code_of(cells("x = 1", solution("y = 2")))
    assert code == code_of(
        cells(new_markdown_cell("A"), "x = 1", solution("y = 2", "B"))
    )
    assert code != code_of(cells("x = 3", solution("y = 2")))
    assert code != code_of(cells("x = 1", solution("y = 3")))

"""Each notebook runs once, here; then its experiments and solutions are tried."""

import ast
import contextlib
import io
import itertools
import pickle
import re
import warnings
import zlib
from dataclasses import dataclass, field

import matplotlib.pyplot as plt
import nbformat
import numpy as np
import pandas as pd
import pytest
from IPython.core.inputtransformer2 import TransformerManager
from PIL import Image

from kerneltools.teaching import checks, experiments
from scripts.store_notebooks import SOLUTION, find_notebooks, is_experiment
from tests.book import reader


@dataclass
class Run:
    number: str
    stored_experiments: int
    experiments: list = field(default_factory=list)
    #: For each exercise: the call that checks it, the solution's code, and the
    #: variables at that point.
    solutions: list = field(default_factory=list)
    #: The cells that altered an earlier cell's variable in place, and its name.
    altered: list = field(default_factory=list)


def states(names, source):
    """Each random generator, and each array, table or list that `source` names."""
    words = set(re.findall(r"\w+", source))
    return {
        name: (value, zlib.crc32(pickle.dumps(value)))
        for name, value in names.items()
        if isinstance(value, np.random.Generator)
        or (name in words and is_plain_data(value))
    }


def is_plain_data(value):
    if isinstance(value, list | dict):
        items = value.values() if isinstance(value, dict) else value
        return all(np.isscalar(item) or is_plain_data(item) for item in items)
    return isinstance(value, np.ndarray | pd.DataFrame | pd.Series)


def check_calls(source):
    calls = (node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Call))
    return [call for call in calls if ast.unparse(call.func) == "teaching.check"]


@pytest.fixture(scope="module", params=find_notebooks(), ids=lambda path: path.stem)
def run(request, tmp_path_factory):
    cells = nbformat.read(request.param, as_version=4).cells
    result = Run(
        request.param.name[:2],
        sum(is_experiment(o) for cell in cells for o in cell.get("outputs", [])),
    )
    names, waiting = {"__name__": "__main__", "display": print}, []
    with (
        pytest.MonkeyPatch.context() as patch,
        plt.rc_context(),
        contextlib.chdir(tmp_path_factory.mktemp("run")),
    ):
        patch.setattr(experiments, "MADE", result.experiments)
        patch.setattr(plt, "show", lambda: plt.close("all"))
        for cell in cells:
            if (
                cell.cell_type == "code"
                and "get_ipython"
                not in TransformerManager().transform_cell(cell.source)
            ):
                before = states(names, cell.source)
                exec(
                    compile(cell.source, f"<cell {cell.execution_count}>", "exec"),
                    names,
                )
                result.altered += [
                    (cell.execution_count, name)
                    for name, (value, state) in states(names, cell.source).items()
                    if name in before
                    and before[name][0] is value
                    and before[name][1] != state
                ]
                waiting += check_calls(cell.source)
            elif (
                cell.cell_type == "markdown"
                and waiting
                and (solution := SOLUTION.search(cell.source))
            ):
                result.solutions.append((waiting.pop(), solution[1], dict(names)))
        yield result
        plt.close("all")


def show(experiment, positions):
    """Set the controls; return the picture's pixels."""
    for name, widget in experiment.widgets.items():
        widget.index = positions.get(name, experiment.controls[name].start)
    assert not experiment.problem, f"{experiment.name}: {experiment!r}"
    assert not re.search(r"\bnan\b", experiment.caption), (
        f"{experiment.name}: {experiment!r}"
    )
    return Image.open(io.BytesIO(experiment.image.value)).tobytes()


def extremes(control):
    """Both ends of a slider, or every button."""
    return (
        range(len(control.values)) if control.buttons else (0, len(control.values) - 1)
    )


def test_every_experiment_is_found(run):
    assert len(run.experiments) == run.stored_experiments >= 2


def test_no_cell_alters_an_earlier_variable_or_draws_on_its_generator(run):
    assert run.altered == []


def test_each_control_changes_the_picture(run):
    for experiment in run.experiments:
        for name, control in experiment.controls.items():
            pictures = [
                show(experiment, {name: position}) for position in extremes(control)
            ]
            assert len(set(pictures)) == len(pictures), (
                f"{experiment.name}: {name} changes nothing"
            )


def test_each_control_in_the_book_shows_what_the_notebook_draws(run, book):
    (path,) = book.glob(f"notebooks/{run.number}-*.html")
    with reader.opened(path, viewport=reader.PHONE) as page:
        reader.assert_fits_a_phone_and_has_its_maths(page)
        boxes = page.locator(".kt-experiment").all()
        for experiment, box in zip(run.experiments, boxes, strict=True):
            positions, caption = {}, box.get_by_role("status")
            assert reader.pixels(box) == show(experiment, positions)
            for name, control in experiment.controls.items():
                for positions[name] in extremes(control):
                    reader.move(box, control, positions[name])
                    assert reader.pixels(box) == show(experiment, positions)
                    assert caption.text_content() == experiment.caption


def test_all_controls_at_their_extremes_together(run):
    for experiment in run.experiments:
        start, caption = show(experiment, {}), experiment.caption
        corners = itertools.product(*map(extremes, experiment.controls.values()))
        pictures = {
            show(experiment, dict(zip(experiment.controls, corner, strict=True)))
            for corner in corners
        }
        assert pictures - {start}, f"{experiment.name} never changes"
        returns = show(experiment, {}) == start and experiment.caption == caption
        assert returns, f"{experiment.name} does not return to its first picture"


def test_experiments_still_show_their_own_data_after_run_all(run):
    (path,) = find_notebooks([f"{run.number}-"])
    outputs = [
        output
        for cell in nbformat.read(path, as_version=4).cells
        for output in cell.get("outputs", [])
    ]
    for experiment, stored in zip(
        run.experiments, filter(is_experiment, outputs), strict=True
    ):
        for position in (0, 1):  # one of the two is a move, wherever the control stood
            show(experiment, {next(iter(experiment.controls)): position})
        show(experiment, {})
        assert repr(experiment) == stored.data["text/plain"]


def test_worked_solutions_are_right(run):
    declared = checks.declared(run.number)
    checked = [ast.literal_eval(call.args[0]) for call, _, _ in run.solutions]
    assert checked == [f"{run.number}.{k + 1}" for k in range(len(declared))], (
        "each needs a folded solution"
    )
    solved = {}
    for exercise, (call, solution, names) in zip(checked, run.solutions, strict=True):
        scope = names | solved
        exec(compile(solution, f"<solution {exercise}>", "exec"), scope)
        verdict = checks.grade(
            declared[exercise], eval(ast.unparse(call.args[1]), scope)
        )
        assert verdict.status == "right", f"{exercise}: {verdict}"
        # A later exercise may build on this one's answer.
        answer = {
            node.id for node in ast.walk(call.args[1]) if isinstance(node, ast.Name)
        }
        solved |= {name: scope[name] for name in answer & scope.keys()}


def test_each_usual_mistake_gets_its_own_hint(run):
    for name, exercise in checks.declared(run.number).items():
        assert exercise.mistakes, f"{name} declares no usual mistake"
        for hint, mistake in exercise.mistakes.items():
            with warnings.catch_warnings(action="ignore"):
                answer = mistake if isinstance(exercise, checks.Function) else mistake()
            verdict = checks.grade(exercise, answer)
            assert verdict.status == "wrong", f"{name} accepts the mistake {hint!r}"
            assert hint in verdict.message, name


def test_nonsense_is_never_right(run):
    for name, exercise in checks.declared(run.number).items():
        for nonsense in (
            "nonsense",
            np.nan,
            [],
            {},
            lambda *_: np.nan,
            lambda *_: 1 / 0,
        ):
            assert checks.grade(exercise, nonsense).status != "right", (
                f"{name} accepts {nonsense!r}"
            )

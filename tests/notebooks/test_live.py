"""Each notebook runs once, here; then its experiments and solutions are tried."""

import io
import itertools
import pickle
import re
import warnings
import zlib
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import pytest
from PIL import Image

from kerneltools.teaching import checks
from scripts.run_notebook import read_cells, running
from scripts.solutions import graded_solutions
from scripts.store_notebooks import find_notebooks, is_experiment
from tests.book import reader


@dataclass
class Run:
    number: str
    stored_experiments: list
    experiments: list
    outputs: list = field(default_factory=list)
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


def case(path):
    """Plain pytest sweeps one notebook."""
    marks = () if path.name.startswith("01-") else pytest.mark.thorough
    return pytest.param(path, id=path.stem, marks=marks)


@pytest.fixture(scope="module", params=list(map(case, find_notebooks())))
def run(request):
    cells = read_cells(request.param)
    stored = [o for cell in cells for o in cell.get("outputs", []) if is_experiment(o)]
    with running(cells) as live:
        result = Run(request.param.name[:2], stored, live.experiments)
        for cell in live.cells:
            code = cell.source if cell.cell_type == "code" else ""
            before = states(live.names, code)
            result.outputs.append(live.execute(cell))
            result.altered += [
                (cell.execution_count, name)
                for name, (value, state) in states(live.names, code).items()
                if name in before
                and before[name][0] is value
                and before[name][1] != state
            ]
        yield result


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
    assert len(run.experiments) == len(run.stored_experiments) >= 2


def test_no_cell_warns(run):
    assert [text for output in run.outputs for text in output.warnings] == []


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


@pytest.mark.thorough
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
    for experiment, stored in zip(run.experiments, run.stored_experiments, strict=True):
        for position in (0, 1):  # one of the two is a move, wherever the control stood
            show(experiment, {next(iter(experiment.controls)): position})
        show(experiment, {})
        assert repr(experiment) == stored.data["text/plain"]


def test_worked_solutions_are_right(run):
    graded = list(graded_solutions(run.outputs))
    declared = checks.declared(run.number)
    wanted = sorted(name for name in declared if f"{name}b" not in declared)
    assert [exercise for exercise, _ in graded] == wanted, "each needs a solution"
    for exercise, verdict in graded:
        assert verdict.status == "right", f"{exercise}: {verdict}"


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

"""Run a notebook at other settings, and list what a reader would see go wrong.

python -m scripts.try_settings 03                     # another seed, the lowest level
python -m scripts.try_settings 03 alpha=0.9995 seed=4
python -m scripts.try_settings 03 --replace "pd=0.01" "pd=0.02" --pictures build/03
"""

import argparse
import ast
import io
import itertools
import re
import sys
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.collections import Collection, PathCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from nbformat import NotebookNode
from PIL import Image

from kerneltools import Allocation
from kerneltools.teaching.experiments import Experiment
from scripts.run_notebook import Output, is_plain_python, read_cells, running
from scripts.solutions import graded_solutions
from scripts.store_notebooks import find_notebooks

_NO_NUMBER = re.compile(r"\b(nan|NaN|inf)\b")
_FAILED_CHECK = re.compile(r"(?<!=)\bFalse$", re.MULTILINE)  # printed, not in a table
_MANY = 10  # among so many curves, as of simulated paths, one may leave the picture


def default_settings(cells: Sequence[NotebookNode]) -> dict[str, Any]:
    """The values in the cell tagged `parameters`, which must all be literals."""
    (cell,) = (cell for cell in cells if "parameters" in cell.metadata.get("tags", []))
    settings = {}
    for line in ast.parse(cell.source).body:
        match line:
            case ast.Assign(targets=[ast.Name(id=name)], value=value):
                settings[name] = ast.literal_eval(value)
            case _:
                raise ValueError(f"{ast.unparse(line)!r} is no plain assignment.")
    return settings


def allowed_ranges(cells: Sequence[NotebookNode]) -> dict[str, tuple[Any, Any]]:
    """Each setting's ends, as the notebook gives them to `course.check_settings`."""
    trees = (ast.parse(cell.source) for cell in cells if is_plain_python(cell))
    (call,) = (
        node
        for node in itertools.chain.from_iterable(map(ast.walk, trees))
        if isinstance(node, ast.Call)
        and ast.unparse(node.func) == "course.check_settings"
    )
    return {
        str(each.arg): tuple(map(ast.literal_eval, each.value.elts[1:]))
        for each in call.keywords
        if isinstance(each.value, ast.Tuple)
    }


def other_settings(cells: Sequence[NotebookNode]) -> dict[str, Any]:
    """The next seed, and every other setting at the low end of its range."""
    lowest = {name: ends[0] for name, ends in allowed_ranges(cells).items()}
    return {"seed": default_settings(cells)["seed"] + 1, **lowest}


def faults(
    cells: Sequence[NotebookNode],
    settings: Mapping[str, Any],
    replacements: Mapping[str, str] | None = None,
    pictures: Path | None = None,
    variables: dict[str, Any] | None = None,
) -> list[str]:
    """Each with its cell's number. A run with no exception also fills `variables`."""
    found: list[str] = []
    outputs = []
    with running(cells, settings=settings, replacements=replacements) as run:
        for number, cell in enumerate(run.cells):
            try:
                outputs.append(output := run.execute(cell))
            except Exception as error:
                return [*found, f"cell {number}: {type(error).__name__}: {error}"]
            found += [f"cell {number}: {fault}" for fault in _faults_of(output)]
            if pictures:
                _save(output, pictures, number)
        if variables is not None:
            variables.update(run.names)
        found += _other_levels(run.names)
        found += [
            f"exercise {name}: {verdict!r}"
            for name, verdict in graded_solutions(outputs)
            if verdict.status != "right"
        ]
    return list(dict.fromkeys(found))


def _text(output: Output) -> str:
    shown = (getattr(each, "to_string", each.__repr__)() for each in output.displayed)
    return "\n".join([output.printed, *shown])


def _faults_of(output: Output) -> Iterator[str]:
    if broken := (
        _NO_NUMBER.search(_text(output)) or _FAILED_CHECK.search(output.printed)
    ):
        yield f"prints {broken[0]}"
    # With few scenarios, an AccuracyWarning is the truth.
    yield from (each for each in output.warnings if not each.startswith("Accuracy"))
    for figure in output.figures:
        yield from figure_faults(figure)
    for made in output.experiments:
        yield from _experiment_faults(made)


def _experiment_faults(made: Experiment) -> Iterator[str]:
    """At the start, and with each control in turn at its ends or on each button."""
    start = [control.start for control in made.controls.values()]
    tried = {tuple(start): None}
    for place, control in enumerate(made.controls.values()):
        last = len(control.values) - 1
        for position in range(last + 1) if control.buttons else (0, last):
            tried[*start[:place], position, *start[place + 1 :]] = None
    for positions in tried:
        picture, caption, problem = made.frame(positions)
        seen = [problem] if picture is None else figure_faults(made.figure)
        seen += [f"says {caption!r}"] if _NO_NUMBER.search(caption) else []
        yield from (f"{made.name} at {positions}: {fault}" for fault in seen)


def figure_faults(figure: Figure) -> list[str]:
    """Panels with no data, and curves, points or bars wholly outside their panel."""
    figure.draw_without_rendering()
    found = []
    for place, ax in enumerate(figure.axes, 1):
        artists: list[Line2D | Collection] = [*ax.lines, *ax.collections]
        drawn = {each: _points(each) for each in artists}
        drawn = {each: points for each, points in drawn.items() if len(points)}
        box = ax.bbox.padded(1)
        hidden = [each for each, points in drawn.items() if not _meets(box, points)]
        bars = [bar.get_window_extent().overlaps(box) for bar in ax.patches]
        if len(hidden) == len(drawn) and not (any(bars) or ax.images):
            found.append(f"panel {place} is empty")
        elif bars and not any(bars):
            found.append(f"panel {place} has all its bars outside")
        elif hidden and len(drawn) <= _MANY:
            found.append(f"panel {place} has {hidden[0].get_label()!r} wholly outside")
    return found


def _points(artist: Line2D | Collection) -> np.ndarray:
    """In pixels, without those that are not finite."""
    if isinstance(artist, Line2D):
        points = artist.get_transform().transform(artist.get_xydata())
    elif isinstance(artist, PathCollection):
        points = artist.get_offset_transform().transform(artist.get_offsets())
    else:
        corners = [np.empty((0, 2)), *(path.vertices for path in artist.get_paths())]
        points = artist.get_transform().transform(np.concatenate(corners))
    return np.asarray(points)[np.isfinite(points).all(axis=1)]


def _meets(box: Any, points: np.ndarray) -> bool:
    return bool(
        ((points.max(axis=0) >= box.min) & (points.min(axis=0) <= box.max)).all()
    )


def _other_levels(names: Mapping[str, Any]) -> list[str]:
    """Results at a level that the notebook has not named, such as the default one."""
    named = [value for name, value in names.items() if name.endswith("alpha")]
    return [
        f"{name} is at the level {value.alpha}"
        for name, value in names.items()
        if isinstance(value, Allocation) and value.alpha not in named
    ]


def _save(output: Output, folder: Path, number: int) -> None:
    """Its figures and its text, to be looked at."""
    folder.mkdir(parents=True, exist_ok=True)
    for figure in output.figures:
        figure.savefig(folder / f"{number:02}.png")
    for made in output.experiments:
        if made.image.value:
            Image.open(io.BytesIO(made.image.value)).save(folder / f"{number:02}.png")
    if text := _text(output).strip():
        print(f"[{number}] {text}")


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("notebook", help="a number or a path")
    parser.add_argument("settings", nargs="*", metavar="name=value")
    parser.add_argument("--replace", nargs=2, action="append", metavar=("OLD", "NEW"))
    parser.add_argument("--pictures", type=Path, help="a folder; also prints the text")
    given = parser.parse_args(arguments)
    cells = read_cells(find_notebooks([given.notebook])[0])
    pairs = (setting.split("=", 1) for setting in given.settings)
    settings = {name: ast.literal_eval(value) for name, value in pairs}
    if not (settings or given.replace):
        settings = other_settings(cells)
    folder = given.pictures and given.pictures.resolve()
    found = faults(cells, settings, dict(given.replace or []), folder)
    print(f"At {settings}:", *found or ["no faults"], sep="\n")
    return int(bool(found))


if __name__ == "__main__":
    sys.exit(main())

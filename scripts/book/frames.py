"""Draw every setting of a notebook's experiments, with the notebook's own code.

A notebook's folder of frames is named after everything that could change them, so a
folder that exists is up to date.
"""

import hashlib
import itertools
import json
import multiprocessing
import os
import shutil
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from importlib.metadata import version
from pathlib import Path
from typing import TypedDict

from nbformat import NotebookNode

import kerneltools
from kerneltools.teaching import experiments
from scripts import run_notebook
from scripts.run_notebook import is_plain_python, read_cells, running
from scripts.store_notebooks import is_experiment

INDEX = "experiments.json"  # written last, so it marks a folder as complete
LIBRARIES = ("matplotlib", "numpy", "pandas", "pillow", "scipy")
# Lossless, so that a frame is the notebook's picture to the pixel. More effort than
# this saves few bytes, and takes at least twice as long.
WEBP = {"lossless": True, "method": 1, "quality": 0}
MOST_WORKERS = 4  # each holds a notebook's arrays in memory


class DrawnControl(TypedDict):
    label: str
    names: Sequence[str]
    start: int
    buttons: bool


class Drawn(TypedDict):
    """An experiment's frames. Setting (2, 0) is ``folder/2-0.webp``, caption "2-0"."""

    name: str
    folder: str
    controls: list[DrawnControl]
    size: Sequence[int]
    captions: dict[str, str]


def setting(positions: Sequence[int]) -> str:
    return "-".join(map(str, positions))


def _cells_that_count(path: Path) -> list[NotebookNode]:
    """The code up to the last experiment, except cells with a magic or a ``?``."""
    cells = list(filter(is_plain_python, read_cells(path)))
    while cells and not any(map(is_experiment, cells[-1].outputs)):
        cells.pop()
    return cells


def folder_name(path: Path) -> str:
    """A name that changes with the notebook's code, the package and the libraries."""
    package = Path(kerneltools.__file__).parent
    files = [*sorted(package.rglob("*.py")), *sorted(package.rglob("*.csv"))]
    digest = hashlib.sha256()
    for file in [Path(__file__), Path(run_notebook.__file__), *files]:
        digest.update(file.read_bytes())
    code = [cell.source for cell in _cells_that_count(path)]
    digest.update(json.dumps([code, list(map(version, LIBRARIES))]).encode())
    return f"{path.stem}-{digest.hexdigest()[:12]}"


def draw(path: Path, folder: Path) -> None:
    """Write the frames of each experiment of one notebook, and then their index."""
    folder = folder.absolute()  # the notebook runs in another directory
    with running(_cells_that_count(path)) as run:
        # Each is drawn as soon as it is made, before a later cell can alter its data.
        made = (each for output in run.outputs() for each in output.experiments)
        index = [
            _draw_experiment(each, folder / str(number), path)
            for number, each in enumerate(made, 1)
        ]
    folder.mkdir(parents=True, exist_ok=True)
    unfinished = folder / f"{INDEX}.part"
    unfinished.write_text(json.dumps(index), encoding="utf-8")
    unfinished.replace(folder / INDEX)


def _draw_experiment(made: experiments.Experiment, folder: Path, path: Path) -> Drawn:
    folder.mkdir(parents=True, exist_ok=True)
    controls, captions = list(made.controls.values()), {}
    for positions in itertools.product(*(range(len(c.names)) for c in controls)):
        picture, caption, problem = made.frame(positions)
        if picture is None:
            where = {
                c.label: c.names[k] for c, k in zip(controls, positions, strict=True)
            }
            raise ValueError(f"{made.name} in {path.name}, at {where}: {problem}")
        picture.save(folder / f"{setting(positions)}.webp", "webp", **WEBP)
        captions[setting(positions)] = f"{caption}\n{problem}".strip()
        size = picture.size
    return Drawn(
        name=made.name,
        folder=f"{folder.parent.name}/{folder.name}",
        controls=[
            DrawnControl(label=c.label, names=c.names, start=c.start, buttons=c.buttons)
            for c in controls
        ],
        size=size,
        captions=captions,
    )


def read(folder: Path) -> list[Drawn]:
    return json.loads((folder / INDEX).read_text(encoding="utf-8"))


def draw_missing(folders: dict[Path, Path]) -> Iterator[Path]:
    """Draw each notebook whose folder is incomplete, and yield it when it is done."""
    missing = {
        path: folder
        for path, folder in folders.items()
        if not (folder / INDEX).exists()
    }
    # The workers fill the cores, and idle BLAS threads would spin.
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    workers = min(os.cpu_count() or 1, MOST_WORKERS)
    with ProcessPoolExecutor(workers, multiprocessing.get_context("spawn")) as pool:
        jobs = {pool.submit(draw, *job): job[0] for job in missing.items()}
        try:
            for job in as_completed(jobs):
                job.result()
                yield jobs[job]
        finally:
            pool.shutdown(cancel_futures=True)


def remove_others(cache: Path, kept: Sequence[Path]) -> None:
    """Delete the frames that no notebook draws any more."""
    for folder in set(cache.glob("*/")) - set(kept):
        shutil.rmtree(folder)

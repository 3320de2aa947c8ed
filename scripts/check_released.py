"""Run the released notebooks, and their worked solutions, on today's package.

A learner's saved copy of them must keep working. They are read from git's history.
"""

import multiprocessing
import os
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import nbformat
from nbformat import NotebookNode

from scripts.run_notebook import running
from scripts.solutions import graded_solutions, solution_in

RELEASES = ("58cf7f3", "09be3fa", "0320cf3")


def git(*arguments: str) -> str:
    root = Path(__file__).parents[1]
    return subprocess.check_output(["git", *arguments], cwd=root, encoding="utf-8")


def cells_of(saved: str) -> list[NotebookNode]:
    """The cells of a notebook that is named as ``release:path``."""
    return nbformat.reads(git("show", saved), as_version=4).cells


def code_of(cells: list[NotebookNode]) -> tuple[tuple[str, str], ...]:
    """All that a run depends on: the code cells and the solutions, in order."""
    return tuple(
        (cell.cell_type, code)
        for cell in cells
        if (code := cell.source if cell.cell_type == "code" else solution_in(cell))
    )


def faults(cells: list[NotebookNode]) -> list[str]:
    """Run one notebook; list its refused solutions and its failed experiments."""
    with running(cells) as run:
        refused = [
            f"exercise {exercise}: {verdict!r}"
            for exercise, verdict in graded_solutions(run.outputs())
            if verdict.status != "right"
        ]
        return refused + [repr(made) for made in run.experiments if not made.caption]


def main() -> int:
    notebooks = {
        f"{release}:{name}": cells_of(f"{release}:{name}")
        for release in RELEASES
        for name in git("ls-tree", "--name-only", release, "notebooks/").split()
        if name.endswith(".ipynb")
    }
    os.environ.setdefault("OMP_NUM_THREADS", "1")  # the two workers fill two cores
    failed = False
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        distinct = {code_of(cells): cells for cells in notebooks.values()}
        jobs = {code: pool.submit(faults, cells) for code, cells in distinct.items()}
        print(f"{len(notebooks)} notebooks, of which {len(jobs)} differ in their code.")
        for saved, cells in notebooks.items():
            found = jobs[code_of(cells)].result()
            print(saved, "; ".join(found) or "runs", flush=True)
            failed |= bool(found)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())

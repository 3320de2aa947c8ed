"""Run the released notebooks, and their worked solutions, on today's package.

A learner's saved copy of them must keep working. They are read from git's history.
"""

import contextlib
import io
import multiprocessing
import os
import re
import subprocess
import sys
import tempfile
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import nbformat

from kerneltools.teaching import checks, experiments
from scripts.store_notebooks import SOLUTION

RELEASES = ("58cf7f3", "09be3fa", "0320cf3")
CHECK = re.compile(r'teaching\.check\(\s*"(\d\d\.\d)",(.*)\)\s*$', re.DOTALL)


def git(*arguments: str) -> str:
    root = Path(__file__).parents[1]
    return subprocess.check_output(["git", *arguments], cwd=root, encoding="utf-8")


def faults(text: str) -> list[str]:
    """Run one notebook; list its failed experiments and its refused solutions."""
    names: dict[str, Any] = {"__name__": "__main__", "display": print}
    solved: dict[str, Any] = {}
    found, check = [], None
    experiments.MADE.clear()
    for cell in nbformat.reads(text, as_version=4).cells:
        if cell.cell_type == "code" and not re.search(r"(?m)^%|\?$", cell.source):
            exec(cell.source, names)
            plt.close("all")
            check = CHECK.search(cell.source) or check
        elif check and (solution := SOLUTION.search(cell.source)):
            scope = names | solved
            exec(solution[1], scope)
            exercise = checks.declared(check[1][:2])[check[1]]
            verdict = checks.grade(exercise, eval(check[2].strip(), scope))
            if verdict.status != "right":
                found.append(f"exercise {check[1]}: {verdict!r}")
            # A later exercise may build on this one's answer.
            answer = set(re.findall(r"\w+", check[2])) & scope.keys()
            solved, check = solved | {name: scope[name] for name in answer}, None
    return found + [repr(made) for made in experiments.MADE if not made.caption]


def faults_of(saved: str) -> list[str]:
    """The same for a notebook named as ``release:path``, run in a folder of its own."""
    plt.switch_backend("agg")
    with (
        tempfile.TemporaryDirectory() as scratch,
        contextlib.chdir(scratch),
        contextlib.redirect_stdout(io.StringIO()),
        warnings.catch_warnings(action="ignore"),
    ):
        return faults(git("show", saved))


def main() -> int:
    notebooks = [
        f"{release}:{name}"
        for release in RELEASES
        for name in git("ls-tree", "--name-only", release, "notebooks/").split()
        if name.endswith(".ipynb")
    ]
    os.environ.setdefault("OMP_NUM_THREADS", "1")  # the two workers fill two cores
    failed = False
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        for saved, found in zip(notebooks, pool.map(faults_of, notebooks), strict=True):
            print(saved, "; ".join(found) or "runs", flush=True)
            failed |= bool(found)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())

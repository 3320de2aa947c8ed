"""The script that stores notebooks, and the strictness of nbval as set up here."""

import re
import shutil
import subprocess
import sys

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_notebook

from scripts.store_notebooks import NOTEBOOKS, WIDGET_VIEW, main

pytestmark = pytest.mark.thorough

SETUP = """
import os, sys, warnings
import matplotlib.pyplot as plt
import pandas as pd
import tqdm, tqdm.notebook
from kerneltools import teaching
from kerneltools._batches import progress_bar

number = float(os.environ["NUMBER"])
"""
EXPERIMENT = """
@teaching.experiment(teaching.Panel("x", "y"), k=teaching.slider("k", 0, 1, start=0))
def draw(ax, k):
    return f"key number {number}"
"""
MUST_PASS = [
    SETUP,
    'print(f"It took {number} s, {number} times as fast.")',
    "for _ in tqdm.tqdm(range(3)): pass",
    "for _ in tqdm.tqdm(range(3), leave=False, unit='run'): pass",
    "for _ in tqdm.notebook.tqdm(range(3), desc='Runs'): pass",
    "print(1)\nwith progress_bar(2, 'runs', 0) as advance: advance()\nprint(2)",
]
MUST_FAIL = [
    "number",
    'print(f"VaR is {number} and it took 1 s")',
    'pd.DataFrame({"VaR": [number]})',
    EXPERIMENT,
    "plt.plot([0, 1] * (number < 1.255))\nplt.show()",
    "for _ in tqdm.tqdm(range(3)):\n    if number > 1.25: warnings.warn('doubtful')",
]


def write(path, sources):
    nbformat.write(
        new_notebook(cells=[new_code_cell(source) for source in sources]), path
    )
    return str(path)


def test_a_changed_number_fails_but_timings_and_progress_bars_do_not(
    tmp_path, monkeypatch
):
    root = NOTEBOOKS.parent
    for name in ("conftest.py", "pyproject.toml"):
        shutil.copy(root / name, tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(root))
    monkeypatch.setenv("NUMBER", "1.25")
    assert main([write(tmp_path / "trial.ipynb", MUST_PASS + MUST_FAIL)]) == 0

    monkeypatch.setenv("NUMBER", "1.26")
    command = [sys.executable, "-m", "pytest", "-v", "-n0", "--color=no", "trial.ipynb"]
    report = subprocess.run(
        command, cwd=tmp_path, capture_output=True, encoding="utf-8", errors="replace"
    ).stdout
    outcomes = re.findall(r"Cell \d+ (PASSED|FAILED)", report)
    assert outcomes == ["PASSED"] * len(MUST_PASS) + ["FAILED"] * len(MUST_FAIL), report
    assert report.count("Cell outputs differ") >= len(MUST_FAIL)


def test_storing_is_repeatable_and_keeps_no_widgets(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBER", "1")
    stored = []
    for path in (tmp_path / "one.ipynb", tmp_path / "two.ipynb"):
        assert main([write(path, [*MUST_PASS, EXPERIMENT])]) == 0
        stored.append(path.read_text(encoding="utf-8"))
    assert stored[0] == stored[1]
    assert "image/png" in stored[0]
    assert not any(mark in stored[0] for mark in (WIDGET_VIEW, '"widgets"', "stderr"))


def test_a_notebook_that_warns_is_left_alone(tmp_path, capsys):
    path = tmp_path / "warns.ipynb"
    write(path, ["import warnings; warnings.warn('doubtful')"])
    before = path.read_bytes()
    assert main([str(path)]) == 1
    assert path.read_bytes() == before
    assert "doubtful" in capsys.readouterr().err

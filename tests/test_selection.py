"""Which tests the root conftest.py runs, and what it says of the others."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest

pytestmark = pytest.mark.thorough

ROOT = Path(__file__).parents[1]
TESTS = """
import pytest

def test_short(): pass

@pytest.mark.thorough
def test_long(): pass
"""


@pytest.fixture
def report(tmp_path, monkeypatch):
    """Run pytest on a project with one long test, and two notebooks of one cell."""
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    for name in ("conftest.py", "pyproject.toml"):
        shutil.copy(ROOT / name, tmp_path)
    (tmp_path / "test_two.py").write_text(TESTS)
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell("x = 1")])
    for name in ("05-core.ipynb", "06-later.ipynb"):
        nbformat.write(notebook, tmp_path / name)
    return lambda *arguments: subprocess.check_output(
        [sys.executable, "-m", "pytest", "--color=no", *arguments],
        cwd=tmp_path,
        encoding="utf-8",
    )


def test_workers_report_the_long_tests_in_one_line_and_not_as_skips(report):
    text = report("-n2", ".")
    assert text.count("Long tests left out: 2.") == 1
    assert re.search(r"= 2 passed in ", text), text


@pytest.mark.parametrize(
    "arguments",
    [["--thorough", "."], ["test_two.py", "05-core.ipynb", "06-later.ipynb"]],
)
def test_long_tests_run_on_request_or_when_their_file_is_named(report, arguments):
    text = report("-n0", "--collect-only", *arguments)
    assert re.search(r"= 4 tests collected in ", text), text
    assert "left out" not in text

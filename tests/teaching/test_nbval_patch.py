"""The patch of nbval stops pytest if an attribute that it needs has gone."""

import shutil
import subprocess
import sys

import nbformat
import pytest

from kerneltools.teaching import _nbval

pytestmark = pytest.mark.thorough

# A plugin that stands for a later nbval: it removes one attribute before the patch.
LATER_NBVAL = """
import pytest

@pytest.hookimpl(tryfirst=True)
def pytest_itemcollected(item):
    del {attribute}
"""


@pytest.mark.parametrize(
    "attribute",
    [
        "type(item).compare_outputs",
        "item.output_timeout",
        "item.parent.sanitize_patterns",
    ],
)
def test_a_missing_attribute_of_nbval_is_named(attribute, tmp_path):
    shutil.copy(_nbval.__file__, tmp_path / "conftest.py")
    (tmp_path / "later_nbval.py").write_text(LATER_NBVAL.format(attribute=attribute))
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell("1")])
    nbformat.write(notebook, tmp_path / "trial.ipynb")
    options = ["--nbval", "--collect-only", "-p", "later_nbval"]
    done = subprocess.run(
        [sys.executable, "-m", "pytest", *options],
        cwd=tmp_path,
        capture_output=True,
        encoding="utf-8",
        errors="replace",
    )
    assert done.returncode == pytest.ExitCode.USAGE_ERROR, done.stdout
    assert f"this nbval has no {attribute.rpartition('.')[2]}." in done.stderr

"""`teaching.plots` serves released notebooks only: nothing current imports it."""

import importlib
import pkgutil
import re
from pathlib import Path

import nbformat
import pytest

from kerneltools.teaching import plots

ROOT = Path(__file__).parents[2]
FROZEN = ROOT / "kerneltools" / "teaching" / "plots"
USES_PLOTS = re.compile(
    r"teaching\.plots\b|from \.+plots\b|import (\([^)]*|[\w, ]*)\bplots\b"
)


def users_of_plots(sources):
    assert sources
    return [path.name for path, code in sources.items() if USES_PLOTS.search(code)]


@pytest.mark.parametrize(
    "code",
    [
        "from kerneltools.teaching.plots import nb00 as show",
        "from kerneltools.teaching import COLORS, plots",
        "from kerneltools.teaching import (\n    COLORS,\n    plots,\n)",
        "from .plots.study import beside",
    ],
)
def test_each_form_of_import_is_noticed(code):
    assert users_of_plots({Path("a.py"): code}) == ["a.py"]


def test_no_notebook_imports_plots():
    paths = [
        *ROOT.glob("notebooks/*.ipynb"),
        *ROOT.glob("notebooks/assignments/*.ipynb"),
    ]
    sources = {
        path: "\n".join(cell.source for cell in nbformat.read(path, 4).cells)
        for path in paths
    }
    assert users_of_plots(sources) == []


def test_no_module_or_script_outside_plots_imports_it():
    paths = [*ROOT.glob("kerneltools/**/*.py"), *ROOT.glob("scripts/**/*.py")]
    sources = {
        path: path.read_text(encoding="utf-8")
        for path in paths
        if FROZEN not in path.parents
    }
    assert users_of_plots(sources) == []


def test_every_frozen_module_still_imports_with_the_names_that_it_lists():
    names = [module.name for module in pkgutil.iter_modules(plots.__path__)]
    assert "nb00" in names
    for name in names:
        module = importlib.import_module(f"{plots.__name__}.{name}")
        assert set(getattr(module, "__all__", ())) <= set(dir(module))

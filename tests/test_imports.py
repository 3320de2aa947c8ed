import ast
import subprocess
import sys
from functools import cache
from pathlib import Path

import pytest

import kerneltools as kt

PACKAGE = Path(kt.__file__).parent
LAYERS = [
    *("_checks", "_formatting", "_batches", "_parts", "kernels"),
    *("screening", "risk", "scenarios"),
    *(
        "portfolio",
        "model",
        "_thinning",
        "simulation",
        "algorithms",
        "transform",
        "enumeration",
        "methods",
        "allocation",
    ),
    *("distribution", "basel", "paper", "files", "calibration", "__init__", "teaching"),
    "__main__",
]
SOURCES = {
    path.relative_to(PACKAGE).as_posix(): path.read_text("utf-8")
    for path in sorted(PACKAGE.rglob("*.py"))
}


def imported(path, source):
    """The full dotted name, as a list, of all that is imported from the package."""
    here = ["kerneltools", *path.split("/")]
    for node in ast.walk(ast.parse(source)):
        names = []
        if isinstance(node, ast.Import):
            names = [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            module = [*here[: -node.level or 0], *filter(None, [node.module])]
            names = [".".join([*module, alias.name]) for alias in node.names]
        for top, *rest in (name.split(".") for name in names):
            if top == "kerneltools":
                yield rest


def later_layers(path, source):
    own = LAYERS.index(path.split("/")[0].removesuffix(".py"))
    # A name that is no module comes from the package's own `__init__`.
    used = {
        name[0] if name and name[0] in LAYERS else "__init__"
        for name in imported(path, source)
    }
    return used - set(LAYERS[: own + 1])


def is_private(name):
    return name.startswith("_") and not name.endswith("_")


@cache
def private_names(source):
    """The underscored names that a module defines, and the attributes it reads."""
    defined, read = set(), set()
    for node in ast.walk(ast.parse(source)):
        match node:
            case (
                ast.FunctionDef(name=name)
                | ast.ClassDef(name=name)
                | ast.Name(id=name, ctx=ast.Store())
                | ast.Attribute(attr=name, ctx=ast.Store())
            ):
                defined.add(name)
            case ast.Attribute(attr=name):
                read.add(name)
    return set(filter(is_private, defined)), set(filter(is_private, read))


def trespasses(path, source):
    """The underscored names of other folders that a module reads or imports."""
    layer, ours, theirs = path.split("/")[0], set(), set()
    for other, text in (SOURCES | {path: source}).items():
        (ours if other.split("/")[0] == layer else theirs).update(
            private_names(text)[0]
        )
    # The underscored modules at the top of the package are there for every layer.
    names = {
        part
        for name in imported(path, source)
        for part in name[1:]
        if is_private(part) and name[0] != layer
    }
    return names | (private_names(source)[1] & theirs - ours)


def test_importing_the_package_loads_no_plotting_or_widgets():
    heavy = "{'matplotlib', 'ipywidgets', 'distributed'}"
    script = f"import sys, kerneltools; print({heavy} & set(sys.modules))"
    assert (
        subprocess.check_output([sys.executable, "-c", script], text=True).strip()
        == "set()"
    )


@pytest.mark.parametrize("path", SOURCES)
def test_a_module_keeps_to_earlier_layers_and_to_their_public_names(path):
    assert not later_layers(path, SOURCES[path])
    assert not trespasses(path, SOURCES[path])


@pytest.mark.parametrize(
    ("check", "path", "line"),
    [
        (later_layers, "risk.py", "import kerneltools.teaching"),
        (later_layers, "risk.py", "import kerneltools as kt"),
        (later_layers, "risk.py", "from kerneltools import teaching"),
        (later_layers, "risk.py", "from . import allocation"),
        (later_layers, "model/loans.py", "from ..transform.series import Series"),
        (later_layers, "files/loans/book.py", "from ... import allocate"),
        (trespasses, "simulation.py", "return portfolio._expected_losses"),
        (trespasses, "files/saving.py", "return result._by_obligor"),
        (trespasses, "methods/exact.py", "from ..transform.product import _horner"),
    ],
)
def test_a_breach_is_noticed_even_inside_a_function(check, path, line):
    assert check(path, f"{SOURCES[path]}\ndef breach():\n    {line}\n")


def test_only_the_model_knows_the_copula():
    knowing = [path for path, source in SOURCES.items() if ".copula" in source]
    assert {path.split("/")[0] for path in knowing} == {"model"}


def test_portfolio_can_still_be_imported_from_where_it_was_released():
    from kerneltools.portfolio import Portfolio

    assert Portfolio is kt.Portfolio

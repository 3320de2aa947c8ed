"""A reader can run any cell again, change the main figures, and make a prediction."""

import ast
import symtable
from collections import defaultdict

import nbformat
import pytest
from IPython.core.inputtransformer2 import TransformerManager

from scripts.store_notebooks import find_notebooks

DRAWING = {"plot", "hist", "bar", "barh", "scatter", "stairs", "step", "errorbar"}
DRAWING |= {"fill_between", "contour", "contourf", "loglog", "semilogx", "semilogy"}
COMPREHENSIONS = (ast.ListComp, ast.SetComp, ast.DictComp, ast.GeneratorExp)


@pytest.fixture(scope="module", params=find_notebooks(), ids=lambda path: path.stem)
def cells(request):
    return nbformat.read(request.param, as_version=4).cells


def sources(cells):
    python = TransformerManager().transform_cell
    return {k: python(c.source) for k, c in enumerate(cells) if c.cell_type == "code"}


def globals_of(node):
    """The notebook's names that a function or a comprehension reads."""
    tables, found = [symtable.symtable(ast.unparse(node), "cell", "exec")], set()
    for table in tables:
        tables += table.get_children()
        symbols = (symbol for symbol in table.get_symbols() if symbol.is_referenced())
        found |= {symbol.get_name() for symbol in symbols if symbol.is_global()}
    return found


def names_of(source):
    """The names that a cell binds, and those it needs to stay as they are."""
    bound, needed = set(), set()

    def visit(node):
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            needed.update(globals_of(node))  # it may be called from any later cell
            bound.add(node.name)
        elif isinstance(node, (ast.Lambda, *COMPREHENSIONS)):
            needed.update(globals_of(node) - bound)
        elif isinstance(node, ast.alias):
            bound.add(node.asname or node.name)
        elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
            bound.add(node.id)
        elif isinstance(node, ast.Name):
            needed.update({node.id} - bound)
        else:
            if isinstance(node, ast.AugAssign):
                needed.update(globals_of(node.target) - bound)
            children = list(ast.iter_child_nodes(node))
            assigns = isinstance(node, ast.Assign | ast.NamedExpr)
            for child in reversed(children) if assigns else children:
                visit(child)

    visit(ast.parse(source))
    return bound, needed


def rebound(cell_sources):
    """Names that pass from cell to cell and are bound twice, with the cells that do."""
    binders, shared = defaultdict(list), set()
    for number, source in cell_sources.items():
        bound, needed = names_of(source)
        shared |= needed
        for name in bound:
            binders[name].append(number)
    return {name: binders[name] for name in shared if len(binders[name]) > 1}


@pytest.mark.parametrize(
    "code",
    [
        ["x = 1", "print(x)", "x = 2"],
        ["x = 1", "x = x + 1"],
        ["x = 1", "x += 1"],
        ["x = 1\ndef f():\n    return x", "for x in (2, 3):\n    pass"],
        ["x = 1", "y = [x * k for k in (1, 2)]", "def x():\n    pass"],
    ],
)
def test_a_shared_name_that_is_bound_twice_is_found(code):
    assert list(rebound(dict(enumerate(code)))) == ["x"]


def test_a_name_that_stays_in_its_cell_may_be_used_again():
    code = ["x = 1\nprint(x)", "x = 2\nprint([x + k for k in (1, 2)])", "k = 3"]
    assert rebound(dict(enumerate(code))) == {}


def test_no_name_that_another_cell_reads_is_bound_twice(cells):
    assert rebound(sources(cells)) == {}


@pytest.mark.parametrize("kind", ["plt.show()", "@teaching.experiment"])
def test_a_figure_and_an_experiment_are_drawn_with_plain_matplotlib(cells, kind):
    def is_plain(source):
        nodes = list(ast.walk(ast.parse(source)))
        methods = {node.attr for node in nodes if isinstance(node, ast.Attribute)}
        return methods & DRAWING and "show" not in names_of(source)[1]

    assert any(is_plain(code) for code in sources(cells).values() if kind in code)


def test_each_experiment_asks_for_a_prediction_and_folds_the_answer(cells):
    asked = [k for k, cell in enumerate(cells) if "**Predict" in cell.source]
    assert len(asked) >= 2
    for k in asked:
        answer = next(cell for cell in cells[k + 1 :] if cell.cell_type == "markdown")
        assert answer.source.startswith("<details>"), f"after cell {k}"


def test_the_paper_and_the_notation_are_a_click_away(cells):
    prose = "\n".join(cell.source for cell in cells)
    assert "](../docs/notation.md)" in prose
    assert "Tasche (2008)" not in prose or "arxiv.org/abs/math/0612470" in prose

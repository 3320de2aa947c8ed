"""Run a notebook's cells in this process, with its own settings or with others.

    with running(read_cells(path), settings={"alpha": 0.99}) as run:
        for output in run.outputs():
            print(output.printed, output.displayed, output.warnings, output.figures)
        print(run.names["alpha"], run.experiments)

No kernel is started, so this is quick, and the notebook's objects can be examined. The
cells run as plain Python: one with a ``%`` magic or a ``?`` is passed over. For the
outputs as Jupyter stores them, see `scripts.store_notebooks`.
"""

import ast
import contextlib
import copy
import io
import tempfile
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from unittest.mock import patch

import matplotlib.pyplot as plt
import nbformat
from IPython.core.inputtransformer2 import TransformerManager
from matplotlib.figure import Figure
from nbformat import NotebookNode

from kerneltools.teaching import experiments
from kerneltools.teaching.experiments import Experiment


@dataclass
class Output:
    """What one cell did. A cell that is not run, such as Markdown, does nothing."""

    cell: NotebookNode
    #: The notebook's variables after the cell, as a shallow copy.
    names: dict[str, Any] = field(default_factory=dict)
    #: Standard output. With no kernel, what the package displays is printed too.
    printed: str = ""
    #: Standard error, where the progress bars go.
    stderr: str = ""
    #: What the cell gave to ``display``, and then the value of its last line.
    displayed: list[Any] = field(default_factory=list)
    #: Each as "UserWarning: its text". An experiment keeps its own, in ``problem``.
    warnings: list[str] = field(default_factory=list)
    #: Those of pyplot, whether shown or left open. They are closed, but still whole.
    figures: list[Figure] = field(default_factory=list)
    experiments: list[Experiment] = field(default_factory=list)


@dataclass
class Run:
    """A notebook that is ready to run. `running` makes one."""

    cells: list[NotebookNode]
    settings: Mapping[str, Any]
    #: The notebook's variables.
    names: dict[str, Any]
    #: The experiments made so far.
    experiments: list[Experiment]

    def outputs(self) -> Iterator[Output]:
        """Run the cells in order, each when its output is asked for."""
        return map(self.execute, self.cells)

    def execute(self, cell: NotebookNode) -> Output:
        """Run one cell. Its exception is raised, with the cell's code as a note."""
        output, earlier = Output(cell), list(self.experiments)
        if is_plain_python(cell):
            self.names["display"] = lambda *values: output.displayed.extend(values)
            with _recording(output):
                value = _evaluate(cell.source, self.names)
            if value is not None and not cell.source.rstrip().endswith(";"):
                output.displayed.append(value)
        if _is_parameters(cell):
            self.names.update(self.settings)
        output.names = dict(self.names)
        output.experiments = [made for made in self.experiments if made not in earlier]
        return output


@contextlib.contextmanager
def running(
    cells: Sequence[NotebookNode],
    *,
    settings: Mapping[str, Any] | None = None,
    replacements: Mapping[str, str] | None = None,
) -> Iterator[Run]:
    """Prepare a run in an empty folder. Afterwards, restore Matplotlib's style.

    Move the experiments' controls inside the block, since they draw in that style.

    Parameters
    ----------
    cells : sequence of NotebookNode
        From `read_cells`. They are not changed.
    settings : mapping, optional
        Values that are assigned right after the cell tagged ``parameters``, as in
        papermill. A name which that cell does not assign is an error.
    replacements : mapping, optional
        ``{old: new}`` texts, replaced in every code cell. One that no code cell holds
        is an error.
    """
    cells = _replaced(cells, replacements or {})
    _check_settings(cells, settings or {})
    run = Run(cells, settings or {}, {"__name__": "__main__"}, [])
    plt.switch_backend("agg")
    with (
        tempfile.TemporaryDirectory() as scratch,
        contextlib.chdir(scratch),
        plt.rc_context(),
        patch.object(experiments, "MADE", run.experiments),
    ):
        yield run


def read_cells(path: Path) -> list[NotebookNode]:
    return nbformat.read(path, as_version=4).cells


def is_plain_python(cell: NotebookNode) -> bool:
    """Whether this is a code cell that needs nothing of IPython."""
    return cell.cell_type == "code" and (
        "get_ipython" not in TransformerManager().transform_cell(cell.source)
    )


def _is_parameters(cell: NotebookNode) -> bool:
    return "parameters" in cell.metadata.get("tags", [])


def _check_settings(cells: list[NotebookNode], settings: Mapping[str, Any]) -> None:
    if not settings:
        return
    tagged = list(filter(_is_parameters, cells))
    if len(tagged) != 1:
        raise ValueError(
            f"Settings need one cell tagged 'parameters', and there are {len(tagged)}."
        )
    assigned = {
        node.id
        for node in ast.walk(ast.parse(tagged[0].source))
        if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)
    }
    if unknown := settings.keys() - assigned:
        raise ValueError(
            f"The parameters cell does not assign {sorted(unknown)}. "
            f"It assigns {sorted(assigned)}."
        )


def _replaced(
    cells: Sequence[NotebookNode], replacements: Mapping[str, str]
) -> list[NotebookNode]:
    copies = copy.deepcopy(list(cells))
    code = [cell for cell in copies if cell.cell_type == "code"]
    for old, new in replacements.items():
        if not any(old in cell.source for cell in code):
            raise ValueError(f"No code cell holds {old!r}.")
        for cell in code:
            cell.source = cell.source.replace(old, new)
    return copies


def _evaluate(source: str, names: dict[str, Any]) -> Any:
    """Run the code. If it ends with an expression, return the value of that."""
    try:
        code = ast.parse(source, "<cell>")
        last = ast.Expression(ast.Constant(None, lineno=1, col_offset=0))
        if code.body and isinstance(statement := code.body[-1], ast.Expr):
            code.body, last.body = code.body[:-1], statement.value
        exec(compile(code, "<cell>", "exec"), names)
        return eval(compile(last, "<cell>", "eval"), names)
    except Exception as error:
        error.add_note(f"In this cell:\n{source}")
        raise


@contextlib.contextmanager
def _recording(output: Output) -> Iterator[None]:
    """Fill `output` with the text, the warnings and the figures of the block."""

    def show(*_: Any, **__: Any) -> None:
        output.figures += map(plt.figure, plt.get_fignums())
        plt.close("all")

    with (
        contextlib.redirect_stdout(io.StringIO()) as stdout,
        contextlib.redirect_stderr(io.StringIO()) as stderr,
        warnings.catch_warnings(record=True) as caught,
        patch.object(plt, "show", show),
    ):
        warnings.simplefilter("always")
        # The garbage collector raises these, in whichever cell happens to be running.
        warnings.simplefilter("ignore", ResourceWarning)
        try:
            yield
        finally:
            show()
    output.printed, output.stderr = stdout.getvalue(), stderr.getvalue()
    output.warnings = [f"{each.category.__name__}: {each.message}" for each in caught]

"""The statements that each lesson rests on, put to tests that could refute them.

`test_NN.py` is about notebook NN. Each test quotes its sentence with `claim`, and uses
the notebook's own code, run at another seed, through the fixture `nb`.
"""

from types import SimpleNamespace

import pytest

from scripts.run_notebook import read_cells, running
from scripts.store_notebooks import find_notebooks
from scripts.try_settings import default_settings

OTHER_SEED = 101  # added to the notebook's


@pytest.fixture(scope="module")
def cells(request):
    return read_cells(find_notebooks([request.path.stem.removeprefix("test_")])[0])


@pytest.fixture(scope="module")
def nb(cells):
    """The notebook's variables and functions, as attributes."""
    seed = default_settings(cells)["seed"] + OTHER_SEED
    with running(cells, settings={"seed": seed}) as run:
        for cell in run.cells:
            run.execute(cell)
    return SimpleNamespace(**run.names)


@pytest.fixture(autouse=True)
def quoted(request):
    for mark in request.node.iter_markers("claim"):
        cells = request.getfixturevalue("cells")
        prose = " ".join(cell.source for cell in cells if cell.cell_type == "markdown")
        assert mark.args[0] in prose.replace("**", ""), "the notebook no longer says so"

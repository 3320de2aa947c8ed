"""Set up nbval, leave out the long tests, and share the rest among the workers."""

import base64
import gc
import os
import sys

# Before NumPy loads: the workers fill the cores, and idle BLAS threads spin.
for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ.setdefault(name, "1")
# Many containers turn bytecode off. In a fresh environment, every worker and kernel
# would then compile SciPy, pandas and Matplotlib again.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
sys.dont_write_bytecode = False

import matplotlib.pyplot as plt  # noqa: E402
import pytest  # noqa: E402
from nbval.plugin import IPyNbCell  # noqa: E402

from kerneltools.teaching import _nbval  # noqa: E402
from scripts import figures  # noqa: E402

plt.switch_backend("agg")

collect_ignore = ["notebooks/assignments"]  # tests/assignments grades them
#: A notebook's cells cannot carry markers. Those after the core course are thorough.
LAST_CORE_NOTEBOOK = 5
LEFT_OUT = pytest.StashKey[int]()


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    plt.close("all")


def pytest_addoption(parser):
    parser.addoption(
        "--thorough",
        action="store_true",
        help="also run the tests marked thorough",
    )


def pytest_collection_modifyitems(config, items):
    if config.getoption("thorough"):
        return
    here = config.invocation_params.dir
    named = {(here / argument.split("::")[0]).resolve() for argument in config.args}
    kept, left_out = [], []
    for item in items:
        long = item.get_closest_marker("thorough") and item.path.resolve() not in named
        (left_out if long else kept).append(item)
    items[:] = kept
    config.hook.pytest_deselected(items=left_out)
    config.stash[LEFT_OUT] = len(left_out)
    if hasattr(config, "workeroutput"):  # under xdist, only the workers collect
        config.workeroutput["left_out"] = len(left_out)


def pytest_collection_finish():
    gc.freeze()  # the libraries and the tests stay, so no collection need visit them


@pytest.hookimpl(optionalhook=True)
def pytest_testnodedown(node):
    if count := getattr(node, "workeroutput", {}).get("left_out"):
        node.config.stash[LEFT_OUT] = count


def pytest_terminal_summary(terminalreporter, config):
    if count := config.stash.get(LEFT_OUT, 0):
        terminalreporter.line(
            f"Long tests left out: {count}. --thorough runs them too."
        )


def pytest_configure(config):
    # xdist would hand out the groups with the most tests first, and so leave the
    # browser's few long ones for one worker to finish alone.
    config.option.loadscopereorder = False


def pytest_itemcollected(item):
    # One worker takes a whole file, or all the tests that share one run of a notebook.
    run = getattr(item, "callspec", None) and item.callspec.params.get("run")
    item.add_marker(pytest.mark.xdist_group(run.stem if run else item.path.name))
    if isinstance(item, IPyNbCell):
        number = item.path.name[:2]
        if number.isdigit() and int(number) > LAST_CORE_NOTEBOOK:
            item.add_marker(pytest.mark.thorough)
        _nbval.pytest_itemcollected(item)  # as in a copy of the course
        _compare_pictures_too(item)


def _compare_pictures_too(cell):
    """nbval skips images."""
    compare_text = cell.compare_outputs

    def compare(fresh, stored):
        if not compare_text(fresh, stored):
            return False
        ours, theirs = _pictures(fresh), _pictures(stored)
        gaps = list(map(figures.difference, ours, theirs))
        if len(ours) == len(theirs) and max(gaps, default=0) <= figures.TOLERANCE:
            return True
        cell.comparison_traceback.append(
            f"{len(ours)} figures drawn and {len(theirs)} stored; they differ by {gaps}"
        )
        return False

    cell.compare_outputs = compare


def _pictures(outputs):
    images = (output.get("data", {}).get("image/png") for output in outputs)
    return [base64.b64decode(image) for image in images if image]

"""Set up nbval, and share the tests out among the workers."""

import base64
import os
import re

# Before NumPy loads: the workers fill the cores, and idle BLAS threads spin.
for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ.setdefault(name, "1")

import matplotlib.pyplot as plt  # noqa: E402
import pytest  # noqa: E402
from nbval.plugin import IPyNbCell  # noqa: E402

from kerneltools.teaching import _nbval  # noqa: E402
from scripts import figures  # noqa: E402

plt.switch_backend("agg")

collect_ignore = ["notebooks/assignments"]  # tests/assignments grades them
#: What `-m "not slow"` leaves out, besides nbval and the tests that are marked.
SLOW = (
    "tests/book/",
    "tests/browser/",
    "tests/notebooks/test_live",
    "tests/notebooks/test_storing",
    "tests/paper/test_tables",
    "tests/teaching/test_kernel",
    "tests/teaching/test_nb04_checkers",
    "tests/test_docs_examples",
)
#: What only `--thorough` runs, to shorten plain pytest. Its aim is ten minutes.
THOROUGH = "|".join(
    [
        r"tests/browser/(?!.*test_notebook_works_in_jupyterlab\[00)",
        r"tests/notebooks/test_live.*\[(?!01)",
        "tests/notebooks/test_storing.py",
        r"test_experiments_show_their_pictures_in_html\[(?!01)",
        "test_contributions_are_derivatives_of_the_risk_measures",
        "test_a_refusal_names_the_method_that_auto_then_takes",
        "test_a_narrower_proposal_on_the_level_set_lowers_the_noise",
        "test_the_same_accuracy_on_unlike_portfolios",
        "tests/test_executors.py",
        "tests/book/",
        "tests/notebooks/test_figures.py",
        "test_a_bandwidth_off_by_a_third_would_be_noticed",
        "test_var_and_shortfall_centre_on_the_truth",
        "test_auto_does_worse_on_the_same_scenarios_without",
        "tests/methods/test_ordinary_books.py",
        r"test_the_plain_computation_reproduces.*\[(?!lumpy20|paper96\])",
        r"test_an_example_runs_as_a_script\[(?!README)",
        "test_the_glasserman_li_tail_probabilities",
        "test_95_percent_intervals_hold_the_truth",
        "test_close_shifts_get_the_same_verdict_on_other_seeds",
        "tests/assignments/test_assignments.py",
    ]
)


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    plt.close("all")


def pytest_addoption(parser):
    parser.addoption(
        "--thorough",
        action="store_true",
        help="also run the longest tests",
    )


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_setup(item):
    if re.search(THOROUGH, item.nodeid) and not item.config.getoption("thorough"):
        pytest.skip("needs --thorough, as in .ci/run")


def pytest_configure(config):
    # xdist would hand out the groups with the most tests first, and so leave the
    # browser's few long ones for one worker to finish alone.
    config.option.loadscopereorder = False


def pytest_itemcollected(item):
    is_cell = isinstance(item, IPyNbCell)
    if is_cell or item.nodeid.startswith(SLOW):
        item.add_marker(pytest.mark.slow)
    # One worker takes a whole file, or all the tests that share one run of a notebook.
    run = getattr(item, "callspec", None) and item.callspec.params.get("run")
    item.add_marker(pytest.mark.xdist_group(run.stem if run else item.path.name))
    if is_cell:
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

import base64
import gc
import warnings
import weakref
from concurrent.futures import ThreadPoolExecutor

import ipywidgets
import matplotlib.pyplot as plt
import pandas as pd
import pytest

from kerneltools import teaching
from kerneltools.teaching import course, experiments

NOTEBOOK = """
import functools

scale = 2

@functools.cache
def cached(k):
    return scale * k

def plain(k):
    return scale * k

def draw(ax, k):
    return f"{scale * k} {plain(k)} {cached(k)}"
"""


@pytest.fixture(autouse=True)
def made(monkeypatch):
    monkeypatch.setattr(experiments, "MADE", [])
    return experiments.MADE


def make(draw):
    return teaching.experiment(
        teaching.Panel("x", "y"), k=teaching.slider("k", 0, 4, start=1, step=1)
    )(draw)


def line(ax, k):
    ax.plot([0, 1], [0, k], label="line")
    ax.bar([0.5], [k], width=0.1)
    ax.fill_between([0, 1], 0, k / 4)
    ax.annotate("here", (0.2, k / 4))
    ax.legend(loc="upper left")
    return f"slope {k}"


def test_one_bundle_holds_the_widget_the_picture_and_the_key_number(made):
    experiment = make(line)
    bundle = experiment._repr_mimebundle_()
    assert "application/vnd.jupyter.widget-view+json" in bundle
    assert base64.b64decode(bundle["image/png"]).startswith(b"\x89PNG")
    assert bundle["text/plain"] == "Experiment (k = 1): slope 1"
    assert made == [experiment]
    assert plt.get_fignums() == []


def test_a_move_redraws_and_leaves_nothing_behind():
    experiment = make(line)
    first = experiment.image.value
    experiment.widgets["k"].index = 3
    assert experiment.caption == "slope 3"
    assert experiment.image.value != first
    experiment.widgets["k"].index = 1
    assert experiment.image.value == first


def test_axes_stay_fixed():
    seen = []
    experiment = make(lambda ax, k: seen.append(ax) or line(ax, k))
    limits = seen[0].get_ylim()
    experiment.widgets["k"].index = 4
    assert seen[-1].get_ylim() == limits


def test_later_cells_cannot_change_its_data():
    names = {}
    exec(NOTEBOOK, names)
    experiment = make(names["draw"])
    exec("scale = 100; plain = None", names)
    experiment.widgets["k"].index = 3
    assert experiment.caption == "6 6 6"


@pytest.mark.parametrize("failing", [1, 2], ids=["at the start", "later"])
def test_a_failure_is_a_message_and_the_next_move_recovers(failing):
    def draw(ax, k):
        caption = line(ax, k)
        if k == failing:
            raise RuntimeError("<b>too few</b>")
        return caption

    experiment = make(draw)
    experiment.widgets["k"].index = failing
    assert "RuntimeError: &lt;b&gt;too few" in experiment.message.value
    experiment.widgets["k"].index = 3
    assert (experiment.message.value, experiment.caption) == ("", "slope 3")
    assert experiment.image.value


def test_a_warning_is_shown_with_the_picture():
    experiment = make(
        lambda ax, k: warnings.warn("doubtful", stacklevel=1) or line(ax, k)
    )
    assert experiment.problem == "Warning: doubtful"
    assert experiment.image.value


@pytest.mark.parametrize(
    ("category", "module", "shown"),
    [
        (DeprecationWarning, "matplotlib._mathtext", False),
        (FutureWarning, "pandas.core.frame", False),
        # As pyparsing's are.
        (type("Both", (UserWarning, DeprecationWarning), {}), "matplotlib", False),
        (DeprecationWarning, "__main__", True),
        (RuntimeWarning, "numpy._core", True),
    ],
)
def test_a_deprecation_is_shown_only_for_the_readers_own_code(category, module, shown):
    def draw(ax, k):
        warnings.warn_explicit("old", category, "file.py", 1, module=module)
        return line(ax, k)

    assert make(draw).problem == ("Warning: old" if shown else "")


def test_the_key_number_is_text_and_stays_text():
    experiment = make(lambda ax, k: f"<b>{k}</b>")
    experiment.widgets["k"].index = 2
    texts = [
        part.value
        for part in experiment._box.children
        if isinstance(part, ipywidgets.HTML)
    ]
    assert sum("&lt;b&gt;2&lt;/b&gt;" in text for text in texts) == 1


def test_an_experiment_that_is_made_again_lets_the_old_one_go(made):
    names, alive = {"make": make}, weakref.WeakSet()
    for _ in range(3):
        for name in ("first", "second"):
            exec(f"@make\ndef {name}(ax, k): return str(k)", names)
            alive.add(names[name])
    gc.collect()
    assert made == [names["first"], names["second"]]
    assert set(alive) == set(made)


def test_the_key_number_is_required():
    assert "key number" in make(lambda ax, k: None).problem


def test_panels_and_controls_are_required():
    with pytest.raises(ValueError, match="panels"):
        teaching.experiment(k=teaching.choice("k", ["a", "b"]))
    with pytest.raises(ValueError, match="named controls"):
        teaching.experiment(teaching.Panel("x", "y"), k=(0, 1))


def test_a_name_that_the_kernel_has_forgotten_sends_the_reader_up():
    problem = make(lambda ax, k: eval("total")).problem
    assert "'total'" in problem and "run the cells above" in problem


def test_a_slip_shows_its_line_and_no_broken_picture(cell):
    cell("def helper(k):\n    return 1 / (k % 2 - 1)")
    experiment = make(cell("def draw(ax, k):\n\n    return str(helper(k))")["draw"])
    assert experiment.problem.splitlines() == [
        "ZeroDivisionError: division by zero",
        "Line 3, in draw: return str(helper(k))",
        "Line 2, in helper: return 1 / (k % 2 - 1)",
    ]
    assert experiment.image.layout.display == "none"
    experiment.widgets["k"].index = 2
    assert experiment.image.layout.display is None
    experiment.widgets["k"].index = 3
    assert experiment.problem.startswith("This setting failed, so try another.")
    assert "kt-failed" in experiment.image._dom_classes


def test_pyplot_draws_on_the_panel():
    def with_pyplot(ax, k):
        plt.clf()
        plt.plot([0, 1], [0, k], label="line")
        plt.legend()
        plt.tight_layout()
        plt.show()
        return ""

    def with_axes(ax, k):
        ax.plot([0, 1], [0, k], label="line")
        ax.legend()
        return ""

    pair = make(with_pyplot), make(with_axes)
    for each in pair:
        each.widgets["k"].index = 3
    assert pair[0].image.value == pair[1].image.value
    assert (pair[0].problem, plt.get_fignums()) == ("", [])


DRAWINGS = {
    "figure": lambda ax, k: (plt.figure(figsize=(3, 2)), plt.plot([0, k, 1])),
    "subplots": lambda ax, k: plt.subplots(1, 2)[1][1].plot([0, k, 1]),
    "the course's axes": lambda ax, k: teaching.axes("x", "y").plot([0, k, 1]),
    "series": lambda ax, k: pd.Series([0, k, 1]).plot(),
    "table": lambda ax, k: pd.DataFrame({"a": [0, k, 1]}).plot(),
    "both": lambda ax, k: (ax.plot([0, k, 1]), plt.subplots()),
    "twin": lambda ax, k: ax.twinx().plot([0, k, 1]),
    "colour bar": lambda ax, k: plt.colorbar(plt.scatter([0, 1], [0, 1], c=[0, k])),
}


@pytest.mark.parametrize("name", DRAWINGS)
def test_any_way_to_draw_moves_the_picture_and_leaves_no_figure(name):
    cells_own = plt.figure()
    experiment = make(lambda ax, k: DRAWINGS[name](ax, k) and "")
    first = experiment.image.value
    experiment.widgets["k"].index = 3
    assert experiment.problem == "" and experiment.image.value != first
    experiment.widgets["k"].index = 1
    assert experiment.image.value == first
    assert (plt.get_fignums(), cells_own.axes) == ([cells_own.number], [])


def test_a_cell_on_another_thread_keeps_its_own_pyplot():
    cells_own = plt.figure()
    with ThreadPoolExecutor() as pool:
        made = make(lambda ax, k: str(pool.submit(plt.gcf).result() is cells_own))
    assert made.caption == "True"


@pytest.mark.parametrize(
    ("later", "changed"),
    [
        ("sample = np.arange(4.0)", "sample"),
        ("seed = 2", "seed"),
        ("def helper(): return sample.max()", "helper"),
        ("sample = np.arange(3.0); unread = 5", None),
        ("def helper(): return sample.sum()", None),
    ],
)
def test_it_says_when_it_uses_old_values(cell, monkeypatch, later, changed):
    monkeypatch.setattr(experiments, "SETTINGS", settings := [])
    monkeypatch.setattr(course, "SETTINGS", settings)
    course.check_settings(1)
    cell("import numpy as np; seed = unread = 1; sample = np.arange(3.0)")
    cell("def helper(): return sample.sum()")
    experiment = make(cell("def draw(ax, k): return str(helper())")["draw"])
    cell(later)
    experiment.widgets["k"].index = 3
    notice = experiment.outdated.value
    assert f"old values of: {changed}. " in notice if changed else notice == ""
    assert experiment.caption == "3.0"

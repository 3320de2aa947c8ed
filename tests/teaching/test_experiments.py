import base64
import gc
import warnings
import weakref

import ipywidgets
import matplotlib.pyplot as plt
import pytest

from kerneltools import teaching
from kerneltools.teaching import experiments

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

"""Experiments: a picture that is drawn again whenever the reader moves a control."""

import base64
import functools
import html
import weakref
from collections.abc import Callable, Mapping, Sequence
from types import FunctionType
from typing import Any, NamedTuple

import ipywidgets
from IPython.display import display
from PIL import Image

from kerneltools.teaching._canvas import Canvas, as_png, captioned
from kerneltools.teaching._origin import origin
from kerneltools.teaching._pyplot import borrowed_pyplot
from kerneltools.teaching._restart import REMEDY, dead_notice
from kerneltools.teaching._slips import described
from kerneltools.teaching._variables import Watch, names_read
from kerneltools.teaching._warnings import collected_warnings
from kerneltools.teaching._widgets import close_all, widget_view
from kerneltools.teaching.controls import Control
from kerneltools.teaching.course import SETTINGS
from kerneltools.teaching.style import Panel

#: The displayed experiments, in order. Running a cell again replaces its entry.
MADE: list["Experiment"] = []

_CACHED_FUNCTION = type(functools.cache(len))
# Two lines high even when it has one, so that the picture below does not move.
_CAPTION_STYLE = "min-height: 3em; white-space: pre-line"
_PROBLEM_STYLE = (
    "border-left: 4px solid #D55E00; padding-left: 0.6em; white-space: pre-line"
)
# A handle has the page's colour by default. The second class is that of ipywidgets 7.
_STYLE_SHEET = """<style>
.kt-style { display: none }
.kt-experiment .widget-slider :is(.noUi-handle, .ui-slider-handle) {
  background: var(--jp-brand-color1, #1976D2);
  border-color: var(--jp-ui-font-color1, black);
}
.kt-failed { opacity: 0.25 }
</style>"""


def experiment(
    *layout: Panel,
    columns: int | None = None,
    height: float | None = None,
    **controls: Control,
) -> Callable[[Callable[..., str]], "Experiment"]:
    """Turn the function below into an experiment, and show it.

    The function receives one set of axes for each panel, then each control's value by
    name. It draws, and returns a line with the key number, which is shown above the
    picture. It keeps seeing the notebook's variables as they were when the experiment
    was made, whatever later cells assign to those names, and says so if they differ.
    It may draw with ``plt``, which starts on the first panel.

    Parameters
    ----------
    *layout : Panel
        The axes. Their limits never move; those not given are taken from the first
        picture.
    columns, height : optional
        As in `panels`.
    **controls
        Made by `slider`, `log_slider`, `steps` or `choice`.
    """
    if not layout or not all(isinstance(panel, Panel) for panel in layout):
        raise ValueError(
            'An experiment starts with one or more panels, such as Panel("x", "y").'
        )
    if not controls or not all(
        isinstance(control, Control) for control in controls.values()
    ):
        raise ValueError(
            "An experiment needs named controls, such as "
            'h=slider("Width", 0, 1, start=0.5).'
        )

    def show(draw: Callable[..., str]) -> Experiment:
        made = Experiment(draw, layout, controls, columns, height)
        for old in [each for each in MADE if made._origin.replaces(each._origin)]:
            MADE.remove(old)
            close_all(old._box)
        MADE.append(made)
        display(made)
        return made

    return show


class Frame(NamedTuple):
    """What an experiment shows at one setting. It has no picture if it failed."""

    picture: Image.Image | None
    caption: str
    problem: str


class Experiment:
    """Controls, and one reused figure shown as an image.

    Attributes
    ----------
    widgets : dict
        Each control's widget, by name. Setting its ``index`` draws again.
    figure : matplotlib.figure.Figure
        As it was last drawn.
    caption : str
        The line with the key number.
    problem : str
        The exception or the warnings of the last drawing; empty if there were none.
    """

    def __init__(
        self,
        draw: Callable[..., str],
        layout: Sequence[Panel],
        controls: Mapping[str, Control],
        columns: int | None = None,
        height: float | None = None,
    ) -> None:
        self.name = getattr(draw, "__name__", "experiment")
        self.controls = dict(controls)
        self.caption = self.problem = ""
        self._origin = origin(self.name)
        self._draw = _with_frozen_globals(draw)
        self._watch = _watch_on(draw)
        self._has_worked = False
        self._canvas = Canvas(layout, columns, height)
        self.figure = self._canvas.figure

        self.widgets = {name: control.widget() for name, control in controls.items()}
        self.image = ipywidgets.Image(
            format="png", layout={"max_width": "100%", "align_self": "flex-start"}
        )
        self.message = ipywidgets.HTML()
        self._key_number = ipywidgets.HTML()
        self.outdated = ipywidgets.HTML()
        hidden = [ipywidgets.HTML(_STYLE_SHEET).add_class("kt-style"), dead_notice()]
        shown = [self.outdated, self._key_number, self.image, self.message]
        self._box = ipywidgets.VBox([*hidden, *self.widgets.values(), *shown])
        # The files in labextension/ find the parts by these classes.
        self.outdated.add_class("kt-outdated")
        self._box.add_class("kt-experiment")
        self._key_number.add_class("kt-caption")
        self.message.add_class("kt-problem")
        # The browser holds back a widget's next value until the kernel has answered the
        # last one, so drawing inside the callback skips the positions that a drag has
        # already left.
        for widget in self.widgets.values():
            widget.observe(lambda _: self._refresh(), "index")
        self._refresh()

    def frame(self, positions: Sequence[int]) -> Frame:
        """Draw with the controls at `positions`, and leave the widgets as they are."""
        values = {
            name: control.values[position]
            for (name, control), position in zip(
                self.controls.items(), positions, strict=True
            )
        }
        with collected_warnings() as messages:
            try:
                self._canvas.wipe()
                with borrowed_pyplot(self.figure) as pyplot:
                    caption = self._draw(*self._canvas.axes, **values)
                if not isinstance(caption, str):
                    raise ValueError(
                        f"{self.name} must return a line of text with the key number."
                    )
                picture = self._canvas.picture(pyplot.started)
            except Exception as error:
                advice = "This setting failed, so try another. " * self._has_worked
                return Frame(None, "", advice + described(error, self._draw))
        self._has_worked = True
        return Frame(picture, caption, " ".join(f"Warning: {m}" for m in messages))

    def _refresh(self) -> None:
        positions = [widget.index for widget in self.widgets.values()]
        picture, self.caption, self.problem = self.frame(positions)
        if picture is None:
            self.image.add_class("kt-failed")  # it shows an earlier setting
        else:
            self.image.value = as_png(picture)
            self.image.remove_class("kt-failed")
        self.image.layout.display = None if self.image.value else "none"
        self.outdated.value = _outdated_notice(self._watch.changed())
        self._key_number.value = _as_html(self.caption, _CAPTION_STYLE)
        self.message.value = self.problem and _as_html(self.problem, _PROBLEM_STYLE)

    def __repr__(self) -> str:
        settings = ", ".join(
            f"{widget.description} = {widget.label}" for widget in self.widgets.values()
        )
        return f"Experiment ({settings}): {self.caption} {self.problem}".rstrip()

    def _repr_mimebundle_(self, **kwargs: Any) -> dict[str, Any]:
        # A live front end picks the widget, any other the picture, and nbval compares
        # the text.
        bundle = {**widget_view(self._box), "text/plain": repr(self)}
        if self.image.value:
            still = captioned(self.image.value, self.caption)
            bundle["image/png"] = base64.b64encode(still).decode()
        return bundle


def _as_html(text: str, style: str) -> str:
    # The classes keep MathJax from reading two dollar signs as a formula.
    return (
        f'<div class="tex2jax_ignore mathjax_ignore" style="line-height: 1.5; {style}">'
        f"{html.escape(text)}</div>"
    )


def _watch_on(draw: Callable[..., str]) -> Watch:
    notebook = getattr(draw, "__globals__", {})
    names = [
        name
        for name in (*SETTINGS, *names_read(draw))
        if not isinstance(notebook.get(name), Experiment)  # it must be free to go
    ]
    return Watch(notebook, names)


def _outdated_notice(changed: Sequence[str]) -> str:
    if not changed:
        return ""
    text = (
        f"This experiment still uses the old values of: {', '.join(changed)}. "
        f"To use the new ones, {REMEDY}."
    )
    return _as_html(text, _PROBLEM_STYLE)


def _with_frozen_globals(function: Callable[..., str]) -> Callable[..., str]:
    """Rebind `function`, and the notebook's other functions, to copied globals."""
    live = getattr(function, "__globals__", {})
    snapshot = dict(live)

    def rebound(value: Any) -> Any:
        if type(value) is Experiment:  # or each would keep the one before it alive
            return weakref.proxy(value)
        if isinstance(value, _CACHED_FUNCTION):
            inner = rebound(value.__wrapped__)
            return (
                value
                if inner is value.__wrapped__
                else functools.lru_cache(**value.cache_parameters())(inner)
            )
        if not isinstance(value, FunctionType) or value.__globals__ is not live:
            return value
        copy = FunctionType(
            value.__code__,
            snapshot,
            value.__name__,
            value.__defaults__,
            value.__closure__,
        )
        copy.__kwdefaults__ = value.__kwdefaults__
        return copy

    snapshot.update({name: rebound(value) for name, value in snapshot.items()})
    return rebound(function)

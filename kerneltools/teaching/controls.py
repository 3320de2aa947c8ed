"""The controls of an experiment. Each offers a few round values, easy to cache."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import ipywidgets
import numpy as np


@dataclass(frozen=True)
class Control:
    """A label, the values under the names the reader sees, and where to start."""

    label: str
    names: tuple[str, ...]
    values: tuple[Any, ...]
    start: int
    buttons: bool = False

    def widget(self) -> ipywidgets.ValueWidget:
        """Make a widget whose ``index`` is the position in `values`."""
        shared = {"options": self.names, "index": self.start, "description": self.label}
        style = {"description_width": "15em"}
        if self.buttons:
            buttons = ipywidgets.ToggleButtons(
                **shared, style={**style, "button_width": "auto"}
            )
            # Lines its label up with the sliders'.
            return buttons.add_class("widget-inline-hbox")
        return ipywidgets.SelectionSlider(
            **shared, style=style, layout={"width": "46em", "max_width": "98%"}
        )


def slider(
    label: str,
    low: float,
    high: float,
    *,
    start: float,
    step: float | None = None,
    format: str = ",g",
) -> Control:
    """Make a slider with even steps.

    Parameters
    ----------
    label : str
        Plain text of up to about 30 characters.
    low, high, start : float
        The two ends, and the starting value.
    step : float, optional
        By default a fortieth of the range. A step of type int between ints gives ints.
    format : str
        How a value is shown, such as ``".1%"``.

    Examples
    --------
    >>> from kerneltools import teaching
    >>> teaching.slider("Loans", 10, 40, start=20, step=10).values
    (10, 20, 30, 40)
    """
    _require_order(label, low, start, high)
    step = (high - low) / 40 if step is None else step
    if step <= 0:
        raise ValueError(f"The step of {label!r} is {step}; it must be positive.")
    # Adding 0 turns -0.0 into 0.0.
    inner = (
        round(low + k * step, 12) + 0 for k in range(1, round((high - low) / step))
    )
    return steps(label, sorted({low, high, start, *inner}), start=start, format=format)


def log_slider(
    label: str,
    low: float,
    high: float,
    *,
    start: float,
    integer: bool = False,
    format: str = ",g",
) -> Control:
    """Make a slider with ten steps to a factor of ten; with `integer`, of ints.

    The other arguments are those of `slider`.

    Examples
    --------
    >>> from kerneltools import teaching
    >>> teaching.log_slider("Sample size", 10, 50, start=20, integer=True).values
    (10, 13, 16, 20, 25, 32, 40, 50)
    """
    _require_order(label, low, start, high)
    if low <= 0:
        raise ValueError(
            f"{label!r} starts at {low}; a logarithmic slider must start above 0."
        )
    tenths = range(
        int(np.floor(10 * np.log10(low))), int(np.ceil(10 * np.log10(high))) + 1
    )
    inner = (
        value for k in tenths if low < (value := float(f"{10 ** (k / 10):.2g}")) < high
    )
    values = {
        round(value) if integer else float(value)
        for value in (low, high, start, *inner)
    }
    return steps(label, sorted(values), start=start, format=format)


def steps(
    label: str, values: Iterable[float], *, start: float, format: str = ",g"
) -> Control:
    """Make a slider that stops at the given values; otherwise like `slider`.

    Examples
    --------
    >>> from kerneltools import teaching
    >>> teaching.steps("Level", [0.99, 0.999], start=0.999, format=".1%").names
    ('99.0%', '99.9%')
    """
    values = tuple(values)
    names = tuple(
        f"{value:,}"
        if isinstance(value, int) and format == ",g"
        else f"{value:{format}}"
        for value in values
    )
    if len(set(names)) < len(names):
        raise ValueError(
            f"Two values of {label!r} look alike in the format {format!r}; show more "
            "digits."
        )
    return Control(label, names, values, _position(label, start, values))


def choice(
    label: str, options: Iterable[str] | Mapping[str, Any], *, start: str | None = None
) -> Control:
    """Make a row of buttons.

    Parameters
    ----------
    label : str
        Plain text of up to about 30 characters.
    options : list of str, or dict
        The buttons' names. With a dict, the experiment receives the value stored under
        the name.
    start : str, optional
        The name pressed at the start; by default the first.
    """
    names = tuple(options)
    values = tuple(options.values()) if isinstance(options, Mapping) else names
    return Control(
        label,
        names,
        values,
        0 if start is None else _position(label, start, names),
        buttons=True,
    )


def _require_order(label: str, low: float, start: float, high: float) -> None:
    if not (low <= start <= high and low < high):
        raise ValueError(
            f"{label!r} needs low <= start <= high and low < high, not {low}, "
            f"{start}, {high}."
        )


def _position(label: str, start: Any, offered: tuple[Any, ...]) -> int:
    if start not in offered:
        raise ValueError(f"{label!r} starts at {start!r}; choose one of {offered}.")
    return offered.index(start)

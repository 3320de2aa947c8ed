"""The pictures of notebook 09: rating migration, local lines, and the ladder."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from kerneltools._checks import Floats
from kerneltools.teaching import figures
from kerneltools.teaching.plots.study import legend_above
from kerneltools.teaching.style import COLORS, TRUTH, Panel, axes, mark_var, panels

_AVERAGE, _LINE, _GREY = COLORS["standard"], COLORS["estimate"], COLORS["data"]
_AUTO = COLORS["accent"]
_RUNGS: dict[str, Any] = {
    "xticks": range(-3, 3),
    "xticklabels": ["1/8", "1/4", "1/2", "1", "2", "4"],
    "xlim": (-3.4, 2.4),
}
_WIDTH = "bandwidth h, in mean excesses"

LINE = Panel("portfolio loss L", "the desk's loss", xlim=(-20, 110), ylim=(-10, 45))
WIDTHS = Panel(_WIDTH, "misallocated (% of VaR)", ylim=(0, 75), **_RUNGS)
LADDER = (
    Panel(_WIDTH, "estimate / truth", ylim=(-0.5, 2.8), **_RUNGS),
    Panel(_WIDTH, "size of the step, in standard errors", ylim=(0, 10), **_RUNGS),
)


thresholds = figures.losses.rating_thresholds


def tails(totals: Mapping[str, Floats]) -> None:
    """The chance of a larger loss, with defaults only and then with migration."""
    ax = axes("loss x", "P(L > x)", yscale="log", xlim=(-10, 100), ylim=(1e-4, 1.3))
    for (name, total), color in zip(totals.items(), (_GREY, _LINE), strict=True):
        beyond = np.arange(len(total), 0, -1) / len(total)
        ax.plot(np.sort(total), beyond, color=color, label=name)
    ax.axhline(0.001, color=COLORS["var"], linewidth=1, label="1 − α")
    ax.legend(loc="upper right")


def twins(desks: pd.Series, found: Mapping[str, Any], blind: Any) -> None:
    """Each bond's contribution by desk, beside those of the default-mode model."""
    place, names = pd.factorize(desks)
    ax = axes("desk", "a bond's VaR contribution", xticks=range(len(names)))
    ax.set_xticklabels(names)
    ax.plot(place, blind, "_", color=_GREY, ms=45, mew=2)
    ax.plot([], [], color=_GREY, label="defaults only")
    spread = np.linspace(-0.25, 0.25, 10)[np.arange(len(place)) % 10]
    for (name, values), color in zip(found.items(), (_AVERAGE, _AUTO), strict=False):
        ax.plot(place + spread, values, "o", color=color, label=name)
    legend_above(ax)


def two_fits(
    ax: Axes, total: Floats, part: Floats, var: float, w: Floats, line: Floats
) -> None:
    """The scenarios, their weighted average, and the line with weights `w`."""
    ax.plot(total, part, ".", color=_GREY, alpha=0.4, ms=4, mew=0)
    ends, centre = np.array([-20, 110]), (float(w @ total), float(w @ part))
    ax.axhline(centre[1], color=_AVERAGE, label="local average")
    ax.plot(ends, np.polyval(line, ends - var), color=_LINE, label="local line")
    ax.plot(*centre, "o", color=_AVERAGE, ms=9, mec="white", label="centre of weight")
    ax.plot(var, line[1], "s", color=_LINE, ms=7, zorder=4)
    mark_var(ax, var)
    ax.legend(loc="upper left")


def errors_by_width(ax: Axes, multiples: Floats, errors: pd.Series) -> None:
    """One book's errors: two estimators by bandwidth, and two that need none."""
    for name, color in (("nadaraya-watson", _AVERAGE), ("local-linear", _LINE)):
        by_width = [errors[f"{name} {m:g}"] for m in multiples]
        ax.plot(np.log2(multiples), by_width, "o-", color=color, label=name)
    ax.axhline(errors["paper's rule"], color=_AVERAGE, ls=":", label="paper's rule")
    ax.axhline(errors["harrell-davis"], color=_GREY, ls=":", label="harrell-davis")
    ax.legend(loc="upper center", ncols=2)


def bend(x: Floats, truth: Floats, var: float, lines: Mapping[str, Floats]) -> None:
    """The large name's regression function, and lines fitted to it at VaR."""
    ax = axes("portfolio loss x", "large name's mean loss, given L = x", ylim=(-3, 45))
    ax.plot(x, truth, **TRUTH, label="truth")
    for (name, line), style in zip(lines.items(), ("-", ":"), strict=True):
        ax.plot(x, np.polyval(line, x - var), style, color=_LINE, label=name)
        ax.plot(var, line[1], "s", color=_LINE, ms=7, zorder=4)
    mark_var(ax, var)
    ax.legend(loc="upper left")


def ladder(
    left: Axes,
    right: Axes,
    multiples: Floats,
    rungs: Floats,
    steps: Floats,
    truth: float,
) -> None:
    """Rows of an estimate and its standard error, and the steps between them."""
    x, (values, errors) = np.log2(multiples), rungs.T / truth
    label = "± 2 standard errors"
    left.errorbar(x, values, 2 * errors, fmt="o", color=_LINE, label=label)
    left.axhline(1, **TRUTH, label="truth")
    left.legend(loc="upper right")
    colors = [COLORS["var"] if step > 2 else _GREY for step in steps]
    right.bar((x[1:] + x[:-1]) / 2, steps, 0.8, color=colors)
    right.axhline(2, color=COLORS["var"], linewidth=1)


def flips(var_parts: Sequence[float], es_parts: Sequence[float]) -> None:
    """One loan's two contributions, run by run."""
    runs = np.arange(1, len(var_parts) + 1)
    views = [
        Panel("run", f"safe loan's {name} contribution", ylim=(-0.5, 11))
        for name in ("VaR", "ES")
    ]
    for ax, parts in zip(
        panels(*views, height=2.8), (var_parts, es_parts), strict=True
    ):
        ax.plot(runs, parts, "o", color=_AUTO)
        ax.set_xticks(runs[4::5])

"""Pictures of losses, capital and contributions, for notebooks 00 and 02."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from kerneltools._checks import Floats
from kerneltools.teaching import figures
from kerneltools.teaching.plots.smoothing import _colors
from kerneltools.teaching.style import COLORS, TRUTH, axes

stacked_years = figures.losses.losses_by_year


def stacked_totals(rows: Mapping[str, ArrayLike], xlabel: str) -> Axes:
    """Lay each row's amounts end to end, and write their sum beside them."""
    ax = axes(xlabel, "", height=2.3)
    for name, amounts in rows.items():
        widths = np.atleast_1d(np.asarray(amounts, dtype=float))
        shades = [COLORS["estimate"], COLORS["accent"]]
        ax.barh(name, widths, left=widths.cumsum() - widths, color=shades)
        ax.text(
            widths.sum(),
            ax.yaxis.convert_units(name),
            f"  {widths.sum():.0f}",
            va="center",
        )
    ax.set_xlim(0, 1.05 * ax.get_xlim()[1])
    ax.invert_yaxis()
    return ax


def paired_bars(ax: Axes, estimates: Mapping[str, ArrayLike], truth: ArrayLike) -> None:
    """Draw the named estimates of each part side by side, and the truth on them."""
    places = np.arange(np.size(truth))
    step, colors = 0.8 / len(estimates), _colors("accent", "estimate")
    for k, (name, heights) in enumerate(estimates.items()):
        centres = places - 0.4 + (k + 0.5) * step
        ax.bar(centres, heights, 0.9 * step, color=next(colors), label=name)
    ax.hlines(truth, places - 0.45, places + 0.45, **TRUTH, label="truth")
    ax.legend(ncols=3, loc="upper left")


window_over_losses = figures.losses.window_around_var


def against_truth(ax: Axes, truth: Floats, estimates: Floats) -> None:
    """Draw each estimate against its true value; one off the scale is a triangle."""
    top = 0.98 * ax.get_ylim()[1]
    above = estimates > top
    ax.plot(ax.get_xlim(), ax.get_xlim(), **TRUTH, label="estimate = truth")
    ax.plot(truth[~above], estimates[~above], "o", color=COLORS["estimate"], alpha=0.6)
    if above.any():
        ax.plot(
            truth[above],
            np.full(above.sum(), top),
            "^",
            color=COLORS["estimate"],
            label="off the scale",
        )
    ax.legend(loc="upper left")

"""Simulated losses, a sum of two losses, and the returns that set a rating."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from numpy.typing import ArrayLike

from kerneltools._checks import Floats
from kerneltools.teaching.style import (
    COLORS,
    SECTOR_COLORS,
    Panel,
    axes,
    mark_var,
    panels,
)


def losses_by_year(
    losses: ArrayLike, sectors: Sequence[str], xlabel: str, var: float | None = None
) -> Axes:
    """Draw a bar for each row of `losses`, split by sector, and a line at `var`."""
    table = np.asarray(losses, dtype=float)
    years, tops = np.arange(1, len(table) + 1), table.cumsum(axis=1)
    top = 1.2 * tops.max() or 1  # a few years may all lose nothing
    ax = axes(xlabel, "loss", xlim=(0, len(table) + 1), ylim=(0, top))
    for k, name in enumerate(sectors):
        ax.bar(
            years,
            table[:, k],
            bottom=tops[:, k] - table[:, k],
            color=SECTOR_COLORS[k % len(SECTOR_COLORS)],
            label=name,
        )
    if var is not None:
        ax.axhline(var, color=COLORS["var"], linewidth=1.4, label="VaR")
    ax.legend(ncols=len(sectors) + 1, loc="upper right")
    return ax


def window_around_var(ax: Axes, total: Floats, var: float, reach: float) -> None:
    """Draw a histogram within the axes' limits, and shade the window around `var`."""
    low, high = ax.get_xlim()
    edges = np.linspace(low, high, 83)
    ax.stairs(
        np.histogram(total[total >= low], edges)[0],
        edges,
        fill=True,
        color=COLORS["data"],
    )
    ax.axvspan(
        var - reach, var + reach, color=COLORS["accent"], alpha=0.4, label="window"
    )
    mark_var(ax, var)
    ax.locator_params(axis="x", nbins=5)  # leaves room for long numbers
    ax.legend(loc="upper right")


def joint_and_total_losses(table: Floats, total: int) -> None:
    """Draw two loans' joint probabilities and those of their sum, marking a total."""
    rows, columns = (range(count) for count in table.shape)
    totals = np.add.outer(rows, columns)
    left, right = panels(
        Panel("the shop's loss", "the mill's loss", xticks=columns, yticks=rows),
        Panel("total loss", "probability"),
        height=2.8,
    )
    left.imshow(
        totals == total,
        cmap=ListedColormap(["#F2F2F2", COLORS["accent"]]),
        aspect="auto",
    )
    left.grid(False)
    for (row, column), probability in np.ndenumerate(table):
        left.text(column, row, f"{probability:.3f}", ha="center", va="center")
    sums = np.bincount(totals.ravel(), table.ravel())
    colors = [
        COLORS["accent" if loss == total else "data"] for loss in range(len(sums))
    ]
    right.bar_label(right.bar(range(len(sums)), sums, color=colors), fmt="%.3f")
    right.margins(y=0.12)


def rating_thresholds(cuts: Floats, grades: Sequence[str]) -> None:
    """The asset return's density, cut into a band for each grade."""
    ax = axes("asset return X", "density", xlim=(-3.6, 4), ylim=(0, 0.5), height=2.8)
    edges = [-3.6, *cuts, 4]
    for k, grade in enumerate(grades):
        x = np.linspace(edges[k], edges[k + 1], 60)
        density = np.exp(-(x**2) / 2) / np.sqrt(2 * np.pi)  # scipy.stats loads slowly
        color = COLORS["accent" if k % 2 else "estimate"]
        ax.fill_between(x, density, color=color, linewidth=0)
        ax.text(x.mean(), 0.49, grade, ha="center", va="top", rotation=90, size=9)
    ax.vlines(cuts, 0, 0.5, color=COLORS["data"], linewidth=0.8)
    ax.grid(False)

"""Estimates of the paper's contributions, compared with their true values."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike, NDArray

from kerneltools._checks import Floats
from kerneltools.model import Portfolio
from kerneltools.paper import paper_portfolio
from kerneltools.teaching.style import COLORS, SECTOR_COLORS, TRUTH, Panel

LISTED_SECTORS = ("S1", "S3")  # the two that the paper's Table 7 lists


def asset_panel(
    ylabel: str,
    sectors: Sequence[str],
    portfolio: Portfolio | None = None,
    **settings: Any,
) -> Panel:
    """A panel with the assets of some sectors along it, by default the paper's.

    As in the paper, the assets come in fours, and three fours share a PD. Each four is
    labelled by its first.
    """
    assets = (paper_portfolio() if portfolio is None else portfolio).to_frame()
    firsts = assets[assets["sector"].isin(sectors)].iloc[::4].to_dict("records")
    labels = [
        f"{first['exposure']:g}"
        + f"\n{first['sector']}, PD {100 * first['pd']:g}%" * (place % 3 == 1)
        for place, first in enumerate(firsts)
    ]
    ticks = 1.5 + 4 * np.arange(len(labels))
    along = {"xlim": (-1, 4 * len(labels)), "xticks": ticks, "xticklabels": labels}
    return Panel("loans in fours, by exposure", ylabel, **along, **settings)


RUNS_AND_LIMIT_PANEL = asset_panel("estimate / truth", LISTED_SECTORS, ylim=(-0.4, 3))
SHARE_CHANGES_PANEL = asset_panel(
    "change in share of VaR (%)", LISTED_SECTORS, ylim=(-45, 65)
)
INTERVALS_PANEL = Panel(
    "run", "miss, in typical bars", xlim=(-1, 20), xticks=range(0, 20, 5), ylim=(-4, 5)
)


def runs_and_limit(ax: Axes, runs: Floats, limit: Floats) -> None:
    """Draw estimate / truth for each run (row) and asset (column), and its limit."""
    places, label = np.indices(runs.shape)[1], f"{len(runs)} runs"
    ax.plot(
        places.ravel(),
        runs.ravel(),
        ".",
        color=COLORS["mean-shift"],
        alpha=0.45,
        mew=0,
        ms=6,
        label=label,
    )
    mark_beyond(ax, places.ravel(), runs.ravel(), COLORS["mean-shift"], "off the scale")
    ax.plot(
        limit, color=COLORS["var"], drawstyle="steps-mid", label="endless scenarios"
    )
    ax.axhline(1, **TRUTH, label="truth")
    ax.legend(ncols=4, loc="lower left")


def share_changes(
    ax: Axes, portfolio: Portfolio, changes: Floats, sectors: Sequence[str]
) -> None:
    """Draw a bar for each asset of these sectors, on an `asset_panel`."""
    shown = portfolio.sector.isin(sectors)
    colors = [SECTOR_COLORS[code] for code in portfolio.sector.factorize()[0][shown]]
    ax.vlines(np.arange(shown.sum()), 0, changes[shown], colors=colors, linewidth=7)
    mark_beyond(ax, np.arange(shown.sum()), changes[shown], COLORS["var"])
    ax.axhline(0, color=COLORS["data"], linewidth=1)


def confidence_intervals(
    ax: Axes, misses: Floats, widths: Floats, holds: NDArray[np.bool_], method: str
) -> None:
    """Draw each run's interval, marking those that do not hold the truth."""
    failed = bar_style(method) | {
        "color": COLORS["var"],
        "fmt": "s",
        "markersize": 5,
        "elinewidth": 2,
    }
    for which, style, label in [
        (holds, bar_style(method), "holds the truth"),
        (~holds, failed, "misses it"),
    ]:
        ax.errorbar(
            np.flatnonzero(which), misses[which], widths[which], **style, label=label
        )
    mark_beyond(ax, np.arange(len(misses)), misses, COLORS[method], "off the scale")
    ax.axhline(0, **TRUTH, label="truth")
    ax.legend(ncols=4, loc="lower left")


def mark_beyond(
    ax: Axes, places: ArrayLike, values: Floats, color: str, label: str | None = None
) -> None:
    """Put a triangle on the frame for each value beyond the vertical limits."""
    low, high = ax.get_ylim()
    for beyond, at, marker in [(values > high, high, "^"), (values < low, low, "v")]:
        if count := np.count_nonzero(beyond):
            x, name = np.asarray(places)[beyond], label and f"{count} {label}"
            ax.plot(x, [at] * count, marker, color=color, clip_on=False, label=name)


def bar_style(method: str) -> dict[str, Any]:
    return {"fmt": "o", "color": COLORS[method], "markersize": 3.5, "elinewidth": 1}

"""Pictures of estimates held against the truth, for notebooks 06 and 07."""

from collections.abc import Mapping, Sequence
from itertools import chain
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.ticker import NullLocator, PercentFormatter
from numpy.typing import NDArray

from kerneltools.portfolio import Portfolio
from kerneltools.teaching.style import COLORS, SECTOR_COLORS, TRUTH, TRUTH_POINTS, Panel, panels

Floats = NDArray[np.float64]

_EXPOSURES = (25, 5, 1)  # of the paper's assets, which come in fours, first at the high PD and then the low


def two_loans(table: Floats, total: int) -> None:
    """Draw the joint probabilities of two loans and the distribution of their sum, marking one total."""
    rows, columns = (range(count) for count in table.shape)
    totals = np.add.outer(rows, columns)
    left, right = panels(
        Panel("the shop's loss", "the mill's loss", xticks=columns, yticks=rows),
        Panel("total loss", "probability"),
        height=2.8,
    )
    left.imshow(totals == total, cmap=ListedColormap(["#F2F2F2", COLORS["accent"]]), aspect="auto")
    left.grid(False)
    for (row, column), probability in np.ndenumerate(table):
        left.text(column, row, f"{probability:.3f}", ha="center", va="center")
    sums = np.bincount(totals.ravel(), table.ravel())
    colors = [COLORS["accent" if loss == total else "data"] for loss in range(len(sums))]
    right.bar_label(right.bar(range(len(sums)), sums, color=colors), fmt="%.3f")
    right.margins(y=0.12)


def asset_panel(ylabel: str, sectors: Sequence[str], **settings: Any) -> Panel:
    """A panel with the assets of some of the paper's sectors along it, labelled by kind."""
    labels = [
        f"{exposure}\n{sector}, PD {pd}" if exposure == _EXPOSURES[1] else str(exposure)
        for sector in sectors
        for pd in ("2%", "0.5%")
        for exposure in _EXPOSURES
    ]
    ticks = 1.5 + 4 * np.arange(len(labels))
    along = {"xlim": (-1, 4 * len(labels)), "xticks": ticks, "xticklabels": labels}
    return Panel("assets in fours, by exposure", ylabel, **along, **settings)


def asset_axes(ylabel: str, sectors: Sequence[str], **settings: Any) -> Axes:
    """Start a figure of one `asset_panel`."""
    return panels(asset_panel(ylabel, sectors, **settings))[0]


def bars(method: str) -> dict[str, Any]:
    """Keywords for ``ax.errorbar`` in a method's colour."""
    return {"fmt": "o", "color": COLORS[method], "markersize": 3, "elinewidth": 1}


def run_dots(ax: Axes, values: Floats, method: str, label: str) -> None:
    """Draw a dot for each run (row) and asset (column)."""
    places = np.indices(values.shape)[1]
    ax.plot(places.ravel(), values.ravel(), ".", color=COLORS[method], alpha=0.45, mew=0, ms=6, label=label)


def bandwidth_panels(*titles: str) -> list[Axes]:
    """Start a figure of errors against the bandwidth."""
    ticks = [1, 2.5, 5, 10, 25]
    settings = {"xscale": "log", "xticks": ticks, "xticklabels": list(map(str, ticks)), "ylim": (0, 0.7)}
    made = panels(*(Panel("bandwidth h", "median over assets", title=title, **settings) for title in titles))
    for ax in made:
        ax.xaxis.set_minor_locator(NullLocator())
        ax.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    return made


def sector_panel(portfolio: Portfolio) -> Panel:
    """A panel for `sector_bars`."""
    names = list(portfolio.sector.unique())
    along = {"xticks": range(len(names)), "xticklabels": names, "xlim": (-0.6, len(names) - 0.4)}
    return Panel("sector", "VaR contribution", ylim=(0, 80), **along)


def sector_bars(ax: Axes, portfolio: Portfolio, contributions: Floats, before: Floats) -> None:
    """Draw each sector's contribution as a bar, and what it was `before` as a point."""
    sectors = portfolio.sector.factorize()[0]
    ax.bar(np.unique(sectors), np.bincount(sectors, contributions), color=SECTOR_COLORS)
    style: dict[str, Any] = TRUTH_POINTS | {"markersize": 7, "markeredgecolor": "white"}
    ax.plot(np.bincount(sectors, before), **style, label="before")
    ax.legend(loc="upper right")


def asset_changes(ax: Axes, portfolio: Portfolio, changes: Floats, sectors: Sequence[str]) -> None:
    """Draw a bar for each asset of these sectors, on an `asset_panel`."""
    shown = portfolio.sector.isin(sectors)
    colors = [SECTOR_COLORS[code] for code in portfolio.sector.factorize()[0][shown]]
    ax.vlines(np.arange(shown.sum()), 0, changes[shown], colors=colors, linewidth=7)
    ax.axhline(0, color=COLORS["data"], linewidth=1)


def factor_panels(*titles: str) -> list[Axes]:
    """Start a figure of points in the plane of two factors."""
    limits = {"xlim": (-6, 3.5), "ylim": (-5.5, 4)}
    return panels(*(Panel("factor S1", "factor S3", title=title, **limits) for title in titles))


def ladder(errors: Mapping[str, Floats]) -> None:
    """Draw a row for each method, with a dot for each asset's error; the paper's two come first."""
    rows = {"yticks": range(len(errors)), "yticklabels": list(errors), "ylim": (len(errors) - 0.5, -0.5)}
    (ax,) = panels(Panel("error", "method", xscale="log", **rows))
    colors = chain(["standard", "mean-shift"], ["accent"] * (len(errors) - 3), ["conditional"])
    for row, (values, color) in enumerate(zip(errors.values(), colors, strict=True)):
        ax.plot(values, row + np.linspace(-0.25, 0.25, len(values)), ".", color=COLORS[color], alpha=0.6)
    medians = [np.median(values) for values in errors.values()]
    ax.plot(medians, range(len(errors)), "|", color="#444444", markersize=20, mew=2, label="median asset")
    ax.xaxis.set_major_formatter(lambda value, _: f"{100 * value:g}%")
    ax.legend(loc="lower right", markerscale=0.6)


def intervals(ax: Axes, misses: Floats, widths: Floats, holds: NDArray[np.bool_], method: str) -> None:
    """Draw each run's interval around its miss, marking those that do not hold the truth."""
    failed = bars(method) | {"color": COLORS["var"], "fmt": "s", "markersize": 5, "elinewidth": 2}
    for which, style, label in [(holds, bars(method), "holds the truth"), (~holds, failed, "misses it")]:
        ax.errorbar(np.flatnonzero(which), misses[which], widths[which], **style, label=label)
    ax.axhline(0, **TRUTH, label="truth")
    ax.legend(ncols=3, loc="lower left")

"""Pictures of estimates held against the truth, for notebooks 06 and 07."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import NullLocator
from numpy.typing import ArrayLike

from kerneltools._checks import Floats
from kerneltools.allocation import Allocation
from kerneltools.model import Portfolio
from kerneltools.teaching import figures
from kerneltools.teaching.style import (
    COLORS,
    SECTOR_COLORS,
    TRUTH,
    TRUTH_POINTS,
    Panel,
    axes,
    mark_var,
    panels,
)

two_loans = figures.losses.joint_and_total_losses


def areas(x: Floats, curves: Mapping[str, Floats]) -> None:
    """Draw each curve in a panel of its own, with its area shaded and stated."""
    layout = (Panel("x", "product", ylim=(-1.1, 1.1)) for _ in curves)
    for ax, (name, curve) in zip(
        panels(*layout, height=2.6), curves.items(), strict=True
    ):
        ax.plot(x, curve)
        ax.fill_between(
            x, curve.clip(min=0), color=COLORS["accent"], alpha=0.6, linewidth=0
        )
        ax.fill_between(
            x, curve.clip(max=0), color=COLORS["data"], alpha=0.6, linewidth=0
        )
        ax.set_title(f"{name}: area {np.trapezoid(curve, x):z.1f}")


def waves_and_sums(
    x: Floats, waves: Sequence[Floats], sums: Floats, truth: Floats
) -> None:
    """Draw the first harmonics of a density, and beside them their running sums."""
    left, right = panels(
        Panel("severity", "density", title="The first harmonics", ylim=(-0.045, 0.06)),
        Panel("severity", "density", title="Their running sum"),
    )
    for m, (wave, running) in enumerate(zip(waves, sums, strict=True)):
        left.plot(x, wave, label=f"m = {m}")
        right.plot(x, running, label=f"up to m = {m}")
    right.plot(x, truth, **TRUTH, label="truth")
    left.legend(
        ncols=len(waves), loc="upper center", columnspacing=0.8, handlelength=1.2
    )
    right.legend(loc="upper right")


asset_panel = figures.accuracy.asset_panel


def asset_axes(ylabel: str, sectors: Sequence[str], **settings: Any) -> Axes:
    """Start a figure of one `asset_panel`."""
    return panels(asset_panel(ylabel, sectors, **settings))[0]


def sector_panels(left: str, right: str) -> list[Axes]:
    """Start a figure of the paper's sectors over the truth: fine, then coarse."""
    along = {
        "xticks": range(4),
        "xticklabels": ["S1", "S2", "S3", "S4"],
        "xlim": (-0.6, 3.6),
    }
    return panels(
        Panel(
            "sector", "printed mean / truth", title=left, ylim=(0.975, 1.025), **along
        ),
        Panel("sector", "printed mean / truth", title=right, ylim=(0.8, 1.2), **along),
    )


def error_bars(ax: Axes, values: ArrayLike, widths: ArrayLike, method: str) -> None:
    """Draw values at 0, 1, 2, ...; of two methods, the second goes to the right."""
    places = np.arange(np.size(values)) + (0.17 if ax.containers else -0.17)
    ax.errorbar(places, values, widths, **_bar_style(method), label=method)


def truth_line(ax: Axes, value: float) -> None:
    """Finish a panel with a level line for the truth, and a legend along the top."""
    ax.axhline(value, **TRUTH, label="truth")
    ax.legend(ncols=3, loc="upper left", columnspacing=1)


def error_curves(
    bandwidths: Sequence[float],
    versions: Mapping[str, Mapping[str, Floats]],
    silverman: float,
) -> None:
    """Draw a panel for each version, with each measure's median over the assets."""
    ticks = [1, 2.5, 5, 10, 25]
    settings = {
        "xscale": "log",
        "xticks": ticks,
        "xticklabels": list(map(str, ticks)),
        "ylim": (0, 0.7),
    }
    made = panels(
        *(
            Panel("bandwidth h", "median over loans", title=title, **settings)
            for title in versions
        )
    )
    for ax, measures in zip(made, versions.values(), strict=True):
        for name, values in measures.items():
            style: dict[str, Any] = (
                {"marker": "o", "linewidth": 3.5, "ms": 7} if name == "error" else {}
            )
            ax.plot(bandwidths, np.median(values, axis=1), **style, label=name)
        ax.axvline(silverman, color=COLORS["data"], label="Silverman", zorder=1)
        ax.xaxis.set_minor_locator(NullLocator())
        ax.yaxis.set_major_formatter(percent)
    made[-1].legend(loc="upper right")


runs_and_limit = figures.accuracy.runs_and_limit


mark_beyond = figures.accuracy.mark_beyond


asset_changes = figures.accuracy.share_changes


def growth(ax: Axes, exposure: float, contribution: float, rate: float) -> None:
    """Draw a loan's contribution beside the line of growth at a fixed `rate`."""
    ends = np.array(ax.get_xlim())
    ax.plot(ends, rate * ends, color=COLORS["data"], label="if it grew in proportion")
    ax.plot(exposure, contribution, "o", markersize=9, label="contribution")
    ax.legend(loc="upper left")


def sector_panel(portfolio: Portfolio) -> Panel:
    """A panel for `sector_bars`."""
    names = list(portfolio.sector.unique())
    along = {
        "xticks": range(len(names)),
        "xticklabels": names,
        "xlim": (-0.6, len(names) - 0.4),
    }
    return Panel("sector", "VaR contribution", ylim=(0, 50), **along)


def sector_bars(
    ax: Axes, portfolio: Portfolio, contributions: Floats, before: Floats
) -> None:
    """Draw each sector's contribution as a bar, and its value `before` as a point."""
    sectors = portfolio.sector.factorize()[0]
    ax.bar(np.unique(sectors), np.bincount(sectors, contributions), color=SECTOR_COLORS)
    style: dict[str, Any] = TRUTH_POINTS | {"markersize": 7, "markeredgecolor": "white"}
    ax.plot(np.bincount(sectors, before), **style, label="before")
    ax.legend(loc="upper right")


def discs(ax: Axes, x: Floats, y: Floats, shares: Floats, area: float = 5000) -> None:
    """Draw points as discs that share out this `area`; the lightest stay visible."""
    ax.scatter(x, y, s=2 + area * shares, alpha=0.5, linewidths=0)


def witnesses(
    ax: Axes, totals: Floats, lgds: Floats, shares: Floats, var: float
) -> None:
    """Draw the scenarios near VaR in which a loan defaults, sized by their weight."""
    discs(ax, totals, lgds, shares, area=20_000)
    mark_var(ax, var)
    ax.legend(loc="upper right")


def factor_panels(*titles: str) -> list[Axes]:
    """Start a figure of points in the plane of two factors."""
    limits = {"xlim": (-5.5, 4), "ylim": (-5.5, 4)}
    return panels(
        *(Panel("factor S1", "factor S3", title=title, **limits) for title in titles),
        height=3.1,
    )


def point_panels() -> tuple[Panel, Panel]:
    """The panels for `points_and_result`."""
    along = {
        "xlim": (-2, 97),
        "xticks": 11.5 + 24 * np.arange(4),
        "xticklabels": ["S1", "S2", "S3", "S4"],
    }
    return (
        Panel(
            "first uniform number", "second uniform number", xlim=(0, 1), ylim=(0, 1)
        ),
        Panel("loans, by sector", "estimate / truth", ylim=(0.2, 1.8), **along),
    )


def points_and_result(
    left: Axes, right: Axes, uniforms: Floats, over_truth: Floats
) -> None:
    """Draw the points' first two coordinates, and the contributions over the truth."""
    left.plot(uniforms[:, 0], uniforms[:, 1], ".")
    right.plot(over_truth, ".", color=COLORS["conditional"])
    right.axhline(1, **TRUTH)


def ladder(errors: Mapping[str, Floats], colors: Sequence[str] | None = None) -> None:
    """Draw a row for each method, with a dot for each asset's error.

    `colors` are keys of `COLORS`. By default the paper's two methods come first, and
    the conditional method last.
    """
    rows = {
        "yticks": range(len(errors)),
        "yticklabels": list(errors),
        "ylim": (len(errors) - 0.5, -0.5),
    }
    (ax,) = panels(Panel("error", "method", xscale="log", **rows))
    steps = ["accent"] * (len(errors) - 3)
    colors = colors or ["standard", "mean-shift", *steps, "conditional"]
    for row, (values, color) in enumerate(zip(errors.values(), colors, strict=True)):
        ax.plot(
            values,
            row + np.linspace(-0.25, 0.25, len(values)),
            ".",
            color=COLORS[color],
            alpha=0.6,
        )
    medians = [np.median(values) for values in errors.values()]
    ax.plot(
        medians,
        range(len(errors)),
        "|",
        color="#444444",
        markersize=20,
        mew=2,
        label="median loan",
    )
    ax.xaxis.set_major_formatter(percent)
    ax.legend(loc="lower right", bbox_to_anchor=(1, 1), markerscale=0.6)


def figure_one(table: pd.DataFrame) -> Axes:
    """Start a figure of coefficients of variation with the paper's Table 7."""
    ax = asset_axes(
        "coefficient of variation", ["S1", "S3"], yscale="log", ylim=(1e-4, 50)
    )
    for method, name in [("standard", "standard_cv"), ("mean-shift", "importance_cv")]:
        ax.plot(
            table[name].to_numpy(),
            color=COLORS[method],
            linewidth=1,
            label=f"{method}, printed",
        )
    ax.yaxis.set_major_formatter(percent)
    return ax


def error_against_time(
    seconds: Mapping[tuple[str, int], float], errors: Mapping[tuple[str, int], float]
) -> None:
    """Draw each (method, scenarios), and extend the paper's methods like T^(-2/5)."""
    ax = axes("CPU seconds a run", "median error", xscale="log", yscale="log")
    for method in dict.fromkeys(method for method, _ in errors):
        keys = sorted(key for key in errors if key[0] == method)
        time, error = np.array([(seconds[key], errors[key]) for key in keys]).T
        ax.plot(time, error, "o-", color=COLORS[method], label=method)
        if method != "conditional":
            ax.plot(
                time[-1] * np.array([1, 100]),
                error[-1] * np.array([1, 100 ** (-2 / 5)]),
                ":",
                color=COLORS[method],
            )
    for key, value in errors.items():
        ax.annotate(
            f"{key[1]:,}",
            (seconds[key], value),
            (-4, -11),
            textcoords="offset points",
            ha="right",
        )
    ax.margins(0.12)
    ax.xaxis.set_major_formatter("{x:g}")
    ax.yaxis.set_major_formatter(percent)
    ax.legend(loc="lower right")


intervals = figures.accuracy.confidence_intervals


def along_the_level(
    alphas: Floats,
    true_var: Floats,
    true_es: Floats,
    found: Sequence[Allocation],
    asset: int,
) -> None:
    """Draw an asset's true contributions against the level, and those `found`."""
    ticks = [99.8, 99.85, 99.9, 99.95]
    settings = {"xticks": ticks, "xlim": (ticks[0], ticks[-1]), "ylim": (-0.1, 2)}
    made = panels(
        *(
            Panel("level α (%)", f"{name} contribution", **settings)
            for name in ("VaR", "ES")
        )
    )
    style: dict[str, Any] = _bar_style("conditional") | {"markersize": 7}
    for ax, name, true in zip(made, ("var", "es"), (true_var, true_es), strict=True):
        columns = [f"{name}_contribution", f"{name}_contribution_se"]
        value, error = np.array(
            [result.assets[columns].iloc[asset] for result in found]
        ).T
        ax.plot(100 * alphas, true, **TRUTH, label="truth")
        ax.errorbar(
            [100 * result.alpha for result in found],
            value,
            1.96 * error,
            **style,
            label="conditional",
        )
    made[-1].legend(loc="upper right")


_bar_style = figures.accuracy.bar_style


def percent(value: float, _position: float) -> str:
    """Format a tick as a percentage, with only the digits that it needs."""
    return f"{100 * value:g}%"

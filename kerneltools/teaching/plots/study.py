"""A study's tables beside the printed ones, as text and as pictures."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from kerneltools._checks import Floats
from kerneltools.paper import Study, printed_table
from kerneltools.teaching import figures
from kerneltools.teaching.style import COLORS, TRUTH, TRUTH_POINTS, Panel

_PRINTED = figures.study.PRINTED_STYLE
_TWIN_LIMITS, _SMALLEST_TWIN = (7e-4, 12), 0.001


color_of = figures.study.color_of


beside = figures.study.table_beside_printed


def twin_panel(**settings: Any) -> Panel:
    """The axes that `plot_twins` draws on."""
    square = {
        "xscale": "log",
        "yscale": "log",
        "xlim": _TWIN_LIMITS,
        "ylim": _TWIN_LIMITS,
    }
    return Panel("a loan's contribution", "its twin's", **square, **settings)


def plot_twins(ax: Axes, one: Floats, other: Floats, variant: str) -> None:
    """A dot for each pair of twins. Values too small for the axes go at the edge."""
    ax.plot(
        one.clip(_SMALLEST_TWIN),
        other.clip(_SMALLEST_TWIN),
        "o",
        color=color_of(variant),
        alpha=0.8,
    )
    ax.plot(_TWIN_LIMITS, _TWIN_LIMITS, **TRUTH, label="equal, as they should be")


def mark_printed_additivity(ax: Axes) -> None:
    """Draw level lines, in percent, at Table 6's means for the three bandwidths."""
    for name, ratio in zip(
        ["100%", "50%", "200%"], 100 * printed_table(6)["mean"].iloc[1:], strict=True
    ):
        ax.axhline(ratio, color=COLORS["paper"], linewidth=1)
        ax.text(
            0.99,
            ratio + 0.3,
            f"printed, {name} bandwidth",
            ha="right",
            size=8,
            transform=ax.get_yaxis_transform(),
        )


plot_runs = figures.study.plot_runs


def plot_means(
    ax: Axes, study: Study, number: int, variant: str, truth: pd.Series
) -> None:
    """For each asset: our mean and the printed one, with two standard errors."""
    ours: dict[str, Any] = {
        "color": color_of(variant),
        "marker": "o",
        "linestyle": "none",
    }
    for table, runs, offset, style, label in [
        (study.table(number), study.runs, -0.25, ours, f"ours, {variant}"),
        (printed_table(number), 25, 0.25, _PRINTED, "printed"),
    ]:
        mean, cv = table[f"{variant}_mean"], table[f"{variant}_cv"]
        error = 2 * cv * mean.abs() / runs**0.5
        ax.errorbar(
            np.arange(48) + offset, mean, error, ms=3, lw=1, label=label, **style
        )
    (diamonds,) = ax.plot(
        range(48), truth.filter(regex="S[13]-"), **TRUTH_POINTS, label="truth"
    )
    diamonds.set_markersize(2.5)
    asset_axis(ax)


def plot_cvs(ax: Axes, study: Study) -> None:
    """The assets' CVs in Tables 7 and 8, by variant: ours, and the printed ones."""
    variants = {
        "standard": 7,
        "half_bandwidth": 8,
        "importance": 7,
        "double_bandwidth": 8,
    }
    for place, (variant, number) in enumerate(variants.items()):
        across, column = place + np.linspace(0, 0.25, 48), f"{variant}_cv"
        label = "ours, " + ("standard" if variant == "standard" else "importance")
        ax.plot(
            across - 0.3,
            study.table(number)[column],
            ".",
            color=color_of(variant),
            label=label,
        )
        ax.plot(
            across + 0.05,
            printed_table(number)[column],
            ".",
            color=COLORS["paper"],
            label="printed",
        )
    ax.set_xticks(
        range(4),
        ["standard", *[f"importance,\n{size}% bandwidth" for size in (50, 100, 200)]],
    )
    ax.grid(axis="x", visible=False)
    ax.set_ylim(bottom=0)
    percent_axis(ax)


def asset_axis(ax: Axes) -> None:
    """Label places 0 to 47 as the assets of sectors 1 and 3, in groups of four."""
    groups = [f"{first}–{first + 3}" for first in range(1, 24, 4)]
    ax.set_xticks(
        np.arange(1.5, 48, 4),
        [f"S{sector}\n{group}" for sector in (1, 3) for group in groups],
    )
    ax.set_xlim(-1, 48)
    ax.grid(axis="x", visible=False)
    for start in range(0, 48, 8):
        ax.axvspan(start - 0.5, start + 3.5, color="#F4F4F4", zorder=0)


percent_axis = figures.study.percent_axis


legend_above = figures.study.legend_above

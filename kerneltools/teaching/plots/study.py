"""A study's tables beside the printed ones, as text and as pictures, for notebook 05."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter
from numpy.typing import ArrayLike

from kerneltools.paper import Study, printed_table
from kerneltools.teaching.style import COLORS, TRUTH_POINTS

_LABELS = ("method", "factor", "quantity", "context", "sector", "asset")
_PRINTED: dict[str, Any] = {"color": COLORS["paper"], "marker": "s", "linestyle": "none"}


def beside(study: Study, number: int, assets: Sequence[int] | None = None) -> pd.DataFrame:
    """A table as rounded text, each of our columns next to the printed one; of some `assets` only, if given."""
    sources = {"ours": study.table(number), "printed": printed_table(number)}
    labels = [name for name in sources["ours"] if name in _LABELS]
    tables = {source: table.set_index(labels) for source, table in sources.items()}
    columns = {}
    for name in tables["ours"]:
        percent = str(name).endswith("cv") or number in (6, 10, 11, 12)
        style = (
            "{:.1%}"
            if percent
            else {1: "{:.5g}", 2: "{:.1f}", 5: "{:.1f}", 9: "{:.1f}"}.get(number, "{:.3f}")
        )
        for source, table in tables.items():
            values = table[name].round(3) if name == "standalone_var" else table[name]
            columns[str(name).replace("_", " "), source] = values.map(style.format)
    text = pd.DataFrame(columns)
    return text if assets is None else text[text.index.get_level_values("asset").isin(assets)]


def plot_runs(ax: Axes, study: Study, number: int, truth: ArrayLike | None = None) -> None:
    """For each row of a short table: our runs as dots, and the printed mean with one run's deviation."""
    runs, printed = study.by_run(number), printed_table(number)
    means, rows = [name for name in printed if str(name).endswith("mean")], len(printed)
    offsets, width = ([0.0], 0.12) if len(means) == 1 else ([-0.26, 0.26], 0.07)
    for block, (name, offset) in enumerate(zip(map(str, means), offsets, strict=True)):
        centres = np.arange(rows) + offset
        for row, centre in enumerate(centres):
            shifted = name.startswith("importance") or (number in (2, 6) and row > 0)
            places = centre - width * np.linspace(0.2, 1.8, len(runs))
            color = COLORS["mean-shift" if shifted else "standard"]
            label = "our runs, " + ("importance sampling" if shifted else "standard")
            ax.plot(places, runs.iloc[:, block * rows + row], ".", color=color, alpha=0.7, label=label)
        spread = printed.get(name.replace("mean", "cv"), 0) * printed[name].abs()
        label = "printed mean" + " ± one standard deviation" * (number != 6)
        ax.errorbar(centres + width, printed[name], spread, **_PRINTED, label=label)
    if truth is not None:
        ax.plot(range(rows), np.broadcast_to(truth, rows), **TRUTH_POINTS, label="truth")
    ax.set_xticks(range(rows), [str(label).replace(" band", "\nband") for label in printed.iloc[:, 0]])
    ax.set_xlim(-0.5, rows - 0.5)
    ax.grid(axis="x", visible=False)
    if number in (6, 10, 12):
        percent_axis(ax)


def plot_means(ax: Axes, study: Study, number: int, variant: str, truth: pd.Series) -> None:
    """For each asset of a long table: our mean and the printed one, each with two standard errors."""
    ours = {"color": COLORS["standard" if variant == "standard" else "mean-shift"], "marker": "o"}
    label = "ours, " + ("standard" if variant == "standard" else "importance sampling")
    for table, runs, offset, style in [
        (study.table(number), study.runs, -0.25, _PRINTED | ours | {"label": label}),
        (printed_table(number), 25, 0.25, _PRINTED | {"label": "printed"}),
    ]:
        mean, cv = table[f"{variant}_mean"], table[f"{variant}_cv"]
        ax.errorbar(np.arange(48) + offset, mean, 2 * cv * mean.abs() / runs**0.5, ms=3, lw=1, **style)
    ax.plot(range(48), truth.filter(regex="S[13]-"), **TRUTH_POINTS | {"markersize": 2.5}, label="truth")
    asset_axis(ax)


def asset_axis(ax: Axes) -> None:
    """Label places 0 to 47 as the assets of sectors 1 and 3, in their groups of four."""
    groups = [f"{first}–{first + 3}" for first in range(1, 24, 4)]
    ax.set_xticks(np.arange(1.5, 48, 4), [f"S{sector}\n{group}" for sector in (1, 3) for group in groups])
    ax.set_xlim(-1, 48)
    ax.grid(axis="x", visible=False)
    for start in range(0, 48, 8):
        ax.axvspan(start - 0.5, start + 3.5, color="#F4F4F4", zorder=0)


def percent_axis(ax: Axes) -> None:
    """Show the fractions on the vertical axis as percentages."""
    ax.yaxis.set_major_formatter(PercentFormatter(1))


def legend_above(*axes: Axes) -> None:
    """One legend over the whole figure, with each label once."""
    entries = {
        label: handle for ax in axes for handle, label in zip(*ax.get_legend_handles_labels(), strict=True)
    }
    axes[0].figure.legend(entries.values(), entries, loc="outside upper center", ncols=4, columnspacing=1)

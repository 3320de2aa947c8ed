"""A study's results beside the paper's printed ones, as a table or a figure."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from IPython.display import HTML
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, PercentFormatter
from numpy.typing import ArrayLike

from kerneltools.paper import Study, printed_table
from kerneltools.teaching.style import COLORS, TRUTH_POINTS, Panel, panels

PRINTED_STYLE: dict[str, Any] = {
    "color": COLORS["paper"],
    "marker": "s",
    "linestyle": "none",
}
_LABELS = ("method", "factor", "quantity", "context", "sector", "asset")
_PERCENT_TABLES = (6, 10, 11, 12)
_TITLES = (
    "The loans of a sector, and their stand-alone VaRs",
    "The portfolio's VaR",
    "The shift that the pilot chose",
    "Three properties of the original loss and of the shifted one",
    "Each sector's VaR on its own",
    "The sum of the contributions over VaR, before rescaling",
    "Each loan's VaR contribution",
    "Each loan's VaR contribution, at half and double the bandwidth",
    "Each sector's VaR contribution",
    "The portfolio's diversification index",
    "Each loan's diversification index",
    "Each sector's diversification index",
)
_SHORT_NAMES = {
    "Standard MC": "standard",
    "Imp. samp. MC": "importance",
    "50% bandwidth": "50%\nbandwidth",
    "200% bandwidth": "200%\nbandwidth",
}
_RUNS = {
    2: ("", "VaR", "The portfolio's VaR"),
    3: ("factor", "shift", "The shift that the pilot chose"),
    5: ("sector", "stand-alone VaR", "Each sector's VaR on its own"),
    9: ("sector", "VaR contribution", "Each sector's part of VaR"),
    12: ("sector", "diversification index", "Each sector's index"),
}


def table_beside_printed(
    study: Study, number: int, assets: Sequence[int] | None = None
) -> pd.DataFrame:
    """Table 1 to 12, or some `assets` of it, with cells reading "ours (printed)"."""
    text = (
        _as_text(study.table(number), number)
        + " ("
        + _as_text(printed_table(number), number)
        + ")"
    )
    text.columns = text.columns.str.replace("_", " ")
    return (
        text
        if assets is None
        else text[text.index.get_level_values("asset").isin(assets)]
    )


def folded_tables(study: Study) -> HTML:
    """All twelve tables, with every row and column, each folded under its title."""
    folds = []
    for number, title in enumerate(_TITLES, 1):
        table = table_beside_printed(study, number).reset_index().to_html(index=False)
        unbroken = table.replace(" (", "&nbsp;(")  # a pair stays on one line
        folds.append(
            f"<details><summary>Table {number}. {title}</summary>\n"
            f'<div style="overflow-x: auto" tabindex="0">\n{unbroken}\n</div></details>'
        )
    return HTML("\n".join(folds))  # type: ignore[no-untyped-call]


def _as_text(table: pd.DataFrame, number: int) -> pd.DataFrame:
    table = table.set_index([name for name in table if name in _LABELS])
    style = (
        "{:z.1%}"
        if number in _PERCENT_TABLES
        else "{:.1f}"
        if number in (2, 5, 9)
        else "{:.3f}"
    )
    text = table.map(style.format)
    if number == 1:  # all but its last column are inputs, and exact
        text.iloc[:, :-1] = table.iloc[:, :-1].map("{:g}".format)
    if number == 4:  # its last row is a probability
        text.iloc[-1] = table.iloc[-1].map("{:.3%}".format)
    cvs = table.filter(regex="cv$")
    text[cvs.columns] = cvs.map(("{:.0%}" if number in (7, 8, 11) else "{:.1%}").format)
    return text


def runs_beside_printed(
    study: Study, truths: Mapping[int, ArrayLike], index: float | None = None
) -> None:
    """The runs behind the tables whose numbers key `truths`; `index` adds a line."""
    views = [Panel(*_RUNS[n][:2], title=f"{_RUNS[n][2]} (Table {n})") for n in truths]
    found = panels(*views)
    for ax, (number, truth) in zip(found, truths.items(), strict=True):
        plot_runs(ax, study, number, truth)
    if index is not None:
        found[-1].axhline(index, color=COLORS["data"], label="portfolio")
    legend_above(*found)


def plot_runs(
    ax: Axes, study: Study, number: int, truth: ArrayLike | None = None
) -> None:
    """For each row of a short table: our runs, and the printed mean and deviation."""
    runs, printed = study.by_run(number), printed_table(number)
    means, rows = [name for name in printed if str(name).endswith("mean")], len(printed)
    offsets, width = ([0.0], 0.12) if len(means) == 1 else ([-0.26, 0.26], 0.07)
    for block, (name, offset) in enumerate(zip(map(str, means), offsets, strict=True)):
        centres = np.arange(rows) + offset
        for row, centre in enumerate(centres):
            shifted = name.startswith("importance") or (number in (2, 6) and row > 0)
            places = centre - width * np.linspace(0.2, 1.8, len(runs))
            variant = "importance" if shifted else "standard"
            color, label = color_of(variant), f"ours, {variant}"
            ax.plot(
                places,
                runs.iloc[:, block * rows + row],
                ".",
                color=color,
                alpha=0.7,
                label=label,
            )
        spread = printed.get(name.replace("mean", "cv"), 0) * printed[name].abs()
        label = "printed mean" + " ± sd" * (number != 6)
        ax.errorbar(
            centres + width, printed[name], spread, **PRINTED_STYLE, label=label
        )
    if truth is not None:
        ax.plot(
            range(rows), np.broadcast_to(truth, rows), **TRUTH_POINTS, label="truth"
        )
    ax.set_xticks(
        range(rows),
        [_SHORT_NAMES.get(label, str(label)) for label in printed.iloc[:, 0]],
    )
    ax.set_xlim(-0.5, rows - 0.5)
    ax.grid(axis="x", visible=False)
    if number in _PERCENT_TABLES:
        percent_axis(ax)


def color_of(variant: str) -> str:
    """The colour of the method behind one of a study's variants."""
    return COLORS["standard" if variant == "standard" else "mean-shift"]


def percent_axis(ax: Axes) -> None:
    """Show the fractions on the vertical axis as percentages."""
    ax.yaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10]))
    ax.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))


def legend_above(*axes: Axes) -> None:
    """One legend over the whole figure, with each label once."""
    entries = {
        label: handle
        for ax in axes
        for handle, label in zip(*ax.get_legend_handles_labels(), strict=True)
    }
    axes[0].figure.legend(
        entries.values(), entries, loc="outside upper center", ncols=5, columnspacing=1
    )

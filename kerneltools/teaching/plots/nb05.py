"""The pictures of notebook 05: our study beside the printed one."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from kerneltools._checks import Floats
from kerneltools.paper import Study, printed_table
from kerneltools.teaching import figures
from kerneltools.teaching.plots import study as draw
from kerneltools.teaching.plots.ratios import plot_ratios, ratio_panel
from kerneltools.teaching.plots.study import beside as beside
from kerneltools.teaching.style import COLORS, TRUTH, Panel, axes, panels

ADDITIVITY = (
    Panel("bandwidth h", "additivity ratio (%)", xlim=(0, 16.5), ylim=(60, 103)),
    draw.twin_panel(),
)
ONE_AND_ALL = (
    ratio_panel(96, title="one run"),
    ratio_panel(96, title="the mean of 25"),
)
_METHODS = ("standard", "importance")


def standalone(ours: Floats) -> None:
    """One sector's stand-alone VaRs, and the printed ones."""
    table, title = printed_table(1), "Each loan's VaR on its own (Table 1)"
    ax = axes("asset", "stand-alone VaR", xticks=range(1, 25), title=title, height=3)
    ax.bar(table["asset"], ours, color=COLORS["data"], label="ours")
    printed = table["standalone_var"]
    ax.plot(table["asset"], printed, "s", color=COLORS["paper"], label="printed")
    draw.legend_above(ax)


def twins(estimates: Mapping[str, Floats]) -> None:
    """Each loan against its twin, in a panel for each method."""
    both = panels(*[draw.twin_panel(title=name) for name in estimates])
    for ax, (name, parts) in zip(both, estimates.items(), strict=True):
        draw.plot_twins(ax, parts[0::2], parts[1::2], name)
    draw.legend_above(*both)


runs = figures.study.runs_beside_printed


def crossings(stretches: Floats, curves: Floats, printed: Floats) -> None:
    """Where each characteristic of the loss reaches its value in Table 4."""
    names = ["mean loss", "standard deviation", "P(L > 0)"]
    found = panels(*[Panel("stretch of the shift", name) for name in names], height=3)
    for ax, curve, value in zip(found, curves, printed, strict=True):
        crossing = float(np.interp(value, curve, stretches))
        ax.plot(stretches, curve, label="the model")
        ax.axhline(value, color=COLORS["paper"], label="printed in Table 4")
        ax.axvline(crossing, color=COLORS["data"], linestyle=":")
        ax.set_title(f"they meet at {crossing:.2f}")
    draw.legend_above(*found)


def additivity_and_twins(
    left: Axes, right: Axes, ratios: Mapping[float, float], h: float, parts: Floats
) -> None:
    """The additivity ratio at each bandwidth, and the twins at `h`."""
    draw.mark_printed_additivity(left)
    color = COLORS["mean-shift"]
    left.plot(list(ratios), 100 * np.array(list(ratios.values())), color=color)
    left.plot(h, 100 * ratios[h], "o", color=color, markersize=9)
    draw.plot_twins(right, parts[0::2], parts[1::2], "importance")


def readings(by_text: Study, stretched: Study) -> None:
    """Table 6 under the two readings of the bandwidth."""
    studies = {"Bandwidth by the text": by_text, "From the stretched shift": stretched}
    label = "additivity ratio (Table 6)"
    both = panels(
        *[Panel("", label, title=name, ylim=(0.78, 1.02)) for name in studies]
    )
    for ax, study in zip(both, studies.values(), strict=True):
        draw.plot_runs(ax, study, 6)
    draw.legend_above(*both)


def means_over_truth(study: Study, truth: pd.Series) -> None:
    """Table 7's means over the true values, with two standard errors each way."""
    true_values = truth.filter(regex="S[13]-").to_numpy()
    views = [
        Panel("", "mean / truth", title=f"Loans' contributions, {name} (Table 7)")
        for name in _METHODS
    ]
    both = panels(*views, columns=1, height=5.6)
    for ax, name in zip(both, _METHODS, strict=True):
        for table, count, offset, color, label in [
            (study.table(7), study.runs, -0.2, draw.color_of(name), f"ours, {name}"),
            (printed_table(7), 25, 0.2, COLORS["paper"], "printed"),
        ]:
            mean = table[f"{name}_mean"] / true_values
            error = 2 * table[f"{name}_cv"] * mean / count**0.5
            x = np.arange(48) + offset
            ax.errorbar(x, mean, error, fmt="o", ms=3, lw=1, color=color, label=label)
        ax.axhline(1, **TRUTH)
        ax.set_ylim(0, max(both[0].get_ylim()))
        draw.asset_axis(ax)
    both[-1].set_xlabel("sector and assets; each stripe is a group of four")
    draw.legend_above(*both)


def noise_by_loan(study: Study) -> None:
    """The paper's Figure 1, with our CVs beside the printed ones."""
    title = "The noise in each loan's contribution (Figure 1)"
    ax = axes("sector and assets", "CV of one run", title=title, height=4)
    ours, printed = study.figure_data(), printed_table(7)
    for name in _METHODS:
        color, column = draw.color_of(name), f"{name}_cv"
        ax.plot(ours[column], "o", color=color, label=f"ours, {name}")
        ax.plot(printed[column], "s", color=color, mfc="none", label=f"printed, {name}")
    ax.set_ylim(bottom=0)
    draw.asset_axis(ax)
    draw.percent_axis(ax)
    draw.legend_above(ax)


def within_a_quarter(ax: Axes, estimates: Floats, truth: Floats, method: str) -> None:
    """Each loan's estimate over its truth, on a band of 25% each way."""
    ax.axhspan(0.75, 1.25, color=COLORS["data"], alpha=0.2, linewidth=0)
    plot_ratios(ax, estimates, truth, draw.color_of(method))


def loan_indices(study: Study, truth: pd.Series, index: float) -> None:
    """Each loan's diversification index, against the portfolio's."""
    title = "Which loans are concentrations? (Table 11)"
    ax = axes("sector and assets", "diversification index", title=title, height=4)
    draw.plot_means(ax, study, 11, "importance", truth)
    ax.axhline(index, color=COLORS["data"], label="the portfolio's index")
    draw.percent_axis(ax)
    draw.legend_above(ax)

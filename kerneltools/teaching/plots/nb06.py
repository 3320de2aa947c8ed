"""The drawing for notebook 06, the exact answer."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes

from kerneltools._checks import Floats
from kerneltools.model import Portfolio
from kerneltools.teaching import figures
from kerneltools.teaching.plots import accuracy
from kerneltools.teaching.plots.accuracy import (
    areas,
    asset_changes,
    error_curves,
    runs_and_limit,
    sector_bars,
    two_loans,
)
from kerneltools.teaching.style import COLORS, TRUTH, Panel, axes

__all__ = [
    "RUNS",
    "SEVERITY",
    "SHARES",
    "areas",
    "asset_changes",
    "error_curves",
    "growth",
    "growth_panels",
    "harmonics_and_sums",
    "mixture",
    "printed_loans",
    "printed_sectors",
    "runs_and_limit",
    "sector_bars",
    "series",
    "three_defaults",
    "two_loans",
]

#: For each method, its values and the half-widths of their error bars.
Bars = Mapping[str, tuple[Floats, Floats]]

_SECTORS = figures.accuracy.LISTED_SECTORS

SEVERITY = Panel("severity", "density", xlim=(-5, 30), ylim=(-0.06, 0.26))
RUNS = figures.accuracy.RUNS_AND_LIMIT_PANEL
SHARES = figures.accuracy.SHARE_CHANGES_PANEL

harmonics_and_sums = accuracy.waves_and_sums


def three_defaults(x: Floats, inverted: Floats, simulated: Floats) -> None:
    """Draw a density found by inversion over a histogram of simulated losses."""
    ax = axes("loss on three defaults", "density", height=3)
    ax.hist(simulated, 60, density=True, color=COLORS["data"], label="simulated")
    ax.plot(x, inverted, label="transform cubed, then inverted")
    ax.legend(loc="upper right")


def series(ax: Axes, x: Floats, curve: Floats, truth: Floats) -> None:
    """Draw a truncated Fourier series beside the density that it aims at."""
    ax.plot(x, curve, label="Fourier series")
    ax.plot(x, truth, **TRUTH, label="truth")
    ax.legend(loc="upper center")


def mixture(x: Floats, nodes: Floats, parts: Floats, truth: Floats) -> None:
    """Draw the parts (rows) of a density from three nodes, and the sum of all."""
    ax = axes(
        "loss of sector S1", "density", yscale="log", ylim=(1e-7, 0.3), xlim=(0, 80)
    )
    for row in (7, 5, 3):
        ax.plot(x, parts[row], lw=1.2, label=f"part from S = {nodes[row]:.1f}")
    label = f"all {len(nodes)} parts"
    ax.plot(x, parts.sum(axis=0), color=COLORS["data"], lw=4, label=label)
    ax.plot(x, truth, **TRUTH, label="kerneltools")
    ax.legend(ncols=2)


def printed_sectors(standalone: Bars, contributions: Bars) -> None:
    """Draw the paper's means for the sectors over their true values."""
    left, right = accuracy.sector_panels(
        "Stand-alone VaR (Table 5)", "VaR contribution (Table 9)"
    )
    _over_truth(left, standalone)
    _over_truth(right, contributions)


def printed_loans(contributions: Bars) -> None:
    """Draw the paper's means for the loans over their true values."""
    ax = accuracy.asset_axes("printed mean / truth", _SECTORS, ylim=(0, 3.4))
    _over_truth(ax, contributions)


def growth_panels(portfolio: Portfolio) -> tuple[Panel, Panel]:
    """The panels for `growth` and `sector_bars`."""
    return (
        Panel("exposure of S1-09", "its VaR contribution", xlim=(0, 52), ylim=(0, 28)),
        accuracy.sector_panel(portfolio),
    )


def growth(ax: Axes, path: Mapping[float, float], rate: float) -> None:
    """Draw a loan's contribution at each exposure, beside growth at a fixed `rate`."""
    ends = np.array(ax.get_xlim())
    ax.plot(ends, rate * ends, color=COLORS["data"], label="if it grew in proportion")
    ax.plot(list(path), list(path.values()), "o-", label="contribution")
    ax.legend(loc="upper left")


def _over_truth(ax: Axes, bars: Bars) -> None:
    for method, (values, widths) in bars.items():
        accuracy.error_bars(ax, values, widths, method)
    accuracy.truth_line(ax, 1)

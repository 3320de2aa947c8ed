"""The drawing for notebook 07, beyond the mean shift."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from numpy.typing import NDArray

from kerneltools._checks import Floats
from kerneltools.teaching import figures
from kerneltools.teaching.plots import accuracy
from kerneltools.teaching.plots.accuracy import along_the_level, discs, factor_panels
from kerneltools.teaching.style import COLORS, TRUTH, Panel, axes

__all__ = [
    "DEFAULTS",
    "INTERVALS",
    "POINTS",
    "along_the_level",
    "coefficients_of_variation",
    "coverage",
    "defaults_near_var",
    "discs",
    "error_against_time",
    "factor_panels",
    "gap_curves",
    "intervals",
    "ladder",
    "points_and_results",
    "sector_shares",
]

# The package's method behind each of the notebook's runs.
_METHODS = {
    "Standard": "standard",
    "Mean shift": "mean-shift",
    "Standard, tuned": "standard",
    "Mean shift, tuned": "mean-shift",
    "Conditional": "conditional",
}
_BY_SECTOR = {
    "xlim": (-2, 97),
    "xticks": 11.5 + 24 * np.arange(4),
    "xticklabels": ["S1", "S2", "S3", "S4"],
}

DEFAULTS = Panel("portfolio's loss", "the loan's LGD", xlim=(60, 78), ylim=(-0.1, 1.25))
INTERVALS = figures.accuracy.INTERVALS_PANEL
POINTS = (
    *(
        Panel("first uniform", "second uniform", title=title, xlim=(0, 1), ylim=(0, 1))
        for title in ("Random", "Sobol")
    ),
    Panel("loans, by sector", "estimate / truth", ylim=(0.2, 1.8), **_BY_SECTOR),
)

defaults_near_var = accuracy.witnesses


def gap_curves(gaps: Floats, u_shaped: Floats, bell: Floats, smaller: Floats) -> None:
    """Draw g(u) for two loans with an exposure of 25, and for one with 5."""
    ax = axes("gap u that the other loans leave", "g(u)", ylim=(0, 1.3), height=3)
    ax.plot(gaps, u_shaped, label="exposure 25, U-shaped LGD")
    ax.plot(gaps, bell, label="exposure 25, bell-shaped LGD")
    ax.plot(gaps, smaller, label="exposure 5")
    ax.legend(loc="upper left")


def points_and_results(
    left: Axes, middle: Axes, right: Axes, points: Sequence[Floats], ratios: Floats
) -> None:
    """Draw random and Sobol points, and the estimates over the truth from each."""
    looks = [
        (left, "random", COLORS["data"]),
        (middle, "Sobol", COLORS["conditional"]),
    ]
    for (ax, name, color), uniforms, ratio in zip(looks, points, ratios, strict=True):
        ax.plot(uniforms[:, 0], uniforms[:, 1], ".", color=color)
        right.plot(ratio, ".", color=color, label=name)
        accuracy.mark_beyond(right, np.arange(len(ratio)), ratio, color)
    right.axhline(1, **TRUTH)
    right.legend(ncols=2, loc="lower center", columnspacing=0.5, handletextpad=0)


def ladder(errors: Mapping[str, Floats]) -> None:
    """Draw a row of the loans' errors for each run and each step between them."""
    accuracy.ladder(errors, [_METHODS.get(name, "accent") for name in errors])


def coefficients_of_variation(cv: Mapping[str, Floats], printed: pd.DataFrame) -> None:
    """Draw each run's coefficients of variation beside the paper's Table 7."""
    ax = accuracy.figure_one(printed)
    for name, values in cv.items():
        ax.plot(values, _marker(name), ms=4, color=COLORS[_METHODS[name]], label=name)
    ax.legend(ncols=4, loc="upper left", columnspacing=0.8, handletextpad=0.3)


def error_against_time(
    seconds: Mapping[str, float], errors: Mapping[str, float], gap: float, work: float
) -> None:
    """Draw each run's error, and extend the kernel estimators' like T^(-2/5)."""
    rounded = float(f"{work:.1g}")
    title = (
        f"The best rival has k = {gap:.0f} times the error, "
        f"and would need about {rounded:,.0f} times the scenarios"
    )
    ax = axes("CPU seconds a run", "median RMSE", xscale="log", yscale="log")
    ax.set_title(title, fontsize=9.5)
    more = np.array([1, 100])
    for name, error in errors.items():
        color = COLORS[_METHODS[name]]
        ax.plot(seconds[name], error, _marker(name), ms=7, color=color, label=name)
        if _METHODS[name] != "conditional":
            ax.plot(seconds[name] * more, error * more ** (-2 / 5), ":", color=color)
    ax.xaxis.set_major_formatter("{x:g}")
    ax.yaxis.set_major_formatter(accuracy.percent)
    ax.legend(ncols=2, loc="lower right")


def coverage(holds: Mapping[str, NDArray[np.bool_]]) -> None:
    """Draw, for two methods, the share of runs (rows) that cover each loan's truth."""
    ax = axes("loans, by sector", "coverage", height=3, ylim=(0, 1.05), **_BY_SECTOR)
    for (name, held), marker in zip(holds.items(), "ox", strict=True):
        color, label = COLORS[_METHODS[name]], f"{name}: {held.mean():.0%} overall"
        ax.plot(held.mean(axis=0), marker, color=color, label=label)
    ax.axhline(0.95, **TRUTH, label="promised: 95%")
    ax.yaxis.set_major_formatter(accuracy.percent)
    ax.legend(ncols=3, loc="lower center", columnspacing=1)


def intervals(
    ax: Axes, misses: Floats, widths: Floats, holds: NDArray[np.bool_], name: str
) -> None:
    """Draw each run's interval, marking those that do not hold the truth."""
    accuracy.intervals(ax, misses, widths, holds, _METHODS[name])


def sector_shares(shares: Mapping[str, pd.DataFrame], truth: float) -> None:
    """Draw each method's shares of VaR, with 95% intervals."""
    names = next(iter(shares.values())).index
    ax = axes("sector", "share of VaR (%)", xticks=range(len(names)), xticklabels=names)
    for method, table in shares.items():
        value, error = table["var_contribution"], table["var_contribution_se"]
        accuracy.error_bars(ax, 100 * value, 100 * 1.96 * error, method)
    ax.margins(y=0.25)
    accuracy.truth_line(ax, 100 * truth)


def _marker(name: str) -> str:
    """A cross for a variant, which shares its method's colour."""
    return "x" if "," in name else "o"

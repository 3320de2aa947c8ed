"""The pictures of notebook 10: the large-portfolio limit, IRB, and granularity."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from kerneltools._checks import Floats
from kerneltools.model import Portfolio
from kerneltools.teaching import figures
from kerneltools.teaching.style import COLORS, SECTOR_COLORS, TRUTH, Panel, axes

_LIMIT, _ADJUSTED = COLORS["estimate"], COLORS["conditional"]
_GREY, _RED = COLORS["data"], COLORS["var"]

TAIL = Panel(
    "loss x (% of exposure)", "P(L > x)", yscale="log", xlim=(0, 20), ylim=(1e-4, 1)
)
LARGE_NAME = Panel("the name's exposure", "99.9% VaR", xlim=(0, 41), ylim=(0, 30))


def flat_rate(probability: Floats, capital: pd.Series, rate: float) -> None:
    """Each loan's capital for an exposure of 1, against one rate for all."""
    ax = axes("PD (%)", "capital (% of exposure)", xscale="log", yscale="log")
    ax.plot(100 * probability, 100 * capital, "o", alpha=0.4, label="Euler, by loan")
    ax.axhline(100 * rate, color=_RED, label=f"a flat {rate:.0%}")
    ax.legend(loc="lower right")


def firms(start: float, paths: Floats, debt: float) -> None:
    """A firm's possible values through the year, one path in each row."""
    ax = axes("time (years)", "value of the firm", xlim=(0, 1), ylim=(30, 200))
    values = np.insert(paths, 0, start, axis=1)
    time, failed = np.linspace(0, 1, values.shape[1]), values[:, -1] < debt
    ax.plot(time, values[~failed].T, color=_GREY, alpha=0.2, linewidth=0.6)
    ax.plot(time, values[failed].T, color=_RED, linewidth=1)
    ax.plot([], [], color=_RED, label=f"default: {failed.sum()} of {len(paths)} paths")
    ax.axhline(debt, color=_LIMIT, label="debt D")
    ax.legend(loc="upper left")


def tails(ax: Axes, x: Floats, exact: Floats, limit: Floats, chance: Floats) -> None:
    """The exact tail at `x`, and the limit's losses with the chance of exceeding."""
    ax.plot(x, exact, **TRUTH, drawstyle="steps-post", label="exact, n loans")
    ax.plot(limit, chance, color=_LIMIT, label="limit")
    ax.axhline(0.001, color=_RED, linewidth=1, label="1 − α")
    ax.legend(loc="upper right")


def risk_weights(
    probability: Floats, by_maturity: Mapping[float, Floats], printed: pd.Series
) -> None:
    """Risk weights in percent, with the printed ones by PD."""
    ax = axes("PD (%)", "risk weight (%)", xscale="log")
    for years, weights in by_maturity.items():
        ax.plot(100 * probability, weights, label=f"M = {years:g}")
    ax.plot(100 * printed.index, printed, "s", color=COLORS["paper"], label="printed")
    ax.axhline(100, color=_RED, linewidth=1, label="a flat 8%")
    ax.legend(loc="upper left")


def loan_by_loan(irb: pd.Series, euler: pd.Series, book: Portfolio) -> None:
    """The two capitals of each loan, with the largest Euler capital named."""
    labels = "IRB capital (EUR m)", "Euler capital (EUR m)"
    ax = axes(*labels, xscale="log", yscale="log", height=4)
    for name, color in zip(sorted(book.factors), SECTOR_COLORS, strict=False):
        chosen = book.sector == name
        ax.plot(irb[chosen], euler[chosen], "o", color=color, alpha=0.7, label=name)
    ends = [irb.min(), irb.max()]
    ax.plot(ends, ends, color=_GREY, linewidth=1, label="equal")
    top = str(euler.idxmax())
    ax.text(0.92 * irb[top], euler[top], top, ha="right", va="center")
    ax.legend(loc="upper left")


waterfall = figures.capital.capital_waterfall


def three_vars(ax: Axes, table: pd.DataFrame) -> None:
    """The columns "limit", "limit + GA" and "exact", against the index."""
    for name, color in (("limit", _LIMIT), ("limit + GA", _ADJUSTED)):
        ax.plot(table[name], "o-", color=color, label=name)
    ax.plot(table["exact"], **TRUTH, marker="D", markersize=3.5, label="exact")
    ax.legend(loc="upper center", ncols=3)


def by_count(table: pd.DataFrame) -> None:
    """`three_vars`, by the number of equal loans."""
    three_vars(
        axes("number of loans n", "99.9% VaR", xscale="log", ylim=(0, 24)), table
    )

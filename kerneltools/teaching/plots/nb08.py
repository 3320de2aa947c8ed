"""The drawing for notebook 08: your own portfolio."""

from itertools import cycle

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from kerneltools.teaching import figures
from kerneltools.teaching.style import COLORS, SECTOR_COLORS, Panel, axes

LARGEST = Panel("the five largest loans", "contribution (EUR m)", ylim=(0, 45))
SPREADS = Panel("the borrower's sector", "break-even spread (bp)", ylim=(0, 350))


def running_totals(running: pd.DataFrame) -> None:
    """Draw the running percentages of capital and exposure down the ranked loans."""
    ax = axes("number of loans, most capital first", "running total (%)", xscale="log")
    for name in ("capital", "exposure"):
        ax.plot(np.arange(1, len(running) + 1), running[name], label=name)
    ax.xaxis.set_major_formatter("{x:,.0f}")
    ax.legend()


def capital_by_size(severity: pd.Series, rate: pd.Series, sector: pd.Series) -> None:
    """Draw each loan's capital per unit of severity, coloured by sector."""
    ax = axes("mean severity: exposure × LGD (EUR m)", "capital per euro of severity")
    for name, color in zip(sorted(set(sector)), cycle(SECTOR_COLORS)):
        mine = sector == name
        ax.loglog(severity[mine], rate[mine], "o", color=color, label=name)
    ax.legend(ncols=2, loc="upper left")


def var_and_es(ax: Axes, var: pd.Series, es: pd.Series) -> None:
    """Draw each loan's two contributions side by side."""
    ax.bar(var.index, var, -0.35, align="edge", color=COLORS["var"], label="to VaR")
    ax.bar(es.index, es, 0.35, align="edge", color=COLORS["accent"], label="to ES")
    ax.legend(loc="upper right")


def euler_and_incremental(euler: pd.Series, incremental: pd.Series) -> None:
    """Draw two measures of a new loan's capital against its exposure."""
    ax = axes("exposure of the new Property loan (EUR m)", "capital (EUR m)", height=3)
    ax.plot(euler, "o-", label="Euler (marginal)")
    ax.plot(incremental, "s-", label="incremental")
    ax.legend()


def spreads(ax: Axes, for_loss: float, for_capital: pd.Series) -> None:
    """Stack the two parts of the break-even spread in each sector."""
    sectors = for_capital.index
    ax.bar(sectors, for_loss, 0.5, color=COLORS["data"], label="for expected loss")
    ax.bar(sectors, for_capital, 0.5, bottom=for_loss, label="for capital")
    ax.legend(loc="upper center")


what_if = figures.capital.capital_changes

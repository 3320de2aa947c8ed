"""An allocation's largest contributors and its sectors."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter

from kerneltools._checks import count
from kerneltools._formatting import format_amount, largest_first
from kerneltools.allocation import Allocation
from kerneltools.teaching.style import COLORS, Panel, add_panels, figure_size

_LABEL_LENGTH = 24
_MEASURES = {"VaR": COLORS["var"], "ES": COLORS["accent"]}


def plot_allocation(result: Allocation, top: int = 12) -> list[Axes]:
    """Plot the largest assets' and sectors' contributions, and return the two axes.

    The error bars reach two standard errors each way. For the exact method they are too
    short to see.

    Parameters
    ----------
    result : Allocation
    top : int
        The most assets, and the most sectors, to show. They are ranked by the larger
        of their two contributions, so that a loan which VaR overlooks is not missed.
    """
    if not isinstance(result, Allocation):
        raise ValueError(
            f"result must come from allocate(); got {type(result).__name__}"
        )
    top = count(top, "top")
    return draw_allocation(plt.figure(), result, top)


def draw_allocation(figure: Figure, result: Allocation, top: int = 12) -> list[Axes]:
    """Do the work of `plot_allocation` on a given, empty figure."""
    tables = {"assets": result.assets, "sectors": result.sectors}
    figure.set_size_inches(
        figure_size(2, height=max(1.5 + 0.25 * min(top, len(result.assets)), 2.8))
    )
    figure.set_layout_engine("constrained")
    titles = (
        f"The top {top} of {len(table):,} {kind}"
        if len(table) > top
        else kind.capitalize()
        for kind, table in tables.items()
    )
    xlabel = f"contribution at {100 * result.alpha:.6g}% (units of exposure)"
    axes = add_panels(figure, [Panel(xlabel, "", title=title) for title in titles])
    for ax, table in zip(axes, tables.values(), strict=True):
        larger = table[["var_contribution", "es_contribution"]].max(axis=1)
        _bars(ax, table.loc[largest_first(larger)[:top]])
    key: list[Artist] = [
        Patch(color=color, label=measure) for measure, color in _MEASURES.items()
    ]
    if result.scenarios is not None:
        key.append(
            Line2D([], [], color="black", linewidth=1, label="± 2 standard errors")
        )
    # Below the panels, since sectors of equal size leave no corner free.
    figure.legend(handles=key, loc="outside lower center", ncols=3)
    return axes


def _bars(ax: Axes, table: pd.DataFrame) -> None:
    places = np.arange(len(table))
    for offset, (measure, color) in zip((-0.2, 0.2), _MEASURES.items(), strict=True):
        column = f"{measure.lower()}_contribution"
        ax.barh(places + offset, table[column], 0.4, color=color)
        errors = 2 * table[f"{column}_se"]
        ax.errorbar(
            table[column],
            places + offset,
            xerr=errors,
            fmt="none",
            ecolor="black",
            elinewidth=1,
        )
    names = [
        name if len(name) <= _LABEL_LENGTH else f"{name[:14]}…{name[-9:]}"
        for name in map(str, table.index)
    ]
    # A user's $ is only a dollar.
    ax.set_yticks(places, names, parse_math=False, usetex=False)
    ax.set_ylim(len(table) - 0.4, -0.6)
    ax.grid(visible=False, axis="y")
    # Long labels need more room.
    ax.locator_params(axis="x", nbins=4 if ax.get_xlim()[1] < 1e8 else 2)
    ax.xaxis.set_major_formatter(FuncFormatter(lambda value, _: format_amount(value)))

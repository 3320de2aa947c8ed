"""Pictures of losses and capital by sector, for notebook 00."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from kerneltools.teaching.style import SECTOR_COLORS, axes


def stacked_years(losses: ArrayLike, sectors: Sequence[str], xlabel: str) -> Axes:
    """Draw a bar for each row of `losses`, which has a column for each sector, with room for a legend."""
    table = np.asarray(losses, dtype=float)
    years, tops = np.arange(1, len(table) + 1), table.cumsum(axis=1)
    ax = axes(xlabel, "loss", xlim=(0, len(table) + 1), ylim=(0, 1.2 * tops.max()))
    for k, name in enumerate(sectors):
        ax.bar(years, table[:, k], bottom=tops[:, k] - table[:, k], color=SECTOR_COLORS[k], label=name)
    return ax


def stacked_totals(rows: Mapping[str, ArrayLike], xlabel: str) -> Axes:
    """Lay each row's amounts end to end, and write their sum beside them."""
    ax = axes(xlabel, "", height=2.3)
    for name, amounts in rows.items():
        widths = np.atleast_1d(np.asarray(amounts, dtype=float))
        ax.barh(
            name, widths, left=widths.cumsum() - widths, color="#777777", edgecolor="white", linewidth=0.4
        )
        ax.text(widths.sum(), ax.yaxis.convert_units(name), f"  {widths.sum():.0f}", va="center")
    ax.set_xlim(0, 1.05 * ax.get_xlim()[1])
    ax.invert_yaxis()
    return ax

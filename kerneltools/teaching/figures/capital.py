"""How capital changes from one case, or one step, to the next."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from kerneltools.teaching.style import COLORS, axes


def capital_changes(capital: Mapping[str, float], before: float) -> None:
    """Draw each case's change in capital, labelled in money and in percent."""
    changes = np.array(list(capital.values())) - before
    labels = [f"{change:+.1f} ({change / before:+.1%})" for change in changes]
    ax = axes("change in economic capital (EUR m)", "", height=2.8)
    ax.bar_label(ax.barh(list(capital), changes), labels, padding=3)
    ax.margins(x=0.45)
    ax.invert_yaxis()


def capital_waterfall(totals: pd.Series, end: str) -> None:
    """The first total, the step to each later one, and the last, named `end`."""
    levels = totals.to_numpy()
    steps = np.diff(levels)
    ax = axes("capital (EUR m)", "step", xlim=(0, 1.15 * levels.max()), height=3.2)
    bars = ax.barh(
        [*totals.index, end],
        [levels[0], *np.abs(steps), levels[-1]],
        left=[0, *np.minimum(levels[:-1], levels[1:]), 0],
        color=[
            COLORS["data"],
            *(COLORS["var" if step > 0 else "estimate"] for step in steps),
            COLORS["data"],
        ],
    )
    texts = [f"{levels[0]:.1f}", *(f"{x:+.1f}" for x in steps), f"{levels[-1]:.1f}"]
    ax.bar_label(bars, texts, padding=4)
    ax.invert_yaxis()

"""How capital changes from one case, or one step, to the next."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from kerneltools.teaching.course import amount
from kerneltools.teaching.style import COLORS, axes

_LABEL: dict[str, Any] = {
    "textcoords": "offset points",
    "va": "center",
    "size": "small",
}


def capital_changes(
    capital: Mapping[str, float], before: float, errors: Sequence[float] | None = None
) -> None:
    """Draw each case's change in capital, labelled in money and in percent."""
    changes = np.array(list(capital.values())) - before
    shown = [None] * len(changes) if errors is None else errors
    labels = [
        f"{amount(change, error, signed=True)}\n({change / before:+.1%})"
        for change, error in zip(changes, shown, strict=True)
    ]
    ax = axes("change in economic capital", "", height=3.2)
    ax.barh(range(len(changes)), changes)
    ax.set_yticks(range(len(changes)), list(capital), parse_math=False)
    for row, (change, label) in enumerate(zip(changes, labels, strict=True)):
        # Always on the right, where a long amount cannot run into the case's name.
        ax.annotate(label, (max(change, 0), row), (4, 0), **_LABEL)
    span = np.ptp([0, *changes]) or 1.0
    ax.set_xlim(min(0, *changes) - 0.03 * span, max(0, *changes) + 0.5 * span)
    ax.invert_yaxis()


def capital_waterfall(totals: pd.Series, end: str) -> None:
    """The first total, the step to each later one, and the last, named `end`."""
    levels = totals.to_numpy()
    steps = np.diff(levels)
    ax = axes("capital", "step", xlim=(0, 1.25 * levels.max()), height=3.2)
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
    changes = (amount(step, signed=True) for step in steps)
    texts = [amount(levels[0]), *changes, amount(levels[-1])]
    ax.bar_label(bars, texts, padding=4)
    ax.invert_yaxis()

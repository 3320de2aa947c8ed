"""The figures of the notebooks that take too many lines to draw in a cell.

These functions only draw. The mathematics stays in the notebook.
"""

from kerneltools.teaching.figures.accuracy import (
    INTERVALS_PANEL,
    RUNS_AND_LIMIT_PANEL,
    SHARE_CHANGES_PANEL,
    asset_panel,
    confidence_intervals,
    runs_and_limit,
    share_changes,
)
from kerneltools.teaching.figures.capital import capital_changes, capital_waterfall
from kerneltools.teaching.figures.losses import (
    joint_and_total_losses,
    losses_by_year,
    rating_thresholds,
    window_around_var,
)
from kerneltools.teaching.figures.sectors import coloured_sectors
from kerneltools.teaching.figures.study import (
    folded_tables,
    runs_beside_printed,
    table_beside_printed,
)

__all__ = [
    "INTERVALS_PANEL",
    "RUNS_AND_LIMIT_PANEL",
    "SHARE_CHANGES_PANEL",
    "asset_panel",
    "capital_changes",
    "capital_waterfall",
    "coloured_sectors",
    "confidence_intervals",
    "folded_tables",
    "joint_and_total_losses",
    "losses_by_year",
    "rating_thresholds",
    "runs_and_limit",
    "runs_beside_printed",
    "share_changes",
    "table_beside_printed",
    "window_around_var",
]

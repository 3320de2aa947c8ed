"""What the notebooks share: one visual style, experiments with controls, and exercises that check themselves.

This is the only part of the package that imports matplotlib and ipywidgets.
"""

from kerneltools.teaching.checks import check
from kerneltools.teaching.controls import choice, log_slider, slider, steps
from kerneltools.teaching.experiments import experiment
from kerneltools.teaching.style import (
    COLORS,
    SECTOR_COLORS,
    TRUTH,
    TRUTH_POINTS,
    Panel,
    axes,
    mark_var,
    panels,
    use_style,
)

__all__ = [
    "COLORS",
    "SECTOR_COLORS",
    "TRUTH",
    "TRUTH_POINTS",
    "Panel",
    "axes",
    "check",
    "choice",
    "experiment",
    "log_slider",
    "mark_var",
    "panels",
    "slider",
    "steps",
    "use_style",
]

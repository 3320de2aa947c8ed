"""What the notebooks share: a visual style, experiments, and checked exercises.

This is the only part of the package that imports matplotlib and ipywidgets.
"""

from kerneltools.teaching.checks import check
from kerneltools.teaching.controls import choice, log_slider, slider, steps
from kerneltools.teaching.experiments import experiment
from kerneltools.teaching.figures.allocation import plot_allocation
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
from kerneltools.teaching.transfers import download_links, upload_form

__all__ = [
    "COLORS",
    "SECTOR_COLORS",
    "TRUTH",
    "TRUTH_POINTS",
    "Panel",
    "axes",
    "check",
    "choice",
    "download_links",
    "experiment",
    "log_slider",
    "mark_var",
    "panels",
    "plot_allocation",
    "slider",
    "steps",
    "upload_form",
    "use_style",
]

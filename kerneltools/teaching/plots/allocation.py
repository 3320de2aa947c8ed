"""An allocation's largest contributors and its sectors."""

from kerneltools.teaching.figures.allocation import draw_allocation, plot_allocation

__all__ = ["draw_allocation", "plot_allocation"]

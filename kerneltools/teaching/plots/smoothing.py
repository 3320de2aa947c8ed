"""Pictures of samples and their kernel weights, for notebooks 01 and 02."""

from matplotlib.axes import Axes

from kerneltools._checks import Floats
from kerneltools.teaching.style import COLORS


def rug(ax: Axes, sample: Floats) -> None:
    """Mark each point of the sample with a tick along the bottom edge."""
    ax.vlines(sample, 0, 0.04, transform=ax.get_xaxis_transform(), color="#555555", linewidth=0.6)


def dots(ax: Axes, x: Floats, y: Floats) -> None:
    """Draw a sample of pairs in the background."""
    ax.plot(x, y, ".", color=COLORS["data"], markersize=3, zorder=1)


def weighted_dots(ax: Axes, x: Floats, y: Floats, weights: Floats) -> None:
    """Draw a sample of pairs, and over each point a disc whose area is in proportion to its weight."""
    dots(ax, x, y)
    areas = 55 * weights / weights.max()
    seen = areas > 0.5
    ax.scatter(x[seen], y[seen], s=areas[seen], color=COLORS["accent"], alpha=0.6, linewidths=0, zorder=2)

"""One figure, drawn again and again on fixed axes, as fast as matplotlib allows."""

import io
import textwrap
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import accumulate, chain
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from kerneltools.teaching.style import Panel, add_panels, figure_size

DPI = 100
CAPTION_PIXELS = 45  # room for two lines above a still picture


class Canvas:
    """Panels, whose first picture fixes the layout and the limits."""

    def __init__(
        self, layout: Sequence[Panel], columns: int | None, height: float | None
    ) -> None:
        size = figure_size(len(layout), columns, height)
        self.figure = Figure(size, DPI, layout="constrained")
        self._panels = layout, columns
        self.axes = add_panels(self.figure, *self._panels)
        self._agg = FigureCanvasAgg(self.figure)
        self._limits: list[dict[str, Any]] = []
        self._backdrop: Any = None

    def wipe(self) -> None:
        """Remove what was drawn. ``ax.clear()`` would discard the slow ticks too."""
        if self.figure.axes != self.axes:  # a colour bar, say, has taken some room
            self.figure.clear()
            self.figure.set_layout_engine("constrained")
            self.axes = add_panels(self.figure, *self._panels)
            self._backdrop = None
        self.figure.sca(self.axes[0])
        self.figure.legends.clear()
        for ax in self.axes:
            for artist in _drawn_on(ax):
                artist.remove()
            ax.containers.clear()
            ax.set_prop_cycle(None)

    def picture(self, others: Sequence[Figure] = ()) -> Image.Image:
        """The panels, above any `others` that have axes; only those, if it is empty."""
        pictures = [_whole(figure) for figure in others if figure.axes]
        if not pictures or any(map(_drawn_on, self.figure.axes)):
            self._freeze_layout()
            self._paint()
            pictures.insert(0, _pixels(self._agg))
        return _stacked(pictures)

    def _freeze_layout(self) -> None:
        if self._backdrop is None:
            self.figure.draw_without_rendering()
            self.figure.set_layout_engine("none")
            self._limits = self._limits or [
                {"xlim": ax.get_xlim(), "ylim": ax.get_ylim()} for ax in self.axes
            ]
            for ax in self.axes:
                ax.set_autoscale_on(False)
        for ax, limits in zip(self.axes, self._limits, strict=True):
            if {"xlim": ax.get_xlim(), "ylim": ax.get_ylim()} != limits:
                ax.set(**limits)

    def _paint(self) -> None:
        """Ticks, labels and grid are over half the cost, so reuse them if unchanged."""
        renderer = self._agg.get_renderer()
        rulers = [
            axis for ax in self.axes if ax.axison for axis in (ax.xaxis, ax.yaxis)
        ]
        backdrop = [self.figure.patch, *(ax.patch for ax in self.axes), *rulers]
        if self._backdrop is None or any(axis.stale for axis in rulers):
            renderer.clear()
            for layer in backdrop:
                self.figure.draw_artist(layer)
            self._backdrop = self._agg.copy_from_bbox(self.figure.bbox)
        self._agg.restore_region(self._backdrop)
        with _hidden(backdrop):
            self.figure.draw(renderer)


def as_png(picture: Image.Image) -> bytes:
    file = io.BytesIO()
    picture.save(file, "png", compress_level=3)  # every move waits for this
    return file.getvalue()


def captioned(png: bytes, caption: str) -> bytes:
    """The picture under its caption, for a static image that has no text beside it."""
    picture = Image.open(io.BytesIO(png))
    strip = Figure((picture.width / DPI, CAPTION_PIXELS / DPI), DPI)
    letters = picture.width // 8  # a letter is about eight pixels wide
    lines = (textwrap.fill(line, letters) for line in caption.splitlines())
    strip.text(0.5, 0.5, "\n".join(lines), ha="center", va="center", parse_math=False)
    return as_png(_stacked([_whole(strip), picture]))


def _drawn_on(ax: Axes) -> list[Artist]:
    kinds = ax.lines, ax.collections, ax.patches, ax.texts, ax.images, ax.artists
    return list(filter(None, chain(*kinds, ax.child_axes, [ax.get_legend()])))


def _whole(figure: Figure) -> Image.Image:
    agg = FigureCanvasAgg(figure)
    agg.draw()
    return _pixels(agg)


def _stacked(pictures: Sequence[Image.Image]) -> Image.Image:
    if len(pictures) == 1:
        return pictures[0]
    *tops, height = accumulate((picture.height for picture in pictures), initial=0)
    whole = Image.new("RGB", (max(each.width for each in pictures), height), "white")
    for picture, top in zip(pictures, tops, strict=True):
        whole.paste(picture, (0, top))
    return whole


def _pixels(agg: FigureCanvasAgg) -> Image.Image:
    return Image.fromarray(np.asarray(agg.buffer_rgba())).convert("RGB")


@contextmanager
def _hidden(artists: Sequence[Artist]) -> Iterator[None]:
    """Leave artists out of a drawing, without marking them as changed."""
    shown = [artist for artist in artists if artist.get_visible()]
    for artist in shown:
        artist.set_visible(False)
    try:
        yield
    finally:
        for artist in shown:
            artist.set_visible(True)
            artist.stale = False

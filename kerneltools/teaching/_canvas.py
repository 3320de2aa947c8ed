"""One figure, drawn again and again on fixed axes, as fast as matplotlib allows."""

import io
import textwrap
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from matplotlib.artist import Artist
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
        self.axes = add_panels(self.figure, layout, columns)
        self._agg = FigureCanvasAgg(self.figure)
        self._limits: list[dict[str, Any]] = []
        self._backdrop: Any = None

    def wipe(self) -> None:
        """Remove what was drawn. ``ax.clear()`` would discard the slow ticks too."""
        self.figure.legends.clear()
        for ax in self.axes:
            drawn = [
                *ax.lines,
                *ax.collections,
                *ax.patches,
                *ax.texts,
                *ax.images,
                *ax.artists,
            ]
            for artist in filter(None, [*drawn, *ax.child_axes, ax.get_legend()]):
                artist.remove()
            ax.containers.clear()
            ax.set_prop_cycle(None)

    def picture(self) -> Image.Image:
        self._freeze_layout()
        self._paint()
        return _pixels(self._agg)

    def _freeze_layout(self) -> None:
        if not self._limits:
            self.figure.draw_without_rendering()
            self.figure.set_layout_engine("none")
            self._limits = [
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
    agg = FigureCanvasAgg(strip)
    agg.draw()
    whole = Image.new("RGB", (picture.width, CAPTION_PIXELS + picture.height), "white")
    whole.paste(_pixels(agg))
    whole.paste(picture, (0, CAPTION_PIXELS))
    return as_png(whole)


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

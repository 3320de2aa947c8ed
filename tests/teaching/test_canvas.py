import io

import numpy as np
import pytest
from matplotlib.axis import Tick
from PIL import Image

from kerneltools.teaching import Panel, use_style
from kerneltools.teaching._canvas import CAPTION_PIXELS, Canvas, as_png, captioned


def curves(ax, k):
    ax.plot([1, 2, 3], [1, k, 2], label=f"k = {k}")
    ax.fill_between([1, 3], 1, k, alpha=0.3)
    ax.set_title(f"title {k}")
    ax.legend()


def relabelled(ax, k):
    ax.bar([1, 2], [k, 2])
    ax.set_xticks([1, 2], ["a", "b" * k])


def renamed(ax, k):
    ax.scatter([1, 2], [k, 2])
    ax.set_ylabel("y" * k)


def bare(ax, k):
    ax.plot([1, 2], [k, 2], label=str(k))
    ax.figure.legend()
    ax.set_axis_off()


def paint(canvas, draw, k):
    canvas.wipe()
    draw(*canvas.axes, k)
    return np.asarray(canvas.picture())


@pytest.fixture
def canvas():
    use_style()
    return Canvas([Panel("x", "y", yscale="log", ylim=(0.5, 9))], None, None)


@pytest.mark.parametrize("draw", [curves, relabelled, renamed, bare])
def test_the_shortcut_paints_what_matplotlib_would(canvas, draw):
    paint(canvas, draw, 2)
    picture = paint(canvas, draw, 4)
    canvas.figure.canvas.draw()
    assert np.array_equal(
        picture, np.asarray(canvas.figure.canvas.buffer_rgba())[..., :3]
    )


def test_unchanged_ticks_are_not_painted_again(canvas, monkeypatch):
    paint(canvas, curves, 2)
    painted = []
    monkeypatch.setattr(Tick, "draw", lambda tick, renderer: painted.append(tick))
    paint(canvas, curves, 4)
    assert painted == []
    paint(canvas, relabelled, 4)
    assert painted


def test_a_still_is_the_picture_under_its_caption(canvas):
    picture = paint(canvas, curves, 2)
    png = as_png(Image.fromarray(picture))
    blank, written = (
        np.asarray(Image.open(io.BytesIO(captioned(png, caption))))
        for caption in ("", "from $1^ to $2")
    )
    assert np.array_equal(written[CAPTION_PIXELS:], picture)
    assert blank[:CAPTION_PIXELS].min() == 255
    assert written[:CAPTION_PIXELS].min() < 50

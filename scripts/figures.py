"""Whether two pictures of a figure draw the same thing, whatever their fonts.

A change of font moves and resizes the panels, so pixels cannot be compared. Instead
each panel is found by its left and bottom spines, and its inside is reduced to a coarse
map of the ink of each colour. Titles, ticks and axis labels lie outside, and do not
count.
"""

import io

import numpy as np
from matplotlib.colors import rgb_to_hsv
from PIL import Image
from scipy import ndimage

from kerneltools._checks import Floats

#: The share of one colour's ink in a panel that may differ. Another font moves up to
#: about 0.7 of this, through legends and notes. A line that is lost or misplaced moves
#: nearly 1.
TOLERANCE = 0.35
_SPINE = 60  # pixels; no letter has a stroke this long
_MAP = (40, 24)  # cells across and down
_HUES = 8
# Extra ink that may differ, in pixels: a legend's key, or for black, its words.
_SPARE_COLOUR, _SPARE_BLACK = 60, 450


def difference(first: bytes, second: bytes) -> float:
    """The largest share of any colour's ink, in any panel, that two PNGs differ in."""
    if first == second:
        return 0.0
    ours, theirs = _panels(first), _panels(second)
    if len(ours) != len(theirs):
        return 1.0
    spare = np.r_[np.full(_HUES, _SPARE_COLOUR), _SPARE_BLACK, _SPARE_BLACK]
    shares = [
        np.abs(a - b).sum(axis=(1, 2)) / (np.maximum(a, b).sum(axis=(1, 2)) + spare)
        for a, b in zip(map(_ink, ours), map(_ink, theirs), strict=True)
    ]
    return float(np.max(shares))


def _panels(png: bytes) -> list[Floats]:
    """The inside of each panel, row by row; or the whole, if it has no spines."""
    picture = np.asarray(Image.open(io.BytesIO(png)).convert("RGB")) / 255
    dark = picture.max(axis=2) < 0.45
    across, down = (
        ndimage.maximum_filter(ndimage.minimum_filter(dark, size), size)
        for size in ((1, _SPINE + 1), (_SPINE + 1, 1))
    )
    boxes = ndimage.find_objects(ndimage.label(across | down)[0])
    boxes = [box for box in boxes if min(s.stop - s.start for s in box) > _SPINE]
    boxes.sort(key=lambda box: (box[0].stop // 120, box[1].start))
    # Leave out the spines, and the ticks that continue them.
    return [picture[box][:-7, 7:] for box in boxes] or [picture]


def _ink(panel: Floats) -> Floats:
    """Blurred maps of each hue, of grey and of black: shape (colours, down, across)."""
    hue, _, value = np.moveaxis(rgb_to_hsv(panel), 2, 0)
    chroma = np.ptp(panel, axis=2)
    # A hue is shared between its two nearest bins, so that none sits on an edge.
    gaps = np.abs((hue[None] * _HUES - np.arange(_HUES)[:, None, None] + 1) % _HUES - 1)
    colours = np.maximum(1 - gaps, 0) * chroma
    darkness = (1 - value) * (chroma < 0.05) * (value < 0.88)  # paler is the grid
    maps = [
        np.asarray(
            Image.fromarray(layer.astype(np.float32)).resize(_MAP, Image.Resampling.BOX)
        )
        for layer in (*colours, darkness, darkness**4)
    ]
    return (
        ndimage.gaussian_filter(np.array(maps), (0, 1, 1)) * value.size / np.prod(_MAP)
    )

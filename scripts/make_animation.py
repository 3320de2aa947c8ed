"""Make the README's animation, by sweeping an experiment of notebook 02."""

import io

from PIL import Image, ImageDraw, ImageFont

from kerneltools.teaching._canvas import captioned
from kerneltools.teaching.experiments import Experiment
from scripts.run_notebook import read_cells, running
from scripts.store_notebooks import NOTEBOOKS, find_notebooks

NOTEBOOK, EXPERIMENT, CONTROL = "02", "bandwidth_experiment", "h"
TARGET = NOTEBOOKS.parent / "docs" / "experiment.gif"
STRIP, TRACK = 36, (230, 560)  # in pixels: the slider's height, and its two ends


def frame(made: Experiment, position: int) -> Image.Image:
    """The picture at one position, under a drawing of its slider."""
    slider, (left, right) = made.widgets[CONTROL], TRACK
    slider.index = position
    picture = Image.open(io.BytesIO(captioned(made.image.value, made.caption)))
    whole = Image.new("RGB", (picture.width, picture.height + STRIP), "white")
    whole.paste(picture, (0, STRIP))
    pen, middle, font = ImageDraw.Draw(whole), STRIP // 2, ImageFont.load_default(15)
    x = left + (right - left) * position / (len(slider.options) - 1)
    pen.line([left, middle, right, middle], "#BBBBBB", 4)
    pen.ellipse([x - 8, middle - 8, x + 8, middle + 8], "white", "#555555", 2)
    pen.text((left - 20, middle), slider.description, "black", font, "rm")
    pen.text((right + 20, middle), slider.label, "black", font, "lm")
    return whole


def main() -> None:
    (path,) = find_notebooks([NOTEBOOK])
    with running(read_cells(path)) as run:
        found = (each for output in run.outputs() for each in output.experiments)
        made = next(each for each in found if each.name == EXPERIMENT)
        frames = [frame(made, k) for k in range(len(made.controls[CONTROL].values))]
    # One palette for all, so that only what moves is stored again.
    palette = frames[len(frames) // 2].quantize(48)
    first, *rest = (
        each.quantize(palette=palette, dither=Image.Dither.NONE) for each in frames
    )
    there_and_back = rest + rest[-2::-1]
    first.save(
        TARGET, save_all=True, append_images=there_and_back, duration=180, loop=0
    )
    print(f"Wrote {TARGET.name}: {TARGET.stat().st_size / 1000:.0f} kB")


if __name__ == "__main__":
    main()

"""The comparison of pictures that nbval is given: blind to fonts, and not to data."""

import io

import matplotlib.pyplot as plt
import numpy as np
import pytest

from kerneltools import teaching
from scripts.figures import TOLERANCE, difference

pytestmark = pytest.mark.thorough

X = np.linspace(-3, 3, 61)


def picture(
    font="DejaVu Sans",
    centre=0.0,
    truth=True,
    dots=True,
    colour="estimate",
    bars=(3, 1, 2),
):
    with plt.rc_context():
        teaching.use_style()
        plt.rc("font", family=font)
        curves, other = teaching.panels(
            teaching.Panel(
                "loss", "density", xlim=(-3, 3), ylim=(0, 1.4), title="Two curves"
            ),
            teaching.Panel("sector", "contribution", ylim=(0, 4)),
        )
        curves.plot(
            X,
            np.exp(-((X - centre) ** 2)),
            color=teaching.COLORS[colour],
            label="estimate",
        )
        if truth:
            curves.plot(X, 0.8 * np.exp(-(X**2) / 3), **teaching.TRUTH, label="truth")
        if dots:
            curves.plot(
                *np.random.default_rng(1).uniform([-3, 0], [3, 1], (300, 2)).T,
                ".",
                color=teaching.COLORS["data"],
            )
        curves.legend(loc="upper right")
        other.bar(range(3), bars)
        plt.savefig(file := io.BytesIO())
        plt.close()
    return file.getvalue()


@pytest.fixture(scope="module")
def stored():
    return picture()


@pytest.mark.parametrize("font", ["DejaVu Serif", "STIXGeneral", "DejaVu Sans Mono"])
def test_another_font_makes_no_difference(font, stored):
    assert 0 < difference(picture(font), stored) < TOLERANCE


@pytest.mark.parametrize(
    "change",
    [
        {"centre": 0.5},
        {"truth": False},
        {"dots": False},
        {"colour": "var"},
        {"bars": (1, 3, 2)},
        {"bars": (0, 0, 0)},
    ],
    ids=str,
)
def test_other_data_do(change, stored):
    assert difference(picture(**change), stored) > TOLERANCE

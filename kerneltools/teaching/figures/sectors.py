"""One colour for each sector of a book, in every figure."""

import numpy as np
import pandas as pd

from kerneltools._checks import Mask
from kerneltools.model import Portfolio
from kerneltools.teaching.style import COLORS, SECTOR_COLORS


def coloured_sectors(book: Portfolio) -> list[tuple[str, Mask, str]]:
    """A legend's label, a mask of the loans, and a colour, for each sector.

    The largest exposure comes first. Where the colours run out, the remaining sectors
    are one grey group.
    """
    exposure = pd.Series(book.exposure).groupby(book.sector).sum()
    largest = exposure.nlargest(len(SECTOR_COLORS)).index
    # To Matplotlib, text between two bare dollar signs is a formula.
    groups = [
        (name.replace("$", r"\$"), np.asarray(book.sector == name), color)
        for name, color in zip(largest, SECTOR_COLORS, strict=False)
    ]
    if (rest := ~book.sector.isin(largest)).any():
        groups.append(("the other sectors", rest, COLORS["data"]))
    return groups

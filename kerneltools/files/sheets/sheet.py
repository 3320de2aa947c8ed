"""Rows of cells, whatever file they came from, and how many of them are taken."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from ...portfolio import PortfolioError

#: Room for a CSV report on the two million assets that `allocate` takes.
LIMITS = {"bytes": 1_000_000_000, "rows": 2**21, "cells": 50_000_000}


class Merge(NamedTuple):
    """The first column of a merged range, and its first and last row, all from 0."""

    top: int
    bottom: int
    column: int


class Sheet(NamedTuple):
    """Rows of cells as the user sees them, empty ones included."""

    rows: Sequence[Sequence[Any]]
    origin: str  # what this is and how it was read
    name: str = ""  # in a workbook
    separator: str = ""  # between the cells of a text file
    first_row: int = 1  # its number in messages; a DataFrame's headers are row 0
    merges: Sequence[Merge] = ()  # those of several rows, which `rows` has filled in

    @property
    def is_frame(self) -> bool:
        """Whether the first row is known to be the header."""
        return self.first_row == 0


def limit(name: str, size: int, unit: str) -> None:
    """Refuse a source that has more bytes, rows or cells than `LIMITS` allows."""
    if size > LIMITS[unit]:
        raise PortfolioError(
            f"{name} is over the limit of {LIMITS[unit]:,} {unit}; drop the rows and "
            "columns that are not needed"
        )

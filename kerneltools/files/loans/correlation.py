"""A factor correlation from a file, a DataFrame, an array or one number."""

import re
from collections.abc import Sequence
from itertools import product
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...portfolio import PortfolioError
from ...portfolio.validation import (
    MAX_FACTORS,
    checked_correlation,
    require_few_factors,
)
from ..sheets.cells import NumberColumn, folded, has_digit, respelled, text
from ..sheets.header import TITLE_ROWS
from ..sheets.sheet import Sheet
from ..sheets.sources import is_upload, read_sheets


class _Block(NamedTuple):
    top: list[str]  # both lists are empty if the matrix has no names
    left: list[str]
    cells: list[list[Any]]


def read_correlation(
    given: Any, encoding: str | None
) -> tuple[pd.DataFrame | np.ndarray | float, str]:
    """The unchecked correlation, as an array if it has no names, and its source."""
    if isinstance(given, bool | np.bool_):
        raise PortfolioError(
            f"the correlation must be a table, or one number such as 0.5; got {given}"
        )
    if isinstance(given, Real):
        return float(given), f"{float(given):g} between every two sectors, as given"
    if isinstance(given, np.ndarray | list | tuple) and not (
        is_upload(given) or isinstance(given, Sheet)
    ):
        array = np.array(given, dtype=object)
        if array.ndim != 2 or not 0 < len(array) == array.shape[1]:
            raise PortfolioError(
                f"the correlation must be a square matrix; got the shape {array.shape}"
            )
        return _matrix([], [], array.tolist()), "from an array"
    if isinstance(given, pd.DataFrame) and 0 < len(given) == given.shape[1]:
        top, left = (
            [] if list(axis) == list(range(len(given))) else list(map(text, axis))
            for axis in given.axes[::-1]
        )
        cells = given.astype(object).where(given.notna(), None).to_numpy().tolist()
        return _matrix(
            respelled(top or left, left), left or top, cells
        ), "from a DataFrame"

    sheets = [given] if isinstance(given, Sheet) else read_sheets(given, encoding)
    found = []
    for sheet in correlation_sheets(sheets) or sheets:
        rows = [list(row) for row in sheet.rows if any(map(text, row))]
        if (
            0 < len(rows) <= MAX_FACTORS + TITLE_ROWS
            and (width := max(map(len, rows))) <= 2 * MAX_FACTORS
        ):
            rows = [row + [None] * (width + 1 - len(row)) for row in rows]
            if block := _bare_block(rows) or _named_block(rows):
                found.append((block, f"from {sheet.origin}"))
    if len(found) != 1:
        raise PortfolioError(
            "the correlation must be one square table, with the sectors' names along "
            f"its top and its left; found {len(found) or 'none'} in "
            f"{'; '.join(sheet.origin for sheet in sheets)}"
        )
    return _matrix(*found[0][0]), found[0][1]


def correlation_sheets(sheets: Sequence[Sheet]) -> list[Sheet]:
    """The sheets of a workbook whose names say that they hold a correlation."""
    return [sheet for sheet in sheets if "correlation" in sheet.name.lower()]


def _bare_block(rows: list[list[Any]]) -> _Block | None:
    """A square of numbers that ends the sheet, with names above it or none at all."""
    used = [column for column, cell in enumerate(rows[-1]) if text(cell)]
    first, size = used[0], used[-1] + 1 - used[0]
    cells = [row[first : first + size] for row in rows[-size:]]
    if len(cells) < size or NumberColumn(cells[0][:1]).values(None)[0][0] != 1:
        return None
    if any(text(cell) for row in rows[-size:] for cell in row[first + size :]):
        return None
    above = (
        [text(cell) for cell in rows[-size - 1][first : first + size]]
        if len(rows) > size
        else [""]
    )
    names = above if all(above) else []
    return _Block(names, names, cells)


def _named_block(rows: list[list[Any]]) -> _Block | None:
    """The cells where rows and columns of the same names cross; others are skipped."""
    keys = [[folded(text(cell)) for cell in row] for row in rows]
    lowest = [
        {key: row for row, key in enumerate(column) if key}
        for column in zip(*keys, strict=True)
    ]

    def shared(place: tuple[int, int]) -> int:
        row, column = place
        return sum(
            lowest[column].get(key, 0) > row
            for key in set(keys[row])
            if not re.match(r"-?0[.,]", key)
        )

    places = product(
        range(min(len(rows), TITLE_ROWS)),
        {*range(min(len(lowest), 5)), max(len(lowest) - 2, 0)},
    )
    row, column = max(places, key=shared)
    if not shared((row, column)):
        return None
    body = [
        cells
        for cells in rows[row + 1 :]
        if any(map(has_digit, cells[:column] + cells[column + 1 :]))
    ]
    left = [text(cells[column]) for cells in body]
    top = respelled(map(text, rows[row]), left)
    if top[column] in left:  # R writes no corner cell
        top = ["", *top[:-1]]
    if lost := [name for name in left if name not in top or not name]:
        raise PortfolioError(
            f"the correlation has the rows {lost}, but no such columns; delete those "
            "rows, or correct the names"
        )
    kept = [place for place, name in enumerate(top) if name in left]
    cells = [[each[place] for place in kept] for each in body]
    if len(kept) != len(left):
        raise PortfolioError(
            f"the correlation repeats a name among {left}; give each sector one row "
            "and column"
        )
    return _Block([top[place] for place in kept], left, cells) if left else None


def _matrix(
    top: list[str], left: list[str], cells: list[list[Any]]
) -> pd.DataFrame | np.ndarray:
    size, flat = len(cells), [cell for row in cells for cell in row]
    values, faults = NumberColumn(flat).values(None)
    if top == left:  # one triangle says it all
        mirror = values.reshape(size, size).T.ravel()
        for place in [
            place
            for place in faults
            if not text(flat[place]) and not np.isnan(mirror[place])
        ]:
            values[place] = mirror[place]
            del faults[place]
    if faults:
        rows, columns = left or range(1, size + 1), top or range(1, size + 1)
        raise PortfolioError(
            [
                f"correlation row {rows[place // size]}, column "
                f"{columns[place % size]}, value {text(flat[place])!r}: {remedy}"
                for place, remedy in sorted(faults.items())
            ]
        )
    matrix = values.reshape(size, size)
    return pd.DataFrame(matrix, left, top) if top else matrix


def fitted(
    correlation: pd.DataFrame | np.ndarray | float, names: list[str], ordered: bool
) -> pd.DataFrame:
    """The checked matrix. One without names takes `names`, if their order is sure."""
    require_few_factors(len(names))
    if isinstance(correlation, np.ndarray):
        if len(correlation) != len(names):
            raise PortfolioError(
                f"the correlation has {len(correlation)} rows, but the book has the "
                f"{len(names)} sectors {names}; give it a row and a column for each"
            )
        order = np.argsort(names)
        if not ordered and not np.array_equal(
            correlation, correlation[np.ix_(order, order)]
        ):
            raise PortfolioError(
                f"the correlation has no names, and its order may be {names} or "
                f"{sorted(names)}; label it, as in pandas.DataFrame(matrix, names, "
                "names)"
            )
        correlation = pd.DataFrame(correlation, names, names)
    return checked_correlation(correlation, names)

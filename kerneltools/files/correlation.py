"""A factor correlation from a file, a DataFrame, an array or one number."""

from collections.abc import Sequence
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from ..portfolio import PortfolioError
from ..portfolio.validation import checked_correlation
from .cells import NumberColumn, respelled, text
from .sources import Sheet, read_sheets

MAX_FACTORS = 2_000


def read_correlation(given: Any, encoding: str | None) -> tuple[pd.DataFrame | np.ndarray | float, str]:
    """The correlation, as an array if it has no names, and where it came from. `fitted` checks it."""
    if isinstance(given, Real) and not isinstance(given, bool):
        return float(given), f"{float(given):g} between every two sectors, as given"
    if isinstance(given, Sheet):
        sheets = [given]
    elif isinstance(given, np.ndarray | list | tuple) and not any(
        isinstance(x, dict) for x in np.array(given, dtype=object).flat
    ):
        sheets = [Sheet(np.atleast_2d(np.array(given, dtype=object)).tolist(), "an array")]
    elif isinstance(given, pd.DataFrame) and len(given) == given.shape[1]:
        rows = given.astype(object).where(given.notna(), None).to_numpy().tolist()
        if not isinstance(given.index, pd.RangeIndex):
            rows = [[name, *row] for name, row in zip(given.index, rows, strict=True)]
        if not (isinstance(given.columns, pd.RangeIndex) and isinstance(given.index, pd.RangeIndex)):
            rows = [list(given.columns), *rows]
        sheets = [Sheet(rows, "a DataFrame")]
    else:
        sheets = read_sheets(given, encoding)
    found = [(sheet, block) for sheet in correlation_sheets(sheets) or sheets if (block := _block(sheet))]
    if len(found) != 1:
        raise PortfolioError(
            f"the correlation must be one square table, with the sectors' names along its top and its left; "
            f"found {len(found) or 'none'} in {'; '.join(sheet.origin for sheet in sheets)}"
        )
    sheet, (top, left, cells) = found[0]
    return _matrix(top, left, cells), f"from {sheet.origin}"


def correlation_sheets(sheets: Sequence[Sheet]) -> list[Sheet]:
    """The sheets of a workbook whose names say that they hold a correlation."""
    return [sheet for sheet in sheets if "correlation" in sheet.name.lower()]


def _block(sheet: Sheet) -> tuple[list[str], list[str], list[list[Any]]] | None:
    """The names on top, those on the left, and the square of cells that ends the sheet."""
    rows = [list(row) for row in sheet.rows if any(map(text, row))]
    if not rows or max(len(rows), *map(len, rows)) > MAX_FACTORS + 100:
        return None
    used = [c for c, cell in enumerate(rows[-1]) if text(cell)]
    first, end = used[0], used[-1] + 1
    rows = [(row + [None] * end)[first:] for row in rows]
    width = end - first
    # With names on the left there is a row of names too, which may lack the corner cell.
    for size, named in ((width - 1, True), (width, False)):
        if not 0 < size <= len(rows) - named:
            continue
        cells = [row[named:width] for row in rows[-size:]]
        left = [text(row[0]) for row in rows[-size:]] if named else []
        top = [name for name in map(text, rows[-size - 1]) if name] if len(rows) > size else []
        top = respelled(top[-size:], left) if len(top) in (size, size + named) else []
        if any(text(cell) for row in rows[-size:] for cell in row[width:]):
            continue
        if not named:
            return top, top, cells
        # A bare matrix has this shape too, but it starts with a 1 and its "names" are correlations.
        bare = np.abs(NumberColumn([*left, *top]).values(None)[0]) <= 1 if top else np.array(True)
        if top and not (bare.all() and text(rows[-size - 1][0]) and len(rows) == width):
            return top, left, cells
    return None


def _matrix(top: list[str], left: list[str], cells: list[list[Any]]) -> pd.DataFrame | np.ndarray:
    size, flat = len(cells), [cell for row in cells for cell in row]
    values, faults = NumberColumn(flat).values(None)
    if top == left:  # one triangle says it all
        mirror = values.reshape(size, size).T.ravel()
        for place in [place for place in faults if not text(flat[place]) and not np.isnan(mirror[place])]:
            values[place] = mirror[place]
            del faults[place]
    if faults:
        rows, columns = left or range(1, size + 1), top or range(1, size + 1)
        raise PortfolioError(
            [
                f"correlation row {rows[place // size]}, column {columns[place % size]}, "
                f"value {text(flat[place])!r}: {remedy}"
                for place, remedy in sorted(faults.items())
            ]
        )
    matrix = values.reshape(size, size)
    return pd.DataFrame(matrix, left, top) if top else matrix


def fitted(correlation: pd.DataFrame | np.ndarray | float, names: list[str], ordered: bool) -> pd.DataFrame:
    """The checked matrix. One without names takes `names`, unless their order is in doubt and matters."""
    if len(names) > MAX_FACTORS:
        raise PortfolioError(
            f"the book has {len(names):,} sectors and the limit is {MAX_FACTORS:,}; merge some of them"
        )
    if isinstance(correlation, np.ndarray):
        if len(correlation) != len(names):
            raise PortfolioError(
                f"the correlation has {len(correlation)} rows, but the book has the {len(names)} sectors "
                f"{names}; give it a row and a column for each"
            )
        order = np.argsort(names)
        if not ordered and not np.array_equal(correlation, correlation[np.ix_(order, order)]):
            raise PortfolioError(
                f"the correlation has no names, and its order may be {names} or {sorted(names)}; "
                "label it, as in pandas.DataFrame(matrix, names, names)"
            )
        correlation = pd.DataFrame(correlation, names, names)
    return checked_correlation(correlation, names)

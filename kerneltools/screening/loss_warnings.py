"""Warnings about columns that are no positions, and rows that are no scenarios."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from .._checks import Floats
from .frames import Matrix, dense
from .labels import are_crossed, is_label, is_whole
from .total_columns import total_columns
from .total_rows import scenario_totals
from .vocabulary import role_of, words
from .weights import are_normalised

_MOST_CELLS = 10**7  # beyond this, only outer and suspiciously named columns are read
_WIDEST = 2000  # the same, since each column costs some microseconds more
_LONG_FORMAT = (
    "losses seems to have a row for each scenario and position, with the positions "
    "named in {!r}; give each position a column, as kt.read_scenarios(losses) does"
)
#: Short names for weights, and the neighbours among which they are mere letters.
_LETTERS = {"w": {"v", "x"}, "p": {"o", "q"}, "lr": {"lq", "ls"}}


def loss_warnings(
    matrix: Matrix, names: pd.Index, index: pd.Index | None, total: Floats
) -> Iterator[str]:
    """Each names its row or column, which may still be what the user meant."""
    for level in index.names if index is not None and len(names) == 1 else ():
        if role_of(level) == "position":
            yield _LONG_FORMAT.format(level)
    rows = scenario_totals(matrix, index, total)
    if rows:
        shown = rows[:5] if index is None else index[rows[:5]].tolist()
        yield (
            f"the rows {shown} of losses sum up other rows; drop them, since each "
            "counts as a scenario"
        )
    others = dict(_other_columns(matrix, names, index, rows))
    yield from list(others.values())[:5]
    for column, parts, exact in total_columns(matrix, names, total)[:10]:
        if column not in others:
            whole = len(parts) == len(names) - 1
            yield (
                f"the column {_name(names, column)!r} is {'' if exact else 'nearly '}"
                f"the sum of {'the others' if whole else names[parts][:8].tolist()}; "
                "if it is a total, drop it, since it counts their losses twice"
            )


def may_be_weights(heading: object, values: Floats, names: pd.Index) -> bool:
    """Whether a column's heading or its sum is that of weights."""
    if role_of(heading) in ("weight", "ratio"):
        return bool(values.min() >= 0) or words(heading).startswith("log")
    if is_short_for_weights(heading, names):
        return bool(values.min() >= 0)
    return are_normalised(values)


def is_short_for_weights(heading: object, names: pd.Index) -> bool:
    neighbours = _LETTERS.get(str(heading).lower())
    return neighbours is not None and neighbours.isdisjoint(map(words, names))


def _other_columns(
    matrix: Matrix, names: pd.Index, index: pd.Index | None, totals: list[int]
) -> Iterator[tuple[int, str]]:
    for column in _worth_reading(matrix, names):
        name, values = _name(names, column), dense(matrix[:, column : column + 1])[:, 0]
        values = np.delete(values, totals) if 0 < len(totals) < len(values) else values
        if _names_positions(name, values, index, len(names)):
            yield column, _LONG_FORMAT.format(name)
        elif is_label(name, values):
            message = (
                f"the column {name!r} looks like the scenarios' labels or dates, but "
                "counts as a position; if so, drop it or move it to the index"
            )
            yield column, message
        elif may_be_weights(name, values, names):
            message = (
                f"the column {name!r} looks like weights or probabilities, but counts "
                "as a position; if so, drop it, and pass it over its mean as "
                "likelihood_ratios"
            )
            yield column, message


def _worth_reading(matrix: Matrix, names: pd.Index) -> list[int]:
    """The first rows clear most columns: labels are whole, and weights are positive."""
    width, head = len(names), dense(matrix[:12])
    worth = (head > 0).all(axis=0) | (
        (head == head.round()).all(axis=0) & (np.count_nonzero(head == 0, axis=0) < 2)
    )
    if width > _WIDEST or matrix.shape[0] * width > _MOST_CELLS:
        worth[2:-2] = False
    named = range(width) if width <= _WIDEST else (0, 1, width - 2, width - 1)
    for column in named if names.dtype.kind == "O" else ():
        name = names[column]
        worth[column] |= bool(role_of(name)) or str(name).lower() in _LETTERS
    return np.flatnonzero(worth).tolist()


def _names_positions(
    heading: object, values: Floats, index: pd.Index | None, width: int
) -> bool:
    # A long table has few columns: perhaps a scenario, a position, a loss, a weight.
    if width > 5 or index is None or len(index) != len(values) or not is_whole(values):
        return False
    if index.is_unique:
        return False
    named = role_of(heading) == "position" and values.all()
    return bool(named) or are_crossed(index, pd.Index(values))


def _name(names: pd.Index, column: int) -> object:
    """As a plain Python value, which prints without its type."""
    return names[[column]].tolist()[0]

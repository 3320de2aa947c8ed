"""A table that gives each rating's PD."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..._checks import Floats
from ..._formatting import listed
from ...portfolio import PortfolioError
from ...portfolio.notes import Note
from ..sheets.cells import respelled
from ..sheets.sheet import Sheet
from ..sheets.sources import is_upload, read_sheets
from .columns import Column, agreed_labels, candidates
from .layout import LoanTable, find_table
from .messages import Messages


def looked_up(
    table: LoanTable,
    columns: list[Column],
    given: Any,
    encoding: str | None,
    messages: Messages,
) -> Floats:
    """Each loan's PD by its rating; NaN where there is none."""
    with messages.collecting():
        ratings = _read_ratings(given, encoding)
        written = agreed_labels(table, "rating", columns, messages)
        names = respelled(written, ratings)
        messages.note_respellings(written, names)
        table.flag_cells(
            columns[0].position,
            {
                old
                for old, new in zip(written, names, strict=True)
                if new not in ratings
            },
            f"give one of the ratings {listed(list(ratings))}, or add this one to them",
        )
        note = f"Each PD is looked up in the given table of {len(ratings)} ratings."
        messages.notes.append(Note(note, "pd"))
        return np.array([ratings.get(name, np.nan) for name in names])
    return np.full(len(table.rows), np.nan)


def _read_ratings(given: Any, encoding: str | None) -> dict[str, float]:
    """Each rating's PD, from a mapping, or from a table of ratings and PDs."""
    if isinstance(given, pd.Series) or (
        isinstance(given, Mapping) and not is_upload(given)
    ):
        sheets = [Sheet([("rating", "pd"), *given.items()], "the ratings", first_row=0)]
    else:
        sheets = read_sheets(given, encoding)
    sheets = [sheet for sheet in sheets if "rating" in sheet.name.lower()] or sheets
    table = find_table(
        sheets,
        [{"rating"}, {"pd"}],
        {},
        'put "rating" in the name of the right one alone',
    )
    found = candidates(table, {})
    names, pds = found.get("rating") or found.get("id", []), found.get("pd", [])
    if len(names) != 1 or len(pds) != 1:
        raise PortfolioError(
            'the ratings need one column "rating" and one "pd"; '
            f"they have {table.headers}"
        )
    (_, name_column), (_, pd_column) = names[0], pds[0]
    values = table.numbers([pd_column])[0][pd_column]
    ratings: dict[str, float] = {}
    for position, (name, value) in enumerate(
        zip(table.texts(name_column), values.tolist(), strict=True)
    ):
        if not name or name in ratings:
            table.flag(position, name_column, "name each rating once")
        if not 0 <= value <= 1:
            table.flag(
                position,
                pd_column,
                "a PD lies between 0 and 1; write 2% as 0.02, or with its % sign",
            )
        ratings[name] = value
    if problems := table.problems():
        raise PortfolioError([f"ratings {problem}" for problem in problems])
    return ratings

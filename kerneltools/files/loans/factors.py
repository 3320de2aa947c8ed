"""A book's sectors or factor weights, and the correlation that goes with them."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._formatting import listed
from ...portfolio.notes import Note
from ..sheets.cells import commonest_spellings, is_failed_formula, respelled
from .columns import Column, Fields, agreed_labels, lacking, weight_columns
from .correlation import fitted, read_correlation
from .layout import LoanTable
from .messages import Messages


class Given(NamedTuple):
    """The correlation as the user gave it."""

    matrix: pd.DataFrame | np.ndarray | float | None = None  # None if unreadable
    origin: str = ""
    missing: bool = False

    @property
    def factors(self) -> list[str]:
        named = isinstance(self.matrix, pd.DataFrame)
        return list(dict.fromkeys(getattr(self.matrix, "index", []))) if named else []


class Factors(NamedTuple):
    """Each part is empty or None where the book lacks it, or it is faulty."""

    sector_columns: list[Column]
    sectors: list[str]
    weights: dict[str, int]  # each factor's column
    correlation: pd.DataFrame | None


def given_correlation(source: Any, encoding: str | None, messages: Messages) -> Given:
    if source is not None:
        with messages.collecting():
            return Given(*read_correlation(source, encoding))
    return Given(missing=source is None)


def read_factors(
    table: LoanTable,
    fields: Fields,
    given: Given,
    weights: Sequence[str] | Mapping[str, str] | None,
    messages: Messages,
) -> Factors:
    """The sectors, the weight columns or both, with their checked correlation."""
    taken = {
        column.position
        for field, columns in fields.items()
        for column in columns
        if field != "sector"
    }
    found = weight_columns(table, weights, given.factors, taken)
    # A column called "Industry" may be a factor's weight.
    columns = [c for c in fields.get("sector", []) if c.position not in found.values()]
    sectors = _sectors(table, columns, given.factors, messages) if columns else []
    if not columns and not found:
        one_factor = isinstance(given.matrix, float) and given.matrix == 1
        if not one_factor and len(table.rows) > 1:
            messages.problems.append(lacking(table, "sector"))
            return Factors([], [], {}, None)
        sectors, given = ["All"] * len(table.rows), Given(1.0, "one factor")
    names = list(found) or [name for name in dict.fromkeys(sectors) if name]
    return Factors(
        columns, sectors, found, _matrix(given, names, bool(found), messages)
    )


def _sectors(
    table: LoanTable, columns: list[Column], factors: list[str], messages: Messages
) -> list[str]:
    written = agreed_labels(table, "sector", columns, messages)
    sectors = respelled(written, factors) if factors else commonest_spellings(written)
    messages.note_respellings(written, sectors)
    table.flag_cells(
        columns[0].position,
        set(filter(is_failed_formula, set(written) - set(factors))),
        "a formula failed here, or was never calculated; name the sector",
    )
    return sectors


def _matrix(
    given: Given, names: list[str], weighted: bool, messages: Messages
) -> pd.DataFrame | None:
    if given.missing and len(names) == 1:
        given = Given(1.0, "none is needed for one sector")
    if given.missing:
        messages.problems.append(
            f"the correlation between the sectors {listed(names)} is missing; "
            "give a table of it, or one number such as correlation=0.5"
        )
    elif weighted and given.factors and set(given.factors) != set(names):
        messages.problems.append(
            f"the weight columns {listed(names)} must match the correlation's "
            f"{listed(given.factors)}; name one for each with weights=, or pass "
            "weights=[] to go by sector"
        )
    elif given.matrix is not None and names:
        unnamed = isinstance(given.matrix, np.ndarray)
        order = f", in the order {listed(names)}" * unnamed
        note = f"Sector correlation: {given.origin}{order}."
        assumed = isinstance(given.matrix, float) and len(names) > 1
        messages.notes.append(Note(note, "correlation", caveat=assumed))
        with messages.collecting():
            return fitted(given.matrix, names, ordered=weighted)
    return None

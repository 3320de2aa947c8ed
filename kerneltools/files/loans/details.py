"""A book's other columns, such as its branches and products. The model ignores them."""

import re
from collections.abc import Iterator, Mapping
from numbers import Real

import numpy as np
import pandas as pd

from ..._formatting import counted, listed
from ...portfolio.notes import Note
from ...screening.vocabulary import CURRENCY_HEADING, STAGE_HEADING, in_default, words
from ..sheets.cells import NumberColumn
from ..sheets.currencies import is_currency
from ..sheets.units import money_unit, stem
from .layout import LoanTable
from .messages import Messages

# Anything else is a word or a code: one with a leading zero, or too long for a float.
_NUMBER = re.compile(r"-?(?!0\d|\d{16})\d[\d.,' ]*(e[-+]?\d+)?( ?%)?")


def read_details(
    table: LoanTable, used: set[int], exposure: int, ids: pd.Index
) -> pd.DataFrame:
    """By id. Its ``attrs["unit"]`` is that of the exposures, if the file says it."""
    headers = dict(enumerate(table.headers))
    if table.is_report:  # its results are no details
        headers = table.stored_details
    columns: dict[str, object] = {}
    for position, name in headers.items():
        if name and position not in used:
            while name in columns:
                name += " (again)"
            columns[name] = _column(table, position)
    details = pd.DataFrame(columns, index=ids.copy())
    if unit := money_unit(table.headers[exposure]) or _one_currency(details):
        details.attrs["unit"] = unit
    return details


def _column(table: LoanTable, position: int) -> object:
    """Numbers if nothing is lost that way, with NaN for a blank; otherwise text."""
    texts, cells = table.texts(position), table.cells(position)
    distinct, filled = set(texts) - {""}, np.array(texts, object) != ""
    if not table.sheet.separator:  # a workbook says which of its cells are text
        kinds = {type(cell) for cell, text in zip(cells, texts, strict=True) if text}
        if not all(issubclass(kind, Real) and kind is not bool for kind in kinds):
            return texts
        values = np.where(filled, np.array(cells, object), np.nan).astype(float)
    elif all(map(_NUMBER.fullmatch, distinct)):
        values = NumberColumn(cells).values("." if table.is_report else table.decimal)[
            0
        ]
    else:
        return texts
    if not distinct or len(np.unique(values[np.isfinite(values)])) < len(distinct):
        return texts  # such as the codes 1.1 and 1.10
    whole = filled.all() and not (values % 1).any() and np.abs(values).max() < 2**53
    return values.astype(np.int64) if whole else values


def _one_currency(details: pd.DataFrame) -> str:
    for name, column in details.items():
        if CURRENCY_HEADING.fullmatch(stem(str(name))) and column.nunique() == 1:
            return code if is_currency(code := str(column.iloc[0])) else ""
    return ""


def default_warnings(
    table: LoanTable, pds: pd.Series, columns: Mapping[str, int], messages: Messages
) -> Iterator[str]:
    """Where a column says which loans are in default, and their PDs say otherwise."""
    headers = dict(enumerate(table.headers)) | table.stored_details
    for position, header in headers.items():
        if position in columns.values() or in_default(header, "") is None:
            continue
        said = {cell: in_default(header, cell) for cell in set(table.texts(position))}
        marked = np.array([said[cell] for cell in table.texts(position)], bool)
        if (rows := marked & (pds < 1)).any():
            yield _disagreement(table, header, rows, "in default, with a PD below 1")
        if (rows := ~marked & (pds == 1)).any():
            text = _disagreement(table, header, rows, "not in default, with a PD of 1")
            # An accounting stage may lag behind a rating, so this is no fault.
            if STAGE_HEADING.fullmatch(words(header)):
                messages.notes.append(Note(text, "pd", caveat=True))
            else:
                yield text


def _disagreement(table: LoanTable, header: str, rows: pd.Series, how: str) -> str:
    numbers = [str(table.row_numbers[row]) for row in np.flatnonzero(rows)]
    return (
        f"{header!r} marks {counted(len(numbers), 'loan')} as {how} (rows "
        f"{listed(numbers, 5)}). The PD is used. If the mark is right, correct the PD: "
        "a loan in default has a PD of 1."
    )

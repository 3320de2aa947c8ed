"""A book's numbers in the form that the model takes, and the faults among them."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..._checks import Floats
from ...basel import corporate_correlation
from ...portfolio.notes import Note
from ...portfolio.obligors import largest_loans, obligor_labels
from ...portfolio.validation import NUMBER_COLUMNS, asset_problems
from ..sheets.units import power_of
from .columns import Column, Fields, disagreement
from .layout import LoanTable
from .messages import Messages

NUMBER_FIELDS = (*NUMBER_COLUMNS, "lgd_rho", "degrees_of_freedom")
#: How a field follows from a column in another form.
CONVERSIONS = {
    "recovery_rate": "1 - {}",
    "lgd_sd": "the square of {}",
    "loading": "the square of {}",
}
_THOUSAND_OR_NOT = re.compile(r"(?<![\d.,])[1-9]\d{0,2}[.,]\d{3}(?![\d.,])")


def number_columns(fields: Fields) -> list[int]:
    return [c.position for field in NUMBER_FIELDS for c in fields.get(field, [])]


def read_numbers(
    table: LoanTable,
    fields: Fields,
    weights: Mapping[str, int],
    decimal: str | None,
    messages: Messages,
) -> dict[str, Floats]:
    """The numbers of each field and each factor that has a column; NaN where faulty."""
    money = [column.position for column in fields.get("exposure", [])]
    numbers, mark = table.numbers(
        [*number_columns(fields), *weights.values()], money, decimal
    )
    amounts = (cell for position in money for cell in table.texts(position))
    if mark == ",":
        messages.notes.append("The decimal mark is a comma, so 1.234 means 1234.")
    elif mark and table.sheet.separator and any(map(_THOUSAND_OR_NOT.search, amounts)):
        messages.notes.append(
            "The decimal mark is a point, so 1,234 means 1234 and 1.234 does not."
        )
    values = {}
    for field in filter(fields.__contains__, NUMBER_FIELDS):
        values[field], *others = (
            _converted(table, column, numbers[column.position])
            for column in fields[field]
        )
        if not all(
            np.allclose(values[field], other, rtol=1e-9, atol=0, equal_nan=True)
            for other in others
        ):
            messages.problems.append(disagreement(table, field, fields[field]))
    return values | {factor: numbers[column] for factor, column in weights.items()}


def _converted(table: LoanTable, column: Column, values: Floats) -> Floats:
    if column.form not in CONVERSIONS:
        return values
    outside = (values < 0) | (values > 1)
    remedy = f"{column.form} lies between 0 and 1; write 40% as 0.4"
    for row in np.flatnonzero(outside).tolist():
        table.flag(row, column.position, remedy)
    values = np.where(outside, np.nan, values)
    return (1 - values).round(15) if column.form == "recovery_rate" else values**2


def basel_rho(
    assets: pd.DataFrame, correlation: pd.DataFrame | None, messages: Messages
) -> Floats:
    """Basel's correlation for each loan: for a borrower's loans, its largest one's."""
    own = rho = corporate_correlation(np.clip(assets["pd"].to_numpy(float), 0, 1))
    note = "Assumed: rho from each PD, by Basel's corporate formula."
    if "obligor" in assets:
        borrowers = obligor_labels(assets["obligor"], pd.Index(assets["id"]))
        rho = own[largest_loans(borrowers, assets["exposure"].fillna(0).to_numpy())]
        if (rho != own).any():
            note += " Where a borrower's PDs differ, its largest loan's is used."
    old = "Assumed: rho by Basel's corporate formula, at the PDs before they changed."
    stressed = Note(old, "rho", caveat=True)
    messages.notes.append(Note(note, "rho", "pd", caveat=True, instead=stressed))
    if correlation is not None and (correlation.to_numpy() < 1).any():
        note = (
            "Basel's formula is meant for one factor: with several, it gives less "
            "capital than Basel intends."
        )
        messages.notes.append(Note(note, "rho", "correlation", caveat=True))
    return rho


def flag_impossible_values(
    table: LoanTable,
    assets: pd.DataFrame,
    correlation: pd.DataFrame | None,
    positions: Mapping[str, int],
    keywords: Mapping[str, Any],
    messages: Messages,
) -> None:
    """Apply the model's own rules, and point each fault at the user's cell."""
    unchecked = correlation is None
    if correlation is None:  # reported already; a stand-in lets the other checks run
        correlation = pd.DataFrame(1.0, ["?"], ["?"])
    if not (problems := list(asset_problems(assets, correlation))):
        return
    if "lgd_variance" in keywords and "lgd" in positions:
        positions = {**positions, "lgd_variance": positions["lgd"]}
    hints = {
        field: _unit_hint(assets[field])
        for field in ("pd", "lgd", "rho", "lgd_rho")
        if field in positions and not power_of(table.headers[positions[field]])
    }
    ids = assets["id"].tolist()
    first_row = dict(zip(reversed(ids), reversed(table.row_numbers), strict=True))
    for row, field, value, remedy, kind in problems:
        if kind == "unknown sector" and unchecked:
            continue
        if kind == "repeated id":
            remedy = (
                f"row {first_row[ids[row]]} has this id too; merge the two, or rename "
                "one. If it names a borrower, call the column Borrower"
            )
        elif kind == "variance too large":
            remedy = f"the LGD variance is {value:.6g}; {remedy}"
        if field in positions:
            table.flag(row, positions[field], remedy + hints.get(field, ""))
        elif field in keywords and row == 0 and not pd.isna(assets[field].iloc[0]):
            messages.problems.append(f"{field}=: {remedy}")


def _unit_hint(rates: pd.Series) -> str:
    """The unit in which a column of rates would be valid. A stray value has none."""
    if rates.between(1.001, 10_000).mean() <= 0.1:
        return ""
    if rates.max() > 100:
        return ". If the whole column is in basis points, add (bp) to its header"
    return (
        ". If the whole column is in percent, add (%) to its header; if in basis "
        "points, (bp)"
    )

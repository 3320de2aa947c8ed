"""What a report holds: the tables of docs/portfolio-files.md, by sheet.

A column added to a table here, or to the result's own tables, needs no other change.
`asset_table` is also the CSV report. A result from scenarios has no portfolio.
"""

import itertools
import re
from collections.abc import Collection, Sequence
from importlib.metadata import version
from typing import Any

import numpy as np
import pandas as pd

from ...allocation import Allocation
from ...model import Portfolio
from ...screening.vocabulary import BORROWER_NAME
from ..sheets.units import stem

_SUMMARY_ROWS = (
    *("alpha", "var", "var_se", "expected_shortfall", "expected_shortfall_se"),
    *("expected_loss", "economic_capital"),
    *("diversification_index", "sector_diversification_index"),
)
#: In a workbook, any other number is shown as an amount.
NUMBER_FORMATS = {
    "alpha": "0.0###%",
    "pd": "0.00#%",
    "lgd": "0.0%",
    "lgd_variance": "0.0000",
    "rho": "0.000",
    "lgd_rho": "0.000",
    "capital_share": "0.00%",
    "diversification_index": "0.000",
    "sector_diversification_index": "0.000",
    **dict.fromkeys(
        ["assets", "defaulted_assets", "scenarios", "format_version"], "#,##0"
    ),
}


def report_tables(
    result: Allocation, by: Sequence[str] = ()
) -> dict[str, pd.DataFrame]:
    book = result.portfolio
    tables = {
        "summary": _summary(result),
        "assets": asset_table(result),
        "sectors": result.sectors,
    }
    if book is not None:
        exposure = result.by(book.sector)["exposure"]
        tables["sectors"] = result.sectors.assign(exposure=exposure)
    if book is not None and book.obligor is not None:
        exposure = result.by(book.obligor)["exposure"]
        tables["obligors"] = result.obligors.assign(exposure=exposure)
        if len(names := borrower_names(book)):
            tables["obligors"]["name"] = names
    for column in by:
        table = result.by(column)
        tables[_sheet_name(f"by {table.index.name}", tables)] = table
    tables["settings"] = _settings(result)
    if book is not None:
        tables["correlation"] = book.correlation_frame()
    return tables


def _sheet_name(name: str, taken: Collection[str]) -> str:
    """As Excel allows it: short, without some signs, and new in any letter case."""
    name = found = re.sub(r"[][:*?/\\'\x00-\x1f]", " ", name)[:27].strip()
    for number in itertools.count(2):
        if found.casefold() not in map(str.casefold, taken):
            break
        found = f"{name} {number}"
    return found


def borrower_names(book: Portfolio) -> pd.Series:
    """By obligor, or by id if there are none; empty if no detail names them."""
    keys = book.ids if book.obligor is None else book.obligor
    for heading, column in book.details.items():
        if BORROWER_NAME.fullmatch(stem(str(heading))):
            largest_first = np.argsort(-book.exposure, kind="stable")
            names = pd.Series(_as_text(column).to_numpy(), keys).iloc[largest_first]
            by_key = names[names != ""].groupby(level=0)
            return by_key.first() + np.where(by_key.nunique() > 1, " and others", "")
    return pd.Series(dtype=str)


def _as_text(column: pd.Series) -> pd.Series:
    return column.astype(object).where(column.notna(), "").map(str)


def format_version(portfolio: Portfolio | None) -> int:
    """The earliest format that holds the portfolio, so that most releases open it."""
    if portfolio is None:  # a result of `allocate_scenarios`
        return 2
    if len(portfolio.details.columns):
        return 3
    wider = portfolio.obligor is not None or portfolio.degrees_of_freedom is not None
    return 2 if wider or portfolio.lgd_rho.any() else 1


def asset_table(result: Allocation) -> pd.DataFrame:
    if result.portfolio is None:
        return result.assets.copy()
    inputs = result.portfolio.to_frame()
    # In every row, so that it stays with the assets wherever they are copied.
    if (nu := result.portfolio.degrees_of_freedom) is not None:
        inputs["degrees_of_freedom"] = nu
    details = [
        column.astype(float) if column.dtype.kind in "fiu" else _as_text(column)
        for _, column in result.portfolio.details.items()
    ]
    # A detail may have any name, so the reader finds them by what lies on either side.
    closing = [pd.Series(3, inputs.index, name="format_version")] * bool(details)
    return pd.concat([inputs, result.assets, *details, *closing], axis=1)


def _summary(result: Allocation) -> pd.DataFrame:
    rows: list[tuple[str, Any]] = [("assets", len(result.assets))]
    if result.portfolio is not None:
        rows.append(("exposure", float(result.portfolio.exposure.sum())))
    rows += [(name, getattr(result, name)) for name in _SUMMARY_ROWS]
    if result.portfolio is not None and (gone := result.portfolio.pd == 1).any():
        rows.append(("defaulted_assets", int(gone.sum())))
        rows.append(("defaulted_expected_loss", result.assets["expected_loss"] @ gone))
    rows += [("warning", message) for message in result.warnings]
    return _listing("figure", rows)


def _settings(result: Allocation) -> pd.DataFrame:
    notes = () if result.portfolio is None else result.portfolio.notes
    unit = result.portfolio is not None and result.portfolio.details.attrs.get("unit")
    rows = [
        ("format_version", format_version(result.portfolio)),
        ("kerneltools_version", version("kerneltools")),
        *((name, getattr(result, name)) for name in ("alpha", "method", "scenarios")),
        # A number keeps only 15 digits.
        ("seed", None if result.seed is None else str(result.seed)),
        *([("unit", unit)] if unit else []),
        *((f"diagnostics.{k}", str(value)) for k, value in result.diagnostics.items()),
        *(("note", note) for note in notes),
    ]
    return _listing("setting", rows)


def _listing(key: str, rows: list[tuple[str, Any]]) -> pd.DataFrame:
    names, values = zip(*rows, strict=True)
    return pd.DataFrame({"value": values}, pd.Index(names, name=key), dtype=object)

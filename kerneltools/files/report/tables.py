"""What a report holds: the tables of docs/portfolio-files.md, by sheet.

A column added to a table here, or to the result's own tables, needs no other change.
`asset_table` is also the CSV report. A result from scenarios has no portfolio.
"""

from importlib.metadata import version
from typing import Any

import pandas as pd

from ...allocation import Allocation
from ...model import Portfolio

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
    **dict.fromkeys(["assets", "scenarios", "format_version"], "#,##0"),
}


def report_tables(result: Allocation) -> dict[str, pd.DataFrame]:
    book = result.portfolio
    tables = {
        "summary": _summary(result),
        "assets": asset_table(result),
        "sectors": result.sectors,
    }
    if book is not None and book.obligor is not None:
        tables["obligors"] = result.obligors
    tables["settings"] = _settings(result)
    if book is not None:
        tables["correlation"] = book.correlation_frame()
    return tables


def format_version(portfolio: Portfolio | None) -> int:
    """The earliest format that holds the portfolio, so that most releases open it."""
    if portfolio is None:  # a result of `allocate_scenarios`
        return 2
    wider = portfolio.obligor is not None or portfolio.degrees_of_freedom is not None
    return 2 if wider or portfolio.lgd_rho.any() else 1


def asset_table(result: Allocation) -> pd.DataFrame:
    if result.portfolio is None:
        return result.assets.copy()
    inputs = result.portfolio.to_frame()
    # In every row, so that it stays with the assets wherever they are copied.
    if (nu := result.portfolio.degrees_of_freedom) is not None:
        inputs["degrees_of_freedom"] = nu
    return pd.concat([inputs, result.assets], axis=1)


def _summary(result: Allocation) -> pd.DataFrame:
    rows: list[tuple[str, Any]] = [("assets", len(result.assets))]
    if result.portfolio is not None:
        rows.append(("exposure", float(result.portfolio.exposure.sum())))
    rows += [(name, getattr(result, name)) for name in _SUMMARY_ROWS]
    rows += [("warning", message) for message in result.warnings]
    return _listing("figure", rows)


def _settings(result: Allocation) -> pd.DataFrame:
    notes = () if result.portfolio is None else result.portfolio.notes
    rows = [
        ("format_version", format_version(result.portfolio)),
        ("kerneltools_version", version("kerneltools")),
        *((name, getattr(result, name)) for name in ("alpha", "method", "scenarios")),
        # A number keeps only 15 digits.
        ("seed", None if result.seed is None else str(result.seed)),
        *((f"diagnostics.{k}", str(value)) for k, value in result.diagnostics.items()),
        *(("note", note) for note in notes),
    ]
    return _listing("setting", rows)


def _listing(key: str, rows: list[tuple[str, Any]]) -> pd.DataFrame:
    names, values = zip(*rows, strict=True)
    return pd.DataFrame({"value": values}, pd.Index(names, name=key), dtype=object)

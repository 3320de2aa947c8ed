"""From a user's table to a portfolio, step by step."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..._checks import warn
from ..._formatting import listed
from ...model import Portfolio
from ...portfolio import PortfolioError
from ...portfolio.notes import Note
from ...portfolio.validation import NUMBER_COLUMNS, checked_degrees_of_freedom, labels
from ..sheets.sheet import Sheet
from .columns import Fields, candidates, missing_or_doubled, weight_headers
from .details import default_warnings, read_details
from .factors import Factors, given_correlation, read_factors
from .ids import read_names
from .layout import LoanTable
from .messages import Messages
from .numbers import basel_rho, flag_impossible_values, number_columns, read_numbers
from .other_sheets import join_advice
from .plausibility import plausibility_warnings
from .ratings import looked_up
from .snapshots import snapshot_warning
from .summary import summary
from .table_below import flag_table_below
from .total_rows import flag_other_rows


def read_book(
    table: LoanTable,
    others: Sequence[Sheet],
    correlation: Any,
    *,
    columns: Mapping[str, str | None],
    keywords: Mapping[str, Any],
    ratings: Any,
    weights: Sequence[str] | Mapping[str, str] | None,
    decimal: str | None,
    encoding: str | None,
    totals: Sequence[int] = (),
) -> Portfolio:
    """The portfolio, or one error with all that is wrong.

    `keywords` holds the values given for every asset, by field. The other arguments are
    those of `read_portfolio`, and `others` are the workbook's other sheets. `totals`
    are the numbers of the rows that have been left out.
    """
    messages = Messages()
    given = given_correlation(correlation, encoding, messages)
    fields = candidates(table, columns, [*given.factors, *weight_headers(weights)])
    messages.problems[:0] = missing_or_doubled(table, fields, keywords, ratings)
    missing = [f for f in ("exposure", "pd", "lgd") if f not in {*fields, *keywords}]
    missing = [field for field in missing if field != "pd" or ratings is None]
    if advice := list(join_advice(table, others, missing)):
        raise PortfolioError(advice + messages.problems)

    names, name_fields = read_names(table, fields, set(columns), messages)
    factors = read_factors(table, fields, given, weights, messages)
    values: dict[str, Any] = {**dict.fromkeys(NUMBER_COLUMNS, np.nan), **names}
    values |= {"sector": factors.sectors} if factors.sectors else {}
    values |= read_numbers(table, fields, factors.weights, decimal, messages)
    if ratings is not None and "rating" in fields:
        values["pd"] = looked_up(table, fields["rating"], ratings, encoding, messages)
    fields = _used(fields, name_fields, factors, rated=ratings is not None)
    positions = {field: found[0].position for field, found in fields.items()}

    written = values.pop("degrees_of_freedom", None)
    nu = _degrees_of_freedom(written, keywords, messages)
    assets = _completed(pd.DataFrame(values), keywords, factors, messages)
    fixed_lgds = "lgd_variance" not in {*fields, *keywords}
    if fixed_lgds:
        assets["lgd_variance"] = 0.0

    if sure := flag_other_rows(table, assets, positions, number_columns(fields)):
        # A total distorts all that was read, such as which ids repeat. So start again.
        totals = sorted([*totals, *(table.row_numbers[row] for row in sure)])
        table.leave_out(sure)
        return read_book(
            *(table, others, correlation),
            columns=columns,
            keywords=keywords,
            ratings=ratings,
            weights=weights,
            decimal=decimal,
            encoding=encoding,
            totals=totals,
        )
    if totals:
        rows = listed(list(map(str, totals)))
        messages.notes.append(f"Left out, as totals of other rows: row {rows}.")
    positions |= factors.weights
    flag_impossible_values(
        table, assets, factors.correlation, positions, keywords, messages
    )
    flag_table_below(table, number_columns(fields))
    copies = None if table.is_report else snapshot_warning(table, assets, positions)
    if copies and table.flagged():  # the likely cause of repeated ids
        messages.problems.append(copies)
    if (
        problems := messages.problems + table.problems()
    ) or factors.correlation is None:
        raise PortfolioError(problems)

    matrix = _in_use(factors.correlation, factors, messages)
    warnings = [copies] if copies else []
    warnings += plausibility_warnings(table, assets, positions, chosen=set(columns))
    warnings += default_warnings(table, assets["pd"], positions, messages)
    for message in warnings:
        warn(message)
    used = {each.position for f in fields.keys() - {"rating"} for each in fields[f]}
    used |= set(factors.weights.values())
    ids = labels(assets["id"]).rename("id")
    details = read_details(table, used, positions["exposure"], ids)
    notes = [*summary(table, fields, factors.weights, assets, details), *messages.notes]
    portfolio = Portfolio.from_frame(
        assets.drop(columns="lgd_variance") if fixed_lgds else assets,
        matrix,
        nu,
        notes=[*notes, *warnings],
    )
    warnings += portfolio.warnings
    return dataclasses.replace(portfolio, warnings=tuple(warnings), details=details)


def _used(fields: Fields, names: Fields, factors: Factors, rated: bool) -> Fields:
    """Of the columns that might have held each field, those that were read."""
    unread: Fields = {"id": [], "obligor": []} | ({} if rated else {"rating": []})
    used = fields | unread | names | {"sector": factors.sector_columns}
    return {field: columns for field, columns in used.items() if columns}


def _degrees_of_freedom(
    column: Any, keywords: Mapping[str, Any], messages: Messages
) -> float | None:
    """The t copula's one parameter, from its keyword or its column."""
    if column is None:
        return keywords.get("degrees_of_freedom")
    found = np.unique(column[~np.isnan(column)]).tolist()
    if len(found) > 1:
        messages.problems.append(
            f"the degrees of freedom are {listed([f'{nu:g}' for nu in found])}; one "
            "copula serves the whole book, so give every row the same"
        )
    with messages.collecting():
        return checked_degrees_of_freedom(found[0] if found else None)
    return None


def _completed(
    assets: pd.DataFrame,
    keywords: Mapping[str, Any],
    factors: Factors,
    messages: Messages,
) -> pd.DataFrame:
    """With a column for each keyword that stands for one."""
    for field, value in keywords.items():
        if isinstance(value, str):
            assets = assets.assign(rho=basel_rho(assets, factors.correlation, messages))
        elif field != "degrees_of_freedom":
            assets = assets.assign(**{field: float(value)})
            note = f"Assumed: {field} = {float(value):g} throughout."
            messages.notes.append(Note(note, field, caveat=True))
    return assets


def _in_use(matrix: pd.DataFrame, factors: Factors, messages: Messages) -> pd.DataFrame:
    used = matrix.index.isin(set(factors.weights or factors.sectors))
    if not used.all():
        unused = listed(list(matrix.index[~used]))
        messages.notes.append(f"Left out, having no assets: {unused}.")
    return matrix.loc[used, used]

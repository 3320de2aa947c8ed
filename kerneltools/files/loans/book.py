"""From a user's table to a portfolio, step by step."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..._checks import warn
from ...model import Portfolio
from ...portfolio import PortfolioError
from ...portfolio.validation import NUMBER_COLUMNS, checked_degrees_of_freedom
from ..sheets.table import Table
from .columns import Fields, candidates, missing_or_doubled, weight_headers
from .factors import Factors, given_correlation, read_factors
from .ids import read_names
from .messages import Remarks, listed
from .numbers import basel_rho, flag_impossible_values, number_columns, read_figures
from .plausibility import plausibility_warnings
from .ratings import looked_up
from .snapshots import stacked_copies
from .summary import account
from .table_below import flag_table_below
from .total_rows import flag_other_rows


def read_book(
    table: Table,
    correlation: Any,
    *,
    columns: Mapping[str, str | None],
    keywords: Mapping[str, Any],
    ratings: Any,
    weights: Sequence[str] | Mapping[str, str] | None,
    decimal: str | None,
    encoding: str | None,
) -> Portfolio:
    """The portfolio, or one error with all that is wrong.

    `keywords` holds the values given for every asset, by field. The other arguments are
    those of `read_portfolio`.
    """
    remarks = Remarks()
    given = given_correlation(correlation, encoding, remarks)
    fields = candidates(table, columns, [*given.factors, *weight_headers(weights)])
    remarks.problems[:0] = missing_or_doubled(table, fields, keywords, ratings)

    names, name_fields = read_names(table, fields, set(columns), remarks)
    factors = read_factors(table, fields, given, weights, remarks)
    values: dict[str, Any] = {**dict.fromkeys(NUMBER_COLUMNS, np.nan), **names}
    values |= {"sector": factors.sectors} if factors.sectors else {}
    values |= read_figures(table, fields, factors.weights, decimal, remarks)
    if ratings is not None and "rating" in fields:
        values["pd"] = looked_up(table, fields["rating"], ratings, encoding, remarks)
    fields = _used(fields, name_fields, factors, rated=ratings is not None)
    positions = {field: found[0].position for field, found in fields.items()}

    written = values.pop("degrees_of_freedom", None)
    nu = _degrees_of_freedom(written, keywords, remarks)
    assets = _completed(pd.DataFrame(values), keywords, factors, remarks)
    fixed_lgds = "lgd_variance" not in {*fields, *keywords}
    if fixed_lgds:
        assets["lgd_variance"] = 0.0

    flag_other_rows(table, assets, positions, number_columns(fields))
    positions |= factors.weights
    flag_impossible_values(
        table, assets, factors.correlation, positions, keywords, remarks
    )
    flag_table_below(table, number_columns(fields))
    stacked = None if table.is_report else stacked_copies(table, assets, positions)
    if stacked and table.flagged():  # the likely cause of repeated ids
        remarks.problems.append(stacked)
    if (problems := remarks.problems + table.problems()) or factors.correlation is None:
        raise PortfolioError(problems)

    matrix = _in_use(factors.correlation, factors, remarks)
    warnings = [stacked] if stacked else []
    warnings += plausibility_warnings(table, assets, positions, chosen=set(columns))
    for message in warnings:
        warn(message)
    notes = [*account(table, fields, factors.weights, assets), *remarks.notes]
    portfolio = Portfolio.from_frame(
        assets.drop(columns="lgd_variance") if fixed_lgds else assets,
        matrix,
        nu,
        notes=[*notes, *warnings],
    )
    return dataclasses.replace(portfolio, warnings=(*warnings, *portfolio.warnings))


def _used(fields: Fields, names: Fields, factors: Factors, rated: bool) -> Fields:
    """Of the columns that might have held each field, those that were read."""
    unread: Fields = {"id": [], "obligor": []} | ({} if rated else {"rating": []})
    used = fields | unread | names | {"sector": factors.sector_columns}
    return {field: columns for field, columns in used.items() if columns}


def _degrees_of_freedom(
    column: Any, keywords: Mapping[str, Any], remarks: Remarks
) -> float | None:
    """The t copula's one parameter, from its keyword or its column."""
    if column is None:
        return keywords.get("degrees_of_freedom")
    found = np.unique(column[~np.isnan(column)]).tolist()
    if len(found) > 1:
        remarks.problems.append(
            f"the degrees of freedom are {listed([f'{nu:g}' for nu in found])}; one "
            "copula serves the whole book, so give every row the same"
        )
    with remarks.gathering():
        return checked_degrees_of_freedom(found[0] if found else None)
    return None


def _completed(
    assets: pd.DataFrame,
    keywords: Mapping[str, Any],
    factors: Factors,
    remarks: Remarks,
) -> pd.DataFrame:
    """With a column for each keyword that stands for one."""
    for field, value in keywords.items():
        if isinstance(value, str):
            assets = assets.assign(rho=basel_rho(assets, factors.correlation, remarks))
        elif field != "degrees_of_freedom":
            assets = assets.assign(**{field: float(value)})
            remarks.notes.append(f"Assumed: {field} = {float(value):g} throughout.")
    return assets


def _in_use(matrix: pd.DataFrame, factors: Factors, remarks: Remarks) -> pd.DataFrame:
    used = matrix.index.isin(set(factors.weights or factors.sectors))
    if not used.all():
        idle = listed(list(matrix.index[~used]))
        remarks.notes.append(f"Left out, having no assets: {idle}.")
    return matrix.loc[used, used]

"""`read_scenarios`: from a file to the table that `allocate_scenarios` takes."""

from collections.abc import Hashable
from typing import Literal

import numpy as np
import pandas as pd

from ..._checks import Floats, warn
from ...screening.frames import are_dates, as_frame
from ...screening.labels import is_label
from ...screening.loss_warnings import is_short_for_weights
from ...screening.total_columns import total_columns
from ...screening.total_rows import scenario_totals
from ...screening.vocabulary import RATIOS, mentions_total_loss, role_of, words
from ...screening.weights import are_normalised, average_about_one, is_heavy_tailed
from ..sheets.sources import Source
from .long_format import as_index, long_keys, widened
from .parsing import Options, read_cells


def read_scenarios(
    source: Source,
    profits: bool = False,
    *,
    sheet: str | None = None,
    decimal: Literal[".", ","] | None = None,
    encoding: str | None = None,
) -> pd.DataFrame:
    """Read simulated or historical losses as people save them.

    Parameters
    ----------
    source : path, open file, bytes, upload or DataFrame
        CSV, TSV, xlsx, xls or ods, with a row for each scenario and a column for each
        position, or with a row for each scenario and position. It may have labels,
        dates, weights, titles and totals.
    profits : bool
        Whether the file holds profits, in which a loss is negative.
    sheet, decimal, encoding : str, optional
        As for `read_portfolio`, where the file leaves them open.

    Returns
    -------
    DataFrame
        The losses, with a column for each position. The index holds the scenarios'
        labels. If the file has weights, they are its level ``"likelihood_ratio"``,
        where `allocate_scenarios` finds them.

    Raises
    ------
    ValueError
        With the row, column, value and remedy of each fault.

    Warns
    -----
    AccuracyWarning
        If a row or column is set aside although its name does not say what it is.

    Examples
    --------
    >>> file = b'''Scenario;Bonds;Loans;Probability
    ... calm;1,5;2;75%
    ... crash;-30;-12,5;25%'''
    >>> table = read_scenarios(file, profits=True)
    >>> table.index.tolist(), table["Loans"].tolist()
    ([('calm', 1.5), ('crash', 0.5)], [-2.0, 12.5])
    """
    if not isinstance(profits, bool | np.bool_):
        raise ValueError(f"profits must be True or False; got {profits!r}")
    if decimal not in (None, ".", ","):
        raise ValueError(f'decimal must be "." or ","; got {decimal!r}')
    given = as_frame(source)
    frame = read_cells(
        source if given is None else given, Options(sheet, decimal, encoding)
    )
    if frame.columns.has_duplicates:
        repeated = frame.columns[frame.columns.duplicated()].unique().tolist()
        raise ValueError(
            f"the columns {repeated[:5]} are repeated; name each position once"
        )
    losses, weights = _losses_and_weights(frame)
    losses, weights = _without_totals(losses, weights)
    if losses.empty:
        raise ValueError(
            "every row of numbers is labelled as a total or a statistic; give a row "
            "for each scenario"
        )
    if weights is not None:
        ratios = pd.Index(_ratios(weights), name=RATIOS)
        losses = losses.set_index(ratios, append=True)
    return 0 - losses if profits else losses  # 0 - 0 is 0, where -0 prints its sign


def _losses_and_weights(frame: pd.DataFrame) -> tuple[pd.DataFrame, pd.Series | None]:
    numeric = [name for name in frame if frame[name].dtype.kind == "f"]
    weights = _weight_column(frame, numeric)
    labels = [
        name
        for name in frame
        if name not in numeric
        or (name != weights and is_label(name, frame[name].to_numpy()))
    ]
    values = [name for name in numeric if name not in labels and name != weights]
    if not values:
        raise ValueError(
            f"the columns {frame.columns[:10].tolist()} hold labels or weights, and "
            "none holds losses; add a column of numbers for each position"
        )
    if keys := long_keys(frame, labels, values):
        return widened(frame, keys, values, weights)
    for name in labels:
        _warn_of_label(frame, name, len(values))
    index = as_index(frame, labels) if labels else frame.index
    if len(values) == 1 and index.has_duplicates:
        warn(
            f"the labels in {labels} repeat, but each row is taken for a scenario; if "
            'the rows are positions, name them in a column called "position"'
        )
    return frame[values].set_axis(index), None if weights is None else frame[weights]


def _warn_of_label(frame: pd.DataFrame, name: Hashable, positions: int) -> None:
    if role_of(name) == "position" and (positions == 1 or frame[name].is_unique):
        warn(
            f"the column {name!r} seems to name positions, but each row is taken for a "
            "scenario; give each scenario a row, and each position a column"
        )
    elif not (
        role_of(name) == "label" or name == frame.columns[0] or are_dates(frame[name])
    ):
        warn(
            f"took the column {name!r} for labels, and not for a position; to confirm "
            'it, call it "scenario" or "date", or drop it'
        )


def _weight_column(frame: pd.DataFrame, numeric: list[Hashable]) -> Hashable | None:
    """One that is only suspect stays a position, and `allocate_scenarios` names it."""
    found = []
    for name in numeric:
        values = frame[name].to_numpy()
        if role_of(name) in ("weight", "ratio"):
            if words(name).startswith("log"):
                raise ValueError(
                    f"the column {name!r} holds logarithms; give the weights themselves"
                )
            if values.min() < 0 or not values.any():
                raise ValueError(
                    f"the column {name!r} holds {values.min():g}, but weights are 0 or "
                    "more, and not all 0; correct it, or rename it if it is a position"
                )
            found.append(name)
        elif is_short_for_weights(name, frame.columns) and are_normalised(values):
            found.append(name)
    if len(found) > 1:
        raise ValueError(
            f"the columns {found[:5]} each look like the scenarios' weights; keep one, "
            "or rename those that are positions"
        )
    return found[0] if found else None


def _without_totals(
    losses: pd.DataFrame, weights: pd.Series | None
) -> tuple[pd.DataFrame, pd.Series | None]:
    """A column goes if its name and its sum agree. Else `allocate_scenarios` warns."""
    matrix = losses.to_numpy()
    total = matrix.sum(axis=1)
    sums = total_columns(matrix, losses.columns, total)
    columns = losses.columns[[each.column for each in sums if each.exact]]
    losses = losses.drop(
        columns=[name for name in columns if mentions_total_loss(name)]
    )
    if not (rows := scenario_totals(matrix, losses.index, total)):
        return losses, weights
    labels = losses.index[rows].tolist()
    if unnamed := [
        label for label in labels if label != "" and not mentions_total_loss(str(label))
    ]:
        warn(f"left out the rows {unnamed[:5]}, which sum up the others")
    kept = np.delete(np.arange(len(losses)), rows)
    return losses.iloc[kept], None if weights is None else weights.iloc[kept]


def _ratios(column: pd.Series) -> Floats:
    """Weights scaled to average 1, unless they come from importance sampling.

    Those average 1 only in the long run, and scaling would carry the noise of their
    largest into the tail.
    """
    weights = column.to_numpy()
    sampled = role_of(column.name) == "ratio" or is_heavy_tailed(weights)
    if sampled and average_about_one(weights) and abs(weights.sum() - 1) > 1e-3:
        return weights
    whole = weights.sum()
    if (
        "prob" in words(column.name)
        and min(abs(whole - 1), abs(whole / 100 - 1)) > 0.02
    ):
        warn(
            f"the probabilities in {column.name!r} add up to {whole:.4g}, and were "
            "scaled to 1; check that no scenario is missing"
        )
    return weights / weights.mean()

"""`read_scenarios`: from a file to the table that `allocate_scenarios` takes."""

from collections.abc import Hashable, Iterable, Sequence
from typing import Literal

import numpy as np
import pandas as pd

from ..._checks import Floats, warn
from ..._formatting import listed
from ...screening.frames import are_dates, as_frame
from ...screening.labels import is_label
from ...screening.loss_warnings import is_short_for_weights
from ...screening.total_columns import total_columns
from ...screening.total_rows import scenario_totals
from ...screening.vocabulary import (
    RATIOS,
    are_no_losses,
    mentions_total_loss,
    role_of,
    words,
)
from ...screening.weights import (
    MOST_OUTCOMES,
    are_normalised,
    average_about_one,
    is_heavy_tailed,
)
from ..sheets.cells import respelled, text
from ..sheets.sources import Source
from .long_format import as_index, long_keys, widened
from .parsing import Options, read_cells

_FEWEST = 20  # scenarios, below which gaps in their numbers mean little
_ADD_ZEROS = "If the others were left out because they lose nothing, add a row of zeros"


def read_scenarios(
    source: Source,
    profits: bool = False,
    *,
    positions: Sequence[Hashable] | str | None = None,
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
    positions : list, optional
        The columns that hold losses. By default, all those of numbers that are no
        labels, weights or totals. In long format, the one column of losses.
    sheet, decimal, encoding : str, optional
        As for `read_portfolio`, where the file leaves them open.

    Returns
    -------
    DataFrame
        The losses, with a column for each position. The index holds the scenarios'
        labels. If the file has weights, they are its level ``"likelihood_ratio"``,
        where `allocate_scenarios` finds them. Its ``attrs["notes"]`` say which columns
        were taken, and which were not.

    Raises
    ------
    ValueError
        With the row, column, value and remedy of each fault.

    Warns
    -----
    AccuracyWarning
        If a row or column is set aside although its name does not say what it is, if
        a column of losses is named like a count or an exposure, or if the scenarios
        without a loss seem to be missing.

    Examples
    --------
    >>> import kerneltools as kt
    >>> file = b'''Scenario;Bonds;Loans;Probability
    ... calm;1,5;2;75%
    ... crash;-30;-12,5;25%'''
    >>> table = kt.read_scenarios(file, profits=True)
    >>> table.index.tolist(), table["Loans"].tolist()
    ([('calm', 1.5), ('crash', 0.5)], [-2.0, 12.5])
    """
    if not isinstance(profits, bool | np.bool_):
        raise ValueError(f"profits must be True or False; got {profits!r}")
    if decimal not in (None, ".", ","):
        raise ValueError(f'decimal must be "." or ","; got {decimal!r}')
    given = as_frame(source)
    if isinstance(positions, str) or not isinstance(positions, Iterable | None):
        positions = [positions]
    chosen = None if positions is None else list(positions)
    options = Options(sheet, decimal, encoding, chosen)
    frame = read_cells(source if given is None else given, options)
    if frame.columns.has_duplicates:
        repeated = frame.columns[frame.columns.duplicated()].unique().tolist()
        raise ValueError(
            f"the columns {repeated[:5]} are repeated; name each position once"
        )
    chosen = None if chosen is None else _located(chosen, frame)
    losses, weights = _losses_and_weights(frame, chosen)
    losses, weights = _without_totals(losses, weights, all_chosen=chosen is not None)
    if chosen is None and (
        suspects := are_no_losses(losses.columns.intersection(frame.columns).tolist())
    ):
        rest = [name for name in losses.columns if name not in suspects]
        warn(
            f"the columns {suspects[:8]} are taken as losses, though their names say "
            f"otherwise; name those that are losses, as in positions={rest[:8]}"
        )
    if weights is None and (count := _years_in_all(losses)):
        warn(
            f"the scenarios are numbered up to {count:,}, but only {len(losses):,} are "
            f"listed, and each has a loss. {_ADD_ZEROS} for each"
        )
    if losses.empty:
        raise ValueError(
            "every row of numbers is labelled as a total or a statistic; give a row "
            "for each scenario"
        )
    if weights is not None:
        ratios = pd.Index(_ratios(weights), name=RATIOS)
        losses = losses.set_index(ratios, append=True)
    losses = 0 - losses if profits else losses  # 0 - 0 is 0, where -0 prints its sign
    losses.attrs["notes"] = [f"Taken as losses: {listed(list(map(repr, losses)))}."]
    if others := [repr(name) for name in frame if name not in losses]:
        losses.attrs["notes"].append(f"Not taken as positions: {listed(others)}.")
    return losses


def _located(chosen: list[Hashable], frame: pd.DataFrame) -> list[Hashable]:
    """The columns that the user has named, in any letter case."""
    headers = {str(name): name for name in frame}
    found = list(dict.fromkeys(respelled(map(text, chosen), headers)))
    numeric = [name for name, own in headers.items() if frame[own].dtype.kind == "f"]
    if not found or (unknown := [name for name in found if name not in numeric]):
        raise ValueError(
            f"positions must name columns of numbers, from {numeric[:20]}; got "
            f"{unknown if found else chosen}"
        )
    return [headers[name] for name in found]


def _years_in_all(losses: pd.DataFrame) -> int:
    """The highest scenario number, if many are skipped and none is free of loss."""
    numbers = losses.index.get_level_values(0)
    if numbers.dtype.kind != "i" or len(numbers) < _FEWEST or not numbers.is_unique:
        return 0
    steps, total = np.diff(numbers), losses.to_numpy().sum(axis=1)
    skips = steps.min() > 0 and np.ptp(steps) > 0 and numbers[0] <= 5 * steps.mean()
    sparse = len(numbers) < 0.95 * numbers[-1] and role_of(numbers.name) == "label"
    return int(numbers[-1]) if skips and sparse and total.min() > 0 else 0


def _losses_and_weights(
    frame: pd.DataFrame, chosen: list[Hashable] | None
) -> tuple[pd.DataFrame, pd.Series | None]:
    numeric = [name for name in frame if frame[name].dtype.kind == "f"]
    free = [name for name in numeric if name not in (chosen or ())]
    weights = _weight_column(frame, free)
    # In a list of outcomes, losses may well rise by even steps.
    is_short = weights is not None and len(frame) <= MOST_OUTCOMES
    free = [
        x for x in free if x != weights and not (is_short and role_of(x) != "label")
    ]
    labels = [
        name
        for name in frame
        if name not in numeric
        or (name in free and is_label(name, frame[name].to_numpy()))
    ]
    values = [name for name in numeric if name not in labels and name != weights]
    if chosen is not None:
        keys = long_keys(frame, labels, values) if len(chosen) == 1 else None
        if keys and chosen[0] not in keys[0] + keys[1]:
            return widened(frame, keys, chosen, weights)
        values = chosen
    if not values:
        raise ValueError(
            f"the columns {frame.columns[:10].tolist()} hold labels or weights, and "
            "none holds losses; add a column of numbers for each position"
        )
    if chosen is None and (keys := long_keys(frame, labels, values)):
        return widened(frame, keys, values, weights)
    for name in labels if chosen is None else ():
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
    losses: pd.DataFrame, weights: pd.Series | None, all_chosen: bool
) -> tuple[pd.DataFrame, pd.Series | None]:
    """A column goes if its name and its sum agree. Else `allocate_scenarios` warns."""
    matrix = losses.to_numpy()
    total = matrix.sum(axis=1)
    sums = [] if all_chosen else total_columns(matrix, losses.columns, total)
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
    is_off = min(abs(whole - 1), abs(whole / 100 - 1)) > 0.02
    if is_off and (whole < 1 or "prob" in words(column.name)):
        warn(
            f"the probabilities in {column.name!r} add up to {whole:.4g}, and were "
            "scaled to 1; check that no scenario is missing"
            + f". {_ADD_ZEROS} with the weight {1 - whole:.4g}"
            * bool(whole < 1)
        )
    return weights / weights.mean()

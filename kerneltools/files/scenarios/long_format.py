"""Scenarios in long format, with a row for each scenario and position."""

from collections.abc import Hashable
from typing import cast

import numpy as np
import pandas as pd

from ..._checks import warn
from ...screening.frames import are_dates
from ...screening.labels import are_crossed, is_whole
from ...screening.vocabulary import role_of
from ...screening.weights import MOST_OUTCOMES
from ..sheets.cells import commonest_spellings


def long_keys(
    frame: pd.DataFrame, labels: list[Hashable], values: list[Hashable]
) -> tuple[list[Hashable], list[Hashable]] | None:
    """The columns that name the scenario and those that name the position, if long."""
    whole = [name for name in values if is_whole(frame[name].to_numpy()[:1000])]
    if len(values) - len(whole) > 3 or len(values) > 5 or len(labels + whole) < 2:
        return None
    keys = [name for name in labels + whole if 1 < frame[name].nunique() < len(frame)]
    scenario = [
        name
        for name in keys
        if name in labels and (role_of(name) == "label" or are_dates(frame[name]))
    ]
    position = [name for name in keys if role_of(name) == "position"]
    # A column of numbers called "loan" holds a loan's losses, if any is 0.
    position = [name for name in position if name in labels or frame[name].all()]
    if scenario and position and len(set(values) - set(position)) > 0:
        return scenario, position
    # Under other headers, the two are known by each meeting each once. But so do the
    # losses of two loans in a short list of outcomes.
    if len(frame) <= MOST_OUTCOMES and not set(keys) & {*labels, *position}:
        return None
    keys.sort(key=lambda name: (name not in scenario, -frame[name].nunique()))
    for first, name in enumerate(keys):
        for other in keys[first + 1 :]:
            alone = len(set(values) - {name, other}) == 1
            if alone and are_crossed(pd.Index(frame[name]), pd.Index(frame[other])):
                if other in scenario and "id" not in str(other).lower():
                    continue  # paths and their dates
                return [name], [other]
    return None


def widened(
    frame: pd.DataFrame,
    keys: tuple[list[Hashable], list[Hashable]],
    values: list[Hashable],
    weights: Hashable | None,
) -> tuple[pd.DataFrame, pd.Series | None]:
    """The losses with a column for each position, and each scenario's weight."""
    scenario, position = keys
    values = [name for name in values if name not in scenario + position]
    how = f"the table has a row for each {scenario} and {position}"
    if len(values) != 1:
        raise ValueError(f"{how}, so it needs one column of losses, but has {values}")
    frame = frame.copy(deep=False)
    for name in position:
        if frame[name].dtype.kind != "f":
            frame[name] = commonest_spellings(frame[name].tolist())
    finest = max(position, key=lambda name: frame[name].nunique())
    if not frame.duplicated([*scenario, finest]).any():
        position = [finest]  # the others are its desk or its book
    if (twice := frame.duplicated(scenario + position)).any():
        pair = frame.loc[twice, scenario + position].iloc[0].tolist()
        raise ValueError(f"{how}, but {pair} comes twice; add up or drop such rows")
    rows, labels = _factorized(frame, scenario)
    columns, names = _factorized(frame, position)
    losses = np.zeros((len(labels), len(names)))
    losses[rows, columns] = frame[values[0]]
    if missing := losses.size - len(frame):
        warn(
            f"{how}, but lacks {missing:,} of the pairs, which are taken as no loss. "
            f"Check that there are {len(labels):,} scenarios: one without any row is "
            "not counted"
        )
    wide = pd.DataFrame(losses, labels, names)
    if weights is None:
        return wide, None
    shared = frame[weights].groupby(rows)
    if (shared.nunique() > 1).any():
        raise ValueError(
            f"{how}, but {weights!r} differs within a scenario; give each scenario one "
            "weight, or drop the column"
        )
    return wide, shared.first()


def _factorized(
    frame: pd.DataFrame, names: list[Hashable]
) -> tuple[np.ndarray, pd.Index]:
    codes, distinct = as_index(frame, names).factorize()
    return codes, cast(pd.Index, distinct).set_names(names)


def as_index(frame: pd.DataFrame, names: list[Hashable]) -> pd.Index:
    """Those columns as labels, with whole numbers as integers."""
    levels = [pd.Index(frame[name]) for name in names]
    for place, level in enumerate(levels):
        if level.dtype.kind == "f" and is_whole(level.to_numpy()):
            levels[place] = level.astype(np.int64)
    return levels[0] if len(levels) == 1 else pd.MultiIndex.from_arrays(levels)

"""Columns of numbers that name scenarios or positions, and are no losses."""

import numpy as np
import pandas as pd

from .._checks import Floats
from .vocabulary import only_names_labels, role_of

_FEWEST = 10  # rows; fewer losses may fall into a pattern by chance
_FEWEST_SHUFFLED = 50  # the same, where their order is no evidence


def is_label(heading: object, values: Floats) -> bool:
    """Whether these numbers count or date the rows, by their heading or their look."""
    named = role_of(heading) == "label"
    if not is_whole(values[:100]) or not is_whole(values):
        return named and len(values) >= _FEWEST and bool((np.diff(values) > 0).all())
    if only_names_labels(heading):
        return True
    if len(values) < _FEWEST:
        return named and bool((np.diff(values) == 1).all())
    return _are_dates(values) or _are_regular(values) or _are_shuffled(values)


def is_whole(values: Floats) -> bool:
    return bool((values == np.round(values)).all())


def are_crossed(scenarios: pd.Index, positions: pd.Index) -> bool:
    """Whether each scenario meets each position once, as in a table in long format."""
    counts = positions.nunique(), scenarios.nunique()
    if min(counts) < 2 or counts[0] * counts[1] != len(scenarios):
        return False
    pairs = scenarios.factorize()[0] * counts[0] + positions.factorize()[0]
    return pd.Index(pairs).is_unique


def _are_dates(values: Floats) -> bool:
    """Written as 20241231."""
    if not 1900_00_00 < values.min() < values.max() < 2200_00_00:
        return False
    month, day = values // 100 % 100, values % 100
    valid = (month >= 1) & (month <= 12) & (day >= 1) & (day <= 31)
    # A fixed loss or two may look like dates.
    return bool(valid.all()) and len(np.unique(values[:1000])) >= _FEWEST


def _are_regular(values: Floats) -> bool:
    """Always rising or always falling, and mostly by one step, as working days do."""
    steps = np.diff(values)
    if not ((steps > 0).all() or (steps < 0).all()):
        return False
    return bool((steps == np.median(steps[:1001])).mean() > 0.7)


def _are_shuffled(values: Floats) -> bool:
    """All different, in a range so narrow that random losses would repeat."""
    narrow = len(values) >= _FEWEST_SHUFFLED and np.ptp(values) < 2 * len(values)
    return bool(narrow) and pd.Index(values).is_unique

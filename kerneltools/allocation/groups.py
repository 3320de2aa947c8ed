"""An allocation added up by branch, product or any other label."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from .._checks import matched_to_names
from ..model import Portfolio

BLANK = "(blank)"
_SUMMED = [
    *("expected_loss", "var_contribution", "es_contribution"),
    *("economic_capital", "capital_share"),
]


def by_group(assets: pd.DataFrame, book: Portfolio | None, groups: Any) -> pd.DataFrame:
    table = assets[_SUMMED].copy()
    columns: dict[Any, Any] = {}
    if book is not None:
        table.insert(0, "exposure", book.exposure)
        own = {"sector": book.sector, "obligor": book.obligor, "pd": book.pd}
        columns = {name: values for name, values in own.items() if values is not None}
        columns |= dict(book.details.items())
    several = isinstance(groups, list) and 0 < len(groups) <= len(columns)
    several = several and all(isinstance(x, str) and x in columns for x in groups)
    keys = [
        _labels(x, columns, assets.index) for x in (groups if several else [groups])
    ]
    # min_count keeps a share of NaN, where there is no capital, from becoming 0.
    found = table.groupby(keys, sort=False).sum(min_count=1)
    return found.sort_values("economic_capital", ascending=False, kind="stable")


def _labels(given: Any, columns: Mapping[Any, Any], ids: pd.Index) -> pd.Series:
    name = getattr(given, "name", None) or "group"
    if isinstance(given, str):
        alike = [x for x in columns if str(x).casefold() == given.casefold()]
        if not alike:
            raise ValueError(
                f"there is no column {given!r}; choose from {list(columns)}, or give a "
                "label for each asset"
            )
        given = columns[name := given if given in columns else alike[0]]
    elif isinstance(given, Mapping):
        given = [given.get(each) for each in ids]
    elif isinstance(given, pd.Series) and not ids.equals(given.index):
        given = matched_to_names(ids.map(str), given, "groups")
    if np.ndim(given) != 1 or len(given) != len(ids):
        raise ValueError(
            f"give the name of one of the columns {list(columns)}, or a label for each "
            f"of the {len(ids):,} assets"
        )
    labels = pd.Series(list(given), ids, name=name)
    blank = labels.isna() | (labels.astype(str).str.strip() == "")
    return labels.astype(object).mask(blank, BLANK) if blank.any() else labels

"""Any kind of data frame as one of pandas, with numbers in all its columns."""

import re
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from .._checks import Floats
from .vocabulary import role_of

Matrix = Any  # a two-dimensional array, memory map or csr_array of real numbers
_TIMES = ("date", "datetime", "datetime64", "period", "time", "timedelta")
_DATE = re.compile(r"\d{1,4}([-/.])(\d\d?|[A-Za-z]{3})\1\d{1,4}([ T].*)?")


def as_frame(losses: Any) -> pd.DataFrame | None:
    """None for what has no named columns, unless its cells need converting."""
    if isinstance(losses, pd.DataFrame):
        return losses
    if isinstance(losses, np.ndarray):
        untyped = losses.ndim == 2 and losses.dtype.kind in "OU"
        records = losses.ndim == 1 and losses.dtype.names
        return pd.DataFrame(losses) if untyped or records else None
    # Arrow and polars, which need not be installed.
    names = getattr(losses, "column_names", None) or getattr(losses, "columns", None)
    if names is None or not hasattr(losses, "__getitem__"):
        return None
    return pd.DataFrame({name: np.asarray(losses[name]) for name in names})


def numeric(frame: pd.DataFrame) -> pd.DataFrame:
    """With dates and labels in the index, and text and decimals as floats."""
    others = [name for name, kind in frame.dtypes.items() if kind.kind not in "biuf"]
    if not others:
        return frame
    frame, labels = frame.copy(deep=False), []
    for name in others:
        cells = frame[name]
        if cells.dtype.kind == "c":
            raise ValueError(f"losses must hold real numbers, not {cells.dtype}")
        if are_dates(cells):
            labels.append(name)
            continue
        try:
            frame[name] = cells.astype(object).where(cells.notna()).astype(float)
        except (TypeError, ValueError) as error:
            if role_of(name) != "label":
                raise ValueError(
                    f"the columns {[name]} of losses do not hold numbers ({error}); "
                    "kt.read_scenarios(losses) reads labels, long format, and numbers "
                    "such as 1.234,5"
                ) from None
            labels.append(name)
    if not labels:
        return frame
    return frame.set_index(labels, append=not isinstance(frame.index, pd.RangeIndex))


def are_dates(cells: pd.Series) -> bool:
    some = cells.iloc[:100].dropna()
    if cells.dtype.kind in "mM" or pd.api.types.infer_dtype(some) in _TIMES:
        return True
    written = [isinstance(cell, str) and bool(_DATE.fullmatch(cell)) for cell in some]
    return sum(written) > len(written) / 2  # a row may be called Total


def dense(part: Matrix) -> Floats:
    """A small part of a matrix, in double precision."""
    return np.asarray(part.toarray() if sparse.issparse(part) else part, float)

"""Loans to one borrower: naming the borrowers, and making their loans agree."""

import numpy as np
import pandas as pd

from .._checks import Floats, Indices, Mask
from .validation import labels

_NAMED = 3  # borrowers that a warning names


def obligor_labels(column: pd.Series, ids: pd.Index) -> pd.Index:
    """The borrowers' names. A loan without one is a borrower of its own."""
    names = labels(column).to_numpy(dtype=object, copy=True)
    blank, taken = np.flatnonzero([not name.strip() for name in names]), set(names)
    for row, loan in zip(blank, ids[blank], strict=True):
        while (loan := f"({loan})") in taken:
            pass
        names[row] = loan
        taken.add(loan)
    return pd.Index(names, dtype=str, name="obligor")


def largest_loans(obligor: pd.Index, exposure: Floats) -> Indices:
    """For each loan, the row of its borrower's largest; the first, if they tie."""
    by_borrower = pd.Series(exposure).groupby(obligor.factorize()[0])
    return by_borrower.transform("idxmax").to_numpy(np.intp)


def disagreement(obligor: pd.Index, differs: Mask, what: str) -> list[str]:
    """A warning if some loans had to take `what` from their borrower's largest."""
    names = list(obligor[differs].unique())
    if not names:
        return []
    shown = ", ".join(names[:_NAMED]) + ", ..." * (len(names) > _NAMED)
    return [
        f"The loans of {len(names):,} borrower{'s' * (len(names) > 1)} ({shown}) "
        f"differ in {what}. A borrower has one asset value, so each takes the {what} "
        "of its largest exposure."
    ]

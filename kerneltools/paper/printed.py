"""The twelve tables as the paper prints them."""

from importlib.resources import files
from numbers import Real

import pandas as pd


def printed_table(number: int) -> pd.DataFrame:
    """One of the twelve tables of Tasche (2008), as printed.

    Percentages are given as fractions. ``first`` is the paper's first run; ``mean`` and
    ``cv``, the coefficient of variation, are over its 25 runs. `Study.table` has the
    same rows and columns.

    Examples
    --------
    >>> import kerneltools as kt
    >>> kt.printed_table(2)
              method  first   mean      cv
    0    Standard MC  69.29  69.22  0.0188
    1  Imp. samp. MC  68.40  68.70  0.0122
    """
    with (files(__package__) / "data" / f"table{table_number(number):02}.csv").open(
        "rb"
    ) as file:
        return pd.read_csv(file, comment="#")


def table_number(number: object) -> int:
    if (
        isinstance(number, bool)
        or not isinstance(number, Real)
        or float(number) not in range(1, 13)
    ):
        raise ValueError(f"the paper's tables are numbered 1 to 12; got {number!r}")
    return int(float(number))

"""How amounts and lists are shown, wherever they appear."""

from collections.abc import Sequence

import pandas as pd


def format_amount(value: float) -> str:
    """Four significant digits for small amounts, and whole units for large ones."""
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"


def largest_first(values: pd.Series) -> pd.Index:
    """Labels from the largest value down; ties up to rounding keep their order."""
    relative = (values / (values.abs().max() or 1.0)).round(7)
    return relative.sort_values(ascending=False, kind="stable").index


def listed(names: Sequence[str], most: int = 20) -> str:
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"

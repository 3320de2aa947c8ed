"""What a notebook needs in order to run at the reader's settings, on any book."""

import math
from collections.abc import Iterable, Iterator
from numbers import Integral, Real
from typing import Any, TypeVar

import pandas as pd

from kerneltools._batches import progress_bar
from kerneltools.files import example_files, read_portfolio
from kerneltools.model import Portfolio

Item = TypeVar("Item")
#: The names given to `check_settings`. An experiment says when one of them changes.
SETTINGS: list[str] = []


class SettingError(ValueError):
    """A setting that the notebook cannot work with."""

    def _render_traceback_(self) -> list[str]:
        """IPython shows this in place of a traceback, which would not help."""
        return [str(self)]


def check_settings(seed: Any, **ranges: tuple[Any, float, float]) -> None:
    """Stop with a plain message if a setting is outside its range.

    Each keyword is given as (value, lowest, highest). If both ends are ints, the value
    must be one too.

    Examples
    --------
    >>> check_settings(0, alpha=(0.999, 0.99, 0.9995), years=(20, 10, 100))
    """
    SETTINGS[:] = ["seed", *ranges]
    problems = []
    if not _is_a(Integral, seed) or seed < 0:
        problems.append(f"seed is {seed!r}. Choose a whole number, 0 or more.")
    for name, (value, lowest, highest) in ranges.items():
        whole = isinstance(lowest, int) and isinstance(highest, int)
        if not (
            _is_a(Integral if whole else Real, value) and lowest <= value <= highest
        ):
            kind = "a whole number, with no point or exponent," if whole else "a number"
            problems.append(
                f"{name} is {value!r}. Choose {kind} from {lowest:_} to {highest:_}."
            )
    if problems:
        advice = "Correct the cell of settings above, run it, and then run this one."
        raise SettingError("\n".join([*problems, advice]))


def _is_a(kind: type, value: Any) -> bool:
    return isinstance(value, kind) and not isinstance(value, bool)


def progress(items: Iterable[Item], label: str = "steps") -> Iterator[Item]:
    """Loop over `items`, and show a progress bar if that takes over two seconds."""
    items = list(items)
    with progress_bar(len(items), label) as advance:
        for item in items:
            yield item
            advance()


def read_book(book_file: Any, correlation_file: Any, **options: Any) -> Portfolio:
    """`read_portfolio`, with the made-up example if `book_file` is None."""
    if book_file is not None:
        return read_portfolio(book_file, correlation_file, **options)
    loans, correlation = example_files()
    if correlation_file is not None:
        correlation = correlation_file
    return read_portfolio(loans, correlation, **options)


def amount(value: float, error: float | None = None, *, signed: bool = False) -> str:
    """Three digits, or whole units, so that an amount reads well in any currency.

    Examples
    --------
    >>> amount(39.204), amount(97_731_518.2), amount(0.04182, 0.0003, signed=True)
    ('39.2', '97,731,518', '+0.0418 ± 0.0003')
    """
    size = max(abs(value), error or 0.0)
    decimals = 2 - math.floor(math.log10(size)) if 0 < size < 100 else 0
    text = f"{value:{'+' * signed},.{decimals}f}"
    return text if error is None else f"{text} ± {error:,.{decimals}f}"


def readable(table: pd.DataFrame) -> pd.DataFrame:
    """For the screen: each share in percent, and other numbers as an `amount`."""

    def shown(column: pd.Series) -> pd.Series:
        if column.dtype.kind != "f":
            return column
        form: Any = "{:.1%}".format if "share" in str(column.name) else amount
        return column.map(form).where(column.notna(), "")

    # With spaces in place of underscores the headers wrap, and the table fits a page.
    return table.apply(shown).rename(columns=lambda name: str(name).replace("_", " "))

"""From text with separators to rows of cells."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import groupby, islice

from ...portfolio import PortfolioError
from .sheet import Sheet, limit

_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas"}


def text_sheet(name: str, text: str, encoding: str) -> Sheet:
    limit(name, max(text.count("\n"), text.count("\r")), "rows")
    text = text.lstrip("\ufeff").replace("\0", "").rstrip("\x1a")
    separator = max(
        _SEPARATORS, key=lambda candidate: _longest_run(text[:100_000], candidate)
    )
    limit(name, text.count(separator), "cells")
    # Being strict catches an open quote, which would swallow the rows below it. Spaces
    # may follow a quote.
    text = re.sub(rf'" +(?=[{separator}\r\n]|\Z)', '"', text)
    rows: list[list[str]] = []
    try:
        rows.extend(_records(text, separator, strict=True))
    except csv.Error as error:
        raise PortfolioError(
            f"{name}, row {len(rows) + 1}: cannot be read as CSV ({error}); close or "
            "remove a stray quotation mark, or save the table again as CSV or xlsx"
        ) from None
    layout = (
        _SEPARATORS[separator] if any(len(row) > 1 for row in rows) else "no separators"
    )
    return Sheet(rows, f"{name} ({layout}, {encoding})", separator=separator)


def _records(text: str, separator: str, strict: bool = False) -> Iterator[list[str]]:
    return csv.reader(
        io.StringIO(text, newline=""),
        delimiter=separator,
        skipinitialspace=True,
        strict=strict,
    )


def _longest_run(text: str, separator: str) -> int:
    """How many rows in a row this separator splits. Decimal commas skip the header."""
    split = (
        len(row) > 1
        for row in islice(_records(text, separator), 200)
        if "".join(row).strip()
    )
    return max((sum(run) for _, run in groupby(split)), default=0)

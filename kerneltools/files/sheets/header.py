"""Which sheet holds a table, and which row is its header.

Each reader knows its own table in its own way, and says so with a score.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from ...portfolio import PortfolioError
from .cells import respelled, text
from .sheet import Sheet

TITLE_ROWS = 100  # how far down a header is looked for


class Header(NamedTuple):
    """The names of a table's columns, and the row that its body follows, from 0."""

    sheet: Sheet
    row: int
    names: list[str]


def named_sheets(sheets: Sequence[Sheet], name: object) -> Sequence[Sheet]:
    """The sheet that the user has named, or all of them if `name` is None."""
    if name is None:
        return sheets
    names = [sheet.name for sheet in sheets if sheet.name]
    (spelled,) = respelled([str(name)], names)
    if chosen := [sheet for sheet in sheets if sheet.name == spelled]:
        return chosen
    raise PortfolioError(
        f"there is no sheet {name!r}; name one of {names}, or leave sheet= out"
    )


def refuse_several(sheets: Iterable[Sheet], holding: str, remedy: str) -> None:
    """Which of several sheets is meant is never guessed."""
    if len(names := [sheet.name for sheet in sheets]) > 1:
        raise PortfolioError(f"the sheets {names} each hold {holding}; {remedy}")


def possible_headers(sheet: Sheet, two_rows: bool = False) -> Iterator[Header]:
    """Each row near the top. With `two_rows`, also joined to the row above it."""
    above: list[str] = []
    for row, cells in enumerate(sheet.rows[: 1 if sheet.is_frame else TITLE_ROWS]):
        names = [
            " ".join(map(text, cell)).strip()
            if two_rows and isinstance(cell, tuple)
            else text(cell)
            for cell in cells
        ]
        yield Header(sheet, row, names)
        if two_rows and sum(map(bool, above)) > 1:
            yield Header(sheet, row, list(_joined(above, names)))
        above = names


def best_header(
    sheets: Iterable[Sheet], score: Callable[[Header], Any], two_rows: bool = False
) -> Header | None:
    """The first header with the highest score. None if the sheets have no rows."""
    headers = (each for sheet in sheets for each in possible_headers(sheet, two_rows))
    return max(headers, key=score, default=None)


def _joined(above: list[str], below: list[str]) -> Iterator[str]:
    """Two rows of headers as one. An upper cell reaches over the blanks after it."""
    upper = ""
    for column, lower in enumerate(below):
        own = above[column] if column < len(above) else ""
        upper = own or upper
        yield f"{upper} {lower}".strip() if lower else own

"""A sheet as a workbook stores it, and the XML names and numbers in it."""

from collections.abc import Iterator
from functools import lru_cache
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element

from ..sheet import Merge

Row = list[Any]
MAX_COLUMNS = 2**14  # in Excel and in LibreOffice


class StoredSheet(NamedTuple):
    """A sheet as it is stored. `merges` is complete once `rows` has been read."""

    title: str
    rows: Iterator[tuple[int, Row]]  # with their numbers from 0
    merges: list[Merge]


def number(written: str) -> float:
    """Whole numbers stay whole, so that a long id keeps its digits."""
    return int(written) if written.isdecimal() and len(written) < 30 else float(written)


@lru_cache(maxsize=1024)
def local(name: str) -> str:
    """A name without its namespace, in which the dialects of a format differ."""
    return name.rpartition("}")[2]


def attributes(element: Element) -> dict[str, str]:
    # LibreOffice repeats value-type in a namespace of its own, after the standard one.
    return {local(name): value for name, value in element.items()}

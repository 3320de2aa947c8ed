"""Tables that share a book's rows. Read across, their cells would pass for a loan's."""

from collections.abc import Callable, Sequence
from itertools import groupby

_LONGEST_LOOKUP = 2_000  # rows: a scale of ratings, or a list of sectors


def other_tables(
    headers: Sequence[str], fields: Sequence[str], texts: Callable[[int], list[str]]
) -> list[int]:
    """The positions of the columns that belong to other tables than the book.

    `fields` has the field that each header names, or "", and `texts` gives a column. An
    empty column alone proves nothing, since people put them inside a book too.
    """

    def lookup(key: int, book: Sequence[int]) -> bool:
        """Whether `key` lists, once each, the values of one of the book's columns."""
        keys = [cell.casefold() for cell in texts(key) if cell]
        if not 1 < len(keys) == len(set(keys)) <= _LONGEST_LOOKUP:
            return False
        for column in book:
            if fields[column] in ("", "rating", "sector"):
                cells = [cell.casefold() for cell in texts(column) if cell]
                if cells != keys and len(cells) < 2 * sum(
                    map(set(keys).__contains__, cells)
                ):
                    return True
        return False

    def length(block: Sequence[int]) -> int:
        return max(sum(map(bool, texts(column))) for column in block)

    def named(block: Sequence[int]) -> set[str]:
        return {fields[column] for column in block} - {"", "id"}

    runs = groupby(range(len(headers)), lambda c: bool(headers[c]) or any(texts(c)))
    blocks = [list(run) for filled, run in runs if filled]
    if not blocks:
        return []
    book = max(
        blocks, key=lambda block: ("exposure" in named(block), len(named(block)))
    )
    others = []
    for block in blocks:
        if block is book or not named(block) or {"exposure", "pd"} <= named(block):
            continue
        keyed = fields[block[0]] in ("", "rating", "sector") and lookup(block[0], book)
        if keyed or (named(block) & named(book) and length(block) != length(book)):
            others += block
    # With no gap, a second column of ratings or sectors may still start a table.
    for place, column in enumerate(book[:-1]):
        if fields[column] in ("rating", "sector") and "exposure" in named(book[:place]):
            earlier = [c for c in book[:place] if fields[c] == fields[column]]
            if earlier and lookup(column, earlier):
                return others + book[place:]
    return others

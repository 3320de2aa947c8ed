"""Merged cells. A workbook stores their value once, in the top left corner."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable

from ..cells import text
from ..sheet import Merge
from .stored import Row


def fill_down(
    rows: list[Row], merges: Iterable[Merge], count: Callable[[int], None]
) -> None:
    """Repeat each merged value down its first column. `count` is told of new cells.

    A row with nothing of its own stays empty: it only makes a title, a header or a loan
    taller. So a range costs no more than the rows in use, however far it reaches.
    """
    used = [number for number, row in enumerate(rows) if any(map(text, row))]
    copied = set()  # rows that are alike may be one list
    for top, bottom, column in merges:
        if top >= len(rows) or column >= len(rows[top]) or rows[top][column] is None:
            continue
        covered = used[bisect_right(used, top) : bisect_left(used, bottom + 1)]
        count(sum(max(1, column + 1 - len(rows[number])) for number in covered))
        for number in covered:
            if number not in copied:
                copied.add(number)
                rows[number] = rows[number].copy()
            rows[number] += [None] * (column + 1 - len(rows[number]))
            rows[number][column] = rows[top][column]

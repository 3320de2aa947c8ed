"""Another table below the book. Read as loans, its rows would get misleading advice."""

import re
from collections.abc import Collection

from ...screening.vocabulary import is_total
from ..sheets.cells import text
from ..sheets.table import Table
from .headings import field_of

#: What heads a column, and is no number: "Price", "Q1 2025" or "2025".
_HEADING = re.compile(r"\D+|[^\W\d].*|(19|20)\d\d(-\d\d){0,2}")


def flag_table_below(table: Table, numbers: Collection[int]) -> None:
    """Put one fault in place of those of all its rows. `numbers` lists columns.

    It is not set aside, since it may be more of the book under other headers.
    """
    if not (faulty := set(table.flagged())):
        return
    # If no row is sound, the book itself is faulty, and that comes first.
    if not (sound := [row for row in range(len(table.rows)) if row not in faulty]):
        return

    def filled(position: int) -> list[str]:
        return list(filter(None, map(text, table.rows[position])))

    def is_title(position: int) -> bool:
        return len(filled(position)) == 1

    def is_header(position: int) -> bool:
        cells = table.rows[position]
        values = {text(cells[c]) for c in numbers if c < len(cells)} - {""}
        if len(values) > 1 and all(map(_HEADING.fullmatch, values)):
            return True
        return len({field_of(cell[:200])[0] for cell in filled(position)} - {""}) > 1

    def is_sparse(position: int) -> bool:
        return 2 * sum(table.is_blank(position, c) for c in numbers) > len(numbers)

    rows, last = table.row_numbers, len(table.rows) - 1
    for start in sorted(row for row in faulty if row > sound[0]):
        gap = rows[start] > rows[start - 1] + 1
        if start - 1 in faulty and not gap:
            continue
        head = start
        while head < last and head in faulty and is_title(head):
            head += 1
        if head == last or is_total(filled(head)[0]):  # a total has its own advice
            continue
        apart, all_faulty = gap or head > start, start > sound[-1]
        headed = head in faulty and is_header(head)
        if (headed and (apart or all_faulty)) or (
            apart and all_faulty and is_sparse(head)
        ):
            table.flag_from(
                start,
                "another table seems to start here, below the book; move rows "
                f"{rows[start]} to {rows[last]} to a sheet of their own, or delete "
                "them. If they hold more loans, put those under the book's header",
            )
            return

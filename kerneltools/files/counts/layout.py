"""Where a table of default counts keeps its years, ratings, obligors and defaults.

A long table has a row for each year and rating. A wide one has a column of obligors and
one of defaults for each rating, or for each year. A stacked one has rows of obligors
and rows of defaults.
"""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from ...screening.vocabulary import COUNT_HEADINGS, RATE_HEADING, plain, words
from ..sheets.cells import folded, text
from ..sheets.header import Header, best_header, possible_headers, refuse_several
from ..sheets.sheet import Sheet
from ..sheets.table import Table

KEYS, COUNTS = ("year", "rating"), ("obligors", "defaults")
YEAR = re.compile(r"(?<!\d)(19|20)\d\d(?!\d)")

# In "BB- defaults" the minus belongs to the rating, and in "BB-defaults" it does not.
_GAP = re.compile(r" [-\u2013/|] |[:,] ?|[ _./-]")
_WIDEST_HEADER = 80  # characters; anything longer is a title or a note


Columns = dict[str, list[int]]  # by field


class Count(NamedTuple):
    """The cells of one year and rating, and the row's number for messages."""

    row: int
    year: Any
    rating: Any
    obligors: Any
    defaults: Any


def find_counts(sheets: Sequence[Sheet]) -> list[Count]:
    """The one table of counts among the sheets, or an error that says what it needs."""
    found = [(sheet, counts) for sheet in sheets if (counts := _counts(sheet))]
    remedy = "pass one of them: pandas.read_excel(path, sheet_name=...)"
    refuse_several((sheet for sheet, _ in found), "default counts", remedy)
    if not found:
        raise ValueError(_what_is_needed(sheets))
    return found[0][1]


def _counts(sheet: Sheet) -> list[Count]:
    for header in possible_headers(sheet, two_rows=True):
        columns, pairs = _columns(header.names), _pairs(header.names)
        # A wide table may have a pair of total columns too, so it is looked for first.
        whole = set(COUNTS) <= set(columns)
        if not set(KEYS) <= set(columns) and len(_complete(pairs)) > whole:
            counts = _where_rated(_wide(header, columns, pairs))
        elif whole:
            counts = _long(header, columns) if "year" in columns else []
        else:
            counts = _where_rated(_stacked(header, columns))
        if counts:
            return counts
    return []


def _where_rated(counts: list[Count]) -> list[Count]:
    """A grid has blanks or dashes where a rating did not exist in a year."""
    blank = {"", "-", "\u2013"}
    return [c for c in counts if not {text(c.obligors), text(c.defaults)} <= blank]


def _rank(header: str, field: str) -> int | None:
    """0 for the field's own name, 1 for a usual one, 2 for a vague one; or None."""
    if len(header) > _WIDEST_HEADER or (field in COUNTS and _is_rate(header)):
        return None
    name, forms = words(header), enumerate(COUNT_HEADINGS[field])
    return next((rank for rank, form in forms if form.fullmatch(name)), None)


def _is_rate(header: str) -> bool:
    return bool(RATE_HEADING.search(plain(header)))


def _columns(headers: list[str]) -> Columns:
    """The columns that fit each field best."""
    found = {}
    for field in COUNT_HEADINGS:
        ranks = [_rank(header, field) for header in headers]
        if known := [rank for rank in ranks if rank is not None]:
            found[field] = [c for c, rank in enumerate(ranks) if rank == min(known)]
    return found


def _one(header: Header, columns: list[int], what: str) -> int:
    if len(columns) > 1:
        names = [header.names[column] for column in columns]
        raise ValueError(
            f"the columns {names} may each hold the {what}; keep only one of them"
        )
    return columns[0]


def _count_named(header: str) -> str | None:
    return next((field for field in COUNTS if _rank(header, field) in (0, 1)), None)


def _pairs(headers: list[str]) -> dict[str, Columns]:
    """For headers such as "BB defaults", each label's columns of each count."""
    pairs: dict[str, Columns] = {}
    spelling: dict[str, str] = {}
    for column, header in enumerate(headers):
        if len(header) > _WIDEST_HEADER or _is_rate(header):
            continue
        cuts = [(header[: m.start()], header[m.end() :]) for m in _GAP.finditer(header)]
        splits = [
            (label.strip("()[] "), field)
            for cut in cuts
            for label, name in (cut, cut[::-1])
            if (field := _count_named(name)) and name[0] not in " -" and label
        ]
        if splits:
            label, field = min(splits, key=lambda split: len(split[0]))
            label = spelling.setdefault(folded(label), label)
            pairs.setdefault(label, {}).setdefault(field, []).append(column)
    return pairs


def _complete(pairs: dict[str, Columns]) -> list[str]:
    return [label for label, fields in pairs.items() if len(fields) == len(COUNTS)]


def _body(header: Header, counts: list[int]) -> Table:
    """The rows below the header, without notes and the header again."""
    sheet, skipped = header.sheet, set()
    names = list(map(text, sheet.rows[header.row]))
    for row in range(header.row + 1, len(sheet.rows)):
        cells = list(map(text, sheet.rows[row]))
        filled = [column for column, cell in enumerate(cells) if cell]
        alone = len(filled) == 1 and filled[0] not in counts
        if cells == names or (alone and not cells[filled[0]].isdigit()):
            skipped.add(row)
        elif sheet.separator and any(cells[len(names) :]):
            raise ValueError(
                f"row {row + sheet.first_row} has more cells than the header; put "
                "quotes round a value that holds the separator"
            )
    return Table(header, skipped)


def _long(header: Header, columns: Columns) -> list[Count]:
    at = {field: _one(header, found, field) for field, found in columns.items()}
    table = _body(header, [at[field] for field in COUNTS])
    cells = {"rating": ["all"] * len(table.rows)}
    cells |= {field: table.cells(column) for field, column in at.items()}
    # Only a single rating needs no name.
    if "rating" not in at and len(set(table.texts(at["year"]))) < len(table.rows):
        return []
    return list(map(Count, table.row_numbers, *(cells[f] for f in (*KEYS, *COUNTS))))


def _wide(header: Header, columns: Columns, pairs: dict[str, Columns]) -> list[Count]:
    if lone := [label for label in pairs if label not in _complete(pairs)]:
        raise ValueError(f"{lone} need both a column of obligors and one of defaults")
    at = {
        label: [_one(header, fields[f], f"{f} of {label}") for f in COUNTS]
        for label, fields in pairs.items()
    }
    counts = [column for pair in at.values() for column in pair]
    table = _body(header, counts)
    years_across = any(map(YEAR.search, at))
    # pandas heads the column of years with the name of the row of ratings, so a header
    # is trusted only if it names what the columns do not.
    down = "rating" if years_across else "year"
    if down not in columns and ("year" in columns or 0 in counts):
        return []
    keys = table.cells(_one(header, columns.get(down, [0]), down))
    cells = {column: table.cells(column) for column in counts}
    found = []
    for i, row in enumerate(table.row_numbers):
        for label, (obligors, defaults) in at.items():
            year, rating = (label, keys[i]) if years_across else (keys[i], label)
            found.append(
                Count(row, year, rating, cells[obligors][i], cells[defaults][i])
            )
    return found


def _stacked(header: Header, columns: Columns) -> list[Count]:
    """Two columns say what each row counts, and for which year or rating."""
    if not (keys := [key for key in KEYS if key in columns]):
        return []
    table = Table(header)
    for kind in range(min(len(header.names), 3)):
        fields = [
            _count_named(name) if len(row) > 2 else None
            for name, row in zip(table.texts(kind), table.rows, strict=True)
        ]
        if set(COUNTS) <= set(fields):
            break
    else:
        return []
    at = {key: _one(header, columns[key], key) for key in keys}
    across = {
        column: table.cells(column)
        for column, name in enumerate(header.names)
        if name and column > max(kind, *at.values())
    }
    found: dict[tuple[str, str], dict[str | None, Any]] = {}
    for i, field in enumerate(fields):
        for column in across if field else ():
            year, rating = (
                table.texts(at[key])[i] if key in at else header.names[column]
                for key in KEYS
            )
            cells = found.setdefault((year, rating), {"row": table.row_numbers[i]})
            if field in cells:
                raise ValueError(f"the {field} of {rating!r} in {year!r} come twice")
            cells[field] = across[column][i]
    if lone := [key for key, cells in found.items() if not set(COUNTS) <= set(cells)]:
        raise ValueError(f"{lone[0]} needs both a row of obligors and one of defaults")
    return [
        Count(cells["row"], *key, cells["obligors"], cells["defaults"])
        for key, cells in found.items()
    ]


def _what_is_needed(sheets: Sequence[Sheet]) -> str:
    best = best_header(sheets, lambda each: len(_columns(each.names)), two_rows=True)
    headers = best.names if best else []
    missing = [field for field in COUNT_HEADINGS if field not in _columns(headers)]
    if not missing:
        return f"{sheets[0].origin} has a header but no rows below it"
    message = (
        f"counts needs the columns {missing}; it has {list(filter(None, headers))[:20]}"
        ". Give a row for each year and rating, or a row for each year with columns "
        "such as 'BB obligors' and 'BB defaults'"
    )
    if set(missing) & set(COUNTS):
        message += (
            ". Default rates alone are not enough, since a rate's noise depends on the "
            "size of its cohort: give the number of obligors at the start of the year, "
            "and the number of those that defaulted (rate times obligors, rounded)"
        )
    return message

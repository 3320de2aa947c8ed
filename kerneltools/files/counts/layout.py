"""Where a table of default counts keeps its years, ratings, obligors and defaults.

A long table has a row for each year and rating. A wide one has a column of obligors and
one of defaults for each rating, or for each year. A stacked one has rows of obligors
and rows of defaults.
"""

import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from ..sheets.cells import folded, text
from ..sheets.sheet import Sheet
from ..sheets.table import TITLE_ROWS

KEYS, COUNTS = ("year", "rating"), ("obligors", "defaults")
YEAR = re.compile(r"(?<!\d)(19|20)\d\d(?!\d)")

_PARTIES = (
    "obligors?|obligers|issuers?|borrowers?|firms|companies|counterparties|entities|"
    "names|customers|clients|debtors|accounts|loans|credits|schuldner|kreditnehmer|"
    "emittenten|kunden|unternehmen|[eé]metteurs|emprunteurs|d[eé]biteurs|entreprises|"
    "deudores|emisores|empresas|debitori|emittenti|devedores"
)
_HOW_MANY = r"(total )?((number|num|no|nr|nb|n|count|anzahl|nombre|n[uú]mero) ?"
_HOW_MANY += r"(of|der|de|di|d)? ?)?"
_WHEN = r"( ?(count|number|n|total|rated|at risk|(in|during) (the )?year|"
_WHEN += r"(at )?(the )?(start|beginning)( of (the )?(year|period))?))?"
#: For each field, its usual headers, and then those that serve if there is no better.
_HEADERS = {
    "year": (
        "((cohort|calendar|fiscal|financial|observation|reporting|default) ?)?year|"
        "years|yr|fy|jahr|ann[eé]e|a[nñ]o|anno|jaar|rok|[aå]r|год",
        "cohort|kohorte|cohorte|vintage|period|p[eé]riode|date|datum|as of( date)?",
    ),
    "rating": (
        "((credit|internal|initial|risk|s p|moody s|fitch) ?)?(ratings?|grades?)"
        "( ?(grade|class|category|bucket|klasse|stufe))?|notation|calificaci[oó]n|"
        "bonit[aä]t(sklasse)?",
        "(risk ?)?(class|category|bucket|band)|segment|pool|klasse|classe|note",
    ),
    "obligors": (
        f"{_HOW_MANY}(rated |performing )?({_PARTIES}){_WHEN}|(cohort|pool) ?size|"
        f"{_HOW_MANY}at ?risk|population",
        "n|count|number|total|size|anzahl|nombre|observations",
    ),
    "defaults": (
        f"{_HOW_MANY}(new |observed )?(default(s|ed|ers|ing)?|ausf(ä|ae|a)lle|"
        "ausgefallen|d[eé]fauts|d[eé]faillances|incumplimientos|impagos|insolvenze)"
        f"( ?({_PARTIES}))?{_WHEN}|{_HOW_MANY}({_PARTIES}) (defaulted|in default)",
        "d|k|bads?|events|failures",
    ),
}
_RATE = re.compile(
    r"[%‰]|(?<![a-z])(rates?|pct|percent|bps?|pd|o?dr|frequency|taux|tasa)(?![a-z])|"
    "quote|rate$"
)
# In "BB- defaults" the minus belongs to the rating, and in "BB-defaults" it does not.
_GAP = re.compile(r" [-\u2013/|] |[:,] ?|[ _./-]")
_WIDEST_HEADER = 80  # characters; anything longer is a title or a note


class Place(NamedTuple):
    """Where one pair of counts stands. Each is a (row, column) of the sheet."""

    year: Any
    rating: Any
    obligors: tuple[int, int]
    defaults: tuple[int, int]


class Layout(NamedTuple):
    """A sheet's counts. Rows that only hold a note or the header again are left out."""

    sheet: Sheet
    places: list[Place]
    wide: bool


def find_counts(sheets: Sequence[Sheet]) -> Layout:
    """The one table of counts among the sheets, or an error that says what it needs."""
    found = [layout for sheet in sheets if (layout := _layout(sheet))]
    if len(found) > 1:
        raise ValueError(
            f"the sheets {[each.sheet.name for each in found]} each hold default "
            "counts; pass one of them: pandas.read_excel(path, sheet_name=...)"
        )
    if not found:
        raise ValueError(_what_is_needed(sheets))
    return found[0]


def cell_at(sheet: Sheet, row: int, column: int) -> Any:
    return sheet.rows[row][column] if column < len(sheet.rows[row]) else None


def _layout(sheet: Sheet) -> Layout | None:
    for row, headers in _header_rows(sheet):
        columns = _columns(headers)
        pairs = _pairs(headers)
        keys = [key for key in KEYS if key in columns]
        # A wide table may have a pair of total columns too, so it is looked for first.
        whole = set(COUNTS) <= set(columns)
        wide = len(keys) < 2 and len(_complete(pairs)) > whole
        if wide:
            places = _wide(sheet, row, columns, pairs)
        elif whole and "year" in columns:
            places = _long(sheet, row, columns)
        else:
            places, wide = _stacked(sheet, row, headers, columns), True
        if places:
            return Layout(sheet, places, wide)
    return None


def _header_rows(sheet: Sheet) -> Iterator[tuple[int, list[str]]]:
    """Each row that may be the header: as it is, and under the one above it."""
    above: list[str] = []
    for row, cells in enumerate(sheet.rows[: TITLE_ROWS if sheet.first_row else 1]):
        headers = [
            " ".join(map(text, cell)).strip() if isinstance(cell, tuple) else text(cell)
            for cell in cells
        ]
        yield row, headers
        if sum(map(bool, above)) > 1:
            yield row, list(_joined(above, headers))
        above = headers


def _joined(above: list[str], below: list[str]) -> Iterator[str]:
    """Two rows of headers as one. An upper cell reaches over the blanks after it."""
    upper = ""
    for column, lower in enumerate(below):
        own = above[column] if column < len(above) else ""
        upper = own or upper
        yield f"{upper} {lower}".strip() if lower else own


def _rank(header: str, field: str) -> int | None:
    """0 for the field's own name, 1 for a usual one, 2 for a vague one; or None."""
    name = folded(header)
    if len(name) > _WIDEST_HEADER or (field in COUNTS and _RATE.search(name)):
        return None
    words = " ".join(re.findall(r"[^\W_]+", name))
    patterns = enumerate((field, *_HEADERS[field]))
    return next((rank for rank, form in patterns if re.fullmatch(form, words)), None)


def _columns(headers: list[str]) -> dict[str, list[int]]:
    """The columns that fit each field best."""
    found = {}
    for field in _HEADERS:
        ranks = [_rank(header, field) for header in headers]
        if known := [rank for rank in ranks if rank is not None]:
            found[field] = [c for c, rank in enumerate(ranks) if rank == min(known)]
    return found


def _one(sheet: Sheet, row: int, columns: list[int], what: str) -> int:
    if len(columns) > 1:
        names = [text(cell_at(sheet, row, column)) for column in columns]
        raise ValueError(
            f"the columns {names} may each hold the {what}; keep only one of them"
        )
    return columns[0]


def _count_named(header: str) -> str | None:
    return next((field for field in COUNTS if _rank(header, field) in (0, 1)), None)


def _pairs(headers: list[str]) -> dict[str, dict[str, list[int]]]:
    """For headers such as "BB defaults", each label's columns of each count."""
    pairs: dict[str, dict[str, list[int]]] = {}
    spelling: dict[str, str] = {}
    for column, header in enumerate(headers):
        if len(header) > _WIDEST_HEADER or _RATE.search(folded(header)):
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


def _complete(pairs: dict[str, dict[str, list[int]]]) -> list[str]:
    return [label for label, fields in pairs.items() if len(fields) == len(COUNTS)]


def _body(sheet: Sheet, header: int, counts: list[int]) -> list[int]:
    """The rows below the header, without blank ones, notes and the header again."""
    headers, rows = list(map(text, sheet.rows[header])), []
    for row in range(header + 1, len(sheet.rows)):
        cells = list(map(text, sheet.rows[row]))
        filled = list(filter(None, cells))
        has_counts = any(text(cell_at(sheet, row, column)) for column in counts)
        is_note = len(filled) == 1 and not has_counts and not filled[0].isdigit()
        if filled and not is_note and cells != headers:
            rows.append(row)
            if sheet.delimited and any(cells[len(headers) :]):
                raise ValueError(
                    f"row {row + sheet.first_row} has more cells than the header; put "
                    "quotes round a value that holds the separator"
                )
    return rows


def _long(sheet: Sheet, header: int, columns: dict[str, list[int]]) -> list[Place]:
    at = {field: _one(sheet, header, found, field) for field, found in columns.items()}
    rows = _body(sheet, header, [at[field] for field in COUNTS])
    years = {text(cell_at(sheet, row, at["year"])) for row in rows}
    if "rating" not in at and len(years) < len(rows):  # only one rating needs no name
        return []
    return [
        Place(
            cell_at(sheet, row, at["year"]),
            cell_at(sheet, row, at["rating"]) if "rating" in at else "all",
            (row, at["obligors"]),
            (row, at["defaults"]),
        )
        for row in rows
    ]


def _wide(
    sheet: Sheet,
    header: int,
    columns: dict[str, list[int]],
    pairs: dict[str, dict[str, list[int]]],
) -> list[Place]:
    if lone := [label for label in pairs if label not in _complete(pairs)]:
        raise ValueError(f"{lone} need both a column of obligors and one of defaults")
    at = {
        label: [_one(sheet, header, fields[f], f"{f} of {label}") for f in COUNTS]
        for label, fields in pairs.items()
    }
    counts = [column for pair in at.values() for column in pair]
    rows = _body(sheet, header, counts)
    years_across = any(map(YEAR.search, at))
    # pandas heads the column of years with the name of the row of ratings, so a header
    # is trusted only if it names what the columns do not.
    down = "rating" if years_across else "year"
    if down not in columns and "year" in columns:
        return []
    if down not in columns and 0 in counts:
        return []
    key = _one(sheet, header, columns.get(down, [0]), down)
    places = []
    for row in rows:
        for label, (obligors, defaults) in at.items():
            keys = (cell_at(sheet, row, key), label)
            year, rating = keys[::-1] if years_across else keys
            places.append(Place(year, rating, (row, obligors), (row, defaults)))
    return places


def _stacked(
    sheet: Sheet, header: int, headers: list[str], columns: dict[str, list[int]]
) -> list[Place]:
    """Two columns say what each row counts, and for which year or rating."""
    keys = [key for key in KEYS if key in columns]
    if not keys or set(COUNTS) <= set(columns):
        return []
    rows = [r for r in range(header + 1, len(sheet.rows)) if len(sheet.rows[r]) > 2]
    for kind in range(min(len(headers), 3)):
        says = {row: _count_named(text(cell_at(sheet, row, kind))) for row in rows}
        if set(COUNTS) <= set(says.values()):
            break
    else:
        return []
    at = {key: _one(sheet, header, columns[key], key) for key in keys}
    across = [
        c for c, name in enumerate(headers) if name and c > max(kind, *at.values())
    ]
    found: dict[tuple[str, ...], dict[str, tuple[int, int]]] = {}
    for row, field in says.items():
        for column in across if field else ():
            year, rating = (
                text(cell_at(sheet, row, at[key])) if key in at else headers[column]
                for key in KEYS
            )
            pair = found.setdefault((year, rating), {})
            if str(field) in pair:
                raise ValueError(f"the {field} of {rating!r} in {year!r} come twice")
            pair[str(field)] = (row, column)
    if lone := [key for key, pair in found.items() if len(pair) < len(COUNTS)]:
        raise ValueError(f"{lone[0]} needs both a row of obligors and one of defaults")
    return [
        Place(year, rating, pair["obligors"], pair["defaults"])
        for (year, rating), pair in found.items()
    ]


def _what_is_needed(sheets: Sequence[Sheet]) -> str:
    rows = [headers for sheet in sheets for _, headers in _header_rows(sheet)]
    headers = max(rows, key=lambda row: len(_columns(row)), default=[])
    missing = [field for field in _HEADERS if field not in _columns(headers)]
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

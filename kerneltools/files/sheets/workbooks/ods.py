"""OpenDocument spreadsheets, as LibreOffice saves them."""

import re
from collections.abc import Iterator, Mapping
from datetime import datetime, timedelta
from typing import Any
from xml.etree.ElementTree import Element, iterparse, parse
from zipfile import ZipFile

from ..cells import UNCALCULATED
from ..currencies import currency_in
from ..sheet import Merge
from .number_formats import DATE, DAY_ZERO, TIME, shown_as
from .ods_styles import format_codes
from .stored import MAX_COLUMNS, Row, StoredSheet, attributes, local, number

_Events = Iterator[tuple[str, Element]]
_DURATION = re.compile(r"(-?)P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")


def sheets(archive: ZipFile) -> Iterator[StoredSheet]:
    """Each sheet's rows must be taken before the next sheet is."""
    styles: list[Element] = []
    if "styles.xml" in archive.namelist():
        styles += parse(archive.open("styles.xml")).iterfind("{*}styles/*")
    codes = format_codes(styles)
    events = iterparse(archive.open("content.xml"), ("start", "end"))
    for event, element in events:
        if (event, local(element.tag)) == ("end", "automatic-styles"):
            codes = format_codes([*styles, *element])
        elif local(element.tag) == "dde-links":  # cached cells of other programs
            _skip(events, element)
        elif (event, local(element.tag)) == ("start", "table"):
            title = attributes(element).get("name", "Sheet")
            # Cached cells of another file are in a table called 'address'#sheet.
            if title.startswith("'") and "'#" in title:
                _skip(events, element)
            else:
                merges: list[Merge] = []
                yield StoredSheet(title, _rows(events, element, codes, merges), merges)


def _skip(events: _Events, started: Element) -> None:
    """Pass over all that is inside an element."""
    for event, element in events:
        if element is started:
            return
        if event == "end":
            element.clear()


def _rows(
    events: _Events, table: Element, codes: Mapping[str, str], merges: list[Merge]
) -> Iterator[tuple[int, Row]]:
    place = 0
    column_styles: list[str] = []  # for cells that name none
    for event, element in events:
        if element is table:
            return
        if local(element.tag) == "table":  # part of a drawing on the sheet
            _skip(events, element)
        elif (event, local(element.tag)) == ("end", "table-column"):
            given = attributes(element)
            repeats = int(given.get("number-columns-repeated", 1))
            repeats = min(repeats, MAX_COLUMNS - len(column_styles))
            column_styles += [given.get("default-cell-style-name", "")] * repeats
        elif (event, local(element.tag)) == ("end", "table-row"):
            repeats = int(attributes(element).get("number-rows-repeated", 1))
            row, heights = _cells(element, codes, column_styles)
            merges += [Merge(place, place + n - 1, left) for left, n in heights.items()]
            if row:
                yield from ((place + each, row) for each in range(repeats))
            place += repeats
            element.clear()


def _cells(
    element: Element, codes: Mapping[str, str], column_styles: list[str]
) -> tuple[Row, dict[int, int]]:
    """A row's values, and the height of each merged cell that starts in it."""
    row: Row = []
    heights, column = {}, 0
    row_style = attributes(element).get("default-cell-style-name")
    for cell in element:
        given = attributes(cell)
        end = column + int(given.get("number-columns-repeated", 1))
        if len(cell) or "value-type" in given or "formula" in given:
            if not len(row) <= column < end <= MAX_COLUMNS:
                raise ValueError("a cell is out of place")
            for each in range(column, end):  # equal cells may differ in their columns
                style = given.get("style-name", row_style)
                style = style or "".join(column_styles[each : each + 1])
                if (value := _value(cell, given, codes.get(style, ""))) == "":
                    break
                row += [*[None] * (each - len(row)), value]
            if "number-rows-spanned" in given:
                heights[column] = int(given["number-rows-spanned"])
        column = end
    return row, heights


def _value(cell: Element, given: dict[str, str], code: str) -> Any:
    """`code` is the style's format. The cell's own type counts too."""
    kind = given.get("value-type")
    if kind in ("float", "percentage", "currency"):
        if kind == "percentage":
            code = "0%"
        elif kind == "currency" and not currency_in(code):
            # The style may leave the sign to the reader's own country.
            sign = given.get("currency") or currency_in(_shown(cell))
            code = f"[${sign}]"
        elif not code:
            return _unstyled(number(given["value"]), _shown(cell))
        return shown_as(code)(number(given["value"]))
    if kind == "boolean":
        return given.get("boolean-value") in ("true", "1")
    if kind == "date" and re.match(r"\d{4}-", written := given.get("date-value", "")):
        moment = datetime.fromisoformat(written[:19].removesuffix("Z"))
        return shown_as(DATE)((moment - DAY_ZERO) / timedelta(days=1))
    if kind == "time" and (parts := _DURATION.fullmatch(given.get("time-value", ""))):
        days, hours, minutes, seconds = (float(n or 0) for n in parts.groups()[1:])
        days += hours / 24 + minutes / 1_440 + seconds / 86_400
        return shown_as(TIME)(-days if parts[1] else days)
    if kind is None and "formula" in given and not len(cell):
        return UNCALCULATED
    shown = _shown(cell)
    if kind == "error" and not shown.startswith("#"):  # such as Err:502
        return "#VALUE!"
    # A text format may add to what is shown. The cell then keeps its own text apart.
    return given.get("string-value") or shown


def _unstyled(value: float, shown: str) -> Any:
    """With no format to go by, what is shown is the only sign of a number's kind."""
    if shown.isalpha() and value in (0, 1):  # a formula's TRUE, in any language
        return bool(value)
    if shown.endswith("%"):  # multiplied by 100, or only followed by the sign
        digits = float(re.sub(r"[^\d.]", "", shown.replace(",", ".")) or 0)
        scaled = abs(digits - 100 * value) < abs(digits - value)
        return shown_as("0%" if scaled else '0"%"')(value)
    return shown_as("0" * len(shown))(value) if re.fullmatch(r"0\d+", shown) else value


def _shown(cell: Element) -> str:
    return " ".join(_text(line) for line in cell if local(line.tag) == "p")


def _text(element: Element) -> str:
    """Spaces, tabs and line breaks are elements of their own."""
    parts = (_text(child) + (child.tail or "") for child in element)
    blank = local(element.tag) in ("s", "tab", "line-break")
    return " " if blank else (element.text or "") + "".join(parts)

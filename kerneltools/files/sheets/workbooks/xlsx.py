"""Office Open XML workbooks (ECMA-376), transitional or strict."""

import posixpath
import re
from collections.abc import Callable, Iterator
from functools import cache, partial
from typing import IO, Any
from xml.etree.ElementTree import Element, iterparse, parse
from zipfile import ZipFile

from ..cells import UNCALCULATED
from ..sheet import Merge
from .number_formats import DATE, LOCAL_DATES, shown_as
from .stored import MAX_COLUMNS, Row, StoredSheet, attributes, local, number

_RANGE = re.compile(r"([A-Z]{1,3})(\d+):[A-Z]+(\d+)")
_ESCAPED = re.compile("_x([0-9A-Fa-f]{4})_")


def sheets(archive: ZipFile) -> Iterator[StoredSheet]:
    names = {name.lower().replace("\\", "/"): name for name in archive.namelist()}

    def part(path: str) -> IO[bytes]:
        return archive.open(names[path.lower()])

    main = dict(_links(part, "").values())["officeDocument"]
    book, links = parse(part(main)).getroot(), _links(part, main)
    paths = dict(links.values())
    strings, formats = [], {}
    if paths.get("sharedStrings", "").lower() in names:
        strings = [
            _string(each) for each in _elements(part(paths["sharedStrings"]), "si")
        ]
    if paths.get("styles", "").lower() in names:
        from_1904 = _has_setting(book, "workbookPr", "date1904", "1", "true")
        formats = _formats(parse(part(paths["styles"])).getroot(), from_1904)
    # A library that cannot calculate stores 0, and asks the spreadsheet to do it.
    stale = _has_setting(book, "calcPr", "fullCalcOnLoad", "1", "true")
    # Excel lists the formulas that it has calculated. LibreOffice only signs the file.
    calculated = "calcChain" in paths or _has_setting(
        book, "fileVersion", "appName", "Calc"
    )

    @cache  # it parses the sheet again, so it is asked only if a formula gives 0
    def zeros_are_placeholders(path: str) -> bool:
        return stale or (not calculated and _only_zeros(part(path)))

    for sheet in book.iterfind("{*}sheets/{*}sheet"):
        kind, path = links[attributes(sheet)["id"]]
        if kind == "worksheet":
            merges: list[Merge] = []
            placeholders = partial(zeros_are_placeholders, path)
            rows = _rows(part(path), strings, formats, placeholders, merges)
            yield StoredSheet(sheet.attrib["name"], rows, merges)


def _has_setting(book: Element, element: str, attribute: str, *values: str) -> bool:
    return any(each.get(attribute) in values for each in book.findall("{*}" + element))


def _links(part: Callable[[str], IO[bytes]], path: str) -> dict[str, tuple[str, str]]:
    """The kind and path of each part that this one refers to, by the link's id."""
    folder, name = posixpath.split(path)
    listing = parse(part(posixpath.join(folder, "_rels", f"{name}.rels")))
    return {
        link.attrib["Id"]: (
            posixpath.basename(link.attrib["Type"]),
            posixpath.normpath(posixpath.join(folder, link.attrib["Target"])).lstrip(
                "/"
            ),
        )
        for link in listing.getroot()
    }


def _elements(file: IO[bytes], *names: str) -> Iterator[Element]:
    """The elements of these names, each cleared after use to save memory."""
    for _, element in iterparse(file):
        if local(element.tag) in names:
            yield element
            element.clear()


def _string(item: Element) -> str:
    """Plain or formatted text, without its phonetic guide."""
    runs = (run for each in item if local(each.tag) != "rPh" for run in each.iter())
    return "".join(_unescaped(run.text or "") for run in runs if local(run.tag) == "t")


def _unescaped(text: str) -> str:
    return _ESCAPED.sub(lambda code: chr(int(code[1], 16)), text)


def _formats(styles: Element, from_1904: bool) -> dict[str, Callable[[float], Any]]:
    """What each cell style makes of a number."""
    from openpyxl.styles.numbers import BUILTIN_FORMATS  # slow to import

    codes = {str(key): code for key, code in BUILTIN_FORMATS.items()}
    codes |= dict.fromkeys(map(str, LOCAL_DATES), DATE)
    for each in styles.iterfind("{*}numFmts/{*}numFmt"):
        codes[each.attrib["numFmtId"]] = each.get("formatCode", "")
    return {
        str(index): shown_as(codes.get(style.get("numFmtId", "0"), ""), from_1904)
        for index, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
    }


def _formula_and_value(cell: Element) -> tuple[bool, str]:
    """Whether a cell has a formula, and its stored value."""
    children = {local(child.tag): child.text for child in cell}
    return "f" in children, children.get("v") or ""


def _only_zeros(file: IO[bytes]) -> bool:
    """Whether no formula has a result but 0, as when none was ever calculated."""
    cells = (_formula_and_value(cell) for row in _elements(file, "row") for cell in row)
    return all(stored in ("", "0") for formula, stored in cells if formula)


def _rows(
    file: IO[bytes],
    strings: list[str],
    formats: dict[str, Callable[[float], Any]],
    zeros_are_placeholders: Callable[[], bool],
    merges: list[Merge],
) -> Iterator[tuple[int, Row]]:
    from openpyxl.utils import column_index_from_string  # slow to import

    def value(cell: Element) -> Any:
        kind, (formula, stored) = cell.get("t", "n"), _formula_and_value(cell)
        for child in cell:
            if local(child.tag) == "is":  # an inline string
                return _string(child)
        if formula and (
            zeros_are_placeholders() if stored == "0" else not stored and kind != "str"
        ):
            return UNCALCULATED
        if not stored:
            return None
        if kind == "n":
            shown = formats.get(cell.get("s", "0"))
            return shown(number(stored)) if shown else number(stored)
        if kind == "s":
            return strings[int(stored)]
        if kind == "d":
            return stored.replace("T", " ").removesuffix("Z").removesuffix(" 00:00:00")
        return stored == "1" if kind == "b" else _unescaped(stored)

    place = 0
    for element in _elements(file, "row", "mergeCell"):
        if local(element.tag) == "mergeCell":
            if span := _RANGE.fullmatch(element.get("ref", "").replace("$", "")):
                left = column_index_from_string(span[1])
                merges.append(Merge(int(span[2]) - 1, int(span[3]) - 1, left - 1))
            continue
        place, column = int(element.get("r", place + 1)), 0
        row: Row = []
        for cell in element:
            letters = cell.get("r", "").rstrip("0123456789")
            column = column_index_from_string(letters) if letters else column + 1
            if not len(row) < column <= MAX_COLUMNS:
                raise ValueError(f"row {place} has a cell out of place")
            if (found := value(cell)) is not None:
                row += [*[None] * (column - 1 - len(row)), found]
        if row:
            yield place - 1, row

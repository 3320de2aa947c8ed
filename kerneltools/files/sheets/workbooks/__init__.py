"""Workbooks as they are shown: each cell's value, with what its format says of it.

The format is needed because 2% under "PD (%)" is stored as 0.02, and must not be scaled
again. xlrd gives both for xls. For xlsx and ods, openpyxl refuses valid files over
their styling and calamine gives no formats, so their cells are taken from the XML.
All three formats then go through `shown_as` and `fill_down`, so that they read alike.
"""

import io
import zipfile
from collections.abc import Iterable

from ....portfolio import PortfolioError
from ..sheet import Sheet, limit
from . import ods, xls, xlsx
from .merged import fill_down
from .stored import Row, StoredSheet

_ZIP, _COMPOUND_FILE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _COMPOUND_FILE))


def workbook_sheets(name: str, data: bytes) -> list[Sheet]:
    """The sheets of an xlsx, xls or ods workbook, within the limits."""
    sheets, cells = [], 0

    def count(more: int) -> None:
        nonlocal cells
        limit(name, cells := cells + more, "cells")

    try:
        for title, found, merges in _sheets(name, data):
            rows: list[Row] = []
            for number, row in found:
                limit(name, number + 1, "rows")
                count(len(row))
                if number < len(rows):
                    raise ValueError(f"row {number + 1} is out of order")
                rows += [*[[]] * (number - len(rows)), row]
            if tall := sorted(each for each in merges if 0 <= each.top < each.bottom):
                fill_down(rows, tall, count)
            sheets.append(Sheet(rows, f"{name}, sheet {title!r}", title, merges=tall))
        if not sheets:
            raise ValueError("it has no sheets")
    except PortfolioError:
        raise
    # A damaged workbook can fail anywhere in the zip, the XML or xlrd.
    except Exception as error:
        raise PortfolioError(
            f"{name} is not a readable xlsx, xls or ods workbook ({error!s:.100}); if "
            "it has a password, take that off, and save the table again as xlsx or CSV"
        ) from error
    return sheets


def _sheets(name: str, data: bytes) -> Iterable[StoredSheet]:
    if data.startswith(_COMPOUND_FILE):
        return xls.sheets(data)
    archive = zipfile.ZipFile(io.BytesIO(data))
    limit(f"{name}, unpacked,", sum(p.file_size for p in archive.infolist()), "bytes")
    parts = [part.lower() for part in archive.namelist()]
    if "content.xml" in parts:
        return ods.sheets(archive)
    if "xl/workbook.bin" in parts:
        raise PortfolioError(f"{name} is an xlsb workbook; save it as xlsx or CSV")
    if not any(part.startswith(("xl/", "_rels/")) for part in parts):
        raise PortfolioError(
            f"{name} is a zip archive; unpack it, and give the file inside"
        )
    return xlsx.sheets(archive)

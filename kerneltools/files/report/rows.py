"""The later rows of a long table, added to a finished workbook as XML (ECMA-376).

XlsxWriter and openpyxl make several objects for each cell, which for a large book takes
far longer than allocating it. Rows that all look alike need none of that.
"""

import io
import math
import re
from collections.abc import Mapping
from functools import partial
from numbers import Real
from typing import IO, Any
from xml.sax.saxutils import escape
from zipfile import ZIP_DEFLATED, ZipFile

import pandas as pd

from ..._batches import run_batches
from .cells import as_text

_BATCH = 2000  # rows between two steps of the progress bar
#: Text such as _x0020_ stands for a character, unless its first _ is itself so written.
_LIKE_A_CODE = re.compile("_(?=x[0-9A-Fa-f]{4}_)")


def with_rows(
    content: bytes, tables: Mapping[int, pd.DataFrame], first: int, progress: bool
) -> bytes:
    """Add each table's rows from `first` on, in the styles of the sheet's second row.

    `tables` goes by the sheet's number, counted from 1.
    """
    paths = {f"xl/worksheets/sheet{k}.xml": table for k, table in tables.items()}
    with (
        ZipFile(io.BytesIO(content)) as old,
        ZipFile(result := io.BytesIO(), "w", ZIP_DEFLATED, compresslevel=3) as new,
    ):
        for path in old.namelist():
            with new.open(path, "w") as file:
                if path in paths:
                    _extend(file, old.read(path).decode(), paths[path], first, progress)
                else:
                    file.write(old.read(path))
    return result.getvalue()


def _extend(
    file: IO[bytes], sheet: str, table: pd.DataFrame, first: int, progress: bool
) -> None:
    sheet = re.sub(r'(<dimension ref="A1:[A-Z]+)\d+', rf"\g<1>{len(table) + 1}", sheet)
    head, end, tail = sheet.partition("</sheetData>")
    styles = re.findall(r'<c r="([A-Z]+)2" s="(\d+)"', head)
    file.write(head.encode())
    write = partial(_write_batch, file, table, styles)
    starts = range(first, len(table), _BATCH)
    run_batches(write, starts, progress=progress, label="saving")
    file.write((end + tail).encode())


def _write_batch(
    file: IO[bytes], table: pd.DataFrame, styles: list[tuple[str, str]], first: int
) -> None:
    lines = []
    rows = table.iloc[first : first + _BATCH].itertuples(name=None)
    for row, values in enumerate(rows, first + 2):
        cells = [
            f'<c r="{letter}{row}" s="{style}"{_content(value)}</c>'
            for (letter, style), value in zip(styles, values, strict=True)
        ]
        lines.append(f'<row r="{row}">{"".join(cells)}</row>')
    file.write("".join(lines).encode())


def _content(value: Any) -> str:
    if isinstance(value, (float, Real)):  # the first is the quick test
        return f"><v>{value:.16G}</v>" if math.isfinite(value) else ">"
    text = _LIKE_A_CODE.sub("_x005F_", escape(as_text(value), {"\r": "&#13;"}))
    return f' t="inlineStr"><is><t xml:space="preserve">{text}</t></is>'

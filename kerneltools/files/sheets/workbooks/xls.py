"""The workbooks of Excel 97 to 2003."""

import io
from collections.abc import Iterator
from typing import Any

from ..sheet import Merge
from .number_formats import DATE, LOCAL_DATES, shown_as
from .stored import Row, StoredSheet


def sheets(data: bytes) -> Iterator[StoredSheet]:
    import xlrd  # often not needed

    _refuse_sector_loop(data)
    book = xlrd.open_workbook(
        file_contents=data,
        formatting_info=True,
        ragged_rows=True,
        logfile=io.StringIO(),
    )

    def value(cell: Any) -> Any:
        if cell.ctype in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
            key = book.xf_list[cell.xf_index].format_key
            code = getattr(book.format_map.get(key), "format_str", None)
            code = code or DATE * (key in LOCAL_DATES)
            return shown_as(code, bool(book.datemode))(cell.value)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        return cell.value or None

    def values(cells: list[Any]) -> Row:
        row = list(map(value, cells))
        while row and row[-1] is None:  # cells with nothing but a style
            row.pop()
        return row

    for sheet in book.sheets():
        merges = [Merge(top, end - 1, left) for top, end, left, _ in sheet.merged_cells]
        yield StoredSheet(sheet.name, enumerate(map(values, sheet.get_rows())), merges)


def _refuse_sector_loop(data: bytes) -> None:
    """A small workbook is a chain of short sectors. xlrd follows a loop for ever."""
    from xlrd.compdoc import CompDoc

    file = CompDoc(data, logfile=io.StringIO())
    for stream in file.dirlist:
        is_small = stream.tot_size < file.min_size_std_stream
        if is_small and stream.name.lower() in ("workbook", "book"):
            sector, seen = stream.first_SID, set()
            while sector >= 0:
                if sector in seen:
                    raise ValueError("its sectors form a loop")
                seen.add(sector)
                sector = file.SSAT[sector]

"""Make the sample workbooks of the tests, with LibreOffice: xlsx, xls and ods.

python scripts/make_workbooks.py [options for soffice]
"""

import subprocess
import sys
import tempfile
from datetime import date, datetime, time
from pathlib import Path
from typing import Any

import openpyxl

FOLDER = Path(__file__).parents[1] / "tests" / "files" / "sheets" / "workbooks"
INTACT = FOLDER.parents[1] / "intact"
HEADER = ["ID", "EAD", "PD", "LGD"]
#: Values with their number formats, a row each in the sheet "cells".
CELLS = {
    "percent": (0.025, "0.0%"),
    "percent, rounded away": (0.004, "0%"),
    "percent in sections": (-0.02, "0.0%;[Red]-0.0%"),
    "percent as a label": (2, '0"%"'),
    "percent as a label, rounded away": (0.4, '0" %"'),
    "euro sign": (5, "#,##0.00 [$€-407]"),
    "euro code": (5, "[$EUR] #,##0"),
    "euro in quotes": (5, '#,##0" EUR"'),
    "euro in accounts": (5, '_-* #,##0 "€"_-;-* #,##0 "€"_-;_-* "-" "€"_-;_-@_-'),
    "dollar": (5, '"$"#,##0_);("$"#,##0)'),
    "US dollar": (5, "[$$-409]#,##0"),
    "Canadian dollar": (5, "[$$-1009]#,##0"),
    "Canadian dollar in French": (5, "#,##0 [$$-C0C]"),
    "Australian dollar": (5, "[$$-C09]#,##0"),
    "Swedish krona": (5, "#,##0 [$kr-41D]"),
    "Danish krone": (5, "#,##0 [$kr.-406]"),
    "yen": (5, "[$¥-411]#,##0"),
    "yuan": (5, "[$¥-804]#,##0"),
    "forint": (5, "#,##0 [$Ft-40E]"),
    "lira in quotes": (5, '#,##0" TRY"'),
    "date": (date(2025, 5, 2), "dd.mm"),
    "year": (date(2025, 5, 2), "yyyy"),
    "date and time": (datetime(2025, 5, 2, 9, 30), "yyyy-mm-dd hh:mm"),
    "time": (time(9, 30), "h:mm AM/PM"),
    "duration": (1.5, "[h]:mm"),
    "true": (True, "General"),
    "false by formula": ("=1>2", "General"),
    "division by zero": ("=1/0", "General"),
    "not available": ("=NA()", "General"),
    "padded": (7, "000"),
    "padded fraction": (123.4, "0000"),
    "padded with decimals": (7, "000.0"),
    "thousands": (1234567, '#,##0,"k"'),
    "millions": (1234567, '0.0,,"m"'),
    "scientific": (12345, "0.0E+00"),
    "fraction": (0.5, "# ?/?"),
    "negative in brackets": (-5, "#,##0;(#,##0)"),
    "hidden": (5, ";;;"),
    "text with a suffix": ("Mill", '@" Ltd"'),
    "digits as text": ("007", "@"),
    "formula": ("=2*3", "0.00"),
    "text by formula": ('="a"&"b"', "General"),
    "nothing by formula": ('=""', "General"),
}


def book(*exposures: Any) -> list[list[Any]]:
    return [HEADER, *([f"L{i}", each, 0.01, 0.5] for i, each in enumerate(exposures))]


LOANS = [
    ["Mill", "L0", 100, 0.01, 0.5],
    [None, "L1", 110, None, 0.5],
    [None, "L2", 120, None, 0.5],
    ["Shop", "L3", 130, 0.02, 0.5],
    [None, "L4", 140, 0.03, 0.5],
]
#: By file and sheet: the rows, and then any merged ranges.
TABLES: dict[str, dict[str, Any]] = {
    "tables": {
        "cells": [[[name, cell] for name, cell in CELLS.items()]],
        "two currencies": [book((100, '0" EUR"'), (250, '0" USD"'), (70, '0" EUR"'))],
        "two dollars": [book((100, "[$$-1009]0"), (250, "[$$-409]0"))],
        "one currency": [book((100, "[$$-1009]0"), (250, '0" CAD"'))],
        "date": [book((date(2025, 5, 2), "dd.mm"), 250)],
        "padded": [book((123.4, "0000"), (250, "0000"))],
        "merged": [
            [["Our loans"], [], ["Borrower", *HEADER], [], *LOANS],
            *("A1:E2", "A3:A4", "B3:B4", "C3:C4", "D3:D4", "E3:E4"),
            *("A5:A7", "A8:A9", "D5:D7"),
        ],
        "two-row header": [
            [["Borrower", "ID", "EAD", "Risk"], [None] * 3 + ["PD", "LGD"], *LOANS],
            *("A1:A2", "B1:B2", "C1:C2", "D1:E1", "A3:A5", "A6:A7", "D3:D5"),
        ],
        "subheaders": [
            [["Borrower", *HEADER, "Address"], [None] * 5 + ["Town", "Land"], *LOANS],
            *("A1:A2", "B1:B2", "C1:C2", "D1:D2", "E1:E2", "F1:G1"),
            *("A3:A5", "A6:A7", "D3:D5"),
        ],
        "merged exposure": [book(100, None, 70), "B2:B3"],
    },
    # On its own, since any other formula's result would show that it was calculated.
    "zero-formula": {"loans": [book(100, "=100-100")]},
}


def write(path: Path, sheets: dict[str, Any]) -> None:
    workbook = openpyxl.Workbook()
    workbook.remove(workbook.worksheets[0])
    for title, (rows, *merges) in sheets.items():
        sheet = workbook.create_sheet(title)
        for number, row in enumerate(rows, 1):
            for column, cell in enumerate(row, 1):
                value, shown = cell if isinstance(cell, tuple) else (cell, "General")
                sheet.cell(number, column, value).number_format = shown
        for cells in merges:
            sheet.merge_cells(cells)
    workbook.save(path)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as drafts:
        paths = [Path(drafts, f"{name}.xlsx") for name in TABLES]
        for path in paths:
            write(path, TABLES[path.stem])
        for suffix in ("xlsx", "xls", "ods"):
            options = ["--headless", "--convert-to", suffix, "--outdir", str(FOLDER)]
            subprocess.run(["soffice", *sys.argv[1:], *options, *paths], check=True)
    # The tests of damaged files write the other formats themselves.
    options = ["--headless", "--convert-to", "xls", "--outdir", str(INTACT)]
    tables = sorted(INTACT.glob("*.csv"))
    subprocess.run(["soffice", *sys.argv[1:], *options, *tables], check=True)

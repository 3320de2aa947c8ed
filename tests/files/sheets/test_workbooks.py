"""One table reads alike as xlsx, xls and ods: see scripts/make_workbooks.py."""

import io
import tracemalloc
import zipfile
from datetime import date
from pathlib import Path

import openpyxl
import pytest

import kerneltools as kt
from kerneltools.files.sheets.cells import UNCALCULATED, Amount, Percentage
from kerneltools.files.sheets.currencies import currency_in
from kerneltools.files.sheets.sheet import LIMITS
from kerneltools.files.sheets.sources import read_sheets

FOLDER = Path(__file__).with_name("workbooks")
each_format = pytest.mark.parametrize("suffix", ["xlsx", "xls", "ods"])


def read(source, sheet=None):
    return kt.read_portfolio(source, 1, rho=0.2, lgd_variance=0.04, sheet=sheet)


def meaning(cell=None):
    if isinstance(cell, Amount):
        return f"{cell:g} {cell.currency}"
    return str(cell) if isinstance(cell, Percentage | bool) else cell


@each_format
def test_every_kind_of_cell_means_the_same(suffix):
    rows = read_sheets(FOLDER / f"tables.{suffix}")[0].rows
    assert {name: meaning(*cell) for name, *cell in rows} == {
        "percent": "2.5%",
        "percent, rounded away": "0.4%",
        "percent in sections": "-2%",
        "percent as a label": f"{2:.15e}%",
        "percent as a label, rounded away": f"{0.4:.15e}%",
        "euro sign": "5 eur",
        "euro code": "5 eur",
        "euro in quotes": "5 eur",
        "euro in accounts": "5 eur",
        "dollar": "5 usd",
        "US dollar": "5 usd",
        "Canadian dollar": "5 cad",
        "Canadian dollar in French": "5 cad",
        "Australian dollar": "5 aud",
        "Swedish krona": "5 sek",
        "Danish krone": "5 dkk",
        "yen": "5 jpy",
        "yuan": "5 cny",
        "forint": "5 huf",
        "lira in quotes": "5 try",
        "date": "2025-05-02",
        "year": "2025-05-02",
        "date and time": "2025-05-02 09:30:00",
        "time": "09:30:00",
        "duration": "36:00:00",
        "true": "True",
        "false by formula": "False",
        "division by zero": "#DIV/0!",
        "not available": "#N/A",
        "padded": "007",
        "padded fraction": 123.4,
        "padded with decimals": 7,
        "thousands": 1234567,
        "millions": 1234567,
        "scientific": 12345,
        "fraction": 0.5,
        "negative in brackets": -5,
        "hidden": 5,
        "text with a suffix": "Mill",
        "digits as text": "007",
        "formula": 6,
        "text by formula": "ab",
        "nothing by formula": None,
    }


@each_format
@pytest.mark.parametrize(
    ("sheet", "message"),
    [
        ("two currencies", "row 3, column 'EAD', value '250': convert it to EUR"),
        ("two dollars", "row 3, column 'EAD', value '250': convert it to CAD"),
        ("date", "row 2, column 'EAD', value '2025-05-02': write a plain number"),
    ],
)
def test_what_is_no_amount_in_one_currency_is_refused(suffix, sheet, message):
    with pytest.raises(kt.PortfolioError, match=message):
        read(FOLDER / f"tables.{suffix}", sheet)


@each_format
@pytest.mark.parametrize(
    ("name", "sheet", "exposures"),
    [
        ("tables", "one currency", [100, 250]),
        ("tables", "padded", [123.4, 250]),
        ("zero-formula", None, [100, 0]),
    ],
)
def test_amounts_keep_their_stored_values(suffix, name, sheet, exposures):
    assert read(FOLDER / f"{name}.{suffix}", sheet).exposure.tolist() == exposures


@each_format
@pytest.mark.parametrize("sheet", ["merged", "two-row header", "subheaders"])
def test_a_merged_cell_holds_its_value_on_every_row(suffix, sheet):
    book = read(FOLDER / f"tables.{suffix}", sheet)
    assert list(book.obligor) == ["Mill"] * 3 + ["Shop"] * 2
    assert book.pd.tolist() == [0.01, 0.01, 0.01, 0.02, 0.03]


@each_format
def test_a_merged_exposure_may_be_a_sum(suffix):
    with pytest.warns(kt.AccuracyWarning, match="one merged cell in rows 2 to 3"):
        book = read(FOLDER / f"tables.{suffix}", "merged exposure")
    assert book.exposure.tolist() == [100, 100, 70]


def merged(rows, cells):
    """A workbook with that range merged. openpyxl would make each of its cells."""
    workbook, plain = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        workbook.active.append(row)
    workbook.save(plain)
    merge = f'</sheetData><mergeCells><mergeCell ref="{cells}"/></mergeCells>'
    part = "xl/worksheets/sheet1.xml"
    return edited(plain, part, lambda xml: xml.replace("</sheetData>", merge))


def test_a_merged_range_costs_no_more_than_the_rows_in_use():
    rows = [["EAD", "PD", "LGD", "Borrower"], [1, 0.1, 0.5, "Mill"], [2, 0.1, 0.5]]
    content = merged(rows, "D2:XFD1048576")
    read(content)  # imports what it needs
    tracemalloc.start()
    book, peak = read(content), tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert list(book.obligor) == ["Mill", "Mill"]
    assert peak < 8 * 2**20  # one pointer for each of the range's rows


def test_merged_cells_count_towards_the_limit(monkeypatch):
    monkeypatch.setitem(LIMITS, "cells", 1000)
    with pytest.raises(kt.PortfolioError, match="over the limit of 1,000 cells"):
        read_sheets(merged([[None] * 99 + ["far"], *[[1]] * 20], "CV1:CV21"))


def edited(path, part, edit):
    result = io.BytesIO()
    with zipfile.ZipFile(path) as source, zipfile.ZipFile(result, "w") as archive:
        for name in source.namelist():
            content = source.read(name)
            archive.writestr(name, edit(content.decode()) if name == part else content)
    return result.getvalue()


def table(name="", source=""):
    cell = '<table:table-cell office:value-type="float" office:value="7"/>'
    rows = f"<table:table-row>{cell}</table:table-row>"
    return f"<table:table {name}>{source}{rows}</table:table>"


LINK = '<table:table-source xlink:href="a.ods" table:mode="copy-results-only"/>'
END = "</office:spreadsheet>"


@pytest.mark.parametrize(
    ("before", "added"),
    [
        (END, table("table:name=\"'file:///a.ods'#PDs\"", LINK)),
        (
            END,
            f"<table:dde-links><table:dde-link>{table()}</table:dde-link></table:dde-links>",
        ),
        (
            "<table:table-column ",
            f"<table:shapes><draw:frame>{table()}</draw:frame></table:shapes>",
        ),
    ],
    ids=["another file", "another program", "a drawing"],
)
def test_an_ods_table_that_is_not_a_sheet_is_left_out(before, added):
    path = FOLDER / "zero-formula.ods"
    data = edited(path, "content.xml", lambda x: x.replace(before, added + before, 1))
    assert added.encode() in data
    assert [sheet.rows for sheet in read_sheets(data)] == [read_sheets(path)[0].rows]


def test_an_ods_sheet_that_is_linked_to_a_file_is_still_a_sheet():
    added = table('table:name="PDs"', LINK) + END
    data = edited(
        FOLDER / "zero-formula.ods", "content.xml", lambda x: x.replace(END, added)
    )
    assert [sheet.name for sheet in read_sheets(data)] == ["loans", "PDs"]


@pytest.mark.parametrize(
    "cell",
    [
        "<c><f>A9</f><v>{}</v></c>",
        "<x:c><x:f>A9</x:f><x:v>{}</x:v></x:c>",
        '<c><f>A9</f ><!-- saved --><v xml:space="preserve">{}</v></c>',
        "<c><f/><v><![CDATA[{}]]></v></c>",
    ],
)
@pytest.mark.parametrize(("other", "expected"), [(5, [0, 5]), (0, [UNCALCULATED] * 2)])
def test_a_zero_is_calculated_if_another_formula_has_a_result(cell, other, expected):
    workbook, file = openpyxl.Workbook(), io.BytesIO()
    workbook.calculation.fullCalcOnLoad = False
    workbook.save(file)
    space = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
    sheet = (
        f'<worksheet xmlns="{space}" xmlns:x="{space}"><sheetData><row>'
        f"{cell.format(0)}{cell.format(other)}</row></sheetData></worksheet>"
    )
    data = edited(file, "xl/worksheets/sheet1.xml", lambda _: sheet)
    assert read_sheets(data)[0].rows == [expected]


def test_dates_may_count_from_1904():
    workbook, file = openpyxl.Workbook(), io.BytesIO()
    workbook.epoch = openpyxl.utils.datetime.CALENDAR_MAC_1904
    workbook.active.append([date(2025, 5, 2)])
    workbook.save(file)
    assert read_sheets(file.getvalue())[0].rows == [["2025-05-02"]]


@pytest.mark.parametrize(
    ("number_format", "currency"),
    [
        ("[$$-en-CA]0", "cad"),
        ('"C$"0', "cad"),
        ("[$-409]0", ""),
        ('0" per country"', ""),
    ],
)
def test_currencies_as_excel_writes_them(number_format, currency):
    assert currency_in(number_format) == currency


@pytest.mark.parametrize("path", sorted(FOLDER.iterdir()), ids=lambda path: path.name)
def test_the_files_hold_no_local_path(path):
    parts = [path.read_bytes()]
    if zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            parts = list(map(archive.read, archive.namelist()))
    content = b"".join(parts).replace(b"\0", b"")  # xls may hold UTF-16
    assert not any(
        each in content for each in (b"file:/", b"/tmp", b"/home", b"/work/")
    )

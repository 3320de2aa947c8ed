"""Files as people save them read the same as a clean one."""

import gzip
import io
import unicodedata

import numpy as np
import openpyxl
import pandas as pd
import pytest

import kerneltools as kt

CLEAN = """id,sector,exposure,pd,lgd,rho
007,Énergie,1250000.5,0.02,0.45,0.2
NA,Retail,30000,0.007,0.6,0.15
=1+1,Retail,4500,0.1,0.25,0.12
"""
EXPECTED = pd.DataFrame(
    {
        "sector": ["Énergie", "Retail", "Retail"],
        "pd": [0.02, 0.007, 0.1],
        "exposure": [1250000.5, 30000, 4500],
        "lgd": [0.45, 0.6, 0.25],
        "lgd_variance": 0.0,
        "rho": [0.2, 0.15, 0.12],
    },
    pd.Index(["007", "NA", "=1+1"], name="id"),
)
GERMAN = CLEAN.replace(",", ";").replace(".", ",")


def read(text, correlation=0.5, **keywords):
    return kt.read_portfolio(text.encode(), correlation, **keywords)


def assert_clean(portfolio):
    pd.testing.assert_frame_equal(portfolio.to_frame(), EXPECTED, check_exact=True)


def with_column(header, *cells):
    """The clean book with semicolons, and with one column written another way."""
    table = pd.read_csv(io.StringIO(CLEAN), dtype=str, keep_default_na=False)
    old, new = header
    return table.drop(columns=old).assign(**{new: cells}).to_csv(sep=";", index=False)


def workbook(formats=(), **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
        for place, number_format in formats:
            sheet[place].number_format = number_format
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


SAVED = {
    "clean": CLEAN.encode(),
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "Excel's Unicode text": CLEAN.replace(",", "\t")
    .replace("\n", "\r\n")
    .encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "Windows code page": GERMAN.encode("cp1252"),
    "UTF-8 with a stray byte": CLEAN.encode().replace(
        b",Retail,4500", b",Retail\xa0,4500"
    ),
    "gzip": gzip.compress(GERMAN.encode()),
    "old Mac line ends": CLEAN.replace("\n", "\r").encode(),
    "accents apart": unicodedata.normalize("NFD", CLEAN).encode(),
    "title": f"Loans, all, 2024\nExposure;EUR\n\n{GERMAN}".encode(),
    "separator line": f"sep=;\n{GERMAN}".encode(),
    "empty rows": (CLEAN.replace("NA,", "\n   \nNA,") + ",,,,,\n\n").encode(),
    "trailing separators": CLEAN.replace("\n", ",\n").encode(),
    "stray spaces": CLEAN.replace(",", " ,\xa0").encode(),
    "spaces round quotes": CLEAN.replace(",Retail,", ', "Retail" ,').encode(),
    "extra column": CLEAN.replace("\n", ',"a, b;\nc"\n').encode(),
    "letter case": CLEAN.replace("exposure,pd", "EXPOSURE,Pd")
    .replace("NA,Retail", "NA,RETAIL.")
    .encode(),
}


@pytest.mark.parametrize("name", SAVED)
def test_a_file_as_people_save_it(name):
    assert_clean(kt.read_portfolio(SAVED[name], 0.5))


@pytest.mark.parametrize(
    "column",
    [
        (("pd", "PD"), "2%", "0.7 %", "10%"),
        (("pd", "PD"), "2%", "0.007", "0.1"),
        (("pd", "PD (%)"), "2", "0.7", "10"),
        (("pd", "PD in %"), "2,000", "0,700", "10,000"),
        (("pd", "pd_pct"), "2%", "0.7", "10"),
        (("pd", "PD [bp]"), "200", "70", "1,000"),
        (("pd", "1_year_default_probability"), "2e-2", "7e-3", "10%"),
        (("pd", "PD (b.p.)"), "200", "70", "1000"),
        (("pd", "PD 12m, per mille"), "20", "7", "100"),
        (("pd", "PD in Prozent"), "2", "0.7", "10"),
        (("pd", "Probability of default (PD) %"), "2", "0.7", "10"),
        (("lgd", "Loss Given Default (LGD)"), "0.45", "0.6", "0.25"),
        (("pd", "Mean Default rate"), ".02", "7E-03", "0.1"),
        (("exposure", "Market Value"), "$1,250,000.50", "$ 30,000", "USD 4,500"),
        (("exposure", "exposure_usd"), "1'250'000.5", "30'000", "4'500"),
        (("exposure", "EAD (€)"), "1\u202f250\u202f000,5 €", "30\xa0000 €", "4500"),
        (("exposure", "EAD"), "12,50,000.5", "30,000", "4,500.00"),
        (("lgd", "recovery_rate"), "0.55", "0.4", "0.75"),
    ],
    ids=str,
)
def test_numbers_and_headers_as_people_write_them(column):
    assert_clean(read(with_column(*column)))


def test_other_cells_settle_the_decimal_mark_and_the_notes_say_so():
    portfolio = read(GERMAN.replace("1250000,5", "1.250").replace("30000", "30.000"))
    assert portfolio.exposure.tolist() == [1250, 30000, 4500]
    assert "decimal mark is a comma" in repr(portfolio)
    assert "decimal mark is a point" in repr(read(CLEAN.replace("30000", "30.000")))


@pytest.mark.parametrize(("decimal", "exposure"), [(".", 1234), (",", 1.234)])
def test_the_keyword_settles_the_decimal_mark(decimal, exposure):
    book = "id;exposure;pd;lgd;rho\na;1,234;2%;45%;20%"
    assert read(book, decimal=decimal).exposure.tolist() == [exposure]


def test_every_kind_of_source(tmp_path):
    path = tmp_path / "book (2).XLSX"  # the content decides, not the suffix
    path.write_text(CLEAN, encoding="utf-8-sig")
    upload = {"name": "book.csv", "content": memoryview(CLEAN.encode())}
    frame = EXPECTED.copy()
    with path.open("rb") as binary, path.open(encoding="utf-8") as text:
        for source in (
            path,
            str(path),
            binary,
            text,
            upload,
            (upload,),
            {"book.csv": {"metadata": {}, "content": CLEAN.encode()}},  # ipywidgets 7
            upload["content"],
            frame,
        ):
            assert_clean(kt.read_portfolio(source, 0.5))
        assert not binary.closed
    assert_clean(kt.read_portfolio(frame.rename_axis(None), 0.5))
    assert_clean(kt.read_portfolio(frame.reset_index().convert_dtypes(), 0.5))
    assert frame.equals(EXPECTED)


def test_a_code_page_is_named_or_noted():
    russian = CLEAN.replace("Retail", "Торговля").replace("É", "E").encode("cp1251")
    assert kt.read_portfolio(russian, 0.5, encoding="cp1251").sector[1] == "Торговля"
    with pytest.raises(ValueError, match="encoding="):
        kt.read_portfolio(russian, 0.5)
    assert (
        "taken as Windows-1252"
        in kt.read_portfolio(CLEAN.encode("cp1252"), 0.5).notes[0]
    )


@pytest.mark.parametrize(
    ("name", "encoding"), [("サイズ", "cp932"), ("临镜币斧", "gbk"), ("록나", "cp949")]
)
def test_an_asian_code_page_is_not_taken_as_western(name, encoding):
    content = CLEAN.replace("NA", name).replace("É", "E").encode(encoding)
    assert kt.read_portfolio(content, 0.5, encoding=encoding).ids[1] == name
    with pytest.raises(ValueError, match="name its code page"):
        kt.read_portfolio(content, 0.5)


@pytest.mark.parametrize("name", ["Conceição", "« Été »", "Größe", "Þórður"])
def test_western_accents_in_a_row_are_not_taken_as_another_script(name):
    content = CLEAN.replace("NA", name.replace(" ", "\xa0")).encode("cp1252")
    assert kt.read_portfolio(content, 0.5).ids[1] == name


def test_a_workbooks_currency_formats_must_agree():
    rows = [
        ["EAD", "PD", "LGD", "rho"],
        *[[amount, 0.1, 0.5, 0.2] for amount in (1, 2, 7)],
    ]
    euros = [
        ("A2", "#,##0.00 [$€-407]"),
        ("A3", '_-* #,##0\\ "€"_-;-#,##0'),
        ("A4", "[$-409]#,##0_$"),
    ]
    assert kt.read_portfolio(workbook(euros, loans=rows), 1).exposure.tolist() == [
        1,
        2,
        7,
    ]
    with pytest.raises(
        ValueError, match=r"^row 4, column 'EAD', value '7': convert it to EUR"
    ):
        kt.read_portfolio(workbook([*euros, ("A4", '"$"#,##0')], loans=rows), 1)


def test_a_formula_without_a_stored_value_is_explained():
    with pytest.raises(ValueError, match=r"row 2, column 'EAD'.*never calculated"):
        kt.read_portfolio(
            workbook(loans=[["EAD", "PD", "LGD", "rho"], ["=1+1", 0.1, 0.5, 0.2]])
        )


def test_a_workbook_is_read_as_it_is_shown():
    rows = [
        ["Our loans"],
        [],
        [None, "ID", "Sector", "EAD", "PD (%)", "LGD", "rho"],
        [None, 7, 10, "1,500.50", 0.02, 45, 0.2],
        [None, 8.0, 10, 2000, 3, "60%", 0.2],
    ]
    content = workbook(
        [("B4", "000"), ("E4", "0.0%"), ("F4", '0"%"')], notes=[["Read me"]], loans=rows
    )
    portfolio = kt.read_portfolio(content)
    assert list(portfolio.ids) == ["007", "8"]
    assert list(portfolio.sector) == ["10", "10"]
    assert portfolio.exposure.tolist() == [1500.5, 2000]
    # The cell shown as 2.0% is not scaled twice.
    assert portfolio.pd.tolist() == [0.02, 0.03]
    assert portfolio.lgd.tolist() == [0.45, 0.6]
    assert portfolio.notes[0] == "Read rows 4 to 5 of the file, sheet 'loans'."


def test_of_two_books_in_a_workbook_one_must_be_chosen():
    header = ["id", "exposure", "pd", "lgd", "rho"]
    content = workbook(
        May=[header, ["a", 1, 0.1, 0.5, 0.2]], June=[header, ["a", 2, 0.1, 0.5, 0.2]]
    )
    with pytest.raises(ValueError, match=r"May.*June.*sheet="):
        kt.read_portfolio(content)
    with pytest.raises(ValueError, match=r"no sheet 'July'.*May"):
        kt.read_portfolio(content, sheet="July")
    assert kt.read_portfolio(content, sheet="june").exposure.tolist() == [2]


def test_columns_names_a_header_and_none_ignores_one():
    assert_clean(
        read(CLEAN.replace("exposure", "Saldo"), columns={"exposure": "saldo"})
    )
    assert read(CLEAN, columns={"lgd": None}, lgd=0.3).lgd.tolist() == [0.3] * 3
    assert list(read(CLEAN, columns={"id": None}).ids) == ["2", "3", "4"]


def test_two_columns_that_agree_are_no_conflict():
    assert read("EAD,PD,LGD,Recovery,rho\n1,0.1,0.45,55%,0.2").lgd.tolist() == [0.45]


def test_spreads_and_loadings_are_squared():
    portfolio = read("EAD,PD,LGD,LGD SD (%),loading\n1,0.1,0.5,25,0.5")
    assert (portfolio.lgd_variance[0], portfolio.rho[0]) == (0.0625, 0.25)


def test_keywords_supply_what_the_file_lacks():
    portfolio = read(
        "EAD,PD,sector\n1,0,A\n1,0.01,A\n1,1,A", lgd=0.4, lgd_variance=0.01, rho="basel"
    )
    weight = (1 - np.exp(-0.5)) / (1 - np.exp(-50))
    assert portfolio.rho == pytest.approx([0.24, 0.24 - 0.12 * weight, 0.12])
    assert (set(portfolio.lgd), set(portfolio.lgd_variance)) == ({0.4}, {0.01})
    assert sum(note.startswith("Assumed") for note in portfolio.notes) == 3


@pytest.mark.parametrize(
    "ratings",
    [
        {1: 0.01, "bb": "5%"},
        pd.Series({"1": 0.01, "BB": 0.05}),
        pd.DataFrame({"pd": [0.01, 0.05]}, ["1", "BB"]),
        b"RATING;PD (%);SD\n1;1;0,5\nBB;5;2,5\n",
    ],
)
def test_ratings_with_weight_columns(ratings):
    book = (
        "CPnumber,CPname,exposure,lgd,rating,S1,S2\n"
        "1,X,100,0.5,BB,1,0\n2,Y,200,0.25,1,0.5,0.5\n"
    )
    portfolio = read(book, 0.0, rho=0.2, ratings=ratings, weights=["S1", "S2"])
    assert portfolio.expected_loss() == pytest.approx(3.0)
    np.testing.assert_allclose(portfolio.weights, [[1, 0], [0.5**0.5, 0.5**0.5]])


def test_weight_columns_are_found_by_the_correlations_names():
    book = (
        "Number;Name;EAD;LGD;PD;A;B\n"
        "1;Name  1;364,9426;0,5;0,35;0;1\n2;Name  2;10;0,5;0,01;1;0\n"
    )
    portfolio = read(book, b"f,b,a\nb,1,0.3\na,0.3,1", rho=0.2)
    assert (list(portfolio.ids), list(portfolio.sector)) == (["1", "2"], ["b", "a"])
    renamed = read(
        book, b"f,x,y\nx,1,0.3\ny,0.3,1", rho=0.2, weights={"y": "A", "x": "B"}
    )
    assert list(renamed.sector) == ["x", "y"]


def test_a_column_called_industry_is_told_from_a_factor_of_that_name():
    correlation, given = (
        b",Industry,Trade\nIndustry,1,0\nTrade,0,1",
        {"lgd": 0.5, "rho": 0.2},
    )
    for book in (
        "EAD,PD,Industry,Trade\n1,0.1,0,1",
        "EAD,PD,Sector,Industry\n1,0.1,Trade,Shoes",
    ):
        assert list(read(book, correlation, **given).sector) == ["Trade"]


def test_the_edges_are_valid():
    portfolio = read(
        "id,exposure,pd,lgd,rho\na,0,0,0.5,0.2\nb,2,1,0.5,0\nc,5,1.6e-10,1,0.2", 1
    )
    assert portfolio.expected_losses() == pytest.approx([0, 1, 8e-10])
    assert len(read("id,exposure,pd,lgd,rho\nTotal,5,0.1,0.5,0.2", None)) == 1


def test_a_firm_may_be_called_total():
    assert (
        read(CLEAN.replace("NA,", "Total,").replace("=1+1", "Total SA")).ids[1]
        == "Total"
    )


def test_the_display_escapes_the_users_text():
    shown = read(CLEAN.replace("Retail", "<i>").replace("\n", ",<b>x\n"))._repr_html_()
    assert "&lt;i&gt;" in shown
    assert "&lt;b&gt;x" in shown


THREE = (
    "id,sector,exposure,pd,lgd,rho\n"
    "a,{},1,0.1,0.5,0.2\nb,{},1,0.1,0.5,0.2\nc,{},1,0.1,0.5,0.2"
)
MATRIX = pd.DataFrame(
    [[1, 0.5, 0.2], [0.5, 1, 0.3], [0.2, 0.3, 1]], list("ABC"), list("ABC")
)
CORRELATIONS = {
    "frame": MATRIX,
    "shuffled frame": MATRIX.loc[["C", "A", "B"], ["B", "C", "A"]],
    "names in a column": MATRIX.reset_index(),
    "names on top only": MATRIX.reset_index(drop=True),
    "array": MATRIX.to_numpy(),
    "lists": MATRIX.to_numpy().tolist(),
    "file": MATRIX.to_csv().encode(),
    "file without names": MATRIX.to_csv(index=False, header=False).encode(),
    "file with names on top": MATRIX[["B", "A", "C"]]
    .loc[["B", "A", "C"]]
    .to_csv(index=False)
    .encode(),
    "file from R": MATRIX.to_csv(index_label=False).encode(),
    "title and notes": b"Our matrix\n\nx;A;b;C;note\n"
    b"A;1;0,5;0,2;\nB;0,5;1;0,3;new\nC;0,2;0,3;1;\nSource: us",
    "one triangle": b",A,B,C\nA,100%\nB,50%,100%\nC,20%,30%,100%",
    "names on the right": b"C,B,A,x\n0.2,0.5,1,A\n0.3,1,0.5,B\n1,0.3,0.2,C",
    "an unused sector": b",A,B,C,D\nA,1,.5,.2,0\nB,.5,1,.3,0\nC,.2,.3,1,0\nD,0,0,0,1",
    "workbook": workbook(
        notes=[["Read me"]], m=[["", *"ABC"], *MATRIX.itertuples(name=None)]
    ),
}


@pytest.mark.parametrize("name", CORRELATIONS)
def test_the_correlation_is_matched_by_name(name):
    found = read(THREE.format(*"ABC"), CORRELATIONS[name]).correlation_frame()
    assert found.shape == (3, 3)
    np.testing.assert_array_equal(found.loc[list("ABC"), list("ABC")], MATRIX)


@pytest.mark.parametrize("corner", ["", "sector"])
@pytest.mark.parametrize("names", [[3, 1, 2], [1, 2, 3], [1, 0, 2], ["01", "02", "03"]])
def test_sectors_may_be_numbers(names, corner):
    matrix = MATRIX.set_axis(names).set_axis(names, axis=1)
    for given in (matrix, matrix.to_csv(index_label=corner).encode()):
        found = read(THREE.format(*sorted(names)), given).correlation_frame()
        assert list(found.index) == list(map(str, names))
        np.testing.assert_array_equal(found, MATRIX)


def test_an_array_is_refused_only_where_its_order_is_in_doubt():
    with pytest.raises(ValueError, match="has no names"):
        read(THREE.format(*"CAB"), MATRIX.to_numpy())
    assert (
        read(THREE.format(*"CAB"), np.eye(3)).correlation.tolist() == np.eye(3).tolist()
    )


def test_the_made_up_book_reads_from_any_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    book, correlation = kt.example_files()
    table = pd.read_csv(book, skiprows=2)
    loss = (table["Exposure (EUR m)"] * table["PD (%)"] * table["LGD (%)"]).sum() / 1e4
    assert kt.read_portfolio(book, correlation).expected_loss() == pytest.approx(loss)
    assert all(path.read_text().startswith("A made-up") for path in (book, correlation))

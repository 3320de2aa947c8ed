"""Made-up loan tapes that are easy to misread, and others of each one's kind."""

import io
import json
import re
import tracemalloc
import zipfile
from pathlib import Path

import openpyxl
import pytest

import kerneltools as kt

TAPES = Path(__file__).with_name("tapes")


def tape(number):
    (path,) = TAPES.glob(f"{number}*")
    return path.read_bytes()


def read(content, **keywords):
    content = content.encode() if isinstance(content, str) else content
    given = {"correlation": 0.5, "rho": 0.2, "lgd_variance": 0.04}
    return kt.read_portfolio(content, **given | keywords)


def refusal(content, **keywords):
    with pytest.raises(kt.PortfolioError) as caught:
        read(content, **keywords)
    return str(caught.value)


def doubt(content, **keywords):
    with pytest.warns(kt.AccuracyWarning):
        return " ".join(read(content, **keywords).warnings)


def edited(workbook, *changes):
    source, result = zipfile.ZipFile(io.BytesIO(workbook)), io.BytesIO()
    with zipfile.ZipFile(result, "w") as archive:
        for name in source.namelist():
            part = source.read(name)
            for old, new in changes:
                part = part.replace(old, new)
            archive.writestr(name, part)
    return result.getvalue()


def test_formulas_that_were_never_calculated_are_named():
    unflagged = (b' fullCalcOnLoad="1"', b"")
    for content in (tape("01"), edited(tape("01"), unflagged)):
        found = re.findall(
            r"row (\d), column 'EAD'.*never calculated", refusal(content)
        )
        assert found == ["2", "4"]
    calculated = edited(tape("01"), unflagged, (b"D2</f><v>0", b"D2</f><v>130"))
    assert read(calculated).exposure.tolist() == [130, 250, 0]


def test_a_borrowers_loans_default_together():
    book = read(tape("02"), lgd_variance=None)
    assert kt.allocate(book).var == pytest.approx(270, rel=0.02)  # 6 loans of 45


@pytest.mark.parametrize(
    "content",
    [
        tape("03"),
        tape("03").replace(b",,", b","),
        tape("03").replace(b",,Rating", b",,Klasse"),
        b"Grade,PD,,Name,Exposure,Rating,LGD\nA,0.001,,A1,100,C,0.5\n"
        b"B,0.01,,A2,200,C,0.5\nC,0.1,,A3,50,A,0.5\nD,0.3,,,,,",
    ],
    ids=["gap", "no gap", "German", "on the left"],
)
def test_a_rating_table_beside_the_book_gives_no_loan_its_pd(content):
    assert "a table of their own" in refusal(content, correlation=1)
    book = read(content, correlation=1, ratings={"A": 0.001, "C": 0.1})
    assert book.expected_loss() == pytest.approx(15.025)


def test_an_empty_column_inside_a_book_splits_nothing():
    book = read("ID,Sector,EAD,,Rating,PD,,LGD\na,A,1,,B,0.01,,0.5\nb,A,2,,C,0.1,,0.5")
    assert book.expected_loss() == pytest.approx(0.105)


def test_a_summary_beside_the_book_is_set_aside():
    rows = "a,A,1,0.1,0.5,,A,3\nb,A,2,0.1,0.5,,B,4\nc,B,4,0.1,0.5"
    book = read(f"ID,Sector,EAD,PD,LGD,,Sector,Exposure\n{rows}")
    assert book.exposure.tolist() == [1, 2, 4]


@pytest.mark.parametrize("header", ["Currency Code", "CCY", "Währung", "Pénznem"])
def test_currencies_are_known_by_their_header_or_their_codes(header):
    content = tape("04").decode().replace("Currency Code", header)
    assert "has EUR, JPY" in doubt(content)


def test_a_doubt_reaches_the_result_and_the_report(tmp_path):
    with pytest.warns(kt.AccuracyWarning):
        result = kt.allocate(read(tape("05")))
    kt.save_allocation(result, tmp_path / "report.xlsx")
    assert "EUR, JPY" in result.warnings[0]
    assert result.warnings[0] in repr(result)
    summary = openpyxl.load_workbook(tmp_path / "report.xlsx")["summary"]
    assert ("warning", result.warnings[0]) in list(summary.values)


def test_pds_on_the_wrong_scale():
    assert "take the unit out" in doubt(tape("06-pd-percent-header"))
    assert "add (%)" in doubt(tape("06-pd-percent-values"))
    mended = tape("06-pd-percent-values").replace(b"PD", b"PD (%)")
    assert read(mended).expected_loss() == pytest.approx(0.4725)
    assert "basis points, add (bp)" in refusal(tape("15"))


@pytest.mark.parametrize(
    "header", ["LGD (EUR m)", "LGD €", "lgd_usd", "Recovery (000s)"]
)
def test_an_lgd_amount_is_no_rate(header):
    content = tape("07").decode().replace("LGD (EUR m)", header)
    assert "holds amounts" in refusal(content)
    both = f"Sector,EAD,PD,{header},LGD (%)\nA,2,0.02,0.8,40"
    assert read(both).lgd.tolist() == [0.4]


def test_totals_in_any_language():
    assert "looks like a total" in refusal(tape("08"))
    for total in (b"43.5", b"44"):
        content = tape("08").replace(b"Celkem", b"Jumla").replace(b"43.5", total)
        assert "Row 5 has as much exposure" in doubt(content)
    amounts = (10.3, 25.1, 35.5, 8.2, 4.4, 1.5, 14.1)
    rows = "".join(f"\nA,{amount},0.01,0.5" for amount in amounts)
    assert "Rows 4, 8 each" in doubt("Sector,EAD,PD,LGD" + rows)


@pytest.mark.parametrize("number", ["09", "10", "11", "12", "16", "17"])
def test_workbooks_of_every_dialect(number):
    book = read(tape(number))
    assert list(book.sector) == ["Mills", "Mills", "Shops"]
    assert book.expected_loss() == pytest.approx(3.44)


@pytest.mark.parametrize("number", ["16", "17"])
def test_xls_and_ods_are_read_as_they_are_shown(number):
    book = read(tape(number))
    assert list(book.ids) == ["007", "008", "009"]
    assert list(book.obligor) == ["Müller", "Müller", "Shop"]
    assert book.pd.tolist() == [0.02, 0.01, 0.03]
    assert book.notes[0].startswith("Read rows 4 to 6")


@pytest.mark.parametrize(
    ("name", "page"),
    [("Młyn Żółć", "cp1250"), ("Мельница", "cp1251"), ("Μύλος", "cp1253")],
)
def test_advice_on_a_code_page_gives_the_right_letters(name, page):
    content = tape("13").decode("cp1250").replace("Młyn Żółć", name).encode(page)
    assert f'encoding="{page}" gives {name!r}' in refusal(content)
    assert read(content, encoding=page).ids[0] == name


@pytest.mark.parametrize(
    ("content", "advice"),
    [
        (tape("14"), "is JSON; pass the DataFrame from pandas.read_json(path)"),
        (tape("14").decode().encode("utf-16"), "is JSON;"),
        ("\n".join(map(json.dumps, json.loads(tape("14")))), "lines=True"),
        ("<html><body><table>", "read_html"),
        (b"PAR1\x15\x04\xff\xfe\xfd\xfc", "read_parquet"),
    ],
    ids=range(5),
)
def test_another_format_is_named(content, advice):
    assert advice in refusal(content)


class Trickle(io.BytesIO):
    """Like a pipe, it gives what it has, not what is asked for."""

    def read(self, size):
        return super().read(min(size, 16))


def test_a_stream_is_read_to_its_end_in_little_memory(tmp_path):
    content = b"Sector,EAD,PD,LGD\n" + b"A,10,0.01,0.450\n" * 1000
    assert len(read(Trickle(content))) == 1000
    (tmp_path / "book.csv").write_bytes(content)
    tracemalloc.start()
    read(tmp_path / "book.csv")
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 10**7
    (closed := io.BytesIO(content)).close()
    assert "could not be read" in refusal(closed)

"""Nothing that changes the answer is guessed: an error says where, and what to do."""

import gzip
import io
import zipfile

import numpy as np
import pytest

import kerneltools as kt
from kerneltools.files.sheets.sheet import LIMITS

HEADER = "id;sector;exposure;pd;lgd;rho\n"
BOOK = HEADER + "a;A;100;0.01;0.5;0.2\nb;B;200;0.02;0.5;0.2\n"
CORRELATION = b",A,B\nA,1,0.5\nB,0.5,1\n"


def problems(source, correlation=CORRELATION, **keywords):
    with pytest.raises(kt.PortfolioError) as caught:
        kt.read_portfolio(
            source.encode() if isinstance(source, str) else source,
            correlation,
            **keywords,
        )
    return caught.value.problems


@pytest.mark.parametrize(
    ("row", "start", "remedy"),
    [
        ("c;A;5;2;0.5;0.2", "row 4, column 'pd', value '2'", "between 0 and 1"),
        ("c;A;5;;0.5;0.2", "row 4, column 'pd', blank", "fill it in"),
        ("c;A;5;#N/A;0.5;0.2", "row 4, column 'pd', value '#N/A'", "plain number"),
        ("c;A;5;$0.1;0.5;0.2", "row 4, column 'pd', value '$0.1'", "plain number"),
        ("c;A;5;0,1;0.5;0.2", "row 4, column 'pd', value '0,1'", "decimal point"),
        ("c;A;-5;0.1;0.5;0.2", "row 4, column 'exposure', value '-5'", "negative"),
        ("c;A;(5);0.1;0.5;0.2", "row 4, column 'exposure', value '(5)'", "negative"),
        (
            "c;A;5m;0.1;0.5;0.2",
            "row 4, column 'exposure', value '5m'",
            "scale in the header",
        ),
        ("c;A;5%;0.1;0.5;0.2", "row 4, column 'exposure', value '5%'", "not a share"),
        (
            "c;#N/A;5;0.1;0.5;0.2",
            "row 4, column 'sector', value '#N/A'",
            "a formula failed",
        ),
        (
            "c;A;1,23,4;0.1;0.5;0.2",
            "row 4, column 'exposure', value '1,23,4'",
            "plain number",
        ),
        (
            "c;A;1e999;0.1;0.5;0.2",
            "row 4, column 'exposure', value '1e999'",
            "plain number",
        ),
        ("a;A;5;0.1;0.5;0.2", "row 4, column 'id', value 'a'", "row 2 has this id too"),
        (";A;5;0.1;0.5;0.2", "row 4, column 'id', blank", "give the asset an id"),
        (
            "c;Z;5;0.1;0.5;0.2",
            "row 4, column 'sector', value 'Z'",
            "the correlation has A, B",
        ),
        ("c;A;5;0.1;0.5;1.5", "row 4, column 'rho', value '1.5'", "below 1"),
        ("Total;;310;;;", "row 4, 'Total | 310'", "looks like a total"),
        ("Total;A;290;0.015;0.5;0.2", "row 4, 'Total | A", "looks like a total"),
        (
            "All loans;A;300;0.015;0.5;0.2",
            "row 4, 'All loans | A",
            "looks like a total",
        ),
        ("Source: us;;;;;", "row 4, 'Source: us'", "no numbers"),
        ("c;A;5;0.1;0.5", "row 4, 'c | A", "6 cells and this row 5"),
        ("c;A;1;0;0.1;0.5;0.2", "row 4, 'c | A", "6 cells and this row 7"),
        ('c;A;5;0.1;0.5;"0.2\nd;A;5;0.1;0.5;0.2', "the file, row 4", "quotation mark"),
    ],
)
def test_a_fault_has_its_row_column_value_and_remedy(row, start, remedy):
    (problem,) = problems(BOOK + row)
    assert problem.startswith(start)
    assert remedy in problem


def test_one_error_lists_everything_under_the_users_row_numbers():
    book = "Title\n\nID;Sector;EAD;PD\na;A;-1;2\n\na;B;x;0.1\n"
    found = problems(book, b",A,B\nA,1,2\nB,0.5,1", lgd=0.5)
    starts = [
        "no rho column",
        "correlation row A, column B",
        "row 4, column 'EAD'",
        "row 4, column 'PD'",
    ]
    starts += ["row 6, column 'ID'", "row 6, column 'EAD'"]
    assert [
        problem[: len(start)] for problem, start in zip(found, starts, strict=True)
    ] == starts


def test_pooled_rows_are_named_and_not_read_as_percentages():
    rows = [f"{i};A;5;{'91,4' if i == 7 else '0,1'};0,5;0,2\n" for i in range(30)]
    (problem,) = problems(HEADER + "".join(rows))
    assert problem.startswith("row 9, column 'pd', value '91,4'")
    assert "(%)" not in problem


@pytest.mark.parametrize(
    ("rows", "remedy"),
    [
        ("a;A;1,234;2%;45%;20%", 'may be 1234 or 1.234; pass decimal="."'),
        ("a;A;1.234;0,02;0.5;0.2", "may be 1.234 or 1234"),
        (
            "a;A;€5;0.1;0.5;0.2\nb;A;5 EUR;0.1;0.5;0.2\nc;A;$5;0.1;0.5;0.2",
            "convert it to EUR",
        ),
        (
            "a;A;1;2%;0.5;0.2\nb;A;5;3%;0.5;0.2\nc;A;9;0.5;0.5;0.2",
            "give this cell its unit",
        ),
        ("a;A;1;2;0.5;0.2", "add (%) to its header"),
        ("", "no rows"),
    ],
)
def test_ambiguous_numbers(rows, remedy):
    (problem,) = problems(HEADER + rows)
    assert remedy in problem


@pytest.mark.parametrize(
    ("header", "cells", "message"),
    [
        ("Market Value", "1 2", "['exposure', 'Market Value'] disagree"),
        ("pd", "0.1 0.1", "['pd', 'pd'] disagree"),
        ("recovery", "0.1 0.1", "disagree on lgd"),
        ("factor", "B A", "disagree on sector"),
        ("A", "1 0", "weight columns A must match the correlation's A, B"),
        ("lgd_sd", "0.1 0.6", "below lgd * (1 - lgd) = 0.25"),
        ("lgd_sd", "0.1 -0.1", "lgd_sd lies between 0 and 1"),
    ],
)
def test_a_further_column_that_casts_doubt(header, cells, message):
    lines = zip(BOOK.splitlines(), [header, *cells.split()], strict=True)
    (problem,) = problems("\n".join(map(";".join, lines)))
    assert message in problem


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"lgd": 0.4}, "lgd= and the column 'lgd' both give lgd"),
        ({"ratings": {"A": 0.1}}, "ratings= and the column 'pd' both give pd"),
        ({"lgd": 45}, "lgd must be one number from 0 to 1"),
        ({"lgd_variance": 0.25}, "below lgd * (1 - lgd)"),
        ({"rho": "bassel"}, 'or "basel"'),
        ({"rho": float("nan")}, "rho must be"),
        ({"decimal": ";"}, "decimal must be"),
        ({"decimal": ","}, "write it with a decimal comma"),
        ({"encoding": "klingon"}, "encoding must"),
        ({"columns": {"Balance": "exposure"}}, "columns maps a field to your header"),
        ({"columns": {"exposure": "Balance"}}, "must be called 'Balance'"),
        ({"weights": "AB"}, "weights lists"),
        ({"sheet": "Loans"}, "no sheet 'Loans'"),
    ],
)
def test_bad_keywords(keywords, message):
    assert message in problems(BOOK, **keywords)[0]


def test_bad_ratings():
    book = "id,rating,exposure,sector\na,AA,1,A\nb,B,1,A"
    given = {"lgd": 0.5, "rho": 0.2}
    assert "ratings=" in problems(book, **given)[0]
    assert problems(book, ratings={"AA": 0.1}, **given)[0].startswith(
        "row 3, column 'rating', value 'B'"
    )
    twice, large = problems(book, ratings=b"rating,pd\nAA,0.1\nAA,0.1\nB,5", **given)
    assert twice.startswith("ratings row 3, column 'rating'")
    assert large.startswith("ratings row 4, column 'pd'")


@pytest.mark.parametrize(
    ("correlation", "message"),
    [
        (None, "sectors A, B is missing"),
        (True, "one number such as"),
        (1.5, "between -1 and 1"),
        (np.eye(3), "has 3 rows"),
        ([1, 0.5], "square"),
        (b",A,B\nA,1,0.5\nB,0.4,1", "symmetric"),
        (b",A,B\nA,1,\nB,,1", "fill it in"),
        (b",A,B\nA,1,0.5\nB,0.5,1\nTotal,1.5,1.5", "rows ['Total']"),
        (b",A,B,C\nA,1,.9,.9\nB,.9,1,-.9\nC,.9,-.9,1", "negative eigenvalue -0.8"),
        (BOOK.encode(), "one square table"),
    ],
)
def test_bad_correlations(correlation, message):
    assert message in problems(BOOK, correlation)[0]


def zipped(content, name="xl/worksheets/sheet1.xml"):
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as file:
        file.writestr(name, content)
    return archive.getvalue()


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (b"", "is empty"),
        (b"a,b\n1,2", "no header with usual names"),
        (gzip.compress(BOOK.encode(), mtime=0)[:-9], "damaged gzip"),
        (zipped("x"), "not a readable xlsx"),
        (b"\xd0\xcf\x11\xe0" + bytes(50), "password"),
        ((), "give a path"),
        (zipped(BOOK, "book.csv"), "zip archive; unpack it"),
        (b'"id,exposure,pd"\n"a,1,0.1"', "everything in one column"),
    ],
    ids=range(8),
)
def test_things_that_are_no_book(source, message):
    assert message in problems(source)[0]


@pytest.mark.parametrize("source", ["https://example.invalid/book.csv", BOOK])
def test_a_string_is_a_local_path(source):
    with pytest.raises(ValueError, match="not the path of a local file"):
        kt.read_portfolio(source)


def test_the_size_limit_holds_after_unpacking(monkeypatch, tmp_path):
    monkeypatch.setitem(LIMITS, "bytes", 1000)
    large = (BOOK + " " * 1000).encode()
    (tmp_path / "large.csv").write_bytes(large)
    for source in (
        large,
        tmp_path / "large.csv",
        io.BytesIO(large),
        gzip.compress(large),
        zipped(large),
    ):
        assert "over the limit of 1,000 bytes" in problems(source)[0]


def test_rows_and_cells_are_limited(monkeypatch):
    assert "2,097,152 rows" in problems(BOOK + "\n" * 2**21)[0]
    monkeypatch.setitem(LIMITS, "cells", 1000)
    assert "1,000 cells" in problems(BOOK + ";" * 1001)[0]

"""A total is never silently a loan, and a book that looks unintended gets a warning."""

import pytest

import kerneltools as kt

HEADER = "id,name,sector,exposure,pd,lgd,rho\n"


def book(*rows):
    return (HEADER + "".join(f"{row},0.01,0.5,0.2\n" for row in rows)).encode()


LOANS = ("a,,A,100", "b,,A,200", "c,,B,70", "d,,B,25")


@pytest.mark.parametrize(
    ("rows", "totals"),
    [
        *(
            ((*LOANS, f"{word},,A,395"), [6])
            for word in (
                "Gesamtsumme",
                "Totaal",
                "Total général",
                "Итого",
                "合计",
                "Σ",
                "Book total",
            )
        ),
        (("Total,,A,395", *LOANS), [2]),
        ((*LOANS, "e,Total,B,395"), [6]),
        (
            (
                *LOANS[:2],
                "A Total,,A,300",
                *LOANS[2:],
                "B Total,,B,95",
                "Grand Total,,B,395",
            ),
            [4, 7, 8],
        ),
        (("Total A,,A,300", *LOANS[:2], "Total B,,B,95", *LOANS[2:]), [2, 5]),
        ((*LOANS, "Subtotal B,,B,95.02", "e,,C,5"), [6]),
        ((*LOANS, ",,,395"), [6]),
    ],
)
def test_totals_and_subtotals_are_left_out_or_refused(rows, totals):
    """Only the bare word, or no name at all, sets a whole row apart from a loan."""
    names = [rows[row - 2].split(",")[0] for row in totals]
    if names[0] in ("Gesamtsumme", "Totaal", "Итого", "合计", "Σ", "Total", ""):
        read = kt.read_portfolio(book(*rows), 0.5)
        assert list(read.ids) == list("abcd")
        assert f"Left out, as totals of other rows: row {totals[0]}." in read.notes
        return
    with pytest.raises(kt.PortfolioError) as caught:
        kt.read_portfolio(book(*rows), 0.5)
    assert [problem.split(",")[0] for problem in caught.value.problems] == [
        f"row {row}"
        for row, name in zip(totals, names, strict=True)
        if name != "Grand Total"
    ]
    assert all("looks like a total" in problem for problem in caught.value.problems)


@pytest.mark.parametrize(
    "rows",
    [
        (*LOANS, "Total SA,,A,270"),
        (*LOANS, "e,Total return swap,B,95", "f,,B,1"),
        ("a,,A,5", "Total SA,,A,5", "c,,A,5", "d,,A,5"),
        ("a,,A,5", "b,,A,5", "c,,A,5", "d,,A,15"),
        ("a,,All,1", "b,,All,2", "c,,All,3"),
    ],
)
def test_loans_that_only_resemble_totals_are_read(rows):
    assert len(kt.read_portfolio(book(*rows), 0.5)) == len(rows)


@pytest.mark.parametrize(
    ("content", "doubt"),
    [
        (
            book(*LOANS, "Whole book,,A,395"),
            "Row 6 has as much exposure as all the others",
        ),
        (book("a,,Real Estate,1", "b,,Real-Estate,2"), "count as two sectors"),
        (book(*LOANS).replace(b"lgd", b"LGD (%)"), "'LGD (%)' has a unit, yet"),
        (b"PDs are in percent\n" + book(*LOANS), "The title says 'PDs are in percent'"),
        (book("a,EUR,A,1", "b,JPY,A,2").replace(b"name", b"Ccy"), "'Ccy' has EUR, JPY"),
    ],
    ids=["total", "sectors", "fractions", "title", "currencies"],
)
def test_a_doubt_is_voiced_and_kept_in_the_notes(content, doubt):
    with pytest.warns(kt.AccuracyWarning) as caught:
        portfolio = kt.read_portfolio(content, 0.5)
    (voiced,) = (str(each.message) for each in caught)
    assert doubt in voiced
    assert voiced in portfolio.notes


@pytest.mark.parametrize(
    "content",
    [
        book("a,EUR,A,1", "b,JPY,A,2")
        .replace(b"name", b"Ccy")
        .replace(b"exposure", b"EAD (EUR m)"),
        b"PD in %\n" + book(*LOANS).replace(b"0.01", b"1%"),
        book(*LOANS).replace(b"lgd", b"LGD (%)").replace(b"0.5", b"50%"),
    ],
    ids=["currencies", "title", "fractions"],
)
def test_a_unit_in_the_header_or_the_cell_settles_the_doubt(content):
    portfolio = kt.read_portfolio(content, 0.5)  # any warning fails a test
    assert (set(portfolio.pd), set(portfolio.lgd)) == ({0.01}, {0.5})

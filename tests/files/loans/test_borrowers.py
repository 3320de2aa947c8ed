"""Borrowers, the t copula and linked LGDs, from a file or from keywords."""

import pytest

import kerneltools as kt
from kerneltools.basel import corporate_correlation

GIVEN = {"lgd": 0.5, "lgd_variance": 0.04, "rho": 0.2}


def read(header, *rows, correlation=1, **keywords):
    lines = [f"{header},EAD,PD"]
    lines += [f"{row},{3**place},0.0{place + 1}" for place, row in enumerate(rows)]
    return kt.read_portfolio("\n".join(lines).encode(), correlation, **GIVEN | keywords)


@pytest.mark.parametrize(
    "header",
    [
        *("obligor", "Borrower ID", "client_no", "CustomerNumber", "Client Name"),
        *("Counterparty Name", "LEI", "Borrower LEI", "Issuer", "Name of borrower"),
        *("Kundennummer", "ID client", "Borrower #"),
    ],
)
def test_the_borrower_is_found_with_or_without_a_loan_id(header):
    portfolio = read(f"Loan ID,{header}", "a,x", "b,y", "c,x")
    assert (list(portfolio.ids), list(portfolio.obligor)) == ([*"abc"], [*"xyx"])
    assert "3 loans to 2 borrowers" in repr(portfolio)
    portfolio = read(header, "x", "y", "x")
    assert (list(portfolio.ids), list(portfolio.obligor)) == ([*"234"], [*"xyx"])
    assert read(header, "x", "y", "x", columns={"obligor": None}).obligor is None


def test_borrowers_with_one_loan_each_change_nothing():
    portfolio = read("Borrower ID", "x", "y")
    assert (list(portfolio.ids), portfolio.obligor) == (["x", "y"], None)


def test_a_key_is_preferred_to_a_name_unless_it_has_gaps():
    rows = ("Smith,1", "Smith,2", "Jones,3", "J. Jones,3")
    portfolio = read("Client name,Client ID", *rows)
    assert list(portfolio.obligor) == [*"1233"]
    assert "'Client name' repeats" in repr(portfolio)
    assert list(read("LEI,Client name", ",x", ",x", "5493,y").obligor) == [*"xxy"]


@pytest.mark.parametrize("nobody", ["", "n/a", "-", "Unknown", "0", "NULL"])
def test_a_placeholder_joins_no_loans(nobody):
    portfolio = read("ID,Client", f"a,{nobody}", f"b,{nobody}", "c,Acme", "d,ACME")
    assert list(portfolio.obligor) == ["(a)", "(b)", "Acme", "Acme"]


def test_any_column_can_be_named_as_the_borrower():
    assert 'columns={"obligor": ' in repr(read("ID,Name", "a,x", "b,x"))
    named = read("Name", "x", "x", columns={"obligor": "Name"})
    assert list(named.obligor) == ["x", "x"]


def test_basel_on_unequal_pds_needs_only_a_note():
    portfolio = read("Client", "x", "y", "x", rho="basel")  # any warning fails a test
    assert portfolio.rho == pytest.approx(
        corporate_correlation(portfolio.pd[[2, 1, 2]])
    )
    assert "its largest loan's is used" in repr(portfolio)
    assert "meant for one factor" not in repr(portfolio)
    assert "meant for one factor" in repr(
        read("Sector", "A", "B", correlation=0.5, rho="basel")
    )


def test_a_borrower_in_two_sectors_is_warned_of_once():
    with pytest.warns(kt.AccuracyWarning, match="differ in sector") as caught:
        portfolio = read("Client,Sector", "x,A", "x,B", correlation=0.5)
    assert list(portfolio.sector) == ["B", "B"]
    assert len(caught) == len(portfolio.warnings) == 1


def test_the_copula_and_the_link_come_from_columns_or_keywords():
    for portfolio in (
        read("LGD correlation (%),Degrees of freedom", "25,5", "25,5"),
        read("ID", "a", "b", lgd_rho=0.25, degrees_of_freedom=5),
    ):
        assert (set(portfolio.lgd_rho), portfolio.degrees_of_freedom) == ({0.25}, 5)
    with pytest.warns(kt.AccuracyWarning, match="lgd_rho does nothing"):
        read("ID", "a", lgd_rho=0.25, lgd_variance=None)


@pytest.mark.parametrize(
    ("cells", "keywords", "message"),
    [
        ("ID a b", {"lgd_rho": 1}, "lgd_rho must be"),
        ("ID a b", {"degrees_of_freedom": 0}, "must be above 0"),
        ("lgd_rho 0.1 1", {}, "row 3, column 'lgd_rho'"),
        ("lgd_rho 0.1 0.1", {"lgd_rho": 0.2}, "both give lgd_rho"),
        ("degrees_of_freedom 4 5", {}, "are 4, 5"),
        ("degrees_of_freedom -1 -1", {}, "must be above 0"),
        ("degrees_of_freedom 4 4", {"degrees_of_freedom": 5}, "both give"),
        ("Client #N/A #N/A", {}, "a formula failed"),
    ],
)
def test_bad_values(cells, keywords, message):
    with pytest.raises(kt.PortfolioError, match=message):
        read(*cells.split(), **keywords)

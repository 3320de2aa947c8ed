"""An analyst's quarter end: details, groups, defaults, a stress and the report."""

import pickle

import numpy as np
import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import kerneltools as kt
from tests.own_books import euro_tape

PLAIN = {"correlation": 1, "lgd": 0.5, "rho": 0.2}


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return euro_tape(tmp_path_factory.mktemp("tape"))["book_file"]


@pytest.fixture(scope="module")
def book(path):
    return kt.read_portfolio(path, 0.7, rho="basel", ratings="master scale")


@pytest.fixture(scope="module")
def result(book):
    return kt.allocate(book)


def read(text, **options):
    return kt.read_portfolio(text.encode(), **PLAIN | options)


def test_groups_add_up_and_blanks_are_one(book, result):
    assert book.ids[0] == "000000"
    table = result.by("Branch")
    assert set(table.index) == {"Köln", "Ulm", "(blank)", "=Kiel"}
    whole = [book.exposure.sum(), result.expected_loss, result.var]
    whole += [result.expected_shortfall, result.economic_capital, 1]
    for each in (table, result.by(["Branch", "Rating"]), result.by(book.pd > 0.01)):
        assert_allclose(each.sum(), whole)
    ulm = result.assets[book.details["Branch"] == "Ulm"]["es_contribution"].sum()
    assert table.at["Ulm", "es_contribution"] == pytest.approx(ulm)
    backward = book.details["Branch"].iloc[::-1]
    assert result.by(backward).equals(table)
    assert_allclose(result.by(backward.to_dict()), table)
    with pytest.raises(ValueError, match=r"no column 'Region'.*'Branch'"):
        result.by("Region")
    with pytest.raises(ValueError, match="each of the 340 assets"):
        result.by([1, 2])


def test_details_survive_changes_and_change_no_result(book, result):
    for same in (book.replace(lgd=0.3), pickle.loads(pickle.dumps(book))):
        assert same.details.equals(book.details)
    assert book.select(book.pd < 1).details.equals(book.details[book.pd < 1])
    bare = kt.Portfolio.from_frame(book.to_frame(), 0.7)
    assert bare.details.shape == (340, 0)
    assert kt.allocate(bare).assets.equals(result.assets)
    tagged = kt.Portfolio.from_frame(book.to_frame().assign(desk="x"), 0.7)
    assert list(tagged.details) == ["desk"]


def test_a_detail_is_a_number_only_if_nothing_is_lost():
    text = "EAD,PD,a,b,c,d\n1,.1,007,1.1,2.5,1234567890123456789\n2,.1,8,1.10,,5"
    assert read(text).details.fillna(0).to_numpy().tolist() == [
        ["007", "1.1", 2.5, "1234567890123456789"],
        ["8", "1.10", 0, "5"],
    ]


def test_defaulted_loans_are_shown_apart(book, result):
    gone = book.pd == 1
    lost = f"{book.exposure @ (book.lgd * gone):,.0f}"
    assert f"{gone.sum()} loans" in repr(book) and lost in repr(book)
    assert f"in default   {lost}" in repr(result)


@pytest.mark.parametrize(
    ("header", "no", "yes"),
    [
        ("Default flag", "N", "Y"),
        ("is_defaulted", "0", "1"),
        ("IFRS 9 Stage", "2", "3"),
        ("Status", "Performing", "Non-performing"),
    ],
)
def test_a_default_flag_beside_a_stale_pd(header, no, yes):
    text = f"EAD,PD,{header}\n1,0.01,{no}\n2,{{}},{yes}\n4,0.01,{no}"
    assert read(text.format(1)).warnings == ()
    with pytest.warns(kt.AccuracyWarning, match=f"'{header}' marks 1 loan.*rows 3"):
        read(text.format(0.02))


def test_a_stress_is_easy_and_the_notes_stay_true(book):
    stressed = book.replace(pd=2 * book.pd)
    assert_allclose(stressed.pd, np.minimum(2 * book.pd, 1))
    notes = " ".join(stressed.notes)
    assert "PDs before they changed" in notes
    assert not any(old in notes for old in ("from each PD", "looked up", "Ranges"))
    assert "Basel" not in " ".join(stressed.replace(rho=0.2).notes)
    assert "is fixed" not in " ".join(book.replace(lgd_variance=0.01).notes)
    with pytest.raises(kt.PortfolioError, match="If this is a stress, cap it"):
        book.replace(pd=20 * book.pd)


def test_one_mistake_gives_one_message(book):
    with pytest.raises(kt.PortfolioError) as caught:
        book.replace(sector=list(np.array(["Köln", "Ulm"] * 170)))
    (message,) = caught.value.problems
    assert "339 more rows" in message and "are 'Köln', 'Ulm'." in message


def test_rows_of_units_and_totals_are_no_loans():
    book = read("id,EAD,PD\n,EUR m,%\na,5,2\nb,7,1.5\nTotal,12,")
    assert (book.pd.tolist(), book.details.attrs) == ([0.02, 0.015], {"unit": "EUR m"})


def test_a_deal_with_several_loans_is_no_id():
    assert list(read("Deal ID,EAD,PD\nx,1,.1\nx,2,.1").ids) == ["2", "3"]


def test_a_sheet_is_named_in_the_advice(path):
    with pytest.raises(kt.PortfolioError, match="pass ratings='Master scale'"):
        kt.read_portfolio(path, 0.7, rho="basel")
    with pytest.raises(FileNotFoundError, match="'Tape', 'Master scale'"):
        kt.read_portfolio(path, 0.7, rho="basel", ratings="Scale")


@pytest.mark.parametrize("key", ["Counterparty ID", "Cpty"])
def test_borrowers_on_their_own_sheet(key, tmp_path):
    names = pd.DataFrame({key: ["K1", "K2"], "PD": [0.01, 0.02]})
    deals = pd.DataFrame({"Counterparty ID": ["K2", "K1", "K2"], "EAD": [1, 2, 4]})
    with pd.ExcelWriter(path := tmp_path / "two.xlsx") as workbook:
        names.to_excel(workbook, sheet_name="Names", index=False)
        deals.to_excel(workbook, sheet_name="Deals", index=False)
    with pytest.raises(kt.PortfolioError, match="Join the two on") as caught:
        kt.read_portfolio(path, **PLAIN)
    joined = eval(caught.value.problems[0].split("or pass ")[1])  # as it is advised
    assert kt.read_portfolio(joined, **PLAIN).expected_loss() == pytest.approx(0.06)


def test_a_blank_group_falls_back_on_the_customer():
    """Customer 1 has its group on one loan only, and customer 7 is not group 7."""
    rows = ["1,7", "1,", "2,7", "7,", "7,n/a", "3,"]
    text = "\n".join(["Customer,Group,EAD,PD", *(f"{row},1,0.01" for row in rows)])
    book = read(text, columns={"obligor": "Group"})
    assert book.obligor.factorize()[0].tolist() == [0, 0, 0, 1, 1, 2]


def test_the_first_page_stands_alone(book, result, tmp_path):
    path, title = tmp_path / "report.xlsx", "=Year end"
    kt.save_allocation(result, path, title=title, by=["Branch", "Rating", "branch"])
    workbook = openpyxl.load_workbook(path)
    assert {"by Branch", "by Rating", "by Branch 2"} <= set(workbook.sheetnames)
    assert not any(c.data_type == "f" for s in workbook for row in s for c in row)
    page = {row[0]: row[1:] for row in workbook["overview"].values if row[0]}
    text = " ".join(page)
    assert text.startswith(title) and "There are none" not in text
    for words in ("2026-12-31", "in EUR.", "99.9%", "Gaussian", "Basel's", "is fixed"):
        assert words in text
    assert page["Total"][0] == pytest.approx(book.exposure.sum())
    assert page["Total"][3] == pytest.approx(result.economic_capital)
    largest = result.obligors["economic_capital"].idxmax()
    assert f"Firma {largest[1:]} KG ({largest})" in page
    assert "of which in default" in page

    again = kt.read_portfolio(path)
    pd.testing.assert_frame_equal(again.details, book.details)
    assert again.details.attrs == {"unit": "EUR"}
    with pytest.raises(ValueError, match="need a workbook"):
        kt.save_allocation(result, tmp_path / "report.csv", by="Branch")


def test_no_row_is_higher_than_excel_allows(tmp_path):
    book = kt.paper_portfolio()
    book = kt.Portfolio.from_frame(book.to_frame(), 0.3, notes=["word " * 2000])
    kt.save_allocation(kt.allocate(book), path := tmp_path / "report.xlsx")
    rows = openpyxl.load_workbook(path)["settings"].row_dimensions.values()
    assert 400 < max(row.height for row in rows) <= 409

"""Files of every format keep opening, and new reports keep what old ones had.

The files in `format1/`, `format2/` and so on stand for those on users' disks. Never
write them again: a new format gets a folder.
"""

from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

import kerneltools as kt

FOLDER = Path(__file__).with_name("format1")
CORRELATION = [[1, 0.25], [0.25, 1]]


@pytest.mark.parametrize(
    ("name", "correlation"),
    [("book.csv", "correlation.csv"), ("report.csv", 0.25), ("report.xlsx", None)],
)
def test_an_old_file_gives_the_same_portfolio(name, correlation):
    portfolio = kt.read_portfolio(
        FOLDER / name, FOLDER / correlation if name == "book.csv" else correlation
    )
    assert list(portfolio.ids) == ["007", "Müller, Söhne", "NA"]
    assert list(portfolio.sector) == ["Trade", "Farming", "Trade"]
    expected = [
        [0.02, 12.5, 0.45, 0.04, 0.15],
        [0.01, 30, 0.6, 0.04, 0.12],
        [0.035, 4, 0.25, 0.01, 0.15],
    ]
    np.testing.assert_allclose(
        portfolio.to_frame().drop(columns="sector"), expected, rtol=1e-14
    )
    assert portfolio.correlation.tolist() == CORRELATION


def test_a_new_report_has_all_that_an_old_one_had(tmp_path):
    result = kt.allocate(
        kt.read_portfolio(FOLDER / "report.xlsx"), 0.99, "standard", seed=1
    )
    for name in ("report.xlsx", "report.csv"):
        kt.save_allocation(result, tmp_path / name)
    old, new = (
        {"csv": pd.read_csv(folder / "report.csv", index_col=0, na_filter=False)}
        | pd.read_excel(
            folder / "report.xlsx",
            None,
            index_col=0,
            na_filter=False,
        )
        for folder in (FOLDER, tmp_path)
    )
    for name, table in old.items():
        assert new[name].index.name == table.index.name
        assert list(new[name].columns[: table.shape[1]]) == list(table.columns)
        assert {
            row for row in table.index if not row.startswith("diagnostics.")
        } <= set(new[name].index)


def test_factor_weights_come_back_from_a_report(tmp_path):
    book = b"id,sector,EAD,PD,LGD,x,y\na,North,5,0.05,0.5,1,2\nb,South,3,0.05,0.5,0,1"
    portfolio = kt.read_portfolio(
        book, 0.25, rho=0.2, lgd_variance=0.04, weights=["x", "y"]
    )
    kt.save_allocation(
        kt.allocate(portfolio, 0.99, "standard", seed=1), tmp_path / "report.xlsx"
    )
    again = kt.read_portfolio(tmp_path / "report.xlsx")
    pd.testing.assert_frame_equal(again.to_frame(), portfolio.to_frame(), rtol=1e-14)


def test_a_report_in_a_later_format_is_refused(tmp_path):
    workbook = openpyxl.load_workbook(FOLDER / "report.xlsx")
    assert workbook["settings"]["A2"].value == "format_version"
    workbook["settings"]["B2"] = 99
    workbook.save(tmp_path / "later.xlsx")
    with pytest.raises(ValueError, match=r"format 99.*install kerneltools"):
        kt.read_portfolio(tmp_path / "later.xlsx")


WIDER = Path(__file__).with_name("format2")


@pytest.mark.parametrize(
    ("name", "keywords"),
    [
        ("book.csv", {"correlation": 0.25, "degrees_of_freedom": 5}),
        ("report.csv", {"correlation": 0.25}),
        ("report.xlsx", {}),
    ],
)
def test_a_file_of_format_2_gives_the_same_portfolio(name, keywords):
    portfolio = kt.read_portfolio(WIDER / name, **keywords)
    assert list(portfolio.ids) == ["007", "008", "009"]
    assert list(portfolio.obligor) == ["Müller, Söhne", "Müller, Söhne", "(009)"]
    assert portfolio.exposure.tolist() == [12.5, 4, 30]
    assert portfolio.lgd_rho.tolist() == [0.25, 0, 0.1]
    assert portfolio.degrees_of_freedom == 5
    assert portfolio.correlation.tolist() == CORRELATION


def test_new_columns_come_after_all_those_of_format_2(tmp_path):
    book = kt.read_portfolio(WIDER / "report.xlsx")
    kt.save_allocation(kt.allocate(book, 0.99, "standard", seed=1), tmp_path / "a.csv")
    old, new = (
        pd.read_csv(file) for file in (WIDER / "report.csv", tmp_path / "a.csv")
    )
    assert list(new) == [*old, "economic_capital", "capital_share"]


@pytest.mark.parametrize(
    "change",
    [{}, {"obligor": ["x", "y", "x"]}, {"lgd_rho": 0.2}, {"degrees_of_freedom": 4.5}],
    ids=str,
)
def test_a_report_is_format_2_exactly_if_it_needs_to_be(change, tmp_path):
    portfolio = kt.read_portfolio(FOLDER / "report.xlsx").replace(**change)
    result = kt.allocate(portfolio, 0.99, "standard", seed=1)
    for name, correlation in (("report.csv", 0.25), ("report.xlsx", None)):
        kt.save_allocation(result, tmp_path / name)
        again = kt.read_portfolio(tmp_path / name, correlation)
        pd.testing.assert_frame_equal(again.to_frame(), portfolio.to_frame())
        assert again.degrees_of_freedom == portfolio.degrees_of_freedom
    sheets = pd.read_excel(tmp_path / name, None, index_col=0)
    assert sheets["settings"].at["format_version", "value"] == 1 + bool(change)
    # Without this column, a release that knows only format 1 refuses the file.
    assert ("exposure" in pd.read_csv(tmp_path / "report.csv")) == (not change)
    assert ("obligors" in sheets) == ("obligor" in change)
    if "obligor" in change:
        np.testing.assert_allclose(sheets["obligors"].iloc[:, :-1], result.obligors)


def test_a_csv_report_in_a_later_format_is_refused():
    later = (
        (WIDER / "report.csv")
        .read_bytes()
        .replace(b"\r", b"")
        .replace(b",2\n", b",4\n")
    )
    with pytest.raises(kt.PortfolioError, match="has format 4"):
        kt.read_portfolio(later, 0.25)


def test_a_factor_called_customer_is_no_borrower(tmp_path):
    book = b"EAD,PD,Customer,Bank\n5,0.05,1,0\n3,0.05,1,1"
    given = {"lgd": 0.5, "lgd_variance": 0.04, "rho": 0.2}
    portfolio = kt.read_portfolio(book, 0.25, weights=["Customer", "Bank"], **given)
    result = kt.allocate(portfolio, 0.99, "standard", seed=1)
    kt.save_allocation(result, tmp_path / "report.xlsx")
    again = kt.read_portfolio(tmp_path / "report.xlsx")
    assert portfolio.obligor is again.obligor is None
    np.testing.assert_allclose(again.weights, portfolio.weights)


@pytest.mark.parametrize("name", ["book.csv", "report.csv", "report.xlsx"])
def test_format_3_keeps_the_details(name):
    given = {"book.csv": {"correlation": 0.25, "columns": {"lgd": "LGD used"}}}
    given["report.csv"] = {"correlation": 0.25}
    book = kt.read_portfolio(FOLDER.with_name("format3") / name, **given.get(name, {}))
    assert book.lgd.tolist() == [0.45, 0.6, 0.25]
    assert book.details.fillna(-1).to_dict("list") == {
        "Branch": ["007", "Köln", ""],
        "lgd": [0.5, 0.7, 0.3],
        "Margin (bp)": [120, -1, 85.5],
    }

"""A saved workbook as a manager meets it: the overview, and tables that print."""

import dataclasses
import datetime
import io
import sys
from functools import partial

import numpy as np
import openpyxl
import pandas as pd
import pytest

import kerneltools as kt
from kerneltools import _batches
from kerneltools.files.report import workbook as report_workbook
from tests import books


@pytest.fixture(scope="module")
def example():
    return kt.allocate(kt.read_portfolio(*kt.example_files()))


@pytest.fixture
def saved(tmp_path):
    def save(result):
        kt.save_allocation(result, tmp_path / "report.xlsx")
        return openpyxl.load_workbook(tmp_path / "report.xlsx")

    return save


def rows(book):
    return {row[0]: row[1:] for row in book["overview"].values if row[0] is not None}


def test_capital_is_the_contribution_less_expected_loss_and_adds_up():
    book = books.book(12, 1).replace(obligor=list("abcdef") * 2, rho=0.2)
    result = kt.allocate(book, 0.99, "standard", seed=1)
    for table in result.assets, result.sectors, result.obligors:
        assert list(table)[-2:] == ["economic_capital", "capital_share"]
        capital = table["var_contribution"] - table["expected_loss"]
        np.testing.assert_allclose(table["economic_capital"], capital)
        np.testing.assert_allclose(
            table["capital_share"], capital / result.economic_capital
        )


def test_a_book_with_no_capital_has_no_shares_and_can_be_saved(saved):
    result = kt.allocate(books.book(3, 1).replace(pd=0.0))
    assert result.assets["capital_share"].isna().all()
    assert rows(saved(result))["Economic capital"][0] == 0


def test_the_workbook_opens_on_one_page_that_says_it_all(example, saved, tmp_path):
    book = saved(dataclasses.replace(example, warnings=("=first", "second")))
    assert book.active.title == "overview"
    assert [sheet.title for sheet in book if sheet.sheet_view.tabSelected] == [
        "overview"
    ]
    assert list(pd.read_excel(tmp_path / "report.xlsx")) == ["figure", "value"]
    assert book.active.sheet_properties.pageSetUpPr.fitToPage
    found = rows(book)
    for words in ("300 loans", "99.9%", "exactly", f"{datetime.date.today():%B %Y}"):
        assert words in list(found)[1]
    assert found["Economic capital"][0] == pytest.approx(example.economic_capital)
    assert found["Property"][3:5] == pytest.approx(
        tuple(example.sectors.loc["Property"].iloc[-2:])
    )
    largest = example.assets.nlargest(10, "economic_capital").index
    assert [name for name in found if name in example.assets.index] == list(largest)
    assert found["L286"][0] == 38
    assert list(found)[8:10] == ["=first", "second"]


@pytest.mark.parametrize(("sectors", "bars"), [(1, 10), (3, 3), (12, 12), (15, 12)])
def test_the_chart_draws_the_shares_of_the_sectors_or_of_the_loans(
    saved, sectors, bars
):
    result = kt.allocate(books.book(24, sectors), 0.99, "standard", seed=1)
    page = saved(result)["overview"]
    (chart,) = page._charts
    cells = page[chart.series[1].val.numRef.f.partition("!")[2]]
    whole = 1 if sectors > 1 else result.assets["capital_share"].nlargest(10).sum()
    assert len(cells) == bars
    assert sum(cell.value for (cell,) in cells) == pytest.approx(whole)


def test_every_table_can_be_read_filtered_and_printed(example, saved):
    book = saved(example)
    for sheet in book.worksheets[:-1]:
        assert (sheet.freeze_panes, sheet.print_title_rows) == ("B2", "$1:$1")
        assert sheet.auto_filter.ref == sheet.dimensions
        numbers = [c for row in sheet for c in row if isinstance(c.value, int | float)]
        assert numbers and "General" not in {cell.number_format for cell in numbers}
    formats = {
        top.value: cell.number_format
        for top, cell in zip(*book["assets"][1:2], strict=True)
    }
    assert (formats["exposure"], formats["capital_share"]) == ("#,##0.00", "0.00%")


@pytest.mark.parametrize("most_in_memory", [100, 1])
def test_ids_that_look_like_markup_come_back(most_in_memory, tmp_path, monkeypatch):
    monkeypatch.setattr(report_workbook, "_MOST_IN_MEMORY", most_in_memory)
    monkeypatch.setattr(report_workbook, "_BATCH", 3)
    ids = ["{=1}", "Loan_x0020_7", "<r><t>a</t></r>", "a&b", "http://a.b"]
    ids += ["_x0041_x0042_", "<r>a _x0041_"]
    frame = books.book(len(ids), 1).to_frame().set_axis(pd.Index(ids, name="id"))
    book = kt.Portfolio.from_frame(frame, 1.0)
    kt.save_allocation(kt.allocate(book, 0.99, "standard", seed=1), tmp_path / "a.xlsx")
    again = kt.read_portfolio(tmp_path / "a.xlsx")
    pd.testing.assert_frame_equal(again.to_frame(), book.to_frame(), rtol=1e-14)


def test_a_workbook_written_through_the_disk_is_the_same(example, saved, monkeypatch):
    def content(book):
        cells = [cell for sheet in book for row in sheet for cell in row]
        bars = book["overview"]._charts[0].series[1].val.numRef.numCache.pt
        return (
            [(cell.coordinate, cell.value, cell.number_format) for cell in cells],
            [row.height for row in book["overview"].row_dimensions.values()],
            [float(bar.v) for bar in bars],
        )

    expected = content(saved(example))
    monkeypatch.setattr(report_workbook, "_MOST_IN_MEMORY", 2)
    assert content(saved(example)) == expected
    assert sum(expected[2]) == pytest.approx(1)


@pytest.mark.parametrize("name", ["report.xlsx", "report.csv"])
def test_a_new_column_of_the_result_needs_no_other_change(name, tmp_path):
    book = books.book(4, 1).replace(obligor=list("abab"), rho=0.2)
    result = kt.allocate(book, 0.99, "standard", seed=1)
    wider = dataclasses.replace(result, assets=result.assets.assign(hurdle=0.125))
    kt.save_allocation(wider, path := tmp_path / name)
    table = pd.read_csv(path) if "csv" in name else pd.read_excel(path, "assets")
    assert list(table)[-3:] == ["economic_capital", "capital_share", "hurdle"]
    assert set(table["hurdle"]) == {0.125}
    again = kt.read_portfolio(path, 1.0)
    pd.testing.assert_frame_equal(again.to_frame(), book.to_frame(), rtol=1e-14)


def test_positions_may_be_named_by_numbers_and_dates(saved):
    names = [7, pd.Timestamp("2026-01-31", tz="UTC"), ("desk", 1)]
    losses = np.random.default_rng(0).normal(size=(20_000, 3))
    result = kt.allocate_scenarios(pd.DataFrame(losses, columns=names), 0.99)
    written = [cell.value for cell in saved(result)["assets"]["A"][1:]]
    assert written == [7, datetime.datetime(2026, 1, 31), "('desk', 1)"]


@pytest.mark.parametrize(
    ("progress", "delay", "shown"),
    [(True, 0, True), (False, 0, False), (True, 1e6, False)],
)
def test_only_a_save_that_outlasts_the_delay_shows_progress(
    example, tmp_path, monkeypatch, progress, delay, shown
):
    monkeypatch.setattr(sys, "stderr", screen := io.StringIO())
    monkeypatch.setattr(_batches, "_is_watched", lambda: True)
    delayed = partial(_batches.run_batches, delay=delay)
    monkeypatch.setattr(report_workbook, "run_batches", delayed)
    kt.save_allocation(example, tmp_path / "a.xlsx", progress=progress)
    assert ("saving" in screen.getvalue()) == shown

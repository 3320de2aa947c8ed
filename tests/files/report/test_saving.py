import os
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

import kerneltools as kt

IDS = ["007", "=1+1", "#N/A", "-x", "Müller, Söhne"]
SEED = 2**70 + 1


@pytest.fixture(scope="module")
def result():
    assets = pd.DataFrame(
        {"id": IDS, "sector": ["=A", "=A", "B", "B", "B"], "exposure": [1, 2, 3, 4, 5]}
    )
    assets = assets.assign(pd=0.05, lgd=0.5, lgd_variance=0.05, rho=0.2)
    portfolio = kt.Portfolio.from_frame(assets, 0.3, notes=["=bell\a"])
    return kt.allocate(portfolio, 0.99, "standard", scenarios=20_000, seed=SEED)


def test_a_workbook_holds_the_result_and_how_to_repeat_it(result, tmp_path):
    kt.save_allocation(result, tmp_path / "report.XLSX")
    sheets = pd.read_excel(
        tmp_path / "report.XLSX",
        None,
        index_col=0,
        dtype=object,
        keep_default_na=False,
    )
    released = ["summary", "assets", "sectors", "settings", "correlation"]
    assert list(sheets) == [*released, "overview"]
    assert sheets["summary"].at["var", "value"] == pytest.approx(result.var, rel=1e-14)
    for name in ("assets", "sectors"):
        table = getattr(result, name)
        np.testing.assert_allclose(
            sheets[name][table.columns].astype(float), table, rtol=1e-14
        )
    settings = sheets["settings"]["value"]
    assert (settings["format_version"], settings["kerneltools_version"]) == (
        1,
        kt.__version__,
    )

    portfolio = kt.read_portfolio(tmp_path / "report.XLSX")
    assert list(portfolio.ids) == IDS
    again = kt.allocate(
        portfolio,
        *settings[["alpha", "method", "scenarios"]],
        seed=int(settings["seed"]),
    )
    assert again.var == result.var


def test_no_cell_of_a_workbook_is_a_formula_or_an_error(result, tmp_path):
    kt.save_allocation(result, tmp_path / "report.xlsx")
    book = openpyxl.load_workbook(tmp_path / "report.xlsx")
    assert {cell.data_type for sheet in book for row in sheet for cell in row} == {
        "s",
        "n",
    }
    assert [cell.value for cell in book["assets"]["A"][1:]] == IDS


def test_a_csv_file_disarms_formulas_and_keeps_every_digit(result, tmp_path):
    kt.save_allocation(result, str(tmp_path / "report.csv"))
    table = pd.read_csv(tmp_path / "report.csv", keep_default_na=False, dtype=str)
    assert table["id"].tolist() == ["007", "'=1+1", "#N/A", "'-x", "Müller, Söhne"]
    assert table["sector"][0] == "'=A"
    np.testing.assert_array_equal(
        table[result.assets.columns].map(float), result.assets
    )


@pytest.mark.parametrize("name", ["report.csv", "report.xlsx"])
@pytest.mark.parametrize("step", [(os, "fsync"), (Path, "replace")])
def test_a_failed_save_leaves_the_old_file_whole(
    result, tmp_path, monkeypatch, name, step
):
    def fail(*_):
        raise OSError("disk full")

    (tmp_path / name).write_text("old")
    monkeypatch.setattr(*step, fail)
    with pytest.raises(OSError, match="disk full"):
        kt.save_allocation(result, tmp_path / name)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [
        (name, "old")
    ]


def test_a_file_that_excel_holds_open_gets_a_message(result, tmp_path, monkeypatch):
    def refuse(*_):
        raise PermissionError(13, "Access is denied")

    (path := tmp_path / "report.xlsx").write_text("old")
    monkeypatch.setattr(Path, "replace", refuse)
    with pytest.raises(PermissionError, match="open in Excel"):
        kt.save_allocation(result, path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


@pytest.mark.skipif(os.name == "nt", reason="Windows has no such modes")
def test_a_private_file_stays_private(result, tmp_path):
    (path := tmp_path / "report.csv").touch(0o600)
    kt.save_allocation(result, path)
    assert path.stat().st_size > 0
    assert path.stat().st_mode & 0o777 == 0o600


def test_bad_arguments(result, tmp_path):
    with pytest.raises(ValueError, match=r"\.csv or \.xlsx"):
        kt.save_allocation(result, tmp_path / "report.xls")
    with pytest.raises(ValueError, match="allocate"):
        kt.save_allocation(result.assets, tmp_path / "report.csv")
    with pytest.raises(FileNotFoundError, match="no folder"):
        kt.save_allocation(result, tmp_path / "missing" / "report.csv")


def test_an_index_without_meaning_is_left_blank(result, tmp_path):
    # No loan defaults as often as once in 100 years, so none has a VaR of its own.
    rare = kt.allocate(result.portfolio.replace(pd=0.004), 0.99, "standard", seed=1)
    for name in ("report.csv", "report.xlsx"):
        kt.save_allocation(rare, tmp_path / name)
    table = pd.read_csv(tmp_path / "report.csv", keep_default_na=False)
    assert set(table["diversification_index"]) == {""}
    book = openpyxl.load_workbook(tmp_path / "report.xlsx")
    assert dict(book["summary"].values)["diversification_index"] is None
    assert {row[-3] for row in book["assets"].values} == {"diversification_index", None}

"""Notebooks 08, 10 and 13 give sensible figures for books unlike the example."""

import numpy as np
import pytest

import kerneltools as kt
from scripts.run_notebook import read_cells
from scripts.store_notebooks import find_notebooks
from scripts.try_settings import faults
from tests import own_books

pytestmark = pytest.mark.thorough


@pytest.fixture(params=["euro_tape", "one_sector", "many_sectors"])
def settings(request, tmp_path):
    return getattr(own_books, request.param)(tmp_path)


def variables(number, settings):
    names, cells = {}, read_cells(find_notebooks([number])[0])
    assert faults(cells, settings, variables=names) == []
    given = settings["book_file"], settings["correlation_file"]
    own = kt.read_portfolio(*given, **settings["options"])
    assert set(own.ids[own.pd < 1]) <= set(names["book"].ids) <= set(own.ids)
    return names


def test_prices_and_what_ifs(settings):
    found = variables("08", settings)
    # A loan adds some capital, and less than it can lose.
    assert ((found["capital_bp"] > 0) & (found["capital_bp"] < 10_000)).all(axis=None)
    assert found["for_loss"] < found["spread"] < 1000
    rise = dict(zip(found["cases"], found["rise"], strict=True))
    assert rise[f"sell half of {found['costliest']}"] < 0
    assert rise[f"PDs double in {found['main']}"] > 10 * found["error"].max()


def test_the_regulators_capital(settings):
    found = variables("10", settings)
    euler, irb = found["euler"].sum(), found["regulatory"].sum()
    assert 0.01 < euler / found["book"].exposure.sum() < 0.5
    assert irb / 4 < euler < 4 * irb, "both measure the same risk, in the same units"


def test_steering(settings):
    if "tape" in settings["book_file"]:
        settings |= {"margin_column": "Margin (bp)"}
    found = variables("13", settings | {"scenarios": 200_000})
    assert np.abs(found["best"] - 1).max() > 0.2, "the optimiser has moved"
    assert found["best"] @ found["profit"] == pytest.approx(found["today"])
    assert found["es_capital"](found["steered"]) < found["es_capital"](found["result"])
    assert found["by_both"]["held"] < found["judged"]["today"]["held"]
    assert 0 < found["least_margin"](found["main"], 0.01) < 540  # 12% of the LGD

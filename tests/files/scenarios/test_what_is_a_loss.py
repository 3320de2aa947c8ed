"""Files that gave a wrong number in silence."""

import numpy as np
import pandas as pd
import pytest

import kerneltools as kt

RNG = np.random.default_rng(0)
LOSS, COUNT = RNG.gamma(2, 50, 300).round(1), RNG.integers(1, 900, 300)
YEARS = np.sort(RNG.choice(1000, 300, replace=False)) + 1


def csv(columns):
    return pd.DataFrame(columns).to_csv(index=False).encode()


@pytest.mark.parametrize("weights", [{"PeriodWeight": 0.001}, {}])
def test_years_without_a_loss_are_left_out(weights):
    with pytest.warns(kt.AccuracyWarning, match="add a row of zeros"):
        kt.read_scenarios(csv({"Year": YEARS, **weights, "North": LOSS}))


def test_gaps_in_a_list_that_has_gains_are_no_sign():
    assert len(kt.read_scenarios(csv({"Year": YEARS, "North": LOSS - 50}))) == 300


@pytest.mark.parametrize(
    "other", ["ExposureHit", "Number of defaults", "ClaimCount", "Policy ID", "TIV"]
)
@pytest.mark.parametrize("own", ["Loss", "North"])
def test_a_column_that_is_no_loss_is_named(own, other):
    file = csv({"Scenario": range(300), "EventId": COUNT, own: LOSS, other: COUNT})
    with pytest.warns(kt.AccuracyWarning, match=rf"'{other}'.*positions=\['{own}'\]"):
        kt.read_scenarios(file)
    table = kt.read_scenarios(file, positions=[own.upper()])
    assert table.to_dict("list") == {own: LOSS.tolist()}
    assert other in table.attrs["notes"][1]
    assert f"taken from   {own}" in repr(kt.allocate_scenarios(table, 0.9))


def test_positions_overrule_every_guess():
    columns = {"Run": np.arange(300.0), "weight": LOSS, "x": np.r_[np.nan, LOSS[1:]]}
    table = kt.read_scenarios(csv(columns), positions=["Run", "weight"])
    assert list(table) == ["Run", "weight"]
    with pytest.raises(ValueError, match=r"columns of numbers.*got \['y'\]"):
        kt.read_scenarios(csv(columns), positions="y")


def test_positions_choose_the_losses_of_a_long_table():
    keys = {"Scenario": np.arange(300) // 3, "Desk": list("abc") * 100}
    table = kt.read_scenarios(csv(keys | {"x": LOSS, "y": LOSS / 3}), positions="x")
    assert table.to_numpy().ravel().tolist() == LOSS.tolist()


@pytest.mark.parametrize("between", [";", "|", ", ", " "])
def test_several_numbers_in_one_cell(between):
    cells = [between.join(map(str, row)) for row in LOSS.reshape(6, -1)]
    file = csv({"Deal": list("abcdef"), "Notional": COUNT[:6], "PnL": cells})
    with pytest.raises(ValueError, match="several numbers in one cell"):
        kt.read_scenarios(file)

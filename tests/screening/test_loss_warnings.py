from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import kerneltools as kt
from kerneltools.screening.loss_warnings import loss_warnings
from kerneltools.screening.weights import average_about_one
from tests.files.scenarios.test_scenarios import (
    DAYS,
    LONG,
    PLAIN,
    WEIGHTS,
    var,
    with_row,
)

TOTAL = PLAIN.sum(axis=1)
STRAYS = {
    "'date' looks like the scenarios' labels": PLAIN.assign(date=20241231),
    "'x' looks like the scenarios' labels": PLAIN.assign(
        x=DAYS.strftime("%Y%m%d").astype(int)
    ),
    "column 0 looks like the scenarios' labels": PLAIN.reset_index().to_numpy(),
    "'k' looks like the scenarios' labels": PLAIN.assign(k=np.arange(300) * 7 % 300),
    "'Gewicht' looks like weights": PLAIN.assign(Gewicht=3 * WEIGHTS),
    "'w' looks like weights": PLAIN.assign(w=3 * WEIGHTS),
    "column 3 looks like weights": np.c_[PLAIN, WEIGHTS / 300],
    "'x' is the sum of the others": PLAIN.assign(x=TOTAL.round()),
    r"'x' is the sum of \['bonds', 'swaps'\]": PLAIN.assign(
        x=PLAIN.bonds + PLAIN.swaps, y=TOTAL
    ),
    "'Total' is nearly the sum": PLAIN.assign(Total=1.02 * TOTAL),
    "column 3 is the sum": sparse.csr_array(np.c_[PLAIN, TOTAL]),
    r"rows \['Average'\]": with_row("Average", PLAIN.mean()),
    r"rows \[0\]": np.r_[[PLAIN.sum().round()], PLAIN],
    "positions named in 'k'": LONG.assign(k=[5, 6, 9] * 300).set_index("scenario")[
        ["k", "loss"]
    ],
    "positions named in 'desk'": LONG.set_index(["scenario", "desk"]),
}


@pytest.mark.parametrize("cause", STRAYS)
def test_what_is_no_position_or_no_scenario_is_named(cause):
    with pytest.warns(kt.AccuracyWarning) as caught:
        result = kt.allocate_scenarios(STRAYS[cause], 0.9)
    assert pd.Series(result.warnings).str.contains(cause).any()
    assert len(caught) == len(result.warnings)


def clean_table(seed):
    rng = np.random.default_rng(seed)
    rows, width = rng.choice([12, 50, 300, 3000]), rng.choice([1, 2, 3, 4, 8, 30])
    common, own = rng.standard_normal((rows, 1)), rng.standard_t(4, (rows, width))
    sizes = rng.integers(1, 5, width)
    losses = [
        own + common,
        np.c_[own, -own[:, :1], -own[:, :2].sum(axis=1)],  # perfect hedges
        common * sizes + rng.choice([0, 0.01, 0.1]) * own,  # one asset
        np.c_[own, own[:, :1]],  # twins
        rng.poisson(sizes, (rows, width)),
        (own + common > 3) * sizes * 10 ** rng.integers(7),  # defaults
        np.sort(np.exp(own / 2) * 1000, axis=0).round(),
        rng.exponential(1, (rows, width)).round(3),
    ][seed % 8].astype(float)
    return pd.DataFrame(losses).add_prefix("desk ")


def strays(table):
    matrix = table.to_numpy()
    return list(loss_warnings(matrix, table.columns, table.index, matrix.sum(axis=1)))


def test_clean_tables_get_no_warning():
    assert not [found for seed in range(200) if (found := strays(clean_table(seed)))]


class Polars:
    """As much of a polars frame as is used."""

    def __init__(self, frame):
        self.frame, self.columns = frame, list(frame)

    def __getitem__(self, name):
        return self.frame[name].to_numpy()


@pytest.mark.parametrize(
    "table",
    [
        PLAIN.astype(str),
        PLAIN.astype(object).to_numpy(),
        PLAIN.astype(str).map(Decimal),
        PLAIN.assign(x=DAYS),
        PLAIN.assign(x=DAYS.date),
        PLAIN.assign(x=DAYS.strftime("%d.%m.%Y")),
        Polars(PLAIN.assign(x=DAYS)),
    ],
)
def test_text_and_decimals_are_numbers_and_dates_are_labels(table):
    assert var(table) == 163.83


def test_series_are_matched_by_label():
    assert kt.allocate_scenarios(PLAIN, 0.9, WEIGHTS[::-1]).var == pytest.approx(95.87)
    table, groups = PLAIN.set_axis([2, 0, 1], axis=1), pd.Series(["a", "a", "b"])
    sectors = kt.allocate_scenarios(table, 0.9, groups=groups).sectors
    assert sectors.loc["b", "expected_loss"] == pytest.approx(PLAIN.bonds.mean())
    with pytest.warns(kt.AccuracyWarning, match="labels of likelihood_ratios"):
        kt.allocate_scenarios(PLAIN, 0.9, WEIGHTS.reset_index(drop=True))


def test_weights_on_another_scale_are_flagged():
    with pytest.warns(kt.AccuracyWarning, match=r"0\.518.*weights / weights.mean"):
        kt.allocate_scenarios(PLAIN, 0.9, 0.995 ** np.arange(300))
    for weights in (0.94 ** np.arange(1000), 1.3 * WEIGHTS, 0.8 * WEIGHTS):
        assert not average_about_one(np.asarray(weights))


@pytest.mark.parametrize("shift", [0.2, 1, 2, 3, 4])
def test_true_likelihood_ratios_are_not_flagged(shift):
    draws = np.random.default_rng(0).standard_normal((100, 1000))
    assert all(map(average_about_one, np.exp(shift * draws - shift**2 / 2)))

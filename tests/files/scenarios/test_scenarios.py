import gzip
import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import kerneltools as kt
from kerneltools.files.scenarios import parsing

TABLES = Path(__file__).parent / "scenario_tables"
PLAIN = pd.read_csv(TABLES / "08-plain.csv", index_col=0)
CSV = PLAIN.to_csv()
WEIGHTS = pd.read_csv(TABLES / "07-weights-in-another-order.csv", index_col=0)["w"]
LONG = PLAIN.rename_axis(columns="desk").stack().rename("loss").reset_index()
DAYS = pd.bdate_range("2024-01-01", periods=300)


def read(text, **options):
    return kt.read_scenarios(text.encode(), **options)


def var(table):
    result = kt.allocate_scenarios(table, 0.9)
    assert not result.warnings
    return round(result.var, 2)


def with_row(label, row):
    return pd.concat([PLAIN, row.to_frame(label).T])


@pytest.mark.parametrize(
    "name",
    [path.name for path in sorted(TABLES.glob("*.csv")) if "text" not in path.name],
)
def test_each_sample_gives_the_same_losses(name):
    table = kt.read_scenarios(TABLES / name)
    assert_allclose(table, PLAIN)
    assert var(table) == (95.87 if "weight" in name else 163.83)


@pytest.mark.parametrize("form", [Path, pd.read_csv])
def test_thousands_in_text(form):
    table = kt.read_scenarios(form(TABLES / "11-text-numbers.csv"), decimal=".")
    assert_allclose(table, PLAIN * [100, 1, 1])


LAYOUTS = {
    "no header": PLAIN.to_csv(header=False),
    "only numbers": PLAIN.to_csv(header=False, index=False),
    "numbered positions": PLAIN.set_axis(range(3), axis=1).to_csv(index=False),
    "numbered, with a blank": PLAIN.set_axis([7, 8, 9], axis=1).to_csv(index_label=""),
    "numbered, with dates": PLAIN.set_axis([7, 8, 9], axis=1)
    .set_axis(DAYS)
    .to_csv(index_label="date"),
    "from R": CSV.removeprefix("scenario,"),
    "German": PLAIN.to_csv(sep=";", decimal=",", index_label="Szenario-Nr."),
    "title and note": f"Losses\nRun,7\n\n{CSV}\nSource: our model\n",
    "units": CSV.replace("\n", "\n-,EUR,EUR,EUR\n", 1),
    "header twice": CSV.replace("\n150,", "\nscenario,bonds,loans,swaps\n150,"),
    "a unit's name": CSV.replace("bonds", "BP"),
    "a firm called Total": CSV.replace("swaps", "Total"),
    "dates as integers": PLAIN.set_axis(DAYS.strftime("%Y%m%d")).to_csv(
        index_label="x"
    ),
    "rounded total": PLAIN.assign(Summe=PLAIN.sum(axis=1).round()).to_csv(),
    "subtotals": PLAIN.assign(
        a_total=(PLAIN.bonds + PLAIN.swaps).round(1),
        b_total=PLAIN.loans,
        total=PLAIN.sum(axis=1),
    ).to_csv(),
    "total of all rows": with_row("Total 2024", PLAIN.sum()).to_csv(),
    "total without a label": with_row("", PLAIN.sum()).to_csv(index_label="scenario"),
    "mean": with_row("Mean", PLAIN.mean()).to_csv(),
    "a kind of scenario": PLAIN.set_axis(["average", "bad"] * 150).to_csv(),
    "long, respelt": LONG.to_csv().replace("bonds", "Bonds", 1),
    "long": LONG.to_csv(),
    "long, in Finnish": LONG.to_csv(index=False, header=["polku", "kohde", "tappio"]),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(layout):
    assert_allclose(read(LAYOUTS[layout]), PLAIN)


def test_a_workbook_a_gzip_file_and_a_frame():
    book = io.BytesIO()
    with pd.ExcelWriter(book) as writer:
        pd.DataFrame({"alpha": [0.9]}).to_excel(writer, sheet_name="settings")
        PLAIN.set_axis(DAYS).to_excel(
            writer, sheet_name="losses", startrow=2, startcol=1
        )
    for source in (book.getvalue(), gzip.compress(CSV.encode()), PLAIN):
        assert_allclose(kt.read_scenarios(source), PLAIN)


@pytest.mark.parametrize("name", ["Weight", "Wahrscheinlichkeit", "scenario_prob"])
def test_weights_survive_negation_sorting_and_choosing_columns(name):
    text = (-PLAIN).assign(**{name: WEIGHTS / 300}).to_csv()
    assert var(read(text, profits=True)) == 95.87
    assert var(-read(text).sort_values("loans")[["swaps", "bonds", "loans"]]) == 95.87


def test_weights_in_long_format():
    assert (
        var(read(LONG.join(3 * WEIGHTS.rename("weight"), on="scenario").to_csv()))
        == 95.87
    )


def test_ratios_of_importance_sampling_are_not_scaled():
    ratios = np.exp(2 * np.random.default_rng(0).standard_normal(300) - 2)
    table = read(PLAIN.assign(weight=ratios).to_csv())
    assert_allclose(table.index.get_level_values("likelihood_ratio"), ratios)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (with_row(0, PLAIN.sum()).to_csv(index=False), r"left out the rows \[300\]"),
        (PLAIN.assign(k=range(300)).to_csv(), "took the column 'k' for labels"),
        (PLAIN.to_csv(index=False, header=["7", "8", "9"]), "for the positions' names"),
    ],
    ids=["row", "column", "header"],
)
def test_a_guess_is_named(text, cause):
    with pytest.warns(kt.AccuracyWarning, match=cause):
        assert_allclose(read(text), PLAIN)


def test_whole_losses_under_a_countrys_code_are_no_labels():
    assert list(read(PLAIN.round().to_csv(header=["DE", "NO", "AT"]))) == [
        "DE",
        "NO",
        "AT",
    ]


def test_missing_pairs_are_no_loss():
    with pytest.warns(kt.AccuracyWarning, match="lacks 1 of the pairs"):
        assert read(LONG[:-1].to_csv()).iloc[-1].tolist() == [27.58, 17.98, 0]


FAULTS = {
    "row 251, column 'bonds', value 'x": CSV.replace("\n250,", "\n250,x"),
    "row 2, column 'bonds', blank": CSV.replace("100.62", "", 1),
    "row 251.*this row 5": CSV.replace("\n250,", "\n250,1,"),
    "column 'x', value '#N/A'": PLAIN.assign(x="#N/A").to_csv(),
    "repeated": CSV.replace("loans", "bonds"),
    "comes twice": pd.concat([LONG, LONG[:1]]).to_csv(index=False),
    "one column of losses": LONG.assign(other=LONG.loss**2).to_csv(index=False),
    "weights are 0 or more": PLAIN.assign(weight=WEIGHTS - 1).to_csv(),
    "pass decimal=": "a;b\n1.234;2.345\n3.456;4.567\n",
    "no table of numbers": "a,b\n",
}


@pytest.mark.parametrize("cause", FAULTS)
def test_a_fault_is_refused_with_its_place(cause):
    with pytest.raises(ValueError, match=cause):
        read(FAULTS[cause])


@pytest.mark.parametrize("layout", ["no header", "German", "title and note", "mean"])
def test_the_middle_of_a_plain_file_is_left_to_pandas(layout):
    options = parsing.Options(None, None, None)
    quick = parsing._read_quickly(LAYOUTS[layout].encode(), options)
    assert len(quick.table.rows) < len(quick.columns[1]) == len(PLAIN)

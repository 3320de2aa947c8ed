"""Books that are stacked, that name categories as borrowers, or have a table below."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import kerneltools as kt

TAPES = Path(__file__).with_name("tapes")
BOOK = "Name,Exposure,PD,LGD\nA,100,0.01,0.5\nB,220,0.02,0.5\nC,310,0.03,0.5\n"


def read(source, **keywords):
    source = source.encode() if isinstance(source, str) else source
    return kt.read_portfolio(source, 1, rho=0.2, lgd_variance=0.04, **keywords)


def stacked(header, labels, names="Borrower", drift=0.03):
    first = pd.DataFrame({"EAD": [100, 340, 75, 910, 220, 48], "PD": 0.01, "LGD": 0.5})
    if names:
        first[names] = list("ABCDEF")
    copies = [
        first.assign(EAD=first["EAD"] * (1 + drift * n), **{header: label})
        for n, label in enumerate(labels)
    ]
    return pd.concat(copies, ignore_index=True)


def test_merged_borrowers_are_joined():
    book = read(TAPES / "18-merged-borrowers.xlsx")
    assert list(book.obligor) == [f"Firm {row // 3}" for row in range(12)]


@pytest.mark.parametrize(
    ("source", "header"),
    [
        (TAPES / "19-stacked-snapshots.csv", "Reporting date"),
        (stacked("Stichtag", ["30.06.2025", "31.12.2025"], drift=1), "Stichtag"),
        (stacked("as_of", [20250630, 20251231], names=None), "as_of"),
        (stacked("Scénario", [1, 2, 3]).sort_values("Borrower"), "Scénario"),
        (stacked("Okres", ["2025Q1", "2025Q2"]), "Okres"),
        (stacked("Päivä", pd.to_datetime(["2025-06-30", "2025-12-31"])), "Päivä"),
        (stacked("Year", [2024, 2025]).drop(index=3), "Year"),
        (stacked("Date", ["Jun-25", "Dec-25"]).assign(ID=range(12)), "Date"),
        (stacked("View", ["Baseline", "Adverse"]), "View"),
        (stacked("Wariant", ["x", "y"], drift=0), "Wariant"),
    ],
)
def test_stacked_copies_are_flagged(source, header):
    with pytest.warns(kt.AccuracyWarning, match=f"once for each '{header}'"):
        read(source)


def test_stacked_copies_explain_repeated_ids():
    with pytest.raises(kt.PortfolioError) as caught:
        read(stacked("Scenario", ["Base", "Stress"], names="Loan ID"))
    assert "2 times, once for each 'Scenario'" in caught.value.problems[0]


def test_dates_that_do_not_repeat_the_book_get_no_warning():
    assert not read(stacked("Maturity date", ["2027-06-30", "2029-06-30"])).warnings
    parts = stacked("Reporting date", ["2025-11-30", "2025-12-31"])
    assert not read(parts.assign(Borrower=list("AABBCCDDEEFF"))).warnings


def lent_to(names):
    loans = pd.DataFrame({"Counterparty": list(names) * 10, "PD": 0.01, "LGD": 0.5})
    return loans.assign(EAD=100 + loans.index)


@pytest.mark.parametrize(
    "source",
    [
        TAPES / "20-categories-as-borrowers.csv",
        lent_to(["Firmenkunden", "KMU", "Privatkunden"]),
        lent_to(["Grandes entreprises", "PME", "Particuliers"]),
        lent_to(["NON_FINANCIAL_CORPORATIONS", "Central governments", "Shipping"]),
        lent_to(["Corporate"]),
        lent_to("XYZ").assign(Sector=list("XYZ") * 10),
        lent_to("XYZ").assign(**{"Client name": [f"F{n // 2}" for n in range(30)]}),
    ],
)
def test_categories_as_borrowers_are_flagged(source):
    with pytest.warns(kt.AccuracyWarning, match="If these are categories"):
        read(source)
    assert read(source, columns={"obligor": None}).obligor is None
    assert not read(source, columns={"obligor": "Counterparty"}).warnings


@pytest.mark.parametrize(
    "names", [["Bank A", "Bank B"], ["Retail", "Mill", "Shop"], ["Energy Corp"], "123"]
)
def test_few_borrowers_may_have_many_loans(names):
    assert not read(lent_to(names)).warnings


def ordinary_book(seed):
    rng = np.random.default_rng(seed)
    size = rng.choice([12, 30, 200])
    return pd.DataFrame(
        {
            "Loan ID": range(size),
            "Borrower": [
                f"Firm {n}" for n in rng.integers(rng.integers(2, 20), size=size)
            ],
            "EAD": rng.lognormal(10, rng.choice([0.05, 1]), size).round(2),
            "PD": rng.uniform(0.001, 0.05, size),
            "LGD": 0.45,
            "Reporting date": "2025-12-31",
            "Maturity": rng.choice(["2027-06-30", "2029-06-30"], size),
            "Year": rng.choice([2022, 2023, 2024], size),
            "Product": np.resize(["Term loan", "Overdraft"], size),
        }
    )


@pytest.mark.parametrize("seed", [*range(10), 23, 88, 98])
def test_ordinary_books_get_no_warning(seed):
    book = ordinary_book(seed)
    assert not read(book).warnings
    assert not read(book.drop(columns="Loan ID")).warnings


@pytest.mark.parametrize(
    ("below", "rows"),
    [
        (
            ",,,\nSold in the year,,,\n,,,\nName,Exposure,Price,Gain\nD,50,52,2",
            "6 to 9",
        ),
        ("\nRating,PD\nAA,0.001\nB,0.03", "6 to 8"),
        ("Verkauft,Betrag,Preis,Gewinn\nD,50,52,2", "5 to 6"),
        ("\nKunde,Betrag,Quote,Anteil\nD,50,0.1,0.2", "6 to 7"),
        ("\nName,Exposure,PD,LGD\nD,50,0.1,0.2", "6 to 7"),
        ("\nRegion,2023,2024,2025\nNorth,50,52,55", "6 to 7"),
        ("\nLimit,500,,\nHeadroom,20,,", "6 to 7"),
    ],
)
def test_a_table_below_the_book_is_named_once(below, rows):
    with pytest.raises(kt.PortfolioError) as caught:
        read(BOOK + below)
    (problem,) = caught.value.problems
    assert "another table" in problem
    assert f"rows {rows} to a sheet of their own" in problem


@pytest.mark.parametrize(
    "below",
    [
        "\nD,50,n/a,0.5",
        "\nD,50,,0.5\nE,60,,0.5",
        "\nEnergy,,,\nD,50,0.1,0.5",
        "\nTotal,630,,\nMean,210,,",
    ],
)
def test_other_faults_after_an_empty_row_keep_their_advice(below):
    with pytest.raises(kt.PortfolioError) as caught:
        read(BOOK + below)
    assert "another table" not in str(caught.value)


def test_a_book_above_a_fuller_table_is_not_dropped_in_silence():
    with pytest.warns(kt.AccuracyWarning, match="Row 1 starts another table of loans"):
        read(BOOK + "\nName,Exposure,PD,LGD,Rating\nD,50,0.1,0.2,B")

import io

import numpy as np
import pandas as pd
import pytest

import kerneltools as kt
from kerneltools.files.counts import read_counts
from tests.histories import history

COUNTS = ["obligors", "defaults"]
LONG = history(0.2, 1, 8, {"BB-": (0.02, 1200), "B": (0.05, 800), "C": (0.2, 90)})
LONG["year"] += 2011
BY_RATING = LONG.groupby("rating", as_index=False)[COUNTS].sum()
BY_YEAR = LONG.groupby("year", as_index=False)[COUNTS].sum()
WIDE = LONG.pivot(index="year", columns="rating")
STACKED = LONG.melt(["year", "rating"], var_name="measure")


def with_rows(*more):
    return pd.concat([LONG, *more], ignore_index=True)


def headed(form, wide=WIDE):
    return wide.set_axis([form.format(*pair) for pair in wide], axis=1)


def assert_read(source):
    found = read_counts(source).astype({"year": int}).to_numpy().tolist()
    assert sorted(found) == sorted(LONG.to_numpy().tolist())


def as_file(table, **options):
    return table.to_csv(index=any(table.index.names), **options).encode()


TABLES = {
    "plain": LONG,
    "indexed": LONG.set_index(["year", "rating"]),
    "totals by rating": with_rows(BY_RATING.assign(year="Total")),
    "totals by year": with_rows(BY_YEAR.assign(rating="All ratings")),
    "German totals": with_rows(BY_YEAR.assign(rating="Insgesamt")),
    "blank totals": with_rows(BY_YEAR),
    "a span of years": with_rows(BY_RATING.assign(year="2011-2018")),
    "a grand total": with_rows(LONG[COUNTS].sum().to_frame().T.assign(year="Total")),
    "spellings": LONG.replace({"rating": {"B": "B "}}).assign(
        rating=lambda t: t["rating"].mask(t.index == 1, "bb -")
    ),
    "headers": LONG.set_axis(["Cohort", "Grade", "Issuers", "No. of defaults"], axis=1),
    "German": LONG.set_axis(["Jahr", "Ratingklasse", "Schuldner", "Ausfälle"], axis=1),
    "with rates": LONG.assign(**{"Default rate (%)": 1.5, "exposure": 7}),
    "thousands": LONG.assign(obligors=LONG["obligors"].map("{:,}".format)),
    "wide": headed("{1} {0}"),
    "wide, count first": headed("{0}_{1}"),
    "wide, in brackets": headed("Number of {0} ({1})"),
    "wide, with totals": headed("{1} {0}").join(
        BY_YEAR.set_index("year").add_prefix("Total ")
    ),
    "two rows of headers": WIDE,
    "ratings above": WIDE.swaplevel(axis=1).sort_index(axis=1),
    "years across": headed("{0} {1}", LONG.pivot(index="rating", columns="year")),
    "stacked": STACKED.pivot(
        index=["rating", "measure"], columns="year", values="value"
    ),
    "melted": STACKED,
}


@pytest.mark.parametrize("table", TABLES.values(), ids=TABLES)
def test_counts_as_people_keep_them(table):
    assert_read(table)
    assert_read(b"Default study\n\n" + as_file(table, sep=";") + b"\nSource: our own\n")


def test_a_path_and_a_workbook_give_the_fit_of_the_table(tmp_path):
    (tmp_path / "counts.csv").write_bytes(as_file(LONG))
    WIDE.to_excel(workbook := io.BytesIO())
    expected = kt.fit_default_counts(LONG)
    for source in (str(tmp_path / "counts.csv"), workbook.getvalue()):
        fit = kt.fit_default_counts(source)
        assert fit.rho == pytest.approx(expected.rho, abs=1e-5)  # the search's step
        assert fit.pd.to_dict() == pytest.approx(expected.pd.to_dict(), abs=1e-5)


def test_sums_under_any_name_are_left_out_with_a_warning():
    risky = LONG[LONG["rating"] != "BB-"].groupby("year", as_index=False)[COUNTS].sum()
    for more in (risky.assign(rating="Speculative"), BY_RATING.assign(year=9999)):
        with pytest.warns(kt.AccuracyWarning, match="sums of others"):
            assert_read(with_rows(more))
    with pytest.warns(kt.AccuracyWarning, match="not the sum"):
        assert_read(with_rows(BY_RATING.assign(year="Average", defaults=0.5)))


def test_ratings_keep_their_own_names():
    for names in ([1, 2, 3], ["Portfolio A", "Portfolio B", "Portfolio C"]):
        table = LONG.assign(rating=np.repeat(names, 8))
        assert list(read_counts(table)["rating"].unique()) == names
    with pytest.warns(kt.AccuracyWarning, match="fitted apart"):
        assert read_counts(LONG.replace("C", "b"))["rating"].nunique() == 3


def test_a_year_written_in_two_ways_is_flagged():
    years = LONG["year"].astype(str).mask(LONG.index == 0, "FY2011")
    with pytest.warns(kt.AccuracyWarning, match="two independent years"):
        read_counts(LONG.assign(year=years))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("year,rating,default rate\n2011,B,0.02", "rates alone"),
        ("Year,BB,B\n2011,0.4%,2%", "rates alone"),
        ("year,rating,issuers,defaults (%)\n2011,B,100,2", r"\['defaults'\].*rates"),
        ("year,B obligors,B defaults,C defaults\n2011,9,1,2", r"\['C'\] need both"),
        ("year,rating,issuers,firms,defaults\n2011,B,9,8,1", "keep only one"),
        ("year,rating,obligors,defaults\n2011,B,1,200,5", "row 2 has more cells"),
        ("year,rating,obligors,defaults\n2011,B,800.000,5", "thousands or decimals"),
        ("year,rating,obligors,defaults\n2011,B,800,", "row 2 .*not blank"),
        ("year,rating,obligors,defaults\n", "no rows"),
        ("year,obligors,defaults\n2011,90,1\n2011,80,2", r"\['rating'\]"),
    ],
)
def test_what_cannot_be_fitted_is_refused_with_its_cause(text, cause):
    with pytest.raises(ValueError, match=cause):
        kt.fit_default_counts(text.encode())


def test_clean_histories_come_back_whole_and_without_a_warning():
    rng = np.random.default_rng(1)
    for seed in range(25):
        # Round cohorts, so that some are the sum of others.
        grades = {
            f"R{i}": (10 ** rng.uniform(-4, -1), 100 * rng.integers(1, 4))
            for i in range(rng.integers(1, 8))
        }
        table = history(0.1, seed, rng.integers(5, 20), grades)
        assert (read_counts(table)[COUNTS] == table[COUNTS]).all(axis=None)

"""Tables 2 to 12 against the printed ones. docs/paper.md derives the limits."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import kerneltools as kt
from kerneltools.paper import run
from tests.marks import thorough_but_first

SEEDS, NUMBERS, RUNS = (1, 2, 3, 4), range(2, 13), 25
FALSE_ALARM = 0.01  # for all the comparisons of this file together


def columns(number, ending):
    return [name for name in kt.printed_table(number) if name.endswith(ending)]


def cells(table, ending):
    """A table's means or CVs, in the order of the columns of `by_run`."""
    return (
        table[[name for name in table if name.endswith(ending)]]
        .to_numpy()
        .ravel(order="F")
    )


# For each seed: every mean, and the median of every column of means or of CVs.
COMPARISONS = len(SEEDS) * sum(
    len(kt.printed_table(number)) * len(columns(number, "mean"))
    + len(columns(number, ("mean", "cv")))
    for number in NUMBERS
)


def limit(degrees_of_freedom):
    return stats.t.isf(FALSE_ALARM / COMPARISONS / 2, degrees_of_freedom)


@cache
def study(seed, reading="printed"):
    return kt.run_study(seed=seed, reading=reading, progress=False)


@cache
def resampled(number):
    """The means and CVs of 4,000 studies, each of 25 runs drawn from all the seeds'."""
    pool = np.vstack([study(seed).by_run(number) for seed in SEEDS])
    studies = pool[np.random.default_rng(0).integers(len(pool), size=(4000, RUNS))]
    means = np.abs(studies.mean(axis=1))
    return {"mean": means, "cv": studies.std(axis=1, ddof=1) / means}


def mean_misses(ours, printed, number):
    """Two-sample t statistics, as fractions of their limit."""
    variance, freedom = ours.by_run(number).var().to_numpy(), RUNS - 1
    if number != 6:  # the one table that prints no spread
        variance, freedom = (
            (variance + (cells(printed, "mean") * cells(printed, "cv")) ** 2) / 2,
            2 * freedom,
        )
    gaps = cells(ours.table(number), "mean") - cells(printed, "mean")
    return np.abs(gaps) / np.sqrt(2 * variance / RUNS) / limit(freedom)


def column_misses(ours, printed, number, ending):
    """Each column's median log ratio of ours to the printed, over its limit."""

    def medians(one, other):
        gaps = np.log(np.abs(one / other))
        return np.median(gaps.reshape(*gaps.shape[:-1], -1, len(printed)), axis=-1)

    noise = medians(*np.split(resampled(number)[ending], 2)).std(axis=0)
    found = medians(cells(ours.table(number), ending), cells(printed, ending))
    return np.abs(found) / noise / limit(len(SEEDS) * RUNS - 1)


@pytest.mark.parametrize("number", range(1, 13))
def test_layout_is_the_printed_one(number):
    ours, printed = study(SEEDS[0]).table(number), kt.printed_table(number)
    pd.testing.assert_series_equal(ours.dtypes, printed.dtypes)
    pd.testing.assert_frame_equal(
        ours.select_dtypes(exclude=float), printed.select_dtypes(exclude=float)
    )


@pytest.mark.parametrize("number", NUMBERS)
@pytest.mark.parametrize("seed", thorough_but_first(SEEDS))
def test_means(seed, number):
    assert mean_misses(study(seed), kt.printed_table(number), number).max() < 1


@pytest.mark.thorough
@pytest.mark.parametrize("number", NUMBERS)
@pytest.mark.parametrize("seed", SEEDS)
def test_columns_of_means(seed, number):
    printed = kt.printed_table(number)
    assert column_misses(study(seed), printed, number, "mean").max() < 1


@pytest.mark.thorough
@pytest.mark.parametrize("number", [number for number in NUMBERS if number != 6])
@pytest.mark.parametrize("seed", SEEDS)
def test_coefficients_of_variation(seed, number):
    # One scenario with a large likelihood ratio can triple a CV, so no normal limit
    # holds for a single cell.
    assert column_misses(study(seed), kt.printed_table(number), number, "cv").max() < 1


@pytest.mark.parametrize("number", [7, 8, 11])
@pytest.mark.parametrize("seed", thorough_but_first(SEEDS))
def test_the_same_assets_are_the_noisy_ones(seed, number):
    ours, printed = study(seed).table(number), kt.printed_table(number)
    for name in columns(number, "cv"):
        assert (
            stats.spearmanr(ours[name], printed[name], alternative="greater").pvalue
            < FALSE_ALARM
        )


@pytest.mark.thorough
def test_the_texts_reading_misses_tables_4_and_6():
    text = study(SEEDS[0], "text")
    assert np.all(mean_misses(text, kt.printed_table(4), 4) > 1)
    standard, *shifted = mean_misses(text, kt.printed_table(6), 6)
    assert standard < 1 < min(shifted)


@pytest.mark.thorough
@pytest.mark.parametrize("factor", [2 / 3, 4 / 3])
def test_a_bandwidth_off_by_a_third_would_be_noticed(monkeypatch, factor):
    rule = run.closed_form_bandwidth
    monkeypatch.setattr(
        run, "closed_form_bandwidth", lambda *arguments: factor * rule(*arguments)
    )
    assert (
        mean_misses(
            kt.run_study(seed=SEEDS[0], progress=False), kt.printed_table(6), 6
        ).max()
        > 1
    )


@pytest.mark.thorough
def test_contributions_off_by_a_tenth_would_be_noticed():
    printed = kt.printed_table(7)
    scaled = printed.assign(importance_mean=1.1 * printed["importance_mean"])
    assert column_misses(study(SEEDS[0]), scaled, 7, "mean")[1] > 1


@pytest.mark.thorough
def test_swapped_methods_would_be_noticed():
    printed = kt.printed_table(7)
    swapped = printed.assign(
        standard_cv=printed["importance_cv"], importance_cv=printed["standard_cv"]
    )
    assert column_misses(study(SEEDS[0]), swapped, 7, "cv").min() > 1


def test_swapped_sectors_would_be_noticed():
    swapped = kt.printed_table(9).iloc[::-1]
    assert mean_misses(study(SEEDS[0]), swapped, 9).max() > 1

"""What holds for every method."""

import pickle
from functools import cache

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import kerneltools as kt
from kerneltools import allocation
from tests import books

every_method = pytest.mark.parametrize(
    "method", ["standard", "mean-shift", "exact", "conditional"]
)
PARTS = ["var_contribution", "es_contribution"]
COLUMNS = [
    *(
        "var_contribution",
        "var_contribution_se",
        "es_contribution",
        "es_contribution_se",
    ),
    *("expected_loss", "standalone_var", "diversification_index"),
    *("economic_capital", "capital_share"),
]
BOOK = books.book(30, 3)


def allocate(book, method, alpha=0.99, seed=1):
    return kt.allocate(book, alpha, method, 20_000, seed)


@cache
def usual(method):
    return allocate(BOOK, method)


@every_method
def test_assets_add_up_to_sectors_and_to_the_whole(method):
    result = usual(method)
    assert list(result.assets) == list(result.sectors) == COLUMNS
    assert list(result.assets.index) == list(BOOK.ids)
    additive = [*PARTS, "expected_loss"]
    assert_allclose(
        result.assets[additive].groupby(BOOK.sector).sum(), result.sectors[additive]
    )
    assert_allclose(
        result.assets[additive].sum(),
        [result.var, result.expected_shortfall, result.expected_loss],
    )


@every_method
def test_capital_and_indices_follow_their_definitions(method):
    result = usual(method)
    assert result.economic_capital == result.var - BOOK.expected_loss()
    wholes = result.diversification_index, result.sector_diversification_index
    for table, whole in zip((result.assets, result.sectors), wholes, strict=True):
        inside, alone = (
            table[name] - table["expected_loss"]
            for name in ("var_contribution", "standalone_var")
        )
        assert_allclose(table["diversification_index"], inside / alone.where(alone > 0))
        assert whole == pytest.approx(inside.sum() / alone.sum())


@every_method
@pytest.mark.parametrize("unit", [1e-9, 1e6])
def test_the_currency_unit_does_not_matter(method, unit):
    scaled = allocate(BOOK.replace(exposure=unit * BOOK.exposure), method)
    assert_allclose(scaled.assets[PARTS] / unit, usual(method).assets[PARTS], rtol=1e-4)


@every_method
def test_the_recorded_seed_repeats_the_result(method):
    first = allocate(BOOK, method, seed=np.random.default_rng(5))
    pd.testing.assert_frame_equal(
        allocate(BOOK, method, seed=first.seed).assets, first.assets, check_exact=True
    )
    assert pickle.loads(pickle.dumps(first)).var == first.var


@every_method
@pytest.mark.parametrize(
    ("book", "alpha"), [(kt.paper_portfolio(), 0.3), (books.loans(pd=[1e-3] * 2), 0.99)]
)
def test_where_var_is_zero_so_are_its_contributions(method, book, alpha):
    result = allocate(book, method, alpha)
    assert result.var == 0
    assert not result.assets["var_contribution"].any()
    expected = book.expected_loss() / (1 - alpha)
    assert (
        abs(result.expected_shortfall - expected)
        <= 4 * result.expected_shortfall_se + 1e-12
    )


@every_method
def test_assets_that_cannot_lose_get_nothing(method):
    book = books.loans(
        pd=[0, 0.1, 0.1, 0.1, 0.1],
        exposure=[1, 0, 1, 1, 2],
        lgd=[0.5, 0.5, 0, 0.5, 0.5],
        lgd_variance=[0.05, 0.05, 0, 0.05, 0.05],
        sector=list("AABBC"),
    )
    result = allocate(book, method)
    assert not result.assets.iloc[:3].any().any()
    for table in result.assets, result.sectors:
        assert table.drop(columns="diversification_index").notna().all().all()
        assert table["diversification_index"].isna().equals(table["expected_loss"] == 0)
    assert allocate(book.replace(pd=0.0), method).expected_shortfall == 0


@every_method
def test_a_defaulted_loan_with_a_fixed_lgd_adds_just_its_loss(method):
    def with_first(probability):
        first = np.arange(len(BOOK)) == 0
        variance = np.where(first, 0, BOOK.lgd_variance)
        return allocate(
            BOOK.replace(
                pd=np.where(first, probability, BOOK.pd), lgd_variance=variance
            ),
            method,
        )

    result, loss = with_first(1), BOOK.exposure[0] * BOOK.lgd[0]
    assert_allclose(result.assets[PARTS].iloc[0], loss)
    without = with_first(0)
    assert (
        abs(result.var - loss - without.var)
        <= 4 * np.hypot(result.var_se, without.var_se) + 1e-6
    )


@pytest.fixture(scope="module")
def one_sector():
    return allocate(books.book(30, 1), "exact")


@every_method
def test_perfectly_correlated_sectors_work(method, one_sector):
    result = allocate(books.book(30, 2, 1.0), method)
    assert abs(result.var - one_sector.var) <= 4 * result.var_se + 1e-4 * result.var


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"alpha": 99.9}, "0.999 for 99.9%"),
        ({"method": "kernel"}, "must be one of"),
        ({"scenarios": 0}, "whole number"),
        ({"scenarios": 10**9}, "the limit is 20,000,000"),
        ({"seed": 1.5}, "seed must be"),
        ({"bandwidth_multiplier": 0, "method": "standard"}, "positive"),
        ({"bandwidth_multiplier": 2}, "is for the methods"),
        ({"executor": "threads"}, "concurrent.futures.Executor"),
        ({"portfolio": BOOK.to_frame()}, "must be a Portfolio"),
    ],
)
def test_bad_input_is_refused_with_its_cause(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        kt.allocate(**{"portfolio": BOOK} | arguments)


def test_a_portfolio_past_the_limit_is_refused(monkeypatch):
    assert allocation.MAX_ASSETS >= 1_000_000
    monkeypatch.setattr(allocation.of_portfolio, "MAX_ASSETS", 1000)
    with pytest.raises(ValueError, match="1,001 assets and the limit is 1,000"):
        kt.allocate(books.loans(pd=np.full(1001, 0.01)))


def test_there_is_no_index_without_positive_standalone_capital():
    # Alone, the first loan has no VaR, and the second loses its mean for certain.
    book = books.loans(
        pd=[0.005, 1, 0.1, 0.1], lgd_variance=[0.05, 0, 0.05, 0.05], sector=list("ABCC")
    )
    result = allocate(book, "standard")
    assert list(result.assets["diversification_index"].isna()) == [1, 1, 0, 0]
    assert list(result.sectors["diversification_index"].isna()) == [1, 1, 0]
    safe = allocate(books.loans(pd=[0.005] * 20), "standard")
    assert np.isnan(safe.diversification_index)
    assert safe.sector_diversification_index == pytest.approx(1)


@every_method
def test_obligors_are_their_loans_added_up(method):
    book = books.widened(borrowers=True)
    result = allocate(book, method)
    table, additive = result.obligors, [*PARTS, "expected_loss"]
    assert list(table) == COLUMNS
    assert list(table.index) == list(book.obligor.unique())
    summed = result.assets.groupby(book.obligor, sort=False).sum()
    assert_allclose(table[additive], summed[additive])
    # A borrower of one loan is that loan, error bars and all.
    single = ~book.obligor.duplicated(keep=False)
    assert_allclose(table.loc[book.obligor[single]], result.assets[single], rtol=1e-6)
    assert (table["es_contribution_se"] <= summed["es_contribution_se"] * 1.001).all()
    assert pickle.loads(pickle.dumps(result)).obligors.equals(table)


def test_with_no_borrowers_named_each_asset_is_one():
    result = allocate(BOOK, "standard")
    pd.testing.assert_frame_equal(result.obligors, result.assets.rename_axis("obligor"))


def test_the_display_is_short_and_escapes_the_users_text():
    book = books.loans(id=[f"<b>{k}" for k in range(50)], sector="<i>")
    html = kt.allocate(book)._repr_html_()
    assert "largest 5 of 50" in html
    assert html.count("&lt;b&gt;") == 5
    assert "<i>" not in html

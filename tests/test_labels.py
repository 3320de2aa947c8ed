"""Series are paired by label, and a level that looks like a tail is flagged."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import kerneltools as kt
from kerneltools._checks import keeps_warnings, matched, warn

RNG = np.random.default_rng(1)
X, Y, W = (pd.Series(RNG.uniform(0.1, 1.9, 200)).rename("d{}".format) for _ in range(3))
BOOK = kt.paper_portfolio()
PDS = pd.Series(np.linspace(0.001, 0.02, len(BOOK)), BOOK.ids)
SHIFT = pd.Series([-2.0, -1.0, 0.0, 0.5], BOOK.factors)
CLASSES = pd.Series(np.where(W > 1, "corporate", "mortgage"), W.index)
CALLS = {
    "var": (partial(kt.value_at_risk, X, 0.9), W),
    "es": (partial(kt.expected_shortfall, X, 0.9), W),
    "density": (partial(kt.kernel_density, X, 1.0, None), W),
    "y": (lambda y: kt.nadaraya_watson(X, y, 1.0), Y),
    "table of y": (lambda y: kt.nadaraya_watson(X, y, 1.0), pd.concat([Y, W], axis=1)),
    "weights": (partial(kt.nadaraya_watson, X.to_numpy(), Y, 1.0, None), W),
    "lgd": (partial(kt.irb_capital, X / 100), Y / 2),
    "class": (partial(kt.irb_capital, 0.01, Y / 2, 2.5), CLASSES),
    "replace": (lambda given: BOOK.replace(pd=given).pd, PDS),
    "select": (lambda mask: BOOK.select(mask).ids.to_numpy(), PDS > 0.015),
    "simulate": (lambda shift: kt.simulate(BOOK, 5, shift, 1).factors, SHIFT),
    "kept shift": (lambda shift: kt.simulate(BOOK, 5, shift, 1).shift, SHIFT),
    "mean": (BOOK.expected_losses, SHIFT),
    "chance": (BOOK.positive_loss_probability, SHIFT),
    "factors": (lambda s: BOOK.conditional_pd(pd.DataFrame([s, s])), SHIFT),
}


@pytest.mark.parametrize(("call", "given"), CALLS.values(), ids=CALLS)
def test_a_series_goes_by_its_labels_or_is_flagged_once(call, given):
    expected = call(given.to_numpy())
    assert_array_equal(call(given.iloc[::-1]), expected)
    with pytest.warns(kt.AccuracyWarning, match="paired by position") as caught:
        assert_array_equal(call(given.rename("other {}".format)), expected)
    assert len(caught) == 1


def test_repeated_labels_pair_only_in_the_same_order():
    given = pd.Series([1, 2, 3], list("aab"))
    assert matched(pd.Index(list("aab")), given, "w") is given
    with pytest.warns(kt.AccuracyWarning, match="repeated"):
        assert matched(pd.Index(list("aba")), given, "w") is given


def test_a_column_of_the_table_behind_a_portfolio_needs_no_ids():
    table = BOOK.to_frame().reset_index()
    assert_allclose(BOOK.replace(pd=2 * table["pd"]).pd, 2 * BOOK.pd)
    assert list(BOOK.select(table.index.to_series() < 2).ids) == list(BOOK.ids[:2])


def test_ids_match_the_numbers_that_they_were_made_from():
    table = BOOK.to_frame()[:3].set_axis([7, 3, 5])
    book = kt.Portfolio.from_frame(table, 0.5)
    assert list(book.replace(exposure=pd.Series({3: 1, 5: 2, 7: 3})).exposure) == [
        3,
        1,
        2,
    ]


@pytest.mark.parametrize("alpha", [0.1, 0.01, 0.001])
@pytest.mark.parametrize(
    "call",
    [
        partial(kt.value_at_risk, X),
        partial(kt.expected_shortfall, X),
        BOOK.standalone_var,
        partial(kt.allocate, BOOK),
    ],
)
def test_a_tail_probability_is_flagged_once(call, alpha):
    with pytest.warns(kt.AccuracyWarning, match=f"pass alpha={1 - alpha:g}") as caught:
        result = call(alpha)
    assert len(caught) == 1
    if isinstance(result, kt.Allocation):
        assert result.warnings == (str(caught[0].message),)


def test_each_warning_of_a_call_is_issued_once_and_kept():
    losses, others = pd.concat([X, Y], axis=1), W.rename("other {}".format)
    with pytest.warns(kt.AccuracyWarning) as caught:
        result = kt.allocate_scenarios(losses, 0.1, others)
    assert result.warnings == tuple(str(each.message) for each in caught)
    for cause in ("tail probability", "labels of likelihood_ratios"):
        assert sum(cause in message for message in result.warnings) == 1
    assert {each.filename for each in caught} == {__file__}


@pytest.mark.parametrize(
    "change", [lambda pds: BOOK.replace(pd=pds), lambda pds: BOOK.select(pds > 0.002)]
)
def test_a_portfolio_hands_a_doubtful_pairing_to_its_results(change):
    with pytest.warns(kt.AccuracyWarning, match="paired by position") as caught:
        book = change(PDS.rename("other {}".format))
    assert kt.allocate(book).warnings == (str(caught[0].message),)


def test_a_call_keeps_no_warning_of_another_thread():
    @keeps_warnings
    def call():
        with ThreadPoolExecutor(1) as pool:
            pool.submit(warn, "theirs").result()
        warn("ours")
        return BOOK

    with pytest.warns(kt.AccuracyWarning) as caught:
        assert call().warnings == ("ours",)
    assert len(caught) == 2

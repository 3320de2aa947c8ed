import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import sparse

import kerneltools as kt
from kerneltools import teaching
from kerneltools.allocation import of_scenarios
from kerneltools.scenarios import matrix
from tests import books
from tests.returns import Elliptical

LOSSES = np.c_[
    kt.simulate(books.book(9, 3), 30_000, seed=1).losses.toarray(), np.zeros(30_000)
]
LOSSES[::7, 3] -= 1e4  # a position that can gain
EXPECTED = kt.allocate_scenarios(LOSSES, 0.99)
FRAME = pd.DataFrame(LOSSES, columns=list("abcdefghij"))


@pytest.mark.parametrize(
    "form",
    [
        sparse.csr_array,
        sparse.coo_matrix,
        np.asfortranarray,
        pd.DataFrame,
        np.ndarray.tolist,
        lambda x: pd.DataFrame(x).astype("Float64"),
    ],
)
def test_every_form_of_a_matrix_gives_the_same_result(form):
    assert_allclose(
        kt.allocate_scenarios(form(LOSSES), 0.99).assets, EXPECTED.assets, rtol=1e-6
    )


def test_a_read_only_single_precision_memory_map(tmp_path):
    np.save(tmp_path / "losses.npy", LOSSES.astype(np.float32))
    result = kt.allocate_scenarios(
        np.load(tmp_path / "losses.npy", mmap_mode="r"), 0.99
    )
    assert_allclose(result.assets, EXPECTED.assets, rtol=1e-3)


@pytest.mark.parametrize(("mean", "kind"), [(0, np.float32), (10_000, np.float64)])
def test_a_large_matrix_is_summed_in_single_precision_near_0(mean, kind, monkeypatch):
    monkeypatch.setattr(matrix, "_MOST_KEPT", 100)
    losses = np.random.default_rng(0).normal([0, mean], 1, (500, 2)).astype(np.float32)
    assert matrix._summing_precision(losses) is kind


def test_a_column_of_zeros_has_no_contribution():
    assert not EXPECTED.assets.iloc[-1, :6].any()
    assert np.isnan(EXPECTED.assets["diversification_index"].iloc[-1])


@pytest.mark.parametrize("most_kept", [10**7, 80_000], ids=["one pass", "strips"])
@pytest.mark.parametrize("shift", [0.0, 2.0])
def test_stand_alone_vars_and_means_are_each_columns_own(shift, most_kept, monkeypatch):
    monkeypatch.setattr(matrix, "_MOST_KEPT", most_kept)
    returns = Elliptical(5)
    losses, ratios = returns.draw(40_000, 1, shift)
    losses[:, 4] = np.where(losses[:, 4] > 0, 3.0, 0.0)  # ties at its VaR
    result = kt.allocate_scenarios(losses, 0.99, ratios, groups=list("aabba"))
    columns = np.c_[
        losses, losses[:, [0, 1, 4]].sum(axis=1), losses[:, 2:4].sum(axis=1)
    ]
    both = pd.concat([result.assets, result.sectors])
    assert_allclose(
        both["standalone_var"], [kt.value_at_risk(x, 0.99, ratios) for x in columns.T]
    )
    noise = (ratios[:, None] * losses[:, :4]).std(axis=0) / 200
    assert np.all(np.abs(both["expected_loss"][:4] - returns.mean[:4]) < 4 * noise)


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
def test_skipping_stand_alone_vars_changes_nothing_else(form, tmp_path):
    # With an expected gain, a sum that skipped NaN would give an index.
    gaining = form(LOSSES - 2 * LOSSES.mean())
    whole, quick = (
        kt.allocate_scenarios(gaining, 0.99, groups=list("ab") * 5, standalone=flag)
        for flag in (True, False)
    )
    skipped = ["standalone_var", "diversification_index"]
    assert quick.assets[skipped].isna().all(axis=None)
    assert np.isnan(quick.diversification_index)
    assert_allclose(*(each.assets.drop(columns=skipped) for each in (quick, whole)))
    assert_allclose(quick.sectors, whole.sectors)
    kt.save_allocation(quick, tmp_path / "report.xlsx")
    saved = pd.read_excel(tmp_path / "report.xlsx", sheet_name=None)
    assert saved["assets"]["standalone_var"].isna().all()
    assert "standalone=True" in " ".join(saved["settings"]["value"].dropna().map(str))


def test_a_large_matrix_gets_stand_alone_vars_only_on_request(monkeypatch):
    monkeypatch.setattr(of_scenarios, "_MOST_CELLS_ALONE", LOSSES.size - 1)
    assert kt.allocate_scenarios(LOSSES, 0.99).assets["standalone_var"].isna().all()
    asked = kt.allocate_scenarios(LOSSES, 0.99, standalone=True)
    assert_allclose(asked.assets, EXPECTED.assets)


@pytest.mark.parametrize("form", [list, dict, pd.Series])
def test_names_and_groups(form):
    labels = ["x"] * 4 + ["y"] * 6
    by_name = dict(reversed(list(zip(FRAME, labels, strict=True))))
    result = kt.allocate_scenarios(
        FRAME, 0.99, groups=labels if form is list else form(by_name)
    )
    assert list(result.assets.index) == list(FRAME)
    sums = result.assets.groupby(labels)[["var_contribution", "es_contribution"]].sum()
    assert_allclose(result.sectors[sums.columns], sums)
    assert_allclose(result.assets, EXPECTED.assets, rtol=1e-6)


def test_it_prints_and_plots_like_any_result():
    assert "30,000 scenarios" in repr(EXPECTED)
    assert "±" in EXPECTED._repr_html_()
    assert EXPECTED.economic_capital == pytest.approx(
        EXPECTED.var - LOSSES.sum(axis=1).mean()
    )
    assets, _ = teaching.plot_allocation(EXPECTED, top=3)
    assert (
        max(bar.get_width() for bar in assets.containers[0])
        == EXPECTED.assets["var_contribution"].max()
    )


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_it_is_saved_like_any_result_but_holds_no_portfolio(suffix, tmp_path):
    kt.save_allocation(EXPECTED, path := tmp_path / f"report.{suffix}")
    saved = pd.read_csv(path) if suffix == "csv" else pd.read_excel(path, "assets")
    assert_allclose(saved[EXPECTED.assets.columns], EXPECTED.assets)
    with pytest.raises(kt.PortfolioError):
        kt.read_portfolio(path)


def with_cell(value):
    changed = FRAME.copy()
    changed.loc[17, "c"] = value
    return changed


@pytest.mark.parametrize(
    ("losses", "options", "cause"),
    [
        (with_cell(np.nan), {}, "NaN in row 17, column 'c'"),
        (sparse.csr_array(with_cell(np.inf)), {}, "infinity.* in row 17, column 2"),
        (LOSSES[:, 0], {}, "a column for each position"),
        (LOSSES[:0], {}, "a row for each scenario"),
        ([[1, 2], [3]], {}, "differ in length"),
        (LOSSES.T, {}, "transposed"),
        (LOSSES + 0j, {}, "real numbers"),
        (FRAME.assign(note="x"), {}, r"\['note'\] of losses do not hold numbers"),
        (FRAME[["a", "a"]], {}, "repeated"),
        (LOSSES, {"likelihood_ratios": np.ones(5)}, "length 5"),
        (LOSSES, {"estimator": "kernel"}, "estimator must be"),
        (LOSSES, {"bandwidth": -1}, "positive"),
        (LOSSES, {"bandwidth": 1, "estimator": "harrell-davis"}, "no bandwidth"),
        (LOSSES, {"groups": ["a"]}, "each of the 10"),
        (FRAME, {"groups": {"a": 1}}, "no group for"),
    ],
)
def test_bad_input_is_refused_with_its_cause(losses, options, cause):
    with pytest.raises(ValueError, match=cause):
        kt.allocate_scenarios(losses, 0.99, **options)


@pytest.mark.parametrize(
    ("losses", "cause"),
    [
        (-LOSSES, "if these are profits"),
        (1e7 - LOSSES, "if these are profits"),
        (FRAME.assign(total=FRAME.sum(axis=1)), "'total' is the sum of the others"),
        (LOSSES[:300], "too few scenarios"),
        (np.random.default_rng(1).random((200, 300)), "transposed"),
    ],
)
def test_a_doubtful_matrix_brings_a_warning(losses, cause):
    with pytest.warns(kt.AccuracyWarning) as caught:
        result = kt.allocate_scenarios(losses, 0.99)
    assert any(cause in doubt for doubt in result.warnings)
    assert tuple(str(each.message) for each in caught) == result.warnings


@pytest.mark.parametrize("order", ["C", "F"])
def test_stand_alone_vars_from_one_pass_are_the_columns_own(order):
    """One column's VaR is an atom, and another's pilot rows are all too high."""
    losses = np.random.default_rng(0).normal(size=(100_000, 4))
    losses[:, 1] = losses[:, 1] > 3.3
    losses[:500:10, 2] += 10
    result = kt.allocate_scenarios(losses.copy(order), estimator="local-linear")
    expected = [kt.value_at_risk(column) for column in losses.T]
    assert result.assets["standalone_var"].tolist() == expected

import pickle
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import integrate, stats

import kerneltools as kt
from tests import books, truth


def both_default(first, second, correlation):
    """The bivariate normal distribution function, by one integral."""

    def integrand(x):
        return stats.norm.pdf(x) * stats.norm.cdf(
            (second - correlation * x) / np.sqrt(1 - correlation**2)
        )

    return integrate.quad(integrand, -12, first, epsabs=1e-14)[0]


@pytest.mark.parametrize("shift", [None, [-1.5, 0.5, -1.0]])
@pytest.mark.parametrize("rho", [0.2, 0.95])
def test_mean_and_deviation_against_a_sum_over_pairs(shift, rho):
    book = books.mixed_weights(6).replace(rho=np.linspace(0, rho, 6))
    loadings = np.sqrt(book.rho)[:, None] * book.weights
    thresholds = stats.norm.ppf(book.pd) - loadings @ (shift or np.zeros(3))
    p, severity = stats.norm.cdf(thresholds), book.exposure * book.lgd
    square = p @ (severity**2 + book.exposure**2 * book.lgd_variance)
    for i, j in combinations(range(6), 2):
        joint = both_default(
            thresholds[i], thresholds[j], loadings[i] @ book.correlation @ loadings[j]
        )
        square += 2 * severity[i] * severity[j] * joint
    assert book.expected_loss(shift) == pytest.approx(p @ severity)
    assert book.standard_deviation(shift) == pytest.approx(
        np.sqrt(square - (p @ severity) ** 2), rel=1e-8
    )


def test_the_chance_of_a_loss_is_the_negative_binomials():
    book = books.book(30, 1)
    weights, pds = truth.one_factor_pds(book)
    mean = book.pd.sum()
    variance = (
        weights @ ((pds * (1 - pds)).sum(axis=1) + pds.sum(axis=1) ** 2) - mean**2
    )
    fitted = stats.nbinom(mean**2 / (variance - mean), mean / variance)
    assert book.positive_loss_probability() == pytest.approx(fitted.sf(0))


@pytest.mark.parametrize(
    ("pds", "chance"), [([0.1] * 5, 1 - 0.9**5), ([0, 0], 0), ([1, 0], 1)]
)
def test_the_chance_of_a_loss_where_no_negative_binomial_fits(pds, chance):
    assert books.loans(pd=pds, rho=0.0).positive_loss_probability() == pytest.approx(
        chance
    )


def test_standalone_var_of_uniform_fixed_and_safe_loans():
    book = books.loans(
        pd=[0.02, 0.02, 0.001, 0, 1],
        exposure=10,
        lgd_variance=[1 / 12, 0, 0, 0, 1 / 12],
    )
    assert_allclose(book.standalone_var(0.999), [9.5, 5, 0, 0, 9.99])
    shifted = stats.norm.cdf(stats.norm.ppf(0.02) + 2 * np.sqrt(0.2))
    assert book.standalone_var(0.999, shift=[-2])[0] == pytest.approx(
        10 * (1 - 0.001 / shifted)
    )


def test_conditional_pds_follow_the_formula():
    book = books.book(5, 1)
    assert_allclose(
        book.conditional_pd(np.linspace(-8, 8, 401)[:, None]),
        truth.one_factor_pds(book)[1],
    )


def test_a_labelled_shift_is_matched_by_name():
    book = books.book(9, 3)
    assert book.expected_loss(
        pd.Series({"F2": -2, "F0": 0, "F1": 1})
    ) == book.expected_loss([0, 1, -2])
    with pytest.raises(ValueError, match="one number for each of"):
        book.expected_loss([1, 2])


def test_the_correlation_is_matched_by_name_in_any_order():
    book = truth.reference("mixed300")[0]
    shuffled = book.correlation_frame().iloc[[2, 0, 1], [1, 2, 0]]
    assert book.replace(correlation=shuffled).standard_deviation() == pytest.approx(
        book.standard_deviation()
    )


def test_the_built_in_portfolio_is_the_reference_one():
    ours, theirs = kt.paper_portfolio(), truth.reference("paper96")[0]
    pd.testing.assert_frame_equal(ours.to_frame(), theirs.to_frame())
    assert_array_equal(ours.correlation, theirs.correlation)


@pytest.mark.parametrize("book", [books.book(9, 3), books.mixed_weights(9)])
def test_frames_make_the_same_portfolio_again(book):
    again = kt.Portfolio.from_frame(book.to_frame(), book.correlation_frame())
    pd.testing.assert_frame_equal(again.to_frame(), book.to_frame())
    assert_allclose(np.diag(again.weights @ again.correlation @ again.weights.T), 1)


def test_a_portfolio_shares_nothing_and_cannot_be_changed():
    table = books.assets(4, 2)
    before, book = table.copy(), kt.Portfolio.from_frame(table, 0.3)
    pd.testing.assert_frame_equal(table, before)
    table.loc[0, "pd"] = 0.9
    frame = book.to_frame()
    frame.loc["L0", "pd"] = 0.9
    assert book.replace(pd=0.9).pd[0] == 0.9
    assert book.pd[0] == before["pd"][0]
    for copy in (
        book,
        pickle.loads(pickle.dumps(book)),
        book.select(book.sector == "F0"),
    ):
        with pytest.raises(ValueError, match="read-only"):
            copy.pd[0] = 0.5
    with pytest.raises(AttributeError):
        book.pd = None


@pytest.mark.parametrize(
    ("column", "value", "bound"),
    [
        ("pd", 2, "between 0 and 1"),
        ("pd", np.nan, "finite number"),
        ("exposure", -1, "cannot be negative"),
        ("exposure", np.inf, "finite number"),
        ("lgd", 45, "between 0 and 1"),
        ("lgd_variance", 0.25, r"below lgd \* \(1 - lgd\) = 0.25"),
        ("rho", 1.5**2, "from 0 to 0.999"),
        ("sector", "Mining", "unknown sector"),
    ],
)
def test_a_fault_is_refused_with_its_asset_and_bound(column, value, bound):
    book = books.book(4, 2).replace(lgd=0.5, lgd_variance=0.1)
    table = book.to_frame()
    table.loc["L2", column] = value
    with pytest.raises(kt.PortfolioError, match=f"asset L2 .*column {column}.*{bound}"):
        kt.Portfolio.from_frame(table, book.correlation_frame())


def test_one_error_lists_every_fault_and_survives_pickling():
    with pytest.raises(kt.PortfolioError, match="The same in 19 more rows") as caught:
        books.loans(pd=[2] * 20, exposure=-1)
    assert len(pickle.loads(pickle.dumps(caught.value)).problems) == 2


@pytest.mark.parametrize(
    ("matrix", "cause"),
    [
        ([[1, 0.9, 0.9], [0.9, 1, -0.9], [0.9, -0.9, 1]], "negative eigenvalue -0.8"),
        ([[1, 0.2, 0], [0.3, 1, 0], [0, 0, 1]], "symmetric"),
        ([[1, 0, 0], [0, 0.5, 0], [0, 0, 1]], "diagonal"),
        ([[1, 30, 0], [30, 1, 0], [0, 0, 1]], "between -1 and 1"),
        ([[1, np.nan, 0], [0, 1, 0], [0, 0, 1]], "row A, column B"),
    ],
)
def test_an_impossible_correlation_is_refused(matrix, cause):
    with pytest.raises(kt.PortfolioError, match=cause):
        books.loans(pd.DataFrame(matrix, list("ABC"), list("ABC")), sector=list("ABC"))


def test_missing_columns_and_repeated_ids_are_named():
    with pytest.raises(kt.PortfolioError, match=r"lacks the columns \['rho'\]"):
        kt.Portfolio.from_frame(books.assets(4, 2).drop(columns="rho"), 0.3)
    with pytest.raises(kt.PortfolioError, match="repeated"):
        books.loans(id=["a", "a"])


def test_a_sector_may_share_its_name_with_a_column():
    assert_array_equal(books.loans(sector=["id", "pd", "de"]).weights, np.eye(3))
    with pytest.raises(kt.PortfolioError, match=r"\['pd'\] cannot have weight columns"):
        books.loans(sector=["pd", "de"], de=1.0)


def test_the_display_escapes_the_users_text():
    html = books.loans(sector=["<script>"])._repr_html_()
    assert "<script>" not in html
    assert "&lt;script&gt;" in html

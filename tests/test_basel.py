import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import kerneltools as kt
from kerneltools.basel import corporate_correlation
from tests import books

# Risk weights in percent at PDs of 0.03% and 0.1%, from Annex 5 of Basel II (Basel
# Committee on Banking Supervision, 2006).
PUBLISHED = [
    ({"lgd": 0.45}, [14.44, 29.65]),
    ({"lgd": 0.45, "sales": 5}, [11.30, 23.30]),
    ({"lgd": 0.25, "asset_class": "mortgage"}, [2.30, 5.94]),
    ({"lgd": 0.85, "asset_class": "other-retail"}, [8.41, 21.08]),
    ({"lgd": 0.45, "asset_class": "revolving"}, [0.98, 2.71]),
]


@pytest.mark.parametrize(("inputs", "weights"), PUBLISHED)
def test_published_risk_weights(inputs, weights):
    assert_allclose(
        1250 * kt.irb_capital([0.0003, 0.001], **inputs), weights, atol=0.01
    )


def test_at_one_year_it_is_the_capital_of_a_fine_grained_book():
    n, probability = 20_000, 0.02
    rho = float(corporate_correlation(np.array(probability)))
    book = books.loans(pd=[probability] * n, lgd=0.45, lgd_variance=0.0, rho=rho)
    # What granularity is left adds about two defaults to some 3,800.
    assert kt.allocate(book).economic_capital / n == pytest.approx(
        kt.irb_capital(probability, 0.45, 1), rel=2e-3
    )


def test_the_arguments_broadcast():
    classes, maturities = ["corporate", "mortgage"], np.array([[1], [5]])
    found = kt.irb_capital(0.01, 0.45, maturities, classes, sales=[20, 20])
    assert found[0, 0] == kt.irb_capital(0.01, 0.45, 1, sales=20) < found[1, 0]
    assert (
        found[0, 1] == found[1, 1] == kt.irb_capital(0.01, 0.45, asset_class="mortgage")
    )


def test_the_ends():
    assert_allclose(kt.irb_capital([0, 1], 0.45), 0)
    assert kt.irb_capital(0.01, 0.45, sales=1) == kt.irb_capital(0.01, 0.45, sales=5)
    assert kt.irb_capital(0.01, 0.45, sales=900) == kt.irb_capital(0.01, 0.45)
    with pytest.warns(kt.AccuracyWarning, match="floor the PD"):
        kt.irb_capital(5e-6, 0.45)


@pytest.mark.parametrize(
    ("inputs", "cause"),
    [
        ({"pd": [0.01, 2]}, "pd is 2.0 at position 1.*0.02"),
        ({"pd": np.nan}, "NaN"),
        ({"pd": 1e-7}, "no meaning there"),
        ({"lgd": 45}, "lgd is 45"),
        ({"maturity": 0}, "in years"),
        ({"sales": -1}, "millions"),
        ({"asset_class": "retail"}, "other-retail"),
        ({"pd": [0.1, 0.2], "lgd": [0.1, 0.2, 0.3]}, "do not fit"),
    ],
)
def test_bad_input_is_refused_with_its_cause(inputs, cause):
    with pytest.raises(ValueError, match=cause):
        kt.irb_capital(**{"pd": 0.01, "lgd": 0.45} | inputs)


def test_capital_is_linear_in_maturity_through_the_published_figure():
    one, usual, five = kt.irb_capital(0.001, 0.45, [1, 2.5, 5])
    assert (five - usual) / 2.5 == pytest.approx((usual - one) / 1.5)
    assert five > usual > one


@pytest.mark.parametrize(
    ("inputs", "cause"),
    [
        ({"maturity": 48}, "months"),
        ({"maturity": [6, 12, 24]}, "months"),
        ({"maturity": [90, 913]}, "days"),
        ({"sales": 8e6}, "euros"),
        ({"sales": [3e5, 8e5]}, "euros"),
        ({"pd": [0.03, 0.2, 0.45, 0.8, 0.9]}, "percent"),
    ],
)
def test_another_unit_is_flagged(inputs, cause):
    with pytest.warns(kt.AccuracyWarning, match=cause):
        kt.irb_capital(**{"pd": 0.01, "lgd": 0.45} | inputs)


@pytest.mark.parametrize("blank", [np.nan, None, pd.NA, "", 0, 360])
def test_a_retail_loan_needs_no_maturity_or_sales(blank):
    classes = ["corporate", "mortgage"]
    assert_allclose(
        kt.irb_capital(0.01, 0.45, [4, blank], classes, pd.Series([8, blank])),
        kt.irb_capital(0.01, 0.45, 4, classes, 8),
    )


@pytest.mark.parametrize("name", ["maturity", "sales"])
def test_a_corporate_loan_needs_them(name):
    with pytest.raises(ValueError, match=f"{name} is blank .* position 1"):
        kt.irb_capital(0.01, 0.45, **{name: [3, None]})


def test_ordinary_books_and_grids_get_no_warning():
    rng = np.random.default_rng(1)
    for size in rng.integers(1, 50, 200):
        pds = rng.choice([0.0003, 0.002, 0.01, 0.05, 0.27, 1], size)
        years, sales = rng.uniform(0.1, 5, size), rng.lognormal(3, 2, size)
        assert (kt.irb_capital(pds, 0.45, years, sales=sales) >= 0).all()
    assert kt.irb_capital(np.linspace(0, 1, 101), 0.45).max() < 0.45


def test_a_maturity_beyond_the_cap_is_used_with_a_word():
    with pytest.warns(kt.AccuracyWarning, match="cap it at 5"):
        longer = kt.irb_capital(0.01, 0.45, [12.5, 3], ["Corporate", "Other retail"])
    assert longer[0] > kt.irb_capital(0.01, 0.45, 5)
    assert longer[1] == kt.irb_capital(0.01, 0.45, asset_class="other-retail")

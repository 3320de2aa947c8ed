"""The package gives each bold number in the solutions to the pen-and-paper problems."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy import optimize
from scipy.stats import expon, norm

import kerneltools as kt
from kerneltools.risk import effective_sample_size
from scripts.store_notebooks import NOTEBOOKS

#: Evenly spaced quantiles stand for a distribution, with no noise.
LEVELS = (np.arange(1_000_000) + 0.5) / 1_000_000


def sections(name):
    text = (NOTEBOOKS / "problems" / f"{name}.md").read_text("utf-8")
    return dict(re.findall(r"(?ms)^## (\S+)(.*?)(?=^## |\Z)", text))


def book(pds, exposure=1, rho=0):
    loans = {"sector": "A", "pd": pds, "exposure": exposure, "lgd": 1, "rho": rho}
    return kt.Portfolio.from_frame(pd.DataFrame(loans), correlation=1)


def two_loans():
    return kt.allocate(book([0.04, 0.02], [6, 10]), 0.99)


def euler():
    result = two_loans()
    yield from (result.var, result.economic_capital, *result.assets["var_contribution"])
    yield from (result.expected_shortfall, *result.assets["es_contribution"])


def normal_parts():
    def var(first=3, second=4):
        return kt.value_at_risk(np.hypot(first, second) * norm.ppf(LEVELS), 0.99)

    u = 1e-6
    return var(), (var(first=3 + 3 * u) - var()) / u, (var(3, 4 + 4 * u) - var()) / u


def bias():
    def at(h):
        return kt.kernel_density(norm.ppf(LEVELS), 0.0, h) - norm.pdf(0)

    return at(0.5), at(0.01) * (0.5 / 0.01) ** 2


def local_average():
    totals = [8, 10, 11]
    weights = kt.nadaraya_watson(totals, np.eye(3), 10, 1)
    return kt.nadaraya_watson(totals, [2, 5, 6], 10, 1), effective_sample_size(weights)


def gap():
    totals = expon.ppf(LEVELS, loc=30, scale=10)

    def raw_sum(h):
        return kt.nadaraya_watson(totals, totals, 70, h)

    doubling = optimize.brentq(lambda h: raw_sum(h) - (2 * raw_sum(5) - 70), 5, 10)
    return raw_sum(5), raw_sum(5) / 70, doubling


def atom():
    p0 = kt.LossDistribution(book([0.01] * 100)).zero_probability
    return p0, (0.999 - p0) / (1 - p0)


def bad_year():
    pds = book([0.01] * 10, rho=0.25).conditional_pd([-2])
    return pds[0], np.prod(1 - pds)


def shift():
    sample = kt.simulate(book([0.01], rho=0.2), 10_000, [-3], seed=0)
    # The logarithm of the ratio is a line in the factor, so the sample gives all of it.
    line = np.polyfit(sample.factors[:, 0], np.log(sample.likelihood_ratios), 1)
    draws = norm.ppf(LEVELS, loc=-3)
    hits = np.exp(np.polyval(line, draws)) * (draws < -3)
    return np.exp(np.polyval(line, -3)), hits.mean() * (1 - hits.mean()) / hits.var()


def refined():
    losses, ratios = [100, 80, 60, 40, 20], [0.01, 0.03, 0.06, 0.9, 4]
    return [f(losses, 0.99, ratios) for f in (kt.value_at_risk, kt.expected_shortfall)]


def indices():
    result = two_loans()
    return *result.assets["diversification_index"], result.diversification_index


def standard_error():
    standard = kt.printed_table(2).iloc[0]
    return [round(standard["mean"], 1) * round(standard["cv"], 3) / 5]


ANSWERS = {
    "00.A": euler,
    "00.B": normal_parts,
    "01.A": lambda: [kt.kernel_density([0, 1, 3], 1.0, 1)],
    "01.B": bias,
    "02.A": local_average,
    "02.B": gap,
    "03.A": atom,
    "03.B": bad_year,
    "04.A": shift,
    "04.B": refined,
    "05.A": indices,
    "05.B": standard_error,
}


def test_each_question_has_a_solution_and_a_check():
    assert list(sections("questions")) == list(sections("solutions")) == list(ANSWERS)


@pytest.mark.parametrize("problem", ANSWERS)
def test_the_bold_numbers_are_right_to_their_last_digit(problem):
    shown = re.findall(r"\*\*(.*?)\*\*", sections("solutions")[problem])
    for text, value in zip(shown, ANSWERS[problem](), strict=True):
        assert round(float(value), len(text.partition(".")[2])) == float(text)

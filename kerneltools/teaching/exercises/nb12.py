"""The exercises of notebook 12: model risk."""

import warnings
from typing import Any

import numpy as np
import pandas as pd

from kerneltools.allocation import allocate
from kerneltools.model import Portfolio
from kerneltools.teaching.checks import Challenge, Exercise, Function


def _pool_var(probability: float, freedom: float | None) -> float:
    loan = {"sector": "all", "pd": probability, "exposure": 1, "lgd": 1, "rho": 0.18}
    pool = Portfolio.from_frame(pd.DataFrame(loan, index=range(200)), 1, freedom)
    with warnings.catch_warnings():
        # Warnings about the contributions do not concern VaR, a whole number here.
        warnings.simplefilter("ignore")
        return round(allocate(pool, seed=0, progress=False).var)


def _still_prudent(answer: Any) -> str | None:
    if np.shape(answer) != (2,) or np.asarray(answer).dtype.kind not in "if":
        return "Give two numbers: the PD, then the degrees of freedom."
    probability, freedom = map(float, answer)
    if not (1e-6 <= probability <= 0.1 and 2 <= freedom <= 100):
        return (
            "Keep the PD between 0.000001 and 0.1, and the degrees of freedom between "
            "2 and 100."
        )
    gaussian, student = (_pool_var(probability, nu) for nu in (None, freedom))
    if gaussian == 0:
        return "Even the Gaussian VaR is zero here, and nothing can be lower."
    if student >= gaussian:
        return (
            f"VaR is {student} under the t copula and {gaussian} under the Gaussian. "
            "The t copula packs the defaults into fewer years. When would VaR miss "
            "those years?"
        )
    return None


EXERCISES: dict[str, Exercise] = {
    "12.1": Function(
        solution=lambda p1, p2: (1 - max(p1, p2), abs(p1 - p2), min(p1, p2)),
        cases=lambda: [(0.02, 0.005), (0.01, 0.3), (0.1, 0.1)],
        mistakes={
            "Those are the chances for independent loans. These share one return.": (
                lambda p1, p2: ((1 - p1) * (1 - p2), p1 + p2 - 2 * p1 * p2, p1 * p2)
            ),
            "Either loan may be the one with the higher PD.": (
                lambda p1, p2: (1 - p1, p1 - p2, p2)
            ),
            "The middle number is for exactly one default, not at least one.": (
                lambda p1, p2: (1 - max(p1, p2), max(p1, p2), min(p1, p2))
            ),
        },
    ),
    "12.2": Function(
        solution=lambda chance, pds, lgds: np.average(lgds, weights=chance * pds),
        cases=lambda: [
            (np.array([0.1, 0.9]), np.array([0.1, 0.01]), np.array([0.7, 0.4])),
            (
                np.array([0.2, 0.5, 0.3]),
                np.array([0.06, 0.02, 0.001]),
                np.array([0.8, 0.5, 0.25]),
            ),
        ],
        mistakes={
            "That is the mean over years. A year with more defaults counts for more.": (
                lambda chance, pds, lgds: chance @ lgds
            ),
            "Bad years have many defaults, but they are also rare.": (
                lambda chance, pds, lgds: np.average(lgds, weights=pds)
            ),
            "That is the mean loss per loan. We want it per default.": (
                lambda chance, pds, lgds: chance @ (pds * lgds)
            ),
        },
    ),
    "12.3": Challenge(
        judge=_still_prudent,
        mistakes={
            "packs the defaults": lambda: (0.001, 10),
            "Even the Gaussian VaR is zero": lambda: (1e-6, 10),
        },
        praise="The risk has not gone. It has moved to where VaR does not look.",
    ),
}

"""The exercises of notebook 05: the 96-asset study."""

from functools import cache
from numbers import Real
from typing import Any

import numpy as np

from kerneltools._checks import Floats
from kerneltools.kernels import nadaraya_watson
from kerneltools.paper import paper_portfolio
from kerneltools.risk import value_at_risk
from kerneltools.simulation import Sample, simulate
from kerneltools.teaching.checks import Challenge, Exercise, Function, Value


def _runs_needed(cv: float = 0.6, target: float = 0.05) -> float:
    return (cv / target) ** 2


def _index_cases() -> list[tuple[Floats, ...]]:
    rng = np.random.default_rng(0)
    usual: list[tuple[Floats, ...]] = [
        (rng.uniform(1, 4, n), rng.uniform(10, 25, n), rng.uniform(0.1, 0.9, n))
        for n in (2, 5, 96)
    ]
    # Noise can give an index below zero, and VaR's lack of subadditivity one above one.
    return [*usual, (np.array([0.1, 6.0]), np.array([5.0, 4.0]), np.array([0.5, 0.2]))]


def _z(mean1: float, cv1: float, mean2: float, cv2: float, runs: float) -> float:
    return (mean1 - mean2) / np.hypot(mean1 * cv1, mean2 * cv2) * np.sqrt(runs)


@cache
def _pilot() -> Sample:
    """The pilot that the notebook draws by hand."""
    return simulate(paper_portfolio(), 50_000, seed=np.random.default_rng([1, 1]))


def _fools_the_twins(bandwidth: Any) -> str | None:
    if not isinstance(bandwidth, Real) or not 0 < float(bandwidth) < np.inf:
        return "A bandwidth is one positive number."
    pilot = _pilot()
    var = value_at_risk(pilot.total)
    parts = nadaraya_watson(
        pilot.total, pilot.losses, var, float(bandwidth), weights=pilot.total > 0
    )
    one, other = parts[0::2], parts[1::2]
    twin_cv = np.sqrt(np.nanmean(2 * ((one - other) / (one + other)) ** 2))
    if twin_cv < 0.08:
        return None
    return (
        f"The twins still disagree: their CV is {twin_cv:.1%}. "
        "What lets more scenarios into the average?"
    )


EXERCISES: dict[str, Exercise] = {
    "05.1": Value(
        solution=_runs_needed,
        mistakes={
            "The noise of a mean falls with the square root of the number of runs.": (
                lambda: 0.6 / 0.05
            ),
            "One short. Round up: int() cuts 143.999... down.": lambda: 143,
            "The CV describes a single run, not the mean of 25.": lambda: (
                25 * _runs_needed()
            ),
            "That is for two standard errors. One is enough here.": lambda: (
                _runs_needed(target=0.025)
            ),
        },
        rtol=0.001,
        praise="That is 7.2 million scenarios, and as many again for the pilots.",
    ),
    "05.2": Function(
        solution=lambda part, alone, expected: (part - expected) / (alone - expected),
        cases=_index_cases,
        mistakes={
            "The index compares capital, and capital is not the whole of VaR.": (
                lambda part, alone, _: part / alone
            ),
            "The stand-alone VaR must be turned into capital too.": (
                lambda part, alone, expected: (part - expected) / alone
            ),
            "The contribution must be turned into capital too.": (
                lambda part, alone, expected: part / (alone - expected)
            ),
            "Give the indices as fractions: 50% is 0.5.": (
                lambda part, alone, expected: (
                    100 * (part - expected) / (alone - expected)
                )
            ),
            "That is the portfolio's index. Give one for each part.": (
                lambda part, alone, expected: (
                    np.sum(part - expected) / np.sum(alone - expected)
                )
            ),
            "Keep the sign: a contribution can fall below the expected loss.": (
                lambda part, alone, expected: np.abs(
                    (part - expected) / (alone - expected)
                )
            ),
            "Do not clip: an index can lie below 0 or above 1.": (
                lambda part, alone, expected: np.clip(
                    (part - expected) / (alone - expected), 0, 1
                )
            ),
            "Upside down: a well diversified loan has a small index.": (
                lambda part, alone, expected: (alone - expected) / (part - expected)
            ),
        },
    ),
    "05.3": Function(
        solution=_z,
        cases=lambda: [
            (70.0, 0.02, 69.0, 0.01, 25),
            (-1.4, 0.2, -0.9, 0.3, 25),
            (4.0, 0.4, 3.0, 0.1, 100),
        ],
        mistakes={
            "A mean of many runs is steadier than one run.": (
                lambda m1, cv1, m2, cv2, runs: _z(m1, cv1, m2, cv2, 1)
            ),
            "A standard error falls with the square root of the runs.": (
                lambda m1, cv1, m2, cv2, runs: _z(m1, cv1, m2, cv2, runs**2)
            ),
            "Keep the sign: the first mean less the second.": (
                lambda m1, cv1, m2, cv2, runs: abs(_z(m1, cv1, m2, cv2, runs))
            ),
            "The second study is noisy too.": lambda m1, cv1, m2, _, runs: _z(
                m1, cv1, m2, 0, runs
            ),
            "Add the variances, not the standard errors.": (
                lambda m1, cv1, m2, cv2, runs: (
                    (m1 - m2) / (abs(m1) * cv1 + abs(m2) * cv2) * np.sqrt(runs)
                )
            ),
            "A CV is relative. Turn it into a standard deviation first.": (
                lambda m1, cv1, m2, cv2, runs: (
                    (m1 - m2) / np.hypot(cv1, cv2) * np.sqrt(runs)
                )
            ),
        },
    ),
    "05.4": Challenge(
        judge=_fools_the_twins,
        mistakes={
            "The twins still disagree": lambda: 5.0,
            "one positive number": lambda: 0,
        },
        praise="The twins agree. Now compare those contributions with the true ones.",
    ),
    "05.2b": Function(
        solution=lambda inside, alone, i, cut: (
            (inside.sum() - cut * inside[i]) / (alone.sum() - cut * alone[i])
        ),
        cases=lambda: [
            (np.array([4.0, 1.0, 2.0]), np.array([10.0, 8.0, 9.0]), 0, 0.1),
            (np.array([3.0, 0.5]), np.array([5.0, 6.0]), 1, 0.05),
        ],
        mistakes={
            "The part's capital alone shrinks too.": lambda inside, alone, i, cut: (
                (inside.sum() - cut * inside[i]) / alone.sum()
            ),
            "The portfolio's capital falls too, at the rate of the contribution.": (
                lambda inside, alone, i, cut: (
                    inside.sum() / (alone.sum() - cut * alone[i])
                )
            ),
            "The bank sells only the fraction `cut` of the part.": (
                lambda inside, alone, i, cut: (
                    (inside.sum() - inside[i]) / (alone.sum() - alone[i])
                )
            ),
        },
    ),
}

"""The exercises of notebook 00: capital and its allocation."""

from numbers import Real
from typing import Any

import numpy as np

from kerneltools._checks import Floats
from kerneltools.risk import expected_shortfall, value_at_risk
from kerneltools.teaching.checks import Challenge, Exercise, Function, Value

_TAIL = 0.001


def _loss_tables() -> list[tuple[Floats, float]]:
    """Tables with no ties, whose worst 1 - alpha is a whole number of rows."""
    rng = np.random.default_rng(0)
    shapes = [(20, 2, 0.8), (200, 3, 0.95), (1000, 4, 0.99)]
    return [
        (rng.exponential(np.arange(1, parts + 1), (years, parts)), alpha)
        for years, parts, alpha in shapes
    ]


def _total_cases() -> list[tuple[Floats, float]]:
    """Each sample twice: as it is, and with no loss in its best 40% of years.

    The smallest table is left out: there np.quantile is too far from VaR.
    """
    cases = [(losses.sum(axis=1), alpha) for losses, alpha in _loss_tables()[1:]]
    return cases + [
        (total * (total > np.quantile(total, 0.4)), alpha) for total, alpha in cases
    ]


def _excess(losses: Floats, alpha: float) -> Floats:
    total = losses.sum(axis=1)
    return total - value_at_risk(total, alpha)


def _pooling_helps(pd: Any) -> str | None:
    if not isinstance(pd, Real) or not 0 <= float(pd) <= 1:
        return "A PD is one number between 0 and 1: write 2% as 0.02."
    if float(pd) > _TAIL:
        return (
            "Each loan alone already has a VaR of 100, and the pair cannot lose "
            "more than 200."
        )
    if 1 - (1 - float(pd)) ** 2 <= _TAIL:
        return (
            "Each loan alone has a VaR of 0, but so has the pair. How likely is at "
            "least one default?"
        )
    return None


EXERCISES: dict[str, Exercise] = {
    "00.1": Value(
        solution=lambda: 0.03 * 40 * 0.25,
        mistakes={
            "That is the loss if the loan defaults. In most years it does not.": (
                lambda: 40 * 0.25
            ),
            "The bank does not lose the whole exposure in a default.": (
                lambda: 0.03 * 40
            ),
            "The LGD is the part that is lost, not the part recovered.": (
                lambda: 0.03 * 40 * 0.75
            ),
            "Write each percentage as a fraction: 50% is 0.5.": lambda: 3 * 40 * 0.25,
            "Both percentages are fractions: 50% is 0.5.": lambda: 3 * 40 * 25,
            "That is the loss on an exposure of 1.": lambda: 0.03 * 0.25,
        },
        praise="Every exercise in the course works this way.",
    ),
    "00.2": Function(
        solution=lambda total, alpha: value_at_risk(total, alpha) - total.mean(),
        cases=_total_cases,
        mistakes={
            "That is VaR. The borrowers have paid for part of it.": value_at_risk,
            "The years with no loss count towards the expected loss too.": (
                lambda total, alpha: (
                    value_at_risk(total, alpha) - total[total > 0].mean()
                )
            ),
            "Expected loss is the mean, not the median.": (
                lambda total, alpha: value_at_risk(total, alpha) - np.median(total)
            ),
            "You are looking at the best years, not the worst.": (
                lambda total, alpha: value_at_risk(total, 1 - alpha) - total.mean()
            ),
            "One place too far along the sorted losses: Python counts from 0.": (
                lambda total, alpha: (
                    np.sort(total)[round(alpha * len(total))] - total.mean()
                )
            ),
            "Use the level that is passed in: it is not always 99.9%.": (
                lambda total, alpha: value_at_risk(total, 0.999) - total.mean()
            ),
            "Interest pays for the expected loss, so the bank needs less, not more.": (
                lambda total, alpha: value_at_risk(total, alpha) + total.mean()
            ),
            "In this course economic capital is built on VaR, not on ES.": (
                lambda total, alpha: expected_shortfall(total, alpha) - total.mean()
            ),
        },
        # np.quantile goes 1 - alpha of the way to the next loss, and is as right.
        rtol=0.002,
    ),
    "00.3": Function(
        solution=lambda losses, alpha: losses[_excess(losses, alpha) > 0].mean(axis=0),
        cases=_loss_tables,
        mistakes={
            "Those are each part's own worst years. Use the portfolio's.": (
                lambda losses, alpha: [
                    expected_shortfall(part, alpha) for part in losses.T
                ]
            ),
            "Nearly: the year whose loss equals VaR is one year too many.": (
                lambda losses, alpha: losses[_excess(losses, alpha) >= 0].mean(axis=0)
            ),
            "Divide by the number of bad years, not by the number of all years.": (
                lambda losses, alpha: (
                    (_excess(losses, alpha) > 0) @ losses / len(losses)
                )
            ),
            "Those are the right years, but you have their sum, not their mean.": (
                lambda losses, alpha: losses[_excess(losses, alpha) > 0].sum(axis=0)
            ),
            "That is one number for each bad year. Average along the other axis.": (
                lambda losses, alpha: losses[_excess(losses, alpha) > 0].mean(axis=1)
            ),
            "Average down the years only, so that each part keeps its own number.": (
                lambda losses, alpha: losses[_excess(losses, alpha) > 0].mean()
            ),
        },
        praise="They add up to the portfolio's ES, and need no window.",
    ),
    "00.4": Challenge(
        judge=_pooling_helps,
        mistakes={
            "already has a VaR of 100": lambda: 0.02,
            "but so has the pair": lambda: 0.0001,
            "between 0 and 1": lambda: 2,
        },
        praise="Alone, each loan has a VaR of 0. Together they have 100.",
    ),
    "00.2b": Function(
        solution=lambda total, capital: np.mean(total <= total.mean() + capital),
        cases=lambda: [(total, 1.5 * total.std()) for total, _ in _total_cases()],
        mistakes={
            "Interest pays for the expected loss, so the bank can bear more than its "
            "capital.": lambda total, capital: np.mean(total <= capital),
            "That is the fraction of years in which the bank fails.": (
                lambda total, capital: np.mean(total > total.mean() + capital)
            ),
            "That is the number of years. Give their fraction.": (
                lambda total, capital: np.sum(total <= total.mean() + capital)
            ),
        },
    ),
}

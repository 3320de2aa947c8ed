"""VaR and expected shortfall of a plain or weighted sample. They suit any losses.

Notebook 00 defines both. In a weighted sample, as in notebook 04, each of the T
scenarios counts as R / T of the probability, where R is its likelihood ratio. `tail` is
1 - alpha: the probability of the years beyond VaR.
"""

import numpy as np
from numpy.typing import ArrayLike

from ._checks import (
    Floats,
    Indices,
    finite_vector,
    labels_of,
    level,
    matched,
    warn,
    weight_vector,
)
from .screening.weights import MOST_OUTCOMES, as_ratios, scale_warnings


def value_at_risk(
    losses: ArrayLike, alpha: float = 0.999, likelihood_ratios: ArrayLike | None = None
) -> float:
    """The least loss exceeded with probability ``1 - alpha`` or less: eq. (2.2b).

    With likelihood ratios, the chance of exceeding x is estimated by
    ``mean(ratios * (losses > x))``. They are not rescaled to average one: under a shift
    their sum is far noisier than their tail. Weights that add up to 1, or to 100, are
    taken as the losses' probabilities. Two pandas Series are paired by label.

    Warns
    -----
    AccuracyWarning
        If the sample does not reach to both sides of the quantile, if the ratios do not
        average about one, or if `alpha` looks like the tail's probability: 0.001 where
        0.999 is meant.

    Examples
    --------
    >>> import kerneltools as kt
    >>> kt.value_at_risk(range(1, 101), alpha=0.95)
    95.0
    >>> kt.value_at_risk([0, 10, 100], 0.95, [0.9, 0.08, 0.02])
    10.0
    """
    return _checked_var(losses, alpha, likelihood_ratios)[0]


def expected_shortfall(
    losses: ArrayLike, alpha: float = 0.999, likelihood_ratios: ArrayLike | None = None
) -> float:
    """The mean loss in the worst ``1 - alpha`` of cases.

    Computed as ``VaR + E[max(L - VaR, 0)] / (1 - alpha)``, which counts just the right
    part of a tie at VaR. Arguments and warnings are those of `value_at_risk`.

    Examples
    --------
    >>> import kerneltools as kt
    >>> round(kt.expected_shortfall([0] * 98 + [1, 1], alpha=0.95), 12)
    0.4
    """
    var, values, tail, ratios = _checked_var(losses, alpha, likelihood_ratios)
    return float(var + np.mean(ratios * np.maximum(values - var, 0)) / tail)


def tail_quantile(losses: Floats, tail: float, ratios: Floats) -> float:
    """`value_at_risk` at level ``1 - tail``, for arrays already checked.

    Go down from the largest loss, adding up the likelihood ratios. The sum, divided by
    T, is the chance of losing that much or more. VaR is the loss at which it first
    exceeds `tail`.
    """
    allowed = _tail_weight(tail, len(losses))  # T * tail, so the sum needs no dividing
    if not ratios.all():  # a scenario of no weight cannot be the answer
        losses, ratios = losses[ratios > 0], ratios[ratios > 0]

    # Line the scenarios up, worst first. For speed, sort only those that can matter.
    largest = _tail_candidates(losses, ratios, allowed)
    descending = largest[np.argsort(-losses[largest])]

    # Count the scenarios that the running sum passes before it exceeds `allowed`. They
    # lie beyond VaR, and the next in line is VaR (or the last, if none is left).
    beyond = np.searchsorted(np.cumsum(ratios[descending]), allowed, side="right")
    return float(losses[descending[min(int(beyond), len(descending) - 1)]])


def tail_weights(losses: Floats, var: float, tail: float, ratios: Floats) -> Floats:
    """Each scenario's share in ES; ties at VaR split what those beyond it leave."""
    weights = np.where(losses > var, ratios, 0.0) / (tail * len(losses))
    tied = losses == var
    weights[tied] = ratios[tied] / ratios[tied].sum() * max(1 - weights.sum(), 0.0)
    return weights


def effective_sample_size(weights: Floats) -> float:
    """How many equally weighted points would give an equally precise average."""
    if not weights.any():
        return 0.0
    scaled = weights / weights.max()
    return float(scaled.sum() ** 2 / (scaled**2).sum())


# The rest is for speed, rounding and bad input, and can be skipped on a first reading.


def _tail_candidates(losses: Floats, ratios: Floats, weight: float) -> Indices:
    """Some largest losses that outweigh `weight`, so that the rest need no sorting."""
    top = int(2 * weight) + 64
    while top < len(losses):
        # A thinned sample sets the cut, which is then checked. Negated, because NumPy
        # partitions twenty times as slowly when most values tie at the bottom.
        step = min(top // 64, 16)
        cut = -np.partition(-losses[::step], top // step - 1)[top // step - 1]
        largest = np.flatnonzero(losses >= cut)
        if ratios[largest].sum() > weight:
            return largest
        top *= 8
    return np.arange(len(losses))


def _tail_weight(tail: float, size: int) -> float:
    """T times the tail's probability: what the ratios beyond VaR may add up to."""
    # 1 - 0.9 falls just short of 0.1 in floating point; without the slack the quantile
    # is one rank off.
    return size * (tail * (1 + 1e-12) + 2e-16)


def _checked_var(
    given: ArrayLike, alpha: float, weights: ArrayLike | None
) -> tuple[float, Floats, float, Floats]:
    """VaR, and then the checked losses, tail and likelihood ratios."""
    losses, name = finite_vector(given, "losses"), "likelihood_ratios"
    weights, tail = matched(labels_of(given), weights, name), 1 - level(alpha)
    ratios, is_distribution = as_ratios(weight_vector(weights, len(losses), name))
    var, allowed = tail_quantile(losses, tail, ratios), _tail_weight(tail, len(losses))
    if ratios.sum() <= allowed:
        warn(
            f"the likelihood ratios average {ratios.mean():.3g}, no more than 1 - "
            "alpha, so VaR lies below the whole sample and its smallest loss is "
            "used instead. If they are weights on another scale, divide them by their "
            "mean; otherwise use a smaller shift"
        )
    elif doubts := scale_warnings(ratios):
        warn(*doubts)
    elif (
        not (is_distribution and len(losses) <= MOST_OUTCOMES)
        and not ratios[losses > var].any()
        and ratios[losses == var].max() > allowed
    ):
        warn(
            f"too few scenarios: none of the {len(losses):,} lies beyond VaR at "
            f"{1 - tail:.6g}, so the largest loss is used; use more scenarios or a "
            "lower alpha"
        )
    return var, losses, tail, ratios

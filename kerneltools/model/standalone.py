"""The VaR of a loan, or of one borrower's loans, held alone."""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.special import betaincinv

from .._checks import Complexes, Floats, sum_by
from .closed_forms import (
    Shift,
    default_probabilities,
    factors_at_default,
    pd_given_factor,
)
from .credit import CreditModel
from .loans import Loans
from .normal import REACH, normal_grid

_CELLS = 512  # across a borrower's largest loss, so its VaR is right to 0.2% of that
_BLOCK = 2**20  # numbers held at once


def tail_limit(tail: float) -> float:
    """The largest probability that counts as `tail`.

    A PD of exactly 1 - alpha must not reach VaR by rounding: that of a long sum, or
    that of alpha itself, which is stored to 1e-16.
    """
    return tail * (1 + 1e-9) + 2e-16


def loan_vars(model: CreditModel, tail: float, shift: Shift | None = None) -> Floats:
    """Each loan's VaR: the loss x with ``P(default, severity > x) = tail``, or zero."""
    shift = shift or model.shift(None)
    loans, probability = model.loans, default_probabilities(model, shift)
    reaches = probability > tail_limit(tail)
    lgds = np.where(reaches, loans.lgd, 0.0)
    free = reaches & loans.random & ~loans.linked
    a, b = loans.beta_shapes
    lgds[free] = betaincinv(a[free], b[free], 1 - tail / probability[free])
    if len(linked := np.flatnonzero(reaches & loans.linked)):
        for rows, y, chances in factors_at_default(model, linked, shift):
            beyond = partial(_score_beyond, loans[rows], y, chances)
            ends = np.full(len(rows), 2 * REACH)
            scores = _bisect(beyond, tail, -ends, ends)
            lgds[rows] = loans[rows].lgd_at(scores[:, None])[:, 0]
    return loans.exposure * lgds


def borrower_vars(model: CreditModel, tail: float) -> Floats:
    """Each borrower's VaR, in order of first appearance.

    With fixed LGDs its loans' losses are comonotonic, and their VaRs add up. So they do
    where only one loan can lose. Other borrowers need a convolution.
    """
    found = sum_by(model.borrower_of, loan_vars(model, tail, model.shift(None)))
    borrowers, rows = model.borrowers(model.loans.can_lose)
    loans, leads = borrowers.loans, borrowers.starts
    several = (borrowers.sizes > 1) & (loans.pd[leads] > tail_limit(tail))
    several &= borrowers.total(loans.lgd_variance) > 0
    for size in np.unique(borrowers.sizes[several]):
        alike = np.flatnonzero(several & (borrowers.sizes == size))
        nodes = 64 if loans.linked.any() else 1  # about how many values y will take
        blocks = min(1 + len(alike) * _CELLS * nodes // _BLOCK, len(alike))
        for which in np.array_split(alike, blocks):
            by_rank = [loans[leads[which] + rank] for rank in range(size)]
            found[model.borrower_of[rows[leads[which]]]] = _sum_var(by_rank, tail)
    return found


def _score_beyond(loans: Loans, y: Floats, chances: Floats, scores: Floats) -> Floats:
    """P(default, xi > score) for each loan."""
    return (chances * (1 - loans.score_below(scores[:, None], y)[:, :, 0])).sum(axis=1)


def _sum_var(by_rank: list[Loans], tail: float) -> Floats:
    """The VaR of borrowers whose k-th riskiest loans are ``by_rank[k]``.

    ``P(L > x) = sum_k P(just the first k loans default, and their sum exceeds x)``.
    Random severities are rounded to a lattice and convolved by FFT. What rounding does
    to a severity's mean, and the whole of a fixed one, is carried as an offset.
    """
    cells = _CELLS * (1 + len(by_rank) // 32)  # rounding errors add up over the loans
    random_part = sum(loans.exposure * loans.random for loans in by_rank)
    step = np.asarray(random_part) / (cells - len(by_rank) - 1)
    nodes: Floats = np.zeros(1)
    weights: Floats = np.ones(1)
    if any(loans.linked.any() for loans in by_rank):
        nodes, weights = normal_grid(max(x.factor_steepness.max() for x in by_rank) * 2)
        chances: list[Floats] = [
            weights * pd_given_factor(each, nodes[None]) for each in by_rank
        ]
    else:
        chances = [each.pd[:, None] for each in by_rank]

    transform: Complexes = np.ones((len(step), len(nodes), 1), complex)
    offset, none = np.zeros(len(step)), np.zeros((1, 1))
    stages = []
    for loans, chance, later in zip(
        by_rank, chances, [*chances[1:], none], strict=True
    ):
        edges = (np.arange(cells) + 0.5) * (step / loans.exposure)[:, None]
        edges = edges[:, : 1 + int((edges < 1).sum(axis=1).max())]
        scores = np.where(loans.random[:, None], loans.score_of(edges), np.inf)
        masses = np.diff(loans.score_below(scores, nodes[None]), prepend=0)
        rounded_mean = step * (weights @ masses @ np.arange(edges.shape[1]))
        offset = offset + loans.exposure * loans.lgd - rounded_mean
        transform = transform * np.fft.rfft(masses, cells)
        law = np.fft.irfft(np.einsum("br,brc->bc", chance - later, transform), cells)
        stages.append((offset, np.cumsum(law[:, ::-1], axis=1)[:, ::-1]))

    # A stage of fixed severities is an atom. Any other fills its cells evenly.
    smooth = np.logical_or.accumulate([loans.random for loans in by_rank])

    def beyond(x: Floats) -> Floats:
        total, each = np.zeros(len(x)), np.arange(len(x))
        for (offset, at_least), is_smooth in zip(stages, smooth, strict=True):
            place = np.where(is_smooth, (x - offset) / step + 0.5, x >= offset)
            cell, part = np.divmod(np.clip(place, 0, cells - 1.5), 1)
            low, high = (at_least[each, cell.astype(int) + k] for k in (0, 1))
            total += low + part * (high - low)
        return total

    largest = np.asarray(sum(loans.largest_loss for loans in by_rank))
    return _bisect(beyond, tail_limit(tail), np.zeros(len(step)), largest)


def _bisect(
    beyond: Callable[[Floats], Floats], tail: float, low: Floats, high: Floats
) -> Floats:
    """Where each of many falling functions, which may jump, falls to `tail`."""
    for _ in range(40):  # leaves 1e-12 of the interval
        middle = (low + high) / 2
        above = beyond(middle) > tail
        low, high = np.where(above, middle, low), np.where(above, high, middle)
    return high

"""An approximation of the tail, by a gamma distribution fitted to the conditional loss.

It says roughly where VaR is, where the drivers lie then, and how fine a grid must be.
Any proposal gives an unbiased sample, and `exact` tests its own grid. But these PDs
also decide whether the loss counts as discrete, and these bands set the tables'
spacing.

phase      A transform's angle as a complex number. It changes with a driver, and a grid
           needs a node or two for each cycle.
steepness  The b in Phi(a + b y). A steep PD needs a fine grid too.
band       The highest frequency in a function of a driver, from both causes.
level set  The values of the drivers at which the conditional mean loss equals VaR.
"""

from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq
from scipy.special import gammainc, ndtr

from .._checks import Floats, Indices
from .moments import ConditionalMoments
from .partition import Partition
from .pools import Pools
from .proposal import Proposal, sobol
from .series import Series

NORMAL_BAND = 5.3  # the frequency at which the standard normal's transform is 1e-6
DECAYED = 12  # a transform that is down to exp(-12) no longer matters
_TYPICAL = 16  # nodes that stand for the years in which the loss is near VaR
_NEAR = 0.05  # a loss within this fraction of VaR counts as near it
_SHARP = (
    0.12  # conditional deviation over mean, below which the level set is worth tracing
)
# A logistic that sits right on the level set can be narrower. At a half, the losses far
# beyond VaR are drawn too rarely, and ES grows noisier.
_NARROWING = 0.7


class _Stage(NamedTuple):
    """What one set of points says of the tail."""

    var: float
    nodes: Floats
    ratios: Floats
    mean: Floats  # of the loss given each node
    variance: Floats
    near: Floats  # each node's share of the losses near VaR
    proposal: Proposal  # fitted to these nodes


class _Sensitivities(NamedTuple):
    """For each loan, averages over the typical nodes."""

    pd: Floats
    default_variance: Floats  # p (1 - p)
    to_factor: Floats  # |dp / dy|, and what a linked LGD adds to that
    to_driver: Floats  # |dp / d(mixing driver)|


class TailApproximation:
    """What the loss's tail at probability `tail` roughly looks like.

    Attributes
    ----------
    var : float
    partition : callable
        Gives the pools' `Partition` for a series, and remembers the last two.
    tail_pd, tail_drivers : arrays of shapes (loans,) and (drivers,)
        The conditional PDs and the drivers, averaged over the years near VaR.
    """

    def __init__(self, pools: Pools, tail: float) -> None:
        self.pools, loans = pools, pools.loans
        self.partition = lru_cache(maxsize=2)(partial(Partition, pools))
        self._severity, cap = loans.exposure * loans.lgd, np.inf
        # How far one default overshoots VaR does not affect VaR, but it misleads a
        # gamma distribution. So cap such severities, and repeat.
        for _ in range(5):
            self._moments = ConditionalMoments(pools, cap)
            self._stage = _walk_into_tail(pools, self._moments, tail)
            if min(self._severity.max(), cap) < 2 * self._stage.var:
                break
            cap = self._stage.var
        self.var = self._stage.var

        quantiles = (np.arange(_TYPICAL) + 0.5) / _TYPICAL
        picks = np.searchsorted(np.cumsum(self._stage.near), quantiles)
        self._typical = self._stage.nodes[picks]
        self.tail_drivers = self._stage.near @ self._stage.nodes
        self._at_var = _sensitivities(pools, self._typical)
        self.tail_pd = self._at_var.pd
        self._decayed_at = self._frequency_of_decay()

    def tail_at(self, x: float) -> float:
        """Roughly P(L > x)."""
        stage = self._stage
        return float(_beyond(x, stage.mean, stage.variance, stage.ratios).sum())

    def nodes(self, uniforms: Floats) -> tuple[Floats, Floats]:
        """Points of the unit cube as drivers in the tail, and likelihood ratios."""
        stage = self._stage
        if stage.near @ np.sqrt(stage.variance) > _SHARP * (stage.near @ stage.mean):
            return stage.proposal.nodes(uniforms)
        return stage.proposal.narrowed(_NARROWING).nodes(uniforms, self._onto_level_set)

    def phase_rates(self, series: Series, which: Indices | None = None) -> Floats:
        """The change in each group's phase for a unit of its factor, in radians.

        At frequency t a term's phase is about ``t * severity * p``, and it is never
        much more than p. With `which`, only those pools count.
        """
        rates = self._at_var.to_factor * self._phases(series)
        if which is not None:
            counted = np.zeros(len(rates))
            counted[self.pools.borrowers.rows(which)] = 1
            rates *= counted
        return self.pools.by_group(rates)

    def bands(self, series: Series, which: Indices | None = None) -> Floats:
        """The highest frequency of each group's product, as a function of its y."""
        pools, steepest = self.pools, np.zeros(len(self.pools.directions))
        group_of_loan = pools.group_of.repeat(pools.borrowers.sizes)
        np.maximum.at(steepest, group_of_loan, pools.loans.factor_steepness)
        return np.hypot(self.phase_rates(series, which), NORMAL_BAND * steepest)

    def mixing_band(self, series: Series) -> float:
        """The same for the mixing driver, once the factors are averaged out.

        That average leaves nothing of a frequency at which the phase moves by more
        than `NORMAL_BAND` for a unit of Z. So the driver's grid need not resolve those.
        """
        pools = self.pools
        rate = pools.loan_copies @ (self._at_var.to_driver * self._phases(series))
        with_factors = np.linalg.norm(self.phase_rates(series) @ pools.directions)
        rate *= NORMAL_BAND / max(float(with_factors), NORMAL_BAND)
        return float(np.hypot(rate, NORMAL_BAND * pools.loans.mixing_steepness))

    def _phases(self, series: Series) -> Floats:
        frequency = min(self._decayed_at, series.top_frequency)
        return np.minimum(frequency * self._severity, 1)

    def _frequency_of_decay(self) -> float:
        """Where the conditional transform, about exp(-t^2 variance / 2), vanishes."""
        loans, at_var = self.pools.loans, self._at_var
        from_lgd = at_var.pd * loans.lgd_variance / loans.lgd**2 / 2
        spread = self.pools.loan_copies * (at_var.default_variance + from_lgd)
        for frequency in np.geomspace(4, 2**16, 29) / self.var:
            # No single term can fall further than by its own chance of default.
            if spread @ np.minimum((frequency * self._severity) ** 2 / 2, 1) > DECAYED:
                return float(frequency)
        return np.inf

    def _onto_level_set(self, points: Floats) -> Floats:
        """How far to move each point along the first axis, to follow the level set.

        In a large book the level set is thinner than a fitted curve is accurate. The
        chord method on the log of the conditional mean finds it. It then lies at the
        same quantile of every logistic, where Sobol points integrate it far better.
        """
        axis, typical = self._stage.proposal.axes[:, 0], self._typical

        def level(nodes: Floats) -> Floats:
            return np.log(self._moments(nodes)[0])

        slope = (level(typical + 0.1 * axis) - level(typical - 0.1 * axis)).mean() / 0.2
        if (
            abs(slope) < 0.01
        ):  # the drivers hardly move the loss, so there is no level set
            return np.zeros(len(points))
        # The curve was fitted to the losses beyond VaR too, and so lies a little
        # further out than the level set. Keep that distance: half of a logistic's
        # scale.
        beyond = np.sign(slope) * self._stage.proposal.scales[0] / 2
        moves = np.zeros(len(points))
        for _ in range(3):
            gaps = level(typical).mean() - level(
                points + (moves - beyond)[:, None] * axis
            )
            # Where the mean is flat along the axis, there may be no level set to find.
            moves = np.clip(moves + gaps / slope, -1, 1)
        return moves


def _walk_into_tail(pools: Pools, moments: ConditionalMoments, tail: float) -> _Stage:
    """Go out a factor of ten at a time, so that each stage's points cover the next."""
    points = min(128 << (pools.drivers - 1).bit_length(), 4096)  # 128 to 256 a driver
    # A fixed scramble: the exact method must not be random, and any fit is unbiased.
    uniforms = sobol(points, pools.drivers, np.random.default_rng(0))
    stages = max(2, round(-np.log10(tail))) if pools.drivers > 1 else 2
    proposal = Proposal.wide(pools.drivers)
    for stage in range(1, stages + 1):
        nodes, ratios = proposal.nodes(uniforms)
        mean, variance = moments(nodes)
        # Too sharp a conditional loss would leave none of these few points near VaR.
        variance = np.maximum(variance, (0.01 * mean) ** 2)
        var = _gamma_quantile(pools, mean, variance, ratios, tail ** (stage / stages))
        low, at, high = (
            _beyond(var * (1 + side * _NEAR), mean, variance, ratios)
            for side in (-1, 0, 1)
        )
        shares = np.maximum([low - high, at], 0) + 1e-200 * ratios  # never all zero
        near, beyond = shares / shares.sum(axis=1, keepdims=True)
        proposal = Proposal.fitted(nodes, near + beyond)  # VaR and ES count equally
    return _Stage(var, nodes, ratios, mean, variance, near, proposal)


def _beyond(x: float, mean: Floats, variance: Floats, ratios: Floats) -> Floats:
    """Each node's part of P(L > x), for gamma distributions with these moments."""
    return (
        ratios * (1 - gammainc(mean**2 / variance, x * mean / variance)) / len(ratios)
    )


def _gamma_quantile(
    pools: Pools, mean: Floats, variance: Floats, ratios: Floats, tail: float
) -> float:
    def excess(log_x: float) -> float:
        """Nearly linear in log x, and finite where nothing lies beyond."""
        beyond = _beyond(np.exp(log_x), mean, variance, ratios).sum()
        return float(np.log(beyond / tail + 1e-3) - np.log1p(1e-3))

    smallest = (pools.loans.exposure * pools.loans.lgd).min()
    low, high = np.log(smallest / 10), np.log(pools.largest_loss)
    if excess(low) <= 0 or excess(high) >= 0:
        return float(np.exp(low if excess(low) <= 0 else high))
    return float(np.exp(brentq(excess, low, high, xtol=1e-3)))


def _sensitivities(pools: Pools, nodes: Floats) -> _Sensitivities:
    loans = pools.loans
    y = pools.factors(nodes)[pools.group_of.repeat(pools.borrowers.sizes)]
    scores = loans.default_score(y, pools.mixing(nodes))
    p = ndtr(scores)
    density = np.exp(-(np.clip(scores, -30, 30) ** 2) / 2).mean(axis=1) / np.sqrt(
        2 * np.pi
    )
    pd = p.mean(axis=1)
    # A linked LGD's mean moves by about sqrt(lgd_rho) of its standard deviation, for a
    # unit of y.
    from_lgd = pd * np.sqrt(loans.lgd_rho * loans.lgd_variance) / loans.lgd
    to_driver = np.zeros(len(loans))
    if pools.has_mixing:
        moved = loans.default_probability(y, pools.mixing(nodes + 0.01))
        to_driver = np.abs(moved - p).mean(axis=1) / 0.01
    variance = (p * (1 - p)).mean(axis=1)
    return _Sensitivities(pd, variance, loans.slope * density + from_lgd, to_driver)

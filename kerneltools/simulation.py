"""Simulated years, under the real probabilities P or the mean-shifted ones Q.

A year is drawn from the model of notebook 03, which is the paper's Assumption 5.1.

1. Draw independent standard normals Z, and correlate them: the factors are S = G Z,
   where G G' is their correlation matrix C.
2. Given S, loan i defaults with its conditional PD p_i(S), independently of the others.
3. A loan in default loses its exposure times a random LGD.
4. Add up the loans' losses.

To shift S by mu, move Z by the m with G m = mu. Steps 2 to 4 stay as they are, so they
cancel from the likelihood ratio, which is just that of Z:

    R = exp(-|Z|^2 / 2) / exp(-|Z - m|^2 / 2) = exp(-m . (Z - m) - m . m / 2).

That is equation (4.1), and notebook 04's formula with Z in place of S.

On a first reading, read `Sample`'s attributes and `simulate`. Steps 2 and 3 are written
plainly in notebook 03's `simulate_by_hand`; `_thinning` draws from the same
distribution many times as fast, and need not be read. Skip the lines on a mixing driver
too. It is one more normal, which only the t copula of notebook 12 has.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import sparse

from ._checks import Floats, Seed, count, integer_seed
from ._thinning import draw_losses
from .model import CreditModel, Portfolio, require_portfolio
from .model.closed_forms import default_probabilities

# About 4 GB of sparse losses, and twice that while they are gathered.
MAX_DEFAULTS = 300_000_000


@dataclass(frozen=True, eq=False)
class Sample:
    """T simulated years of a portfolio with n assets and k factors.

    Attributes
    ----------
    losses : scipy.sparse.csr_array of shape (T, n)
        Most loans lose nothing, so only the other entries are stored.
    factors : array of shape (T, k)
    log_likelihood_ratios : array of shape (T,)
        Still usable when the ratios themselves underflow to zero.
    mixing_driver : array of shape (T,), or None
        None in the paper's model. Under a t copula, the standard normal that sets the
        scale which all asset returns share. Low values are bad years.
    shift : array, or None
        What the sample was drawn with.
    """

    losses: sparse.csr_array
    factors: Floats
    log_likelihood_ratios: Floats
    mixing_driver: Floats | None = None
    shift: Floats | None = None

    @classmethod
    def joined(cls, samples: Sequence[Self]) -> Self:
        """Samples with one shift, end to end."""
        mixing = [x.mixing_driver for x in samples if x.mixing_driver is not None]
        return cls(
            sparse.vstack([x.losses for x in samples], format="csr"),
            np.concatenate([x.factors for x in samples]),
            np.concatenate([x.log_likelihood_ratios for x in samples]),
            np.concatenate(mixing) if mixing else None,
            samples[0].shift,
        )

    @property
    def systematic(self) -> Floats:
        """What a shift moves: the factors S, and under a t copula the mixing driver."""
        if self.mixing_driver is None:
            return self.factors
        return np.column_stack([self.factors, self.mixing_driver])

    @cached_property
    def total(self) -> Floats:
        """The portfolio's loss in each scenario."""
        return self.losses @ np.ones(self.losses.shape[1])

    @cached_property
    def likelihood_ratios(self) -> Floats:
        """Each scenario's weight dP/dQ, equation (4.1); all ones without a shift."""
        return np.exp(self.log_likelihood_ratios)

    def __repr__(self) -> str:
        scenarios, assets = self.losses.shape
        return (
            f"Sample: {scenarios:,} scenarios of {assets:,} assets, "
            f"with {self.losses.nnz:,} defaults"
        )


def simulate(
    portfolio: Portfolio,
    scenarios: int,
    shift: ArrayLike | None = None,
    seed: Seed = None,
) -> Sample:
    """Draw factors, defaults and severities.

    Parameters
    ----------
    portfolio : Portfolio
    scenarios : int
    shift : array of shape (k,), optional
        The mean of the factors, equation (4.4). Negative values bring more defaults.
        Under a t copula one more entry may follow: the mean of the `mixing_driver`.
    seed : int, numpy.random.Generator or None

    Examples
    --------
    >>> import kerneltools as kt
    >>> shift = [-1.5, -1.5, -1, -1]
    >>> kt.simulate(kt.paper_portfolio(), 1000, shift, seed=1).losses.shape
    (1000, 96)
    """
    scenarios = count(scenarios, "scenarios")
    require_portfolio(portfolio)
    if isinstance(shift, pd.Series):  # matched by the factors' names
        shift = portfolio.model.in_order(shift)
    require_room(portfolio, scenarios, shift)
    if not isinstance(seed, np.random.Generator):
        seed = integer_seed(seed)
    rng, model = np.random.default_rng(seed), portfolio.model

    # Step 1. Z has a row for each scenario, and its mean m is zero without a shift.
    m = _mean_of_normals(model, shift)
    noise = rng.standard_normal((scenarios, len(m)))  # Z - m
    Z = noise + m
    G = model.root
    factors = Z[:, : G.shape[1]] @ G.T  # S = G Z, for every scenario at once
    mixing_driver = Z[:, -1].copy()  # a t copula's extra column; otherwise unused

    # Steps 2 and 3 are `draw_losses`, and step 4 is `Sample.total`. The formula for R
    # is at the top of this file.
    return Sample(
        losses=draw_losses(model, factors, mixing_driver, rng),
        factors=factors,
        log_likelihood_ratios=-(noise @ m) - m @ m / 2,
        mixing_driver=mixing_driver if model.loans.has_mixing else None,
        shift=None if shift is None else np.array(shift, float),
    )


def require_room(portfolio: Portfolio, scenarios: int, shift: ArrayLike | None) -> None:
    """Refuse in advance a sample that would not fit in memory."""
    require_portfolio(portfolio)
    model = portfolio.model
    defaults = default_probabilities(model, model.shift(shift)).sum()
    numbers = scenarios * (defaults + len(portfolio.factors))
    if numbers > MAX_DEFAULTS:
        raise ValueError(
            f"{scenarios:,} scenarios would hold about {numbers:,.0f} defaults and "
            f"factor values, and the limit is {MAX_DEFAULTS:,}; use fewer scenarios, "
            "or allocate with method='conditional'"
        )


def _mean_of_normals(model: CreditModel, shift: ArrayLike | None) -> Floats:
    """The m with G m = mu, followed by the mean of any mixing driver."""
    wanted, mixing = model.shift(shift)
    mean = np.linalg.lstsq(model.root, wanted)[0]
    if not np.allclose(model.root @ mean, wanted, atol=1e-4):
        raise ValueError(
            f"the factors cannot have the mean {wanted}: their correlation is "
            "singular, and factors that move together must be shifted together. The "
            f"nearest possible shift is {model.root @ mean}"
        )
    return np.r_[mean, mixing] if model.loans.has_mixing else mean

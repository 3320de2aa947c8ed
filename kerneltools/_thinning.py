"""Defaults and severities given the factors, drawn without visiting every loan.

Defaults are rare, so no scenarios-by-assets matrix is ever drawn. Similar assets share
a bucket. In each scenario the draw hops from one candidate default of a bucket to the
next, as if all its assets had one PD, a ceiling on their true ones, and keeps a
candidate with probability true PD / ceiling. That thinning (Lewis and Shedler, 1979)
makes the draw exact, however much the assets differ. A borrower with several loans
is represented by its riskiest, and the same uniform number then decides the others.
"""

import numpy as np
from scipy import sparse
from scipy.special import log_ndtr, ndtr

from ._checks import Floats, Indices
from .model import CreditModel
from .model.credit import distinct_rows

_BUCKET_SIZE = 256  # beyond this, the longest chain of hops limits the speed
_CELLS = 2**16  # scenario-bucket pairs held at once

# Ceilings are looked up, not computed: thinning makes up for rounding them upward.
_LOWEST, _STEPS = -9, 32
_SCORES = _LOWEST + np.arange(1, 18 * _STEPS + 1) / _STEPS
_CEILING, _HAZARD = ndtr(_SCORES), -log_ndtr(-_SCORES)


def draw_losses(
    model: CreditModel, factors: Floats, driver: Floats, rng: np.random.Generator
) -> sparse.csr_array:
    """Each loan's loss in each scenario. `driver` is the copula's mixing driver."""
    buckets, mixing = _Buckets(model), model.loans.mixing(driver)
    rows = max(1, _CELLS // len(buckets.sizes))
    pieces = [
        buckets.losses(factors[start : start + rows], mixing[start : start + rows], rng)
        for start in range(0, len(factors), rows)
    ]
    return sparse.vstack(pieces, format="csr")


class _Buckets:
    """Runs of borrowers with similar PDs and weights, each with a ceiling on its PD."""

    def __init__(self, model: CreditModel) -> None:
        self.model, (self.borrowers, self.rows) = model, model.borrowers()
        leads = self.rows[self.borrowers.starts]
        loans, weights = model.loans[leads], model.weights[leads]
        group, mixes = distinct_rows(*weights.round(12).T)
        if len(mixes) > max(len(model.factors), len(leads) // 8):
            # Too many distinct weights for a bucket each.
            group = np.abs(weights).argmax(axis=1)
        # Within these widths a bucket's PDs differ about fivefold, which balances the
        # candidates wasted against the number of buckets.
        bad_year = model.loans.mixing(np.array([-1.0]))
        score = loans.default_score(np.zeros((1, 1)), bad_year)[:, 0].clip(-1e4, 1e4)
        keys = np.stack(
            [np.floor(score / 0.6), np.floor(np.log1p(loans.slope) / 0.3), group]
        )
        self.order = np.lexsort(np.vstack([score, keys]))
        is_new = np.r_[True, np.diff(keys[:, self.order]).any(axis=0)]
        position = np.arange(len(leads))
        within = position - np.maximum.accumulate(np.where(is_new, position, 0))
        self.starts = np.flatnonzero(within % _BUCKET_SIZE == 0)
        self.sizes = np.diff(self.starts, append=len(leads)).astype(float)

        loadings = (loans.slope[:, None] * weights)[self.order]
        low, high = (
            end.reduceat(loadings, self.starts) for end in (np.minimum, np.maximum)
        )
        self.centre, self.radius = (high + low).T / 2, (high - low).T / 2
        self.intercept = np.maximum.reduceat(loans.intercept[self.order], self.starts)
        self.only_factor = np.abs(model.weights).argmax(axis=1)
        self.one_factor_each = np.count_nonzero(model.weights, axis=1).max() <= 1

    def losses(
        self, factors: Floats, mixing: Floats, rng: np.random.Generator
    ) -> sparse.csr_array:
        loans, weights = self.model.loans, self.model.weights
        scenario, borrower, ceiling = self._candidates(factors, mixing, rng)
        uniform = rng.random(len(borrower)) * ceiling
        if len(self.borrowers) == len(loans):
            asset = self.rows[borrower]
        else:
            sizes = self.borrowers.sizes[borrower]
            asset = self.rows[self.borrowers.rows(borrower)]
            scenario, uniform = scenario.repeat(sizes), uniform.repeat(sizes)
        if self.one_factor_each:
            factor = self.only_factor[asset]
            y = weights[asset, factor] * factors[scenario, factor]
        else:
            y = np.einsum("ck,ck->c", weights[asset], factors[scenario])
        kept = uniform < loans.probability_at(asset, y, mixing[scenario])
        scenario, asset = scenario[kept], asset[kept]

        severity = loans.exposure[asset] * loans.draw_lgds(asset, y[kept], rng)
        places = (scenario.astype(np.int32), asset.astype(np.int32))
        return sparse.csr_array((severity, places), shape=(len(factors), len(loans)))

    def _candidates(
        self, factors: Floats, mixing: Floats, rng: np.random.Generator
    ) -> tuple[Indices, Indices, Floats]:
        """The (scenario, borrower) pairs that default at a ceiling, and its value."""
        intercept = self.model.loans.intercept_given(self.intercept, mixing[:, None])
        bound = intercept - factors @ self.centre + np.abs(factors) @ self.radius
        step = np.clip((bound - _LOWEST) * _STEPS, 0, len(_SCORES) - 1).astype(np.intp)
        hazard = _HAZARD[step]
        # An exponential over the hazard, rounded down, is the geometric number of
        # assets skipped.
        place = rng.standard_exponential(hazard.shape) / hazard
        cell = np.flatnonzero(place < self.sizes)
        place, hazard, size = (
            place.ravel()[cell],
            hazard.ravel()[cell],
            self.sizes[cell % len(self.sizes)],
        )
        cells, places = [cell], [np.floor(place)]
        while len(cell):
            place = places[-1] + 1 + rng.standard_exponential(len(cell)) / hazard
            inside = np.flatnonzero(place < size)
            cell, hazard, size = cell[inside], hazard[inside], size[inside]
            cells.append(cell)
            places.append(np.floor(place[inside]))
        cell = np.concatenate(cells)
        scenario, bucket = np.divmod(cell, len(self.sizes))
        offset = np.concatenate(places).astype(np.intp)
        return (
            scenario,
            self.order[self.starts[bucket] + offset],
            _CEILING[step.ravel()[cell]],
        )

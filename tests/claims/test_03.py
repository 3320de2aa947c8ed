import numpy as np
import pytest

import kerneltools as kt
from tests.claims.measures import is_above, is_consistent_with, tied_share

pytestmark = pytest.mark.thorough
claim = pytest.mark.claim


@claim("It shrinks with size and PD, and grows with correlation.")
def test_what_moves_the_atom(nb):
    def atom(n=100, p=0.01, rho=0.18):
        return nb.chance_of(0, n, p, rho)[0]

    assert max(atom(n=200), atom(p=0.02)) < atom() < atom(rho=0.3)


@claim("The chance of that is zero, so no atom is left.")
def test_positive_losses_repeat_only_with_fixed_lgds(nb):
    def distinct(total):
        return len(np.unique(total[total > 0])) / np.sum(total > 0)

    fixed = kt.simulate(nb.portfolio.replace(lgd_variance=0), 50_000, seed=nb.seed)
    assert distinct(nb.total) == 1
    assert distinct(fixed.total) < 0.01


@claim("the whole allocation rests on about thirty scenarios")
def test_the_effective_sample_size(nb):
    sizes = [1 / np.sum(nb.standard_method(x.losses)[1] ** 2) for x in nb.samples]
    assert 20 < np.mean(sizes) < 40


@claim("so the trouble is noise, not bias")
def test_the_mean_of_the_runs_is_far_better_than_one(nb):
    # Pure noise would fall by the root of 20, and pure bias not at all.
    pooled = nb.median_rmse(nb.estimates.mean(axis=0, keepdims=True))
    assert pooled < nb.median_rmse(nb.estimates) / np.sqrt(nb.runs)


@claim("At $h = 20$, over half of what S1 and S2 should pay for failing together")
def test_the_best_scoring_kernel_halves_the_concentration(nb):
    parts = nb.true_loss.conditional_losses(nb.truth.var, bandwidth=20)
    true_excess = tied_share(nb.true_loans, nb.portfolio) - 0.5
    assert tied_share(parts, nb.portfolio) - 0.5 < true_excess / 2


@claim("the median RMSE, which looks at the typical loan, still prefers a wide kernel")
def test_the_score_is_blind_to_the_dominant_name(nb):
    assert nb.best >= 13
    assert is_above(0.7 * nb.true_large - nb.charged[nb.best], 0)
    assert is_consistent_with(nb.charged[1.6], nb.true_large)

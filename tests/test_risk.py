import numpy as np
import pandas as pd
import pytest
from scipy import stats

import kerneltools as kt

seeded = pytest.mark.parametrize("seed", range(8))
both = pytest.mark.parametrize("measure", [kt.value_at_risk, kt.expected_shortfall])


def tied_losses(seed, size=1000):
    """Mostly zeros, ties among the rest, and a level that cuts through a tie."""
    rng = np.random.default_rng(seed)
    return rng.poisson(6, size) * (rng.random(size) < 0.4), rng.uniform(0.5, 0.99)


@seeded
def test_var_is_numpys_lower_quantile(seed):
    losses, alpha = tied_losses(seed)
    ratios = np.random.default_rng(seed).exponential(size=len(losses))
    assert kt.value_at_risk(losses, alpha) == np.quantile(
        losses, alpha, method="inverted_cdf"
    )
    weighted = np.quantile(losses, alpha, weights=ratios, method="inverted_cdf")
    assert kt.value_at_risk(losses, alpha, ratios / ratios.mean()) == weighted


@pytest.mark.parametrize(
    ("size", "alpha"),
    [(10, 0.9), (100, 0.95), (100, 0.57), (50_000, 0.999), (10**6, 0.9999)],
)
def test_var_is_not_one_rank_off_when_the_level_falls_on_a_point(size, alpha):
    assert kt.value_at_risk(np.arange(1, size + 1), alpha) == round(size * alpha)


@seeded
def test_shortfall_is_the_mean_of_the_quantiles_beyond_alpha(seed):
    losses, alpha = tied_losses(seed)
    share_beyond = np.clip(np.arange(1, len(losses) + 1) - alpha * len(losses), 0, 1)
    expected = np.average(np.sort(losses), weights=share_beyond)
    assert kt.expected_shortfall(losses, alpha) == pytest.approx(expected)


def test_shortfall_on_an_atom():
    assert kt.expected_shortfall([0] * 98 + [1, 1], 0.95) == pytest.approx(0.4)


@both
@seeded
def test_scale_translation_and_order(measure, seed):
    losses, alpha = tied_losses(seed)
    shuffled = np.random.default_rng(seed).permutation(losses)
    assert measure(3 * shuffled - 20, alpha) == pytest.approx(
        3 * measure(losses, alpha) - 20
    )
    assert measure(losses, alpha) <= measure(losses, (1 + alpha) / 2)


@seeded
def test_shortfall_is_subadditive_and_at_least_var(seed):
    (first, alpha), (second, _) = tied_losses(seed), tied_losses(seed + 100)
    together = kt.expected_shortfall(first + second, alpha)
    assert kt.value_at_risk(first + second, alpha) <= together
    assert together <= kt.expected_shortfall(first, alpha) + kt.expected_shortfall(
        second, alpha
    )


def test_a_shifted_normal_sample_finds_the_normal_tail():
    runs, var = [], stats.norm.ppf(0.999)
    for seed in range(30):
        draws = np.random.default_rng(seed).normal(3, size=5000)
        ratios = np.exp(4.5 - 3 * draws)
        runs.append(
            [
                kt.value_at_risk(draws, 0.999, ratios),
                kt.expected_shortfall(draws, 0.999, ratios),
            ]
        )
    errors = np.mean(runs, axis=0) - [var, stats.norm.pdf(var) / 0.001]
    assert np.all(np.abs(errors) < 4 * stats.sem(runs))


def test_ratios_are_divided_by_the_sample_size_not_by_their_sum():
    assert kt.value_at_risk([1, 2, 3, 4], 0.9, [2.0, 0.3, 0.3, 0.05]) == 2


@seeded
@pytest.mark.filterwarnings("ignore:.*looks like a tail probability")
def test_a_point_of_weight_zero_is_never_the_answer(seed):
    rng = np.random.default_rng(seed)
    ratios = 2.0 * rng.permutation(np.arange(200) % 2)
    assert all(
        ratios[int(kt.value_at_risk(range(200), alpha, ratios))]
        for alpha in np.arange(1, 99) / 100
    )


@both
def test_any_sequence_works_and_is_left_alone(measure):
    losses, ratios = pd.Series([5, 1, 9, 3], [3, 2, 1, 0]), np.array([1, 2, 0, 1])
    ratios.setflags(write=False)
    assert measure(losses, 0.5, ratios) == measure(
        [5.0, 1.0, 9.0, 3.0], 0.5, [1.0, 2.0, 0.0, 1.0]
    )
    assert losses.tolist() == [5, 1, 9, 3]


@both
def test_a_sample_that_ends_before_var_brings_a_warning(measure):
    with pytest.warns(kt.AccuracyWarning, match="too few scenarios") as caught:
        assert measure(range(100), 0.999) == 99
    assert caught[0].filename == __file__


@both
def test_a_sample_that_starts_after_var_brings_a_warning(measure):
    with pytest.warns(kt.AccuracyWarning, match="smaller shift"):
        assert measure([5, 6, 7], 0.999, [1e-320, 0, 1e-310]) == 5


@both
@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (([], 0.9), "empty"),
        (([1, np.nan], 0.9), "NaN"),
        (([1, np.inf], 0.9), "infinity"),
        *(
            (([1, 2], alpha), "strictly between 0 and 1")
            for alpha in (0, 1, 99.9, np.nan, "99%")
        ),
        (([1, 2], 0.5, [0, 0]), "all zero"),
        (([1, 2], 0.5, [1, -1]), "negative"),
        (([1, 2], 0.5, [1]), "length 1"),
    ],
)
def test_bad_input_is_refused_with_its_cause(measure, arguments, cause):
    with pytest.raises(ValueError, match=cause):
        measure(*arguments)

"""The estimator and the bandwidth, chosen from the data for each position.

`bandwidths` fits kernels from narrow to wide, and `blend` weighs their noise against
their bias. Here the blend is moved toward an atom, if VaR is one, and made to add up.
"""

import numpy as np
from scipy.special import erf

from .._checks import Floats
from .._parts import TOTAL, Split
from ..risk import tail_quantile
from .bandwidths import KernelFits, fit_kernels
from .blend import Blend, blend_fits
from .estimators import FEWEST_SCENARIOS, Fit, nadaraya_watson, silverman
from .sample import Scenarios

_SIGNIFICANT = 4  # standard errors, which one position among thousands rarely reaches
_LIKELY_JUMP = 0.75  # its chance, weighted by amount; a smooth book stays below 0.6
# In mean excesses. A smooth curve or a kink bends by up to 0.35, and a jump by over 1.
_ABRUPT = 0.4
_DISCRETE = (
    "the loss is discrete near VaR, where VaR contributions can jump from one atom to "
    "the next, by more than their errors show; the ES contributions are usually "
    "steadier"
)
_JUMP = (
    "the contributions change abruptly near VaR, as at the most that a large position "
    "can lose, so their errors may be too small; compare with the ES contributions"
)


def adaptive(scenarios: Scenarios, means: Floats) -> Fit:
    """VaR contributions. `means` are the parts' expected losses."""
    var, total, assets = scenarios.var, scenarios.total, scenarios.parts.assets
    mean_excess, narrow = _mean_excess(scenarios), silverman(total)
    ties = scenarios.ratios[total == var]
    # With no loss beyond VaR, or an atom that outweighs the tail, nothing needs
    # smoothing.
    if not (mean_excess and narrow and var) or (
        len(ties) >= FEWEST_SCENARIOS and ties.sum() >= scenarios.tail * len(total) / 2
    ):
        # An error in VaR then means that another atom may be the true one.
        uncertain = len(ties) > 1 and scenarios.var_error > 0
        split, estimator, diagnostics, _ = nadaraya_watson(scenarios, 0.0)
        return Fit(split, estimator, diagnostics, (_DISCRETE,) * uncertain)

    length = min(mean_excess, max(_longest_tail(scenarios), narrow))
    fits = fit_kernels(scenarios, means, narrow, length)
    blend = blend_fits(fits, length, assets)
    values, variances, discrete = blend.values, blend.variances, False
    if len(ties) >= 3:
        values, variances, discrete = _toward_atom(scenarios, fits, blend, length)

    variances = variances * fits.variances.any(axis=0)  # a constant has no error
    deviations = np.sqrt(variances)
    parts = _clipped_at_zero(scenarios, values[assets])
    additivity = parts.sum() / var
    # The positions' kernels differ, so their sum is a little off. The least certain are
    # adjusted most.
    slack = deviations[assets] if deviations[assets].any() else np.abs(parts)
    parts = _adjusted_to_var(parts, slack, var)
    found = scenarios.parts.summed(parts)
    # VaR's own error moves a part along its curve, which at a jump is far steeper.
    steeper = np.maximum(fits.narrow_slopes**2 - fits.slopes**2, 0)
    moved = (fits.slopes**2 + blend.jump_chances * steeper) * scenarios.var_error**2
    errors = np.sqrt(variances + moved)
    errors[TOTAL] = scenarios.var_error

    # Fit k's share in a blend is kept_k - kept_{k-1}. Report the weighted median.
    money = np.abs(parts) / np.abs(parts).sum()
    kept = np.r_[blend.kept[:, assets] @ money, 1]
    middle = int(np.argmax(kept >= 0.5))
    diagnostics = {
        "bandwidth": float(fits.bandwidths[middle]),
        "silverman_bandwidth": narrow,
        "mean_excess": mean_excess,
        "additivity_ratio": float(additivity),
        "effective_sample_size": float(fits.effective_sizes[middle]),
    }
    jumps = (
        _is_abrupt(fits, length, assets)
        and blend.jump_chances[assets] @ money > _LIKELY_JUMP
    )
    warnings = (_DISCRETE,) if discrete else (_JUMP,) if jumps else ()
    return Fit(Split(found, errors), fits.estimators[middle], diagnostics, warnings)


def _is_abrupt(fits: KernelFits, mean_excess: float, assets: slice) -> bool:
    """Whether the slopes change from one kernel to the next by more than a bend's do.

    The chance of a jump is not enough. Among a few positions that move together, one
    run of noise on a smooth bend counts once for each, and passes for a small jump.
    So only what lies beyond two standard errors counts here.
    """
    changes = fits.slope_changes
    sure = np.maximum(np.abs(changes.values) - 2 * np.sqrt(changes.variances), 0)
    return bool(sure[:, assets].sum(axis=1).max() > _ABRUPT * mean_excess)


def _mean_excess(scenarios: Scenarios) -> float:
    """E[L - VaR | L > VaR]: the distance over which the tail thins by a factor of e."""
    beyond = (scenarios.total > scenarios.var) * scenarios.ratios
    return float(beyond @ (scenarios.total - scenarios.var) / (beyond.sum() or 1.0))


def _longest_tail(scenarios: Scenarios) -> float:
    """A cap on the mean excess, which one huge and rare loss can inflate without limit.

    Just below VaR the tail also thins by a factor of e over some distance. The mean
    excess equals that in an exponential tail, and is twice that in a t with 3 degrees
    of freedom. Allow three times.
    """
    deeper = np.exp(2) * scenarios.tail
    if deeper >= 0.5:  # below VaR lies the distribution's body
        return np.inf
    below = tail_quantile(scenarios.total, deeper, scenarios.ratios)
    return 3 * (scenarios.var - below) / 2


def _toward_atom(
    scenarios: Scenarios, fits: KernelFits, blend: Blend, mean_excess: float
) -> tuple[Floats, Floats, bool]:
    """One more step, to the plain average of the scenarios that tie at VaR.

    On a discrete loss that average has no bias, and it can differ from every smoothed
    one. Returns the values, their variances, and whether the atoms call for a warning.
    """
    assets, atom = scenarios.parts.assets, nadaraya_watson(scenarios, 0.0)
    step = atom.split.values - blend.values
    # A few ties say little of their own spread, so take it from a wider kernel.
    spread = fits.variances[-3] * fits.effective_sizes[-3]
    noise = (
        spread / atom.diagnostics["effective_sample_size"] + 1e-24 * scenarios.var**2
    )
    counts = np.sqrt(noise[assets]) / np.sqrt(noise[assets]).sum()
    surprise = step**2 / noise
    # James-Stein over the positions; an outlying position keeps its own estimate.
    common = counts @ np.minimum(surprise[assets], _SIGNIFICANT**2) - 1
    signal = np.maximum(max(common, 0), surprise - _SIGNIFICANT**2)
    kept = signal / (1 + signal)
    # That atom's composition is useful only if it is the true VaR's atom.
    others = np.abs(scenarios.total[scenarios.total != scenarios.var] - scenarios.var)
    right_atom = erf(others.min() / max(np.sqrt(8) * scenarios.var_error, 1e-300))
    taken = kept * right_atom
    variances = (1 - taken) ** 2 * blend.variances + taken * noise
    variances += kept * (1 - taken) * step**2

    # The atom is seen to differ, or the tail has so few atoms that it well may.
    discrete = bool(common > 1 or others.min() > mean_excess / 100)
    return blend.values + taken * step, variances, discrete


def _clipped_at_zero(scenarios: Scenarios, values: Floats) -> Floats:
    """Negative values raised to zero, for positions that never gain in the tail."""
    if not len(negative := np.flatnonzero(values < 0)):
        return values
    in_tail = scenarios.losses[np.flatnonzero(scenarios.beyond)][:, negative]
    lifted = values.copy()
    lifted[negative[(in_tail < 0).sum(axis=0) == 0]] = 0
    return lifted


def _adjusted_to_var(parts: Floats, slack: Floats, var: float) -> Floats:
    """Distribute the gap to VaR in proportion to `slack`, without changing a sign."""
    moved = parts + (var - parts.sum()) * slack / slack.sum()
    if (parts >= 0).all() and var > 0:
        moved = np.maximum(moved, 0)
        moved *= var / moved.sum()
    return moved

"""What fixed LGDs do to the loss: a lattice of atoms, or clusters of them near VaR.

Coarse clusters show as a series that will not converge. Fine ones can hide: a thousand
nearly equal loans look perfectly smooth up to the frequency of their common size, where
the transform returns to one. One FFT of the fixed severities looks far enough.
"""

from fractions import Fraction

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import expit, logit

from .._checks import Floats
from .approximation import DECAYED, TailApproximation
from .pools import Pools
from .series import FIRST_TERMS

MOST_ATOMS = 2**20  # below VaR. A finer lattice cannot move VaR by a millionth.
_ROUNDING = 1e-13  # relative; a severity is the product of two rounded numbers
_FIXED = 1e-6  # an LGD variance too small to smooth anything
_BINS = 2**19  # across twice VaR
# Of VaR; closer clusters cannot move it by the exact method's tolerance.
_FINEST_GAP = 1e-4
_VISIBLE = 0.02  # a ripple this high moves contributions by more than their usual error


def lattice_step(pools: Pools, var: float) -> float:
    """The greatest common divisor of the severities; zero if none is useful."""
    if pools.loans.random.any():
        return 0.0
    sizes = np.unique(pools.loans.exposure * pools.loans.lgd)
    step = sizes[0]
    while var / step <= MOST_ATOMS:
        multiples = sizes / step
        off = np.abs(multiples - np.rint(multiples)) > _ROUNDING * multiples
        if not off.any():
            return float(step)
        ratio = Fraction(multiples[off][0]).limit_denominator(MOST_ATOMS)
        if ratio.denominator == 1:
            break
        step /= ratio.denominator
    return 0.0


def can_have_atoms(pools: Pools, var: float) -> bool:
    """Whether the loans with fixed LGDs can reach `var` by themselves."""
    loans = pools.loans
    fixed = (
        pools.loan_copies * loans.exposure * loans.lgd * (loans.lgd_variance < _FIXED)
    )
    return bool(fixed.sum() >= 0.99 * var)  # a rough VaR may be that same sum


def is_discrete(approx: TailApproximation, var: float, step: float = 0.0) -> bool:
    """Whether the loss near `var` is too far from having a density to be given one."""
    return ripple(approx, var, step) > _VISIBLE


def ripple(approx: TailApproximation, var: float, step: float = 0.0) -> float:
    """The density's relative ripple near `var`: 0 if it is smooth, and 1 for atoms.

    On a lattice, only ripples coarser than its `step` count.

    Borrowers are taken as independent, with the approximation's PDs, and exponentially
    twisted (notebook 14) so that their mean loss is `var`. Each term has the squared
    modulus ``1 - 2 p (1 - p) (1 - cos)``, and 1 - u is at most exp(-u). The modulus of
    their transform is then at most ``exp(-sum_i p_i (1 - p_i) (1 - cos(frequency *
    size_i)))``, and wherever that rises again, the density has a ripple of that
    frequency and about that height.
    """
    pools, borrowers = approx.pools, approx.pools.borrowers
    if not can_have_atoms(pools, var):
        return 0.0
    fixed = borrowers.total(pools.loans.lgd_variance) < _FIXED
    sizes = borrowers.total(pools.loans.exposure * pools.loans.lgd) / var
    p = np.clip(approx.tail_pd[borrowers.starts], 1e-300, 1 - 1e-12)
    copies = pools.copies

    # Atoms come from the years in which no loan with a random LGD defaults. Two
    # Chernoff bounds give, roughly, the log of those years' share of the losses near
    # VaR.
    tilt, log_fixed = _saddlepoint(sizes[fixed], p[fixed], copies[fixed])
    log_share = log_fixed + copies[~fixed] @ np.log1p(-p[~fixed])
    log_share = np.minimum(log_share - _saddlepoint(sizes, p, copies)[1], 0)
    tilted = expit(logit(p[fixed]) + tilt * sizes[fixed])

    # One FFT gives the sum of cosines at every frequency k, which has k waves across
    # twice VaR. Past half a wave for each step of a lattice, the
    # transform only repeats itself.
    bins = np.rint(sizes[fixed] % 2 * _BINS / 2).astype(np.intp) % _BINS
    variances = copies[fixed] * tilted * (1 - tilted)
    spectrum = np.fft.rfft(np.bincount(bins, variances, _BINS)).real
    highest = min(int(var / step) + 1, _BINS // 4) if step else int(2 / _FINEST_GAP)
    decay = (spectrum[0] - spectrum)[: highest + 1]

    # Skip the peak at frequency zero, and the frequencies that any series resolves.
    faded = np.flatnonzero(decay >= min(DECAYED, spectrum[0]))
    if len(faded) == 0:  # a loss that is almost constant
        return float(np.exp(log_share))
    start = min(max(int(faded[0]), FIRST_TERMS // 2), len(decay) - 1)
    return float(np.exp(log_share - decay[start:].min()))


def _saddlepoint(sizes: Floats, p: Floats, copies: np.ndarray) -> tuple[float, float]:
    """The exponential tilt to a mean loss of 1, and the log of Chernoff's bound."""
    log_p, log_q = np.log(p), np.log1p(-p)
    found = minimize_scalar(
        lambda tilt: copies @ np.logaddexp(log_q, log_p + tilt * sizes) - tilt,
        bounds=(-100, 100),  # a bound of exp(-100) is in effect zero
        method="bounded",
    )
    return float(found.x), float(found.fun)

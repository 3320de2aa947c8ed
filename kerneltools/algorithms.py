"""The paper's two algorithms, step by step: Tasche (2008), arXiv math/0612470.

Both answer one question. A portfolio loses L = L_1 + ... + L_n next year, and its
capital rests on VaR, a high quantile of L. How much of VaR is due to loan i? Euler's
rule, equation (2.7), says

    loan i's contribution = E[L_i | L = VaR].

No simulated year loses exactly VaR. So `standard` (Algorithm 3.5, notebook 03) averages
L_i over the years whose loss is near VaR, and lets a kernel say what "near" means. Few
years are near VaR. So `mean_shift` (Algorithm 4.4, notebook 04) first draws many more
bad years than the real world would, and then weights them back down.

This is the code that `allocate` and `run_study` run. They add batches, error bars and
sums by sector around it.

Notation, as in the notebooks
-----------------------------
T       the number of scenarios, or simulated years; t is one of them
L       the portfolio's loss in each scenario, shape (T,)
L_i     loan i's loss. A sample's `losses` has a column for each loan: shape (T, n)
S       the k systematic factors, shape (T, k). Low values make a bad year
alpha   the level of VaR, such as 0.999
P       the real probabilities, under which S has mean zero
mu      the shift: the mean of S under Q, the probabilities that `mean_shift` draws from
R       each scenario's likelihood ratio: the density of its S under P, over that under
        Q. It is 1 if nothing was shifted
K, h    the kernel, and its bandwidth
w       each scenario's weight in an average near VaR

Numbers in brackets, such as (3.4), are the paper's equations.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .kernels import silverman_bandwidth
from .risk import tail_quantile
from .simulation import Portfolio, Sample, simulate

Array = NDArray[np.floating]


class Result(NamedTuple):
    """What either algorithm finds."""

    var: float
    contributions: Array  # one for each loan; they add up to `var`
    additivity_ratio: float  # their sum over `var`, before they were made to add up
    weights: Array  # w, scaled to add up to one
    bandwidth: float  # h
    sample: Sample  # the scenarios that all this was found from


def gaussian_kernel(u: Array) -> Array:
    """K(u), for a loss that lies u bandwidths from VaR.

    This is the normal density without its constant, which would cancel from every
    weighted average. Any function will do that is positive at 0 and nowhere negative.
    """
    return np.exp(-(u**2) / 2)


def silverman(sample: Sample) -> float:
    """Silverman's rule (3.3), on the scenarios with a loss.

    The years with no loss are a point mass, and the rule is made for a density. If the
    other losses are all equal there is nothing to smooth, and the bandwidth is 0.
    """
    L = sample.total[sample.total > 0]
    return silverman_bandwidth(L) if len(L) and L.min() < L.max() else 0.0


def standard(
    portfolio: Portfolio,
    alpha: float = 0.999,
    scenarios: int = 50_000,
    seed: int | np.random.Generator | None = None,
    *,
    kernel: Callable[[Array], Array] = gaussian_kernel,
    bandwidth_rule: Callable[[Sample], float] = silverman,
    draw: Callable[..., Sample] = simulate,
) -> Result:
    """Algorithm 3.5: a kernel average over ordinary scenarios.

    The last three arguments replace the kernel, the rule for its bandwidth, and the
    function that draws the scenarios.

    Examples
    --------
    The true VaR is 69.07. Of 50,000 scenarios, only a few dozen carry the estimate.

    >>> import kerneltools as kt
    >>> result = standard(kt.paper_portfolio(), seed=0)
    >>> round(result.var, 1), round(result.bandwidth, 1)
    (69.2, 1.6)
    >>> round(1 / sum(result.weights**2))  # the effective sample size
    15
    """
    # Step 1. Draw T ordinary scenarios: no shift, so every likelihood ratio R is 1.
    sample = draw(portfolio, scenarios, shift=None, seed=seed)

    # Step 2. Estimate VaR from all of them: years with no loss count too.
    var = tail_quantile(sample.total, 1 - alpha, sample.likelihood_ratios)

    # Steps 3 and 4. Choose the bandwidth from the scenarios with a loss.
    h = bandwidth_rule(sample)

    # Step 5. Average each loan's loss over the scenarios near VaR.
    return average_near_var(sample, var, h, kernel)


def mean_shift(
    portfolio: Portfolio,
    alpha: float = 0.999,
    scenarios: int = 50_000,
    seed: int | np.random.Generator | None = None,
    *,
    kernel: Callable[[Array], Array] = gaussian_kernel,
    bandwidth_rule: Callable[[Sample], float] = silverman,
    draw: Callable[..., Sample] = simulate,
) -> tuple[Result, Result]:
    """Algorithm 4.4: the same average, over scenarios shifted toward bad years.

    The arguments are those of `standard`. It draws two samples of that many scenarios,
    and returns a result for each: the pilot's, and then the final one.

    Examples
    --------
    >>> import kerneltools as kt
    >>> pilot, result = mean_shift(kt.paper_portfolio(), seed=0)
    >>> result.sample.shift.round(1)
    array([-1.8, -2. , -0.5, -0.5])

    To change the kernel, pass another. This one gives equal weight to every scenario
    within one bandwidth of VaR, and none to the rest.

    >>> def window(u):
    ...     return abs(u) <= 1
    >>> pilot, result = mean_shift(kt.paper_portfolio(), seed=0, kernel=window)
    >>> near = result.sample.total[result.weights > 0]
    >>> bool(max(abs(near - result.var)) <= result.bandwidth)
    True
    """
    # One stream of random numbers serves both samples, so the second has fresh ones.
    rng = np.random.default_rng(seed)

    # Steps 1 to 3. Draw a pilot, an ordinary sample, and find its VaR and bandwidth.
    # Algorithm 3.5 does all that, and also finds the weights that step 4 needs.
    pilot = standard(
        portfolio,
        alpha,
        scenarios,
        rng,
        kernel=kernel,
        bandwidth_rule=bandwidth_rule,
        draw=draw,
    )

    # Step 4. The shift is where the factors typically lie when the loss is at VaR:
    # mu = E[S | L = VaR], equation (4.4b). That is a conditional mean, as a
    # contribution is, so it takes the same weights, with S in place of L_i.
    # `systematic` is S: a row for each scenario, and a column for each factor.
    mu = pilot.weights @ pilot.sample.systematic

    # Step 5. Draw T scenarios from Q, where S has mean mu. Each comes with its R.
    sample = draw(portfolio, scenarios, shift=mu, seed=rng)

    # Step 6. Refine VaR. The real chance of losing more than x is about the sum of R
    # over the scenarios beyond x, divided by T. Find the x at which that is 1 - alpha.
    var = tail_quantile(sample.total, 1 - alpha, sample.likelihood_ratios)

    # Step 7. Choose the bandwidth again, since the shifted losses spread more widely.
    h = bandwidth_rule(sample)

    # Steps 8 and 9. Average each loan's loss near VaR, with R undoing the shift.
    return pilot, average_near_var(sample, var, h, kernel)


def average_near_var(
    sample: Sample,
    var: float,
    h: float,
    kernel: Callable[[Array], Array] = gaussian_kernel,
) -> Result:
    """The last step of both algorithms: estimate E[L_i | L = VaR] for every loan.

    It is a weighted average of the loan's loss over the scenarios t. A scenario's
    weight is the kernel, which says how near it is to VaR, times its R:

        sum_t w_t L_i^(t) / sum_t w_t,    with    w_t = R^(t) K((VaR - L^(t)) / h).

    Without a shift every R is 1, and this is the Nadaraya-Watson estimator (3.4). With
    one, R undoes the shift (Proposition 4.2), and the top and the bottom of the
    fraction are what steps 8 and 9 of Algorithm 4.4 estimate and divide.

    Examples
    --------
    To try another bandwidth on the same scenarios, call this again.

    >>> import kerneltools as kt
    >>> first = standard(kt.paper_portfolio(), seed=0)
    >>> wider = average_near_var(first.sample, first.var, 8 * first.bandwidth)
    >>> round(first.additivity_ratio, 2), round(wider.additivity_ratio, 2)
    (0.99, 0.77)
    """
    L, R = sample.total, sample.likelihood_ratios

    w: Array
    if var > 0 and h > 0:
        # The scenarios with no loss get no weight. By Lemma 3.4 that changes no
        # contribution, and it leaves the kernel a loss that has a density.
        w = R * kernel((var - L) / h) * (L > 0)
    else:
        # The paper sets this case aside. VaR is itself a point mass, so many scenarios
        # lose exactly VaR, and their average needs no kernel.
        w = R * (var == L)
    w = w / w.sum()
    averages = w @ sample.losses

    # The true contributions add up to VaR. These add up to the weighted mean of L,
    # which is a little less, since more scenarios lie just below VaR than just above
    # it. So rescale them, as Remark 3.1 suggests.
    additivity_ratio = float(averages.sum() / var) if var > 0 else 1.0
    return Result(var, averages / additivity_ratio, additivity_ratio, w, h, sample)

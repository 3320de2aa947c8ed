"""Gaussian kernel estimators: Section 3 of Tasche (2008). They suit any data.

These are the estimators of notebooks 01 and 02. With T points x_t, a bandwidth h and
the standard normal density K,

    the density at x   is about   sum_t K((x - x_t) / h) / (T h)
    E[Y | X = x]       is about   sum_t K((x - x_t) / h) y_t / sum_t K((x - x_t) / h).

Those notebooks write each in a few lines. Here they are longer because they check their
input, guard against rounding, and take the query points x a block at a time, so that a
table of every query against every point need not fit in memory. Arrays are paired
by position, and pandas Series by label: that is all that `matched` does.

The paper's algorithms use only `silverman_bandwidth` from this file. On a first reading
you can stop after it.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ._checks import (
    Floats,
    finite_array,
    finite_vector,
    labels_of,
    matched,
    positive_number,
    warn,
    weight_vector,
)

_BLOCK = 2**18  # kernel values held at once
_TOO_WIDE = 2  # twice the best bandwidth has about four times its squared error


def silverman_bandwidth(sample: ArrayLike) -> float:
    """Silverman's rule of thumb, ``1.06 * std(ddof=1) * T**-0.2``: equation (3.3).

    Several rules carry this name. This one is the normal reference rule. SciPy's
    ``"silverman"`` is the same with 1.0592 for 1.06; statsmodels' is
    ``0.9 * min(std, IQR / 1.349) * T**-0.2``; KDEpy's also takes the smaller of those
    two spreads.

    Examples
    --------
    >>> import kerneltools as kt
    >>> round(kt.silverman_bandwidth([1, 2, 3, 4, 5]), 4)
    1.2147
    """
    points = finite_vector(sample, "sample")
    if len(points) < 2:
        raise ValueError(
            "sample has one point, and Silverman's rule needs two; give a bandwidth "
            "instead"
        )
    if points.min() == points.max():
        raise ValueError(
            "sample is constant, so Silverman's rule gives zero; give a bandwidth "
            "instead"
        )
    unit = np.abs(points).max()  # keeps the squares inside the floating-point range
    return float(1.06 * (points / unit).std(ddof=1) * len(points) ** -0.2 * unit)


def kernel_density(
    sample: ArrayLike,
    at: ArrayLike,
    bandwidth: float | None = None,
    weights: ArrayLike | None = None,
) -> Any:
    """The Rosenblatt-Parzen estimate of a density: equation (3.1).

    Parameters
    ----------
    sample : array of shape (T,)
    at : float or array
        Where to estimate.
    bandwidth : float, optional
        By default, `silverman_bandwidth` of the points whose weight is not zero. That
        ignores the weights' sizes, so there is a warning if they make it far too wide.
    weights : array of shape (T,), optional
        Only their proportions matter: the estimate integrates to one.

    Returns
    -------
    float or array
        Shaped like `at`.

    Examples
    --------
    >>> import kerneltools as kt
    >>> kt.kernel_density([0.0, 2.0], at=[0.0, 1.0], bandwidth=1.0).round(4)
    array([0.2265, 0.242 ])
    """
    points = finite_vector(sample, "sample")
    weights = matched(labels_of(sample), weights, "weights")
    mass = weight_vector(weights, len(points), "weights")
    queries = finite_array(at, "at")
    h = _bandwidth(bandwidth, points[mass > 0], mass[mass > 0])
    mass = mass / mass.max()  # each point's weight: all ones unless `weights` is given
    density = np.empty(queries.size)
    for block in _blocks(queries.size, len(points)):
        with np.errstate(over="ignore"):
            u = (queries.ravel()[block, None] - points) / h  # (queries, points)
            density[block] = np.exp(-(u**2) / 2) @ mass
    # The closing [()] turns the answer to a single query into a plain number.
    return (density / (mass.sum() * h * np.sqrt(2 * np.pi))).reshape(queries.shape)[()]


def nadaraya_watson(
    x: ArrayLike,
    y: Any,
    at: ArrayLike,
    bandwidth: float | None = None,
    weights: ArrayLike | None = None,
) -> Any:
    """The Nadaraya-Watson estimate of ``E[Y | X = at]``: equation (3.4).

    Parameters
    ----------
    x : array of shape (T,)
    y : array or sparse array of shape (T,) or (T, n)
        One response, or n of them at once.
    at : float or array
        Where to estimate. Far from the data, the answer is the nearest point's
        response.
    bandwidth : float, optional
        By default, `silverman_bandwidth` of the points whose weight is not zero. That
        ignores the weights' sizes, so there is a warning if they make it far too wide.
    weights : array of shape (T,), optional
        With likelihood ratios as weights, this is the estimator of Proposition 4.2.

    Returns
    -------
    float or array
        Shaped like `at`, with a last axis of length n if `y` has one.

    Examples
    --------
    >>> import kerneltools as kt
    >>> kt.nadaraya_watson([0, 1, 2], [10, 20, 60], [0.5, 100], bandwidth=0.1).round(4)
    array([15., 60.])
    """
    points, labels = finite_vector(x, "x"), labels_of(x, y)
    y, weights = matched(labels, y, "y"), matched(labels, weights, "weights")
    responses = _responses(y, len(points))
    mass = weight_vector(weights, len(points), "weights")
    queries = finite_array(at, "at")
    if not mass.all():
        kept = np.flatnonzero(mass)
        points, responses, mass = points[kept], responses[kept], mass[kept]
    h, log_mass = _bandwidth(bandwidth, points, mass), np.log(mass)
    averages = np.empty((queries.size, *responses.shape[1:]))
    for block in _blocks(queries.size, len(points)):
        shares = local_weights(points, queries.ravel()[block], h, log_mass)
        averages[block] = shares @ responses
    return averages.reshape(queries.shape + responses.shape[1:])[()]


def local_weights(
    points: Floats, queries: Floats, h: float, log_mass: Floats
) -> Floats:
    """Each point's share in the local average at each query: rows that sum to one.

    A share is ``mass * K(u)`` over its row's sum, with u the distance in bandwidths.
    Far from the data every K(u) rounds to zero, which would give 0 / 0. So each is
    first divided by that of the nearest point, at distance v:
    ``K(u) / K(v) = exp(-(u^2 - v^2) / 2)``, and ``u^2 - v^2 = (u - v) (u + v)``.
    """
    x = queries[:, None]
    inside = np.clip(x, points.min(), points.max())
    nearest = points[np.abs(points - inside).argmin(axis=1)][:, None]
    with np.errstate(over="ignore", invalid="ignore"):
        excess = (points - nearest) / h * (((points - x) + (nearest - x)) / h)
    log_weights = log_mass - 0.5 * np.fmax(excess, 0.0)
    shares = np.exp(log_weights - log_weights.max(axis=1, keepdims=True))
    return shares / shares.sum(axis=1, keepdims=True)


def _bandwidth(given: float | None, points: Floats, mass: Floats) -> float:
    if given is not None:
        return positive_number(given, "bandwidth")
    h = silverman_bandwidth(points)
    # The same rule, with the weighted spread and the effective number of points.
    shares = mass / mass.max()
    shares, scaled = shares / shares.sum(), points / h
    spread = h * np.sqrt(shares @ (scaled - shares @ scaled) ** 2)
    weighted = 1.06 * spread * (shares @ shares) ** 0.2
    if h > _TOO_WIDE * weighted > 0:
        warn(
            f"the default bandwidth, {h:.3g}, ignores the weights, which concentrate "
            f"the sample; pass bandwidth={weighted:.3g}, which allows for them"
        )
    return h


def _responses(y: Any, length: int) -> Any:
    if sparse.issparse(y):
        responses = sparse.csr_array(y)
        finite_array(responses.data, "y")
    else:
        responses = finite_array(y, "y")
    if responses.ndim not in (1, 2) or responses.shape[0] != length:
        raise ValueError(
            f"y has shape {responses.shape}, but x needs ({length},) or ({length}, n)"
        )
    return responses


def _blocks(queries: int, points: int) -> Iterator[slice]:
    rows = max(1, _BLOCK // points)
    return (slice(start, start + rows) for start in range(0, queries, rows))

"""The transforms M(z) = E[exp(-z A)] and E[A exp(-z A)] of each loan's severity A.

For an LGD B that is beta(a, b), ``E[exp(-w B)]`` is Kummer's function 1F1(a; a + b; -w)
at ``w = z * exposure``. SciPy evaluates it too slowly and roughly at complex arguments.
So small w get its power series, moderate w Gauss-Jacobi quadrature, which has no
trouble with the unbounded density of a U-shaped LGD, and large w its asymptotic series.
The two series are 13.2.2 and 13.7.2 of the NIST Digital Library of Mathematical
Functions.

Results have a first axis of length two, for the two transforms. The points z must rise
in modulus, and be evenly spaced if there are more than `_STRIDE` of them.
"""

import numpy as np
from scipy.special import gammaln

from .._checks import Complexes, Floats, Indices
from ..model import Loans
from ..model.credit import distinct_rows
from ..model.normal import REACH
from .series import AT_ZERO, EXTRA_COLUMNS

_BLOCK = 2**18  # numbers held at once
_STRIDE = 16  # about the square root of a series' length
_DAMPED = 24  # damping times a loss, beyond which exp(-z loss) is below 4e-11
_PANEL = 12  # nodes in a Gauss-Legendre panel
_SMALL, _POWERS = 4.0, 32  # the first term left out, 4^32 / 32!, is 7e-17


def severity_transforms(loans: Loans, z: Complexes) -> Complexes:
    """Both transforms, if the LGDs are not linked: shape (2, loans, columns)."""
    kind_of, first = distinct_rows(loans.exposure, loans.lgd, loans.lgd_variance)
    found = np.zeros((2, len(first), EXTRA_COLUMNS + len(z)), complex)
    rows = max(1, _BLOCK // len(z))
    for row in range(0, len(first), rows):
        some, out = loans[first[row : row + rows]], found[:, row : row + rows]
        out[0, :, AT_ZERO], out[1, :, AT_ZERO] = 1, some.lgd
        terms, fixed = out[:, :, EXTRA_COLUMNS:], ~some.random
        small = some.random & (some.exposure * abs(z[-1]) <= _SMALL)
        for which, method in (fixed, _fixed), (small, _power), (~fixed & ~small, _beta):
            if which.any():
                terms[:, which] = method(some[which], z)
        out[1] *= some.exposure[:, None]
    return found if len(first) == len(loans) else found.take(kind_of, axis=1)


def linked_transforms(loans: Loans, z: Complexes, y: Floats) -> Complexes:
    """Both transforms given each factor value in y: shape (2, loans, y, columns)."""
    described = loans.exposure, loans.lgd, loans.lgd_variance, loans.lgd_rho
    kind_of, first = distinct_rows(*described)
    found = np.zeros((2, len(first), len(y), EXTRA_COLUMNS + len(z)), complex)
    # Loans of similar size need a similar grid. The largest go a few at a time.
    reach = np.minimum(loans.exposure[first], _DAMPED / z[0].real)
    size = np.log2(1 + reach * abs(z[-1]) / 8).astype(int)
    group_of = distinct_rows(size, reach < loans.exposure[first])[0]
    for group in range(group_of.max() + 1):
        alike = np.flatnonzero(group_of == group)
        blocks = 1 + (len(alike) * len(z) * 16 << int(size[alike[0]])) // _BLOCK
        for kinds in np.array_split(alike, min(blocks, len(alike))):
            found[:, kinds] = _linked(loans[first[kinds]], z, y)
    return found if len(first) == len(loans) else found.take(kind_of, axis=1)


def _panels(loans: Loans, z: Complexes) -> tuple[Floats, Floats]:
    """Gauss-Legendre scores and widths, for loans that can lose far more than VaR.

    Only their smallest LGDs survive the damping, and an even grid would need its finest
    step throughout. So panels end at even scores, at even losses, and below the first
    of those at losses that fall fourfold.
    """
    nodes, weights = np.polynomial.legendre.leggauss(_PANEL)
    step = 2 * _PANEL / abs(z[-1])  # two radians a node
    losses = np.r_[step / 4.0 ** np.arange(12), np.arange(0, _DAMPED / z[0].real, step)]
    at_losses = loans.score_of(losses / loans.exposure[:, None]).clip(-REACH, REACH)
    even = np.linspace(-REACH, REACH, int(8 / np.sqrt(1 - loans.lgd_rho.max())) + 9)
    edges = np.sort(np.hstack([at_losses, np.tile(even, (len(loans), 1))]))
    halves = np.diff(edges)[:, :, None] / 2
    scores = edges[:, :-1, None] + halves * (nodes + 1)
    return scores.reshape(len(loans), -1), (halves * weights).reshape(len(loans), -1)


def _linked(loans: Loans, z: Complexes, y: Floats) -> Complexes:
    if loans.exposure.min() > _DAMPED / z[0].real:
        scores, widths = _panels(loans, z)
    else:
        scores, widths = loans.lgd_grid(abs(z[-1])), None
    amounts = loans.exposure[:, None] * loans.lgd_at(scores)
    weights = loans.lgd_weights(scores, y[None], widths)
    both = np.stack(np.broadcast_arrays(weights, weights * amounts[:, None, :]))
    found = np.zeros((*both.shape[:3], EXTRA_COLUMNS + len(z)), complex)
    found[..., AT_ZERO] = both.sum(axis=3)
    fine = np.exp(-amounts[:, :, None] * (z[:_STRIDE] - z[0]))
    for start in range(0, len(z), _STRIDE):
        values = np.exp(-amounts * z[start])[:, :, None] * fine[:, :, : len(z) - start]
        columns = slice(EXTRA_COLUMNS + start, EXTRA_COLUMNS + start + _STRIDE)
        found[..., columns] = (both @ values.view(float)).view(complex)
    return found


# Each of the next three gives E[exp(-w B)] and E[B exp(-w B)], of shape (2, loans, z).


def _fixed(loans: Loans, z: Complexes) -> Complexes:
    return _discrete(loans.exposure, loans.lgd[:, None], np.ones((len(loans), 1)), z)


def _power(loans: Loans, z: Complexes) -> Complexes:
    """``sum_k E[B^k] (-w)^k / k!``, and E[B^(k+1)] = E[B^k] (a + k) / (a + b + k)."""
    (a, b), k, unit = loans.beta_shapes, np.arange(_POWERS)[:, None], abs(z[-1])
    ratios = (a + k) / (a + b + k)
    growth = ratios[:-1] * loans.exposure * unit / k[1:]
    terms = np.cumprod(np.vstack([np.ones_like(a), growth]), axis=0)
    powers = np.ascontiguousarray(np.vander(-z / unit, _POWERS, increasing=True).T)
    return (np.stack([terms.T, (terms * ratios).T]) @ powers.view(float)).view(complex)


def _beta(loans: Loans, z: Complexes) -> Complexes:
    (a, b), exposure = loans.beta_shapes, loans.exposure
    w = np.multiply.outer(exposure, z)
    size, found = np.abs(w), np.zeros((2, *w.shape), complex)
    spread = np.sqrt(loans.lgd_variance)
    # From here the asymptotic series' terms shrink at least fourfold each.
    asymptotic_from = 40 + 4 * (a + b)
    # With both shapes near 40 the LGD is a narrow bell. Its transform is negligible by
    # 25 / spread, which comes sooner.
    narrow = np.minimum(a, b) > 39
    reach = np.minimum(asymptotic_from, np.where(narrow, 25 / spread, np.inf))
    top = np.minimum(reach, size[:, -1])
    # Gauss's rule of order m is exact to degree 2 m - 1, and exp(-w B) on [0, 1] needs
    # degree w / 2 and a margin. A narrow bell needs what Gauss-Hermite would. The
    # margins keep the error under 1e-11, which the tests check against mpmath.
    needed = np.minimum(
        top / 4 + 3.5 * np.cbrt(top) + 3, (top * spread + 5) ** 2 / 2 + 60
    )
    # Rounded up to half powers of two, so that many loans share an order.
    orders = np.ceil(2 ** (np.ceil(2 * np.log2(needed)) / 2)) * (size[:, 0] <= reach)
    for order in np.unique(orders[orders > 0]):
        rows = np.flatnonzero(orders == order)
        rule = _gauss_jacobi(a[rows], b[rows], int(order))
        values = _discrete(exposure[rows], *rule, z)
        found[:, rows] = values * (size[rows] <= reach[rows, None])

    row, column = np.nonzero(size > asymptotic_from[:, None])
    if len(row):
        found[0, row, column] = _asymptotic(a, b, row, w[row, column])
        # B times the beta(a, b) density is the mean times the beta(a + 1, b) density.
        found[1, row, column] = (
            _asymptotic(a + 1, b, row, w[row, column]) * loans.lgd[row]
        )
    return found


def _gauss_jacobi(a: Floats, b: Floats, order: int) -> tuple[Floats, Floats]:
    """Nodes and weights for many beta distributions at once.

    The nodes are the eigenvalues of the matrix of the Jacobi polynomials' three-term
    recurrence (Golub and Welsch, 1969). Its entries are sums and products of `odd` and
    `even`, the coefficients of the continued fraction for the beta distribution's
    moments.

    `scipy.special.roots_jacobi` takes one at a time, and its weights overflow for a
    narrow bell.
    """
    shapes, shape_of = np.unique(a + 1j * b, return_inverse=True)
    nodes, weights = np.empty((2, len(shapes), order))
    rows, k = max(1, _BLOCK // order**2), np.arange(1, order)
    for start in range(0, len(shapes), rows):
        block = slice(start, start + rows)
        p, q = shapes[block, None].real, shapes[block, None].imag
        s = p + q
        even = k * (q + (k - 1)) / ((s + (2 * k - 2)) * (s + (2 * k - 1)))
        odd = np.hstack(
            [p / s, (p + k) * (s + (k - 1)) / ((s + (2 * k - 1)) * (s + 2 * k))]
        )
        matrix = np.zeros((len(p), order, order))
        matrix[:, 0, 0], matrix[:, k, k] = odd[:, 0], even + odd[:, 1:]
        matrix[:, k, k - 1] = np.sqrt(odd[:, :-1] * even)
        nodes[block], vectors = np.linalg.eigh(matrix)
        weights[block] = vectors[:, 0] ** 2
    return nodes[shape_of], weights[shape_of]


def _discrete(
    exposure: Floats, nodes: Floats, weights: Floats, z: Complexes
) -> Complexes:
    """The two transforms of an LGD that takes the values `nodes`."""
    if len(z) > _STRIDE and not np.isclose(
        z[_STRIDE] - z[0], _STRIDE * (z[1] - z[0]), atol=0
    ):
        raise ValueError(f"more than {_STRIDE} points z must be evenly spaced")
    # exp(-z a) is a coarse step's factor times a fine step's, so one matrix product
    # replaces most exps.
    amounts = exposure[:, None] * nodes
    coarse = np.exp(-z[::_STRIDE, None] * amounts[:, None, :]) * weights[:, None, :]
    fine = np.exp(-amounts[:, :, None] * (z[:_STRIDE] - z[0]))
    both = np.stack([coarse, coarse * nodes[:, None, :]]) @ fine
    return both.reshape(2, len(exposure), -1)[:, :, : len(z)]


def _asymptotic(a: Floats, b: Floats, row: Indices, w: Complexes) -> Complexes:
    """E[exp(-w B)] for large w: one series from each end of the beta density.

    The end at 0 gives
    ``Gamma(a + b) / Gamma(b) w^-a sum_s (a)_s (1 - b)_s / (s! w^s)``. The end at 1
    gives the same with a and b swapped and -w for w, times exp(-w).
    """
    log_w, total = np.log(w), np.zeros_like(w)
    # Beyond the threshold the terms shrink about fourfold each, and faster as w grows.
    length = int(
        np.clip(np.ceil(36 / np.log(np.min(np.abs(w) / (10 + a + b)[row]))), 4, 30)
    )
    for near, far, phase, inverse in (
        (a, b, 0, 1 / w),
        (b, a, 1j * np.pi * b[row] - w, -1 / w),
    ):
        series = np.ones_like(w)
        for s in range(length - 1, -1, -1):
            series *= inverse
            series *= ((near + s) * (1 - far + s) / (s + 1))[row]
            series += 1
        total += series * np.exp(
            (gammaln(a + b) - gammaln(far))[row] - near[row] * log_w + phase
        )
    return total

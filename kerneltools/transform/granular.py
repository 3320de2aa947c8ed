"""The product over many small borrowers, through its logarithm.

A large book's conditional transform oscillates fast, both with z and with the drivers,
since it is about ``exp(-z * the conditional mean)``. Its logarithm, the cumulant
generating function, does not: it is a sum of ``log(term)``, and each is a smooth
function of both as long as the borrower is small, with ``|z| * largest loss`` of at
most `LARGEST_PHASE`.

So the logarithm is computed at a few Chebyshev knots in each variable, interpolated,
and only then exponentiated. The loans' ratios are as smooth, and are needed only at the
knots.
The cost of a loan is then small, and the same however large the book.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr

from .._batches import Workers
from .._checks import Complexes, Floats, Indices
from ..model import Borrowers
from .interpolation import Chebyshev
from .pools import Pools
from .product import make_blocks
from .series import AT_INFINITY, EXTRA_COLUMNS, Series, invert

# In radians. A term can first be zero, and its logarithm singular, at a phase of pi.
LARGEST_PHASE = 2.0
# With that singularity, each knot in z gains a factor pi / 2 + sqrt(pi^2 / 4 - 1) =
# 2.8. The knots come in conjugate pairs, so twelve pairs give 2e-11.
PAIRS = 12
REACH = 7.0  # of a driver; it lies beyond with probability 3e-12
_TASK = 2**17  # loans times knots in one task: some tenths of a second


@dataclass(frozen=True)
class Knots:
    """The product grid over a group's factor and the mixing driver, and over z."""

    factor: Chebyshev
    driver: Chebyshev  # a single knot if the copula has no mixing variable
    series: Series

    def __len__(self) -> int:
        return self.factor.size * self.driver.size

    @cached_property
    def _frequencies(self) -> Chebyshev:
        return Chebyshev(2 * PAIRS, self.series.z[-1].imag)

    @property
    def z(self) -> Complexes:
        return self.series.damping + 1j * self._frequencies.knots[PAIRS:]

    @cached_property
    def to_columns(self) -> Complexes:
        """``values.view(float) @ to_columns`` goes from `z` to the series' columns.

        A transform at the conjugate of z is its conjugate. So the real part is even in
        the frequency, and the imaginary part odd. The extra columns pass through.
        """
        matrix = self._frequencies.matrix(self.series.z.imag).T
        above, below = matrix[PAIRS:], matrix[PAIRS - 1 :: -1]
        extra, terms = EXTRA_COLUMNS, self.series.terms
        by_part = np.zeros((extra + PAIRS, 2, extra + terms), complex)
        by_part[:extra, 0, :extra] = np.eye(extra)
        by_part[extra:, 0, extra:] = above + below
        by_part[extra:, 1, extra:] = 1j * (above - below)
        return by_part.reshape(-1, extra + terms)

    def to_nodes(self, y: Floats, driver: Floats) -> Floats:
        """Interpolation from the knots to the nodes: shape (nodes, knots)."""
        if self.driver.size == 1:
            return self.factor.matrix(y)
        both = self.driver.matrix(driver)[:, :, None] * self.factor.matrix(y)[:, None]
        return both.reshape(len(y), -1)

    def expanded(self, logarithms: Floats) -> Complexes:
        """From interpolated rows of a `logarithm` table to the series' transforms."""
        logs = (logarithms @ self.to_columns.view(float)).view(complex)
        # Far below exp(-300) lie the subnormal numbers, on which arithmetic is slow.
        np.maximum(logs.real, -300, out=logs.real)
        return np.exp(logs, out=logs)


class _Task(NamedTuple):
    """Some of one group's small borrowers, complete enough to send to a worker."""

    borrowers: Borrowers
    copies: Indices
    z: Complexes
    y: Floats  # (1, knots)
    mixing: Floats  # (knots,)


def logarithms(
    pools: Pools, members: list[Indices], knots: Knots, workers: Workers
) -> list[Floats]:
    """For each list of pools, the log of their product at the knots.

    A table has shape (knots, parts), the parts being those of ``view(float)``.
    """
    tables: list[Floats] = [
        np.zeros((len(knots), len(knots.to_columns))) for _ in members
    ]
    owners, tasks = _tasks(pools, members, knots)
    found = workers.map(_logarithm, tasks, "small loans")
    for (owner, _), table in zip(owners, found, strict=True):
        tables[owner] += table
    return tables


def add_parts(
    out: Floats,
    pools: Pools,
    members: list[Indices],
    knots: Knots,
    gathered: Iterable[Complexes],
    weights: Complexes,
    workers: Workers,
) -> None:
    """Write those pools' inverted parts into `out`: (loans, batches, inversions).

    `gathered` has, for each list of pools, the portfolio's transform gathered onto the
    knots: shape (batches, knots, columns).
    """
    # Run the interpolation in z backward too: a weight for each part of each ratio.
    backward = knots.to_columns[:, None, : weights.shape[1]] * weights
    backward = backward.reshape(-1, weights.shape[1])
    on_knots = []
    for joint in gathered:
        found = invert(joint, backward).reshape(len(joint), -1, len(weights))
        on_knots.append(found.transpose(1, 0, 2).reshape(found.shape[1], -1))
    owners, tasks = _tasks(pools, members, knots)
    paired = [
        (task, on_knots[owner]) for (owner, _), task in zip(owners, tasks, strict=True)
    ]
    # Several batches are a sample, whose noise dwarfs the rounding of single precision.
    kind = np.float32 if out.shape[1] > 1 else np.float64
    found_parts = workers.map(partial(_parts, len(knots), kind), paired, "small loans")
    for (_, some), parts in zip(owners, found_parts, strict=True):
        out[pools.borrowers.rows(some)] = parts.reshape(-1, *out.shape[1:])


def _tasks(
    pools: Pools, members: list[Indices], knots: Knots
) -> tuple[list[tuple[int, Indices]], list[_Task]]:
    y = np.tile(knots.factor.knots, knots.driver.size)[None]
    mixing = pools.loans.mixing(knots.driver.knots).repeat(knots.factor.size)
    owners = []
    for owner, some in enumerate(members):
        # A task's weights grow with the knots too, so it must not get too few loans.
        count = 1 + len(some) // max(_TASK // len(knots), 1024)
        owners += [(owner, piece) for piece in np.array_split(some, count)]
    return owners, [
        _Task(pools.borrowers[some], pools.copies[some], knots.z, y, mixing)
        for _, some in owners
    ]


def _logarithm(task: _Task) -> Floats:
    borrowers, copies, z, y, mixing = task
    phases = borrowers.total(borrowers.loans.largest_loss) * abs(z[-1])
    table = np.zeros((len(mixing), EXTRA_COLUMNS + len(z)), complex)
    for members, block in make_blocks(borrowers, copies, np.zeros_like(copies), z):
        for some, nodes, terms in block.terms(y, mixing):
            # Logarithms are slow, so first multiply as many terms as cannot together
            # reach a phase of pi. The principal value is then the right one.
            together = int(min(3 / phases[members[some]].max(), len(terms)))
            products = terms[::together, :, EXTRA_COLUMNS:].copy()
            for k in range(1, together):
                products[: len(terms[k::together])] *= terms[
                    k::together, :, EXTRA_COLUMNS:
                ]
            logs = np.log(np.abs(products)) + 1j * np.angle(products)
            table[nodes, EXTRA_COLUMNS:] += block.copies * logs.sum(axis=0)
    # No loss at all: 1 - p itself would round to zero in the worst years.
    scores = borrowers.loans[borrowers.starts].default_score(y, mixing)
    table[:, AT_INFINITY] = copies @ log_ndtr(-scores)
    return table.view(float)


def _parts(knots: int, kind: type, paired: tuple[_Task, Floats]) -> Floats:
    (borrowers, copies, z, y, mixing), on_knots = paired
    on_knots = on_knots.reshape(knots, -1, on_knots.shape[1])
    parts = np.zeros((len(borrowers.loans), on_knots.shape[2]))
    for _, block in make_blocks(borrowers, copies, np.zeros_like(copies), z):
        for rows, nodes, ratios in block.ratios(y, mixing):
            flat = ratios.view(float).reshape(len(rows), -1)
            parts[rows] += flat @ on_knots[nodes].reshape(flat.shape[1], -1)
    return parts.astype(kind, copy=False)

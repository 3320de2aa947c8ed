"""The ways to get contributions. Each is a function from a `Problem` to an `Estimate`.

`interface` defines those two. A new method is a new file, and a line in `METHODS`.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from . import auto, conditional, exact, kernel_methods
from .interface import Estimate, Problem
from .inversion import by_inversion


class Method(NamedTuple):
    """What `allocate` and its report need to know of a method."""

    estimate: Callable[[Problem], Estimate]
    description: str  # completes "The figures are ..." in a report
    sampled: bool = True  # whether its result depends on `scenarios` and `seed`
    has_bandwidth: bool = False


METHODS = {
    "auto": Method(partial(by_inversion, auto.solve), "exact where that is cheap"),
    "standard": Method(
        kernel_methods.standard,
        "estimated from simulated years, with a kernel",
        has_bandwidth=True,
    ),
    "mean-shift": Method(
        kernel_methods.mean_shift,
        "estimated by importance sampling, with a kernel",
        has_bandwidth=True,
    ),
    "exact": Method(
        partial(by_inversion, exact.solve),
        "computed exactly, with no simulation",
        sampled=False,
    ),
    "conditional": Method(
        partial(by_inversion, conditional.solve), "estimated by conditional Monte Carlo"
    ),
}

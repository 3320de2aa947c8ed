"""What every method is given, and what it returns."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from .._batches import Workers
from .._checks import Floats
from .._parts import Parts, Split
from ..model import Portfolio


@dataclass(frozen=True)
class Problem:
    portfolio: Portfolio
    parts: Parts
    alpha: float
    scenarios: int
    seed: int
    bandwidth_multiplier: float = 1.0
    workers: Workers = field(default_factory=Workers)

    @property
    def tail(self) -> float:
        return 1 - self.alpha


@dataclass(frozen=True)
class Estimate:
    """A method of `allocate` must fill in `sector_var`, as `standalone.py` can.

    That is an array, or a function to be called when the sectors are first read. It
    returns their VaRs and relative errors. It must be picklable, and use no executor.
    """

    var: Split
    shortfall: Split
    diagnostics: dict[str, Any]
    warnings: list[str]  # `allocate` issues them, in the caller's process
    sector_var: Floats | Callable[[], tuple[Floats, Floats]] | None = None
    work: float = 0.0  # of an inversion, as `transform.partition` counts it

"""The Gaussian copula: Assumption 5.1 of Tasche (2008), after Vasicek (2002)."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from .._checks import Floats

# Replaces the infinite intercept of a PD of 0 or 1. No factor value outweighs it.
_CERTAIN = 1e4


@dataclass(frozen=True)
class Gaussian:
    """A loan defaults when ``sqrt(rho) y + sqrt(1 - rho) e < Phi^-1(pd)``."""

    has_mixing = False

    def intercepts(self, pd: Floats, rho: Floats) -> Floats:
        return np.clip(ndtri(pd) / np.sqrt(1 - rho), -_CERTAIN, _CERTAIN)

    def mixing(self, driver: Floats) -> Floats:
        return np.ones_like(driver)

    def given(self, intercepts: Floats, mixing: Floats) -> Floats:
        return intercepts * mixing

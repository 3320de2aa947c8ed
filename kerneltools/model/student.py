"""The t copula: McNeil, Frey and Embrechts (2005), chapter 8."""

from dataclasses import dataclass

import numpy as np
from scipy.special import gammainccinv, gammaincinv, ndtr, stdtrit

from .._checks import Floats

# These replace the infinite intercept of a PD of 0 or 1, and a scale of zero. Their
# product must still decide the default.
_CERTAIN, _SMALLEST_SCALE = 1e200, 1e-160


@dataclass(frozen=True)
class StudentT:
    """A loan defaults when ``sqrt(rho) y + sqrt(1 - rho) e < t^-1(pd) sqrt(W / nu)``.

    One chi-square W, with nu degrees of freedom, serves the whole portfolio. The mixing
    variable is the scale ``sqrt(W / nu)``. A small one draws every threshold toward
    zero at once.
    """

    degrees_of_freedom: float
    has_mixing = True

    def intercepts(self, pd: Floats, rho: Floats) -> Floats:
        quantiles = stdtrit(self.degrees_of_freedom, pd) / np.sqrt(1 - rho)
        certain = [pd == 0, pd == 1], [-_CERTAIN, _CERTAIN]
        return np.select(*certain, np.clip(quantiles, -_CERTAIN, _CERTAIN))

    def mixing(self, driver: Floats) -> Floats:
        """W is the chi-square quantile at Phi(driver), found from its nearer tail."""
        shape, low = self.degrees_of_freedom / 2, driver < 0
        tail = np.maximum(ndtr(-np.abs(driver)), np.finfo(float).tiny)
        half_w = np.empty(driver.shape)
        half_w[low] = gammaincinv(shape, tail[low])
        half_w[~low] = gammainccinv(shape, tail[~low])
        return np.maximum(np.sqrt(half_w / shape), _SMALLEST_SCALE)

    def given(self, intercepts: Floats, mixing: Floats) -> Floats:
        return intercepts * mixing

"""The mean and variance of the loss given the drivers: roughly, and at little cost."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from .._checks import Floats
from ..model.normal import REACH
from .interpolation import even_knots, local_matrix
from .pools import Pools

_FACTOR_STEP, _DRIVER_STEP = 0.3, 0.5  # the moments' logarithms are almost linear
_FEWEST_TABLED = 16  # pools in a group, to justify a table that has a mixing axis too
_BLOCK = 2**18  # numbers held at once


class ConditionalMoments:
    """Call it with nodes. Mean severities are cut to `cap`.

    The logarithms of a group's moments are tabulated, and interpolated: closely in y,
    and linearly in the mixing driver.
    """

    def __init__(self, pools: Pools, cap: float = np.inf) -> None:
        loans, self.pools = pools.loans, pools
        capped = replace(loans, exposure=np.minimum(loans.exposure, cap / loans.lgd))
        borrowers = replace(pools.borrowers, loans=capped)
        sizes = np.bincount(pools.group_of)
        has_table = sizes >= (_FEWEST_TABLED if pools.has_mixing else 0)
        self.tabled = np.flatnonzero(has_table)
        self.untabled = np.flatnonzero(~has_table[pools.group_of])
        self.untabled_borrowers = borrowers[self.untabled]

        self.knots = even_knots(-REACH, REACH, _FACTOR_STEP)
        self.drivers = np.zeros(1)
        if pools.has_mixing:
            self.drivers = np.arange(-REACH, REACH + _DRIVER_STEP, _DRIVER_STEP)
        y = self.knots.repeat(len(self.drivers))[None]
        mixing = np.tile(loans.mixing(self.drivers), len(self.knots))

        members = np.flatnonzero(has_table[pools.group_of])
        table_of = np.searchsorted(self.tabled, pools.group_of[members])
        tables = np.zeros((len(self.tabled), y.size, 2))
        if len(members):
            entries = pools.copies[members], (table_of, np.arange(len(members)))
            summing = sparse.csc_array(entries, dtype=float)
            for which, *moments in borrowers[members].loss_moments(y, mixing):
                some = summing[:, which[0] : which[-1] + 1]
                tables += np.stack([some @ moment for moment in moments], axis=2)
        self.floor = 1e-30 * pools.largest_loss ** np.array([1, 2])  # for the logarithm
        self.logs = np.log(tables + self.floor).reshape(-1, 2 * len(self.drivers))

    def __call__(self, nodes: Floats) -> Floats:
        """The mean and the variance: shape (2, nodes)."""
        moments = np.tile(self.floor, (len(nodes), 1))
        rows = max(1, _BLOCK // max(len(self.tabled) * len(self.drivers), 1))
        for start in range(0, len(nodes) if len(self.tabled) else 0, rows):
            moments[start : start + rows] += self._from_tables(
                nodes[start : start + rows]
            )
        if len(self.untabled):
            pools, untabled = self.pools, self.untabled
            y = pools.factors(nodes, pools.group_of[untabled])
            found = self.untabled_borrowers.loss_moments(y, pools.mixing(nodes))
            for which, *both in found:
                moments += (pools.copies[untabled[which]] @ np.array(both)).T
        return moments.T

    def _from_tables(self, nodes: Floats) -> Floats:
        y = self.pools.factors(nodes, self.tabled)
        logs = (local_matrix(self.knots, y) @ self.logs).reshape(*y.shape, -1, 2)
        if not self.pools.has_mixing:
            return np.exp(logs[:, :, 0]).sum(axis=0)
        gaps = np.abs(np.clip(nodes[:, -1:], -REACH, REACH) - self.drivers)
        shares = np.maximum(1 - gaps / _DRIVER_STEP, 0)
        return np.exp(np.einsum("tndm,nd->tnm", logs, shares)).sum(axis=0)

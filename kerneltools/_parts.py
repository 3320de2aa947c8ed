"""The parts that a risk measure is split into, and each one's position in a vector."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from ._checks import Floats

TOTAL = -1  # the whole portfolio comes last


class Parts:
    """Each asset, then each obligor, then each sector, and last the `TOTAL`.

    One vector holds them all, so that one computation finds every part's error.

    Attributes
    ----------
    assets, obligors, sectors : slice
        Their positions. Labels that were not given have no parts.
    groups : sparse array of shape (assets, obligors + sectors)
        Ones where an asset is in a group.
    """

    def __init__(
        self,
        assets: int,
        obligor: pd.Index | None = None,
        sector: pd.Index | None = None,
    ) -> None:
        none = sparse.csr_array((assets, 0))
        groups = [none if x is None else membership(x) for x in (obligor, sector)]
        self.groups = sparse.hstack(groups, format="csr")
        self.assets = slice(0, assets)
        self.obligors = slice(assets, assets + groups[0].shape[1])
        self.sectors = slice(self.obligors.stop, assets + self.groups.shape[1])

    @cached_property
    def matrix(self) -> sparse.csr_array:
        """Sums assets into every part: shape (assets, parts)."""
        n = self.assets.stop
        blocks = [sparse.eye_array(n), self.groups, np.ones((n, 1))]
        return sparse.hstack(blocks, format="csr")

    def summed(self, by_asset: Floats) -> Floats:
        """Values by asset, along the last axis, as values by part."""
        total = by_asset.sum(axis=-1, keepdims=True)
        return np.concatenate([by_asset, by_asset @ self.groups, total], axis=-1)


class Split(NamedTuple):
    """A risk measure's `Parts`, and their errors."""

    values: Floats
    errors: Floats


def membership(labels: pd.Index) -> sparse.csr_array:
    """Ones at (asset, its label), with the labels in order of first appearance."""
    codes = labels.factorize()[0]
    return sparse.csr_array((np.ones(len(codes)), (np.arange(len(codes)), codes)))

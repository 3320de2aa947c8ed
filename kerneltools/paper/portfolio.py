"""The 96-asset portfolio of Tasche (2008), Section 5.1."""

from itertools import product

import pandas as pd

from ..model import Portfolio


def paper_portfolio() -> Portfolio:
    """Four sectors of the same 24 assets (Table 1), correlated as in equation (5.1).

    Examples
    --------
    >>> import kerneltools as kt
    >>> kt.paper_portfolio()
    Portfolio: 96 assets, 4 sectors, 4 factors; exposure 992, expected loss 6.2
    """
    sectors = ["S1", "S2", "S3", "S4"]
    kinds = list(product([0.02, 0.005], [25, 5, 1], [0.125, 0.125, 0.03125, 0.03125]))
    assets = pd.DataFrame(
        [
            (f"{sector}-{number:02}", sector, *kind)
            for sector in sectors
            for number, kind in enumerate(kinds, 1)
        ],
        columns=["id", "sector", "pd", "exposure", "lgd_variance"],
    )
    correlation = [
        [1, 0.75, 0.05, 0.05],
        [0.75, 1, 0.05, 0.05],
        [0.05, 0.05, 1, 0.25],
        [0.05, 0.05, 0.25, 1],
    ]
    return Portfolio.from_frame(
        assets.assign(lgd=0.5, rho=0.18), pd.DataFrame(correlation, sectors, sectors)
    )

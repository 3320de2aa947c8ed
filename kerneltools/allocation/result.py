"""The result of an allocation: capital, indices and tables."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from html import escape
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from .._checks import Floats
from .._formatting import format_amount, largest_first, listed
from .._parts import Split, membership
from ..model import Portfolio
from ..model.standalone import borrower_vars
from .groups import by_group


class Later(NamedTuple):
    """Stands in for some fields of an `Allocation` until one of them is read."""

    fields: Callable[[], dict[str, Any]]


@dataclass(frozen=True, eq=False, repr=False)
class Allocation:
    """A portfolio's risk, and its split among assets and sectors.

    Attributes
    ----------
    portfolio : Portfolio or None
        None if it came from `allocate_scenarios`.
    alpha : float
    method : str
        The method or estimator that was used; never ``"auto"``.
    scenarios, seed : int or None
        Pass them to `allocate` to get the same numbers again. None for the exact
        method. `allocate_scenarios` has no seed.
    var, var_se, expected_shortfall, expected_shortfall_se : float
        The risk measures and their standard errors. For the exact method, its estimated
        numerical errors.
    assets, sectors : DataFrame
        By id in input order, and by sector: ``var_contribution``,
        ``var_contribution_se``, ``es_contribution``, ``es_contribution_se``,
        ``expected_loss``, ``standalone_var``, ``diversification_index``,
        ``economic_capital`` and ``capital_share``. A part's capital is its VaR
        contribution less its expected loss, and its share is a fraction of the whole's.
        The index is equation (5.2b). It is NaN where the stand-alone VaR is no more
        than the expected loss, since there is then no stand-alone capital to be a
        fraction of.
    diagnostics : dict
        What the method chose and measured; the methods page of the manual lists the
        keys. The sectors' stand-alone VaRs are computed when this or `sectors` is first
        read.
    warnings : tuple of str
        The portfolio's own, and those that were issued when this was computed.
    """

    # Not Optional, so that typed programs which call `allocate` need no check.
    portfolio: Portfolio | Any
    alpha: float
    method: str
    scenarios: int | None
    seed: int | None
    var: float
    var_se: float
    expected_shortfall: float
    expected_shortfall_se: float
    assets: pd.DataFrame
    sectors: pd.DataFrame
    diagnostics: dict[str, Any]
    warnings: tuple[str, ...]
    _by_obligor: pd.DataFrame | None = None

    if not TYPE_CHECKING:  # which would take any name for an attribute

        def __getattribute__(self, name: str) -> Any:
            if isinstance(value := super().__getattribute__(name), Later):
                self.__dict__.update(value.fields())
                return self.__dict__[name]
            return value

    @cached_property
    def obligors(self) -> pd.DataFrame:
        """Like `sectors`, by borrower. If none is named, each asset is a borrower."""
        book = self.portfolio
        if book is None or book.obligor is None or self._by_obligor is None:
            return self.assets.rename_axis("obligor")
        # Computed on first use, since it takes a convolution for each borrower.
        alone = borrower_vars(book.model, 1 - self.alpha)
        expected = book.expected_losses() @ membership(book.obligor)
        return with_capital(self._by_obligor, expected, alone)

    def by(self, groups: Any) -> pd.DataFrame:
        """The allocation added up by group, with the most capital first.

        Parameters
        ----------
        groups : str, list of str, or a label for each asset
            One or more columns of the portfolio's ``details``, or ``"sector"``,
            ``"obligor"`` or ``"pd"``. A Series or a dict is matched by id. Blanks form
            a group of their own.

        Returns
        -------
        DataFrame
            ``exposure`` (if there is a portfolio), ``expected_loss``,
            ``var_contribution``, ``es_contribution``, ``economic_capital`` and
            ``capital_share``. The rows add up to the whole.

        Examples
        --------
        >>> import kerneltools as kt
        >>> result = kt.allocate(kt.read_portfolio(*kt.example_files()))
        >>> result.by("Rating")["capital_share"].round(2).head(2).to_dict()
        {'BB': 0.65, 'B': 0.18}
        """
        return by_group(self.assets, self.portfolio, groups)

    @property
    def expected_loss(self) -> float:
        """The mean loss: in closed form for a portfolio, or else over the scenarios."""
        if self.portfolio is None:
            return float(self.assets["expected_loss"].sum())
        return self.portfolio.expected_loss()

    @property
    def economic_capital(self) -> float:
        """VaR less expected loss, as in equation (2.2a)."""
        return self.var - self.expected_loss

    @property
    def diversification_index(self) -> float:
        """Economic capital over the assets' stand-alone capital: equation (5.2a)."""
        alone = self.assets["standalone_var"].sum(skipna=False)
        return float(_index(self.var, alone, self.expected_loss))

    @property
    def sector_diversification_index(self) -> float:
        """Economic capital over the sum of the sectors' stand-alone capital."""
        return float(
            _index(self.var, self.sectors["standalone_var"].sum(), self.expected_loss)
        )

    def __repr__(self) -> str:
        summary = [f"  {name:<20}{value}" for name, value in self._summary().items()]
        return "\n".join(
            [
                self._title(),
                *summary,
                *(f"  Warning: {message}" for message in self.warnings),
            ]
        )

    def _repr_html_(self) -> str:
        def largest(table: pd.DataFrame, caption: str, rows: int) -> str:
            top = table.loc[largest_first(table["var_contribution"])[:rows]]
            shown = {
                "VaR contribution": top["var_contribution"].map(format_amount),
                "share of VaR": (top["var_contribution"] / (self.var or 1.0)).map(
                    "{:.1%}".format
                ),
                "ES contribution": top["es_contribution"].map(format_amount),
            }
            caption += f", largest {rows} of {len(table):,}" * (len(table) > rows)
            return (
                pd.DataFrame(shown)
                .rename_axis(index=None, columns=caption)
                .to_html(border=0)
            )

        summary = "".join(
            f"<tr><th>{name}</th><td>{escape(value)}</td></tr>"
            for name, value in self._summary().items()
        )
        warnings = "".join(
            f"<p><b>Warning:</b> {escape(message)}</p>" for message in self.warnings
        )
        # The classes keep a dollar sign in a user's text from being typeset as
        # mathematics.
        return (
            f'<div class="tex2jax_ignore mathjax_ignore"><b>{self._title()}</b>'
            '<div style="display: flex; flex-wrap: wrap; gap: 0 2em; '
            'align-items: flex-start">'
            f'<table class="dataframe">{summary}</table>'
            f"{largest(self.sectors, 'Sectors', 8)}"
            f"{largest(self.assets, 'Assets', 5)}</div>{warnings}</div>"
        )

    def _title(self) -> str:
        how = f"{self.method} method"
        if self.portfolio is None:
            how = f"{self.method} estimator, {self.scenarios:,} scenarios"
        elif self.seed is not None:
            how += f", seed {self.seed}"
        return f"Allocation at {100 * self.alpha:.6g}% ({how})"

    def _summary(self) -> dict[str, str]:
        def measured(value: float, error: float) -> str:
            noise = (
                f" ± {format_amount(float(f'{error:.2g}'))}"
                if self.scenarios is not None
                else ""
            )
            return format_amount(value) + noise

        book, apart = self.portfolio, {}
        if book is None:
            apart = {"Losses taken from": listed(list(map(str, self.assets.index)), 8)}
        elif (gone := book.pd == 1).any():
            lost = format_amount(book.expected_losses() @ gone)
            apart = {"Of it, in default": f"{lost}, on {gone.sum():,} of the loans"}
        rows = {
            "VaR": measured(self.var, self.var_se),
            "Expected shortfall": measured(
                self.expected_shortfall, self.expected_shortfall_se
            ),
            "Expected loss": format_amount(self.expected_loss),
        }
        capital = {"Economic capital": format_amount(self.economic_capital)}
        return rows | capital | apart if book is None else rows | apart | capital


def contributions(
    var: Split, shortfall: Split, rows: slice, names: pd.Index
) -> pd.DataFrame:
    columns = {
        "var_contribution": var.values[rows],
        "var_contribution_se": var.errors[rows],
        "es_contribution": shortfall.values[rows],
        "es_contribution_se": shortfall.errors[rows],
    }
    return pd.DataFrame(columns, index=names.copy())


def with_capital(
    table: pd.DataFrame, expected: Floats, standalone: Floats
) -> pd.DataFrame:
    """The table's rows are all the parts of one whole."""
    var = table["var_contribution"].to_numpy()
    capital = var - expected
    has_capital = abs(capital.sum()) > 1e-9 * abs(expected.sum())  # beyond rounding
    return table.assign(
        expected_loss=expected,
        standalone_var=standalone,
        diversification_index=_index(var, standalone, expected),
        economic_capital=capital,
        capital_share=capital / capital.sum() if has_capital else np.nan,
    )


def _index(
    var: Floats | float, standalone: Floats | float, expected: Floats | float
) -> Floats:
    """Capital inside the portfolio over capital standing alone, if there is any."""
    alone = np.asarray(standalone - expected)
    positive = alone > 1e-9 * np.abs(expected)  # and not by rounding alone
    undefined = np.full(alone.shape, np.nan)
    return np.divide(var - expected, alone, out=undefined, where=positive)

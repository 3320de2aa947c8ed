"""The public `Portfolio`: a checked book of loans, with the model's closed forms."""

from functools import cached_property
from html import escape

import numpy as np
import pandas
from numpy.typing import ArrayLike

from .._checks import Floats, level
from .._formatting import counted, format_amount
from ..portfolio import LoanBook
from . import closed_forms, standalone
from .credit import CreditModel


class Portfolio(LoanBook):
    """Assets that default together through common factors. Built by `from_frame`.

    Asset i defaults when ``sqrt(rho[i]) * weights[i] @ S + sqrt(1 - rho[i]) * noise``
    falls below the normal quantile of ``pd[i]``. It then loses ``exposure[i]`` times a
    beta or fixed LGD. The assets of one `obligor` share their noise. With
    `degrees_of_freedom` the copula is Student's t, and with `lgd_rho` an LGD rises when
    its factor falls.

    A `shift` is the mean of the factors S. Under a t copula it may have one more entry:
    the mean of the normal score of the shared scale. Negative entries are bad years.

    Attributes
    ----------
    ids, sector : pandas.Index of length n
        Each asset's id, and the sector it is reported in.
    pd, exposure, lgd, lgd_variance, rho, lgd_rho : read-only arrays of shape (n,)
    obligor : pandas.Index of length n, or None
        Each asset's borrower. None if every asset is a borrower of its own.
    degrees_of_freedom : float or None
        Of the t copula. None for the Gaussian one.
    factors : pandas.Index of length k
        The factors' names.
    weights : read-only array of shape (n, k)
        Scaled so that ``weights[i] @ S`` is standard normal.
    correlation : read-only array of shape (k, k)
    details : DataFrame
        By id, the file's other columns, such as a branch or a product. They change no
        result, and `Allocation.by` groups by them.
    notes : tuple of str
        What was read and what was assumed.
    warnings : tuple of str
        What looked doubtful. Every allocation of the portfolio repeats them.
    """

    @cached_property
    def model(self) -> CreditModel:
        """The form that the package's numerical code works on. It may change."""
        return CreditModel(self)

    def conditional_pd(self, factors: ArrayLike) -> Floats:
        """Each asset's PD given the factors: (k,) gives (n,); (T, k) gives (T, n).

        Under a t copula, the normal score of the shared scale may follow the factors.
        Without it the PD is averaged over the scale.
        """
        values, driver = self.model.split(factors, "factors")
        loans, y = (
            self.model.loans,
            self.weights @ values.reshape(-1, len(self.factors)).T,
        )
        if driver is None:
            found = closed_forms.pd_given_factor(loans, y)
        else:
            found = loans.default_probability(y, loans.copula.mixing(driver.ravel()))
        return np.transpose(found).reshape(*values.shape[:-1], len(self))

    def expected_losses(self, shift: ArrayLike | None = None) -> Floats:
        """Each asset's mean loss, under the real measure or under a `shift`."""
        if shift is None:
            return self._expected_losses.copy()
        return closed_forms.expected_losses(self.model, self.model.shift(shift))

    def expected_loss(self, shift: ArrayLike | None = None) -> float:
        """The portfolio's mean loss, under the real measure or under a `shift`."""
        return float(self.expected_losses(shift).sum())

    def standard_deviation(self, shift: ArrayLike | None = None) -> float:
        """The loss's standard deviation, under the real measure or under a `shift`."""
        return closed_forms.loss_variance(self.model, self.model.shift(shift)) ** 0.5

    def positive_loss_probability(self, shift: ArrayLike | None = None) -> float:
        """P(L > 0), taking the number of defaults to be negative binomial.

        This is the paper's approximation, matched in mean and variance. Where the
        variance is below the mean, the same formula gives the binomial.
        `LossDistribution.zero_probability` is exact.
        """
        model, moved = self.model, self.model.shift(shift)
        borrowers, rows = model.borrowers(model.loans.can_lose)
        chances = closed_forms.default_probabilities(model, moved)
        mean = chances[rows[borrowers.starts]].sum()
        variance = closed_forms.loss_variance(model, moved, counting=True)
        if mean == 0 or variance < 1e-12 * mean:
            return float(mean > 0)
        excess = variance / mean - 1
        return float(-np.expm1(-mean * (np.log1p(excess) / excess if excess else 1.0)))

    def standalone_var(
        self, alpha: float = 0.999, shift: ArrayLike | None = None
    ) -> Floats:
        """Each asset's VaR if held alone; zero if its PD is at most ``1 - alpha``."""
        tail = 1 - level(alpha)
        return standalone.loan_vars(self.model, tail, self.model.shift(shift))

    @cached_property
    def _expected_losses(self) -> Floats:
        return closed_forms.expected_losses(self.model, self.model.shift(None))

    def __repr__(self) -> str:
        return "\n".join([f"Portfolio: {self._headline()}", *self._remarks()])

    def _repr_html_(self) -> str:
        columns = {"assets": 1, "exposure": self.exposure}
        table = pandas.DataFrame(columns, index=self.sector)
        table["expected loss"] = self.expected_losses()
        by_sector = table.groupby("sector", sort=False).sum()
        shown = by_sector.to_html(
            float_format=format_amount, max_rows=24, index_names=False, border=0
        )
        notes = "".join(f"<li>{escape(note)}</li>" for note in self._remarks())
        # The classes keep a dollar sign in a user's text from being typeset as
        # mathematics.
        return (
            '<div class="tex2jax_ignore mathjax_ignore">'
            f"<b>Portfolio</b>: {self._headline()}"
            f"{shown}{f'<ul>{notes}</ul>' if notes else ''}</div>"
        )

    def _remarks(self) -> list[str]:
        new = [message for message in self.warnings if message not in self.notes]
        gone, apart = self.pd == 1, []
        if gone.any():
            apart = [
                f"In default, with a PD of 1: {counted(gone.sum(), 'loan')}, with an "
                f"exposure of {format_amount(self.exposure @ gone)} and an expected "
                f"loss of {format_amount(self.expected_losses() @ gone)}."
            ]
        return [*apart, *self.notes, *(f"Warning: {message}" for message in new)]

    def _headline(self) -> str:
        sizes = {"asset": len(self)}
        if self.obligor is not None:
            sizes["borrower"] = self.obligor.nunique()
        sizes |= {"sector": self.sector.nunique(), "factor": len(self.factors)}
        counts = [f"{size:,} {noun}{'s' * (size != 1)}" for noun, size in sizes.items()]
        if (nu := self.degrees_of_freedom) is not None:
            counts.append(f"t copula with {nu:g} degree{'s' * (nu != 1)} of freedom")
        if self.model.loans.linked.any():
            counts.append("linked LGDs")
        exposure, loss = map(format_amount, (self.exposure.sum(), self.expected_loss()))
        return f"{', '.join(counts)}; exposure {exposure}, expected loss {loss}"


def require_portfolio(portfolio: object) -> None:
    if not isinstance(portfolio, Portfolio):
        raise ValueError(
            f"portfolio must be a Portfolio, not a {type(portfolio).__name__}; "
            "build one with read_portfolio or Portfolio.from_frame"
        )

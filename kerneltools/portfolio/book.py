"""A book of loans as the user gave it: immutable and validated."""

import dataclasses
from collections.abc import Iterable
from dataclasses import dataclass, field, fields
from types import EllipsisType
from typing import Any, Self

import numpy as np
import pandas
from numpy.typing import ArrayLike

from .._checks import Floats, keeps_warnings, matched_to_names, warn
from .notes import Note, after_change, caveats
from .obligors import disagreement, largest_loans, obligor_labels
from .validation import (
    NUMBER_COLUMNS,
    OWN_COLUMNS,
    Fault,
    PortfolioError,
    asset_problems,
    checked_correlation,
    checked_degrees_of_freedom,
    described,
    has_weights,
    labels,
    numbers,
)

_NUMBERS = (*NUMBER_COLUMNS, "lgd_rho")


@dataclass(frozen=True, eq=False, repr=False)
class LoanBook:
    """The inputs of a `Portfolio`, which describes the attributes."""

    ids: pandas.Index
    sector: pandas.Index
    pd: Floats
    exposure: Floats
    lgd: Floats
    lgd_variance: Floats
    rho: Floats
    factors: pandas.Index
    weights: Floats
    correlation: Floats
    notes: tuple[str, ...] = ()
    obligor: pandas.Index | None = None
    lgd_rho: Floats = field(default_factory=lambda: np.zeros(0))
    degrees_of_freedom: float | None = None
    warnings: tuple[str, ...] = ()
    details: pandas.DataFrame = field(default_factory=pandas.DataFrame)

    def __post_init__(self) -> None:
        if len(self.details) != len(self):
            object.__setattr__(self, "details", pandas.DataFrame(index=self.ids.copy()))
        if not len(self.lgd_rho):
            object.__setattr__(self, "lgd_rho", np.zeros(len(self)))
        for each in fields(self):
            if isinstance(value := getattr(self, each.name), np.ndarray):
                value.setflags(write=False)

    def __reduce__(self) -> tuple[type, tuple[Any, ...]]:
        # Through the constructor, so that a copy is read-only too.
        return type(self), tuple(getattr(self, each.name) for each in fields(self))

    def __len__(self) -> int:
        return len(self.ids)

    @classmethod
    def from_frame(
        cls,
        assets: pandas.DataFrame,
        correlation: pandas.DataFrame | float,
        degrees_of_freedom: float | None = None,
        *,
        notes: Iterable[str] = (),
    ) -> Self:
        """Check a table of assets and a factor correlation, and build the portfolio.

        Parameters
        ----------
        assets : DataFrame
            Columns ``id`` (or the index), ``pd``, ``exposure``, ``lgd``, ``rho`` and
            ``sector``. Without ``lgd_variance`` the LGDs are fixed. With ``obligor``,
            a borrower's loans default together, or in order of PD. ``lgd_rho`` is the
            share of the variance of an LGD's normal score that the factor explains. For
            several factors an asset, add a weight column named after each factor; only
            the weights' proportions matter. ``sector`` then only groups the report, and
            defaults to the factor with the largest weight. Any other columns become
            the portfolio's ``details``.
        correlation : DataFrame or float
            With the factors' names on rows and columns, or one number for every pair of
            sectors.
        degrees_of_freedom : float, optional
            For a t copula. By default the copula is Gaussian.
        notes : iterable of str
            Shown under the portfolio's display.

        Raises
        ------
        PortfolioError
            Listing every fault, with its asset and column.

        Warns
        -----
        AccuracyWarning
            If a borrower's loans differ in sector, weights or rho: all take those of
            the largest. Also if a fixed LGD has an ``lgd_rho``, which does nothing.

        Examples
        --------
        >>> import kerneltools as kt
        >>> assets = pandas.DataFrame({"id": ["mill", "shop"], "sector": ["A", "B"],
        ...     "pd": [0.02, 0.01], "exposure": [100, 50], "lgd": 0.5, "rho": 0.2})
        >>> kt.Portfolio.from_frame(assets, correlation=0.5).expected_loss()
        1.25
        """
        if not isinstance(assets, pandas.DataFrame) or assets.empty:
            raise PortfolioError(
                "assets must be a DataFrame with a row for each asset; got none"
            )
        table = assets.set_axis(labels(assets.columns), axis=1)
        if table.columns.has_duplicates:
            repeated = list(table.columns[table.columns.duplicated()])
            raise PortfolioError(
                f"the columns {repeated} are repeated; keep one of each"
            )
        if "id" not in table:
            table = table.assign(id=table.index)
        if "lgd_variance" not in table:
            fixed = "No LGD variance: every LGD is fixed."
            notes = (*notes, Note(fixed, "lgd_variance", caveat=True))
            table = table.assign(lgd_variance=0.0)
        if "lgd_rho" not in table:
            table = table.assign(lgd_rho=0.0)
        nu = checked_degrees_of_freedom(degrees_of_freedom)
        matrix = checked_correlation(correlation, table.get("sector", ()))
        factors = list(matrix.index)
        weighted = has_weights(table, factors)
        needed = (*NUMBER_COLUMNS, *(factors if weighted else ["sector"]))
        if missing := [name for name in needed if name not in table]:
            raise PortfolioError(
                f"assets lacks the columns {missing}; it has {list(assets.columns)}"
            )
        ids = labels(table["id"]).rename("id")
        if problems := sorted(
            asset_problems(table, matrix), key=lambda problem: problem.position
        ):
            raise PortfolioError(
                described(
                    Fault(
                        f"asset {ids[row]} (row {row + 1}), column {column}, value "
                        f"{value!r}",
                        *(remedy, column, row + 1, repr(value)),
                    )
                    for row, column, value, remedy, _ in problems
                )
            )

        weights, sector = _weights_and_sectors(table, matrix)
        columns: dict[str, Any] = {name: numbers(table[name]) for name in _NUMBERS}
        used = [*OWN_COLUMNS, *factors]
        book = cls(
            ids=ids,
            sector=sector.rename("sector"),
            factors=matrix.index.rename("factor"),
            weights=weights,
            correlation=matrix.to_numpy(copy=True),
            notes=tuple(notes),
            degrees_of_freedom=nu,
            details=table.drop(columns=used, errors="ignore").set_axis(ids).copy(),
            **columns,
        )
        book = dataclasses.replace(book, warnings=book._lgd_rho_warnings())
        if "obligor" in table:
            book = book._with_obligors(obligor_labels(table["obligor"], ids))
        for message in book.warnings:
            warn(message)
        return book

    def to_frame(self) -> pandas.DataFrame:
        """The assets, indexed by id, as `from_frame` takes them."""
        columns: dict[str, Any] = {"sector": list(self.sector)}
        columns |= {name: getattr(self, name) for name in NUMBER_COLUMNS}
        if self.obligor is not None:
            columns["obligor"] = list(self.obligor)
        if self.lgd_rho.any():
            columns["lgd_rho"] = self.lgd_rho
        own_factor = self.sector.to_numpy()[:, None] == self.factors.to_numpy()
        if not np.array_equal(self.weights, own_factor):
            columns |= dict(zip(self.factors, self.weights.T, strict=True))
        return pandas.DataFrame(columns, index=self.ids.copy(), copy=True)

    def correlation_frame(self) -> pandas.DataFrame:
        """The factor correlation with its labels, as `from_frame` takes it."""
        return pandas.DataFrame(
            self.correlation.copy(), self.factors.copy(), list(self.factors)
        )

    @keeps_warnings
    def replace(
        self,
        *,
        correlation: pandas.DataFrame | float | None = None,
        degrees_of_freedom: float | EllipsisType | None = ...,
        **columns: Any,
    ) -> Self:
        """A new portfolio with some inputs changed: ``replace(rho=0.3)``.

        ``degrees_of_freedom=None`` gives the Gaussian copula, and ``obligor=None``
        makes every loan a borrower of its own. A Series is matched by id. A loan in
        default stays at a PD of 1 if it is given more, so ``pd=2 * book.pd`` works.
        """
        table = self.to_frame()
        known = list(dict.fromkeys([*table.columns, "obligor", "lgd_rho"]))
        if unknown := [name for name in columns if name not in known]:
            raise PortfolioError(f"cannot replace {unknown}; the columns are {known}")
        if correlation is None:
            correlation = self.correlation_frame()
        elif not isinstance(correlation, pandas.DataFrame):
            correlation = checked_correlation(correlation, self.factors)
        changed = list(columns)
        if not self.correlation_frame().equals(correlation):
            changed.append("correlation")
        if isinstance(degrees_of_freedom, EllipsisType):
            degrees_of_freedom = self.degrees_of_freedom
        else:
            changed.append("degrees_of_freedom")
        notes = after_change(self.notes, changed)
        optional = columns.keys() & {"obligor", "lgd_rho"}
        dropped = [name for name in optional if columns[name] is None]
        columns = {name: self._by_id(value, name) for name, value in columns.items()}
        table = table.assign(**columns).drop(columns=dropped)
        if "pd" in columns:
            table["pd"] = self._stressed(table["pd"])
        book = self.from_frame(table, correlation, degrees_of_freedom, notes=notes)
        # `from_frame` has checked lgd_rho again. The other warnings cannot be
        # recomputed, so they are kept.
        kept = [
            message
            for message in self.warnings
            if message not in self._lgd_rho_warnings()
        ]
        warnings = tuple(dict.fromkeys([*kept, *book.warnings]))
        return dataclasses.replace(book, warnings=warnings, details=self.details.copy())

    @keeps_warnings
    def select(self, which: ArrayLike) -> Self:
        """The assets where a mask is true: ``select(portfolio.sector == "S1")``.

        A Series is matched by id.
        """
        mask = np.asarray(self._by_id(which, "which"))
        if mask.dtype != bool or mask.shape != (len(self),) or not mask.any():
            raise ValueError(
                f"select needs {len(self)} booleans, one an asset, of which at least "
                "one is true"
            )
        by_asset = ["ids", "sector", *_NUMBERS, "weights"]
        by_asset += ["obligor"] * (self.obligor is not None)
        kept = {name: getattr(self, name)[mask] for name in by_asset}
        notes, details = tuple(caveats(self.notes)), self.details[mask].copy()
        return dataclasses.replace(self, notes=notes, details=details, **kept)

    def _stressed(self, given: pandas.Series) -> pandas.Series:
        above = numbers(given) > 1
        beyond = above & (self.pd < 1)
        # If most are above 1 they are percentages, and the usual message says so.
        if 0 < beyond.sum() < len(self) / 2:
            raise PortfolioError(
                f"the new pd is above 1 for {beyond.sum():,} of the loans, such as "
                f"{self.ids[beyond][0]}. If this is a stress, cap it, as in "
                "np.minimum(2 * book.pd, 1); otherwise write 2% as 0.02"
            )
        return given.mask(above & ~beyond, 1.0)

    def _by_id(self, given: Any, name: str) -> Any:
        """A Series in the book's order. One of another length keeps its labels."""
        given = matched_to_names(self.ids, given, name)
        if isinstance(given, pandas.Series) and len(given) == len(self):
            return given.set_axis(self.ids)
        return given

    def _lgd_rho_warnings(self) -> tuple[str, ...]:
        idle = np.count_nonzero((self.lgd_rho > 0) & (self.lgd_variance == 0))
        message = (
            f"lgd_rho does nothing for the {idle:,} of {len(self):,} assets whose LGD "
            "is fixed. Give them an lgd_variance, or an lgd_rho of 0."
        )
        return (message,) if idle else ()

    def _with_obligors(self, obligor: pandas.Index) -> Self:
        """With these borrowers, each of one sector, one mix of factors and one rho."""
        largest = largest_loans(obligor, self.exposure)
        sector, weights = self.sector[largest], self.weights[largest]
        rho, same_sector = self.rho[largest], sector == self.sector
        other_mix = ~np.isclose(weights, self.weights).all(axis=1) & same_sector
        warnings = (
            *self.warnings,
            *disagreement(obligor, ~same_sector, "sector"),
            *disagreement(obligor, other_mix, "factor weights"),
            *disagreement(obligor, ~np.isclose(rho, self.rho), "rho"),
        )
        return dataclasses.replace(
            self,
            obligor=obligor,
            sector=sector,
            weights=weights,
            rho=rho,
            warnings=warnings,
        )


def _weights_and_sectors(
    table: pandas.DataFrame, correlation: pandas.DataFrame
) -> tuple[Floats, pandas.Index]:
    """Each asset's factor weights, scaled to unit variance, and its sector."""
    factors = correlation.index
    if not has_weights(table, list(factors)):
        sector = labels(table["sector"])
        return np.eye(len(factors))[factors.get_indexer(sector)], sector
    weights = np.column_stack([numbers(table[name]) for name in factors])
    variance = ((weights @ correlation.to_numpy()) * weights).sum(axis=1, keepdims=True)
    weights /= np.sqrt(np.where(variance > 0, variance, 1.0))
    if "sector" in table:
        return weights, labels(table["sector"])
    return weights, factors[np.abs(weights).argmax(axis=1)]

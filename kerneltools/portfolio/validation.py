"""The rules that a table of assets and a factor correlation must meet."""

import re
from collections.abc import Iterable, Iterator, Sequence
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._checks import Floats
from .._formatting import listed

NUMBER_COLUMNS = ("pd", "exposure", "lgd", "lgd_variance", "rho")
OWN_COLUMNS = ("id", "sector", "obligor", "lgd_rho", *NUMBER_COLUMNS)
# At 1, default is a step function of the factors and no method here converges.
MAX_RHO = 0.999
# With fewer, the t quantile of a small PD overflows a float.
FEWEST_DEGREES_OF_FREEDOM = 0.1
MAX_FACTORS = 2_000  # the correlation's eigenvalues then take about a second
_SHOWN = 25
_MOST_ALIKE = 5  # faults of one kind; more are one mistake, and get one message
_ROUNDING = 1e-9


class Problem(NamedTuple):
    """One fault in one cell."""

    position: int  # of the asset, from 0
    column: str
    value: object
    remedy: str
    kind: str = ""  # for a caller that words some faults in its own way


class Fault(NamedTuple):
    """A fault as the user is told of it."""

    place: str
    remedy: str
    column: object
    row: int
    value: str


def described(faults: Iterable[Fault]) -> list[str]:
    """A line for each fault, or one for many in a column that have the same remedy."""
    kinds: dict[object, list[tuple[int, Fault]]] = {}
    for order, fault in enumerate(faults):
        kind = fault.column, re.sub(r"\d[\d.,e+-]*", "", fault.remedy)
        kinds.setdefault(kind, []).append((order, fault))
    lines = []
    for alike in kinds.values():
        if len(alike) <= _MOST_ALIKE:
            lines += [(k, f"{fault.place}: {fault.remedy}") for k, fault in alike]
            continue
        (order, first), rest = alike[0], [fault for _, fault in alike[1:]]
        values = list(dict.fromkeys(fault.value for _, fault in alike))
        more = f"The same in {len(rest):,} more rows: "
        more += f"{listed([str(fault.row) for fault in rest])}."
        more += f" The values are {listed(values, 10)}." * (len(values) > 1)
        lines.append((order, f"{first.place}: {first.remedy}. {more}"))
    return [line for _, line in sorted(lines)]


class PortfolioError(ValueError):
    """An unusable portfolio. The message shows the first faults; `problems` has all."""

    def __init__(self, problems: str | Sequence[str]) -> None:
        super().__init__(problems)
        self.problems = [problems] if isinstance(problems, str) else list(problems)

    def __str__(self) -> str:
        if len(self.problems) == 1:
            return self.problems[0]
        lines = [f"the portfolio has {len(self.problems):,} problems:"]
        lines += [f"- {problem}" for problem in self.problems[:_SHOWN]]
        if len(self.problems) > _SHOWN:
            lines.append(
                f"... and {len(self.problems) - _SHOWN:,} more, in this error's "
                ".problems"
            )
        return "\n".join(lines)


def labels(values: Iterable[Any]) -> pd.Index:
    """Names as text, with a missing one as the empty string."""
    if isinstance(values, pd.Series | pd.Index) and isinstance(
        values.dtype, pd.StringDtype
    ):
        return pd.Index(values.fillna("").array, dtype=str, copy=True)  # much faster
    return pd.Index(
        ["" if pd.isna(value) else str(value) for value in values], dtype=str
    )


def numbers(column: pd.Series) -> Floats:
    """A copy of a column as floats, with NaN for whatever is not a number."""
    return np.array(pd.to_numeric(column, errors="coerce").astype(float))


def asset_problems(
    assets: pd.DataFrame, correlation: pd.DataFrame
) -> Iterator[Problem]:
    """Every fault in a table of `id`, `NUMBER_COLUMNS`, and `sector` or weights."""

    def flag(
        faulty: Any, column: str, remedy: str, kind: str = ""
    ) -> Iterator[Problem]:
        cells = assets[column].tolist() if faulty.any() else []
        cells = [x.item() if isinstance(x, np.generic) else x for x in cells]
        return (
            Problem(int(row), column, cells[row], remedy, kind)
            for row in np.flatnonzero(faulty)
        )

    ids, factors = labels(assets["id"]), list(correlation.index)
    weighted = has_weights(assets, factors)
    if weighted and (taken := [factor for factor in factors if factor in OWN_COLUMNS]):
        raise PortfolioError(
            f"the factors {taken} cannot have weight columns under those names; "
            "rename them"
        )
    yield from flag(ids == "", "id", "give the asset an id")
    yield from flag(
        ids.duplicated() & (ids != ""),
        "id",
        "this id is repeated; give each asset its own",
        "repeated id",
    )

    values = {}
    linked = ["lgd_rho"] * ("lgd_rho" in assets)
    for column in (*NUMBER_COLUMNS, *linked, *(factors if weighted else ())):
        found = numbers(assets[column])
        yield from flag(~np.isfinite(found), column, "give a finite number")
        values[column] = np.where(np.isfinite(found), found, np.nan)
    for column, most, remedy in (
        ("pd", 1, "a PD lies between 0 and 1; write 2% as 0.02"),
        ("exposure", np.inf, "an exposure cannot be negative"),
        ("lgd", 1, "an LGD lies between 0 and 1; write 45% as 0.45"),
        ("lgd_variance", np.inf, "a variance cannot be negative"),
        (
            "rho",
            MAX_RHO,
            "the asset correlation (loading squared) lies below 1: from 0 to "
            f"{MAX_RHO}",
        ),
    ):
        yield from flag((values[column] < 0) | (values[column] > most), column, remedy)
    if linked:
        remedy = f"it is a correlation, below 1: from 0 to {MAX_RHO}"
        outside = (values["lgd_rho"] < 0) | (values["lgd_rho"] > MAX_RHO)
        yield from flag(outside, "lgd_rho", remedy)
    variance, bound = values["lgd_variance"], values["lgd"] * (1 - values["lgd"])
    for row in np.flatnonzero(
        (variance > 0) & (variance >= bound * (1 - _ROUNDING)) & (bound >= 0)
    ):
        remedy = (
            f"it must be below lgd * (1 - lgd) = {bound[row]:.6g}, or 0 for a fixed LGD"
        )
        yield Problem(
            int(row), "lgd_variance", float(variance[row]), remedy, "variance too large"
        )

    if "sector" in assets:
        sectors = labels(assets["sector"])
        yield from flag(sectors == "", "sector", "name the asset's sector")
        if not weighted:
            remedy = f"unknown sector; the correlation has {', '.join(factors)}"
            yield from flag(
                ~sectors.isin([*factors, ""]), "sector", remedy, "unknown sector"
            )
    if weighted:
        weights = np.column_stack([values[factor] for factor in factors])
        spread = ((weights @ correlation.to_numpy()) * weights).sum(axis=1)
        flat = (spread <= _ROUNDING * (weights**2).sum(axis=1)) & (values["rho"] > 0)
        yield from flag(
            flat,
            factors[0],
            "the factor weights are all zero or cancel; give one, or set rho to 0",
        )


def checked_degrees_of_freedom(value: object) -> float | None:
    """The t copula's parameter; None for the Gaussian copula, which is its limit."""
    if value is None:
        return None
    number = float(value) if isinstance(value, Real) and value is not True else np.nan
    if not number >= FEWEST_DEGREES_OF_FREEDOM:
        raise PortfolioError(
            f"degrees_of_freedom must be above 0 (at least {FEWEST_DEGREES_OF_FREEDOM}"
            f"), such as 5, or None for the Gaussian copula; got {value!r}"
        )
    return number if number < np.inf else None


def has_weights(assets: pd.DataFrame, factors: Sequence[str]) -> bool:
    """Whether the table has a factor's weight column, and so needs them all."""
    return any(factor in assets and factor not in OWN_COLUMNS for factor in factors)


def require_few_factors(count: int) -> None:
    if count > MAX_FACTORS:
        raise PortfolioError(
            f"the book has {count:,} sectors and the limit is {MAX_FACTORS:,}; merge "
            "some of them"
        )


def checked_correlation(
    correlation: object, sectors: Iterable[Any] = ()
) -> pd.DataFrame:
    """A valid correlation matrix with text labels, in the order of its rows.

    One number is the correlation of every pair of `sectors`.
    """
    if isinstance(correlation, Real):
        names = labels(sectors).unique().drop("", errors="ignore")
        require_few_factors(len(names))
        if names.empty or not -1 <= float(correlation) <= 1:
            raise PortfolioError(
                "one number as correlation needs named sectors and lies between -1 "
                f"and 1; got {correlation}"
            )
        correlation = pd.DataFrame(
            np.where(np.eye(len(names)), 1.0, float(correlation)), names, names
        )
    if not isinstance(correlation, pd.DataFrame):
        raise PortfolioError(
            "the correlation must be one number, or a DataFrame with the sector "
            f"names on its rows and columns; got {type(correlation).__name__}"
        )
    if correlation.shape[1] == len(correlation) + 1:  # the names came as a first column
        correlation = correlation.set_index(correlation.columns[0])
    require_few_factors(len(correlation))
    rows, columns = labels(correlation.index), labels(correlation.columns)
    if rows.empty or rows.has_duplicates or sorted(rows) != sorted(columns):
        raise PortfolioError(
            f"the correlation's rows {list(rows)} and columns {list(columns)} must "
            "name the same sectors, once each"
        )
    cells = correlation.set_axis(rows).set_axis(columns, axis=1)[list(rows)]
    matrix = np.column_stack([numbers(cells[name]) for name in rows])
    if problems := list(_matrix_problems(matrix, cells)):
        raise PortfolioError(problems)
    matrix = np.clip((matrix + matrix.T) / 2, -1, 1)
    np.fill_diagonal(matrix, 1.0)
    if (lowest := np.linalg.eigvalsh(matrix)[0]) < -_ROUNDING:
        raise PortfolioError(
            "the correlation matrix is impossible: it has the negative eigenvalue "
            f"{lowest:.4g}. Move its entries toward 0 until it is positive "
            "semi-definite"
        )
    return pd.DataFrame(matrix, rows, rows)


def _matrix_problems(matrix: Floats, cells: pd.DataFrame) -> Iterator[str]:
    valid = np.abs(matrix) <= 1 + _ROUNDING
    matrix = np.where(valid, matrix, np.nan)
    for faulty, remedy in (
        (~valid, "give a number between -1 and 1"),
        (np.diag(np.diag(matrix) < 1 - _ROUNDING), "the diagonal must be 1"),
        (
            np.triu(np.abs(matrix - matrix.T) > _ROUNDING),
            "its mirror entry differs; make it symmetric",
        ),
    ):
        for row, column in np.argwhere(faulty):
            place = (
                f"correlation row {cells.index[row]}, column {cells.columns[column]}"
            )
            yield f"{place}, value {cells.iat[row, column]!s}: {remedy}"

"""The capital formula of Basel's internal ratings-based (IRB) approach."""

from typing import Any

import numpy as np
import pandas
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from ._checks import Floats, Mask, finite_array, labels_of, matched, warn

ASSET_CLASSES = ("corporate", "mortgage", "revolving", "other-retail")
_LEVEL = 0.999
# Below this PD the maturity adjustment makes capital rise as the PD falls.
_SMALLEST_SOUND_PD = 1e-5
# Signs of another unit. The rules cap M at 5 years, but a loan may well run for 30.
_LONGEST_YEARS, _CAPPED_YEARS = 30, 5
_LARGEST_SALES = 1e6  # in millions: no firm sells for a trillion euros a year
_USUAL_SALES = 1e5  # nor do half of a book's borrowers sell for a hundred billion
_WORST_GRADE = 0.3  # about the PD of CCC, the last grade before default


def irb_capital(
    pd: ArrayLike,
    lgd: ArrayLike,
    maturity: ArrayLike = 2.5,
    asset_class: ArrayLike = "corporate",
    sales: ArrayLike | None = None,
) -> Any:
    """The capital K for an exposure of 1. The risk weight is 12.5 K.

    ``K = LGD (Phi((Phi^-1(PD) + sqrt(R) Phi^-1(0.999)) / sqrt(1 - R)) - PD)``, and for
    a corporate loan, times ``(1 + (M - 2.5) b) / (1 - 1.5 b)`` with
    ``b = (0.11852 - 0.05478 ln PD)^2``. The asset correlation R depends on the class.

    These are the risk-weight functions of Basel II (June 2006), without its scaling
    factor of 1.06. No floor or cap is applied to the PD, the LGD or the maturity. The
    function is for teaching and comparison, and not for regulatory reporting.

    Parameters
    ----------
    pd, lgd : float or array
        As fractions. All the arguments broadcast together. Series are matched by their
        labels, and the result is in the order of the first.
    maturity : float or array
        M, in years. The retail classes ignore it, and may leave it blank.
    asset_class : {"corporate", "mortgage", "revolving", "other-retail"} or array
    sales : float or array, optional
        A corporate borrower's yearly sales, in millions of euros. Below 50 they lower
        R. The retail classes may leave them blank.

    Warns
    -----
    AccuracyWarning
        For a corporate PD below 0.001%, where the maturity adjustment is unstable. And
        where maturities look like months or days, sales like euros, or PDs like
        percentages. And for a corporate maturity above the rules' cap of 5 years.

    Examples
    --------
    >>> import kerneltools as kt
    >>> round(float(12.5 * kt.irb_capital(pd=0.01, lgd=0.45)), 4)
    0.9232
    """
    given = {"pd": pd, "lgd": lgd, "maturity": maturity, "asset_class": asset_class}
    given["sales"] = 50.0 if sales is None else sales
    labels = labels_of(*given.values())
    given = {name: matched(labels, value, name) for name, value in given.items()}
    arrays = [finite_array(given[name], name) for name in ("pd", "lgd")]
    arrays += [_with_blanks(given[name], name) for name in ("maturity", "sales")]
    try:
        p, loss, years, size, classes = np.broadcast_arrays(
            *arrays, np.asarray(given["asset_class"])
        )
    except ValueError:
        shapes = [np.shape(each) for each in (*arrays, asset_class)]
        raise ValueError(
            f"the arguments' shapes {shapes} do not fit together"
        ) from None
    _require((p >= 0) & (p <= 1), p, "pd", "it lies between 0 and 1; write 2% as 0.02")
    _require(
        (loss >= 0) & (loss <= 1),
        loss,
        "lgd",
        "it lies between 0 and 1; write 45% as 0.45",
    )
    spelled = np.char.replace(
        np.char.lower(np.char.strip(classes.astype(str))), " ", "-"
    )
    known = np.isin(spelled, ASSET_CLASSES)
    _require(known, classes, "asset_class", f"choose from {list(ASSET_CLASSES)}")

    is_class = [spelled == name for name in ASSET_CLASSES]
    # Only the corporate formula reads these two.
    years, size = np.where(is_class[0], years, 1.0), np.where(is_class[0], size, 50.0)
    _require(
        years > 0, years, "maturity", "a corporate loan needs it in years, above 0"
    )
    remedy = "a corporate loan needs them in millions of euros; for a large firm, 50"
    _require(size >= 0, size, "sales", remedy)
    _warn_of_units(p, years[is_class[0]], size[is_class[0]])

    small_firm = 0.04 * (1 - (np.clip(size, 5, 50) - 5) / 45)
    by_class = [
        corporate_correlation(p) - small_firm,
        0.15,
        0.04,
        _correlation_by_pd(p, 35, 0.03, 0.16),
    ]
    correlation = np.select(is_class, by_class)
    stressed = ndtr(
        (ndtri(p) + np.sqrt(correlation) * ndtri(_LEVEL)) / np.sqrt(1 - correlation)
    )
    adjusted = is_class[0] & (p > 0) & (years != 1)  # at one year the adjustment is 1
    return (loss * (stressed - p) * _maturity_adjustment(p, years, adjusted))[()]


def corporate_correlation(probability: Floats) -> Floats:
    """The asset correlation of a large corporate borrower, meant for one factor."""
    return _correlation_by_pd(probability, 50, 0.12, 0.24)


def _correlation_by_pd(
    probability: Floats, rate: float, risky: float, safe: float
) -> Floats:
    """From `safe` to `risky`, with the weight (1 - e^(-rate PD)) / (1 - e^-rate)."""
    weight = np.expm1(-rate * probability) / np.expm1(-rate)
    return risky * weight + safe * (1 - weight)


def _maturity_adjustment(p: Floats, years: Floats, applies: Mask) -> Floats:
    b = (0.11852 - 0.05478 * np.log(np.where(applies, p, 1.0))) ** 2
    above, below = 1 + (years - 2.5) * b, 1 - 1.5 * b
    remedy = (
        "the maturity adjustment has no meaning there; floor the PD, as the rules do"
    )
    _require(~applies | ((above > 0) & (below > 0)), p, "pd", remedy)
    if (applies & (p < _SMALLEST_SOUND_PD)).any():
        warn(
            f"below a PD of {_SMALLEST_SOUND_PD:g} the maturity adjustment makes "
            "capital rise as the PD falls; floor the PD, as the rules do"
        )
    return np.where(applies, above / np.where(applies, below, 1.0), 1.0)


def _with_blanks(values: Any, name: str) -> Floats:
    """As `finite_array`, with NaN for None, NaN, pandas' NA and empty text."""
    if np.ma.isMaskedArray(values):
        values = np.ma.filled(values.astype(float), np.nan)
    if (cells := np.asarray(values)).dtype.kind not in "fOU":
        return finite_array(values, name)
    blank = pandas.isna(cells)
    if cells.dtype.kind != "f":
        blank = blank | (np.char.strip(cells.astype(str)) == "")
        cells = cells.astype(object)
    return np.where(blank, np.nan, finite_array(np.where(blank, 0, cells), name))


def _warn_of_units(p: Floats, years: Floats, sales: Floats) -> None:
    """Values that are possible, but far likelier in another unit."""
    # Months or days are whole numbers, and nearly all of them are above the cap.
    whole = (years % 1 == 0).all() and years.size and years.min() > _CAPPED_YEARS
    if (years > _LONGEST_YEARS).any() or (whole and not (years % 6).any()):
        longest = years.max()
        warn(
            f"maturity reaches {longest:g}, and is taken in years. If these are "
            "months, divide them by 12; if days, by 365. The rules cap it at "
            f"{_CAPPED_YEARS} years"
        )
    elif (years > _CAPPED_YEARS).any():
        warn(
            f"maturity reaches {years.max():g} years, and is used as it is. The rules "
            f"cap it at {_CAPPED_YEARS}: pass np.minimum(maturity, {_CAPPED_YEARS})"
        )
    if sales.size and (
        sales.max() >= _LARGEST_SALES or np.median(sales) > _USUAL_SALES
    ):
        warn(
            f"sales reach {sales.max():,.0f}, and are taken in millions of euros. If "
            "these are euros, divide them by 1e6; if thousands, by 1,000"
        )
    # A PD of 1 is a loan in default. An even grid, as for a plot, is not a loan book.
    live = p[p < 1]
    if live.size and np.median(live) > _WORST_GRADE and not _is_grid(p):
        warn(
            f"the typical pd is {np.median(live):g}, which is {np.median(live):.0%} a "
            "year. If the PDs are in percent, divide them by 100"
        )


def _is_grid(values: Floats) -> bool:
    steps = np.diff(np.unique(values))
    return len(steps) >= 9 and np.allclose(steps, steps[0])


def _require(valid: Mask, values: Any, name: str, remedy: str) -> None:
    if not valid.all():
        first = int(np.argmin(valid.ravel()))
        place = f" at position {first}" * (values.size > 1)
        value = values.ravel().tolist()[first]
        shown = "blank (NaN)" if pandas.isna(value) else repr(value)
        raise ValueError(f"{name} is {shown}{place}: {remedy}")

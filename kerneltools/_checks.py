"""Argument checks shared by the public functions, and the one way to warn."""

import inspect
import warnings
from collections.abc import Callable
from contextvars import ContextVar
from functools import wraps
from numbers import Real
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.floating]
Complexes = NDArray[np.complexfloating]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]
Seed = int | np.random.Generator | None
_Function = TypeVar("_Function", bound=Callable[..., Any])

# Nobody holds capital for a loss that is exceeded three years in four.
_LARGEST_TAIL = 0.25
# The current call's warnings. Each thread has its own, unlike `catch_warnings`.
_issued: ContextVar[list[str] | None] = ContextVar("issued", default=None)


class AccuracyWarning(UserWarning):
    """A result was computed, but there is a reason to doubt it."""


def warn(message: str) -> None:
    """Issue an `AccuracyWarning` that points at the user's own line."""
    if (issued := _issued.get()) is not None:
        issued.append(message)
    package, frame, level = Path(__file__).parent, inspect.currentframe(), 1
    while frame is not None and Path(frame.f_code.co_filename).is_relative_to(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, AccuracyWarning, stacklevel=level)


def keeps_warnings(function: _Function) -> _Function:
    """Record a call's warnings in the `warnings` of the dataclass that it returns."""

    @wraps(function)
    def call(*args: Any, **kwargs: Any) -> Any:
        issued: list[str] = []
        token = _issued.set(issued)
        try:
            result = function(*args, **kwargs)
        finally:
            _issued.reset(token)
        new = [message for message in issued if message not in result.warnings]
        # In place, since `dataclasses.replace` would read the fields that are put off.
        object.__setattr__(result, "warnings", (*result.warnings, *new))
        return result

    return cast(_Function, call)


def sum_by(labels: Indices, values: Floats, length: int = 0) -> Floats:
    """The sum of the values under each label 0, 1, ...; at least `length` of them."""
    return np.bincount(labels, values, length).astype(float)


def finite_array(values: ArrayLike, name: str) -> Floats:
    if np.ma.is_masked(values):
        raise ValueError(f"{name} has masked values; drop them first")
    try:
        if np.asarray(values).dtype.kind in "cmM":
            raise TypeError("it holds complex numbers or times")
        array = np.asarray(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must hold real numbers: {error}") from None
    if not np.isfinite(array).all():
        place = tuple(np.argwhere(~np.isfinite(np.atleast_1d(array)))[0])
        found = "NaN" if np.isnan(np.atleast_1d(array)[place]) else "infinity"
        raise ValueError(
            f"{name} holds {found} at position {place[0]}; every value must be finite"
        )
    return array


def finite_vector(values: ArrayLike, name: str) -> Floats:
    array = finite_array(values, name)
    if array.ndim != 1:
        raise ValueError(f"{name} must be one-dimensional, but has shape {array.shape}")
    if array.size == 0:
        raise ValueError(f"{name} is empty; give at least one value")
    return array


def weight_vector(weights: ArrayLike | None, length: int, name: str) -> Floats:
    if weights is None:
        return np.ones(length)
    array = finite_vector(weights, name)
    if len(array) != length:
        raise ValueError(
            f"{name} has length {len(array)}, but the sample has {length} points"
        )
    if array.min() < 0:
        raise ValueError(
            f"{name} is negative at position {array.argmin()}; every value must be 0 "
            "or more"
        )
    if not array.any():
        raise ValueError(f"{name} are all zero; at least one must be positive")
    return array


def labels_of(*arguments: Any) -> pd.Index | None:
    """The row labels of the first argument that has any."""
    labelled = (x.index for x in arguments if isinstance(x, pd.Series | pd.DataFrame))
    return next(labelled, None)


def matched(labels: pd.Index | None, given: Any, name: str) -> Any:
    """A Series, or a DataFrame's rows, in the order of `labels`.

    If its labels differ, it warns and keeps its order. Anything else comes back as
    it is, and so does a wrong length, which the caller must refuse.
    """
    own = labels_of(given)
    if labels is None or own is None or len(own) != len(labels) or own.equals(labels):
        return given
    # As plain objects, labels of any two kinds can be compared.
    own, wanted = (x.to_flat_index().astype(object) for x in (own, labels))
    if own.equals(wanted):
        return given
    if len(missing := wanted[~wanted.isin(own)]):
        cause = f"it has no {missing[0]!r}, and begins with {own[0]!r}"
    elif own.is_unique and wanted.is_unique:
        return given.iloc[own.get_indexer(wanted)]
    else:
        cause = "some are repeated, and their order differs"
    warn(
        f"the labels of {name} do not match those that it goes with ({cause}), so it "
        "is paired by position. Give both one index, or if the order is right, pass "
        f"{name}.to_numpy()"
    )
    return given


def matched_to_names(names: pd.Index, given: Any, name: str) -> Any:
    """`matched`, for a portfolio's ids or factors. Those are text: 7 stands for "7"."""
    if (own := labels_of(given)) is None:
        return given
    as_text = own.to_flat_index().map(str)
    if not own.equals(pd.RangeIndex(len(own))):
        return matched(names, given.set_axis(as_text), name)
    # 0, 1, 2, ... only counts the rows of the table that the portfolio was made from.
    # That is ambiguous if the names are the same numbers in another order.
    if as_text.isin(names).all() and not as_text.equals(names):
        return matched(names, given, name)
    return given


def level(alpha: object) -> float:
    """A confidence level. It warns, so check it only once in a call."""
    if not isinstance(alpha, Real) or not 0 < float(alpha) < 1:
        raise ValueError(
            "alpha must lie strictly between 0 and 1, such as 0.999 for 99.9%; got "
            f"{alpha!r}"
        )
    value = float(alpha)
    if value <= _LARGEST_TAIL:
        warn(
            f"alpha={value:g} looks like a tail probability, but alpha is the "
            f"confidence level: for the worst {100 * value:g}% of cases, pass "
            f"alpha={1 - value:.12g}"
        )
    return value


def positive_number(value: object, name: str) -> float:
    if (
        isinstance(value, bool)
        or not isinstance(value, Real)
        or not 0 < float(value) < np.inf
    ):
        raise ValueError(f"{name} must be a positive, finite number; got {value!r}")
    return float(value)


def count(value: object, name: str, least: int = 1) -> int:
    if (
        isinstance(value, bool)
        or not isinstance(value, Real)
        or float(value) % 1
        or float(value) < least
    ):
        raise ValueError(
            f"{name} must be a whole number, {least} or more; got {value!r}"
        )
    return int(float(value))


def integer_seed(seed: object) -> int:
    """A seed that can be written down and reused, whichever kind was given."""
    if seed is None or isinstance(seed, np.random.Generator):
        # Small enough for a spreadsheet cell to hold every digit.
        return int(np.random.default_rng(seed).integers(10**15))
    if not isinstance(seed, int | np.integer) or seed < 0:
        raise ValueError(
            "seed must be an integer of 0 or more, a numpy Generator or None; got "
            f"{seed!r}"
        )
    return int(seed)

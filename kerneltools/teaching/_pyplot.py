"""Lending pyplot to an experiment, so that its function may draw with ``plt``.

A slider's callback may run on one thread while a cell draws on another. So, as in
`_warnings`, the wrappers stay in place, and act only on a thread that is borrowing.
"""

import functools
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import matplotlib.pyplot as plt
from matplotlib.figure import Figure

# The rest of pyplot, and pandas, find their figure through these.
_ANSWERED = ("figure", "gcf", "get_fignums")
# An experiment clears, lays out, shows and keeps its figures by itself.
_IGNORED = ("clf", "close", "draw", "pause", "show", "tight_layout")


class Borrower:
    """Stands in for pyplot's list of figures. Those it makes are in `started`."""

    def __init__(self, current: Figure) -> None:
        self.started: list[Figure] = []
        self._current = current

    def figure(self, num: Any = None, figsize: Any = None, **options: Any) -> Figure:
        if isinstance(num, Figure):
            self._current = num
        else:
            options.pop("clear", None)
            self._current = Figure(figsize, **options)
            self.started.append(self._current)
        return self._current

    def gcf(self) -> Figure:
        return self._current

    def get_fignums(self) -> list[int]:
        return [1]


_borrower: ContextVar[Borrower | None] = ContextVar("borrower", default=None)


@contextmanager
def borrowed_pyplot(figure: Figure) -> Iterator[Borrower]:
    """On this thread, make `figure` pyplot's current one, and let pyplot show none."""
    for name in (*_ANSWERED, *_IGNORED):
        if not hasattr(function := getattr(plt, name), "_lends"):
            setattr(plt, name, _lending(name, function))
    token = _borrower.set(borrower := Borrower(figure))
    try:
        yield borrower
    finally:
        _borrower.reset(token)


def _lending(name: str, function: Callable[..., Any]) -> Callable[..., Any]:
    @functools.wraps(function)
    def wrapper(*args: Any, **kwargs: Any) -> Any:
        if (borrower := _borrower.get()) is None:
            return function(*args, **kwargs)
        return None if name in _IGNORED else getattr(borrower, name)(*args, **kwargs)

    vars(wrapper)["_lends"] = True
    return wrapper

"""Collecting the warnings of one thread, while other threads keep theirs.

``warnings.catch_warnings`` swaps state that the whole process shares, and ipykernel 7
runs a widget's callbacks on another thread than the cells. So the filter and the hook
used here stay in place, and act only on a thread that is collecting.
"""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

_collected: ContextVar[list[str] | None] = ContextVar("collected", default=None)


class _WhileCollecting(type):
    categories: tuple[type[Warning], ...]

    def __subclasscheck__(cls, category: type) -> bool:
        return _collected.get() is not None and issubclass(category, cls.categories)


class _Collected(Warning, metaclass=_WhileCollecting):
    """In a filter, matches every warning of a collecting thread, and no other."""

    categories = (Warning,)


class _CollectedDeprecation(Warning, metaclass=_WhileCollecting):
    """Matches only deprecations, which concern the code and not the result."""

    categories = (
        DeprecationWarning,
        FutureWarning,
        ImportWarning,
        PendingDeprecationWarning,
        ResourceWarning,
    )


class _Hook:
    """A ``warnings.showwarning`` that passes on what is not being collected."""

    def __init__(self, show: Callable[..., None]) -> None:
        self._show = show

    def __call__(self, message: Warning | str, *args: Any, **kwargs: Any) -> None:
        if (messages := _collected.get()) is None:
            self._show(message, *args, **kwargs)
        elif str(message) not in messages:
            messages.append(str(message))


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """List the text of this thread's warnings, each once, instead of showing them.

    As in Python itself (PEP 565), a deprecation counts only if it points at the
    reader's own code, in ``__main__``.
    """
    # Each time, since other code may have put its own filter or hook in front.
    warnings.simplefilter("always", _Collected)
    warnings.simplefilter("ignore", _CollectedDeprecation)
    warnings.filterwarnings("always", category=_Collected, module="__main__$")
    if not isinstance(warnings.showwarning, _Hook):
        warnings.showwarning = _Hook(warnings.showwarning)
    messages: list[str] = []
    token = _collected.set(messages)
    try:
        yield messages
    finally:
        _collected.reset(token)

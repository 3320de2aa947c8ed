"""The notebook's variables that a function reads, and whether they have changed."""

import contextlib
import dis
import hashlib
import inspect
import pickle
from collections.abc import Iterable, Iterator
from types import CodeType, FunctionType, SimpleNamespace
from typing import Any

_MISSING = object()


def names_read(function: Any) -> list[str]:
    """The global names in `function`, and in the notebook's functions that it calls."""
    notebook = getattr(inspect.unwrap(function), "__globals__", None)
    names: dict[str, None] = {}

    def visit(value: Any) -> None:
        value = inspect.unwrap(value) if callable(value) else value
        if isinstance(value, FunctionType) and value.__globals__ is notebook:
            for name in _globals_in(value.__code__):
                if name not in names:
                    names[name] = None
                    visit(value.__globals__.get(name))

    visit(function)
    return list(names)


def _globals_in(code: CodeType) -> Iterator[str]:
    for step in dis.get_instructions(code):
        if step.opname == "LOAD_GLOBAL":
            yield step.argval
        elif isinstance(step.argval, CodeType):
            yield from _globals_in(step.argval)


class Watch:
    """Remembers some of a notebook's variables."""

    def __init__(self, notebook: dict[str, Any], names: Iterable[str]) -> None:
        self._notebook = notebook
        self._then = {name: notebook.get(name, _MISSING) for name in names}
        # Each value is compared once, since a slider asks at every move.
        self._compared = {name: (value, True) for name, value in self._then.items()}

    def changed(self) -> list[str]:
        """The names with another value now. Computing the same again is no change."""
        for name, then in self._then.items():
            now = self._notebook.get(name, _MISSING)
            if now is not self._compared[name][0]:
                self._compared[name] = now, now is then or _are_equal(then, now)
        return [name for name, (_, equal) in self._compared.items() if not equal]


def _are_equal(first: Any, second: Any) -> bool:
    with contextlib.suppress(Exception):  # what cannot be pickled counts as changed
        return _digest(first) == _digest(second)
    return False


def _digest(value: Any) -> Any:
    """Something that ``==`` can compare, also for arrays, tables and portfolios."""
    if callable(value) and isinstance(inner := inspect.unwrap(value), FunctionType):
        return inner.__code__, _digest((inner.__defaults__, inner.__kwdefaults__))
    digest = hashlib.sha256()
    pickle.dump(value, SimpleNamespace(write=digest.update), protocol=5)
    return digest.digest()

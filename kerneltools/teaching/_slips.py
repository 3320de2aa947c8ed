"""Describing an exception in the reader's own code: what it is, and on which line."""

import difflib
import linecache
import traceback
from types import FrameType
from typing import Any

from kerneltools.teaching._restart import REMEDY

# Takes "smaple" for "sample" (0.83) and "gird" for "grid" (0.75), but not "x" for "ax".
_LIKENESS = 0.75


def described(error: BaseException, function: Any) -> str:
    """The exception, and under it the lines that led there from `function`."""
    steps = _readers_steps(error, function)
    text = f"{type(error).__name__}: {error}"
    if is_unknown_name(error):
        meant = steps and _similar_name(getattr(error, "name", ""), steps[-1][0])
        text += (
            f". Did you mean {meant!r}?"
            if meant
            else ". If that is not a spelling mistake, the kernel has not seen the "
            f"name since it last started: {REMEDY}."
        )
    # The two ends are enough, and a recursion has a thousand steps between them.
    lines = (_line(*step) for step in steps[:1] + steps[-1:])
    return "\n".join([text, *dict.fromkeys(lines)])


def is_unknown_name(error: BaseException) -> bool:
    """No other cell could have set the name in an UnboundLocalError."""
    return isinstance(error, NameError) and not isinstance(error, UnboundLocalError)


def is_in_readers_code(error: BaseException, function: Any) -> bool:
    return bool(_readers_steps(error, function))


def _readers_steps(error: BaseException, function: Any) -> list[tuple[FrameType, int]]:
    modules = {"__main__", getattr(function, "__module__", "__main__")}
    return [
        (frame, number)
        for frame, number in traceback.walk_tb(error.__traceback__)
        if frame.f_globals.get("__name__") in modules
    ]


def _line(frame: FrameType, number: int) -> str:
    code = frame.f_code
    text = linecache.getline(code.co_filename, number).strip()
    return f"Line {number}, in {code.co_name}: {text}".removesuffix(": ")


def _similar_name(name: str | None, frame: FrameType) -> str:
    known = [*frame.f_locals, *frame.f_globals, *frame.f_builtins]
    return "".join(difflib.get_close_matches(name or "", known, 1, _LIKENESS))

"""Checking a learner's answer: three kinds of exercise, and the verdict each gives."""

import copy
import html
import importlib
import pkgutil
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from IPython.display import display

from kerneltools.teaching import exercises
from kerneltools.teaching._restart import advice_on
from kerneltools.teaching._warnings import collected_warnings
from kerneltools.teaching.style import COLORS


@dataclass(frozen=True)
class Verdict:
    """What a check found."""

    status: Literal["right", "unanswered", "wrong"]
    message: str = ""

    def __repr__(self) -> str:
        opening = {
            "right": "Right.",
            "unanswered": "Not answered yet.",
            "wrong": "Not right yet.",
        }
        return f"{opening[self.status]} {self.message}".rstrip()

    def _repr_html_(self) -> str:
        color = COLORS[
            {"right": "conditional", "unanswered": "data", "wrong": "var"}[self.status]
        ]
        style = f"border-left: 4px solid {color}; padding: 0.3em 0.6em"
        text = html.escape(repr(self))
        return f'<div class="kt-{self.status}" style="{style}">{text}</div>'


UNANSWERED = Verdict(
    "unanswered", "Replace the dots with your answer, and run the cell again."
)


@dataclass(frozen=True)
class Function:
    """An exercise answered by a function that agrees with `solution` on every case.

    Attributes
    ----------
    solution : callable
        Returns a number, an array, or a tuple of them.
    cases : callable
        Returns the inputs to try: a list of tuples of positional arguments.
    mistakes : dict
        For each hint, a function that makes the mistake.
    rtol, atol : float
        The tolerance, as in `numpy.allclose`.
    praise : str
        Shown after a right answer.
    """

    solution: Callable[..., Any]
    cases: Callable[[], Sequence[tuple[Any, ...]]]
    mistakes: Mapping[str, Callable[..., Any]] = field(default_factory=dict)
    rtol: float = 1e-6
    atol: float = 1e-12
    praise: str = ""

    def grade(self, answer: Any) -> Verdict:
        if not callable(answer):
            return Verdict(
                "wrong",
                "Pass the function itself to the check: its name, with no brackets "
                "after it.",
            )
        cases = self.cases()

        def results(function: Callable[..., Any]) -> list[Any]:
            return [copy.deepcopy(function(*copy.deepcopy(case))) for case in cases]

        given = results(answer)
        if all(map(_is_blank, given)):
            return Verdict(
                "unanswered",
                "Fill in the function so that it returns its result, and run it again.",
            )
        faults = [
            _fault(*pair, self.rtol, self.atol)
            for pair in zip(given, results(self.solution), strict=True)
        ]
        if not any(faults):
            return Verdict("right", self.praise)
        for hint, mistake in self.mistakes.items():
            if not any(
                _fault(*pair, self.rtol, self.atol)
                for pair in zip(given, results(mistake), strict=True)
            ):
                return Verdict("wrong", hint)
        case, fault = next(
            (case, fault) for case, fault in zip(cases, faults, strict=True) if fault
        )
        return Verdict(
            "wrong",
            f"Your function passes {faults.count('')} of {len(cases)} trials. "
            f"Given ({', '.join(map(_brief, case))}), its result {fault}.",
        )


@dataclass(frozen=True)
class Value:
    """An exercise answered by a number, an array, a word, or a tuple of them.

    The attributes are those of `Function`, but `solution` and each mistake take no
    arguments.
    """

    solution: Callable[[], Any]
    mistakes: Mapping[str, Callable[[], Any]] = field(default_factory=dict)
    rtol: float = 1e-3
    atol: float = 1e-12
    praise: str = ""

    def grade(self, answer: Any) -> Verdict:
        fault = _fault(answer, self.solution(), self.rtol, self.atol)
        if not fault:
            return Verdict("right", self.praise)
        for hint, mistake in self.mistakes.items():
            if not _fault(answer, mistake(), self.rtol, self.atol):
                return Verdict("wrong", hint)
        return Verdict("wrong", f"Your answer {fault}.")


@dataclass(frozen=True)
class Challenge:
    """An exercise with many right answers, such as an input that breaks a method.

    Attributes
    ----------
    judge : callable
        Takes the answer, and returns what is wrong with it, or None if nothing is.
    mistakes : dict
        For each hint that `judge` gives (or a part of it), a function that returns an
        answer earning it.
    praise : str
        Shown after a right answer.
    """

    judge: Callable[[Any], str | None]
    mistakes: Mapping[str, Callable[[], Any]] = field(default_factory=dict)
    praise: str = ""

    def grade(self, answer: Any) -> Verdict:
        # A NaN fails every comparison, and so would pass a judge's checks.
        if not callable(answer) and _holds_nan(answer):
            return Verdict("wrong", "Your answer contains NaN.")
        objection = self.judge(copy.deepcopy(answer))
        return (
            Verdict("wrong", objection) if objection else Verdict("right", self.praise)
        )


Exercise = Function | Value | Challenge


def check(exercise: str, answer: Any) -> None:
    """Say whether an answer is right, not yet given, or what is wrong with it.

    Parameters
    ----------
    exercise : str
        The notebook's number and the exercise's, such as ``"01.2"``.
    answer : object
        The function or the value that the exercise asks for.
    """
    found = declared(str(exercise).partition(".")[0]).get(exercise)
    unknown = Verdict(
        "wrong", f'There is no exercise {exercise!r}. A name is in quotes, like "01.2".'
    )
    display(unknown if found is None else grade(found, answer))


def declared(notebook: str) -> dict[str, Exercise]:
    """Return the exercises of the notebook with this two-digit number, by name."""
    if f"nb{notebook}" not in {
        module.name for module in pkgutil.iter_modules(exercises.__path__)
    }:
        return {}
    return importlib.import_module(f"{exercises.__name__}.nb{notebook}").EXERCISES


def grade(exercise: Exercise, answer: Any) -> Verdict:
    """Judge an answer. What the learner's code raises becomes part of the verdict."""
    if _is_blank(answer):
        return UNANSWERED
    try:
        with collected_warnings():
            return exercise.grade(answer)
    except NotImplementedError:
        return UNANSWERED
    except NameError as error:
        return Verdict("wrong", advice_on(error))
    except (Exception, SystemExit) as error:
        if isinstance(error, TypeError) and "ellipsis" in str(error):
            return UNANSWERED
        return Verdict(
            "wrong", f"Trying your answer raised {type(error).__name__}: {error}"
        )


def _is_blank(answer: Any) -> bool:
    if isinstance(answer, dict):
        answer = list(answer.values())
    if isinstance(answer, tuple | list):
        return any(part is ... for part in answer)
    return answer is None or answer is ...


def _holds_nan(answer: Any) -> bool:
    if isinstance(answer, dict):
        answer = list(answer.values())
    if isinstance(answer, tuple | list):
        return any(map(_holds_nan, answer))
    numbers = np.asarray(answer)
    return numbers.dtype.kind == "f" and bool(np.isnan(numbers).any())


def _fault(given: Any, wanted: Any, rtol: float, atol: float) -> str:
    """Finish "Your answer ..." without revealing `wanted`; "" if the two agree."""
    if isinstance(wanted, str):
        return (
            ""
            if str(given).strip().casefold() == wanted.casefold()
            else "is not the one"
        )
    if isinstance(wanted, tuple):
        if (
            not hasattr(given, "__len__")
            or getattr(given, "ndim", 1) == 0
            or len(given) != len(wanted)
        ):
            return f"should have {len(wanted)} parts"
        faults = (_fault(*pair, rtol, atol) for pair in zip(given, wanted, strict=True))
        return next(
            (
                f"goes wrong in part {place} of {len(wanted)}: that part {fault}"
                for place, fault in enumerate(faults, 1)
                if fault
            ),
            "",
        )
    try:
        numbers = np.asarray(given)
    except ValueError:
        return "has rows of different lengths"
    if (
        numbers.dtype.kind == "O"
        and numbers.size
        and all(hasattr(x, "__float__") for x in numbers.flat)
    ):
        numbers = numbers.astype(float)
    if numbers.dtype.kind not in "biuf":
        return f"should be made of real numbers, but is of type {type(given).__name__}"
    wanted = np.asarray(wanted, dtype=float)
    if numbers.shape != wanted.shape and not numbers.size == wanted.size == 1:
        return f"is {_shape(numbers)}, but should be {_shape(wanted)}"
    close = np.isclose(numbers, wanted, rtol=rtol, atol=atol, equal_nan=True)
    if close.all():
        return ""
    if not np.isfinite(numbers).all():
        return (
            "contains NaN or infinity: look for a division by zero, or the root or "
            "logarithm of a negative"
        )
    if numbers.size > 1:
        return f"is off in {np.count_nonzero(~close)} of its {numbers.size} values"
    side = "large" if numbers.item() > wanted.item() else "small"
    return f"is too {side}, at {numbers.item():.4g}"


def _shape(array: np.ndarray) -> str:
    return f"an array of shape {array.shape}" if array.ndim else "a single number"


def _brief(argument: Any) -> str:
    if isinstance(argument, int | float | np.number):
        return f"{argument:.6g}"
    if isinstance(argument, np.ndarray | list):
        array = np.asarray(argument)
        return (
            f"[{', '.join(map(_brief, array))}]"
            if array.ndim == 1 and array.size <= 6
            else _shape(array)
        )
    return (
        repr(argument) if isinstance(argument, str) else f"a {type(argument).__name__}"
    )

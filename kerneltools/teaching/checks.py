"""Checking a learner's answer: three kinds of exercise, and the verdict each gives."""

import copy
import html
import importlib
import inspect
import pkgutil
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from IPython.display import display

from kerneltools.teaching import exercises
from kerneltools.teaching._slips import described, is_in_readers_code, is_unknown_name
from kerneltools.teaching._variables import names_read
from kerneltools.teaching._warnings import collected_warnings
from kerneltools.teaching.style import COLORS

_NEAR = 0.05  # the most that rounding to two significant digits can change a number
_MOST_DIGITS = 10  # a tolerance that asks for more means "exactly"
_OWN_DATA = "The check calls your function on data of its own, not the notebook's."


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
        text = html.escape(repr(self)).replace("\n", "<br>")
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
            f"Given ({', '.join(map(_brief, case))}), its result {fault}.\n{_OWN_DATA}",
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
    lacks_a_name = False
    try:
        with collected_warnings():
            verdict = exercise.grade(answer)
    except NotImplementedError:
        return UNANSWERED
    except (Exception, SystemExit) as error:
        if isinstance(error, TypeError) and "ellipsis" in str(error):
            return UNANSWERED
        lacks_a_name = is_unknown_name(error)
        lines = [f"Trying your answer raised {described(error, answer)}"]
        if not is_in_readers_code(error, answer):
            lines.append("Give your answer the form that the question shows.")
        elif callable(answer):
            lines.append(_OWN_DATA)
        verdict = Verdict("wrong", "\n".join(lines))
    if verdict.status != "wrong":
        return verdict
    if callable(answer):
        notes = _notes_on_variables(answer, lacks_a_name)
    else:
        notes = _notes_on_commas(answer)
    lines = [*verdict.message.split("\n"), *notes]
    return Verdict("wrong", "\n".join(dict.fromkeys(lines)))


def _notes_on_variables(function: Any, lacks_a_name: bool) -> list[str]:
    """For a function that takes from the notebook what the check passes to it."""
    if not inspect.isfunction(function):
        return []
    arguments = ", ".join(inspect.signature(function).parameters)
    notebook = function.__globals__
    data = [
        name
        for name in names_read(function)
        if name in notebook
        and not (callable(notebook[name]) or inspect.ismodule(notebook[name]))
    ]
    if not arguments or not (data or lacks_a_name):
        return []
    reads = f"Your function reads the notebook's {', '.join(data)}. " if data else ""
    return [_OWN_DATA, f"{reads}Take the data from its arguments: {arguments}."]


def _notes_on_commas(answer: Any) -> list[str]:
    """For 6,400 or 0,25, which Python reads as tuples. 1,000 arrives as (1, 0)."""
    if not (isinstance(answer, tuple) and all(type(x) in (int, float) for x in answer)):
        return []
    typed = ",".join(map(str, answer))
    if not re.fullmatch(r"-?\d{1,3}(,(\d{3}|0)(\.\d+)?)+|0,\d+", typed):
        return []
    return [
        f"Python reads a comma as the start of another number, and got {answer}. For "
        "one number, write 12500 or 12_500, and use a point for decimals."
    ]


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
            else "is not the one: try another of the words in the question"
        )
    if isinstance(wanted, tuple):
        if (
            not hasattr(given, "__len__")
            or getattr(given, "ndim", 1) == 0
            or len(given) != len(wanted)
        ):
            return f"should have {len(wanted)} parts, with commas between them"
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
        kind = type(given).__name__
        advice = ": leave out the quotes and any unit" * isinstance(given, str)
        return f"should be made of real numbers, but is of type {kind}{advice}"
    wanted = np.asarray(wanted, dtype=float)
    if numbers.shape != wanted.shape and not numbers.size == wanted.size == 1:
        if isinstance(given, tuple) and not wanted.ndim:
            return f"is {len(given)} values with commas between, but should be one"
        return (
            f"is {_shape(numbers)}, but should be {_shape(wanted)}: look at what you "
            "sum or average over"
        )
    close = np.isclose(numbers, wanted, rtol=rtol, atol=atol, equal_nan=True)
    if close.all():
        return ""
    if not np.isfinite(numbers).all():
        return (
            "contains NaN or infinity: look for a division by zero, or the root or "
            "logarithm of a negative"
        )
    off = ~close.ravel()
    advice = _advice(numbers.ravel()[off], wanted.ravel()[off], rtol, atol)
    if numbers.size > 1:
        count = np.count_nonzero(~close)
        return f"is off in {count} of its {numbers.size} values. {advice}"
    side = "large" if numbers.item() > wanted.item() else "small"
    return f"is too {side}, at {numbers.item():.7g}. {advice}"


def _advice(given: np.ndarray, wanted: np.ndarray, rtol: float, atol: float) -> str:
    """What to change, judging by the values that are off."""
    general = "Compare each step with the question and the formula above it"
    if not (wanted.all() and np.isfinite(wanted).all()):
        return general
    ratios, size = given / wanted, np.abs(wanted)
    if np.all(np.abs(ratios - 1) <= _NEAR):
        # Rounding to a decimal place moves a number by up to half of that place.
        places = np.ceil(-np.log10(2 * (atol + rtol * size)))
        digits = np.max(np.floor(np.log10(size)) + 1 + places)
        needed = (
            "exact"
            if digits > _MOST_DIGITS
            else f"right to {digits:.0f} significant digits"
        )
        return (
            f"That is close, but it must be {needed}: round less, or else look for a "
            "small slip in the formula"
        )
    if np.allclose(ratios, -1, rtol=_NEAR):
        return "Look at the sign"
    if any(np.allclose(ratios, factor, rtol=_NEAR) for factor in (100, 0.01)):
        return "Look at whether a fraction or a percentage is asked for"
    if ratios.size > 1 and ratios[0] and np.allclose(ratios, ratios[0], atol=0):
        return "The factor is the same in each: look at what you multiply or divide by"
    return general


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

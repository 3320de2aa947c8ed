import sys
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

from kerneltools.teaching import check, checks
from kerneltools.teaching.checks import Challenge, Function, Value, Verdict, grade

CASES = [(np.array([1.0, 3.0]), 1.0), (np.array([1.0, 2.0, 5.0]), 7.0)]
SCALE = Function(
    lambda x, h: x / h, lambda: CASES, {"Divide, do not multiply.": lambda x, h: x * h}
)
NUMBER = Value(
    lambda: 12.345, {"That is a percentage.": lambda: 1234.5}, praise="Well done."
)
SMALL = Challenge(lambda h: "Too wide." if h > 1 else None)


def unwritten(x, h):
    raise NotImplementedError


def in_place(x, h):
    x /= h
    return x


@pytest.mark.parametrize(
    "answer",
    [
        lambda x, h: x * (1 / h),
        lambda x, h: list(x / h),
        lambda x, h: pd.Series(x / h),
        in_place,
    ],
)
def test_right_functions_pass_and_cannot_spoil_the_cases(answer):
    assert grade(SCALE, answer).status == "right"
    assert list(CASES[1][0]) == [1, 2, 5]


@pytest.mark.parametrize(
    "answer",
    [
        ...,
        None,
        lambda x, h: ...,
        lambda x, h: None,
        lambda x, h: (..., ...),
        lambda x, h: x / ...,
        unwritten,
    ],
)
def test_blanks_are_unanswered(answer):
    assert grade(SCALE, answer).status == "unanswered"


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (lambda x, h: h * x, "Divide, do not multiply."),
        (
            lambda x, h: x,
            "passes 1 of 2 trials. Given ([1, 2, 5], 7), its result is off in 3 of "
            "its 3 values.",
        ),
        (
            lambda x, h: (x / h)[:, None],
            "shape (2, 1), but should be an array of shape (2,)",
        ),
        (lambda x, h: x.sum(), "a single number, but should be"),
        (lambda x, h: x / 0, "NaN or infinity"),
        (lambda x, h: "text", "of type str"),
        (lambda x, h: [x, [1]], "different lengths"),
        (lambda x, h: x[9], "raised IndexError"),
        (lambda x: x, "raised TypeError"),
        (lambda x: x, "the form that the question shows"),
        (lambda x, h: x, "on data of its own"),
        (lambda x, h: x / h / 2, "what you multiply or divide by"),
        (lambda x, h: -x / h, "the sign"),
        (lambda x, h: 100 * x / h, "a fraction or a percentage"),
        (lambda x, h: np.round(x / h, 3), "7 significant digits"),
        (lambda x, h: sys.exit(), "raised SystemExit"),
        (np.ones(2), "the function itself"),
    ],
)
def test_wrong_functions_are_told_what_is_wrong(answer, message):
    verdict = grade(SCALE, answer)
    assert verdict.status == "wrong"
    assert message in verdict.message


def test_values():
    assert repr(grade(NUMBER, 12.35)) == "Right. Well done."
    assert grade(NUMBER, Fraction(2469, 200)).status == "right"
    assert grade(NUMBER, 1234.5).message == "That is a percentage."
    assert grade(NUMBER, 9).message.startswith("Your answer is too small, at 9. ")
    assert grade(NUMBER, np.nan).status == "wrong"


def test_words_and_tuples():
    pair = Value(lambda: ("wider", 2))
    assert grade(pair, (" Wider", 2.0)).status == "right"
    assert grade(pair, ("wider", ...)).status == "unanswered"
    assert "part 2" in grade(pair, ("wider", 3)).message
    assert "2 parts" in grade(pair, 2).message


def test_challenges():
    verdicts = [grade(SMALL, answer) for answer in (0.5, 2, np.nan, "text", ...)]
    assert [verdict.status for verdict in verdicts] == [
        "right",
        "wrong",
        "wrong",
        "wrong",
        "unanswered",
    ]
    assert verdicts[1].message == "Too wide."


def test_messages_are_escaped():
    assert "&lt;b&gt;" in Verdict("wrong", "<b>")._repr_html_()


def test_check_shows_the_verdict(monkeypatch, capsys):
    monkeypatch.setattr(
        checks, "declared", lambda number: {"42.1": NUMBER} if number == "42" else {}
    )
    check("42.1", 12.345)
    assert capsys.readouterr().out == "Right. Well done.\n"


@pytest.mark.parametrize("name", ["99.1", "01.99", 1.2, ""])
def test_an_unknown_exercise_is_a_message(name, capsys):
    check(name, 1)
    assert "There is no exercise" in capsys.readouterr().out


def test_a_name_that_the_kernel_has_forgotten_sends_the_reader_up():
    exercise = checks.Function(abs, lambda: [(1,)])
    verdict = checks.grade(exercise, lambda x: eval("total"))
    assert "'total'" in verdict.message and "run the cells above" in verdict.message
    verdict = checks.grade(exercise, lambda x: 1 / 0)
    assert "cells above" not in verdict.message


def test_a_slip_is_shown_with_its_line(cell):
    answer = cell("def mine(x, h):\n    y = x / h\n    return y[9] < 1")["mine"]
    verdict = grade(SCALE, answer)
    assert "Line 3, in mine: return y[9] < 1" in verdict.message
    assert "<br>Line 3, in mine: return y[9] &lt; 1" in verdict._repr_html_()


def test_a_typing_mistake_does_not_send_the_reader_up(cell):
    answer = cell("def mine(sample, h): return smaple / h")["mine"]
    message = grade(SCALE, answer).message
    assert "Did you mean 'sample'?" in message and "cells above" not in message


@pytest.mark.parametrize(
    "exercise", [SCALE, Challenge(lambda f: "No." if f(np.ones(2), 2)[0] else None)]
)
@pytest.mark.parametrize("body", ["data / h", "helper() / h", "x + np.tile(data, 9)"])
def test_an_answer_that_reads_the_notebook_is_told_to_use_its_arguments(
    cell, exercise, body
):
    cell("import numpy as np\ndata = np.ones(2)\ndef helper(): return data")
    message = grade(exercise, cell(f"def mine(x, h): return {body}")["mine"]).message
    assert message.count("on data of its own") == 1
    assert (
        "reads the notebook's data. Take the data from its arguments: x, h" in message
    )


@pytest.mark.parametrize("exercise", [NUMBER, SMALL])
@pytest.mark.parametrize("typed", ["6,400", "1,000,000", "0,25", "1,250.5"])
def test_a_comma_in_a_number_is_explained(exercise, typed):
    message = grade(exercise, eval(typed)).message
    assert "Python reads a comma" in message and "shape" not in message


def test_a_pair_that_is_asked_for_is_not_taken_for_one_number():
    assert "Python reads" not in grade(Value(lambda: (0.1, 300)), (0.2, 300)).message


@pytest.mark.parametrize(
    ("truth", "rtol", "digits"), [(12.345, 1e-3, 4), (0.00010449, 0.01, 3)]
)
def test_a_near_miss_is_told_how_many_digits_will_do(truth, rtol, digits):
    exercise = Value(lambda: truth, rtol=rtol)
    assert f"{digits} significant" in grade(exercise, float(f"{truth:.2g}")).message
    assert grade(exercise, float(f"{truth:.{digits}g}")).status == "right"
    assert "significant" not in grade(exercise, 2 * truth).message

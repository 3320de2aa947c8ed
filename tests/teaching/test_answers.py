"""Each checker takes a right answer written another way, and refuses near misses."""

import importlib

import pytest

from kerneltools.teaching import checks
from scripts.store_notebooks import find_notebooks
from tests.marks import thorough

NUMBERS = [path.name[:2] for path in find_notebooks()]
EXERCISES = {name: kind for n in NUMBERS for name, kind in checks.declared(n).items()}
LONG = "04.4"  # each answer is judged on many simulations
CASES = [*(name for name in EXERCISES if name != LONG), *thorough(LONG)]


def verdicts(name, kind):
    answers = importlib.import_module(f"tests.teaching.answers.nb{name[:2]}")
    return [
        checks.grade(EXERCISES[name], each) for each in getattr(answers, kind)[name]
    ]


@pytest.mark.parametrize("name", CASES)
def test_a_differently_written_answer_is_right(name):
    found = verdicts(name, "RIGHT")
    assert {verdict.status for verdict in found} == {"right"}, found


@pytest.mark.parametrize("name", CASES)
def test_near_misses_are_refused_without_a_crash(name):
    found = verdicts(name, "NEAR_MISSES")
    assert {verdict.status for verdict in found} == {"wrong"}, found
    assert not any("raised" in verdict.message for verdict in found), found

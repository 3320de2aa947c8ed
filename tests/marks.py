"""Leaving some of a test's cases to ``pytest --thorough``."""

import pytest


def thorough(*cases):
    """These values of a single parameter, each marked as thorough."""
    return [pytest.param(case, marks=pytest.mark.thorough) for case in cases]


def thorough_but_first(cases):
    first, *others = cases
    return [first, *thorough(*others)]

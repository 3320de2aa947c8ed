"""Each example in the API runs when pasted into a new notebook."""

import doctest

import pytest

import kerneltools as kt
from kerneltools import teaching

# pytest's own doctests may use their module's names, which a reader does not have.
EXAMPLES = [
    found
    for module in (kt, teaching)
    for name in module.__all__
    if callable(item := getattr(module, name))
    for found in doctest.DocTestFinder().find(item, name, module=False, globs={})
    if found.examples
]


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda example: example.name)
def test_an_example_brings_its_own_imports(example):
    assert doctest.DocTestRunner().run(example).failed == 0

import pytest
from numpy.testing import assert_allclose

from tests import naive, truth
from tests.marks import thorough

# The stored VaR contributions of paper96-linked are themselves off by up to 2e-5.
TOLERANCES = {"paper96-linked": 3e-5}
OTHER_BOOKS = [
    "mixed300",
    "facilities200",
    "paper96-t5",
    "paper96-linked",
    "one-large10001",
]


@pytest.mark.parametrize("name", ["lumpy20", *thorough("paper96", *OTHER_BOOKS)])
def test_the_plain_computation_reproduces_the_true_answers(name):
    stored = truth.reference(name)[1]
    for found, true in zip(naive.solve_reference(name), stored, strict=True):
        assert_allclose(found, true, rtol=TOLERANCES.get(name, 3e-6))

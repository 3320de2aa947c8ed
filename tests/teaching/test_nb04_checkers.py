"""Exercise 04.4 is judged on random runs, and its verdict must not hang on them."""

import pytest

from kerneltools.teaching.exercises.nb04 import _hides_nothing

pytestmark = pytest.mark.thorough


@pytest.mark.parametrize("seed", [0, 1, 2])
@pytest.mark.parametrize(
    ("shift", "right"), [([-2, -2, 2, 0], True), ([-2, -2, 1, 1], False)]
)
def test_close_shifts_get_the_same_verdict_on_other_seeds(shift, right, seed):
    assert (_hides_nothing(shift, seed) is None) == right

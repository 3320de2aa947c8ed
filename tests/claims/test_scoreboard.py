import json

import pytest

from kerneltools.teaching.scoreboard import FILE
from scripts.scoreboard import measured

pytestmark = pytest.mark.thorough


def test_the_stored_rows_are_what_the_script_measures():
    stored = json.loads(FILE.read_text("utf-8"))
    # The seeds are the same, so this allows only for the rounding of the stored rows.
    assert measured() == [pytest.approx(row, abs=0.01) for row in stored]

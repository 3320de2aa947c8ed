import itertools

import matplotlib.pyplot as plt
import pytest


@pytest.fixture(autouse=True)
def tidy_matplotlib():
    with plt.rc_context():
        yield
    plt.close("all")


@pytest.fixture
def cell(tmp_path):
    """Runs code as a notebook's cell, with its lines on record. Returns the names."""
    names, numbers = {"__name__": "__main__"}, itertools.count()

    def run(code):
        (path := tmp_path / f"cell{next(numbers)}.py").write_text(code)
        exec(compile(code, path, "exec"), names)
        return names

    return run

"""A damaged file gives a result, or a ValueError that this package wrote.

To try more files, set DAMAGE_SEEDS to the number of seeds for each test.
"""

import dis
import os
import random
import signal
import warnings
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import kerneltools as kt
from kerneltools.files.counts import read_counts
from kerneltools.files.scenarios.layout import SAMPLE_ROWS
from tests.files import damage

HERE = Path(__file__).parent
SEEDS = range(int(os.environ.get("DAMAGE_SEEDS", 12)))
HANG = 10  # CPU seconds, for a file that should take a hundredth of one
LONG = SAMPLE_ROWS + 100


def portfolio(**given):
    files = {
        name: damage.INTACT / f"{name}.csv"
        for name in ("book", "correlation", "ratings")
    } | given
    book = kt.read_portfolio(
        files["book"], files["correlation"], ratings=files["ratings"]
    )
    return book.expected_losses()


def scenarios(data):
    return kt.read_scenarios(data).to_numpy()


def counts(data):
    return read_counts(data)[["obligors", "defaults"]].to_numpy(float)


#: For each table of intact/, from its file to the numbers that were read.
READERS = {
    "book": lambda data: portfolio(book=data),
    "correlation": lambda data: portfolio(correlation=data),
    "ratings": lambda data: portfolio(ratings=data),
    "scenarios": scenarios,
    "scenarios-long": scenarios,
    "counts": counts,
    "counts-wide": counts,
}


@contextmanager
def failing_on_a_hang():
    if not hasattr(signal, "setitimer"):  # Windows
        yield
        return
    before = signal.signal(signal.SIGPROF, lambda *_: pytest.fail("the reader hangs"))
    signal.setitimer(signal.ITIMER_PROF, HANG)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
        signal.signal(signal.SIGPROF, before)


def is_our_refusal(error):
    """Raised by a `raise` of ours: not by a library, nor by `int("x")` in our code."""
    last = error.__traceback__
    while last.tb_next:
        last = last.tb_next
    code = last.tb_frame.f_code
    return (
        Path(code.co_filename).is_relative_to(Path(kt.__file__).parent)
        and dis.opname[code.co_code[last.tb_lasti]] == "RAISE_VARARGS"
        and not isinstance(error.__cause__, MemoryError)
    )


def check(read, data):
    with failing_on_a_hang(), warnings.catch_warnings(action="error"):
        warnings.simplefilter("ignore", kt.AccuracyWarning)
        try:
            numbers = read(data)
        except ValueError as error:
            if not is_our_refusal(error):
                raise
        else:
            assert numbers.size and np.isfinite(numbers).all()


def check_seeds(read, make, label, seeds=SEEDS):
    for seed in seeds:
        try:
            check(read, make(random.Random(f"{label} {seed}")))
        except BaseException as error:
            error.add_note(f"with seed {seed}")
            raise


@pytest.mark.parametrize("suffix", damage.FORMATS)
@pytest.mark.parametrize("name", READERS)
def test_a_damaged_table_is_read_or_refused(name, suffix):
    read = READERS[name]
    whole = read(damage.intact(name, suffix))
    np.testing.assert_allclose(whole, read(damage.intact(name, "csv")))
    check_seeds(read, partial(damage.damaged, name, suffix), f"{name}.{suffix}")


def test_a_damaged_long_csv_file_is_read_or_refused():
    """pandas parses the middle of a long file."""
    losses = np.random.default_rng(0).normal(size=(LONG, 3)).round(3)
    rows = [["Scenario", "Bonds", "Loans", "Swaps"]]
    rows += [[f"s{number}", *map(str, row)] for number, row in enumerate(losses)]
    whole = damage.written(rows, "csv")
    np.testing.assert_allclose(scenarios(whole), losses)

    def make(rng):
        if rng.random() < 0.6:
            return damage.damaged_bytes(whole, rng)
        return damage.written(damage.damaged_rows(rows, rng), "csv")

    check_seeds(scenarios, make, "long", range(3 * len(SEEDS)))


def stored_book(data):
    return kt.read_portfolio(data, 0.5, rho="basel").expected_losses()


@pytest.mark.parametrize(
    ("pattern", "read"),
    [
        ("format?/[br]*", lambda data: kt.read_portfolio(data, 0.5).expected_losses()),
        ("loans/tapes/*", stored_book),
        ("scenarios/scenario_tables/*", scenarios),
    ],
    ids=["reports", "tapes", "scenarios"],
)
def test_a_damaged_file_of_the_other_tests_is_read_or_refused(pattern, read):
    paths = sorted(HERE.glob(pattern))

    def make(rng):
        return damage.damaged_bytes(rng.choice(paths).read_bytes(), rng)

    check_seeds(read, make, pattern, range(3 * len(SEEDS)))


def test_scenarios_of_which_only_a_total_is_left_are_refused():
    with pytest.raises(ValueError, match="labelled as a total"):
        scenarios(b"Scenario,Loans,Label\nslump,12,Total\n")


def test_a_huge_number_in_the_middle_of_a_long_file_is_refused():
    rows = [["Bonds", "Loans"], *[["1.5", "2"]] * LONG]
    rows[SAMPLE_ROWS + 9] = ["1e308", "2"]
    with pytest.raises(ValueError, match=f"row {SAMPLE_ROWS + 10}, column 'Bonds'"):
        scenarios(damage.written(rows, "csv"))


def test_an_xls_file_whose_sectors_form_a_loop_is_refused():
    data = bytearray(damage.intact("book", "xls"))
    # The header names the sector that lists each short sector's successor.
    table = 512 * (1 + int.from_bytes(data[60:64], "little"))
    data[table + 4 : table + 8] = bytes(4)  # from the second back to the first
    with failing_on_a_hang(), pytest.raises(ValueError, match="form a loop"):
        portfolio(book=data)


@pytest.mark.parametrize("read", [int, np.linalg.inv])
def test_an_error_that_we_did_not_write_fails_the_check(read):
    with pytest.raises(ValueError):
        check(read, b"x")

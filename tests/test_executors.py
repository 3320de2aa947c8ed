import dataclasses
import io
import multiprocessing
import pickle
import sys
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import pandas as pd
import pytest
import tqdm

import kerneltools as kt
from kerneltools._batches import run_batches
from kerneltools.transform.product import Block
from tests import books

pytestmark = pytest.mark.thorough


@pytest.fixture(scope="module", params=["threads", "processes", "dask"])
def executor(request):
    if request.param == "threads":
        with ThreadPoolExecutor(3) as pool:
            yield pool
    elif request.param == "processes":
        with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
            yield pool
    else:
        from distributed import Client, LocalCluster  # slow to import

        on_loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
        with (
            LocalCluster(n_workers=2, threads_per_worker=1, **on_loopback) as cluster,
            Client(cluster) as client,
        ):
            yield client.get_executor()


@pytest.mark.parametrize("method", ["standard", "mean-shift", "exact", "conditional"])
def test_an_allocation_is_the_same_on_any_executor(executor, method):
    book = books.book(30, 3)
    here, there = (
        kt.allocate(book, 0.99, method, 30_000, 1, executor=where)
        for where in (None, executor)
    )
    # A worker may have fewer BLAS threads, and so add in another order.
    pd.testing.assert_frame_equal(there.assets, here.assets, rtol=1e-7)
    pd.testing.assert_frame_equal(there.sectors, here.sectors, rtol=1e-7)


@pytest.mark.parametrize(
    "book",
    [books.widened(**books.FEATURES["all three"]), books.book(1500, 2, spread=0.3)],
    ids=["every feature", "small loans"],
)
def test_wide_and_large_books_are_the_same_on_any_executor(executor, book):
    book = books.as_one_sector(book)
    here, there = (
        kt.allocate(book, 0.99, "conditional", 20_000, 1, executor=where).assets
        for where in (None, executor)
    )
    pd.testing.assert_frame_equal(there, here, rtol=1e-7)


@pytest.mark.parametrize(
    ("method", "book"),
    [
        ("conditional", books.book(2000, 3)),
        ("conditional", books.widened(**books.FEATURES["all three"])),
        ("exact", books.book(2000, 2)),
    ],
    ids=["many loans", "every feature", "exact"],
)
def test_the_work_for_each_loan_reaches_the_executor(method, book, monkeypatch):
    """Every conditional PD that enters a transform is computed in `Block._tiles`."""
    tiles, caller, done = Block._tiles, threading.get_ident(), {True: 0, False: 0}

    def counted(block, y, mixing, size):
        done[threading.get_ident() == caller] += len(block.loans) * len(mixing)
        return tiles(block, y, mixing, size)

    monkeypatch.setattr(Block, "_tiles", counted)
    with ThreadPoolExecutor(1) as pool:
        kt.allocate(book, 0.99, method, 10_000, 1, executor=pool)
    # With a fifth left to the caller, two workers could be at most 1.67 times as fast.
    assert done[False] > 4 * done[True]


def test_the_study_is_the_same_on_any_executor(executor):
    here, there = (
        kt.run_study(3, 20_000, 1, executor=where, progress=False)
        for where in (None, executor)
    )
    pd.testing.assert_frame_equal(there.table(7), here.table(7), rtol=1e-12)


class Interrupted(ThreadPoolExecutor):
    """One worker, and a Ctrl-C while the caller waits for the first result."""

    def __init__(self):
        super().__init__(1)
        self.futures, self.begun, self.all_cancelled = (
            [],
            threading.Event(),
            threading.Event(),
        )

    def submit(self, work, *arguments):
        future = super().submit(self._hold, work, *arguments)
        future.result = self._interrupt
        self.futures.append(future)
        return future

    def _hold(self, work, *arguments):
        self.begun.set()
        self.all_cancelled.wait(60)
        return work(*arguments)

    def _interrupt(self):
        self.begun.wait(60)
        self.futures[-1].add_done_callback(lambda _: self.all_cancelled.set())
        raise KeyboardInterrupt


@pytest.mark.parametrize(
    "call",
    [
        lambda pool: kt.allocate(
            kt.paper_portfolio(), method="conditional", executor=pool
        ),
        lambda pool: kt.allocate(
            kt.paper_portfolio(), method="mean-shift", executor=pool
        ),
        lambda pool: kt.run_study(executor=pool, progress=False),
    ],
    ids=["conditional", "mean-shift", "study"],
)
def test_an_interrupt_leaves_nothing_running_or_waiting(call):
    with Interrupted() as pool:
        with pytest.raises(KeyboardInterrupt):
            call(pool)
        begun, *waiting = pool.futures
        assert begun.done()
        assert waiting
        assert all(future.cancelled() for future in waiting)


def test_a_failing_batch_raises_its_own_error(executor):
    with pytest.raises(ValueError, match="invalid literal"):
        run_batches(int, ["1", "two", "3"], executor=executor)


class Terminal(io.StringIO):
    def isatty(self):
        return True


class Notebook(io.StringIO):
    __module__ = "ipykernel.iostream"


@pytest.mark.parametrize(("delay", "shown"), [(0, True), (60, False)])
def test_a_watcher_sees_a_bar_if_the_work_is_long(delay, shown, monkeypatch):
    monkeypatch.setattr(sys, "stderr", screen := Terminal())
    found = run_batches(abs, [-1, -2], progress=True, delay=delay, label="sums")
    assert found == [1, 2]
    assert ("sums" in screen.getvalue()) == shown


@pytest.mark.parametrize(
    ("stream", "progress"),
    [(io.StringIO(), True), (None, True), (Terminal(), False), (Notebook(), False)],
    ids=["log", "no stderr", "terminal, not asked", "notebook, not asked"],
)
def test_otherwise_no_bar_is_even_built(stream, progress, monkeypatch):
    monkeypatch.setattr(tqdm.tqdm, "__new__", lambda *_, **__: pytest.fail("built"))
    monkeypatch.setattr(sys, "stderr", stream)
    assert run_batches(abs, [-1], progress=progress, delay=0) == [1]
    kt.allocate(books.book(6, 2), 0.9, "conditional", 10_000, 1, progress=progress)


def test_sectors_can_be_read_after_the_executor_has_closed(tmp_path):
    book = books.book(30, 3)
    with ThreadPoolExecutor(2) as pool:
        result = kt.allocate(book, executor=pool)
    assert not isinstance(vars(result)["sectors"], pd.DataFrame), "not computed yet"
    copy = pickle.loads(pickle.dumps(result))
    kt.save_allocation(result, tmp_path / "report.xlsx")
    assert copy.diagnostics["standalone_relative_error"] < 1e-3
    for name, alone in copy.sectors["standalone_var"].items():
        own = kt.allocate(book.select(book.sector == name))
        assert alone == pytest.approx(own.var, rel=1e-3)
    assert dataclasses.replace(result).sectors.equals(copy.sectors)


def test_a_large_book_sends_little_for_each_loan():
    from scripts.benchmark.workers import Counting

    with Counting() as counted:
        kt.allocate(books.book(100_000, 12), seed=0, executor=counted)
    assert counted.bytes < 140e6

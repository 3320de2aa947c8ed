"""What two workers gain. The time is wall time, so the machine must be idle."""

import multiprocessing
import os
import pickle
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ProcessPoolExecutor
from contextlib import contextmanager
from functools import partial
from typing import Any

import dask
from distributed import Client, LocalCluster

import kerneltools as kt
from tests import books

from . import large_books
from .measure import Rows, timed


@contextmanager
def _processes(count: int) -> Iterator[Executor]:
    with ProcessPoolExecutor(count, multiprocessing.get_context("spawn")) as pool:
        yield pool


@contextmanager
def _dask(count: int, trims: bool = False, pure: bool = False) -> Iterator[Executor]:
    """By default, the recipe of docs/methods.md."""
    trimming = "distributed.nanny.pre-spawn-environ.MALLOC_TRIM_THRESHOLD_"
    os.environ.pop(trimming.rpartition(".")[2], None)  # an earlier cluster left it
    with (
        dask.config.set({} if trims else {trimming: None}),
        LocalCluster(
            n_workers=count,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
        ) as cluster,
        Client(cluster) as client,
    ):
        yield client.get_executor(pure=pure)


class Counting(Executor):
    """Runs each task here, and counts the bytes that a worker would get and return."""

    bytes = 0

    def submit(self, work: Any, /, *args: Any, **kwargs: Any) -> Future[Any]:
        future: Future[Any] = Future()
        future.set_result(work(*args, **kwargs))
        self.bytes += len(pickle.dumps((work, args, future.result())))
        return future


def workers() -> Rows:
    """Two workers that are already running: times as fast as no executor"""
    book = books.book(large_books.LOANS, large_books.SECTORS)
    jobs: dict[str, Callable[..., object]] = {
        f"`allocate`, {len(book):,} loans": partial(kt.allocate, book),
        "`run_study`, 200,000 scenarios": partial(kt.run_study, scenarios=200_000),
    }
    alone = {name: _seconds(job, None) for name, job in jobs.items()}
    starts: dict[str, Any] = {
        "`ProcessPoolExecutor`": _processes,
        "Dask, by the recipe": _dask,
        "Dask, with its defaults": partial(_dask, trims=True, pure=True),
    }
    for label, start in starts.items():
        with start(2) as executor:
            yield {"Executor": label} | {
                name: f"{alone[name] / _seconds(job, executor):.2f}"
                for name, job in jobs.items()
            }
    traffic = {name: Counting() for name in jobs}
    for name, job in jobs.items():
        job(executor=traffic[name], seed=0, progress=False)
    yield {"Executor": "MB sent and returned"} | {
        name: f"{each.bytes / 1e6:.0f}" for name, each in traffic.items()
    }


def _seconds(job: Callable[..., object], executor: Executor | None) -> float:
    # A small job first, so that every worker has started and imported the package.
    kt.allocate(books.book(2000, large_books.SECTORS), seed=0, executor=executor)
    run = partial(job, executor=executor, progress=False)
    return timed(lambda seed: run(seed=seed), 2, time.perf_counter)[1]


TABLES = (workers,)

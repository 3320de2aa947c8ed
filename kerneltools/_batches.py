"""Independent pieces of work, run here or on an executor, with a progress bar."""

import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, Future, wait
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TypeVar

Task = TypeVar("Task")
Result = TypeVar("Result")
_DELAY = 2.0  # seconds before a bar appears


@dataclass(frozen=True)
class Workers:
    """Where work runs, and whether it may show its progress."""

    executor: Executor | None = None
    progress: bool = False

    def map(
        self, work: Callable[[Task], Result], tasks: Sequence[Task], label: str
    ) -> list[Result]:
        return run_batches(
            work, tasks, executor=self.executor, progress=self.progress, label=label
        )


def run_batches(
    work: Callable[[Task], Result],
    tasks: Sequence[Task],
    *,
    executor: Executor | None = None,
    progress: bool = False,
    label: str = "batches",
    delay: float = _DELAY,
) -> list[Result]:
    """``[work(task) for task in tasks]``, in that order wherever it runs.

    After an error or an interrupt, tasks that have not begun are cancelled and the
    running ones are waited for.
    """
    if executor is not None and not isinstance(executor, Executor):
        raise ValueError(
            "executor must be a concurrent.futures.Executor, not a "
            f"{type(executor).__name__}; for a Dask client, pass client.get_executor()"
        )
    futures: list[Future[Result]] = []
    results = []
    with progress_bar(len(tasks) * progress, label, delay) as advance:
        try:
            if executor is not None:
                for task in tasks:
                    futures.append(executor.submit(work, task))
            for index, task in enumerate(tasks):
                results.append(futures[index].result() if futures else work(task))
                advance()
        finally:
            wait([future for future in futures if not future.cancel()])
    return results


@contextmanager
def progress_bar(
    total: int, label: str, delay: float = _DELAY
) -> Iterator[Callable[[], object]]:
    """A function to call after each task.

    Even a disabled tqdm starts a thread and fixes multiprocessing's start method, so
    none is made unless someone can see it.
    """
    if not (total and _is_watched()):
        yield lambda: None
        return
    from tqdm import tqdm

    # The bar stays when it is done: clearing it leaves a red band in Jupyter.
    with tqdm(total=total, desc=label, delay=delay) as bar:
        yield bar.update


def _is_watched() -> bool:
    """Whether stderr is a terminal or a notebook. In a log, each redraw is a line."""
    stream = sys.stderr
    in_kernel = any(c.__module__.startswith("ipykernel") for c in type(stream).__mro__)
    return in_kernel or (
        hasattr(stream, "isatty") and not stream.closed and stream.isatty()
    )

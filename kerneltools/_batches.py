"""Independent pieces of work, run here or on an executor, with a progress bar."""

import html
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, Future, wait
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar

Task = TypeVar("Task")
Result = TypeVar("Result")
_DELAY = 2.0  # seconds before a bar appears
_REDRAW = 0.2  # seconds between the messages that move a notebook's bar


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
    if _in_kernel():
        bar = _NotebookBar(total, label, delay)
        try:
            yield bar.advance
        finally:
            bar.clear()
        return
    from tqdm import tqdm

    with tqdm(total=total, desc=label, delay=delay) as terminal_bar:
        yield terminal_bar.update


class _NotebookBar:
    """A bar in plain HTML, since Jupyter paints stderr red and a widget does not last.

    Its output starts and ends empty, and is filled only by updates. So nbval, which
    ignores updates, never sees it, and a saved notebook shows nothing of it.
    """

    def __init__(self, total: int, label: str, delay: float) -> None:
        self._total, self._label, self._done = total, label, 0
        self._start = time.monotonic()
        self._due = self._start + delay
        self._output: Any = None

    def advance(self) -> None:
        self._done += 1
        now = time.monotonic()
        if now < self._due or self._done == self._total:
            return
        self._due = now + _REDRAW
        if self._output is None:
            from IPython.display import display

            self._output = display({}, raw=True, display_id=True)
        left = (now - self._start) * (self._total / self._done - 1)
        text = f"{self._label}: {self._done:,} of {self._total:,}, {left:,.0f} s left"
        bar = (
            f'<label class="kt-progress"><progress value="{self._done}" '
            f'max="{self._total}"></progress> {html.escape(text)}</label>'
        )
        self._output.update({"text/plain": text, "text/html": bar}, raw=True)

    def clear(self) -> None:
        if self._output is not None:
            self._output.update({}, raw=True)


def _in_kernel() -> bool:
    return any(c.__module__.startswith("ipykernel") for c in type(sys.stderr).__mro__)


def _is_watched() -> bool:
    """Whether stderr is a terminal or a notebook. In a log, each redraw is a line."""
    stream = sys.stderr
    return _in_kernel() or (
        hasattr(stream, "isatty") and not stream.closed and stream.isatty()
    )

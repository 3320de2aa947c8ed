"""Make ``pytest --nbval`` ignore progress bars and timings, and nothing else.

``kerneltools copy`` puts this file beside the notebooks as ``conftest.py``, where it
affects that folder only. It imports nothing from kerneltools, so that a copy of it
still works after an upgrade.
"""

import re
from collections.abc import Sequence
from typing import Any

WIDGET_VIEW = "application/vnd.jupyter.widget-view+json"
OWN_BAR = 'class="kt-progress"'
# The end of a tqdm bar, such as "[00:03<00:01, 6.2run/s]".
PROGRESS_BAR = re.compile(r"\[\d\d:\d\d[^\]]*(/s|s/)[^\]]*\]")
TIMINGS = {
    r"\btook \d[\d,]*(\.\d+)? m?s\b": "took SOME TIME",
    r"\d[\d,]*(\.\d+)? times as fast\b": "SOME times as fast",
}


def only_progress_bars(text: str) -> bool:
    return all(PROGRESS_BAR.search(line) for line in text.splitlines() if line.strip())


def without_progress_bars(outputs: Sequence[Any]) -> list[Any]:
    """Drop the package's bars and tqdm's. Anything else on stderr stays."""
    kept = []
    for output in outputs:
        data = output.get("data", {})
        # The package's bar is an empty output once it is done.
        if output.get("data") == {} or OWN_BAR in data.get("text/html", ""):
            continue
        if WIDGET_VIEW in data and PROGRESS_BAR.search(data.get("text/plain", "")):
            continue
        if output.get("name") == "stderr" and only_progress_bars(output.text):
            continue
        kept.append(output)
    return kept


def require_nbval_internals(cell: Any) -> None:
    """Stop pytest if nbval no longer has an attribute that this file patches."""
    import pytest  # not installed for every importer of this file

    needed = {
        "compare_outputs": cell,
        "output_timeout": cell,
        "sanitize_patterns": cell.parent,
    }
    if missing := [name for name, owner in needed.items() if not hasattr(owner, name)]:
        raise pytest.UsageError(
            f"{__file__} patches nbval, but this nbval has no {', '.join(missing)}. "
            'Install a version that does: python -m pip install "nbval>=0.11,<0.12"'
        )


def pytest_itemcollected(item: Any) -> None:
    if type(item).__module__.partition(".")[0] != "nbval":
        return
    require_nbval_internals(item)
    # A first import builds the font cache. In a cell, a slow build would print a note.
    import matplotlib.font_manager  # noqa: F401

    compare = item.compare_outputs
    # The stored outputs have bars too, once a reader has run and saved the notebook.
    item.compare_outputs = lambda fresh, stored: compare(
        without_progress_bars(fresh), without_progress_bars(stored)
    )
    item.parent.sanitize_patterns.update(TIMINGS)
    item.output_timeout = 60  # nbval's 5 s can run out on a busy machine

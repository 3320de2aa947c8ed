"""Progress bars in a real kernel."""

import nbformat
import pytest
from nbclient import NotebookClient
from nbformat.v4 import new_code_cell, new_notebook, new_output

from kerneltools.teaching._nbval import without_progress_bars

pytestmark = pytest.mark.thorough

LOOP = """
from kerneltools._batches import progress_bar

with progress_bar(3, "<b>runs", delay={delay}) as advance:
    for _ in range(3):
        advance()
        {step}
"""


class Watcher(NotebookClient):
    def process_message(self, message, cell, index):
        if message["msg_type"] in ("display_data", "update_display_data", "stream"):
            self.seen[index].append((message["msg_type"], message["content"]))
        return super().process_message(message, cell, index)


def test_a_bar_is_html_while_the_work_lasts_and_leaves_nothing():
    loops = [(0, "pass"), (0, "raise KeyboardInterrupt"), (60, "pass")]
    cells = [new_code_cell(LOOP.format(delay=d, step=step)) for d, step in loops]
    watcher = Watcher(new_notebook(cells=cells), allow_errors=True)
    watcher.seen = finished, interrupted, short = [], [], []
    notebook = watcher.execute()
    nbformat.validate(notebook)
    assert short == []
    for messages in finished, interrupted:
        kinds, contents = zip(*messages, strict=True)
        first, bar, *_, last = (content["data"] for content in contents)
        # nbval ignores updates, so even the conftest.py of an older copy passes.
        assert set(kinds[1:]) == {"update_display_data"}
        assert first == last == {}
        assert '<progress value="1" max="3">' in bar["text/html"]
        assert "&lt;b&gt;runs: 1 of 3" in bar["text/html"]
    saved_meanwhile = new_output("display_data", bar)
    assert without_progress_bars([*notebook.cells[0].outputs, saved_meanwhile]) == []

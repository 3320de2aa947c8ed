"""Experiments and the form in a real kernel, sent the messages that a browser sends.

scripts/check_versions.py also runs this file under the versions that Colab pins.
"""

import base64
import io
import re

import pytest
from jupyter_client.manager import start_new_kernel
from PIL import Image

VIEW = "application/vnd.jupyter.widget-view+json"
BOOK = b"id,sector,exposure,pd,lgd\n" + b"".join(
    b"loan%d,all,%d,0.02,0.5\n" % (k, 1 + k % 3) for k in range(30)
)
EXPERIMENT = """
@teaching.experiment(
    teaching.Panel("x", "y", ylim=(0, 4)),
    k=teaching.slider("Slope", 0, 4, start=1, step=1),
    style=teaching.choice("Line", ["solid", "dashed"]),
)
def line(ax, k, style):
    ax.plot([0, 1], [0, k], linestyle=style)
    return f"slope {k}"
"""


class Browser:
    """A front end's view of a kernel: each widget's state, and what was displayed."""

    def __init__(self, client):
        self.client, self.widgets = client, {}

    def run(self, code, **metadata):
        self.widgets.clear()
        request = {"code": code, "silent": False}
        message = self.client.session.msg("execute_request", request, metadata=metadata)
        self.client.shell_channel.send(message)
        return self._outputs(message["header"]["msg_id"])

    def send(self, widget, data, buffers=()):
        session = self.client.session
        message = session.msg("comm_msg", {"comm_id": widget, "data": data})
        session.send(self.client.shell_channel.socket, message, buffers=list(buffers))
        assert self._outputs(message["header"]["msg_id"]) == []

    def set(self, widget, **state):
        self.send(widget, {"method": "update", "state": state, "buffer_paths": []})

    def find(self, **wanted):
        return next(
            widget
            for widget, state in self.widgets.items()
            if wanted.items() <= state.items()
        )

    def _outputs(self, request):
        shown = []
        while True:
            message = self.client.get_iopub_msg(timeout=120)
            kind, content = message["msg_type"], message["content"]
            assert kind != "error", "\n".join(content["traceback"])
            if kind in ("comm_open", "comm_msg") and "state" in content["data"]:
                state = self.widgets.setdefault(content["comm_id"], {})
                state |= content["data"]["state"]
                paths = content["data"]["buffer_paths"]
                for path, buffer in zip(paths, message["buffers"], strict=True):
                    state[path[0]] = bytes(buffer)
            elif kind in ("display_data", "stream"):
                shown.append(content.get("data", content))
            elif content.get("execution_state") == "idle" and (
                message["parent_header"].get("msg_id") == request
            ):
                return shown


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    manager, client = start_new_kernel(cwd=str(tmp_path_factory.mktemp("kernel")))
    try:
        browser = Browser(client)
        browser.run("from kerneltools import teaching; teaching.use_style()")
        browser.run("import gc; gc.freeze()")  # so that counting objects is quick
        yield browser
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)


def pixels(png):
    return Image.open(io.BytesIO(png)).tobytes()


def test_an_experiment_is_shown_and_each_control_moves_it(browser):
    (shown,) = browser.run(EXPERIMENT)
    assert shown["text/plain"] == "Experiment (Slope = 1, Line = solid): slope 1"
    assert shown[VIEW]["model_id"] == browser.find(_model_name="VBoxModel")
    image = browser.widgets[browser.find(_model_name="ImageModel")]
    pictures = [image["value"]]
    assert pixels(base64.b64decode(shown["image/png"])).endswith(pixels(pictures[0]))
    for label, index in (("Slope", 3), ("Line", 1)):
        browser.set(browser.find(description=label), index=index)
        pictures.append(image["value"])
    assert len(set(pictures)) == 3


def test_only_a_cell_that_is_run_again_loses_its_experiments(browser):
    def alive():
        (shown,) = browser.run(
            "import gc; gc.collect()\n"
            "print(sum(type(each) is type(line) for each in gc.get_objects()), end='')"
        )
        return int(shown["text"])

    browser.run(EXPERIMENT)
    before = alive()
    browser.run(EXPERIMENT)  # with no id, a cell is known by its code
    assert alive() == before
    for edit in range(3):
        browser.run(f"{EXPERIMENT * 2}# edit {edit}", cellId="twice")
    assert alive() == before + 2
    browser.run(EXPERIMENT, cellId="a copy, with the same name")
    assert alive() == before + 3


def test_the_form_takes_a_file_in_pieces_and_starts_again(browser):
    (shown,) = browser.run("form = teaching.upload_form(rho=0.2)")
    assert shown[VIEW]["model_id"] == browser.find(_model_name="VBoxModel")
    report = browser.widgets[browser.find(_model_name="HTMLModel")]
    button, empty = browser.find(label="Loan book"), report["value"]
    for _ in range(2):
        for start, piece in ((0, BOOK[:100]), (100, BOOK[100:])):
            about = {"name": "book.csv", "size": len(BOOK), "start": start}
            browser.send(button, {"method": "custom", "content": about}, [piece])
        assert "Download capital-report.xlsx" in report["value"]
        assert browser.widgets[button]["label"] == "Loan book ✓"
        browser.send(
            browser.find(description="Start again"),
            {"method": "custom", "content": {"event": "click"}},
        )
        assert report["value"] == empty
        assert browser.widgets[button]["label"] == "Loan book"


def test_a_download_link_holds_the_file(browser):
    (shown,) = browser.run(
        "from pathlib import Path; Path('a.txt').write_text('kept')\n"
        "teaching.download_links('a.txt')"
    )
    link = browser.widgets[shown[VIEW]["model_id"]]["value"]
    assert base64.b64decode(re.search('base64,(.*?)"', link)[1]) == b"kept"

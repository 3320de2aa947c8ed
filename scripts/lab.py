"""Drive a real JupyterLab in Chromium, on loopback and on a copy of the notebooks."""

import ast
import json
import os
import secrets
import shutil
import subprocess
import sys
import tempfile
import time
import urllib.request
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from playwright.sync_api import Browser, Locator, Page, sync_playwright

from kerneltools.teaching._nbval import only_progress_bars

NO_BROWSER = (
    "No Chromium or Chrome is on PATH, and KERNELTOOLS_BROWSER does not name one."
)
BROWSER_FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
]
SERVER_FLAGS = [
    "--no-browser",
    "--ip=127.0.0.1",
    "--allow-root",
    "--LabApp.expose_app_in_browser=True",
    "--JupyterNotebookApp.expose_app_in_browser=True",
    "--LabApp.news_url=None",
    "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    "--LabApp.extension_manager=readonly",
]
SETTINGS = {"apputils-extension/notification": {"fetchNews": "false"}}
# Keeps cells in the page when out of sight.
NO_WINDOWING = {"notebook-extension/tracker": {"windowingMode": "none"}}
KERNEL = "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel"
NOTEBOOK = "jupyterapp.shell.currentWidget.content"
#: What the course puts on the page, as opposed to JupyterLab's own menus and editors.
OUR_PARTS = ".jp-OutputArea, .jp-RenderedMarkdown"

UNRENDERED_MATHS = r"""cells => cells.flatMap(cell => {
    const faulty = 'mjx-merror, mjx-container [style*="color: red"]';
    const errors = [...cell.querySelectorAll(faulty)];
    const prose = cell.cloneNode(true);
    prose.querySelectorAll('mjx-container, code, pre').forEach(node => node.remove());
    const left = prose.textContent.match(/\$\$|\$\S([^$]*\S)?\$|\\[a-zA-Z]{2,}/g) ?? [];
    const near = 'bad TeX near: ' + prose.textContent.slice(0, 80);
    return [...errors.map(() => near), ...left];
})"""

WATCH_PICTURE = """box => {
    delete box.dataset.ms;
    const picture = box.querySelector('img');
    let pressed;
    for (const kind of ['keydown', 'click'])
        box.addEventListener(
            kind, () => pressed ??= performance.now(), {capture: true, once: true});
    const done = () => box.dataset.ms = performance.now() - pressed, old = picture.src;
    picture.addEventListener('load', done, {once: true});
    // A small step can change the key number, which is sent last, and not one pixel.
    new MutationObserver((_, observer) => {
        observer.disconnect();
        if (picture.src === old) done();
    }).observe(box.querySelector('.kt-caption'), {subtree: true, childList: true});
}"""


def find_browser() -> str | None:
    """Return the browser named by KERNELTOOLS_BROWSER, or else the first on PATH."""
    setting = os.environ.get("KERNELTOOLS_BROWSER")
    names = (
        [setting]
        if setting
        else ["chromium", "chromium-browser", "google-chrome", "chrome"]
    )
    return next(filter(None, map(shutil.which, names)), None)


@contextmanager
def chromium() -> Iterator[Browser]:
    """Start the browser that `find_browser` finds, headless."""
    path = find_browser()
    if path is None:
        raise RuntimeError(NO_BROWSER)
    with (
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=path, args=BROWSER_FLAGS) as browser,
    ):
        yield browser


@dataclass
class OpenNotebook:
    """A notebook in a browser tab. `page` is Playwright's, for anything else."""

    page: Page

    def run_all(self) -> None:
        """Run every cell, and wait until all are done and the experiments are live."""
        self.page.evaluate(
            "() => { jupyterapp.commands.execute('notebook:run-all-cells')"
            ".finally(() => window.ran = true) }"
        )
        self.page.wait_for_function("window.ran", timeout=600_000)
        self.page.evaluate("delete window.ran")
        self.wait_until_idle()
        self.page.wait_for_function(
            """[...jupyterapp.shell.currentWidget.model.cells]
                .flatMap(cell => cell.outputs?.toJSON() ?? [])
                .map(output => String(output.data?.['text/plain']))
                .filter(text => text.startsWith('Experiment (')).length
                <= document.querySelectorAll('.kt-experiment img').length"""
        )

    def run_cell(self, place: int) -> None:
        """Select a cell, counted from 0, press Shift+Enter, and wait for its end."""
        cell = f"{NOTEBOOK}.widgets[{place}]"
        self.page.evaluate(
            f"""async () => {{
                {NOTEBOOK}.activeCellIndex = {place};
                await {NOTEBOOK}.scrollToItem({place});
                {cell}.model.executionCount = null;
                {cell}.node.focus();
            }}"""
        )
        self.page.keyboard.press("Shift+Enter")
        self.page.wait_for_function(f"{cell}.model.executionCount")
        self.wait_until_idle()

    def save(self) -> None:
        self.page.evaluate("jupyterapp.shell.currentWidget.context.save()")

    def wait_until_idle(self) -> None:
        self.page.wait_for_function(
            f"{KERNEL}?.status === 'idle' && {KERNEL}.connectionStatus === 'connected'"
        )

    def evaluate(self, expression: str) -> Any:
        """Return an expression's value in the kernel; its repr must be a literal."""
        request = {
            "code": "",
            "silent": True,
            "user_expressions": {"value": expression},
        }
        reply = self.page.evaluate(
            f"request => {KERNEL}.requestExecute(request).done", request
        )
        value = reply["content"]["user_expressions"]["value"]
        if value["status"] != "ok":
            raise RuntimeError(
                f"{expression} raised {value['ename']}: {value['evalue']}"
            )
        return ast.literal_eval(value["data"]["text/plain"])

    def experiments(self) -> list[Locator]:
        """Return the live experiments, from the top."""
        return self.page.locator(".kt-experiment").all()

    def controls(self, experiment: Locator) -> list[Locator]:
        return experiment.locator(".widget-slider, .widget-toggle-buttons").all()

    def move(self, experiment: Locator, control: Locator) -> float:
        """Move a control one step; return the seconds until the new picture loads."""
        self.wait_until_idle()
        experiment.scroll_into_view_if_needed()
        experiment.evaluate(WATCH_PICTURE)
        handle = control.locator(".noUi-handle")
        if handle.count():
            at_end = handle.get_attribute("aria-valuenow") == handle.get_attribute(
                "aria-valuemax"
            )
            handle.press("ArrowLeft" if at_end else "ArrowRight")
        else:
            control.locator("button:not(.mod-active)").first.click()
        timed = experiment.and_(self.page.locator("[data-ms]"))
        return float(timed.get_attribute("data-ms", timeout=20_000) or "nan") / 1000

    def errors(self) -> list[str]:
        """Return tracebacks, warnings, broken widgets and failed experiments."""
        kinds = ("stderr", "error")
        outputs = [
            f'.jp-OutputArea [data-mime-type="application/vnd.jupyter.{kind}"]'
            for kind in kinds
        ]
        widgets = [".jupyter-widgets-error-widget", ".kt-problem .widget-html-content"]
        texts = self.page.locator(", ".join(outputs + widgets)).all_text_contents()
        return [text for text in texts if not only_progress_bars(text)]

    def unrendered_maths(self) -> list[str]:
        """Return the TeX that still shows as TeX, or that MathJax could not read."""
        deadline = time.monotonic() + 10  # MathJax loads, and typesets, asynchronously
        cells = self.page.locator(".jp-MarkdownCell .jp-RenderedMarkdown")
        while (
            found := cells.evaluate_all(UNRENDERED_MATHS)
        ) and time.monotonic() < deadline:
            self.page.wait_for_timeout(250)
        return found


@dataclass
class Lab:
    """A running server, the folder it serves, and a browser."""

    url: str
    token: str
    folder: Path
    browser: Browser

    @contextmanager
    def open(self, name: str, *, notebook7: bool = False) -> Iterator[OpenNotebook]:
        """Open the notebook with this file name in a new tab, with a new kernel.

        The same server has Jupyter Notebook 7's pages, where that is installed.
        """
        workspace = f"lab/workspaces/{secrets.token_hex(4)}/tree"
        route = "notebooks" if notebook7 else workspace
        with self.browser.new_context(
            viewport={"width": 1200, "height": 1000}
        ) as context:
            page = context.new_page()
            page.set_default_timeout(90_000)
            page.goto(f"{self.url}{route}/{name}?token={self.token}")
            notebook = OpenNotebook(page)
            notebook.wait_until_idle()
            try:
                yield notebook
            finally:
                page.evaluate(
                    "jupyterapp.shell.currentWidget.sessionContext.shutdown()"
                )


@contextmanager
def jupyterlab(notebooks: Sequence[Path]) -> Iterator[Lab]:
    """Start a browser, and `serve` copies of `notebooks` to it."""
    with chromium() as browser, serve(notebooks, browser) as lab:
        yield lab


@contextmanager
def serve(
    notebooks: Sequence[Path], browser: Browser, *, windowing: bool = False
) -> Iterator[Lab]:
    """Serve copies of `notebooks`, with none of the user's Jupyter settings.

    With `windowing`, JupyterLab puts off drawing the cells that are out of sight, as
    it does for a reader.
    """
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        home, token = Path(scratch), secrets.token_hex(16)
        folder = home / "notebooks"
        folder.mkdir()
        for path in notebooks:
            shutil.copy(path, folder)
        for plugin, settings in (
            SETTINGS | ({} if windowing else NO_WINDOWING)
        ).items():
            file = (
                home
                / f"config/lab/user-settings/@jupyterlab/{plugin}.jupyterlab-settings"
            )
            file.parent.mkdir(parents=True)
            file.write_text(json.dumps(settings), encoding="utf-8")
        places = {
            f"JUPYTER_{kind.upper()}_DIR": str(home / kind)
            for kind in ("config", "data", "runtime")
        }
        with (home / "server.log").open("wb") as log:
            server = subprocess.Popen(
                [sys.executable, "-m", "jupyterlab", *SERVER_FLAGS],
                cwd=folder,
                env={**os.environ, **places, "JUPYTER_TOKEN": token},
                stdout=log,
                stderr=log,
            )
        try:
            yield Lab(_address(server, home, token), token, folder, browser)
        finally:
            server.terminate()
            try:
                server.wait(30)
            except subprocess.TimeoutExpired:
                server.kill()
                server.wait()


def _address(server: subprocess.Popen[bytes], home: Path, token: str) -> str:
    """Wait until the server answers, on the free port that it chose."""
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    deadline = time.monotonic() + 120
    while server.poll() is None and time.monotonic() < deadline:
        try:
            url = json.loads(next(home.glob("runtime/jpserver-*.json")).read_bytes())[
                "url"
            ]
            with direct.open(f"{url}api/status?token={token}", timeout=10):
                return url
        except (StopIteration, OSError, ValueError):
            time.sleep(0.2)
    raise RuntimeError(
        "JupyterLab did not start:\n"
        + (home / "server.log").read_text("utf-8", "replace")
    )

"""A reader on a laptop, who runs single cells, restarts, saves and comes back."""

import re

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook
from playwright.sync_api import expect

from kerneltools.teaching._restart import REMEDY
from scripts.lab import KERNEL, NOTEBOOK, chromium, serve
from scripts.store_notebooks import normalised

pytestmark = pytest.mark.thorough

WAIT = {"timeout": 60_000}
SETUP = '''
from pathlib import Path

import numpy as np
from math import (
    pi,
)
from kerneltools import teaching

slope, (low, high) = 2, (0, 1)
options = dict(
    keyword=1,
)
for step in range(2):
    nested = step

def helper(
    argument,
):
    """quoted = 1"""

    local = 1
'''
EXPERIMENT = (
    """
@teaching.experiment(
    *[teaching.Panel("x", "y", ylim=(0, 8))] * 4,
    k=teaching.slider("k", 0, 4, start=1, step=1),
    width=teaching.slider("Width", 1, 4, start=1, step=1),
    style=teaching.choice("Line", ["solid", "dashed"]),
)
def tall(ax, *others, k, width, style):
"""
    + "    # a long cell\n" * 25
    + """    ax.plot([0, 1], [0, slope * k], linewidth=width, linestyle=style)
    return f"k is {k}"
"""
)
TRANSFERS = """
Path("a.txt").write_text("kept")
teaching.download_links("a.txt")
form = teaching.upload_form()
"""
DEFINED = ["teaching", "np", "Path", "pi", "high", "step", "nested", "helper"]
MISTYPED = ["slpoe", "numpy", "keyword", "argument", "local", "quoted", "form"]


@pytest.fixture(scope="module")
def browser(has_browser):
    with chromium() as running:
        yield running


@pytest.fixture(scope="module")
def lab(browser):
    with serve([], browser, windowing=True) as running:
        yield running


def write(lab, name, *cells):
    cells = [new_code_cell(cell) if isinstance(cell, str) else cell for cell in cells]
    nbformat.write(normalised(new_notebook(cells=cells)), lab.folder / name)
    return name


def assert_still(page, advised):
    """The picture shows, with so many lines of advice, and nothing dead or broken."""
    expect(page.locator(".kt-advice:visible", has_text=REMEDY)).to_have_count(
        advised, **WAIT
    )
    picture = page.get_by_role("img", name="k is 1")
    expect(picture).to_be_visible()
    assert picture.evaluate("img => img.decode().then(() => img.naturalWidth)") > 500
    expect(page.get_by_role("slider")).to_have_count(0)
    expect(page.get_by_role("button", name="Loan book")).to_have_count(0)
    assert "widget" not in page.locator(".jp-Notebook").inner_text()


def assert_live(notebook, caption):
    notebook.page.get_by_role("slider", name="k", exact=True).press("ArrowRight")
    expect(notebook.page.locator(".kt-caption")).to_have_text(caption, **WAIT)


def test_a_reload_a_restart_and_the_next_day(lab, browser):
    name = write(lab, "saved.ipynb", SETUP, EXPERIMENT, TRANSFERS)
    with lab.open(name) as notebook:
        page = notebook.page
        page.set_viewport_size({"width": 1200, "height": 2400})
        notebook.run_all()
        notebook.save()
        page.reload()
        assert_live(notebook, "k is 2")
        expect(page.locator(".kt-still")).to_have_count(0, **WAIT)
        page.evaluate(f"{KERNEL}.restart()")
        assert_still(page, advised=2)
        # Under the still is the notice for a front end that lacks the extension.
        expect(page.locator(".kt-dead").first).not_to_have_css("display", "none")
        expect(page.get_by_role("link", name="Download a.txt")).to_be_visible()

    with (
        serve([lab.folder / name], browser, windowing=True) as tomorrow,
        tomorrow.open(name) as notebook,
    ):
        page = notebook.page
        page.set_viewport_size({"width": 1200, "height": 2400})
        assert_still(page, advised=3)
        notebook.run_cell(1)
        expect(page.get_by_text("A cell above defines teaching")).to_contain_text(
            REMEDY
        )
        notebook.run_cell(0)
        notebook.run_cell(1)
        assert_live(notebook, "k is 2")
        page.evaluate("jupyterapp.shell.currentWidget.sessionContext.shutdown()")
        assert_still(page, advised=3)


def test_only_a_name_from_a_cell_above_in_the_course_gets_advice(lab):
    names = DEFINED + MISTYPED
    with lab.open(write(lab, "early.ipynb", SETUP, *names, TRANSFERS)) as notebook:
        page, advice = notebook.page, notebook.page.locator(".kt-advice")

        def run(places):
            for place in places:
                notebook.run_cell(place)
            page.evaluate("new Promise(requestAnimationFrame)")

        run(range(1, len(names) + 1))
        expected = [re.compile(f"defines {name},") for name in DEFINED]
        expect(advice).to_have_text(expected)

        page.evaluate(
            f"text => {NOTEBOOK}.widgets[0].model.sharedModel.setSource(text)",
            SETUP.replace("kerneltools", "another"),
        )
        run([1])
        expect(advice).to_have_text(expected[1:])


def test_controls_and_picture_are_in_view_and_handles_stand_out(lab):
    prose = new_markdown_cell("A paragraph.\n\n" * 40)
    with lab.open(write(lab, "laptop.ipynb", SETUP, EXPERIMENT, prose)) as notebook:
        page = notebook.page
        notebook.run_cell(0)
        for width, height, theme in (1366, 768, "Light"), (1280, 720, "Dark"):
            page.set_viewport_size({"width": width, "height": height})
            change = "jupyterapp.commands.execute('apputils:change-theme', {theme})"
            page.evaluate(f"theme => {change}", f"JupyterLab {theme}")
            expect(page.locator("#jupyterlab-splash")).to_have_count(0, **WAIT)
            notebook.run_cell(1)
            box = page.locator(".kt-experiment")
            expect(box.locator("img")).to_be_visible(**WAIT)
            page.wait_for_timeout(1000)  # for any scrolling of JupyterLab's own
            handle = box.locator(".noUi-handle").first
            for part in handle, box.locator("img"):
                expect(part).to_be_in_viewport(ratio=0.99)
            colour = "node => getComputedStyle(node).backgroundColor"
            fill, behind = (
                list(map(int, re.findall(r"\d+", part.evaluate(colour))))
                for part in (handle, page.locator(".jp-Notebook"))
            )
            assert max(abs(a - b) for a, b in zip(fill, behind, strict=True)) > 128

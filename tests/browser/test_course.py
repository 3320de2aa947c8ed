"""Each notebook as a reader meets it: in JupyterLab, in a real browser."""

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook
from playwright.sync_api import expect

from scripts.lab import OUR_PARTS
from scripts.store_notebooks import find_notebooks, is_experiment, normalised
from tests.sampled import sampled

pytestmark = pytest.mark.thorough

SAMPLE = sampled(find_notebooks(), "00")
FRAGILE_EXPERIMENT = """
import time
from kerneltools import teaching

drawn = []

@teaching.experiment(
    teaching.Panel("x", "y", ylim=(0, 40)),
    k=teaching.slider("k", 0, 40, start=0, step=1),
)
def fragile(ax, k):
    drawn.append(k)
    time.sleep(0.3)
    ax.plot([0, 1], [k, 1 / (k - 1)])
    return f"k is {k}"
"""
NAMED_EXPERIMENT = """
from kerneltools import teaching

@teaching.experiment(
    teaching.Panel("x", "y"),
    level=teaching.steps("Level", [0.9, 0.99, 0.999], start=0.9, format=".1%"),
    style=teaching.choice("Line", ["solid", "dashed"]),
)
def named(ax, level, style):
    ax.plot([0, level], linestyle=style)
    return f"{style} at {level:.1%}"
"""


def pixels_on_screen(experiment):
    picture = experiment.locator("img")
    expect(picture).to_be_visible()
    return picture.evaluate(
        """async picture => {
            await picture.decode();
            const canvas = document.createElement('canvas');
            canvas.width = picture.naturalWidth;
            canvas.height = picture.naturalHeight;
            canvas.getContext('2d').drawImage(picture, 0, 0);
            return canvas.toDataURL();
        }"""
    )


def assert_figures_are_described(notebook, cells):
    for place, cell in enumerate(cells):
        if any("image/png" in out.get("data", {}) for out in cell.get("outputs", [])):
            shown = notebook.page.locator(".jp-Cell").nth(place)
            figure = shown.get_by_role("img", name=cell.metadata.alt)
            expect(figure).to_be_visible(timeout=60_000)


def write(lab, name, *cells):
    nbformat.write(normalised(new_notebook(cells=list(cells))), lab.folder / name)
    return name


@pytest.mark.parametrize("path", SAMPLE, ids=lambda path: path.stem)
def test_a_stored_notebook_shows_its_figures_and_its_maths(lab, axe, path):
    cells = nbformat.read(path, as_version=4).cells
    with lab.open(path.name) as notebook:
        assert_figures_are_described(notebook, cells)
        expect(notebook.page.locator(".jp-RenderedMarkdown")).to_have_count(
            sum(cell.cell_type == "markdown" for cell in cells)
            + sum(
                "text/markdown" in out.get("data", {})
                for cell in cells
                for out in cell.get("outputs", [])
            )
        )
        assert notebook.errors() == []
        assert notebook.unrendered_maths() == []
        assert axe(notebook.page, OUR_PARTS, contrast=False) == []


@pytest.mark.parametrize("path", SAMPLE, ids=lambda path: path.stem)
def test_notebook_works_in_jupyterlab(lab, path):
    cells = nbformat.read(path, as_version=4).cells
    outputs = [output for cell in cells for output in cell.get("outputs", [])]
    with lab.open(path.name) as notebook:
        notebook.run_all()
        assert_figures_are_described(notebook, cells)
        assert len(notebook.experiments()) == sum(map(is_experiment, outputs)) >= 2
        for number, experiment in enumerate(notebook.experiments(), 1):
            before = pixels_on_screen(experiment)
            notebook.move(experiment, notebook.controls(experiment)[0])
            changed = pixels_on_screen(experiment) != before
            assert changed, f"experiment {number} is dead"
        assert notebook.errors() == []


def test_errors_and_unrendered_maths_are_noticed(lab):
    texts = [
        r"Fine: $\alpha$ and `$x$`.",
        r"Unknown $\nosuchmacro$",
        r"Unbalanced $\frac{1$",
        r"Open $\beta",
    ]
    code = ["import warnings; warnings.warn('doubtful')", "1 / 0"]
    name = write(
        lab, "faulty.ipynb", *map(new_markdown_cell, texts), *map(new_code_cell, code)
    )
    with lab.open(name) as notebook:
        notebook.run_all()
        warning, error = notebook.errors()
        assert "doubtful" in warning
        assert "ZeroDivisionError" in error
        unknown, unbalanced, left_open = notebook.unrendered_maths()
        assert "Unknown" in unknown
        assert "frac" in unbalanced
        assert left_open == r"\beta"


def test_experiment_recovers_from_a_failure_and_skips_stale_positions(lab):
    with lab.open(
        write(lab, "fragile.ipynb", new_code_cell(FRAGILE_EXPERIMENT))
    ) as notebook:
        notebook.run_all()
        (experiment,) = notebook.experiments()
        handle, problem = (
            experiment.locator(".noUi-handle"),
            experiment.locator(".kt-problem"),
        )
        handle.press("ArrowRight")
        expect(problem).to_contain_text("ZeroDivisionError", timeout=60_000)
        notebook.move(experiment, notebook.controls(experiment)[0])
        expect(problem).to_have_text("", timeout=60_000)

        # All in one turn of the page's event loop, so that no answer can arrive between
        # two presses.
        press = "handle.dispatchEvent(new KeyboardEvent('keydown', {key: 'Right'}))"
        handle.evaluate(f"handle => {{ for (let k = 0; k < 30; k++) {press} }}")
        for _ in range(40):
            notebook.page.wait_for_timeout(250)
            drawn = notebook.evaluate("drawn")
            if drawn[-1] == 32:
                break
        assert drawn[-1] == 32
        assert len(drawn) <= 6


@pytest.mark.parametrize("notebook7", [False, True], ids=["JupyterLab", "Notebook 7"])
def test_an_experiment_can_be_used_by_keyboard_and_by_ear(lab, notebook7):
    cell = new_code_cell(NAMED_EXPERIMENT, metadata={"alt": "A rising line."})
    name = write(lab, "keys.ipynb", new_markdown_cell("# A heading"), cell)
    with lab.open(name, notebook7=notebook7) as notebook:
        notebook.run_all()
        (box,), keyboard = notebook.experiments(), notebook.page.keyboard
        expect(box.get_by_role("img", name="A rising line.")).to_be_visible()
        slider, caption = (
            box.get_by_role("slider", name="Level"),
            box.get_by_role("status").filter(has_text=" at "),
        )
        slider.focus()
        for key, level in [
            ("ArrowRight", "99.0%"),
            ("End", "99.9%"),
            ("ArrowDown", "99.0%"),
        ]:
            keyboard.press(key)
            expect(slider).to_have_attribute("aria-valuetext", level)
            expect(caption).to_have_text(f"solid at {level}", timeout=60_000)
            expect(slider).to_be_focused()

        at_once = slider.evaluate(
            """async handle => {
                handle.dispatchEvent(new KeyboardEvent('keydown', {key: 'Left'}));
                await Promise.resolve();  // before the next paint
                return handle.getAttribute('aria-valuetext');
            }"""
        )
        assert at_once == "90.0%"

        buttons = box.get_by_role("group", name="Line")
        buttons.get_by_role("button", name="dashed").press("Enter")
        expect(buttons.get_by_role("button", pressed=True)).to_have_text("dashed")
        expect(caption).to_have_text("dashed at 90.0%", timeout=60_000)

"""Frames, HTML and script together, on a notebook with one small experiment."""

import shutil

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output
from playwright.sync_api import expect

from scripts.book import frames, markup, pages
from scripts.run_notebook import running
from scripts.store_notebooks import NOTEBOOKS
from tests.book import reader

pytestmark = pytest.mark.thorough

CODE = """
from kerneltools import teaching

@teaching.experiment(
    teaching.Panel("x", "y", ylim=(0, 4)),
    k=teaching.steps('Slope "k" <1>', [1, 2, 3], start=2, format=".1f"),
    style=teaching.choice("Line", {"<b>solid</b>": "-", "dashed": "--"}),
)
def line(ax, k, style):
    ax.plot([0, k], linestyle=style)
    return f"<i>{k}</i>" + " and a long tail" * 8 * (k == 3)
"""


def write(folder, code=CODE, prose="# Title\n\nWords."):
    still = new_output("display_data", {"text/plain": "Experiment (k = 2)"})
    cells = [new_markdown_cell(prose), new_code_cell(code, outputs=[still])]
    nbformat.write(new_notebook(cells=cells), folder / "small.ipynb")
    return folder / "small.ipynb"


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    """The page, and the experiment that it was drawn from."""
    folder = tmp_path_factory.mktemp("book")
    frames.draw(write(folder), folder / "frames/small")
    (drawn,) = frames.read(folder / "frames/small")
    for name in ("book.css", "experiments.js"):
        shutil.copy(NOTEBOOKS.parent / "docs" / name, folder)
    (folder / "page.html").write_text(
        '<!doctype html><link rel="stylesheet" href="book.css">'
        '<script defer src="experiments.js"></script>'
        + markup.experiment_html(drawn, 'A "rising" line.', "frames"),
        encoding="utf-8",
    )
    with running([new_code_cell(CODE)]) as run:
        (output,) = run.outputs()
    return folder / "page.html", output.experiments[0]


def test_each_setting_shows_its_frame_and_the_page_stays_still(small, has_browser):
    path, made = small
    with reader.opened(path, viewport=reader.PHONE) as page:
        box, heights = page.locator(".kt-experiment"), set()
        expect(box.get_by_role("img", name='A "rising" line.')).to_be_visible()
        for positions in [(0, 0), (2, 0), (2, 1), (1, 1)]:
            for control, position in zip(
                made.controls.values(), positions, strict=True
            ):
                reader.move(box, control, position)
            picture, caption, _ = made.frame(positions)
            assert reader.pixels(box) == picture.tobytes()
            expect(box.get_by_role("status")).to_have_text(caption)
            heights.add(box.bounding_box()["height"])
        assert len(heights) == 1


def test_with_scripts_off_the_first_picture_stays(small, has_browser):
    with reader.opened(small[0], java_script_enabled=False) as page:
        expect(page.locator("img")).to_have_js_property("naturalWidth", 720)
        expect(page.get_by_role("status")).to_have_text("<i>2</i>")
        expect(page.get_by_role("slider")).to_be_disabled()


def test_a_picture_is_loaded_when_asked_for_and_a_lost_one_is_reported(
    small, has_browser, tmp_path
):
    copy = shutil.copytree(small[0].parent, tmp_path / "book")
    for frame in copy.glob("frames/small/1/[02]-*.webp"):
        frame.unlink()
    with reader.opened(copy / "page.html"):
        pass  # it would fail here, had it asked for one
    with (
        pytest.raises(AssertionError, match=r"^\['file:.*2-0\.webp"),
        reader.opened(copy / "page.html") as page,
    ):
        page.get_by_role("slider").press("End")
        expect(page.get_by_role("status")).to_contain_text("could not be loaded")


def test_the_old_number_fades_while_a_picture_is_on_its_way(small, has_browser):
    with reader.opened(small[0]) as page:
        picture = page.locator("img")
        picture.evaluate("p => Object.defineProperty(p, 'src', {set() {}}) && null")
        page.get_by_role("slider").press("End")
        expect(page.locator(".kt-caption")).to_have_css("opacity", "0.15")
        picture.dispatch_event("load")
        expect(page.locator(".kt-caption")).to_have_css("opacity", "1")


def test_frames_are_kept_until_the_code_changes(small, tmp_path):
    name = frames.folder_name(write(tmp_path))
    assert frames.folder_name(write(tmp_path, prose="# Other words")) == name
    assert frames.folder_name(write(tmp_path, CODE.replace("4)", "5)"))) != name

    cache = shutil.copytree(small[0].parent / "frames", tmp_path / "frames")
    assert list(frames.draw_missing({write(tmp_path): cache / "small"})) == []
    frames.remove_others(cache, [cache / "small"])
    assert (cache / "small").exists()
    frames.remove_others(cache, [cache / name])
    assert list(cache.iterdir()) == []


def test_a_setting_that_fails_stops_the_build_and_is_named(tmp_path):
    path = write(tmp_path, CODE.replace("[0, k]", "[0, 1 / (k - 3)]"))
    with pytest.raises(ValueError, match=r"line in small.ipynb.*'3.0'.*ZeroDivision"):
        frames.draw(path, tmp_path / "small")
    assert not (tmp_path / "small" / frames.INDEX).exists()


def opening(tmp_path, repository):
    notebook = nbformat.read(write(tmp_path), as_version=4)
    pages.add_ways_to_run(notebook, "notebooks/small.ipynb", repository, "main")
    return notebook.cells[0].source


@pytest.mark.parametrize("ending", ["", "/", ".git"])
def test_colab_and_binder_are_linked_once_there_is_a_repository(tmp_path, ending):
    text = opening(tmp_path, f"https://github.com/owner/name{ending}")
    assert "/github/owner/name/blob/main/notebooks/small.ipynb)" in text
    assert "/v2/gh/owner/name/main?labpath=notebooks%2Fsmall.ipynb)" in text
    assert text.startswith("# Title\n") and text.endswith("\nWords.")
    assert "Colab" not in opening(tmp_path, "")


def test_a_repository_that_colab_cannot_open_is_refused(tmp_path):
    with pytest.raises(ValueError, match=r"https://github\.com/OWNER/NAME"):
        opening(tmp_path, "https://example.org/owner/name")

"""The built book, which KERNELTOOLS_BOOK names, as its readers meet it.

tests/notebooks/test_live.py holds its pictures to those that the notebooks draw.
"""

import base64
import html
import json
import re
import zipfile

import nbformat
import pytest
from playwright.sync_api import expect

import kerneltools as kt
from scripts.store_notebooks import NOTEBOOKS, find_notebooks
from tests.book import reader
from tests.sampled import sampled

pytestmark = pytest.mark.thorough

PAGES = [*find_notebooks(), *sorted(NOTEBOOKS.parent.glob("docs/*.md"))]
each_notebook = pytest.mark.parametrize("path", find_notebooks(), ids=lambda p: p.stem)


def page_of(book, path):
    return book / path.parent.name / f"{path.stem}.html"


@pytest.mark.parametrize(
    "path", sampled(PAGES, "08", "api", "index"), ids=lambda path: path.stem
)
def test_a_page_is_accessible_and_fits_a_phone(book, axe, path):
    with reader.opened(page_of(book, path), viewport=reader.PHONE) as page:
        reader.assert_fits_a_phone_and_has_its_maths(page)
        # All pages have the same colours, and notebook 08 has every kind of output.
        assert axe(page, contrast=path.stem.startswith(("08", "index", "api"))) == []


@each_notebook
def test_a_notebook_has_its_descriptions_and_its_file_but_no_verdicts(book, path):
    page = page_of(book, path)
    text = page.read_text(encoding="utf-8")
    article = text[text.index("<article") : text.index("</article>")]
    cells = nbformat.read(path, as_version=4).cells
    shown = map(html.unescape, re.findall(r'<img [^>]*?alt="([^"]*)"', article))
    assert list(shown) == [c.metadata.alt for c in cells if "alt" in c.metadata]
    assert "Not answered yet" not in text
    link = re.search(rf'download="{path.name}" href="[^,]*,([^"]*)"', article)[1]
    offered = nbformat.reads(base64.b64decode(link).decode(), as_version=4).cells
    assert [cell.source for cell in offered] == [cell.source for cell in cells]


@each_notebook
def test_no_setting_of_any_experiment_warns_or_lacks_its_number(book, path):
    text = page_of(book, path).read_text(encoding="utf-8")
    found = re.findall(r'data-captions="([^"]*)"', text)
    assert len(found) >= 2
    for captions in found:
        for caption in json.loads(html.unescape(captions)).values():
            assert caption and not re.search(r"Warning: |\bnan\b", caption)


def test_the_front_page_has_a_live_experiment(book, axe):
    with reader.opened(book / "index.html", color_scheme="dark") as page:
        box = page.locator(".kt-experiment")
        before = reader.pixels(box)
        box.get_by_role("slider").first.press("ArrowRight")
        assert reader.pixels(box) != before
        expect(box.get_by_role("slider").first).to_be_focused()
        assert axe(page) == []


def test_the_api_page_keeps_its_sentences_and_its_privacy(book):
    with reader.opened(book / "docs/api.html") as page:
        text = page.locator("article").inner_text()
    assert "The mean loss: in closed form for a portfolio" in text
    assert "Type:" not in text
    assert re.findall(r"\b_[a-z]\w+", text) == []


def test_allocate_links_to_its_result_and_to_the_file_format(book):
    with reader.opened(book / "docs/api.html") as page:
        entry = page.locator('[id="kerneltools.allocate"] + dd')
        for target in ("#kerneltools.Allocation", "portfolio-files.html"):
            expect(entry.locator(f'a[href="{target}"]').first).to_be_visible()


def test_files_are_saved_from_a_folder_and_the_course_holds_no_answers(book):
    with reader.opened(book / "notebooks/08-your-own-portfolio.html") as page:
        for file in kt.example_files():
            with page.expect_download() as saving:
                page.get_by_role("link", name=file.name).click()
            assert saving.value.path().read_bytes() == file.read_bytes()
    assert 'href="../kerneltools.zip"' in (book / "docs/index.html").read_text("utf-8")
    names = zipfile.ZipFile(book / "kerneltools.zip").namelist()
    notebooks = [name.split("/")[-1] for name in names if name.endswith(".ipynb")]
    assert notebooks == [path.name for path in find_notebooks()]


def test_numbers_stand_apart_and_formulas_are_no_tab_stops(book):
    with reader.opened(book / "notebooks/00-capital-allocation.html") as page:
        page.evaluate("MathJax.startup.promise")
        cell = page.locator(".dataframe td").first
        assert cell.evaluate("c => parseFloat(getComputedStyle(c).paddingLeft)") >= 6
        assert page.locator('span.math [tabindex="0"]').count() == 0


def test_on_a_phone_the_drawer_closes_and_wide_things_say_that_they_scroll(book):
    path = book / "notebooks/01-kernel-density.html"
    with reader.opened(path, viewport=reader.PHONE) as page:
        for wide in (".kt-wide", "div.math"):
            expect(page.locator(f"{wide} + .kt-scrolls:visible").first).to_be_visible()
        page.locator("button.secondary-toggle:visible").click()
        page.locator("dialog[open]").get_by_role("link", name="Consistency").click()
        expect(page.locator("dialog[open]")).to_have_count(0)


def test_a_search_excerpt_is_prose(book):
    page_text = (book / "notebooks/01-kernel-density.html").read_text("utf-8")
    with reader.opened(book / "search.html") as page:
        text = page.evaluate("html => Search.htmlToText(html)", page_text)
    assert text.strip().startswith("01 · Kernel density") and r"\frac" not in text

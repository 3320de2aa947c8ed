"""The built book, which KERNELTOOLS_BOOK names, as its readers meet it.

tests/notebooks/test_live.py holds its pictures to those that the notebooks draw.
"""

import html
import json
import re

import nbformat
import pytest
from playwright.sync_api import expect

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
    link = re.search(r'href="([^"]*\.ipynb)"', article)[1]
    assert (page.parent / link).read_bytes() == path.read_bytes()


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

"""Read a page of the book in Chromium, from its file and with the network off."""

from contextlib import contextmanager
from urllib.parse import urlparse
from urllib.request import url2pathname

from PIL import Image
from playwright.sync_api import expect

from scripts.lab import chromium

PHONE = {"width": 360, "height": 740}


@contextmanager
def opened(path, **options):
    """Yield the page. It fails if a script raises, or a request finds nothing."""
    with chromium() as browser:
        page, faults = browser.new_page(offline=True, **options), []
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on(
            "requestfailed",
            # A picture that a later move has overtaken is aborted.
            lambda request: "ABORTED" in request.failure or faults.append(request.url),
        )
        page.goto(path.as_uri())
        yield page
        assert not faults, faults


def assert_fits_a_phone_and_has_its_maths(page):
    page.evaluate("window.MathJax?.startup?.promise")
    page.evaluate("document.querySelectorAll('details').forEach(d => d.open = true)")
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
    assert page.locator("mjx-merror").count() == 0


def move(box, control, position):
    """Find a control by its name, as a screen reader would, and set it."""
    name = control.names[position]
    if control.buttons:
        group = box.get_by_role("group", name=control.label, exact=True)
        group.get_by_role("button", name=name, exact=True).click()
        expect(group.get_by_role("button", pressed=True)).to_have_text(name)
    else:
        slider = box.get_by_role("slider", name=control.label, exact=True)
        slider.fill(str(position))
        expect(slider).to_have_attribute("aria-valuetext", name)
        expect(slider.locator("+ span")).to_have_text(name)


def pixels(box):
    """Those of the file that the browser has loaded, which it keeps from scripts."""
    picture = box.locator("img")
    picture.scroll_into_view_if_needed()
    address = picture.evaluate(
        """async picture => {
            await picture.decode();
            await new Promise(requestAnimationFrame);
            return picture.currentSrc;
        }"""
    )
    with Image.open(url2pathname(urlparse(address).path)) as file:
        return file.convert("RGB").tobytes()

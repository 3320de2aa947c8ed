"""What the tests in a browser need, and what happens when it is missing."""

import os

import pytest


def lacking(what):
    required = os.environ.get("KERNELTOOLS_REQUIRE_BROWSER")
    (pytest.fail if required else pytest.skip)(what)


@pytest.fixture(scope="session")
def has_browser():
    from scripts.lab import NO_BROWSER, find_browser

    if find_browser() is None:
        lacking(NO_BROWSER)


@pytest.fixture(scope="session")
def book(has_browser, pytestconfig):
    """The folder of the built book."""
    if not (folder := os.environ.get("KERNELTOOLS_BOOK")):
        lacking("KERNELTOOLS_BOOK does not name a built book.")
    # A notebook that is running has changed the working directory.
    return (pytestconfig.invocation_params.dir / folder).resolve(strict=True)


@pytest.fixture(scope="session")
def axe(has_browser):
    """``axe(page, selector)`` lists the faults of accessibility."""
    from scripts.axe import INSTALL, SCRIPT, violations

    if not SCRIPT.exists():
        lacking(f"axe-core is missing: {INSTALL}")
    return violations

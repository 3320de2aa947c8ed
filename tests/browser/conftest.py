import pytest

from scripts.lab import jupyterlab
from scripts.store_notebooks import find_notebooks


# Not for the whole session: Playwright keeps an event loop running, which other tests
# would trip over.
@pytest.fixture(scope="module")
def lab(has_browser):
    """JupyterLab on copies of the notebooks: ``with lab.open(name) as notebook``."""
    with jupyterlab(find_notebooks()) as running:
        yield running

"""The book. Its source is the project's root, so that relative links keep working."""

import sys
from pathlib import Path

from sphinx.application import Sphinx

sys.path.insert(0, str(Path(__file__).parents[1]))  # for scripts.book

project = html_title = "kerneltools"
author = "the kerneltools developers"
extensions = [
    "myst_nb",
    "scripts.book.extension",
    "sphinx.ext.autodoc",
    "sphinx.ext.napoleon",
    "sphinx-mathjax-offline",
]

root_doc = "docs/index"
include_patterns = ["docs/*.md", "notebooks/*.ipynb", "notebooks/problems/*.md"]
exclude_patterns = [".*", "build"]

nb_execution_mode = "off"  # nbval checks the stored outputs
myst_enable_extensions = ["dollarmath"]
myst_dmath_double_inline = True
myst_heading_anchors = 3

default_role = "py:obj"  # a link if the name is in the API, and otherwise code
autodoc_member_order = "bysource"
autodoc_typehints = "none"
napoleon_google_docstring = False
# The defaults repeat or garble "a, b : type".
napoleon_use_param = False
napoleon_custom_sections = [("Attributes", "params_style")]

html_theme = "sphinx_book_theme"
html_theme_options = {
    "navbar_persistent": [],  # the sidebar has a search box already
    "use_download_button": False,  # each notebook's page has a link of its own
}
# Or each formula would be a stop for the Tab key.
mathjax3_config = {"options": {"menuOptions": {"settings": {"inTabOrder": False}}}}
html_show_copyright = False
html_static_path = ["book.css", "book.js", "experiments.js"]
html_css_files = ["book.css"]
html_js_files = [(name, {"defer": "defer"}) for name in ("book.js", "experiments.js")]


def add_front_door(app: Sphinx, error: Exception | None) -> None:
    """Send the site's index.html on to the first page."""
    redirect = (
        f'<!doctype html><meta http-equiv="refresh" content="0; url={root_doc}.html">'
    )
    Path(app.outdir, "index.html").write_text(redirect, encoding="utf-8")


def setup(app: Sphinx) -> None:
    app.connect("build-finished", add_front_door)

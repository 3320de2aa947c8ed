"""The Sphinx extension that makes the notebooks' experiments live. See docs/book.md."""

from html import escape
from pathlib import Path

import nbformat
from docutils import nodes
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.util import logging
from sphinx.util.docutils import SphinxDirective
from sphinx.util.typing import ExtensionMetadata

from scripts.book import api, archive, frames, markup, pages

FRAMES = "_frames"  # in the built book, where they also serve as the cache
logger = logging.getLogger(__name__)
#: The folder of frames of each live notebook, by Sphinx's name for its page.
_folders: dict[str, Path] = {}


def draw_frames(app: Sphinx) -> None:
    cache = Path(app.outdir, FRAMES)
    folders = {
        path: cache / frames.folder_name(path)
        for path in sorted(Path(app.srcdir).glob("notebooks/*.ipynb"))
    }
    frames.remove_others(cache, list(folders.values()))
    live = {
        path: folder
        for path, folder in folders.items()
        if path.name.startswith(tuple(app.config.live.split(",")))
    }
    logger.info("drawing the experiments; the first time takes some minutes")
    for path in frames.draw_missing(live):
        logger.info("drew the experiments of %s", path.name)
    _folders.clear()
    _folders.update({f"notebooks/{path.stem}": live[path] for path in live})


def live_experiments(env: BuildEnvironment, page: str) -> list[tuple[str, str]]:
    """The name and HTML of each experiment of `page`, for the page being read."""
    env.note_dependency(_folders[page] / frames.INDEX)
    notebook = nbformat.read(env.doc2path(page), as_version=4)
    env.note_dependency(env.doc2path(page))  # for its descriptions
    address = "../" * env.docname.count("/") + FRAMES
    made = frames.read(_folders[page])
    described = [
        cell.metadata.alt
        for cell, _ in pages.experiment_cells(notebook)
        if "alt" in cell.metadata
    ]
    if len(made) != len(described):
        raise ValueError(
            f"{page} makes {len(made)} experiments, but {len(described)} are stored "
            'with a description. Give each cell its "alt", and store the notebook.'
        )
    return [
        (drawn["name"], markup.experiment_html(drawn, description, address))
        for drawn, description in zip(made, described, strict=True)
    ]


def prepare_notebook(app: Sphinx, page: str, source: list[str]) -> None:
    if app.env.doc2path(page).suffix != ".ipynb":
        return
    notebook = nbformat.reads(source[0], as_version=4)
    pages.add_ways_to_run(
        notebook, f"{page}.ipynb", app.config.repository, app.config.branch
    )
    if page in _folders:
        pages.make_live(notebook, [html for _, html in live_experiments(app.env, page)])
    pages.describe_figures(notebook)
    pages.drop_verdicts(notebook)
    pages.offer_files(notebook)
    source[0] = nbformat.writes(notebook)


class ExperimentDirective(SphinxDirective):
    """``{experiment} notebooks/NAME function`` shows that experiment on any page."""

    required_arguments = 2

    def run(self) -> list[nodes.Node]:
        page, name = self.arguments
        if page not in self.env.found_docs:
            raise self.error(f"There is no notebook {page}.")
        if page not in _folders:  # left out by `live`
            return []
        found = dict(live_experiments(self.env, page))
        if name not in found:
            raise self.error(f"{page} has no {name}; choose from {', '.join(found)}.")
        return [nodes.raw("", found[name], format="html")]


class SourcesDirective(SphinxDirective):
    """``{sources}`` says where to get the course: from the book, or its repository."""

    def run(self) -> list[nodes.Node]:
        address = "../" * self.env.docname.count("/") + archive.NAME
        text = f'<a href="{address}">Download the course</a>, and unpack it.'
        if repository := escape(self.config.repository):
            text += f' Or clone <a href="{repository}">{repository}</a>.'
        return [nodes.raw("", f"<p>{text}</p>", format="html")]


def pack_the_course(app: Sphinx, error: Exception | None) -> None:
    archive.write(Path(app.srcdir), Path(app.outdir))


def setup(app: Sphinx) -> ExtensionMetadata:
    app.setup_extension("sphinx.ext.autodoc")
    app.add_config_value("live", "", "env")
    app.add_config_value("repository", "", "env")
    app.add_config_value("branch", "main", "env")
    app.add_directive("experiment", ExperimentDirective)
    app.add_directive("sources", SourcesDirective)
    app.connect("build-finished", pack_the_course)
    app.connect("builder-inited", draw_frames)
    app.connect("source-read", prepare_notebook)
    app.connect("autodoc-process-docstring", api.keep_colons, priority=0)
    app.connect("autodoc-process-docstring", api.link_pages)
    app.connect("autodoc-process-signature", api.hide_private_fields)
    return {"parallel_read_safe": True}

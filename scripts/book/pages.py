"""Turn a stored notebook into the one that the book shows."""

import base64
import copy
import re
from collections.abc import Sequence
from pathlib import PurePosixPath
from urllib.parse import quote

from nbformat import NotebookNode, writes
from nbformat.v4 import new_markdown_cell, new_output

import kerneltools as kt
from scripts.store_notebooks import is_experiment

GITHUB = re.compile(r"https://github\.com/([\w.-]+/[\w.-]+?)(?:\.git)?/?")


def experiment_cells(notebook: NotebookNode) -> list[tuple[NotebookNode, int]]:
    """Each experiment's cell, and its place among that cell's outputs."""
    return [
        (cell, place)
        for cell in notebook.cells
        for place, output in enumerate(cell.get("outputs", []))
        if is_experiment(output)
    ]


def make_live(notebook: NotebookNode, experiments: Sequence[str]) -> None:
    """Put the experiments' HTML in place of their static images."""
    places = experiment_cells(notebook)
    for (cell, place), html in zip(places, experiments, strict=True):
        cell.outputs[place] = new_output("display_data", {"text/html": html})


def describe_figures(notebook: NotebookNode) -> None:
    """Hand each cell's description to myst-nb."""
    for cell in notebook.cells:
        if "alt" in cell.metadata:
            cell.metadata["mystnb"] = {"image": {"alt": cell.metadata.alt}}


def drop_verdicts(notebook: NotebookNode) -> None:
    """Leave out "Not answered yet", since nobody can answer in a book."""
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.outputs = [
                output
                for output in cell.outputs
                if not output.get("data", {})
                .get("text/plain", "")
                .startswith("Not answered yet.")
            ]


def download_link(name: str, content: bytes, text: str) -> str:
    """The link holds the file: from a folder, a browser would show it, not save it."""
    address = "data:application/octet-stream;base64,"
    address += base64.b64encode(content).decode()
    return f'<a download="{name}" href="{address}">{text}</a>'


def offer_files(notebook: NotebookNode) -> None:
    """Give the example's files, and say that other links and forms need a kernel."""
    links = {
        file.name: download_link(file.name, file.read_bytes(), file.name)
        for file in kt.example_files()
    }
    for cell in notebook.cells:
        for output in cell.get("outputs", []):
            text = output.get("data", {}).get("text/plain", "")
            if text.startswith("Run this cell for "):
                named = ", ".join(link for name, link in links.items() if name in text)
                text = text.replace("Run this cell", "In the notebook, run this cell")
                output.data = {"text/html": f"<p>{named or text}</p>"}


def add_ways_to_run(
    notebook: NotebookNode, path: str, repository: str, branch: str
) -> None:
    """Link, under the title, to the file at `path`, and to Colab and Binder."""
    unrun = copy.deepcopy(notebook)  # or its pictures would be in the page twice
    for cell in unrun.cells:
        if cell.cell_type == "code":
            cell.update(outputs=[], execution_count=None)
    file = PurePosixPath(path).name
    link = download_link(file, writes(unrun).encode(), "download this notebook")
    text = (
        "The experiments work on this page. To change the code and have your answers "
        f"checked, [get the course](../docs/index.md#get-the-course), or {link} alone."
    )
    if repository:
        if not (match := GITHUB.fullmatch(repository)):
            raise ValueError(
                f"repository is {repository!r}. Colab opens notebooks from GitHub "
                "only, so give an address like https://github.com/OWNER/NAME."
            )
        name, ref = match[1], quote(branch, safe="")
        binder = f"https://mybinder.org/v2/gh/{name}/{ref}?labpath={quote(path, '')}"
        colab = f"https://colab.research.google.com/github/{name}/blob/{ref}/{path}"
        text += (
            f" Or open it [on Binder]({binder}) or [in Colab]({colab}). In Colab, run "
            f'`%pip install "git+https://github.com/{name}@{branch}"` first.'
        )
    title, _, rest = notebook.cells[0].source.partition("\n")
    note = f'<div class="kt-ways">\n\n{text}\n\n</div>'
    notebook.cells[0] = new_markdown_cell(f"{title}\n\n{note}\n{rest}")

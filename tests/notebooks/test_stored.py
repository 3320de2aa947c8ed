"""What a notebook shows before anything is run."""

import re
from urllib.parse import unquote

import nbformat
import pytest

from scripts.store_notebooks import (
    NOTEBOOKS,
    complaints,
    find_notebooks,
    is_experiment,
    normalised,
)


@pytest.fixture(scope="module", params=find_notebooks(), ids=lambda path: path.stem)
def notebook(request):
    return nbformat.read(request.param, as_version=4)


def cells(notebook, kind):
    return [cell for cell in notebook.cells if cell.cell_type == kind]


def test_the_course_has_fifteen_notebooks_in_order():
    assert [path.name[:3] for path in find_notebooks()] == [
        f"{number:02}-" for number in range(15)
    ]


def test_stored_by_the_script(notebook):
    nbformat.validate(notebook)
    counts = [cell.execution_count for cell in cells(notebook, "code")]
    as_stored = notebook == normalised(notebook) and counts == list(
        range(1, len(counts) + 1)
    )
    assert as_stored, "run python -m scripts.store_notebooks on this notebook"


def test_no_error_or_warning_is_stored(notebook):
    assert complaints(notebook) == []


def test_no_cell_is_hidden_from_nbval(notebook):
    for cell in cells(notebook, "code"):
        assert not re.search(
            r"(?i)nbval[-_]|validate_ignore|raises-exception",
            f"{cell.source} {cell.metadata}",
        )


@pytest.mark.thorough
def test_experiments_show_their_pictures_in_html(notebook):
    from nbconvert import HTMLExporter  # slow to import

    experiments = [
        output
        for cell in cells(notebook, "code")
        for output in cell.outputs
        if is_experiment(output)
    ]
    assert len(experiments) >= 2
    page, _ = HTMLExporter().from_notebook_node(notebook)
    pictures = re.findall(r'<img [^>]*src="data:image/png;base64,\s*([^"\s]+)', page)
    missing = [
        output.data["text/plain"]
        for output in experiments
        if output.data["image/png"].strip() not in pictures
    ]
    assert missing == []


def test_each_figure_has_a_description_of_its_own(notebook):
    descriptions = [
        cell.metadata.get("alt", "")
        for cell in cells(notebook, "code")
        for output in cell.outputs
        if "image/png" in output.get("data", {})
    ]
    assert len(set(descriptions)) == len(descriptions)
    for text in descriptions:
        assert len(text.split()) >= 10 and not re.search(r"[$\\]", text), text


def test_exercises_are_numbered_and_start_unanswered(notebook):
    prose = "\n".join(cell.source for cell in cells(notebook, "markdown"))
    numbers = [int(number) for number in re.findall(r"(?m)^#+ Exercise (\d+)", prose)]
    assert len(numbers) >= 3
    assert numbers == list(range(1, len(numbers) + 1))
    checks = [
        cell for cell in cells(notebook, "code") if "teaching.check(" in cell.source
    ]
    assert len(checks) == len(numbers)
    for cell in checks:
        assert cell.outputs[-1].data["text/plain"].startswith("Not answered yet."), (
            cell.source
        )


def test_relative_links_lead_somewhere(notebook):
    prose = "\n".join(cell.source for cell in cells(notebook, "markdown"))
    prose = re.sub(r"(?s)```.*?```|`.*?`|\$\$.*?\$\$|\$.*?\$", "", prose)
    targets = re.findall(r"\]\((?![a-z]+:|#)([^)#\s]+)", prose)
    assert targets, "a notebook links to its neighbours"
    assert [
        target for target in targets if not (NOTEBOOKS / unquote(target)).exists()
    ] == []

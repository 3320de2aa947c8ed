"""A class of twenty who all know the answers, and hand them in as people do."""

import copy
import shutil

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from scripts import assignments
from tests.assignments.test_assignments import cells, solved

pytestmark = pytest.mark.thorough


def split(notebook, key, at):
    """As JupyterLab does it: both halves keep the metadata."""
    second = cells(notebook)[key]
    first = copy.deepcopy(second)
    place = second.source.index(at)
    first.source, second.source = second.source[:place], second.source[place:]
    first.id = "half"
    notebook.cells.insert(notebook.cells.index(second), first)


def paste_again(notebook):
    for key in ("q1-answer", "q2-visible"):
        cell = cells(notebook)[key]
        notebook.cells.insert(notebook.cells.index(cell), copy.deepcopy(cell))


def add_an_essay(notebook):
    cells(notebook)["written"].source = "YOUR ANSWER HERE"
    notebook.cells.append(new_markdown_cell("The bank should not."))


def lose_the_metadata(notebook):
    notebook.nbformat_minor = 2
    for cell in notebook.cells:
        cell.metadata.clear()
        del cell["id"]


def change_a_cells_type(notebook):
    cells(notebook)["written"].cell_type = "raw"


EDITS = {
    "splits": lambda nb: split(nb, "q6-answer", "h = kt."),
    "splits-essay": lambda nb: split(nb, "written", " "),
    "pastes": paste_again,
    "adds-essay": add_an_essay,
    "adds-error": lambda nb: nb.cells.insert(5, new_code_cell("1 / 0")),
    "other-editor": lose_the_metadata,
    "raw-essay": change_a_cells_type,
    "20417": lambda nb: cells(nb)["student-id"].update(source="STUDENT_ID = 20417"),
}
PLACES = {
    "deeper": "homework/week 3/kernels.ipynb",
    "suffix": "kernels.ipynb.txt",
    "misnamed": "algorithms.ipynb",
}


@pytest.fixture(scope="module")
def rows(tmp_path_factory):
    handout, inbox, results = map(tmp_path_factory.mktemp, ("out", "in", "marks"))
    assignments.release(handout)

    def hand_in(student, file="kernels.ipynb", edit=lambda notebook: None):
        notebook = solved(handout, "kernels", student)
        edit(notebook)
        (inbox / student / file).parent.mkdir(parents=True, exist_ok=True)
        (inbox / student / file).write_text(nbformat.v4.writes(notebook), "utf-8-sig")

    for student, edit in EDITS.items():
        hand_in(student, edit=edit)
    for student, file in PLACES.items():
        hand_in(student, file)
    hand_in("twice", "final.ipynb")
    shutil.copy(handout / "kernels.ipynb", inbox / "twice")
    hand_in("twice", ".ipynb_checkpoints/kernels-checkpoint.ipynb")
    crash = new_code_cell("import os\nos._exit(1)")
    hand_in("crashes", edit=lambda notebook: notebook.cells.insert(0, crash))
    hand_in("=Jo Bloggs")
    for student in ("empty", "zipped", "pdf", "cut-short", "other-work"):
        (inbox / student).mkdir()
    shutil.make_archive(inbox / "zipped" / "work", "zip", inbox / "splits")
    (inbox / "pdf" / "kernels.pdf").write_bytes(b"%PDF-1.7\n\xff")
    (inbox / "cut-short" / "kernels.ipynb").write_text('{"cells": [')
    nbformat.write(new_notebook(), inbox / "other-work" / "kernels.ipynb")
    shutil.copy(handout / "kernels.ipynb", inbox / "loose.ipynb")
    assert len(list(inbox.iterdir())) == 20
    return assignments.grade(inbox, results)


def rows_of(rows, student):
    return [row for row in rows if row["student"] == student]


@pytest.mark.parametrize("student", [*EDITS, *PLACES])
def test_untidy_work_gets_its_marks(rows, student):
    (row,) = rows_of(rows, student)
    assert (row["assignment"], row["note"]) == ("kernels", "")
    assert (row["automatic"], row["written"]) == ("32", "to mark")


def test_each_of_two_versions_gets_its_own_marks(rows):
    found = rows_of(rows, "twice")
    marks = {row["file"]: row["automatic"] for row in found}
    assert marks == {"twice/final.ipynb": "32", "twice/kernels.ipynb": "0"}
    assert all("several" in row["note"] for row in found)


@pytest.mark.parametrize(
    ("student", "cause"),
    [
        ("crashes", "kernel dies"),
        ("empty", "holds no file"),
        ("zipped", "unpack it"),
        ("pdf", "not a notebook"),
        ("cut-short", "damaged"),
        ("other-work", "holds no question"),
        ("", "'loose.ipynb' is in no student's folder"),
        ("", "'=Jo Bloggs' must be named by a student id"),
    ],
)
def test_what_cannot_be_marked_has_a_row_that_says_why(rows, student, cause):
    (row,) = [row for row in rows_of(rows, student) if cause in row["note"]]
    assert "automatic" not in row

"""Find what students handed in, and put each notebook in the shape nbgrader needs."""

import re
import unicodedata
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

import nbformat
from nbformat import NotebookNode

#: nbgrader puts the id into glob patterns, and a spreadsheet must not see a formula.
VALID_ID = re.compile(r"\w[\w.@-]*")


@dataclass(frozen=True)
class Submission:
    """One thing handed in: a notebook of an assignment, or else a `problem`."""

    student: str = ""
    file: Path | None = None  # within the student's folder
    assignment: str = ""
    notebook: NotebookNode | None = None
    problem: str = ""


def find(folder: Path, sources: Mapping[str, NotebookNode]) -> Iterator[Submission]:
    """Every file and every empty folder, but those that systems add by themselves."""
    for entry in sorted(folder.iterdir()):
        student = unicodedata.normalize("NFC", entry.name)
        letters = (c for c in student if not unicodedata.category(c).startswith("M"))
        if _is_hidden(entry.relative_to(folder)):
            continue
        if not entry.is_dir():
            yield Submission(problem=f"{entry.name!r} is in no student's folder")
        elif not VALID_ID.fullmatch("".join(letters)):
            yield Submission(
                problem=f"the folder {entry.name!r} must be named by a student id: a "
                "letter or digit, then letters, digits and . _ @ - only"
            )
        else:
            inside = (f.relative_to(entry) for f in entry.rglob("*") if f.is_file())
            files = sorted(file for file in inside if not _is_hidden(file))
            if not files:
                yield Submission(student, problem="the folder holds no file")
            for file in files:
                yield _opened(student, entry, file, sources)


def _is_hidden(path: Path) -> bool:
    return any(part.startswith((".", "__MACOSX")) for part in path.parts)


def _opened(
    student: str, folder: Path, file: Path, sources: Mapping[str, NotebookNode]
) -> Submission:
    """The text of its questions, not its name, says which assignment a file is."""
    try:
        with warnings.catch_warnings(action="ignore"):  # about the cells' ids
            notebook = nbformat.reads((folder / file).read_text("utf-8-sig"), 4)
        texts = _texts(notebook)
    except Exception:  # nbformat raises many kinds
        problem = "not a notebook, or a damaged one; unpack it if it is an archive"
        return Submission(student, file, problem=problem)
    shared = set.intersection(*map(_texts, sources.values()))
    alike = {name: len(texts & _texts(each) - shared) for name, each in sources.items()}
    name = max(alike, key=alike.__getitem__)
    if not alike[name]:
        problem = f"it holds no question of {', '.join(sources)}"
        return Submission(student, file, problem=problem)
    return Submission(student, file, name, notebook)


def _texts(notebook: NotebookNode) -> set[str]:
    prose = (cell for cell in notebook.cells if cell.cell_type != "code")
    return {cell.source.strip() for cell in prose} - {""}


def has_own_text(notebook: NotebookNode, handout: NotebookNode) -> bool:
    """Whether the student wrote any text, in the cell meant for it or elsewhere."""
    return bool(_texts(notebook) - _texts(handout))


def typed_id(notebook: NotebookNode) -> str:
    """What follows ``STUDENT_ID =``, with or without its quotes."""
    code = "\n".join(c.source for c in notebook.cells if c.cell_type == "code")
    found = re.findall(r"(?m)^STUDENT_ID *=([^#\n]*)", code) or [""]
    return unicodedata.normalize("NFC", found[-1].strip(" \t\"'"))


def tidy(notebook: NotebookNode, handout: NotebookNode) -> None:
    """Give each of the handout's marked cells exactly one place in the notebook.

    Splitting or copying a cell copies its marks, and some editors drop them. Every
    cell of the student's stays, and runs. A missing test or given cell is put back
    before the one that followed it.
    """
    keys = [_key(cell) for cell in notebook.cells]
    for cell in notebook.cells:
        cell.metadata.pop("nbgrader", None)
    cells, place = list(notebook.cells), len(notebook.cells)
    for given in filter(_key, reversed(handout.cells)):
        same = [
            k
            for k, cell in enumerate(cells)
            if cell.cell_type == given.cell_type
            and (keys[k] == _key(given) or (not keys[k] and _is_copy(cell, given)))
        ]
        if same:
            keys[same[-1]] = _key(given)
            cells[same[-1]].metadata["nbgrader"] = given.metadata.nbgrader.copy()
            place = [c is cells[same[-1]] for c in notebook.cells].index(True)
        elif given.metadata.nbgrader.locked or given.metadata.nbgrader.grade:
            notebook.cells.insert(place, given)
    notebook.nbformat_minor = handout.nbformat_minor
    seen = set()
    for number, cell in enumerate(notebook.cells):
        if cell.get("id") in seen or "id" not in cell:
            cell["id"] = f"added-{number}"
        seen.add(cell.id)


def _key(cell: NotebookNode) -> str | None:
    key: str | None = cell.metadata.get("nbgrader", {}).get("grade_id")
    return key


def _is_copy(cell: NotebookNode, given: NotebookNode) -> bool:
    """A given cell that lost its marks. An answer needs none, as it only has to run."""
    return bool(given.metadata.nbgrader.locked and cell.source == given.source)

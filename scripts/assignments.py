"""Make the student version of the assignments, or grade a folder of submissions.

Both run nbgrader on a temporary course. Grading runs the students' code.
"""

# mypy: disable-error-code="import-untyped"

import argparse
import csv
import logging
import os
import shutil
import sys
import sysconfig
import tempfile
import warnings
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from unittest import mock

import nbformat
import pandas as pd
from nbformat import NotebookNode
from nbgrader import utils
from nbgrader.api import Gradebook
from nbgrader.converters import Autograde, GenerateAssignment
from nbgrader.coursedir import CourseDirectory
from nbgrader.preprocessors import Execute
from traitlets.config import Config

from scripts.submissions import Submission, find, has_own_text, tidy, typed_id

SOURCE = Path(__file__).parents[1] / "notebooks" / "assignments"
NAMES = sorted(path.stem for path in SOURCE.glob("*.ipynb"))
COLUMNS = [
    "student",
    "assignment",
    "automatic",
    "out_of",
    "lost",
    "written",
    "note",
    "file",
]
LOG = logging.getLogger(__name__)  # nbgrader's default log hides its errors
LOG.setLevel(logging.ERROR)
CELL_SECONDS = 120  # the slowest model answer takes a few


class ExecuteAsStudent(Execute):
    """Run a notebook on the data of the student whose folder it came from."""

    def preprocess(
        self, nb: NotebookNode, resources: Any = None, km: Any = None
    ) -> tuple[NotebookNode, Any]:
        student = repr(resources["nbgrader"]["student"])
        for cell in nb.cells:
            # A test tagged skip-execution would raise nothing, and so pass.
            cell.metadata.pop("tags", None)
            if cell.cell_type == "code" and utils.is_locked(cell):
                cell.source = cell.source.replace("STUDENT_ID", student)
        nb, resources = super().preprocess(nb, resources, km)
        for cell in filter(utils.is_grade, nb.cells):
            # nbgrader would fail a right answer for a warning or a progress bar.
            for output in cell.get("outputs", []):
                if output.output_type == "stream":
                    output.name = "stdout"
        return nb, resources


@contextmanager
def _course(names: Sequence[str], gradebook: bool) -> Iterator[Path]:
    """Yield an nbgrader course in which these assignments have been generated."""
    # nbgrader runs alembic by name, and this environment may not be activated.
    path = os.pathsep.join([sysconfig.get_path("scripts"), *os.get_exec_path()])
    with (
        mock.patch.dict(os.environ, PATH=path),
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch,
        warnings.catch_warnings(),
    ):
        # A teacher cannot fix SQLAlchemy's warnings about nbgrader's code.
        warnings.filterwarnings("ignore", module="nbgrader")
        root = Path(scratch).resolve()
        for name in names:
            _copy(SOURCE / f"{name}.ipynb", root / "source" / name)
            place = CourseDirectory(root=str(root), assignment_id=name, student_id=".")
            config = Config()
            config.GenerateAssignment.no_database = not gradebook
            config.SaveCells.enabled = gradebook
            GenerateAssignment(coursedir=place, config=config, log=LOG).start()
        yield root


def _copy(file: Path, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(file, folder / file.name)


def _require_empty(folder: Path) -> None:
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise ValueError(f"{folder} is not an empty folder. Name a new one.")


def release(folder: Path) -> None:
    """Write the notebooks without solutions, hidden tests or marking guides."""
    _require_empty(folder)
    with _course(NAMES, gradebook=False) as root:
        for notebook in root.glob("release/*/*.ipynb"):
            _copy(notebook, folder)


def grade(submissions: Path, results: Path) -> list[dict[str, Any]]:
    """Grade the notebooks in each ``submissions/ID/``, and return the marks' rows."""
    _require_empty(results)
    sources = {name: nbformat.read(SOURCE / f"{name}.ipynb", 4) for name in NAMES}
    if not any(entry.is_dir() for entry in submissions.iterdir()):
        raise ValueError(f"Found nothing like {submissions / 'ID' / 'kernels.ipynb'}.")
    handed_in = list(find(submissions, sources))
    copies = Counter((each.student, each.assignment) for each in handed_in)
    names = [name for name in NAMES if any(name == each for _, each in copies)]
    rows = []
    results.mkdir(parents=True, exist_ok=True)
    with (
        _course(names, gradebook=True) as root,
        (results / "marks.csv").open("w", newline="", encoding="utf-8-sig") as table,
    ):
        writer = csv.DictWriter(table, COLUMNS)
        writer.writeheader()
        for each in handed_in:
            row, notes = _grade_one(each, root, results)
            if each.assignment and copies[each.student, each.assignment] > 1:
                notes.append("this student handed in several; choose one")
            row |= {"student": each.student, "assignment": each.assignment}
            row["file"] = f"{each.student}/{each.file.as_posix()}" if each.file else ""
            rows.append(row | {"note": "; ".join(notes)})
            writer.writerow(rows[-1])
    # A spreadsheet would read the id 007 in a CSV file as the number 7.
    marks = pd.DataFrame(rows, columns=COLUMNS)
    marks = marks.astype({"automatic": float, "out_of": float})
    with pd.ExcelWriter(results / "marks.xlsx", engine="openpyxl") as workbook:
        marks.to_excel(workbook, sheet_name="Marks", index=False, freeze_panes=(1, 0))
        for column in (sheet := workbook.sheets["Marks"]).columns:
            longest = max(len(str(cell.value)) for cell in column)
            sheet.column_dimensions[column[0].column_letter].width = longest + 2
    return rows


def _grade_one(
    submission: Submission, root: Path, results: Path
) -> tuple[dict[str, Any], list[str]]:
    """The marks, if any, and what the lecturer should know."""
    student, name = submission.student, submission.assignment
    notebook, file = submission.notebook, f"{name}.ipynb"
    if notebook is None or submission.file is None:
        return {}, [f"not graded: {submission.problem}"]
    handout = nbformat.read(root / "release" / name / file, 4)
    written, typed = has_own_text(notebook, handout), typed_id(notebook)
    place = CourseDirectory(root=str(root), assignment_id=name, student_id=student)
    config = Config()
    config.Execute.timeout = CELL_SECONDS
    grader = Autograde(coursedir=place, config=config, log=LOG, force=True)
    grader.autograde_preprocessors = [
        ExecuteAsStudent if step is Execute else step
        for step in grader.autograde_preprocessors
    ]
    try:
        tidy(notebook, handout)
        submitted = root / "submitted" / student / name
        submitted.mkdir(parents=True, exist_ok=True)
        nbformat.write(notebook, submitted / file)
        grader.start()
    except Exception as error:  # whatever one file holds, the others must be graded
        LOG.error("%s/%s: %s", student, submission.file, error)
        return {}, ["not graded: it could not be run to its end, as when a kernel dies"]
    graded = results / student / submission.file
    if graded.suffix != ".ipynb":
        graded = graded.with_name(f"{graded.name}.ipynb")
    graded.parent.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(root / "autograded" / student / name / file, graded)

    with Gradebook(place.db_url) as gradebook:
        grades = gradebook.find_submission_notebook(name, name, student).grades
        tests = [each for each in grades if each.cell_type == "code"]
        marks = {
            "automatic": f"{sum(test.score for test in tests):g}",
            "out_of": f"{sum(test.max_score for test in tests):g}",
            "lost": " ".join(sorted(t.name for t in tests if t.score < t.max_score)),
            "written": "to mark" if written else "blank",
        }
    same = typed.casefold() == student.casefold()
    return marks, [] if same else [f"typed the id {typed!r}"]


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser("python -m scripts.assignments", None, __doc__)
    commands = parser.add_subparsers(dest="command", required=True)
    releasing = commands.add_parser("release", help="write the student version")
    releasing.add_argument("folder", type=Path, help="a new folder")
    grading = commands.add_parser("grade", help="run and mark students' notebooks")
    grading.add_argument("submissions", type=Path, help="a subfolder for each id")
    grading.add_argument("results", type=Path, help="a new folder")
    options = parser.parse_args(arguments)
    try:
        if options.command == "release":
            release(options.folder)
            print(f"Wrote {len(NAMES)} notebooks to {options.folder}.")
            return 0
        rows = grade(options.submissions, options.results)
    except (ValueError, OSError) as error:
        parser.error(str(error))
    graded = sum("automatic" in row for row in rows)
    print(f"Graded {graded} of {len(rows)}. See {options.results / 'marks.xlsx'}.")
    return int(graded < len(rows))


if __name__ == "__main__":
    sys.exit(main())

"""Release the assignments, fill them in as students would, and grade the folder."""

import codecs
import csv
import os
import re
import sys

import nbformat
import numpy as np
import pandas as pd
import pytest

from kerneltools.teaching import assignments as data
from scripts import assignments
from scripts.assignments import NAMES, SOURCE, main

pytestmark = pytest.mark.thorough

#: For each assignment: the answer, its right text, a slip, and the tests that it fails.
MISTAKES = {
    "kernels": [
        (
            "q2",
            "c = np.sqrt(1 - h**2 / sample.var())",
            "c = 1 - h**2 / sample.var()",
            ["q2-hidden", "q2-visible"],
        ),
        ("q3", " / (x * (1 - x))", "", ["q3-hidden", "q3-visible"]),
        # Leaves out tied points too. The student's own data have none, so q6 is right.
        (
            "q4",
            "np.fill_diagonal(weights, 0)",
            "weights[x[:, None] == x] = 0",
            ["q4-hidden"],
        ),
        # Works on a friend's data.
        (
            "q6",
            "h = kt.",
            "cover, lgd = assignments.defaulted_loans('ada')\nh = kt.",
            ["q6-hidden"],
        ),
    ],
    "algorithms": [
        ("q1", "s = mu + ", "mu = -mu\n    s = mu + ", ["q1-hidden", "q1-visible"]),
        (
            "q2",
            "1 - share + share *",
            "share + (1 - share) *",
            ["q2-hidden", "q6-hidden", "q6-visible"],
        ),
        ("q3", "ddof=1", "ddof=0", ["q3-hidden", "q3-visible"]),
        ("q4", "(total > 0) * ", "", ["q4-hidden"]),
    ],
    "capital-report": [
        ("q2", ".clip(lower=0)", "", ["q2-hidden", "q6-hidden"]),
        # The share of VaR, not of capital.
        (
            "q3",
            "capital[own].sum() / result.economic_capital",
            "result.assets['var_contribution'][own].sum() / result.var",
            ["q3-hidden"],
        ),
        ("q5", "(-pnl)", "(pnl)", ["q5-hidden", "q5-visible"]),
    ],
}
POINTS_LEFT = {"kernels": 32 - 20, "algorithms": 32 - 26, "capital-report": 32 - 20}


def cells(notebook):
    return {cell.id: cell for cell in notebook.cells}


def read(folder, name):
    return nbformat.read(folder / f"{name}.ipynb", 4)


def solved(handout, name, typed):
    notebook, model = read(handout, name), cells(read(SOURCE, name))
    for key, cell in cells(notebook).items():
        if key.endswith("-answer") or key == "written":
            cell.source = model[key].source
    line = cells(notebook)["student-id"]
    assert line.source == 'STUDENT_ID = ""', "the handout has no place for the id"
    line.source = line.source.replace('""', repr(typed))
    return notebook


@pytest.fixture(scope="module")
def handout(tmp_path_factory):
    folder = tmp_path_factory.mktemp("handout")
    assert main(["release", str(folder)]) == 0
    return folder


@pytest.fixture(scope="module")
def results(handout, tmp_path_factory):
    inbox, results = tmp_path_factory.mktemp("inbox"), tmp_path_factory.mktemp("out")
    for student in ("ada", "blank", "careless"):
        (inbox / student).mkdir()
    for name in NAMES:
        model = solved(handout, name, " ADA")
        answer = cells(model)["q1-answer"]
        answer.source = answer.source.replace(
            "    # BEGIN SOLUTION", "    print('a warning', file=sys.stderr)"
        )
        answer.source = f"import sys\n{answer.source}"
        nbformat.write(model, inbox / "ada" / f"{name}.ipynb")

        blank = read(handout, name)
        # Emptying, skipping or deleting a test must earn nothing.
        cells(blank)["q1-visible"].source = "pass"
        cells(blank)["q2-hidden"].metadata.tags = ["skip-execution"]
        blank.cells.remove(cells(blank)["q3-hidden"])
        nbformat.write(blank, inbox / "blank" / f"{name}.ipynb")

        careless = solved(handout, name, "ada")
        for question, right, wrong, _ in MISTAKES[name]:
            answer = cells(careless)[f"{question}-answer"]
            assert answer.source.count(right) == 1
            answer.source = answer.source.replace(right, wrong)
        nbformat.write(careless, inbox / "careless" / f"{name}.ipynb")
    (inbox / "ada" / "._kernels.ipynb").write_text("left by macOS")
    for folder in ("007", "Zoe\u0308"):
        (inbox / folder).mkdir()
        (inbox / folder / "notes.ipynb").touch()
    accented = solved(handout, "kernels", "Zo\u00eb")
    nbformat.write(accented, inbox / "Zoe\u0308" / "kernels.ipynb")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PATH", os.defpath)  # as if the environment were not activated
        if sys.dont_write_bytecode:  # or each of nine kernels compiles SciPy afresh
            patch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)
            patch.setenv("PYTHONPYCACHEPREFIX", str(tmp_path_factory.mktemp("pyc")))
        assert main(["grade", str(inbox), str(results)]) == 1
    return results


def marks(results, student, name):
    with (results / "marks.csv").open(encoding="utf-8-sig") as table:
        rows = {(r["student"], r["assignment"]): r for r in csv.DictReader(table)}
    return rows[student, name]


@pytest.mark.parametrize("name", MISTAKES)
def test_model_answers_get_full_automatic_marks(results, name):
    row = marks(results, "ada", name)
    assert (row["automatic"], row["out_of"], row["lost"]) == ("32", "32", "")
    assert (row["written"], row["note"]) == ("to mark", "")
    graded = read(results / "ada", name)
    outputs = [output for cell in graded.cells for output in cell.get("outputs", [])]
    assert "error" not in {output.output_type for output in outputs}


@pytest.mark.parametrize("name", MISTAKES)
def test_a_blank_gets_nothing(results, name):
    row = marks(results, "blank", name)
    assert (row["automatic"], row["out_of"], row["written"]) == ("0", "32", "blank")


@pytest.mark.parametrize("name", MISTAKES)
def test_mistakes_lose_their_own_points(results, name):
    row = marks(results, "careless", name)
    assert row["lost"].split() == sorted(t for *_, lost in MISTAKES[name] for t in lost)
    assert int(row["automatic"]) == POINTS_LEFT[name]


def test_the_folder_decides_whose_data_are_used(results):
    def printed(student):
        return cells(read(results / student, "algorithms"))["data"].outputs[0].text

    assert printed("careless") != printed("ada")
    assert marks(results, "careless", "algorithms")["note"] == "typed the id 'ada'"


def test_an_accent_may_be_encoded_either_way(results):
    row = marks(results, "Zo\u00eb", "kernels")
    assert (row["automatic"], row["note"]) == ("32", "")


def test_a_spreadsheet_shows_every_id_as_it_is(results):
    assert (results / "marks.csv").read_bytes().startswith(codecs.BOM_UTF8)
    sheet = pd.read_excel(results / "marks.xlsx", dtype=object)
    assert {"007", "Zo\u00eb"} < set(sheet["student"])
    assert sheet.loc[sheet["student"] == "ada", "automatic"].tolist() == [32, 32, 32]


@pytest.mark.parametrize("name", MISTAKES)
def test_the_student_version_gives_nothing_away(handout, name):
    given = cells(read(handout, name))
    assert given["written"].source == "YOUR ANSWER HERE"
    for key, cell in given.items():
        assert not cell.get("outputs")
        assert not re.search("BEGIN|Marking guide|Model answer", cell.source)
        if key.endswith("-hidden"):
            assert re.fullmatch(r"#.*\s*", cell.source)
        elif key.endswith("-answer"):
            assert cell.source.endswith("raise NotImplementedError()")
    text = "\n".join(cell.source for cell in given.values())
    for cell in read(SOURCE, name).cells:
        for secret in re.findall(r"(?s)BEGIN SOLUTION(.*?)# END", cell.source):
            assert max(secret.splitlines(), key=len).strip() not in text


def test_bad_folders_are_refused(handout, tmp_path):
    with pytest.raises(ValueError, match="not an empty folder"):
        assignments.release(handout)
    with pytest.raises(ValueError, match="Found nothing"):
        assignments.grade(handout, tmp_path / "out")


@pytest.mark.parametrize(
    "draw",
    [
        lambda student: data.defaulted_loans(student)[1],
        lambda student: data.small_book(student).exposure,
        lambda student: data.bank_files(student)[0]["Drawn"],
    ],
)
def test_data_follow_the_id(draw):
    assert np.array_equal(draw("ab1"), draw(" AB1 "))
    assert not np.array_equal(draw("ab1"), draw("ab2"))
    with pytest.raises(ValueError, match="Type your student id"):
        draw("")

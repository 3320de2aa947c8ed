import json
import os
import re
import shlex
import shutil
import subprocess
import sys

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_notebook, new_output

from kerneltools import __main__ as command_line
from scripts.store_notebooks import METADATA, find_notebooks

FIRST = "notebooks/00-capital-allocation.ipynb"
CONFTEST = "notebooks/conftest.py"


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "new" / "my course"


@pytest.fixture
def copy(folder, capsys):
    return lambda: command_line.main(["copy", str(folder)]) or capsys.readouterr().out


def links(path):
    text = path.read_text("utf-8")
    if path.suffix == ".ipynb":
        cells = nbformat.reads(text, as_version=4).cells
        text = "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
    for target in re.findall(r"\]\(([\w./-]+\.\w+)(?:#[^)]*)?\)", text):
        yield (path.parent / target).resolve()


def test_it_writes_every_notebook_and_no_assignment(copy, folder):
    copy()
    written = set((folder / "notebooks").rglob("*.ipynb"))
    assert (folder / "notebooks/problems/questions.md").is_file()
    assert {path.name: path.read_bytes() for path in written} == {
        path.name: path.read_bytes() for path in find_notebooks()
    }


def test_no_link_of_a_notebook_is_dead(copy, folder):
    copy()
    targets = {link for path in folder.rglob("*.ipynb") for link in links(path)}
    assert (folder / "docs" / "paper.md").resolve() in targets
    assert [target for target in targets if not target.is_file()] == []


def test_a_second_copy_keeps_edits_and_restores_what_is_missing(copy, folder):
    copy()
    (folder / FIRST).write_text("my answers")
    (folder / "docs" / "paper.md").unlink()
    said = copy()
    assert (folder / FIRST).read_text() == "my answers"
    assert (folder / "docs" / "paper.md").is_file()
    assert said.startswith("Wrote 1 of")
    assert re.findall(r"(?m)^  (?:docs|notebooks).(\S+)$", said) == [FIRST[10:]]


@pytest.mark.skipif(sys.platform == "win32", reason="reads the line as a POSIX shell")
@pytest.mark.parametrize("lab", [object(), None], ids=["with lab", "without"])
def test_it_says_how_to_open_the_first_notebook(copy, folder, monkeypatch, lab):
    monkeypatch.setattr(command_line, "find_spec", lambda name: lab)
    said = copy()
    assert shlex.split(said.splitlines()[-1]) == [
        *(sys.executable, "-m", "jupyterlab", "--notebook-dir"),
        *(str(folder.resolve()), str(folder.resolve() / FIRST)),
    ]
    assert ("pip install jupyterlab" in said) == (lab is None)


def test_windows_gets_a_line_for_each_of_its_shells(monkeypatch):
    monkeypatch.setattr(sys, "executable", r"C:\Program Files\python.exe")
    words = ["pip", "a>=8", "D:\\", r"C:\R&D", r"C:\O'Neil’s $5"]  # noqa: RUF001
    assert command_line._lines_to_paste([words], windows=True) == [
        "In PowerShell:",
        r"  & 'C:\Program Files\python.exe' -m pip 'a>=8' 'D:\' 'C:\R&D' "
        r"'C:\O''Neil’’s $5'",  # noqa: RUF001
        "In Command Prompt (cmd.exe):",
        r'  "C:\Program Files\python.exe" -m pip "a>=8" D:\ "C:\R&D" '
        '"C:\\O\'Neil’s $5"',  # noqa: RUF001
    ]


@pytest.mark.skipif(not shutil.which("pwsh"), reason="needs PowerShell")
def test_powershell_passes_on_every_word_unchanged(tmp_path):
    (tmp_path / "echo.py").write_text(
        "import json, sys; print(json.dumps(sys.argv[1:]))"
    )
    words = ["--notebook-dir", "my $HOME", "it's \u2018a\u2019 `n", "a>=8.1", "(R&D);@"]
    line = command_line._lines_to_paste([["echo", *words]], windows=True)[1]
    command = ["pwsh", "-NoProfile", "-Command", line]
    assert json.loads(subprocess.check_output(command, cwd=tmp_path)) == words


def write_notebook(path, *cells):
    """Each cell is its source, and what is stored as its stdout and its stderr."""
    notebook = new_notebook(metadata={"kernelspec": METADATA["kernelspec"]})
    for source, *texts in cells:
        streams = zip(("stdout", "stderr"), texts, strict=False)
        outputs = [new_output("stream", name=n, text=text) for n, text in streams]
        notebook.cells.append(new_code_cell(source, execution_count=1, outputs=outputs))
    nbformat.write(notebook, path)


@pytest.mark.thorough
def test_nbval_forgives_bars_and_timings_in_a_copy_and_nowhere_else(copy, folder):
    copy()
    bar = "import tqdm; print(len(list(tqdm.tqdm(range(3)))))"
    timing = ("print('It took 2.5 s')", "It took 12 ms\n")
    write_notebook(
        folder / "notebooks/trial.ipynb",
        ("import os; assert os.listdir(os.environ['MPLCONFIGDIR'])",),
        (bar, "3\n"),
        (bar, "3\n", "100%|##| 3/3 [00:01<00:00, 2.9it/s]\n"),
        timing,
        ("print('VaR 1.26 took 1 s')", "VaR 1.25 took 1 s\n"),
    )
    write_notebook(folder / "unrelated.ipynb", timing)
    paths = ("notebooks/trial.ipynb", "unrelated.ipynb")
    report = subprocess.run(
        [sys.executable, "-m", "pytest", "--nbval", "-v", "--color=no", *paths],
        cwd=folder,
        env=os.environ | {"MPLCONFIGDIR": str(folder / "fonts")},
        capture_output=True,
        encoding="utf-8",
        errors="replace",
    ).stdout
    outcomes = re.findall(r"Cell \d+ (PASSED|FAILED)", report)
    assert outcomes == ["PASSED"] * 4 + ["FAILED"] * 2, report
    assert report.count("Cell outputs differ") >= 2


def test_a_file_in_place_of_the_folder_is_refused(copy, folder):
    folder.parent.mkdir()
    folder.write_text("mine")
    with pytest.raises(SystemExit, match=r"Cannot copy the course to .*my course"):
        copy()
    assert folder.read_text() == "mine"

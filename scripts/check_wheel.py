"""Install from a built wheel and from a git URL, and use each outside the checkout.

    python -m scripts.check_wheel

It needs uv (``python -m pip install uv``). The git URL installs the last commit, not
the working tree.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
UV = (
    [uv]
    if (uv := os.environ.get("UV") or shutil.which("uv"))
    else [sys.executable, "-m", "uv"]
)

USE_THE_PACKAGE = """
import sys
from importlib.resources import files
from pathlib import Path

import kerneltools as kt

assert Path(sys.prefix).resolve() in Path(kt.__file__).resolve().parents, kt.__file__
assert not {"matplotlib", "ipywidgets"} & set(sys.modules)
assert files("kerneltools").joinpath("py.typed").is_file()

from kerneltools.teaching import checks

assert "scipy.stats" not in sys.modules

portfolio = kt.paper_portfolio()
assert len(kt.allocate(portfolio, seed=1).assets) == 96
assert not kt.run_study(runs=2, scenarios=20_000, seed=1, progress=False).table(7).empty
assert not any(kt.paper.printed_table(number).empty for number in range(1, 13))
book, correlation = kt.example_files()
assert kt.allocate(kt.read_portfolio(book, correlation=correlation), seed=1).var > 0

notebooks = list(Path(kt.__file__).parent.glob("course/notebooks/*.ipynb"))
assert notebooks
for notebook in notebooks:
    assert checks.declared(notebook.name[:2]), f"{notebook.name} has no exercises"
"""


def run(*command: str | Path, cwd: Path = ROOT) -> str:
    done = subprocess.run(command, cwd=cwd, stdout=subprocess.PIPE, encoding="utf-8")
    if done.returncode:
        raise SystemExit(
            f"{done.stdout}{command[0]} {command[1]} failed, as shown above."
        )
    return done.stdout


def new_environment(scratch: Path, *requirements: str | Path) -> Path:
    """Install into a fresh environment, and return its Python."""
    environment = Path(tempfile.mkdtemp(dir=scratch))
    run(*UV, "venv", "--quiet", "--python", sys.executable, environment, cwd=scratch)
    python = environment / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    run(*UV, "pip", "install", "--quiet", "--python", python, *requirements)
    return python


def build_wheel(scratch: Path) -> Path:
    run(*UV, "build", "--quiet", "--out-dir", scratch)
    (wheel,) = scratch.glob("*.whl")
    return wheel


def course_files(listing: str) -> set[str]:
    """The files that a copy must hold, among the lines of a listing from git."""
    wanted = r"notebooks/\d\d-[^/]*\.ipynb"
    wanted += r"|(docs|notebooks/problems)/[^/]*\.(md|png|gif)"
    return {name for name in listing.splitlines() if re.fullmatch(wanted, name)}


def check_contents(wheel: Path) -> None:
    with zipfile.ZipFile(wheel) as archive:
        held = set(archive.namelist())
    wanted = set(run("git", "ls-files", "kerneltools").splitlines()) | {
        f"kerneltools/course/{name}" for name in course_files(run("git", "ls-files"))
    }
    data = "-".join(wheel.name.split("-")[:2]) + ".data/data"
    wanted |= {
        f"{data}/share/jupyter/labextensions/kerneltools/{name}"
        for name in run("git", "ls-files", cwd=ROOT / "labextension").splitlines()
    }
    if missing := wanted - held:
        raise SystemExit(f"The wheel lacks {sorted(missing)}.")
    if answers := [name for name in held if "/assignments/" in name]:
        raise SystemExit(f"The wheel contains the answers in {answers}.")


def use_and_copy(python: Path, files: set[str]) -> Path:
    """Use the package, copy the course twice, and return the copy."""
    home = python.parents[1]
    run(python, "-I", "-c", USE_THE_PACKAGE, cwd=home)
    command = (python.with_name("kerneltools"), "copy", "course")
    run(*command, cwd=home)
    if missing := [name for name in files if not (home / "course" / name).is_file()]:
        raise SystemExit(f"The copy lacks {sorted(missing)}.")
    last = max(home.glob("course/notebooks/*.ipynb"))
    last.write_bytes(b"edited")
    run(*command, cwd=home)
    if last.read_bytes() != b"edited":
        raise SystemExit("A second copy overwrote an edit.")
    return home / "course"


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        wheel = build_wheel(scratch)
        check_contents(wheel)
        python = new_environment(scratch, wheel)
        if "jupyterlab==" in run(*UV, "pip", "freeze", "--quiet", "--python", python):
            raise SystemExit("JupyterLab was installed without its extra.")
        use_and_copy(python, course_files(run("git", "ls-files")))
        print(f"{wheel.name} works outside the checkout.")

        commit = run("git", "rev-parse", "HEAD").strip()
        address = f"git+{ROOT.as_uri()}@{commit}"
        python = new_environment(scratch, f"kerneltools[lab,nbval] @ {address}")
        files = course_files(run("git", "ls-tree", "-r", "--name-only", commit))
        course = use_and_copy(python, files)
        run(python, "-m", "jupyterlab", "--version", cwd=scratch)
        # It shows a progress bar, so it needs the conftest.py of the copy.
        (notebook,) = course.glob("notebooks/08-*.ipynb")
        run(python, "-m", "pytest", "--nbval", notebook, cwd=course)
        print("So does an install from the git URL, whose notebook 08 passes nbval.")


if __name__ == "__main__":
    main()

"""The command line. ``kerneltools copy FOLDER`` writes out the course."""

import argparse
import re
import shlex
import sys
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path

# As in pyproject.toml. The pages keep their place beside the notebooks that link there.
PATTERNS = (
    "notebooks/[0-9][0-9]-*.ipynb",
    "notebooks/problems/*.md",
    "docs/*.md",
    "docs/*.png",
    "docs/*.gif",
)


def course_files() -> dict[Path, Path]:
    """Each file's place in a copy, and its original: in the wheel, or in a clone."""
    package = Path(__file__).parent
    root = package / "course" if (package / "course").is_dir() else package.parent
    files = {
        path.relative_to(root): path
        for pattern in PATTERNS
        for path in sorted(root.glob(pattern))
    }
    # Beside the notebooks, pytest finds it from any folder and applies it to no other.
    return files | {Path("notebooks/conftest.py"): package / "teaching" / "_nbval.py"}


def copy(folder: Path) -> str:
    """Write the files that `folder` lacks, and return what to tell the learner."""
    files = course_files()
    notebooks = [place for place in files if place.suffix == ".ipynb"]
    if not notebooks:
        raise FileNotFoundError("this installation has no notebooks; install it again")
    written, differing = 0, []
    for place, original in files.items():
        content, target = original.read_bytes(), folder / place
        if _create(target, content):
            written += 1
        elif not target.is_file() or target.read_bytes() != content:
            differing.append(f"  {place}")

    lines = [f"Wrote {written} of the course's {len(files)} files to {folder}."]
    if differing:
        lines += [
            "These differ from the course's own, and were left as they are. For a "
            "fresh one, rename yours and copy again.",
            *differing,
        ]
    # Serve the folder itself, or the links to ../docs would not work.
    root = folder.resolve()
    commands = [["jupyterlab", "--notebook-dir", str(root), str(root / notebooks[0])]]
    if find_spec("jupyterlab") is None:
        commands.insert(0, ["pip", "install", "jupyterlab", "ipywidgets>=8.1.5"])
    lines += ["", "Open the first notebook, then choose Run > Run All Cells:"]
    lines += _lines_to_paste(commands, windows=sys.platform == "win32")
    return "\n".join(lines)


def _create(path: Path, content: bytes) -> bool:
    """Write a new file. Return False, and touch nothing, if the name is taken."""
    path.parent.mkdir(parents=True, exist_ok=True)
    try:
        file = path.open("xb")
    except FileExistsError:
        return False
    try:
        with file:
            file.write(content)
    except BaseException:
        path.unlink()  # or the next copy would treat the partial file as an edit
        raise
    return True


def _lines_to_paste(commands: list[list[str]], windows: bool) -> list[str]:
    """Run each with this environment's ``python -m``, activated or not."""
    commands = [[sys.executable, "-m", *command] for command in commands]
    if not windows:
        return ["  " + shlex.join(words) for words in commands]
    # No quoting suits both of Windows's shells, and nothing says which is in use.
    return [
        "In PowerShell:",
        *("  & " + " ".join(map(_for_powershell, words)) for words in commands),
        "In Command Prompt (cmd.exe):",
        *("  " + " ".join(map(_for_cmd, words)) for words in commands),
    ]


def _for_powershell(word: str) -> str:
    if re.fullmatch(r"[a-z-]+", word):
        return word
    # Only a quote is special in single quotes, but the curly ones count too.
    return "'" + re.sub("['\u2018-\u201b]", r"\g<0>\g<0>", word) + "'"


def _for_cmd(word: str) -> str:
    # subprocess.list2cmdline would leave & and > bare, for cmd.exe to act on.
    return word if re.fullmatch(r"[\w.:\\-]+", word) else f'"{word}"'


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        prog="kerneltools", description="A notebook course on capital allocation."
    )
    about = "write the notebooks and their docs to a folder, overwriting nothing"
    commands = parser.add_subparsers(dest="command", required=True)
    command = commands.add_parser("copy", help=about, description=about)
    command.add_argument("folder", type=Path, help="made if it does not exist")
    folder = parser.parse_args(arguments).folder.expanduser()
    try:
        print(copy(folder))
    except OSError as error:
        raise SystemExit(f"Cannot copy the course to {folder}: {error}") from None


if __name__ == "__main__":
    main()

"""The course as one file, for a visitor who has only the book."""

import zipfile
from pathlib import Path

from kerneltools.__main__ import PATTERNS as COURSE

NAME = "kerneltools.zip"
#: What the README's first command needs. The assignments hold model answers.
PATTERNS = [
    *["README.md", "LICENSE", "CITATION.cff", "pyproject.toml", "uv.lock"],
    *COURSE,
    *["kerneltools/**/*", "labextension/**/*"],
]


def write(root: Path, folder: Path) -> None:
    with zipfile.ZipFile(folder / NAME, "w", zipfile.ZIP_DEFLATED) as archive:
        for pattern in PATTERNS:
            for file in sorted(root.glob(pattern)):
                if file.is_file() and file.suffix != ".pyc":
                    archive.write(file, "kerneltools" / file.relative_to(root))

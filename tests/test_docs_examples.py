"""Every Python example in the README and the docs runs as a script.

A block that starts with an import is a new script. Any other continues the one before.
"""

import os
import re
import subprocess
import sys
import textwrap
from pathlib import Path

import pandas as pd
import pytest

from tests.marks import thorough_but_first

ROOT = Path(__file__).parents[1]
BLOCK = re.compile(r"^ *```(?:python|py)\n(.*?)^ *```", re.DOTALL | re.MULTILINE)


def scripts(page):
    found = []
    for block in map(textwrap.dedent, BLOCK.findall(page.read_text("utf-8"))):
        if not found or block.startswith(("import ", "from ")):
            found.append("")
        found[-1] += f"{block}\n"
    return found


EXAMPLES = {
    f"{page.name}-{place}": script
    for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
    for place, script in enumerate(scripts(page), 1)
}


def test_examples_are_found():
    assert "README.md-1" in EXAMPLES
    assert any("Client(" in script for script in EXAMPLES.values())


@pytest.mark.parametrize("name", thorough_but_first(EXAMPLES))
def test_an_example_runs_as_a_script(name, tmp_path):
    # What the docs take to be the reader's own files.
    loans = {"id": range(40), "sector": ["farms", "shops"] * 20, "exposure": 100}
    book = pd.DataFrame(loans).assign(pd=0.02, lgd=0.45, rho=0.2)
    book.to_excel(tmp_path / "book.xlsx", index=False)
    (tmp_path / "sectors.csv").write_text(",farms,shops\nfarms,1,0.5\nshops,0.5,1\n")
    (tmp_path / "example.py").write_text(EXAMPLES[name], encoding="utf-8")
    done = subprocess.run(
        [sys.executable, "example.py"],
        cwd=tmp_path,
        env=os.environ | {"MPLBACKEND": "agg", "PYTHONUTF8": "1"},
        capture_output=True,
        encoding="utf-8",
        timeout=600,
    )
    assert done.returncode == 0, done.stderr
    # An experiment reports its own failure, and Dask that of a worker.
    assert "This setting failed" not in done.stdout
    assert "Traceback" not in done.stderr

"""Create environment.yml from conda-forge alone, and run tests and a notebook in it.

    python -m scripts.check_conda

It needs micromamba, mamba or conda on PATH, and removes the environment afterwards.
"""

import json
import os
import shutil
import tempfile
from pathlib import Path

from scripts.check_versions import QUICK_TESTS
from scripts.check_wheel import run

TOOLS = ("micromamba", "mamba", "conda")  # the quickest solver first
NOTEBOOK = "notebooks/08-your-own-portfolio.ipynb"  # it has every widget


def foreign_packages(environment: Path) -> list[str]:
    """Those from another channel, which a user's own configuration can bring in."""
    records = (
        json.loads(path.read_text(encoding="utf-8"))
        for path in sorted(environment.glob("conda-meta/*.json"))
    )
    return [record["url"] for record in records if "/conda-forge/" not in record["url"]]


def main() -> None:
    tool = next(filter(None, map(shutil.which, TOOLS)), None)
    if tool is None:
        raise SystemExit(f"Put one of {', '.join(TOOLS)} on PATH.")
    # Or pip would count the packages in the user's home folder as installed.
    os.environ["PYTHONNOUSERSITE"] = "1"
    with tempfile.TemporaryDirectory() as folder:
        environment = Path(folder) / "kerneltools"
        prefix = ("--prefix", environment)
        run(tool, "env", "create", "--yes", *prefix, "--file", "environment.yml")
        if foreign := foreign_packages(environment):
            raise SystemExit(f"These are not from conda-forge: {foreign}")
        python = (tool, "run", *prefix, "python", "-m")
        run(*python, "jupyterlab", "--version")
        print(
            run(*python, "pytest", "-q", "-pno:cacheprovider", *QUICK_TESTS, NOTEBOOK)
        )
    print(f"environment.yml works with {Path(tool).stem}.")


if __name__ == "__main__":
    main()

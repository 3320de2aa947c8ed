"""Run notebooks afresh and store them in the one form that the repository keeps.

python -m scripts.store_notebooks          # all of them
python -m scripts.store_notebooks 01 03    # by number, or by path
"""

import argparse
import copy
import hashlib
import sys
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError
from nbformat import NotebookNode

from kerneltools.teaching._nbval import WIDGET_VIEW, without_progress_bars

NOTEBOOKS = Path(__file__).resolve().parents[1] / "notebooks"
METADATA = {
    "kernelspec": {
        "display_name": "Python 3 (ipykernel)",
        "language": "python",
        "name": "python3",
    },
    "language_info": {"name": "python", "pygments_lexer": "ipython3"},
}
# "alt" describes the cell's figure, for a reader who cannot see it.
CELL_METADATA = ("alt", "tags")


def find_notebooks(names: Sequence[str] = ()) -> list[Path]:
    """Return the notebooks named by number or path, or else the whole course."""
    course = sorted(NOTEBOOKS.glob("*.ipynb"))
    found = []
    for name in names:
        matches = (
            [Path(name)]
            if Path(name).is_file()
            else [p for p in course if p.name.startswith(name)]
        )
        if not matches:
            raise SystemExit(
                f"There is no notebook {name!r}. Give a path, or a number such as 01."
            )
        found += matches
    return found or course


def normalised(notebook: NotebookNode) -> NotebookNode:
    """Return a copy with fixed ids and metadata, and no widgets or progress bars."""
    notebook = copy.deepcopy(notebook)
    notebook.metadata = nbformat.from_dict(METADATA)
    notebook.nbformat_minor = 5
    seen: Counter[str] = Counter()
    for cell in notebook.cells:
        cell.source = cell.source.strip("\n")
        seen[cell.source] += 1
        cell.id = hashlib.sha256(
            f"{seen[cell.source]} {cell.source}".encode()
        ).hexdigest()[:8]
        cell.metadata = {
            key: cell.metadata[key] for key in CELL_METADATA if cell.metadata.get(key)
        }
        if cell.cell_type == "code":
            cell.outputs = _joined_streams(without_progress_bars(cell.outputs))
            for output in cell.outputs:
                output.get("data", {}).pop(WIDGET_VIEW, None)
    return notebook


def _joined_streams(outputs: list[NotebookNode]) -> list[NotebookNode]:
    """Join neighbouring pieces of printed text, which the kernel splits by time."""
    joined: list[NotebookNode] = []
    for output in outputs:
        if (
            joined
            and output.output_type == "stream"
            and joined[-1].get("name") == output.name
        ):
            joined[-1].text += output.text
        else:
            joined.append(output)
    return joined


def is_experiment(output: NotebookNode) -> bool:
    return output.get("data", {}).get("text/plain", "").startswith("Experiment (")


def complaints(notebook: NotebookNode) -> list[str]:
    """List the errors, warnings and failed experiments in a notebook's outputs."""
    found = []
    for cell in notebook.cells:
        for output in cell.get("outputs", []):
            data = output.get("data", {})
            text = data.get("text/plain", "")
            if output.output_type == "error" or output.get("name") == "stderr":
                found.append(
                    f"cell {cell.execution_count}: "
                    f"{output.get('text') or output.get('evalue')}"
                )
            elif is_experiment(output) and (
                "image/png" not in data or "Warning: " in text
            ):
                found.append(f"cell {cell.execution_count}: {text}")
    return found


def executed(path: Path) -> NotebookNode:
    """Run the notebook in a fresh kernel, in its own folder, and return it."""
    notebook = nbformat.read(path, as_version=4)
    resources = {"metadata": {"path": str(path.parent)}}
    return NotebookClient(
        notebook, kernel_name="python3", timeout=600, resources=resources
    ).execute()


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("notebooks", nargs="*", help="numbers or paths; all by default")
    failed = False
    for path in find_notebooks(parser.parse_args(arguments).notebooks):
        try:
            notebook = normalised(executed(path))
            problems = complaints(notebook)
        except CellExecutionError as error:
            problems = [str(error)]
        if problems:
            failed = True
            print(
                f"{path.name} is left as it was:", *problems, sep="\n", file=sys.stderr
            )
        else:
            path.write_text(
                nbformat.writes(notebook) + "\n", encoding="utf-8", newline="\n"
            )
            print(f"Stored {path.name}")
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())

"""Grade the worked solutions that are folded below a notebook's exercises."""

import ast
import re
from collections.abc import Iterable, Iterator
from typing import Any

from nbformat import NotebookNode

from kerneltools.teaching import checks
from scripts.run_notebook import Output, is_plain_python

_SOLUTION = re.compile(r"<details>.*?```python\n(.*?)```.*?</details>", re.DOTALL)


def solution_in(cell: NotebookNode) -> str | None:
    """The code that is folded in a Markdown cell, if there is any."""
    found = cell.cell_type == "markdown" and _SOLUTION.search(cell.source)
    return found[1] if found else None


def graded_solutions(outputs: Iterable[Output]) -> Iterator[tuple[str, checks.Verdict]]:
    """Run each solution, repeat the check above it, and yield its id and verdict."""
    solved: dict[str, Any] = {}
    waiting: list[ast.Call] = []
    for output in outputs:
        if is_plain_python(output.cell):
            waiting += _check_calls(output.cell.source)
        elif waiting and (solution := solution_in(output.cell)):
            label, answer = waiting.pop().args
            exercise, scope = ast.literal_eval(label), output.names | solved
            exec(compile(solution, f"<solution {exercise}>", "exec"), scope)
            declared = checks.declared(exercise[:2])[exercise]
            yield exercise, checks.grade(declared, eval(ast.unparse(answer), scope))
            # A later exercise may build on this one's answer.
            used = {node.id for node in ast.walk(answer) if isinstance(node, ast.Name)}
            solved |= {name: scope[name] for name in used & scope.keys()}


def _check_calls(source: str) -> list[ast.Call]:
    calls = (node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Call))
    return [call for call in calls if ast.unparse(call.func) == "teaching.check"]

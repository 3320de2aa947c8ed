"""Detect that a cell has been run again, so that its old widgets can be closed."""

from collections.abc import Hashable
from typing import NamedTuple

from IPython.core.getipython import get_ipython


class Origin(NamedTuple):
    """The cell that made an output, and which run of that cell it was."""

    cell: str
    run: Hashable

    def replaces(self, earlier: "Origin") -> bool:
        return self.cell == earlier.cell and self.run != earlier.run


def origin(name: str) -> Origin:
    """Name the running cell by its id, or its code; outside a kernel, by `name`."""
    request = getattr(get_ipython(), "parent_header", None)
    if not request or "code" not in request["content"]:
        return Origin(name, object())
    cell = request["metadata"].get("cellId") or request["content"]["code"]
    return Origin(cell, request["header"]["msg_id"])

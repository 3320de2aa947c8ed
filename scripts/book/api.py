"""Corrections to what autodoc and napoleon make of the package's docstrings."""

import re
from typing import Any

from sphinx.application import Sphinx


def keep_colons(
    app: Sphinx, kind: str, name: str, item: Any, options: Any, lines: list[str]
) -> None:
    """Give a property an empty type, or napoleon takes all before a colon for one."""
    if kind in ("property", "attribute") and lines:
        lines[0] = f": {lines[0]}"


def link_pages(
    app: Sphinx, kind: str, name: str, item: Any, options: Any, lines: list[str]
) -> None:
    """Make a link of each page that a docstring names, such as docs/methods.md."""
    lines[:] = [
        re.sub(r"`*\bdocs/([\w-]+)\.md`*", r":doc:`/docs/\1`", x) for x in lines
    ]


def hide_private_fields(
    app: Sphinx,
    kind: str,
    name: str,
    item: Any,
    options: Any,
    signature: str | None,
    returns: str | None,
) -> tuple[str | None, str | None]:
    """Leave a dataclass's underscored fields out of its signature."""
    return signature and re.sub(r", _\w+(=\w+)?", "", signature), returns

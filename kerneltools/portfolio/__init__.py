"""What the user gave: immutable, validated, and with no numerics."""

from importlib import import_module
from typing import Any

from .book import LoanBook
from .validation import PortfolioError

__all__ = ["LoanBook", "Portfolio", "PortfolioError"]


def __getattr__(name: str) -> Any:
    """`Portfolio` was released from here. It builds on this folder, so loads late."""
    if name == "Portfolio":
        return import_module("kerneltools").Portfolio
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

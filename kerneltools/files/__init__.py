"""Users' files in, results out."""

from .example import example_files
from .reading import read_portfolio
from .saving import save_allocation

__all__ = ["example_files", "read_portfolio", "save_allocation"]

"""The made-up loan book that ships with the package."""

from pathlib import Path


def example_files() -> tuple[Path, Path]:
    """The paths of a made-up loan book and its correlation: two CSV templates.

    No borrower in the book exists, and no number in it was measured.

    Examples
    --------
    >>> import kerneltools as kt
    >>> [path.name for path in kt.example_files()]
    ['made-up-book.csv', 'made-up-correlation.csv']
    """
    folder = Path(__file__).with_name("data")
    return folder / "made-up-book.csv", folder / "made-up-correlation.csv"

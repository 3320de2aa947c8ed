"""Print the tables of docs/performance.md.

python -m scripts.benchmark                  # all of them: about two hours, and 8 GB
python -m scripts.benchmark speed accuracy   # or some
"""

import argparse

from scripts import benchmark_notebooks

from . import (
    calibration,
    large_books,
    lattices,
    methods,
    ordinary_books,
    scenarios,
    wider_models,
    workers,
)
from .measure import print_table


def main() -> None:
    modules = [methods, wider_models, lattices, ordinary_books, large_books, workers]
    modules += [scenarios, calibration]
    tables = {table.__name__: table for module in modules for table in module.TABLES}
    names = [*tables, "notebooks"]
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("tables", nargs="*", help=", ".join(names))
    chosen = parser.parse_args().tables or names
    if unknown := set(chosen) - set(names):
        parser.error(
            f"no table is called {', '.join(unknown)}; choose from {', '.join(names)}"
        )
    for name in chosen:
        if name == "notebooks":
            print("\n## Notebooks and experiments\n")
            benchmark_notebooks.main()
        else:
            print_table(str(tables[name].__doc__), tables[name]())


if __name__ == "__main__":
    main()

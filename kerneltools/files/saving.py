"""`save_allocation`: a result as a CSV table or an xlsx workbook."""

import csv
import errno
import io
import math
import os
import re
import secrets
import shutil
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ..allocation import Allocation
from .report.tables import asset_table, format_version
from .report.versions import CSV_EXPOSURE
from .report.workbook import workbook


def save_allocation(
    result: Allocation,
    path: str | os.PathLike[str],
    *,
    title: str | None = None,
    by: str | Sequence[str] = (),
    progress: bool = True,
) -> None:
    """Save an allocation. If that fails, a file already at `path` is left whole.

    Parameters
    ----------
    result : Allocation
    path : path
        With the suffix ``.xlsx``, a workbook that opens on a one-page ``overview``. Its
        tables are the sheets ``summary``, ``assets``, ``sectors``, ``settings`` and
        ``correlation``, from which `read_portfolio` gets the portfolio back; and
        ``obligors``, if it has borrowers. With ``.csv``, the assets alone. CSV cannot
        mark a cell as text, so there a name that a spreadsheet would run as a formula
        gets a leading apostrophe. A result of `allocate_scenarios` has no inputs to
        save, and so no ``correlation``.
    title : str, optional
        The heading of the workbook's overview.
    by : str or list of str, optional
        Columns of the portfolio's ``details``. Each gets a sheet of `Allocation.by`.
    progress : bool
        Whether a workbook that takes over two seconds shows a progress bar. For a very
        large book, CSV is much faster.
    """
    if not isinstance(result, Allocation):
        raise ValueError(
            f"result must come from allocate(); got {type(result).__name__}"
        )
    suffix = Path(path).suffix.lower() if isinstance(path, str | os.PathLike) else ""
    if suffix not in (".csv", ".xlsx"):
        raise ValueError(f"path must end in .csv or .xlsx; got {path!r}")
    by = [by] if isinstance(by, str) else list(() if by is None else by)
    if not all(isinstance(each, str) for each in (title or "", *by)):
        raise ValueError('title is text, and by lists columns, as in by=["Branch"]')
    if suffix == ".csv" and (title or by):
        raise ValueError("title and by need a workbook; end the path in .xlsx")
    path = Path(path).expanduser().resolve()
    if not path.parent.is_dir():
        raise FileNotFoundError(f"there is no folder {path.parent}; make it first")
    if path.exists() and not os.access(path, os.W_OK):
        raise PermissionError(f"{path} is read-only; save under another name")
    content = (
        _csv(result) if suffix == ".csv" else workbook(result, title, by, progress)
    )
    _replace(path, content)


def _replace(path: Path, content: bytes) -> None:
    draft = path.with_name(f".{secrets.token_hex(8)}.tmp")
    try:
        with draft.open("xb") as file:
            if path.is_file():
                shutil.copymode(path, draft)
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        try:
            draft.replace(path)
        except OSError as error:
            # Windows, and its shared folders, refuse while a program has the file.
            if not (isinstance(error, PermissionError) or error.errno == errno.EBUSY):
                raise
            raise PermissionError(
                f"{path} could not be replaced, and is as it was. If it is open in "
                "Excel or another program, close it and save again, or save under "
                "another name"
            ) from None
    finally:
        draft.unlink(missing_ok=True)


def _csv(result: Allocation) -> bytes:
    def cell(value: Any) -> Any:
        if isinstance(value, str) and re.match(r"\s*[=+\-@]|[\t\r]", value):
            return f"'{value}"
        return None if isinstance(value, float) and math.isnan(value) else value

    table = asset_table(result)
    if (number := format_version(result.portfolio)) > 1:
        headers = list(table.columns)  # a detail may be called exposure too
        if result.portfolio is not None:
            headers[headers.index("exposure")] = CSV_EXPOSURE
        table = table.set_axis(headers, axis=1)
    if number == 2:  # in the place that it has always had
        table.insert(headers.index("economic_capital"), "format_version", number)
    rows = [[table.index.name, *table.columns], *table.itertuples(name=None)]
    text = io.StringIO()
    csv.writer(text, quoting=csv.QUOTE_NONNUMERIC).writerows(
        map(cell, row) for row in rows
    )
    # Without a byte-order mark, Excel assumes a code page.
    return text.getvalue().encode("utf-8-sig", "replace")

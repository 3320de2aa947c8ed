"""From a path, an open file, an upload or a DataFrame to rows of cells."""

import gzip
import io
import os
import re
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import IO, Any

import pandas as pd

from ...portfolio import PortfolioError
from .decoding import decoded
from .delimited import text_sheet
from .sheet import Sheet, limit
from .workbooks import is_workbook, workbook_sheets

Source = (
    str
    | os.PathLike[str]
    | IO[Any]
    | bytes
    | bytearray
    | memoryview
    | Mapping[str, Any]
    | pd.DataFrame
)

_CHUNK = 2**16  # read(n) sets n bytes aside, however few there are
#: How other formats begin, what they are called, and what in pandas reads them.
_OTHER_FORMATS = (
    (r'\s*\{\s*".*\}\s*\n\s*\{', "JSON Lines", "read_json(path, lines=True)"),
    (r'\s*(\[\s*[\[{]|\{\s*")', "JSON", "read_json(path)"),
    (
        r"(?is)\s*(?=<).*<(!doctype html|html|table(?![^>]*ss:))\b",
        "HTML",
        "read_html(path)[0]",
    ),
    (r"(?s)\s*<\?xml.*:office:", "a workbook in XML", ""),
    (r"\s*<\?xml", "XML", "read_xml(path)"),
    ("PAR1", "Parquet", "read_parquet(path)"),
    ("ARROW1", "Feather", "read_feather(path)"),
    ("<stata_dta>", "a Stata file", "read_stata(path)"),
    ("SQLite format", "an SQLite database", "read_sql(query, connection)"),
    ("%PDF", "a PDF", ""),
    ("BZh.1AY|.?7zXZ|7z\xbc\xaf|Rar!", "an archive", ""),
)


def read_sheets(source: Source | Sheet, encoding: str | None = None) -> list[Sheet]:
    """A workbook's sheets, or anything else as one. Content decides, not suffix."""
    if isinstance(source, Sheet):
        return [source]
    if isinstance(source, pd.DataFrame):
        return [_frame_sheet(source)]
    name, data = content_of(source)
    if isinstance(data, bytes) and data.startswith(b"\x1f\x8b"):
        try:
            data = _read_to_end(
                f"{name}, unpacked,", gzip.GzipFile(fileobj=io.BytesIO(data))
            )
        except (OSError, EOFError, zlib.error) as error:
            raise PortfolioError(
                f"{name} is a damaged gzip file ({error}); compress it again"
            ) from None
    if not data or data.isspace():
        raise PortfolioError(
            f"{name} is empty; save it again, or rewind it if it is open and has been "
            "read"
        )
    if isinstance(data, str):
        text, how = data, "text"
    elif is_workbook(data):
        return workbook_sheets(name, data)
    else:
        _refuse_other_formats(name, data[:4000].decode("latin-1"))
        text, how = decoded(name, data, encoding)
    _refuse_other_formats(name, text[:4000].lstrip("\ufeff"))
    return [text_sheet(name, text, how)]


def is_upload(source: Any) -> bool:
    """Whether this is an ipywidgets.FileUpload's value with one file, or that file."""
    return _upload(source) is not None


def _upload(source: Any) -> Mapping[str, Any] | None:
    if isinstance(source, tuple | list) and len(source) == 1:
        source = source[0]
    if isinstance(source, Mapping) and len(source) == 1:
        ((name, file),) = source.items()
        if isinstance(file, Mapping):  # ipywidgets 7 lists its files by name
            source = {"name": name, **file}
    return source if isinstance(source, Mapping) and "content" in source else None


def _refuse_other_formats(name: str, start: str) -> None:
    for opening, kind, reader in _OTHER_FORMATS:
        if re.match(opening, start):
            remedy = f"pass the DataFrame from pandas.{reader}, or " * bool(reader)
            raise PortfolioError(
                f"{name} is {kind}; {remedy}save the table as xlsx or CSV"
            )


def content_of(source: Any) -> tuple[str, bytes | str]:
    """A source's name, and all that it holds."""
    if upload := _upload(source):
        return upload.get("name", "the file"), content_of(upload["content"])[1]
    if isinstance(source, bytes | bytearray | memoryview):
        limit("the file", memoryview(source).nbytes, "bytes")
        return "the file", bytes(source)
    if isinstance(source, str) and re.search(r"^\w\w+://|\n", source):
        raise PortfolioError(
            f"{source[:60]!r} is not the path of a local file; download an address "
            "first, and wrap a table's own text in io.StringIO"
        )
    if isinstance(source, str | os.PathLike):
        path = Path(source).expanduser()
        limit(path.name, path.stat().st_size, "bytes")
        with path.open("rb") as file:
            return content_of(file)
    if not hasattr(source, "read"):
        raise PortfolioError(
            "give a path, an open file, one upload, bytes or a DataFrame; got "
            f"{source!r:.60}"
        )
    name = (
        Path(source.name).name if isinstance(getattr(source, "name", None), str) else ""
    )
    name = name or "the file"
    try:
        return name, _read_to_end(name, source)
    except PortfolioError:
        raise
    except UnicodeError:
        raise PortfolioError(
            f'{name} is not in the encoding it was opened with; open it with "rb"'
        ) from None
    # A stream may be closed, or be unpacking something that is damaged.
    except Exception as error:
        raise PortfolioError(
            f"{name} could not be read to its end ({error})"
        ) from error


def _read_to_end(name: str, stream: Any) -> bytes | str:
    """All of a stream. One `read` of a pipe or a socket gives only what has arrived."""
    chunks, size = [], 0
    while chunk := stream.read(_CHUNK):
        chunks.append(chunk)
        limit(name, size := size + len(chunk), "bytes")
    if chunk is None:
        raise PortfolioError(
            f"{name} is a stream that does not wait for its data; make it blocking"
        )
    return "".join(chunks) if isinstance(chunk, str) else b"".join(chunks)


def _frame_sheet(frame: pd.DataFrame) -> Sheet:
    limit("the DataFrame", len(frame), "rows")
    limit("the DataFrame", frame.size, "cells")
    if any(frame.index.names) or not frame.index.equals(pd.RangeIndex(len(frame))):
        names = [None if name in frame.columns else name for name in frame.index.names]
        frame = frame.rename_axis(names).reset_index(allow_duplicates=True)
    body = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    return Sheet([list(frame.columns), *body], "a DataFrame", first_row=0)

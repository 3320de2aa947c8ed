"""`read_portfolio`: from a file to a portfolio, or to one error listing every fault."""

from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any, Literal

import pandas as pd
from numpy.typing import ArrayLike

from ..model import Portfolio
from ..portfolio import PortfolioError
from ..portfolio.validation import MAX_RHO, checked_degrees_of_freedom
from .loans.book import read_book
from .loans.columns import checked_columns
from .loans.correlation import correlation_sheets
from .loans.layout import find_table
from .loans.other_sheets import sheet_or_source
from .report.versions import report_columns, report_settings
from .sheets.header import named_sheets
from .sheets.sources import Source, read_sheets


def read_portfolio(
    source: Source,
    correlation: Source | ArrayLike | None = None,
    *,
    columns: Mapping[str, str | None] | None = None,
    lgd: float | None = None,
    lgd_variance: float | None = None,
    rho: float | Literal["basel"] | None = None,
    ratings: Source | Mapping[Any, float] | pd.Series | None = None,
    weights: Sequence[str] | Mapping[str, str] | None = None,
    sheet: str | None = None,
    decimal: Literal[".", ","] | None = None,
    encoding: str | None = None,
    lgd_rho: float | None = None,
    degrees_of_freedom: float | None = None,
) -> Portfolio:
    """Read a loan book as people save it. Nothing that changes the answer is guessed.

    Parameters
    ----------
    source : path, open file, bytes, upload or DataFrame
        CSV, TSV, xlsx, xls or ods, plain or gzipped, with a row for each asset. A
        string is a local path. The limit is 1 GB once unpacked, 2,097,152 rows and 50
        million cells.
    correlation : path, open file, bytes, upload, DataFrame, array or float
        Between the sectors, matched by name; one number serves every pair. It may be
        left out if there is one sector, or if the workbook has a sheet called
        "correlation". A string may also name another sheet of the book's workbook.
    columns : dict, optional
        From field to your header, such as ``{"exposure": "Balance"}``; None in place of
        a header ignores the file's column. The fields are ``id``, ``obligor``,
        ``sector``, ``exposure``, ``pd``, ``rating``, ``lgd`` or ``recovery_rate``,
        ``lgd_variance`` or ``lgd_sd``, ``rho`` or ``loading``, ``lgd_rho`` and
        ``degrees_of_freedom``. With ``{"obligor": None}`` every row defaults
        separately, whoever its borrower is.
    lgd, lgd_variance : float, optional
        For every asset, where the file has no such column. With no variance, LGDs are
        fixed.
    rho : float or "basel", optional
        The asset correlation, where the file has none. Basel's corporate formula falls
        from 0.24 to 0.12 as the PD rises.
    ratings : dict, Series, DataFrame or file, optional
        Each rating's PD, where the file has ratings and no PDs. A string may also name
        a sheet of the book's workbook.
    weights : list or dict, optional
        The factor weight columns, or a dict from factor to header. By default, the
        columns named after the correlation's factors.
    sheet : str, optional
        The book's sheet, where several hold one.
    decimal : {".", ","}, optional
        The book's decimal mark, where its numbers leave that open.
    encoding : str, optional
        The code page of files that are not Unicode, such as ``"cp1250"``. By default,
        Windows-1252.
    lgd_rho : float, optional
        For every asset, where the file has no such column: how closely an LGD follows
        its factor, from 0 to below 1. It needs an LGD variance.
    degrees_of_freedom : float, optional
        For a t copula, where the file has no such column. By default it is Gaussian.

    Returns
    -------
    Portfolio
        Its display and its ``notes`` say what was read and what was assumed. Its
        ``details`` hold the file's other columns.

    Raises
    ------
    PortfolioError
        A ValueError that lists the faults, each with its row, column, value and remedy.

    Warns
    -----
    AccuracyWarning
        If a valid book looks unintended, as when its last row is as large as all the
        others together. Every allocation of the portfolio repeats the warning.

    Examples
    --------
    >>> import kerneltools as kt
    >>> book = b'''Name;Sector;EAD;PD (%)
    ... Mill;Industry;1.000.000;2,5
    ... Shop;Retail;40.000;1'''
    >>> kt.read_portfolio(book, correlation=0.5, lgd=0.4, rho="basel").expected_losses()
    array([10000.,   160.])
    """
    named = checked_columns(columns)
    _check_keywords(lgd, lgd_variance, rho, lgd_rho, decimal, encoding)
    keywords = {
        "lgd": lgd,
        "lgd_variance": lgd_variance,
        "rho": rho,
        "lgd_rho": lgd_rho,
        "degrees_of_freedom": checked_degrees_of_freedom(degrees_of_freedom),
    }
    sheets = read_sheets(source, encoding)
    if settings := report_settings(sheets):  # its sheets by group are no books
        sheets = [s for s in sheets if s.name == sheet or not s.name.startswith("by ")]
    chosen = named_sheets(sheets, sheet)
    correlation = sheet_or_source(correlation, sheets, "correlation")
    ratings = sheet_or_source(ratings, sheets, "ratings")
    headers = {name: field for field, name in named.items() if name}
    table = find_table(
        chosen, [{"exposure"}, {"pd", "rating"}], headers, "choose one with sheet="
    )
    others = [each for each in sheets if each is not table.sheet]
    beside = correlation_sheets(others)
    book = read_book(
        table,
        others,
        beside[0] if correlation is None and len(beside) == 1 else correlation,
        columns={**report_columns(table), **named},
        keywords={name: given for name, given in keywords.items() if given is not None},
        ratings=ratings,
        weights=weights,
        decimal=decimal,
        encoding=encoding,
    )
    if settings.get("unit"):
        book.details.attrs["unit"] = str(settings["unit"])
    return book


def _check_keywords(
    lgd: Any, lgd_variance: Any, rho: Any, lgd_rho: Any, decimal: Any, encoding: Any
) -> None:
    problems = [
        f"{name} must be one number from 0 to {most}{alternative}; got {value!r}"
        for name, value, most, alternative in (
            ("lgd", lgd, 1, ", such as 0.45"),
            ("lgd_variance", lgd_variance, 0.25, ""),
            ("lgd_rho", lgd_rho, MAX_RHO, ", such as 0.25"),
            (
                "rho",
                None if str(rho).lower() == "basel" else rho,
                MAX_RHO,
                ', or "basel"',
            ),
        )
        if value is not None
        and (
            isinstance(value, bool)
            or not isinstance(value, Real)
            or not 0 <= float(value) <= most
        )
    ]
    if decimal not in (None, ".", ","):
        problems.append(f'decimal must be "." or ","; got {decimal!r}')
    try:
        "a".encode("utf-8" if encoding is None else encoding)
    except (LookupError, TypeError, ValueError):
        problems.append(
            f'encoding must name a code page, such as "cp1250"; got {encoding!r}'
        )
    if problems:
        raise PortfolioError(problems)

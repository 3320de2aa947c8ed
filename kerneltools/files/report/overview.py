"""The page that a report opens on, which must stand alone: for a risk officer."""

import datetime
from importlib.metadata import version

import pandas as pd

from ..._formatting import counted, format_amount, largest_first
from ...allocation import Allocation
from ...methods import METHODS
from ...model import Portfolio
from ...portfolio.notes import caveats
from ...screening.vocabulary import SNAPSHOT_HEADING
from ..sheets.units import stem
from .cells import Page, amount_format
from .layout import Layout
from .tables import borrower_names

_MOST_GROUPS, _MOST_CONTRIBUTORS = 12, 10  # what fits on one page
_HEADERS = {
    "exposure": "Exposure",
    "exposure_share": "Exposure share",
    "expected_loss": "Expected loss",
    "economic_capital": "Capital",
    "capital_share": "Capital share",
    "es_contribution": "Part of ES",
}


def write_overview(page: Page, result: Allocation, title: str | None) -> None:
    layout, amounts = Layout(page), amount_format(result.expected_shortfall, 4)
    layout.heading(title or "Capital allocation", 18)
    layout.paragraph(_introduction(result))

    layout.heading("The whole")
    for name, value, meaning in _headline_numbers(result):
        layout.figure(name, value, amounts, meaning, bold=name == "Economic capital")

    layout.heading("Warnings and assumptions")
    notes = () if result.portfolio is None else result.portfolio.notes
    for message in [*result.warnings, *caveats(notes)] or ["There are none."]:
        layout.paragraph(message)

    sectors, top = _sectors(result), _top_contributors(result)
    if len(sectors) > 1:
        layout.heading(f"Capital by {str(sectors.index.name).lower()}")
        layout.table(sectors, amounts, total=True)
        layout.chart(sectors, below=1)
    layout.heading("The largest users of capital")
    layout.table(top, amounts)
    layout.paragraph(
        f"These {len(top)} use {top['Capital share'].sum():.0%} of the capital. A "
        "part's capital is its contribution to VaR, by Euler's rule, less its expected "
        "loss. The last column is its contribution to expected shortfall (ES)."
    )
    if len(sectors) == 1:
        layout.chart(top, below=1)


def _introduction(result: Allocation) -> str:
    book, size, unit = result.portfolio, len(result.assets), None
    if book is None:
        what = f"{counted(size, 'position')} in {result.scenarios:,} scenarios"
        how = f"estimated from those scenarios ({result.method})"
    else:
        what = (
            f"{counted(size, 'loan')} in {counted(len(result.sectors), 'sector')}, "
            f"with a total exposure of {format_amount(book.exposure.sum())}"
        )
        what += "".join(f" ({name}: {value})" for name, value in _dates(book))
        nu, unit = book.degrees_of_freedom, book.details.attrs.get("unit")
        copula = "Gaussian copula" if nu is None else f"t copula ({nu:g} d.f.)"
        how = (
            f"for one year of defaults under a {copula} with "
            f"{counted(len(book.factors), 'factor')}, "
            f"{METHODS[result.method].description}"
        )
    today = datetime.date.today()
    return (
        f"This report divides the capital for {what}. The confidence level is "
        f"{100 * result.alpha:.6g}%. The figures are {how}. Amounts are in "
        f"{unit or 'the units of the input'}. Saved on {today.day} {today:%B %Y}, with "
        f"kerneltools {version('kerneltools')}."
    )


def _dates(book: Portfolio) -> list[tuple[str, str]]:
    """The details that say which date or scenario the whole book is of."""
    return [
        (str(name), str(column.iloc[0]))
        for name, column in book.details.items()
        if SNAPSHOT_HEADING.search(stem(str(name))) and column.nunique() == 1
    ]


def _headline_numbers(result: Allocation) -> list[tuple[str, float, str]]:
    def error_note(error: float) -> str:
        rounded = format_amount(float(f"{error:.2g}"))
        return "" if result.scenarios is None else f" Standard error {rounded}."

    tail, book = f"{100 * (1 - result.alpha):.6g}%", result.portfolio
    cases = "scenarios" if book is None else "years"
    rows = [
        (
            "Value-at-risk (VaR)",
            result.var,
            f"Exceeded in {tail} of {cases}.{error_note(result.var_se)}",
        ),
        (
            "Expected shortfall (ES)",
            result.expected_shortfall,
            f"The mean of the worst {tail}.{error_note(result.expected_shortfall_se)}",
        ),
        ("Expected loss", result.expected_loss, f"The mean loss over all {cases}."),
    ]
    if book is not None and (gone := book.pd == 1).any():
        meaning = (
            f"On {counted(gone.sum(), 'loan')} with a PD of 100%, whose exposure is "
            f"{format_amount(book.exposure[gone].sum())}."
        )
        rows.append(("of which in default", book.expected_losses() @ gone, meaning))
    return [
        *rows,
        ("Economic capital", result.economic_capital, "VaR less expected loss."),
    ]


def _sectors(result: Allocation) -> pd.DataFrame:
    book = result.portfolio
    table = _shown(result.sectors if book is None else result.by(book.sector))
    if len(table) > _MOST_GROUPS:
        table, rest = table.iloc[: _MOST_GROUPS - 1], table.iloc[_MOST_GROUPS - 1 :]
        table = pd.concat([table, rest.sum().to_frame(f"{len(rest):,} others").T])
    return table.rename_axis("Group" if book is None else "Sector")


def _top_contributors(result: Allocation) -> pd.DataFrame:
    book = result.portfolio
    if book is None:
        return _shown(result.assets).head(_MOST_CONTRIBUTORS).rename_axis("Position")
    keys = book.ids if book.obligor is None else book.obligor
    table, names = (
        _shown(result.by(keys)).head(_MOST_CONTRIBUTORS),
        borrower_names(book),
    )
    table.index = pd.Index(
        [f"{names[key]} ({key})" if names.get(key) else key for key in table.index]
    )
    return table.rename_axis("Loan" if book.obligor is None else "Borrower")


def _shown(parts: pd.DataFrame) -> pd.DataFrame:
    """Under plain headers, with the most capital first."""
    if "exposure" in parts:
        parts = parts.assign(exposure_share=parts["exposure"] / parts["exposure"].sum())
    table = parts.filter(list(_HEADERS)).rename(columns=_HEADERS)
    return table.loc[largest_first(table["Capital"])]

"""The page that a report opens on: the allocation in plain words, for a manager."""

import datetime
from importlib.metadata import version
from typing import Any

import pandas as pd

from ..._formatting import format_amount, largest_first
from ...allocation import Allocation
from ...methods import METHODS
from .cells import ACCENT, HEADER, Page, amount_format, xml_text

_MOST_SECTORS, _MOST_CONTRIBUTORS = 8, 10
_WIDTHS = (26, 15, 15, 15, 15, 15)  # in characters
_CHART_ROWS = 12


class _Overview:
    """Writes the page from top to bottom, and tracks the current row."""

    def __init__(self, page: Page) -> None:
        self.page, self.row = page, 0

    def heading(self, text: str, size: int = 12) -> None:
        self.row += self.row > 0
        self.page.sheet.set_row(self.row, 1.5 * size)
        self.page.write(self.row, 0, text, bold=True, font_size=size, font_color=ACCENT)
        self.row += 1

    def paragraph(self, text: str, first: int = 0) -> None:
        self.page.fit_row(self.row, text, sum(_WIDTHS[first:]))
        sheet = self.page.sheet
        style = {"text_wrap": True, "valign": "top", "indent": int(first > 0)}
        last = len(_WIDTHS) - 1
        sheet.merge_range(self.row, first, self.row, last, "", self.page.style(**style))
        self.page.write(self.row, first, text, **style)
        self.row += 1

    def table(self, table: pd.DataFrame, amounts: str) -> None:
        self.page.write(self.row, 0, table.index.name, **HEADER)
        for column, header in enumerate(table.columns, 1):
            self.page.write(self.row, column, header, **HEADER, align="right")
        for name, *values in table.itertuples(name=None):
            self.row += 1
            self.page.write(self.row, 0, name, align="left")
            for column, value in enumerate(values, 1):
                shown = "0.0%" if "share" in table.columns[column - 1] else amounts
                self.page.write(self.row, column, value, num_format=shown)
        self.row += 1

    def chart(self, table: pd.DataFrame, below: int = 0) -> None:
        """Bars of the shares in `table`, which ended `below` rows up."""
        name, last = self.page.sheet.name, self.row - below - 1
        first = last - len(table) + 1
        chart = self.page.book.add_chart({"type": "column"})
        for header, color in ("Exposure share", "#999999"), ("Capital share", ACCENT):
            if header in table:
                column = list(table).index(header) + 1
                series = {
                    "name": header,
                    "categories": [name, first, 0, last, 0],
                    "values": [name, first, column, last, column],
                    # For previews. XlsxWriter cannot look up rows that are on disk.
                    "categories_data": [xml_text(label) for label in table.index],
                    "values_data": table[header].fillna(0).tolist(),
                    "fill": {"color": color},
                    "gap": 80,
                }
                chart.add_series(series)
        grid = {"visible": True, "line": {"color": "#DDDDDD"}}
        chart.set_y_axis({"num_format": "0%", "major_gridlines": grid})
        chart.set_x_axis({"label_position": "low"})
        chart.set_title({"none": True})
        chart.set_chartarea({"border": {"none": True}})
        # A character is 7 pixels wide, and a row 20 high.
        chart.set_size({"width": 7 * sum(_WIDTHS), "height": 20 * _CHART_ROWS - 10})
        about = {"y_offset": 8, "description": "The shares in the table above, as bars"}
        self.page.sheet.insert_chart(self.row, 0, chart, about)
        self.row += _CHART_ROWS - 1


def write_overview(page: Page, result: Allocation) -> None:
    page.sheet.hide_gridlines(2)
    page.sheet.fit_to_pages(1, 1)
    for column, width in enumerate(_WIDTHS):
        page.sheet.set_column(column, column, width)
    overview, amounts = _Overview(page), amount_format(result.expected_shortfall, 4)

    overview.heading("Capital allocation", 18)
    overview.paragraph(_introduction(result))

    overview.heading("The whole")
    for name, value, meaning in _headline_numbers(result):
        bold = name == "Economic capital"
        page.write(overview.row, 0, name, bold=bold, valign="top")
        page.write(overview.row, 1, value, bold=bold, valign="top", num_format=amounts)
        overview.paragraph(meaning, first=2)

    sectors, top = _sectors(result), _top_contributors(result)
    if len(sectors) > 1:
        overview.heading(f"Capital by {str(sectors.index.name).lower()}")
        overview.table(sectors, amounts)
        overview.chart(sectors)
    overview.heading("The largest users of capital")
    overview.table(top, amounts)
    overview.paragraph(
        f"These {len(top)} use {top['Capital share'].sum():.0%} of the capital. A "
        "part's capital is its contribution to VaR, by Euler's rule, less its expected "
        "loss. The last column is its contribution to expected shortfall (ES)."
    )
    if len(sectors) == 1:
        overview.chart(top, below=1)

    overview.heading("Warnings")
    for message in result.warnings or ["There are none."]:
        overview.paragraph(message)


def _introduction(result: Allocation) -> str:
    book, size = result.portfolio, len(result.assets)
    if book is None:
        what = f"{_counted(size, 'position')} in {result.scenarios:,} scenarios"
        how = f"estimated from those scenarios ({result.method})"
    else:
        what = (
            f"{_counted(size, 'loan')} in {_counted(len(result.sectors), 'sector')}, "
            f"with a total exposure of {format_amount(book.exposure.sum())}"
        )
        nu = book.degrees_of_freedom
        copula = "Gaussian copula" if nu is None else f"t copula ({nu:g} d.f.)"
        method = METHODS[result.method].description
        how = f"for one year of defaults under a {copula}, {method}"
    today = datetime.date.today()
    return (
        f"This report divides the capital for {what}. The confidence level is "
        f"{100 * result.alpha:.6g}%. The figures are {how}. Amounts are in the units "
        f"of the input. Saved on {today.day} {today:%B %Y}, with kerneltools "
        f"{version('kerneltools')}."
    )


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def _headline_numbers(result: Allocation) -> list[tuple[str, float, str]]:
    def error_note(error: float) -> str:
        rounded = format_amount(float(f"{error:.2g}"))
        return "" if result.scenarios is None else f" Standard error {rounded}."

    tail = f"{100 * (1 - result.alpha):.6g}%"
    cases = "scenarios" if result.portfolio is None else "years"
    return [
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
        ("Economic capital", result.economic_capital, "VaR less expected loss."),
    ]


def _sectors(result: Allocation) -> pd.DataFrame:
    book = result.portfolio
    table = _ranked(result.sectors, book, None if book is None else book.sector)
    if len(table) > _MOST_SECTORS:
        table, rest = table.iloc[: _MOST_SECTORS - 1], table.iloc[_MOST_SECTORS - 1 :]
        table = pd.concat([table, rest.sum().to_frame(f"{len(rest):,} others").T])
    return table.rename_axis("Group" if book is None else "Sector")


def _top_contributors(result: Allocation) -> pd.DataFrame:
    book = result.portfolio
    if book is None:
        table = _ranked(result.assets, None, None).rename_axis("Position")
    elif book.obligor is None:
        table = _ranked(result.assets, book, book.ids).rename_axis("Loan")
    else:
        table = _ranked(result.obligors, book, book.obligor).rename_axis("Borrower")
    return table.head(_MOST_CONTRIBUTORS)


def _ranked(parts: pd.DataFrame, book: Any, labels: pd.Index | None) -> pd.DataFrame:
    """The parts by their capital. `labels` gives the part of each loan in `book`."""
    columns = {}
    if labels is not None:
        exposure = pd.Series(book.exposure).groupby(labels.to_numpy(), sort=False).sum()
        columns = {"Exposure": exposure, "Exposure share": exposure / exposure.sum()}
    columns |= {
        "Capital": parts["economic_capital"],
        "Capital share": parts["capital_share"],
        "Part of ES": parts["es_contribution"],
    }
    table = pd.DataFrame(columns, parts.index)
    return table.loc[largest_first(table["Capital"])]

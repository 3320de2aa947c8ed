"""A page of headings, paragraphs, tables and charts, laid out from top to bottom."""

from typing import Any

import pandas as pd

from .cells import ACCENT, HEADER, Page, xml_text

_WIDTHS = (32, 15, 14, 14, 14, 13, 14)  # in characters


class Layout:
    """Writes the page from top to bottom, and tracks the current row."""

    def __init__(self, page: Page) -> None:
        self.page, self.row = page, 0
        page.sheet.hide_gridlines(2)
        page.sheet.fit_to_pages(1, 1)
        for column, width in enumerate(_WIDTHS):
            page.sheet.set_column(column, column, width)

    def heading(self, text: str, size: int = 12) -> None:
        self.row += self.row > 0
        self.paragraph(text, bold=True, font_size=size, font_color=ACCENT)

    def paragraph(self, text: str, first: int = 0, **style: Any) -> None:
        self.page.fit_row(self.row, text, sum(_WIDTHS[first:]), style.get("font_size"))
        style |= {
            "text_wrap": True,
            "valign": "top",
            "align": "left",
            "indent": min(first, 2),
        }
        cells = self.row, first, self.row, len(_WIDTHS) - 1
        self.page.sheet.merge_range(*cells, "", self.page.style(**style))
        self.page.write(self.row, first, text, **style)
        self.row += 1

    def figure(
        self, name: str, value: float, shown: str, meaning: str, bold: bool
    ) -> None:
        self.page.write(self.row, 0, name, bold=bold, valign="top")
        self.page.write(self.row, 1, value, bold=bold, valign="top", num_format=shown)
        self.paragraph(meaning, first=2)

    def table(self, table: pd.DataFrame, amounts: str, total: bool = False) -> None:
        self.page.write(self.row, 0, table.index.name, **HEADER)
        for column, header in enumerate(table.columns, 1):
            self.page.write(self.row, column, header, **HEADER, align="right")
        self.row += 1
        formats = ["0.0%" if "share" in header else amounts for header in table.columns]
        for name, *values in table.itertuples(name=None):
            self._row(name, values, formats)
        if total:
            self._row("Total", list(table.sum(min_count=1)), formats, bold=True, top=1)

    def _row(
        self, name: Any, values: list[float], formats: list[str], **style: Any
    ) -> None:
        self.page.fit_row(self.row, str(name), _WIDTHS[0])
        self.page.write(self.row, 0, name, align="left", text_wrap=True, **style)
        for column, (value, shown) in enumerate(zip(values, formats, strict=True), 1):
            self.page.write(self.row, column, value, num_format=shown, **style)
        self.row += 1

    def chart(self, table: pd.DataFrame, below: int = 0) -> None:
        """Bars of the shares in `table`, which ended `below` rows up."""
        name, last = self.page.sheet.name, self.row - below - 1
        first = last - len(table) + 1
        chart = self.page.book.add_chart({"type": "bar"})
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
        chart.set_x_axis(
            {"label_position": "high", "num_format": "0%", "major_gridlines": grid}
        )
        chart.set_y_axis({"label_position": "low", "reverse": True, "interval_unit": 1})
        chart.set_title({"none": True})
        chart.set_chartarea({"border": {"none": True}})
        rows = max(len(table) + 3, 6)
        # A character is 7 pixels wide, and a row 20 high.
        chart.set_size({"width": 7 * sum(_WIDTHS), "height": 20 * rows - 10})
        about = {"y_offset": 8, "description": "The shares in the table above, as bars"}
        self.page.sheet.insert_chart(self.row, 0, chart, about)
        self.row += rows

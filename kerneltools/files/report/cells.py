"""A report's cells: users' text stays text, and numbers get a readable format."""

import datetime
import math
import re
import textwrap
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

ACCENT = "#0072B2"
HEADER = {"bold": True, "font_color": "white", "bg_color": ACCENT, "valign": "top"}
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
#: XlsxWriter takes <r> for its own markup, and escapes only one of two overlapping
#: character codes such as _x0041_x0042_.
_MISWRITTEN = re.compile("^<r>|(_x[0-9A-Fa-f]{4}){2}_")
# In points: the usual type, a line of it, and the highest row that Excel takes.
_FONT, _LINE, _HIGHEST = 11, 15, 409
_MOST_DECIMALS = 6  # beyond them, an exponent is easier to read


class Page:
    """One of XlsxWriter's worksheets, written with styles given as keywords."""

    def __init__(self, book: Any, name: str) -> None:
        self.book, self.sheet = book, book.add_worksheet(name)
        self.sheet.set_paper(9)  # A4
        self.sheet.set_margins(0.5, 0.5, 0.6, 0.7)
        self.sheet.set_footer("&L&A&RPage &P of &N")
        self._styles: dict[tuple[tuple[str, Any], ...], Any] = {}

    def style(self, **properties: Any) -> Any:
        if (key := tuple(properties.items())) not in self._styles:
            self._styles[key] = self.book.add_format(properties)
        return self._styles[key]

    def fit_row(self, row: int, text: str, width: int, size: int | None = None) -> None:
        """Set a row's height to fit wrapped `text`, which not every program does."""
        scale = (size or _FONT) / _FONT
        lines = max(len(textwrap.wrap(text, int(width / scale))), 1)
        self.sheet.set_row(row, min(_LINE * scale * lines, _HIGHEST))

    def write(self, row: int, column: int, value: Any, **style: Any) -> None:
        if isinstance(value, Real) and math.isfinite(value):
            self.sheet.write_number(row, column, value, self.style(**style))
        elif value is None or isinstance(value, Real):
            self.sheet.write_blank(row, column, None, self.style(**style))
        elif isinstance(value, datetime.date):
            shown = self.style(**style | {"num_format": "yyyy-mm-dd"})
            self.sheet.write_datetime(row, column, value, shown)
        else:
            # The format "@" keeps it text after an edit, but shows long text as ####.
            text = xml_text(value)
            shown = self.style(**style | {"num_format": "@" if len(text) < 256 else 0})
            if _MISWRITTEN.search(text):  # safe as one run of text for each character
                self.sheet.write_rich_string(row, column, *text, shown)
            else:
                self.sheet.write_string(row, column, text, shown)


def xml_text(value: Any) -> str:
    """As text, with U+FFFD in place of each character that XML cannot hold."""
    return _NOT_XML.sub("\ufffd", str(value))


def amount_format(values: ArrayLike, digits: int = 3) -> str:
    """One number format for a column, which shows a typical value to so many digits."""
    sizes = np.abs(np.asarray(values, dtype=float))
    sizes = sizes[np.isfinite(sizes) & (sizes > 0)]
    magnitude = math.floor(math.log10(np.median(sizes))) if sizes.size else digits
    decimals = max(digits - 1 - magnitude, 0)
    if decimals > _MOST_DECIMALS:
        return "0.0E+00"
    return f"#,##0.{'0' * decimals}".rstrip(".")

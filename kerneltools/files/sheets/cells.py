"""What a cell says: its text, or its number in any of the usual ways to write one."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from decimal import Decimal
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._checks import Floats
from .currencies import MONEY, currency_code, currency_in

#: The power of ten that each unit stands for.
UNITS = {
    "%": -2,
    "pct": -2,
    "percent": -2,
    "percentage": -2,
    "‰": -3,
    "bp": -4,
    "bps": -4,
}
_FORMATTED = re.compile(
    rf"(?P<sign>[-+]?) ?(?P<before>{MONEY})? ?"
    r"(?P<body>[-+]?[\d.,][\d.,' ]*?(e[-+]?\d{1,3})?)"
    rf" ?((?P<unit>{'|'.join(UNITS)})|(?P<after>{MONEY}))?"
)
_PLAIN = re.compile(r"[0-9]+|(0|[0-9]{4,})[.,][0-9]+|[0-9]+[.,]([0-9]{1,2}|[0-9]{4,})")
_GRAMMAR = {
    mark: re.compile(
        # Digits are grouped in threes, or in the Indian way: 12,34,567.
        rf"[-+]?(?=[{mark}]?\d)(\d*|[1-9]\d{{0,2}}([{group}' ]\d{{3}})+"
        rf"|[1-9]\d?([{group}]\d\d)+[{group}]\d{{3}})"
        rf"([{mark}]\d*)?(e[-+]?\d+)?"
    )
    for mark, group in (".,", ",.")
}
_INVISIBLE = re.compile(
    r"\x1b\[[\d;]*m|[\x00-\x08\x0e-\x1b\x7f\xad\u200b\u200e\u200f\ufeff]"
)
LARGEST = 1e100  # beyond any amount, and its square is still a float
_MARK_NAMES = {".": "point", ",": "comma"}


#: Stands for a formula that no spreadsheet has calculated.
UNCALCULATED = "#UNCALCULATED!"
_FAILED_FORMULA = re.compile(r"#(N/A|NV|[A-Z/0]+[!?])")


class Percentage(float):
    """A workbook's number shown as a percentage: a header's (%) must not scale it."""

    def __str__(self) -> str:
        return f"{100 * self:.12g}%"


class Amount(float):
    """A workbook's number that is shown with a currency."""

    currency: str

    @classmethod
    def shown_as(cls, value: float, number_format: str) -> float:
        """The value, as an `Amount` if the format has a currency."""
        if not (currency := currency_in(number_format)):
            return value
        amount = cls(value)
        amount.currency = currency
        return amount


def text(cell: Any) -> str:
    """A cell as text, without stray or invisible characters. The number 7.0 is "7"."""
    if not isinstance(cell, str):
        cell = "" if cell is None else str(cell).removesuffix(".0")
    if not (cell.isascii() and cell.isprintable()):
        cell = unicodedata.normalize("NFC", _INVISIBLE.sub("", cell))
    return " ".join(cell.split())


def texts(cells: list[Any]) -> list[str]:
    """Each cell's `text`. Most columns need no cleaning, which one scan shows."""
    if set(map(type, cells)) == {str}:
        joined = f"|{'|'.join(cells)}|"
        spaced = any(gap in joined for gap in ("  ", "| ", " |"))
        if joined.isascii() and joined.isprintable() and not spaced:
            return cells
    return list(map(text, cells))


def has_digit(cell: Any) -> bool:
    return bool(re.search(r"\d", text(cell)))


def is_failed_formula(cell: str) -> bool:
    return bool(_FAILED_FORMULA.fullmatch(cell))


def folded(name: str) -> str:
    """What two spellings of one name have in common."""
    return unicodedata.normalize("NFKC", name).casefold().rstrip(".")


def respelled(names: Iterable[str], known: Iterable[str]) -> list[str]:
    """Each name as `known` spells it, up to letter case and a final full stop."""
    names, known = list(names), set(known)
    shared = Counter(map(folded, known))
    spelling = {folded(name): name for name in known if shared[folded(name)] == 1}
    found = {name: spelling.get(folded(name), name) for name in set(names)}
    return [found[name] for name in names]


def commonest_spellings(names: list[str]) -> list[str]:
    """Each name as it is most often spelled, up to letter case and a full stop."""
    counts = Counter(names)
    if len(set(map(folded, counts))) == len(counts):
        return names
    ranked = sorted(
        counts,
        key=lambda name: (
            counts[name],
            name.istitle(),
            -len(name.encode(errors="replace")),
        ),
    )
    return respelled(names, {folded(name): name for name in ranked}.values())


class _Parsed(NamedTuple):
    point: float  # the value if the decimal mark is a point; NaN if it cannot be
    comma: float
    unit: bool = False
    currency: str = ""


_UNREADABLE = _Parsed(math.nan, math.nan)


class NumberColumn:
    """The numbers in a column, each read both ways until the decimal mark is known.

    Parameters
    ----------
    cells : sequence
    power : int
        The header's unit, as a power of ten. A unit in a cell replaces it.
    money : bool
        Whether these are amounts. Anything else has no currency, and is too small to
        have thousands.
    """

    def __init__(
        self, cells: Sequence[Any], power: int = 0, money: bool = False
    ) -> None:
        self.cells, self.power, self.money = cells, power, money
        distinct: Any
        if set(map(type, cells)) == {str}:  # each distinct text is read once
            places, distinct = pd.factorize(np.array(cells, dtype=object))
        else:
            places, distinct = np.arange(len(cells)), cells
        parsed = [_read(cell, power, money) for cell in distinct]
        self._point, self._comma, self._unit, self._currency = (
            np.array([cell[part] for cell in parsed])[places]
            for part in range(len(_UNREADABLE))
        )
        self._needs = {
            ".": np.isnan(self._comma) & ~np.isnan(self._point),
            ",": np.isnan(self._point) & ~np.isnan(self._comma),
        }
        #: The decimal marks that some cell cannot be read without.
        self.marks = {
            mark for mark, cells_with in self._needs.items() if cells_with.any()
        }

    def values(self, decimal: str | None) -> tuple[Floats, dict[int, str]]:
        """The numbers, and a remedy for each cell without. `decimal` is the mark."""
        faults: dict[int, str] = {}

        def flag(faulty: Any, remedy: str) -> None:
            faults.update(dict.fromkeys(np.flatnonzero(faulty).tolist(), remedy))

        mark = decimal or max(self._needs, key=lambda mark: self._needs[mark].sum())
        values = (self._point if mark == "." else self._comma).copy()
        for row in np.flatnonzero(np.isnan(values)).tolist():
            blank = not text(self.cells[row])
            faults[row] = (
                "fill it in; a blank is not taken as 0"
                if blank
                else "write a plain number"
            )
            if self.cells[row] == UNCALCULATED:
                faults[row] = (
                    "this formula was never calculated; open the workbook in a "
                    "spreadsheet, recalculate it and save it"
                )
            if self.money and re.search(
                r"\d ?(k|m|mn|bn)$", text(self.cells[row]), re.I
            ):
                faults[row] += (
                    ", with the whole column on one scale, and that scale in the header"
                )
        other = "," if mark == "." else "."
        flag(
            self._needs[other],
            f"write it with a decimal {_MARK_NAMES[mark]}, like the rest",
        )
        for row in np.flatnonzero(
            (np.abs(self._point - self._comma) > 0) & (decimal is None)
        ).tolist():
            either = f"{self._point[row]:.12g} or {self._comma[row]:.12g}"
            faults[row] = (
                f"this may be {either}; "
                'pass decimal="." for the first or "," for the second'
            )
        bare = (
            ~self._unit & (values > 0) & [isinstance(cell, str) for cell in self.cells]
        )
        if not self.power and bare.sum() < self._unit.sum():
            flag(
                bare,
                "most of this column has a unit such as %; give this cell its unit too",
            )
        elif self.money and not self.power and (~self._unit & (values > 0)).any():
            flag(self._unit, "write an amount, like the rest, not a share")
        if currencies := Counter(filter(None, self._currency.tolist())):
            usual = currencies.most_common(1)[0][0]
            flag(
                ~np.isin(self._currency, [usual, ""]),
                f"convert it to {usual.upper()}, like the rest",
            )
        values[list(faults)] = np.nan
        return values, faults

    def largest_bare(self) -> float:
        """The largest number that has no unit in its own cell, or 0."""
        bare = ~self._unit & [not isinstance(cell, Percentage) for cell in self.cells]
        return float(np.nanmax(np.fmax(self._point, self._comma)[bare], initial=0))


def _read(cell: Any, power: int, money: bool) -> _Parsed:
    if isinstance(cell, Percentage):
        return _Parsed(cell, cell)
    if not isinstance(cell, str):
        if (
            isinstance(cell, bool)
            or not isinstance(cell, float | Real | Decimal)
            or (isinstance(cell, Amount) and not money)
            or not abs(float(cell)) < LARGEST
        ):
            return _UNREADABLE
        value = _scaled(str(float(cell)), power) if power else float(cell)
        return _Parsed(
            value,
            value,
            currency=cell.currency if isinstance(cell, Amount) else "",
        )
    if _PLAIN.fullmatch(cell):  # most cells, and several times as fast as what follows
        value = _scaled(cell.replace(",", "."), power)
        return _Parsed(
            math.nan if "," in cell else value, math.nan if "." in cell else value
        )

    written = (
        unicodedata.normalize("NFKC", text(cell))
        .lower()
        .replace("−", "-")
        .replace("\u2019", "'")
    )
    written = re.sub(r"^\((.*)\)$", r"-\1", written)  # an accountant's negative
    parts = _FORMATTED.fullmatch(written) if len(written) < 100 else None
    if not parts or (
        (currency := parts["before"] or parts["after"] or "") and not money
    ):
        return _UNREADABLE
    body, power = parts["sign"] + parts["body"], UNITS.get(parts["unit"], power)
    point, comma = (
        _scaled(re.sub(f"[{group}' ]", "", body).replace(mark, "."), power)
        if _GRAMMAR[mark].fullmatch(body)
        and (money or power == UNITS["bp"] or group not in body)
        else math.nan
        for mark, group in (".,", ",.")
    )
    return _Parsed(point, comma, bool(parts["unit"]), currency_code(currency))


def _scaled(digits: str, power: int) -> float:
    """In decimal arithmetic, so that 0.7% is the very float that 0.007 is."""
    value = float(Decimal(digits).scaleb(power) if power else digits)
    return value if abs(value) < LARGEST else math.nan

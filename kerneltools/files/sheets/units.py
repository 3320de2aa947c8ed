"""The units that people put in a header, and what is left without them."""

import re
import unicodedata

from ...screening.vocabulary import plain
from .cells import UNITS
from .currencies import CURRENCIES

_SPELLED_UNITS = {
    r"per.?cent(age|o)?|pro[zc]ent|pour.?cent(age)?|por.?ciento": "%",
    r"per.?mille?|promille": "‰",
    r"basis.?(points?|punkten?)|\bb\.p\b": "bp",
}
_SCALE = "k|t|m|mm|mn|mio|bn|000s?|thousands?|millions?|billions?"
_UNIT_WORD = re.compile(
    rf"in|decimal|fraction|{'|'.join(UNITS)}|({_SCALE})?({CURRENCIES})?({_SCALE})?"
)


def stem(header: str) -> str:
    """A header without case, punctuation and units: "PD_1y (in %)" gives "pd1y"."""
    return "".join(word for word in _words(header) if not _UNIT_WORD.fullmatch(word))


def power_of(header: str) -> int:
    """The power of ten of a header's unit: -2 for "PD (%)", and 0 without one."""
    return next((UNITS[word] for word in _words(header) if word in UNITS), 0)


def names_a_currency(header: str) -> bool:
    """Whether a header says which currency its amounts are in."""
    words = (
        re.fullmatch(f"({_SCALE})?({CURRENCIES})({_SCALE})?", word)
        for word in _words(header)
    )
    return any(words) or any(unicodedata.category(sign) == "Sc" for sign in header)


def money_unit(header: str) -> str:
    """As it is written: "EUR m" for "Exposure (EUR m)", and "" with no currency."""
    written = re.findall(r"[^\s()[\]_,]+", header)
    units = [word for word in written if not stem(word) and word.lower() != "in"]
    return " ".join(units).strip("-/: ") if names_a_currency(header) else ""


def is_an_amount(header: str) -> bool:
    """Whether a header's unit is one of money, as in "LGD (EUR m)" or "LGD (000s)"."""
    scaled = any(re.fullmatch(_SCALE, word) for word in _words(header) if word != "t")
    return (scaled or names_a_currency(header)) and not power_of(header)


def _words(header: str) -> list[str]:
    spaced = re.sub(r"(?<=\w)(Pct|Percent|Bps?)$", r" \1", header)
    spaced = plain(spaced)
    for spelled_out, unit in _SPELLED_UNITS.items():
        spaced = re.sub(spelled_out, f" {unit} ", spaced)
    return re.findall(r"[^\W_]+|[%‰]", spaced)

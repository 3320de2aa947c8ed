"""Which field a heading names, by the words of `screening/vocabulary.py`."""

import re

from ...screening.vocabulary import BORROWER_HEADINGS, SPELLINGS, plain
from ..sheets.units import stem

_FIELDS = {
    plain(spelling).replace(" ", ""): (field, rank)
    for field, spellings in SPELLINGS.items()
    for rank, spelling in enumerate(spellings.split(", "))
}


def field_of(header: str) -> tuple[str, int]:
    """The field that a header names, or "", and the spelling's place in `SPELLINGS`."""
    # Loss given default (LGD).
    if both := re.fullmatch(r"([^()]+)\(([^()]+)\)([^a-z]*)", header, re.I):
        name, short = (_FIELDS.get(stem(part), ("", 0)) for part in both.groups()[:2])
        if name[0] and name[0] == short[0]:
            return name
    return _FIELDS.get(stem(header), ("", 0))


def borrower_rank(header: str) -> int | None:
    """How well a header names the borrower, with 0 the best; None if not at all."""
    name = stem(header)
    ranks = (i for i, form in enumerate(BORROWER_HEADINGS) if form.fullmatch(name))
    return next(ranks, None)

"""A book that is given several times over: once for each reporting date or scenario.

Its copies would add up, and pass for further loans to the same borrowers. The sign of
them is a column of labels under which the same names come again.
"""

import re
from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from ..._checks import Floats
from ..._formatting import listed
from ...screening.vocabulary import LOAN_DATE_HEADING, PERIOD_HEADING, SNAPSHOT_HEADING
from ..sheets.cells import folded
from ..sheets.table import Table
from ..sheets.units import stem

_DATE_OR_SCENARIO = re.compile(
    r"\d{1,4}([-./])\d{1,2}\1\d{1,4}([ t].*)?|(19|20)\d\d([-./]?\d\d){0,2}"
    r"|((19|20)\d\d\W?)?[qh][1-4](\W?\d{2,4})?|\d\d?[./](19|20)\d\d"
    r"|(\d\d?\W{0,2})?(jan|feb|m[aä]r|apr|ma[iy]|ju[nl]|aug|sep|o[ck]t|nov|de[cz])"
    r"\w*\W{1,2}(\d\d?\W{1,2})?\d{2,4}"
    r"|base(line|\W?case)?|(severely )?adverse|stress(ed)?|severe|(up|down)(side|turn)"
    r"|(opti|pessi)mistic"
)
_MOST_COPIES = 400  # a year of daily snapshots
_CLOSE = 0.25  # few exposures move by more between two reporting dates
_MOST = 0.8  # leaves room for loans that were made or repaid in between
_FEWEST_PAIRS = 3  # fewer agree by chance
_BETTER = 3  # so do loans that are all of a size, but no better in pairs than at random


def snapshot_warning(
    table: Table, assets: pd.DataFrame, columns: Mapping[str, int]
) -> str | None:
    """A sentence that names the column, if one tells copies of the book apart.

    `columns` gives each field's position in `table`.
    """
    taken = set(columns.values())
    ids_repeat = not assets["id"].is_unique
    named = ids_repeat or "obligor" in assets
    names = assets["id" if ids_repeat else "obligor"] if named else None
    for column, header in enumerate(table.headers):
        sure = bool(SNAPSHOT_HEADING.search(stem(header)))
        if column in taken or (LOAN_DATE_HEADING.search(stem(header)) and not sure):
            continue
        labels = table.texts(column)
        sizes = Counter(filter(None, labels))
        if not 1 < len(sizes) <= min(_MOST_COPIES, len(labels) / 2):
            continue
        dates = sum(bool(_DATE_OR_SCENARIO.fullmatch(folded(x[:40]))) for x in sizes)
        likely = bool(PERIOD_HEADING.fullmatch(stem(header))) or 2 * dates >= len(sizes)
        if not (sure or likely or (named and len(set(sizes.values())) == 1)):
            continue
        first, second = (
            _loans(labels, label, names, assets["exposure"])
            for label, _ in sizes.most_common(2)
        )
        pairs = np.array([(first[key], second[key]) for key in second if key in first])
        if len(pairs) < max(2, len(second) / 2):
            continue
        # The less the column's heading and labels say, the more the loans must agree.
        unnumbered = "id" not in columns
        if sure:  # with ids that never repeat, the parts may just differ in their dates
            copies = named or unnumbered or _close(pairs, _CLOSE)
        elif len(pairs) < max(_FEWEST_PAIRS, _MOST * len(first)):
            copies = likely and ids_repeat
        elif likely:
            one_loan_each = named and not any(place for _, place in [*first, *second])
            copies = ids_repeat or (one_loan_each and unnumbered)
            copies = copies or _close(pairs, _CLOSE)
        else:  # whatever the labels mean, the same names have the same exposures
            copies = _close(pairs, 0)
        if copies:
            return (
                f"The book seems to be given {len(sizes):,} times, once for each "
                f"{header or f'label in column {column + 1}'!r} "
                f"({listed(list(sizes), 5)}), and all its rows would be added up. If "
                "these are reporting dates or scenarios, keep the rows of one."
            )
    return None


def _loans(
    labels: Sequence[str], label: str, names: pd.Series | None, exposure: pd.Series
) -> dict[tuple[str, int], float]:
    """The exposures under one label, by name and by place among that name's loans."""
    rows = np.flatnonzero(np.array(labels, dtype=object) == label)
    owners = [""] * len(rows) if names is None else names.iloc[rows].tolist()
    seen: Counter[str] = Counter()
    loans = {}
    for owner, amount in zip(owners, exposure.iloc[rows].tolist(), strict=True):
        loans[owner, seen[owner]] = amount
        seen[owner] += 1
    return loans


def _close(pairs: Floats, tolerance: float) -> bool:
    """Whether most pairs agree, and far better than loans do that are no pair."""
    first, second = pairs.T
    gaps = np.abs(first - second)
    unpaired = np.abs(first - np.roll(second, len(pairs) // 2))
    close = (gaps <= tolerance * first).mean() >= _MOST
    return bool(close and np.median(gaps) < np.median(unpaired) / _BETTER)

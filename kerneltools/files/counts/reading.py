"""From a file or a DataFrame of default counts to a row for each year and rating."""

import re
from collections import Counter
from typing import Any

import numpy as np
import pandas as pd

from ..._checks import Floats, warn
from ..._formatting import listed
from ...screening.total_rows import labelled_totals, sums_a_run
from ...screening.vocabulary import is_average, is_total
from ..sheets.cells import NumberColumn, folded, is_failed_formula, text
from ..sheets.sources import Source, read_sheets
from .layout import COUNTS, KEYS, YEAR, Count, find_counts

_SPAN = re.compile(r"\d{4} ?(-|\u2013|to) ?\d{4}")
_TIGHT = str.maketrans("\u2212\u2013", "--", " ")  # one minus sign, and no spaces
_TOO_MANY_FOR_CHANCE = 3  # years in which a sum of defaults comes out exactly
_SHOWN = 25


def read_counts(source: Source) -> pd.DataFrame:
    """The columns year, rating, obligors and defaults: checked, and without totals."""
    table = pd.DataFrame(
        find_counts(read_sheets(source)), columns=Count._fields, dtype=object
    )
    table["given"] = table["rating"]
    table["rating"] = table["rating"].map(text)
    table["year"] = [re.sub(r"(?<=\d)[.,]0+$", "", text(x)) for x in table["year"]]
    written = table[list(COUNTS)].map(text)
    table = table.assign(**_numbers(table))
    table = _without_named_totals(_respelled(table))
    _require_possible(table, written)
    table = _without_unnamed_totals(table)
    _warn_of_split_years(table["year"])
    # A DataFrame's ratings may be numbers, and are then given back as numbers.
    first = table.groupby("rating", sort=False)["given"].transform("first")
    ratings = first.where(
        np.array([not isinstance(x, str) for x in first]), table["rating"]
    )
    if not isinstance(source, pd.DataFrame):
        ratings = table["rating"]
    return table[[*KEYS, *COUNTS]].assign(rating=ratings.astype(object))


def _numbers(table: pd.DataFrame) -> dict[str, Floats]:
    """By the decimal mark that makes the most rows possible: 1,200 is not 1.2."""
    columns = [NumberColumn(table[name].tolist(), money=True) for name in COUNTS]
    point, comma = (np.array([c.values(mark)[0] for c in columns]) for mark in ".,")
    by_point, by_comma = (
        (x % 1 == 0).all(axis=0) & (x[1] <= x[0]) for x in (point, comma)
    )
    differ = by_point & by_comma & (point != comma).any(axis=0)
    if by_point.sum() == by_comma.sum() and differ.any():
        row = table.iloc[differ.argmax()]
        raise ValueError(
            f"row {row['row']} ({row['obligors']} obligors, {row['defaults']} "
            "defaults): the mark may set off thousands or decimals; write the counts "
            "without it"
        )
    best = point if by_point.sum() >= by_comma.sum() else comma
    return dict(zip(COUNTS, best, strict=True))


def _respelled(table: pd.DataFrame) -> pd.DataFrame:
    """One spelling for each rating, unless two of them stand in one year."""
    names = Counter(table["rating"])
    tight = {name: folded(name).translate(_TIGHT) for name in names}
    if len(set(tight.values())) == len(names):
        return table
    commonest = {tight[name]: name for name, _ in reversed(names.most_common())}
    usual = table["rating"].map(tight).map(commonest)
    spellings = table["rating"].groupby([table["year"], usual]).transform("nunique")
    apart = usual.isin(usual[spellings > 1])
    if apart.any():
        warn(
            f"the ratings {sorted(set(table['rating'][apart]))} differ only in case or "
            "spacing, but share a year, and so are fitted apart. If they are one "
            "rating, add up their counts"
        )
    return table.assign(rating=usual.where(~apart, table["rating"]))


def _without_named_totals(table: pd.DataFrame) -> pd.DataFrame:
    """A row goes if it is called a total, or is one and has a label that may say so."""
    named = np.zeros(len(table), bool)
    maybe = named.copy()
    for key in KEYS:
        labels = table[key].tolist()
        says = np.array([is_total(x) or is_average(x) for x in labels], bool)
        hints = [any(map(is_total, x.split())) or _SPAN.fullmatch(x) for x in labels]
        # A label that every row has, such as "all", only describes them.
        named |= says & ~says.all()
        maybe |= np.array(hints, bool) & (not all(hints))
    blank = (table[list(KEYS)] == "").any(axis=1).to_numpy()
    counts = table[list(COUNTS)].to_numpy(float)
    labelled = np.flatnonzero(named | maybe | blank).tolist()
    groupings = [table[key].tolist() for key in KEYS]
    sums = labelled_totals(counts, counts.sum(axis=1), labelled, 0, groupings)
    parts = np.array([sums.get(row, 0) for row in range(len(table))])
    total = ((named | maybe) & (parts > 0)) | (blank & (parts > 1))
    if len(rows := table["row"][named & ~total].unique()):
        warn(
            f"left out what is called a total or an average in rows {_listed(rows)}, "
            "though it is not the sum of other counts. If it is a rating, rename it"
        )
    if len(rows := table["row"][maybe & ~named & ~total & ~blank].unique()):
        warn(
            f"rows {_listed(rows)} are named like totals, but are not the sum of other "
            "counts, and are fitted. If they are totals, delete them"
        )
    return table[~(named | total)]


def _listed(rows: Any) -> str:
    return listed(list(map(str, rows)), 5)


def _without_unnamed_totals(table: pd.DataFrame) -> pd.DataFrame:
    """Sums under any name: of a run of ratings in every year, or of all the years."""
    for key, other in (KEYS, KEYS[::-1]):
        (down, labels), (across, others) = (
            table[key].factorize(),
            table[other].factorize(),
        )
        counts = np.zeros((len(labels), len(COUNTS), len(others)))
        counts[down, :, across] = np.column_stack([table[name] for name in COUNTS])
        if found := list(labels[_sums(counts, runs=key == "rating")]):
            warn(
                f"left out the {key}s {found}, whose counts are the sums of others. "
                "Fitted, they would count the same defaults twice"
            )
            table = table[~table[key].isin(found)]
    return table


def _sums(counts: Floats, runs: bool) -> list[int]:
    """Which entries add up all the rest, or with `runs` any two or more neighbours."""
    kept, found = list(range(len(counts))), []
    # The smallest first, so that subtotals are gone when a grand total is tried.
    order = np.argsort(counts[:, 0].sum(axis=1), kind="stable").tolist()
    for entry in order if runs else order[-1:]:
        others = counts[[each for each in kept if each != entry]]
        if runs:
            adds_up = sums_a_run(
                counts[entry].ravel(), others.reshape(-1, counts[entry].size)
            )
            evidence = np.count_nonzero(counts[entry, 1])
        else:
            adds_up = bool((others.sum(axis=0) == counts[entry]).all())
            evidence = np.count_nonzero(others[:, 1].sum(axis=1))
        if adds_up and evidence >= _TOO_MANY_FOR_CHANCE:
            kept.remove(entry)
            found.append(entry)
    return found


def _require_possible(table: pd.DataFrame, written: pd.DataFrame) -> None:
    if table.empty:
        raise ValueError("the table has no counts; give some for each year and rating")
    keys, numbers = table[list(KEYS)], table[list(COUNTS)]
    rules: dict[str, Any] = {
        "name its year and its rating": (
            (keys == "") | keys.map(is_failed_formula)
        ).any(axis=1),
        "counts are whole numbers, 0 or more: not rates, and not blank": ~(
            (numbers >= 0) & (numbers % 1 == 0)
        ).all(axis=1),
        "there are more defaults than obligors": numbers["defaults"]
        > numbers["obligors"],
        "an earlier row has this year and rating": keys.duplicated(),
    }
    faults = sorted((i, rule) for rule, bad in rules.items() for i in table.index[bad])
    if not faults:
        return
    shown = table.assign(**{name: written[name] for name in COUNTS})
    line = "row {row} (year {year}, rating {rating}, "
    line += "{obligors} obligors, {defaults} defaults)"
    lines = [f"{line.format_map(shown.loc[i])}: {rule}" for i, rule in faults[:_SHOWN]]
    lines += [f"and {len(faults) - _SHOWN:,} more"] * (len(faults) > _SHOWN)
    raise ValueError("\n".join(["the counts are impossible:", *lines]))


def _warn_of_split_years(years: pd.Series) -> None:
    """Quarters, or two spellings of a year, would each get a factor of their own."""
    seen: dict[str, str] = {}
    for label in years.unique():
        if (year := YEAR.search(label)) and seen.setdefault(year[0], label) != label:
            warn(
                f"{seen[year[0]]!r} and {label!r} are taken as two independent years. "
                "Write each year in one way, and give counts for whole years"
            )
            return

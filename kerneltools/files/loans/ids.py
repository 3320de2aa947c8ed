"""What a book's rows are called: each loan's id, and its borrower."""

import re

from ..._formatting import counted
from ...portfolio.notes import Note
from ..sheets.cells import commonest_spellings, folded, is_failed_formula
from ..sheets.units import stem
from .borrower_types import are_categories
from .columns import Column, Fields
from .headings import borrower_rank
from .layout import LoanTable
from .messages import Messages

# Taken for a name, one of these would join loans that have nothing in common.
_NOBODY = re.compile(
    r"[\W_0]*|n\W?[adv]|k\W?a|nan|null|none|unknown|missing|tb[acd]|unbekannt|inconnu"
    r"|not (available|applicable|provided|known)|various|diverse"
)


def read_names(
    table: LoanTable, fields: Fields, chosen: set[str], messages: Messages
) -> tuple[dict[str, list[str]], Fields]:
    """The columns `id` and, where it matters, `obligor`; and where they came from.

    `chosen` holds the fields whose columns the user has named.
    """
    ids, borrowers = fields.get("id", []), fields.get("obligor", [])
    values: dict[str, list[str]] = {}
    used: Fields = {}
    if borrowers:
        names = _borrowers(table, borrowers[0].position, messages)
        if "" in names and not table.is_report:
            names = _with_customers(table, names, borrowers[0].position, messages)
        number = len(set(names) - {""}) + names.count("")
        note = f"{counted(len(names), 'loan')} to {counted(number, 'borrower')}."
        if number < len(names):
            note += " A borrower's loans default together, or in order of PD."
        messages.notes.append(Note(note, "obligor"))
        if "" in names and not table.is_report:
            note = f"No borrower is named for {counted(names.count(''), 'loan')}"
            messages.notes.append(Note(f"{note}: each stands alone.", "obligor"))
        if number < len(names) or "obligor" in chosen or table.is_report:
            values["obligor"], used["obligor"] = names, borrowers[:1]
    for position in dict.fromkeys(each.position for each in ids[1:] + borrowers[1:]):
        if _joins_more(table, position, values.get("obligor")):
            header = table.headers[position]
            note = (
                f"{header!r} repeats in rows that default separately. If it names the "
                f'borrower, pass columns={{"obligor": {header!r}}}.'
            )
            messages.notes.append(Note(note, "obligor", caveat=True))

    if "id" not in chosen:
        joined = "obligor" in values
        ids = [each for each in ids if not _names_a_party(table, each, joined)]
    if ids:
        values["id"], used["id"] = table.texts(ids[0].position), ids[:1]
    else:
        values["id"] = list(map(str, table.row_numbers))
        messages.notes.append("No id column: each asset is named by its row number.")
    return values, used


def _borrowers(table: LoanTable, position: int, messages: Messages) -> list[str]:
    """Each row's borrower, or "" where it has none."""
    written = table.texts(position)
    if table.is_report:
        return written
    distinct = set(written)
    table.flag_cells(
        position,
        set(filter(is_failed_formula, distinct)),
        "a formula failed here, or was never calculated; name the borrower",
    )
    nobody = {name for name in distinct if _NOBODY.fullmatch(folded(name))}
    if "0" in nobody and "1" in distinct:  # numbered from 0
        nobody.remove("0")
    if nobody:
        written = ["" if name in nobody else name for name in written]
        if shown := sorted(nobody - {""})[:5]:
            messages.notes.append(f"Took {', '.join(map(repr, shown))} for no name.")
    names = commonest_spellings(written)
    messages.note_respellings(written, names)
    return names


def _with_customers(
    table: LoanTable, groups: list[str], taken: int, messages: Messages
) -> list[str]:
    """Where a loan's group is blank, its customer's: or else the customer itself."""
    ranks = {k: borrower_rank(header) for k, header in enumerate(table.headers)}
    columns = sorted((rank, k) for k, rank in ranks.items() if rank is not None)
    for position in (k for _, k in columns if k != taken):
        customers = _borrowers(table, position, messages)
        if are_categories(list(set(customers) - {""})):
            continue
        group_of = {c: g for c, g in zip(customers, groups, strict=True) if c and g}
        names = set(groups)  # customer 7 is not group 7
        for customer in set(customers) - {"", *group_of}:
            group_of[customer] = (
                f"{customer} (alone)" if customer in names else customer
            )
        messages.notes.append(
            f"Where {table.headers[taken]!r} is blank, the borrower is that of "
            f"{table.headers[position]!r}."
        )
        return [
            g or group_of.get(c, "") for g, c in zip(groups, customers, strict=True)
        ]
    return groups


def _names_a_party(table: LoanTable, column: Column, joined: bool) -> bool:
    """Whether a column that might be the id repeats because a borrower does."""
    header = table.headers[column.position]
    if borrower_rank(header) is None and not (
        joined and stem(header) in ("name", "ticker")
    ):
        return False
    names = table.texts(column.position)
    return len(set(names)) < len(names)


def _joins_more(table: LoanTable, position: int, borrowers: list[str] | None) -> bool:
    """Whether rows of different borrowers share a name in this column."""
    if table.headers[position] in ("", "index"):
        return False
    names = table.texts(position)
    if len(set(names)) == len(names):
        return False
    owners = (name or row for row, name in enumerate(borrowers or [""] * len(names)))
    pairs = {pair for pair in zip(names, owners, strict=True) if pair[0]}
    return len(pairs) > len({name for name, _ in pairs})

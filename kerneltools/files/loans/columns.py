"""Which of a book's columns holds which field."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from ..._formatting import listed
from ...portfolio import PortfolioError
from ...screening.vocabulary import SPELLINGS
from ..sheets.cells import folded, has_digit, respelled, text
from ..sheets.units import is_an_amount, stem
from .headings import borrower_rank, field_of
from .layout import LoanTable
from .messages import Messages

#: Fields that give another one in a different form.
GIVES = {"recovery_rate": "lgd", "lgd_sd": "lgd_variance", "loading": "rho"}
_FIELDS = (*(field for field in SPELLINGS if field != "reference"), "obligor")
_SHARES_OF_EXPOSURE = ("lgd", "recovery_rate", "lgd_sd", "lgd_variance")
_ALTERNATIVES = {
    "pd": ", or give a rating column and each rating's PD with ratings=",
    "lgd": ", or give one LGD for all, such as lgd=0.45",
    "rho": ', or give one asset correlation for all, such as rho=0.2 or rho="basel"',
    "sector": ", name factor weight columns with weights=, or pass correlation=1 for "
    "one factor",
}


class Column(NamedTuple):
    """A column that may hold a field."""

    form: str  # the field itself, or one that gives it
    position: int


Fields = dict[str, list[Column]]


def checked_columns(columns: Mapping[str, str | None] | None) -> dict[str, str | None]:
    """The user's `columns`, with its fields checked and its headers as text."""
    if not isinstance(columns or {}, Mapping) or any(
        field not in _FIELDS for field in columns or {}
    ):
        raise PortfolioError(
            'columns maps a field to your header, as in {"exposure": "Balance"}; '
            "the fields are "
            f"{', '.join(_FIELDS)}; got {columns!r}"
        )
    return {
        field: None if name is None else text(name)
        for field, name in (columns or {}).items()
    }


def candidates(
    table: LoanTable, columns: Mapping[str, str | None], factors: Collection[str] = ()
) -> Fields:
    """For each field, the columns that may hold it, best first.

    A column that is named after one of the `factors` holds no borrowers.
    """
    settled = {GIVES.get(field, field) for field in columns}
    found = [
        (0, field, locate(table, name))
        for field, name in columns.items()
        if name is not None
    ]
    taken = {column for _, field, column in found if field not in ("id", "obligor")}
    weights = set(map(folded, factors))
    for column, header in enumerate(table.headers):
        field, rank = field_of(
            header or "index" * (column == 0 and all(table.texts(0)))
        )
        if field == "reference":
            names = set(table.texts(column)) - {""}
            field, rank = "id" * (len(names) == len(table.rows)), 100 + rank
        if column in taken or (field in _SHARES_OF_EXPOSURE and is_an_amount(header)):
            continue
        if field and GIVES.get(field, field) not in settled:
            found.append((rank, field, column))
        party = borrower_rank(header)
        if (
            party is not None
            and "obligor" not in settled
            and folded(header) not in weights
        ):
            # A column with gaps joins fewer loans than a full one.
            found.append((party + 10 * ("" in table.texts(column)), "obligor", column))
    fields: Fields = {}
    for _, field, column in sorted(
        found, key=lambda entry: (entry[1] in GIVES, entry[0])
    ):
        fields.setdefault(GIVES.get(field, field), []).append(Column(field, column))
    if sectors := [
        column
        for column in fields.get("sector", [])
        if stem(table.headers[column.position]) != "industry"
    ]:
        fields["sector"] = sectors  # beside a sector, an industry is a finer class
    return fields


def missing_or_doubled(
    table: LoanTable, fields: Fields, keywords: Collection[str], ratings: Any
) -> Iterator[str]:
    """Each field needs one source: a keyword never silently overrules a column."""
    given = {field: field for field in keywords}
    needed = ["exposure", "pd", "lgd", "rho"]
    if ratings is not None:
        given["pd"] = "ratings"
        needed.append("rating")
    for field, keyword in given.items():
        if field in fields:
            header = table.headers[fields[field][0].position]
            yield (
                f"{keyword}= and the column {header!r} both give {field}; drop the "
                f'keyword, or ignore the column with columns={{"{field}": None}}'
            )
    present = {*fields, *given}
    for header in filter(is_an_amount, table.headers):
        form, _ = field_of(header)
        if form in _SHARES_OF_EXPOSURE and GIVES.get(form, form) not in present:
            present.add(GIVES.get(form, form))
            yield (
                f"the column {header!r} holds amounts, but {form} is a share of the "
                "exposure; divide by the exposure, and take the unit out of the header"
            )
    yield from (lacking(table, field) for field in needed if field not in present)


def lacking(table: LoanTable, field: str) -> str:
    """What to do about a field that has no column."""
    headers = listed([repr(header) for header in table.headers if header])
    if table.beside:
        headers += (
            f" ({listed(list(map(repr, table.beside)))} are a table of their own)"
        )
    return (
        f"no {field} column among {headers}; "
        f'name it with columns={{"{field}": ...}}{_ALTERNATIVES.get(field, "")}'
    )


def disagreement(table: LoanTable, field: str, columns: Sequence[Column]) -> str:
    """What to do about columns that disagree."""
    headers = [table.headers[column.position] for column in columns]
    return (
        f"the columns {headers} disagree on {field}; delete one, or choose as in "
        f"columns={{{columns[0].form!r}: {headers[0]!r}}}"
    )


def agreed_labels(
    table: LoanTable, field: str, columns: Sequence[Column], messages: Messages
) -> list[str]:
    """The text of a field's first column, which any others must repeat."""
    first, *others = (table.texts(column.position) for column in columns)
    if any(other != first for other in others):
        messages.problems.append(disagreement(table, field, columns))
    return first


def locate(table: LoanTable, name: str) -> int:
    """The position of the column that the user has named."""
    spelled = respelled([name], table.headers)[0]
    if table.headers.count(spelled) != 1:
        raise PortfolioError(
            f"exactly one column must be called {name!r}, but the columns are "
            f"{table.headers}; correct the name or the header"
        )
    return table.headers.index(spelled)


def weight_headers(weights: Sequence[str] | Mapping[str, str] | None) -> list[str]:
    """The headers that the user has named as factor weights."""
    if weights is None:
        return []
    if isinstance(weights, str) or not hasattr(weights, "__len__"):
        raise PortfolioError(
            f'weights lists the weight columns, as in ["A", "B"]; got {weights!r}'
        )
    return list(
        map(text, weights.values() if isinstance(weights, Mapping) else weights)
    )


def weight_columns(
    table: LoanTable,
    weights: Sequence[str] | Mapping[str, str] | None,
    factors: Sequence[str],
    taken: set[int],
) -> dict[str, int]:
    """Each factor's weight column: as the user says, or else by the factor's name."""
    if weights is None:
        free = {
            folded(header)
            for column, header in enumerate(table.headers)
            if column not in taken
        }
        found = {
            factor: locate(table, factor)
            for factor in factors
            if folded(factor) in free
        }
        return {
            factor: column
            for factor, column in found.items()
            if any(map(has_digit, table.cells(column)))
        }
    names = respelled(map(text, list(weights)), factors)
    return {
        name: locate(table, header)
        for name, header in zip(names, weight_headers(weights), strict=True)
    }

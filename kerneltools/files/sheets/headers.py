"""The names that people give their columns, and the units they put in them."""

import re
import unicodedata

from .cells import UNITS, folded
from .currencies import CURRENCIES

#: For each field, its usual headers. Case, punctuation and units do not count. The best
#: id comes first.
SPELLINGS = {
    "id": "id, loan id, asset id, facility id, exposure id, loan number, loan no, "
    "number, cp number, "
    "borrower id, obligor id, counterparty id, customer id, isin, ticker, loan, "
    "asset, name, cp name, borrower, borrower name, obligor, obligor name, "
    "counterparty, issuer, index",
    "sector": "sector, factor, factor sector, sector name, industry sector, industry",
    "exposure": "exposure, ead, exposure at default, exposure amount, market value",
    "pd": "pd, pd 1y, 1y pd, 1 year pd, one year pd, probability of default, "
    "default probability, "
    "1 year default probability, mean default rate, default rate, pd 1 year, pd 12m, "
    "12m pd, 12 month pd, annual pd, prob of default, default prob",
    "rating": "rating, credit rating, internal rating, rating grade, grade",
    "lgd": "lgd, loss given default, lgd mean, mean lgd, expected lgd",
    "recovery_rate": "recovery rate, recovery",
    "lgd_variance": "lgd variance, lgd var, variance of lgd",
    "lgd_sd": "lgd sd, lgd std, lgd stdev, lgd std dev, lgd standard deviation, "
    "lgd volatility, lgd vol, "
    "lgd sigma, sd lgd",
    "rho": "rho, ρ, asset correlation, asset corr, basel correlation",
    "loading": "loading, factor loading",
    "lgd_rho": "lgd rho, rho lgd, lgd ρ, lgd correlation, lgd corr",
    "degrees_of_freedom": "degrees of freedom, copula degrees of freedom, "
    "t copula degrees of freedom",
}
#: A borrower's column has one of these words, alone or with a word for a key or a name.
_PARTIES = (
    "obligor|borrower|counterparty|cpty|client|customer|cust|debtor|issuer|"
    "kunden?|kreditnehmer|schuldner|emprunteur|contrepartie|cliente|deudor|klienta?"
)
_KEYS = (
    "id|identifier|number|num|no|nr|code|key|ref|reference|nummer|num[eé]ro|c[oó]digo"
)
_NAMES = "(legal|full|short)?name|nom|nombre|nome|nazwa"
#: The best first: a key is surer than a name, and many borrowers have no LEI.
_BORROWER_HEADERS = [
    re.compile(pattern)
    for pattern in (
        rf"({_PARTIES}|cp)({_KEYS})|({_KEYS})(of|d[eu]l?)?({_PARTIES})",
        _PARTIES,
        rf"({_PARTIES})?(lei|legalentityidentifier(lei)?)({_KEYS})?",
        rf"({_PARTIES}|cp)({_NAMES})|({_NAMES})(of(the)?|d[eu]l?)?({_PARTIES})",
    )
]
_CURRENCY_HEADER = re.compile(
    r"(loan|deal|facility|exposure|original|orig|local|transaction|iso)?"
    r"(currency|ccy|curr?|w(ä|ae)hrung|devise|divisa|moneda|moeda|valuta|waluta|měna)"
    r"(code|cd|iso|isocode|name|id)?"
)

_FIELDS = {
    spelling.replace(" ", ""): (field, rank)
    for field, spellings in SPELLINGS.items()
    for rank, spelling in enumerate(spellings.split(", "))
}
_SPELLED_UNITS = {
    r"per.?cent(age|o)?|pro[zc]ent|pour.?cent(age)?|por.?ciento": "%",
    r"per.?mille?|promille": "‰",
    r"basis.?(points?|punkten?)|\bb\.p\b": "bp",
}
_SCALE = "k|t|m|mm|mn|mio|bn|000s?|thousands?|millions?|billions?"
_UNIT_WORD = re.compile(
    rf"in|decimal|fraction|{'|'.join(UNITS)}|({_SCALE})?({CURRENCIES})?({_SCALE})?"
)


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
    ranks = (i for i, form in enumerate(_BORROWER_HEADERS) if form.fullmatch(name))
    return next(ranks, None)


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


def is_about_currency(header: str) -> bool:
    """Whether this is the header of a column of currencies."""
    return bool(_CURRENCY_HEADER.fullmatch(stem(header)))


def is_an_amount(header: str) -> bool:
    """Whether a header's unit is one of money, as in "LGD (EUR m)" or "LGD (000s)"."""
    scaled = any(re.fullmatch(_SCALE, word) for word in _words(header) if word != "t")
    return (scaled or names_a_currency(header)) and not power_of(header)


def _words(header: str) -> list[str]:
    spaced = re.sub(r"(?<=\w)(Pct|Percent|Bps?)$", r" \1", header)
    plain = folded(spaced)
    for spelled_out, unit in _SPELLED_UNITS.items():
        plain = re.sub(spelled_out, f" {unit} ", plain)
    return re.findall(r"[^\W_]+|[%‰]", plain)

"""The ways to write a currency, in a cell or in a number format, and its ISO code."""

import locale
import re
from functools import lru_cache

CURRENCIES = (
    "usd|eur|gbp|chf|jpy|cny|cad|aud|nzd|sek|nok|dkk|pln|czk|huf|inr|brl|mxn|"
    "zar|hkd|sgd|krw"
)
#: What may stand beside an amount's digits.
MONEY = rf"{CURRENCIES}|[a-z]{{0,2}}\$|[£¥\u20a0-\u20bf]|kr\.?|zł|kč|fr\."
_RARER = "rub|try|ron|bgn|ils|aed|sar|thb|twd|rmb|euro|yen"
_CURRENCY = re.compile(f"{MONEY}|{_RARER}")
# These are parts of other words too, so they must stand alone.
_IN_FORMAT = re.compile(
    rf"{MONEY}|(?<![a-z])({_RARER}|isk|uah|rsd|ars|clp|cop|pen|idr|myr|php|vnd|egp|ngn"
    r"|kes|qar|kwd|ft|lei|tl|rp|rm|rs|dollars?|pounds?|francs?)(?![a-z])|[円元฿]"
)
_SPELLINGS = {
    "eur": "€ euro",
    "usd": "$ us$ dollar dollars",
    "gbp": "£ pound pounds",
    "jpy": "¥ 円 yen",
    "cny": "元 rmb",
    "chf": "fr. franc francs",
    "cad": "c$ ca$",
    "aud": "a$ au$",
    "nzd": "nz$",
    "hkd": "hk$",
    "sgd": "s$ sg$",
    "twd": "nt$",
    "mxn": "mx$",
    "brl": "r$",
    "inr": "₹",
    "krw": "₩",
    "pln": "zł",
    "czk": "kč",
    "huf": "ft",
    "ron": "lei",
    "rub": "₽",
    "try": "₺ tl",
    "ils": "₪",
    "thb": "฿",
}
_CODES = {sign: code for code, signs in _SPELLINGS.items() for sign in signs.split()}
#: Signs that several currencies share. An ISO code starts with its country's.
_SHARED_SIGNS = {
    "$": "cad aud nzd sgd hkd twd mxn ars clp cop uyu dop jmd ttd bzd bnd",
    "kr": "sek nok dkk isk",
    "¥": "cny",
    "£": "egp",
}
_TAGGED = re.compile(r"\[\$([^\]-]+)-?([^\]]*)\]")  # [$€-407], [$$-en-CA] or [$CHF]


def is_currency(cell: str) -> bool:
    return bool(_CURRENCY.fullmatch(cell.lower()))


def currency_code(sign: str, country: str = "") -> str:
    """The ISO code in lower case, or the sign itself if that leaves the code open."""
    shared = _SHARED_SIGNS.get(sign.rstrip("."), "").split()
    local = (code for code in shared if code[:2] == country)
    return next(local, _CODES.get(sign, sign))


@lru_cache(maxsize=256)
def currency_in(number_format: str) -> str:
    """The currency that a workbook's number format shows, or ""."""
    shown = number_format.lower().replace("￥", "¥")
    if tagged := _TAGGED.search(shown):
        sign, place = tagged[1].strip(), tagged[2]
        if re.fullmatch("[0-9a-f]+", place):  # the higher digits choose a calendar
            place = locale.windows_locale.get(int(place[-4:], 16), "")
        return currency_code(sign, place[-2:].lower())
    found = _IN_FORMAT.search(re.sub(r'\[[^\]]*\]|[_*].|["\\]|general', "", shown))
    return currency_code(found[0]) if found else ""

"""The words that people use for columns and totals, in all three kinds of table.

A new heading or a new word for a total is added here, and nowhere else. Write it in
lower case. All lists but `SPELLINGS` are regular expressions.
"""

import re
import unicodedata
from collections.abc import Sequence
from typing import Literal

Role = Literal["label", "position", "weight", "ratio", ""]


def _unaccented(text: str) -> str:
    return re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text))


def _pattern(expression: str) -> re.Pattern[str]:
    return re.compile(_unaccented(expression), re.MULTILINE)


def plain(text: str) -> str:
    """Without case and accents: the form in which text meets the patterns below."""
    return _unaccented(text).casefold().replace("∑", "σ")


def words(heading: object) -> str:
    """Also without punctuation: "ScénarioID" gives "scenario id"."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(heading)[:80])
    return " ".join(re.findall(r"[^\W_]+", plain(spaced)))


# Totals, in any table

_TOTAL = (
    "(grand|sub)?(totals?|totale|totaal|totalt|sum|suma|summa|somme)|razem|ogółem|"
    "(gesamt|zwischen)?(summe|ergebnis)|(ins)?gesamt|celkem|spolu|"
    "összesen|yhteensä|toplam|ukupno|i alt|итого|всего|разом|σύνολο|σ|"
    "[合总總小][计計]|합계"
)
_IS_TOTAL = _pattern(rf"((grand|sub|portfolio|column) )?({_TOTAL})|all|portfolio")
_MENTIONS_TOTAL = _pattern(rf"\b({_TOTAL})\b|^(all|portfolio)\b")
_TOTAL_LOSS = _pattern(rf"\b({_TOTAL}|tot)\b|^(all|portfolio|firm|aggregate|net)$")
_AVERAGE = _pattern(
    r"(all|alle|tous|toutes|todos|todas)( (rat\w+|grades|years|cohorts|jahre))?|"
    r"overall|mean|average|avg|mittelwert|moyenne|median|min(imum)?|max(imum)?"
)
_SPREAD = _pattern(r"std?( ?dev)?|standard deviation|count")


def is_total(label: str) -> bool:
    """Whether a label is a word for a total, and nothing else."""
    return bool(_IS_TOTAL.fullmatch(words(label)))


def mentions_total(label: str) -> bool:
    """Whether a label may be a total's: "Total Retail", but also "Total SA"."""
    return bool(_MENTIONS_TOTAL.search(plain(label)))


def mentions_total_loss(heading: object) -> bool:
    """The same among scenarios, where "Net" may be one and "Portfolio A" is none."""
    return isinstance(heading, str) and bool(_TOTAL_LOSS.search(words(heading)))


def is_average(label: str) -> bool:
    """Whether a label says that its row stands for all the others."""
    return bool(_AVERAGE.fullmatch(words(label)))


def is_summary(label: str) -> bool:
    """Whether a label is that of a total, or of any statistic of the other rows."""
    return is_total(label) or is_average(label) or bool(_SPREAD.fullmatch(words(label)))


# Words that several kinds of table share

_BORROWER = (
    "obligor|borrower|counterparty|cpty|client|customer|cust|debtor|issuer|"
    "kunden?|kreditnehmer|schuldner|emprunteur|contrepartie|cliente|deudor|klienta?"
)
_KEY = "id|no|nr|num|number|nummer|numéro|key|code|ref"
_YEAR = "year|jahr|année"

# Loan books. These meet a heading without its spaces and units.

#: For each field, its usual headings. The best id comes first.
SPELLINGS = {
    "id": "id, loan id, asset id, facility id, exposure id, loan number, loan no, "
    "number, cp number, borrower id, obligor id, counterparty id, customer id, isin, "
    "ticker, loan, asset, name, cp name, borrower, borrower name, obligor, "
    "obligor name, counterparty, issuer, index",
    # The id only if they differ in every row, since one deal may have several loans.
    "reference": "instrument id, deal id, contract id, account id, trade id, "
    "transaction id, position id, facility no, facility number, instrument no, "
    "deal no, deal number, contract no, contract number, account no, account number",
    "sector": "sector, factor, factor sector, sector name, industry sector, industry",
    "exposure": "exposure, ead, exposure at default, exposure amount, market value",
    "pd": "pd, pd 1y, 1y pd, 1 year pd, one year pd, probability of default, "
    "default probability, 1 year default probability, mean default rate, "
    "default rate, pd 1 year, pd 12m, 12m pd, 12 month pd, annual pd, "
    "prob of default, default prob",
    "rating": "rating, credit rating, internal rating, rating grade, grade",
    "lgd": "lgd, loss given default, lgd mean, mean lgd, expected lgd",
    "recovery_rate": "recovery rate, recovery",
    "lgd_variance": "lgd variance, lgd var, variance of lgd",
    "lgd_sd": "lgd sd, lgd std, lgd stdev, lgd std dev, lgd standard deviation, "
    "lgd volatility, lgd vol, lgd sigma, sd lgd",
    "rho": "rho, ρ, asset correlation, asset corr, basel correlation",
    "loading": "loading, factor loading",
    "lgd_rho": "lgd rho, rho lgd, lgd ρ, lgd correlation, lgd corr",
    "degrees_of_freedom": "degrees of freedom, copula degrees of freedom, "
    "t copula degrees of freedom",
}
_BORROWER_KEY = f"{_KEY}|identifier|reference|código"
_NAME = "(legal|full|short)?name|nom|nombre|nome|nazwa"
#: The best first: a key is surer than a name, and many borrowers have no LEI.
BORROWER_HEADINGS = [
    _pattern(expression)
    for expression in (
        rf"({_BORROWER}|cp)({_BORROWER_KEY})|({_BORROWER_KEY})(of|d[eu]l?)?({_BORROWER})",
        _BORROWER,
        rf"({_BORROWER})?(lei|legalentityidentifier(lei)?)({_BORROWER_KEY})?",
        rf"({_BORROWER}|cp)({_NAME})|({_NAME})(of(the)?|d[eu]l?)?({_BORROWER})",
    )
]
BORROWER_NAME = _pattern(
    rf"({_BORROWER}|cp|company|firm|group)?({_NAME})?|{BORROWER_HEADINGS[-1].pattern}"
)
_DEFAULT_HEADING = _pattern(
    r"((is|in) )?(default(ed)?|ausfall|ausgefallen|défaut|npl|npe|non ?performing)"
    r"( ?(flag|status|indicator|ind|marker|kennzeichen|y n))?|"
    r"((loan|account|performing|credit) )?status"
)
STAGE_HEADING = _pattern(r"((ifrs ?9?|impairment|ecl) ?)?(stage|stufe)")
_YES = _pattern("1|y|yes|true|x|j|ja|oui|si|wahr")
_DEFAULTED = _pattern("(in )?default(ed)?|ausgefallen|npl|npe|non ?performing")


def in_default(heading: str, cell: str) -> bool | None:
    """Whether a cell says that its loan is in default; None under another heading."""
    name, said = words(heading), words(cell)
    if STAGE_HEADING.fullmatch(name):
        return said.removeprefix("stage").strip() == "3"
    if not _DEFAULT_HEADING.fullmatch(name):
        return None
    is_flag = not name.endswith("status") or name.startswith("default")
    return bool(_DEFAULTED.fullmatch(said) or (is_flag and _YES.fullmatch(said)))


CURRENCY_HEADING = _pattern(
    r"(loan|deal|facility|exposure|original|orig|local|transaction|iso)?"
    r"(currency|ccy|curr?|w(ä|ae)hrung|devise|divisa|moneda|moeda|valuta|waluta|měna)"
    r"(code|cd|iso|isocode|name|id)?"
)
#: Part of a heading that says which reporting date or scenario a row belongs to.
SNAPSHOT_HEADING = _pattern(
    r"[sc][cz]?enari|snapshot|stichtag|berichts|peildatum"
    r"|cutoff|arrêté|decorte|riferimento|^as(of|at)|as(of|at)$|stress(case|test)"
    r"|^(report(ing)?|ref(erence)?|valuation|position|balance|business|cob|data|run"
    r"|extract(ion)?|observation|closing)(date|dt|period|month|quarter|year)"
    r"|^(period|month|quarter|year)end|^datederéférence"
)
#: A whole heading that may say so.
PERIOD_HEADING = _pattern(
    rf"date?|datum|data|fecha|périod[eo]?|{_YEAR}|ann?o|fy|month|monat"
    r"|mois|mes|quarter|quartal|trimestre|case|version|run|stand"
)
#: Part of the heading of a loan's own dates, in which a borrower's loans may differ.
LOAN_DATE_HEADING = _pattern(
    r"matur|orig|start|expir|due|end|issu|vintage|cohort|sign|approv|draw|disburs|open"
    r"|pay|reset|review|rating|default|fällig|laufzeit|beginn|échéance|venc|scaden"
)

# Scenarios

#: The level of a table's index that carries its weights.
RATIOS = "likelihood_ratio"
_LABEL_KEY = f"{_KEY}|name|nom|label|of|de|du|der"
_SCENARIO = (
    "s[cz]enarios?|szenarien|escenario|cenario|scenariusz|scen|scn|sim|simulation|"
    "simulacion|path|pfad|trial|run|lauf|iter|iteration|draw|tirage|sample|obs|"
    "observation|replication|rep|seed|row|step|idx|index|unnamed|level|"
    "date|datum|fecha|data|day|tag|jour|time|timestamp|datetime|period|periode|week|"
    f"month|monat|quarter|{_YEAR}|asof|cob|stichtag|yyyymmdd|сценарий|дата|"
    "comments?|remarks?|description|kommentar|bemerkung"
)
_POSITION = (
    "position|pos|posicion|instrument|asset|loan|trade|deal|desk|book|security|ticker|"
    "isin|obligor|counterparty|facility|portfolio|unit|lob|segment|account|contract"
)
_WEIGHT = (
    "weights?|weighting|wgt|wt|probability|probabilities|probs?|proba|likelihood|"
    "gewicht|gewichtung|wahrscheinlichkeit|poids|ponderation|probabilite|peso|"
    "probabilidade?|probabilita|kans|waga|prawdopodobienstwo|vikt|вес|вероятность"
)
_ROLES: dict[Role, re.Pattern[str]] = {
    "ratio": _pattern(
        r"(\w+ )?(likelihood|lik|density) ?ratios?|importance ?(sampling )?"
        r"(weight|ratio)s?|radon nikodym( \w+)?"
    ),
    "weight": _pattern(rf"(\w+ )*({_SCENARIO})?s?({_WEIGHT})( in)?( pct| percent)?"),
    "position": _pattern(rf"(({_LABEL_KEY}) )*({_POSITION})( ?({_LABEL_KEY}))*"),
    "label": _pattern(
        rf"(({_SCENARIO}|{_LABEL_KEY}|mc|as|historical) ?)+|\w+ (date|day)|"
        r"(event|peril|storm|model|claim) ?(id|no|nr|number|key|code)|"
        r"unnamed \d+|level 0|"
    ),
}
_NO_LOSS = _pattern(
    r"(\w+ )*(id|count|counts|exposure|ead|notional|nominal|tiv|premium|limit|"
    r"frequency|magnitude|sum insured)( (hit|affected|value|amount|at default))?|"
    r"(n|no|num|number|count)( of)? \w+|(annual |event )?rate|events|claims|defaults"
)
_LOSS = _pattern(r"(loss|losses|pnl|p l|verlust|perte)( amount)?")


def are_no_losses(headings: Sequence[object]) -> list[object]:
    """Those that count or measure something else, unless all do."""
    names = [words(heading) for heading in headings]
    # Beside a column that is simply called Loss, the others are seldom positions.
    has_loss = any(map(_LOSS.fullmatch, names))
    found = [
        heading
        for heading, name in zip(headings, names, strict=True)
        if _NO_LOSS.fullmatch(name) or (has_loss and not _LOSS.search(name))
    ]
    return found if len(found) < len(headings) else []


#: Names of labels that a country, a share or a desk may have too.
_AMBIGUOUS = _pattern(r"\w{0,3}|index|level|data|sample|step|code|historical")


def role_of(heading: object) -> Role:
    """What a heading says that its column is. "position" means their names."""
    if not isinstance(heading, str):
        return ""
    name = words(heading)
    return next((role for role, form in _ROLES.items() if form.fullmatch(name)), "")


def only_names_labels(heading: object) -> bool:
    """Whether no position would be called this."""
    name = words(heading)
    sure = name in ("id", "nr", "run", "sim", "day") or not _AMBIGUOUS.fullmatch(name)
    return sure and role_of(heading) == "label"


# Default counts

_BORROWERS = (
    f"({_BORROWER})s?|obligers|firms|companies|counterparties|entities|names|accounts|"
    "loans|credits|emittenten|unternehmen|émetteurs|débiteurs|entreprises|deudores|"
    "emisores|empresas|debitori|emittenti|devedores"
)
_HOW_MANY = (
    "(total )?((number|num|no|nr|nb|n|count|anzahl|nombre|número) ?"
    "(of|der|de|di|d)? ?)?"
)
_WHEN = (
    "( ?(count|number|n|total|rated|at risk|(in|during) (the )?year|"
    "(at )?(the )?(start|beginning)( of (the )?(year|period))?))?"
)
_COUNT_SPELLINGS = {
    "year": (
        "((cohort|calendar|fiscal|financial|observation|reporting|default) ?)?"
        f"({_YEAR})|years|yr|fy|año|anno|jaar|rok|år|год",
        "cohort|kohorte|cohorte|vintage|period|période|date|datum|as of( date)?",
    ),
    "rating": (
        "((credit|internal|initial|risk|s p|moody s|fitch) ?)?(ratings?|grades?)"
        "( ?(grade|class|category|bucket|klasse|stufe))?|notation|calificación|"
        "bonität(s ?klasse)?",
        "(risk ?)?(class|category|bucket|band)|segment|pool|klasse|classe|note",
    ),
    "obligors": (
        f"{_HOW_MANY}(rated |performing )?({_BORROWERS}){_WHEN}|(cohort|pool) ?size|"
        f"{_HOW_MANY}at ?risk|population",
        "n|count|number|total|size|anzahl|nombre|observations",
    ),
    "defaults": (
        f"{_HOW_MANY}(new |observed )?(default(s|ed|ers|ing)?|ausf(ä|ae)lle|"
        "ausgefallen|défauts|défaillances|incumplimientos|impagos|insolvenze)"
        f"( ?({_BORROWERS}))?{_WHEN}|{_HOW_MANY}({_BORROWERS}) (defaulted|in default)",
        "d|k|bads?|events|failures",
    ),
}
#: For each field: its own name, its usual headings, and those that serve if no other.
COUNT_HEADINGS = {
    field: [_pattern(expression) for expression in (field, *spellings)]
    for field, spellings in _COUNT_SPELLINGS.items()
}
#: Part of the heading of a rate, which is no count.
RATE_HEADING = _pattern(
    r"[%‰]|(?<![a-z])(rates?|pct|percent|bps?|pd|o?dr|frequency|taux|tasa)(?![a-z])|"
    "quote|rate$"
)

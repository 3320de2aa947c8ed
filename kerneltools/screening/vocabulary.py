"""What people call the rows and columns of a scenario table that hold no losses."""

import re
import unicodedata
from typing import Literal

#: The level of a table's index that carries its weights.
RATIOS = "likelihood_ratio"
#: Words for a total, as they are spelt, in a loan book or a scenario table.
TOTAL_WORDS = (
    "(grand|sub)?(totals?|totale|totaal|totalt|sum|suma|summa|somme)|razem|ogółem|"
    "(gesamt|zwischen)?summe|(gesamt|zwischen)ergebnis|(ins)?gesamt|celkem|spolu|"
    "összesen|yhteensä|toplam|ukupno|i alt|итого|всего|разом|σύνολο|σ|"
    "[合总總小][计計]|합계"
)

Role = Literal["label", "position", "weight", "ratio", ""]


def _unaccented(text: str) -> str:
    return re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text))


_KEYS = "id|no|nr|num|number|nummer|numero|name|nom|label|key|code|ref|of|de|du|der"
_LABELS = (
    "s[cz]enarios?|szenarien|escenario|cenario|scenariusz|scen|scn|sim|simulation|"
    "simulacion|path|pfad|trial|run|lauf|iter|iteration|draw|tirage|sample|obs|"
    "observation|replication|rep|seed|row|step|idx|index|unnamed|level|"
    "date|datum|fecha|data|day|tag|jour|time|timestamp|datetime|period|periode|week|"
    "month|monat|quarter|year|jahr|annee|asof|cob|stichtag|yyyymmdd|сценарии|дата|"
    "comments?|remarks?|description|kommentar|bemerkung"
)
_POSITIONS = (
    "position|pos|posicion|instrument|asset|loan|trade|deal|desk|book|security|ticker|"
    "isin|obligor|counterparty|facility|portfolio|unit|lob|segment|account|contract"
)
_WEIGHTS = (
    "weights?|weighting|wgt|wt|probability|probabilities|probs?|proba|likelihood|"
    "gewicht|gewichtung|wahrscheinlichkeit|poids|ponderation|probabilite|peso|"
    "probabilidade?|probabilita|kans|waga|prawdopodobienstwo|vikt|вес|вероятность"
)
_ROLES: dict[Role, re.Pattern[str]] = {
    "ratio": re.compile(
        r"(\w+ )?(likelihood|lik|density) ?ratios?|importance ?(sampling )?"
        r"(weight|ratio)s?|radon nikodym( \w+)?"
    ),
    "weight": re.compile(rf"(\w+ )*({_LABELS})?s?({_WEIGHTS})( in)?( pct| percent)?"),
    "position": re.compile(rf"(({_KEYS}) )*({_POSITIONS})( ?({_KEYS}))*"),
    "label": re.compile(
        rf"(({_LABELS}|{_KEYS}|mc|as|historical) ?)+|\w+ (date|day)|"
        r"unnamed \d+|level 0|"
    ),
}
#: Names of labels that a country, a share or a desk may have too.
_AMBIGUOUS = re.compile(r"\w{0,3}|index|level|data|sample|step|code|historical")
_TOTAL = _unaccented(TOTAL_WORDS).casefold()
_HAS_TOTAL = re.compile(rf"\b({_TOTAL}|tot)\b|^(all|portfolio|firm|aggregate|net)$")
_SUMMARY = re.compile(
    rf"((grand|sub|column) )?({_TOTAL})|all|mean|average|avg|mittelwert|moyenne|median|"
    r"min(imum)?|max(imum)?|std?( ?dev)?|standard deviation|count"
)


def words(heading: object) -> str:
    """Without case, accents and punctuation: "ScénarioID" gives "scenario id"."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(heading)[:80])
    return " ".join(re.findall(r"[^\W_]+", _unaccented(spaced).casefold()))


def role_of(heading: object) -> Role:
    """What a heading says that its column is. "position" means their names."""
    if not isinstance(heading, str):
        return ""
    name = words(heading)
    return next((role for role, form in _ROLES.items() if form.fullmatch(name)), "")


def only_names_labels(heading: object) -> bool:
    """Whether no position would be called this."""
    name = words(heading)
    plain = name in ("id", "nr", "run", "sim", "day") or not _AMBIGUOUS.fullmatch(name)
    return plain and role_of(heading) == "label"


def says_total(heading: object) -> bool:
    """Whether a heading has a word for a total. So has the oil company's name."""
    return isinstance(heading, str) and bool(_HAS_TOTAL.search(words(heading)))


def is_summary(label: object) -> bool:
    """Whether a row's label is nothing but a word such as Total or Mean."""
    return isinstance(label, str) and bool(_SUMMARY.fullmatch(words(label)))

"""Words for a kind of borrower. Taken for its name, one would join unrelated loans."""

import re
from collections.abc import Collection

from ..sheets.cells import folded

_KIND = (
    # Basel's exposure classes, and the sectors of the national accounts.
    r"corp(orate|oration)?|compan(y|ie)|business(e)?|enterprise|commercial|wholesale"
    r"|m?sme|(mid|large|small) ?(cap|market)|micro|retail|consumer|household|individual"
    r"|(natural|legal) (person|entit(y|ie))|person(al)?|private|public|mortgage|bank"
    r"|(credit |financial )?institution(al)?|financial|fi|nbfi|nfc|insur(er|ance)|fund"
    r"|broker|ccp|sovereign|govt?|government|municipal(ity|itie)?|authorit(y|ie)|pse"
    r"|mdb|supranational|agenc(y|ie)|speciali[sz]ed lending|project finance|spv"
    r"|real estate|cre|non ?profit|other|internal|external|intra ?group|third party"
    r"|domestic|foreign|new|existing|yes|no|true|false"
    # German, French, Spanish and Portuguese, Italian, Dutch, Polish.
    r"|unternehmen|firmen|(firmen|privat|geschäfts|gewerbe)kunden?|privat(person(en)?)?"
    r"|gewerbe|kmu|mittelstand|mengengeschäft|banken|(kredit)?institute?|staat(en)?"
    r"|kommunen?|öffentliche hand|sonstige"
    r"|entreprise|pme|tpe|eti|particulier|professionnel|banque|souverain|état|autre"
    r"|empresa|pyme|particular(e)?|minorista|varejo|banco|soberano|gobierno|otro"
    r"|impres[ae]|pmi|privati|famiglie|banc(a|he)|altro"
    r"|bedrij(f|ven)|zakelijk|mkb|particulieren|overheid"
    r"|przedsiębiorstw[ao]|korporacj[ae]|mśp|detal(iczny)?|banki"
)
_QUALIFIER = (
    r"large|medium|small|mid|sized|and|non|central|regional|local|general|other"
    r"|financial|private|public|corporate|retail|sme|grandes?|gro(ss|ß)e?"
)
_ONE = (
    rf"(({_QUALIFIER}) ?){{0,4}}({_KIND})s?( (client|customer|sector|entit(y|ie))s?)?"
)
_CATEGORY = re.compile(rf"{_ONE}( ?[/&] ?{_ONE})?")
_MOST_CATEGORIES = 50  # more than any scheme of classes has


def are_categories(names: Collection[str]) -> bool:
    """Whether most of these distinct names are kinds. One firm may be called Retail."""
    if len(names) > _MOST_CATEGORIES:
        return False
    plain = (" ".join(re.findall(r"[^\W_]+|[/&]", folded(name[:80]))) for name in names)
    kinds = sum(bool(_CATEGORY.fullmatch(name)) for name in plain)
    return kinds >= max(min(2, len(names)), len(names) / 2, 1)

"""The words of demand files. All match `words(cell)`."""

import re
from typing import Any

from lotmode.vocabulary.dates import WEEK
from lotmode.vocabulary.labels import words

_PERIOD = re.compile(
    rf".*\b(date|datum|dato|periode?|months?|monat|mois|maned|day|tag|jour|due|termin|ds|time(stamp)?|{WEEK[3:-1]}"
    r"|weeks|kalenderwoche|\w+date|\w+datum|y+ ?(ww|mm))\b.*"
)
ITEM = re.compile(
    r"(item|sku|product|produkt|produit|article|artikel|art|material|part|vare|stock ?code|reference|ean|gtin)"
    r" ?(code|id|no|nr|number|nummer|name|description|desc|bezeichnung)?"
)
_QUANTITY = re.compile(
    r".*\b(quantity|quantite|qty|qte|demande?|sales|ventes|forecast|prognose|\w*menge|bedarf|absatz|antall|units"
    r"|pallets|paletten|cases|cartons|pieces|pcs|stuck|volume|requirements?|usage|consumption)\b.*"
)
_NOT_A_QUANTITY = re.compile(r".*\b(price|value|amount|revenue|cost|eur|usd|order (no|id|number)|per pallet)\b.*")
YEAR = re.compile(r"((iso|fiscal|financial|calendar|order|delivery) ?)?year|fy|(geschafts|kalender)?jahr|annee|ar")
FISCAL = re.compile(r"fiscal|financial|fy|geschafts")
UNIT = re.compile(r"unit|uom|unit of measure|(mengen)?einheit|me|unite|enhet")
BACKLOG = re.compile(r"past due|overdue|backlog|ruckstand")


def is_quantity_heading(heading: Any) -> bool:
    return bool(_QUANTITY.fullmatch(words(heading))) and not _NOT_A_QUANTITY.fullmatch(words(heading))


def is_period_heading(heading: Any) -> bool:
    text = words(heading)
    return (
        bool(_PERIOD.fullmatch(text)) and not re.search(r"\b(per|pro|par|lead|past)\b", text) and text not in ("s", "v")
    )

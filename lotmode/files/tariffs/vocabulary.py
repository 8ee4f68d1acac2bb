"""The words of price lists, in English, German and French, with some Nordic and Dutch. All match `words(cell)`."""

import re
from typing import Any

from lotmode.vocabulary.labels import text_of, words

UNITS = {
    "kg": "kgs?|kilos?|kilogram(?:me|m)?s?",
    "lb": "lbs?|pounds?",
    "t": "t|tons?|tonnes?|tonnen",
    "pallet": (
        "pallets?|palettes?|paletten|paller|pall|pal|plts?|europaletten|europallets?|stellplatze?|stellplätze|skids?"
        "|epal|ep"
    ),
    "ldm": "ldm|lademeter|mpl|loading met(?:re|er)s?",
    "m3": "m3|m³|cbm",
}
_ASIDES = re.compile(rf"\b({'|'.join(UNITS.values())}|eur|usd|gbp|nok|sek|dkk|chf|in|en|ht|net|netto)\b")
_CHARGE = r"(charge|cost|price|preis|prix|fracht|rate|fee|pris|de perception)"
SHIPMENT = r"(shipment|consignment|sendung|envoi|expedition|expédition|sending|zending)"
_AMOUNT = r"(weight|wgh|wt|qty|quantity|gewicht|poids|menge|vekt|anzahl|units?|volume|break|limit)"
ROLES = {
    "min charge": (
        rf"m|mc|minimal|(min|minimum|(min|minimum|mindest|minste) ?({_CHARGE}|betrag|freight)|(prix|forfait) minimum)"
        rf"(( per| pro| je| par)? {SHIPMENT})?"
    ),
    "max charge": (
        rf"max|maximum|(max|maximum|hochst|maximal) ?{_CHARGE}|cap|ftl|full (truck ?)?load|"
        r"komplett\w*|complet"
    ),
    "from": (
        rf"({_AMOUNT} )*(from|von|ab|de|fra|van|lower|start|a partir de)( {_AMOUNT})*|"
        rf"minm?(imum)?( {_AMOUNT})+|{_AMOUNT} min"
    ),
    "to": (
        rf"({_AMOUNT} )*(to|up to|upto|bis|a|til|tot|upper|end|jusqu a)( {_AMOUNT})*|"
        rf"max(imum)?( {_AMOUNT})+|{_AMOUNT} max"
    ),
    "quantity": rf"((no|number|nombre|nb)( of| de)? ?)?({_AMOUNT} ?)*(band|range|bracket|class|stufe|staffel|tranche)?"
    r"|(container|equipment) ?(type?|size)?",
    "price": r"((freight|shipping|unit|total) )?"
    r"(price|rate|total|cost|charge|amount|preis|prix|tarif+|fracht|pris|freight)"
    r"( (per|pro|je|par)\b.*| 100| cwt)?",
    "fee": r"(fixed |handling |shipment )?fees?|handling|gebuhr",
    "currency": r"currency|curr?|ccy|wahrung|devise|valuta",
}
_ROLES = {role: re.compile(pattern) for role, pattern in ROLES.items()}
ALTERNATIVE = re.compile(
    r".*\b(carrier|haulier|forwarder|spedit\w+|frachtfuhrer|transporteur|line|service|svc|mode|product|produkt|vehicle"
    r"|transit|tpt|days?|laufzeit)\b.*"
)
"""Lanes that differ only in such columns are alternatives on one lane, and become modes of one card."""
PLACE = re.compile(
    r".*\b(zones?|plz|zip|post ?code|postal|area|region|dest\w*|origin|lane|dep\w+|country|land|city|cp)\b.*"
)
REMARK = re.compile(r"id|row|line no|no|nr|pos|notes?|remarks?|comments?|bemerkung\w*|hinweis|description")
NO_PRICE = re.compile(
    r"|n ?a|n ?c|x+|tba|tbc|tbd|poa|none|no|null|nan|nil|k a|a a|no (service|rate|quote)|not (offered|available|served)"
    r"|(price |preis )?(on|upon|by|auf|sur|op|pa) (request|application|demand|anfrage|demande|devis|"
    r"aanvraag|foresporsel)"
    r"|anfrage|request|call|quote|ask|nous consulter|entfallt|suspended"
)
TRANSIT = re.compile(r".*\b(transit|tpt|days?|laufzeit|lead time|delai)\b.*")
PER_SHIPMENT = re.compile(rf".*\b(per|pro|je|par) {SHIPMENT}")
RATE_BASIS = re.compile(r"per|pro|je|par|(rate |price )?(unit|basis|uom)|(preis)?einheit")
_PER = re.compile(
    r"(?:\b(?:per|pro|je|par|les|aux|la)|/) ?(?:(?P<many>100|1[., ]?000)(?![\d]|[.,]\d)|(?P<unit>[a-z]+))"
    r"|(?P<hundred>\bcwt\b|hundredweight|% ?kg)",
    re.IGNORECASE,
)
_TERMS = {
    "min_charge": r"min|minimum|mindest\w+",
    "discount": r"discount|rabatt|remise",
    "fuel": r"fuel|diesel\w*|gasoil|gazole|fsc|baf",
    "fee": r"surcharges?|\w*zuschlag\w*|maut|tolls?|handling|fees?|gebuhr\w*|thc|caf|isps",
}


def option_for(value: Any) -> str | None:
    """The option of `read_rates` that carries a contract term, if the text mentions one."""
    return next((option for option, term in _TERMS.items() if re.search(rf"\b({term})\b", words(value))), None)


def rate_unit_in(text: str, unit: str | None) -> str | None:
    """What the text says that rates are for, if that is not one `unit`."""
    for match in _PER.finditer(text):
        if not match["unit"]:
            return f"{match['many'] or 100} units"
        if (other := unit_in(match["unit"])) != unit and {other, unit} <= {"kg", "t", "lb"}:
            return other
    return None


def role_of(value: Any) -> str | None:
    """What a heading says its column holds."""
    if not isinstance(value, str):
        return None
    text = words(value)
    bare = " ".join(_ASIDES.sub(" ", text).split())
    if bare in ("min", "max", "minimum", "maximum") and unit_in(value):
        return "from" if bare.startswith("min") else "to"
    if not bare and not unit_in(value):
        return None
    return next((role for role, pattern in _ROLES.items() if pattern.fullmatch(bare)), None)


def unit_in(value: Any) -> str | None:
    text = re.sub(r"(?<=\d)(?=[a-z])", " ", words(value))
    return next((unit for unit, pattern in UNITS.items() if re.search(rf"\b({pattern})\b", text)), None)


def is_no_price(value: Any) -> bool:
    return value is None or (isinstance(value, str) and bool(NO_PRICE.fullmatch(words(text_of(value)))))

"""The words of demand files, and the kinds of period label. All match `words(cell)`."""

import re
from typing import Any

from lotmode.files.cells import text_of, words
from lotmode.files.dates import MONTHS, WEEK, is_moment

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
UNIT = re.compile(r"unit|uom|unit of measure|(mengen)?einheit|me|unite|enhet")
BACKLOG = re.compile(r"past due|overdue|backlog|ruckstand")
WHOLE = re.compile(
    r"|(of |for )?(all|alle|demand|sales|forecast|result|general|items|products|year|week|month)\b.*|[\d ]+"
)
"""What follows "Total" in a total's label, when it is not a name from the rows above."""
_NUMBERED = re.compile(rf"({WEEK}|m|month|monat|p|period|periode|t|d|day|tag|q|) ?(\d{{1,3}})")


def is_quantity_heading(heading: Any) -> bool:
    return bool(_QUANTITY.fullmatch(words(heading))) and not _NOT_A_QUANTITY.fullmatch(words(heading))


def is_period_heading(heading: Any) -> bool:
    text = words(heading)
    return (
        bool(_PERIOD.fullmatch(text)) and not re.search(r"\b(per|pro|par|lead|past)\b", text) and text not in ("s", "v")
    )


def names_weeks(heading: Any) -> bool:
    return bool(re.search(rf"\b{WEEK}\b|woche|yww", words(heading)))


def numbered(value: Any) -> tuple[str, int] | None:
    """The prefix and number of a label such as W7 or 7. A month's name has the prefix "month name"."""
    if words(value) in MONTHS:
        return "month name", MONTHS[words(value)]
    match = _NUMBERED.fullmatch(words(value)) if not isinstance(value, float) or value.is_integer() else None
    return (match[1], int(match[2])) if match else None


def year_and_number(value: Any) -> tuple[int, int] | None:
    """Of a label such as 202707, 2027-07 or 7/2027, which may count weeks or months."""
    text = text_of(value) if isinstance(value, str | int | float) else ""
    match = re.fullmatch(r"(?P<year>20\d\d)(?:[/-]|(?=\d\d))(?P<n>\d\d?)", text) or re.fullmatch(
        r"(?P<n>\d\d?)[/.-](?P<year>20\d\d)", text
    )
    return (int(match["year"]), int(match["n"])) if match and 1 <= int(match["n"]) <= 53 else None


def day_and_month(value: Any) -> tuple[int, int] | None:
    """Of a label such as 04-Jan or Jan 04. The second could also be January 2004."""
    text = words(value) if isinstance(value, str) else ""
    match = re.fullmatch(r"(?P<day>\d\d?) ?(?P<name>[a-z]+)", text) or re.fullmatch(
        r"(?P<name>[a-z]+) ?(?P<day>\d\d?)", text
    )
    return (int(match["day"]), MONTHS[match["name"]]) if match and match["name"] in MONTHS else None


def family(value: Any) -> str | None:
    """The kind of period that a label names, if any."""
    if is_moment(value) or year_and_number(value) or day_and_month(value):
        return "calendar"
    return f"numbered {label[0]}" if (label := numbered(value)) else None

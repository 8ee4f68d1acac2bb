"""Tells the totals of a table from its data."""

import re
from typing import Any

from lotmode.vocabulary.labels import words

_TOTAL = (
    r"((grand|sub|annual|year|overall) ?)?(totals?|summe|gesamt\w*|zwischensumme|insgesamt|totale?s?|totalt|totaal)"
)
_TOTALS = re.compile(
    rf"({_TOTAL}|sum|somme|suma|ergebnis|average|mean|ytd|year to date)\b(?P<after>.*)"
    r"|(?P<before>.*) (total|summe|ergebnis)"
)


def is_total(value: Any) -> bool:
    return total_of(value) is not None


def is_plain_total(value: Any) -> bool:
    """Just the word, which no name or category would be."""
    return isinstance(value, str) and bool(re.fullmatch(_TOTAL, words(value)))


def total_of(value: Any) -> str | None:
    """What a label such as "Tea total" adds up, if it is a total at all: "Colgate Total" is a product."""
    match = _TOTALS.fullmatch(words(value)) if isinstance(value, str) else None
    return (match["after"] or match["before"] or "").strip() if match else None

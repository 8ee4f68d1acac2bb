"""What the headings of a demand file mean. The words themselves are in `vocabulary/languages`."""

import re
from typing import Any

from lotmode.vocabulary.currencies import currencies_in
from lotmode.vocabulary.labels import text_of, words
from lotmode.vocabulary.languages import any_of, mentions, says


def is_item_heading(heading: Any) -> bool:
    item, suffix = any_of("demand.item"), any_of("demand.of_item")
    return bool(re.fullmatch(rf"{item} ?{suffix}?|{suffix} (d[eio] )?{item}", words(heading)))


def is_of_another_kind(heading: Any) -> bool:
    """Whether it heads money or a serial number."""
    return mentions(heading, "demand.other") or bool(currencies_in(text_of(heading).upper()) & {"EUR", "USD", "GBP"})


def likeness_to_quantity(heading: Any) -> int:
    """2 for a word such as Quantity, and 1 for one such as Sales, which may as well be money."""
    is_quantity = mentions(heading, "demand.quantity")
    if is_of_another_kind(heading) and not (is_quantity and re.search(r"\border(ed)?\b", words(heading))):
        return 0
    return 2 if is_quantity else int(mentions(heading, "demand.sales"))


def is_period_heading(heading: Any) -> bool:
    text = words(heading)
    is_named = re.search(rf"\b({any_of('demand.period', 'demand.week')}|y+ ?(ww|mm))\b", text)
    return bool(is_named) and not re.search(r"\b(per|pro|par|lead|past)\b", text) and text not in ("s", "v")


def is_year_heading(heading: Any) -> bool:
    return says(heading, "demand.year")


def is_fiscal(heading: Any) -> bool:
    return bool(re.match(any_of("demand.fiscal"), words(heading)))

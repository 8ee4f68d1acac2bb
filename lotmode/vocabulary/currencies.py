"""The codes and signs of currencies."""

import datetime
import re
from functools import cache

from lotmode.vocabulary.languages import locales

AMBIGUOUS_SIGNS = {
    "$": ("USD", "CAD", "AUD", "NZD", "SGD", "HKD", "MXN", "TWD", "ARS", "CLP", "COP", "UYU"),
    "kr": ("NOK", "SEK", "DKK", "ISK"),
    "¥": ("JPY", "CNY", "RMB"),
}
_ALSO_WORDS = {"ALL", "BOB", "CUP", "GEL", "KGS", "MOP", "SOS", "TOP"}
"""A price list means something else by these."""
_IN_ANY_CASE = {"euro": "EUR", "euros": "EUR", "kr": "kr", "zł": "PLN", "kč": "CZK"}
_IN_ANY_CASE |= {code.lower(): code for code in ("EUR", "USD", "GBP", "NOK", "SEK", "DKK", "CHF", "PLN")}
_IN_USE_SINCE = datetime.date(2020, 1, 1)


@cache
def _codes() -> set[str]:
    from babel.core import get_global
    from babel.numbers import get_territory_currencies

    territories = get_global("territory_currencies")
    in_use = (get_territory_currencies(own, _IN_USE_SINCE, datetime.date.max) for own in territories)
    return {"RMB"}.union(*in_use) - _ALSO_WORDS


@cache
def _signs() -> dict[str, str]:
    """Those that are more than letters, such as € and R$."""
    from babel import Locale

    symbols = (pair for locale in locales() for pair in Locale.parse(locale).currency_symbols.items())
    signs = {sign: code for code, sign in symbols if code in _codes() and re.fullmatch(r"[A-Z]*[^\w\s]", sign)}
    return signs | {sign: sign for sign in ("$", "¥")} | {"£": "GBP"}


@cache
def money_pattern() -> str:
    """A regular expression for any currency. It captures nothing."""
    signs = "|".join(map(re.escape, sorted(_signs(), key=lambda sign: (-len(sign), sign))))
    return rf"(?:{signs}|(?<![^\W\d])(?:{'|'.join(sorted(_codes()))}|(?i:{'|'.join(_IN_ANY_CASE)}))(?![^\W\d]))"


def currencies_in(text: str) -> set[str]:
    """The currencies that a cell or a number format names."""
    text = re.sub(r"\[\$([^\]-]*)[^\]]*\]", r" \1 ", text).replace("\\", "")
    found = re.findall(money_pattern(), text)
    return {_signs().get(name) or _IN_ANY_CASE.get(name.lower(), name) for name in found}


def without_currencies(text: str) -> str:
    return re.sub(money_pattern(), " ", text)

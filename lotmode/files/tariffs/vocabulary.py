"""What the headings and notes of a price list mean. The words themselves are in `vocabulary/languages`."""

import re
from functools import cache, lru_cache
from typing import Any

from lotmode.vocabulary.currencies import without_currencies
from lotmode.vocabulary.labels import text_of, words
from lotmode.vocabulary.languages import any_of, mentions, says

UNITS = ("kg", "lb", "t", "pallet", "ldm", "m3", "g", "oz")
UNIT_KEYS = tuple(f"units.{unit}" for unit in UNITS)
IN_KG = {"kg": 1, "g": 0.001, "t": 1000}
IN_LB = {"lb": 1, "oz": 1 / 16}
_TERMS = {
    "min_charge": ("headings.minimum",),
    "discount": ("terms.discount",),
    "fuel": ("terms.fuel",),
    "fee": ("terms.surcharge",),
}


def _heading(*names: str) -> str:
    return any_of(*(f"headings.{name}" for name in names))


@cache
def _roles() -> dict[str, re.Pattern[str]]:
    """They match a heading without its units and currencies."""
    price, amount, least, most = _heading("price"), _heading("amount"), _heading("minimum"), _heading("maximum")
    charge, amounts = rf"({price}|{_heading('fee')})", rf"({amount} ?)"
    per_shipment = rf"(( {_heading('per')})? {_heading('shipment')})?"

    def limit(side: str, extreme: str) -> str:
        return rf"{amounts}*{_heading(side)}( ?{amount})*|{extreme}( ?{amount})+|{amount} ?{extreme}"

    patterns = {
        "min charge": rf"m|mc|minimal|({least}( ?{charge})?|{charge} {least}){per_shipment}",
        "max charge": rf"{most}( ?{charge})?|{charge} {most}|{_heading('full_load')}",
        "from": limit("from", least),
        "to": limit("to", most),
        "quantity": rf"({_heading('number')} ?)?({_heading('band')} ?)?{amounts}*{_heading('band')}?"
        rf"|{_heading('container')}",
        "price": rf"({_heading('of_price', 'price')} )?{price}"
        rf"( {_heading('per')}\b.*| 100| cwt| {_heading('shipment')})?",
        "fee": _heading("fee"),
        "currency": _heading("currency"),
    }
    return {role: re.compile(pattern) for role, pattern in patterns.items()}


@cache
def _asides() -> re.Pattern[str]:
    return re.compile(rf"\b({any_of(*UNIT_KEYS, 'headings.aside')}|eur|usd|gbp)\b")


def _role_by_mention(text: str) -> str | None:
    if mentions(text, "headings.further") and (unit_in(text) or mentions(text, "headings.amount")):
        rest = re.sub(rf"\b{_heading('further')}\b", " ", words(text))
        return None if mentions(rest, "terms.surcharge", "terms.fuel") else "extra"
    if mentions(text, "headings.valid_from"):
        return "valid from"
    if mentions(text, "headings.valid_to"):
        return "valid to"
    if mentions(text, "headings.valid"):
        last = words(text).split()[-1]
        return "valid from" if says(last, "headings.from") else "valid to" if says(last, "headings.to") else "valid"
    return "transit" if is_transit(text) else None


def role_of(value: Any) -> str | None:
    """What a heading says its column holds."""
    return _role_of(value) if isinstance(value, str) else None


@lru_cache(maxsize=65536)
def _role_of(heading: str) -> str | None:
    plain = without_currencies(re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", heading.replace("t/m", "tot")))
    bare = " ".join(_asides().sub(" ", words(plain)).split())
    if unit_in(heading) and says(bare, "headings.minimum", "headings.maximum"):
        return "from" if says(bare, "headings.minimum") else "to"
    if not bare:
        if not unit_in(heading):
            return None
        return "price" if without_currencies(heading) != heading else "quantity"
    linked = " ".join(word for word in bare.split() if not says(word, "headings.link"))
    matches = (role for text in (bare, linked) if text for role, own in _roles().items() if own.fullmatch(text))
    found = next(matches, None)
    return "extra" if found == "price" and _role_by_mention(heading) == "extra" else found or _role_by_mention(heading)


def is_transit(heading: Any) -> bool:
    """Next day is a service, and free days are not spent on the way."""
    return mentions(heading, "headings.transit") and not re.search(r"\d|\b(next|same|free|libres)\b", words(heading))


def is_alternative(heading: Any) -> bool:
    """Lanes that differ only in such columns are alternatives on one lane, and become modes of one card."""
    return mentions(heading, "headings.alternative", "headings.transit")


def is_place(heading: Any) -> bool:
    return mentions(heading, "headings.place", "headings.zone")


def is_remark(heading: Any) -> bool:
    return says(heading, "headings.remark")


def is_per_shipment(text: Any) -> bool:
    return bool(re.search(rf"\b{_heading('per')} {_heading('shipment')}$", words(text_of(text).replace("/", " per "))))


def is_per_distance(text: str) -> bool:
    return bool(re.search(rf"\b{_heading('per')} {_heading('distance')}\b", words(text.replace("/", " per "))))


def is_in_cents(heading: str) -> bool:
    """CT may be a state, and per cent is no money."""
    is_of_money = speaks_of_rates(heading) or role_of(heading) == "extra" or mentions(heading, "headings.price")
    return is_of_money and mentions(re.sub(r"\b(per|pour) cent\b", " ", words(heading)), "headings.cents")


def option_for(value: Any) -> str | None:
    """The option of `read_rates` that carries a contract term, if the text mentions one."""
    if re.search(r"\bmindest", words(value)):
        return "min_charge"
    return next((option for option, keys in _TERMS.items() if mentions(value, *keys)), None)


@cache
def _per() -> re.Pattern[str]:
    return re.compile(
        rf"(?:\b(?:{_heading('per')}|les|aux|la|cada|ogni)|/) ?"
        r"(?:(?P<many>100|1[., ]?000)(?!\d|[.,]\d)|(?:1 ?)?(?P<unit>[a-z][a-z3³/]*))"
        r"|(?P<hundred>\bcwt\b|hundredweight|% ?kg)",
        re.IGNORECASE,
    )


def _is_of_many(match: re.Match[str]) -> bool:
    return not match["unit"] or match["unit"].lower() in ("cwt", "hundredweight")


def quantities_priced(text: str, unit: str | None) -> set[float]:
    """What the text says that rates are for, counted in `unit`."""
    found = set[float]()
    for match in _per().finditer(text):
        if _is_of_many(match):
            found.add(float(re.sub(r"\D", "", match["many"] or "100")))
        elif (own := unit_in(match["unit"])) and (size := converted(1, own, unit)):
            found.add(size)
    return found


def converted(quantity: float, own: str | None, unit: str | None) -> float | None:
    """None if the two units do not measure the same. One that is not known is taken to be the other."""
    if own is None or unit is None or own == unit:
        return quantity
    sizes = next((sizes for sizes in (IN_KG, IN_LB) if own in sizes and unit in sizes), None)
    return round(quantity * sizes[own] / sizes[unit], 9) if sizes else None


@lru_cache(maxsize=65536)
def rate_unit_in(text: str, unit: str | None) -> str | None:
    """What the text says that rates are for, if that is not one `unit`."""
    for match in _per().finditer(text):
        if _is_of_many(match):
            return f"{match['many'] or 100} units"
        if (other := unit_in(match["unit"])) != unit and {other, unit} <= {"kg", "t", "lb"}:
            return other
    return None


@lru_cache(maxsize=65536)
def speaks_of_rates(text: str) -> bool:
    """Whether it says per kg, per 100 or the like."""
    matches = _per().finditer(text.replace("_", " "))
    return any(_is_of_many(own) or unit_in(own["unit"]) or own["unit"].lower() in ("w/m", "wm") for own in matches)


def unit_in(value: Any) -> str | None:
    return _unit_in(text_of(value))


@lru_cache(maxsize=65536)
def _unit_in(text: str) -> str | None:
    # T/T is the transit time, t/m is Dutch for up to, and G or G002 may name a zone.
    text = re.sub(r"\bt [tm]\b|\b[a-z]{1,2}\d{2,}\b|(?<!\d )\bg\b(?<!\()", " ", words(text.replace("(g)", " gram")))
    text = re.sub(r"(?<=\d)(?=[a-z])", " ", text)
    return next((unit for unit in UNITS if re.search(rf"\b{any_of(f'units.{unit}')}\b", text)), None)


def is_no_price(value: Any) -> bool:
    if not isinstance(value, str):
        return value is None
    return not words(value).strip("x") or says(value, "cells.no_price")

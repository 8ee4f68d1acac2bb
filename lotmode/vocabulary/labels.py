"""When two names are the same name."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache
from typing import Any

from lotmode import results

_MOST_NEAR = 20


@lru_cache(maxsize=65536)
def _words(text: str) -> str:
    folded = unicodedata.normalize("NFKD", text.casefold().replace("ø", "o"))
    return " ".join(re.sub(r"[\W_]+", " ", "".join(c for c in folded if not unicodedata.combining(c))).split())


def words(value: Any) -> str:
    """A heading or a name without its case, accents and punctuation."""
    return _words(text_of(value))


def text_of(value: Any) -> str:
    """A cell as a label. A code that was stored as a number loses its `.0`."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return "" if value is None else results.label(value)


def key(value: Any) -> str:
    """Two labels are the same if their keys are. Letter case and spacing do not count, but punctuation does."""
    return _key(text_of(value))


@lru_cache(maxsize=65536)
def _key(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def find(label: Any, names: Iterable[str]) -> str | None:
    """The one of `names` that `label` means: itself, or else the only one with its key."""
    alike = [name for name in names if key(name) == key(label)]
    if text_of(label) in alike:
        return text_of(label)
    return alike[0] if len(alike) == 1 else None


class Spellings:
    """Gives every label the spelling that it had when first met."""

    def __init__(self) -> None:
        self._first: dict[str, str] = {}

    def __call__(self, value: Any) -> str:
        return self._first.setdefault(key(value), text_of(value))


def are_twins(first: str, second: str) -> bool:
    """Whether two different labels differ only in punctuation, accents or where their spaces are."""
    return key(first) != key(second) and letters(first) == letters(second)


def letters(label: str) -> str:
    """What twins have in common. The space between two numbers stays, since 1-12 is not 11-2."""
    return re.sub(r"(?<!\d) | (?!\d)", "", words(label))


def _slips(label: str) -> Iterator[str]:
    """The label with one letter left out of a longer word. Labels that are one slip apart share one of these."""
    text = words(label)
    for word in re.finditer(r"[^\W\d]{4,}", text):
        yield from (letters(text[:at] + text[at + 1 :]) for at in range(*word.span()))


def near_twins(labels: Iterable[str], may_be_one: Callable[[str, str], bool]) -> Iterator[tuple[str, str]]:
    """Pairs of labels that were probably meant to be the same, the earlier one first.

    Twins always count. Real names can be one slip of the pen apart, so those count only if they `may_be_one`.
    """
    earlier: dict[str, list[str]] = {}
    for label in labels:
        forms = {letters(label), *_slips(label)}
        near = dict.fromkeys(other for form in sorted(forms) for other in earlier.get(form, ())[:_MOST_NEAR])
        yield from ((other, label) for other in near if are_twins(other, label) or may_be_one(other, label))
        for form in forms:
            earlier.setdefault(form, []).append(label)


def twin_warning(place: str, label: str, other: str, kind: str) -> str:
    return f"{place}: {label!r} was read as another {kind} than {other!r}; if they are the same, spell them alike"

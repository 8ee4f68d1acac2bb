"""The words of price lists and demand files, from one file per language.

A file holds lists of words under keys such as `headings.price`; `en.toml` has every key. Letter case, accents and
punctuation do not count, and * stands for any further letters. All languages are in force at once.
"""

import re
import tomllib
from functools import cache
from importlib.resources import files
from typing import Any

from lotmode.vocabulary.labels import words


@cache
def _languages() -> list[dict[str, Any]]:
    paths = sorted((path for path in files(__name__).iterdir() if path.name.endswith(".toml")), key=str)
    return [tomllib.loads(path.read_text(encoding="utf-8")) for path in paths]


def locales() -> list[str]:
    return [language["locale"] for language in _languages()]


def _pattern(entry: str) -> str:
    return r"\w*".join(re.escape(words(part)).replace("\\ ", " ?") for part in entry.split("*"))


@cache
def any_of(*keys: str) -> str:
    """A regular expression for the words under these keys. It matches `words(cell)`, and captures nothing."""
    paths = [key.split(".") for key in keys]
    entries = {entry for own in _languages() for group, name in paths for entry in own.get(group, {}).get(name, ())}
    return f"(?:{'|'.join(sorted(map(_pattern, entries), key=lambda text: (-len(text), text)))})"


@cache
def _compiled(keys: tuple[str, ...]) -> re.Pattern[str]:
    return re.compile(rf"(?<![^\W\d]){any_of(*keys)}(?![^\W\d])")


def mentions(value: object, *keys: str) -> bool:
    """Whether a cell has one of the words under these keys."""
    return bool(_compiled(keys).search(words(value)))


def says(value: object, *keys: str) -> bool:
    """Whether a cell is nothing but one of the words under these keys."""
    return bool(_compiled(keys).fullmatch(words(value)))


@cache
def months() -> dict[str, int]:
    """The number of each month, by its name or its abbreviation as `words` gives it."""
    from babel import Locale

    found: dict[str, int] = {}
    for language in _languages():
        names = Locale.parse(language["locale"]).months
        for use in ("format", "stand-alone"):
            found |= {words(name): n for width in ("abbreviated", "wide") for n, name in names[use][width].items()}
        found |= {words(name): number for name, number in language.get("month_spellings", {}).items()}
    return found

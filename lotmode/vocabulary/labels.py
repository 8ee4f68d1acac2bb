"""When two names are the same name."""

import re
import unicodedata
from functools import lru_cache
from typing import Any

from lotmode.results import label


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
    return "" if value is None else label(value)

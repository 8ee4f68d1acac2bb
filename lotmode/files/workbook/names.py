"""Names that a cell cannot hold as they are, such as "Total", or " a" beside "A".

They are written between double quotes, as in JSON. Only a workbook of format version 2 has any.
"""

import json
import re
from collections import Counter
from collections.abc import Iterable

from lotmode.files.sheets.sheet import tidy
from lotmode.vocabulary.labels import letters
from lotmode.vocabulary.totals import reads_as_total

_RISKY = re.compile(r'^["<]|x005F_|_x[0-9A-Fa-f]{4}_')
"""What looks like a quoted name, like rich text, or like Excel's own escapes."""


def unquoted(text: str) -> str | None:
    """None if the text is not a quoted name."""
    try:
        name = json.loads(text) if text.startswith('"') else None
    except ValueError:
        return None
    return name if isinstance(name, str) else None


def _quoted(name: str) -> str:
    def escaped(character: str) -> str:
        if character in " _":
            return f"\\u{ord(character):04x}"
        return json.dumps(character, ensure_ascii=not character.isprintable())[1:-1]

    # A single space survives in a cell, and reads better.
    text = re.sub(r"(?<!\\u0020)\\u0020(?!\\u0020)", " ", "".join(map(escaped, name)))
    return f'"{text}"' if unquoted(f'"{text}"') == name else f'"{"".join(map(escaped, name))}"'


class Quoting:
    """Spells the names of one workbook. `alike` are those that have to be told apart, such as its modes."""

    def __init__(self, *alike: Iterable[str]) -> None:
        self.is_used = False
        self._twins: set[str] = set()
        for names in map(list, alike):
            counts = Counter(map(letters, names))
            self._twins.update(name for name in names if counts[letters(name)] > 1)

    def __call__(self, name: str, always: bool = False) -> str:
        is_plain = tidy(name) == name and name.isprintable() and not (_RISKY.search(name) or reads_as_total(name))
        if is_plain and name not in self._twins and not always:
            return name
        self.is_used = True
        return _quoted(name)

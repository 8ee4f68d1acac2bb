"""What a user's options tell the finders."""

from typing import NamedTuple


class Hints(NamedTuple):
    """`columns` has a role and a heading each, `containers` their keys, and `bands` is "across" or "down"."""

    columns: tuple[tuple[str, str], ...] = ()
    containers: frozenset[str] = frozenset()
    bands: str | None = None
    unit: str | None = None
    has_limits: bool = False

"""Warnings about inputs. They are shown at once, and kept for the notes of the result."""

import inspect
import traceback
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import takewhile
from typing import NamedTuple

from lotmode.errors import LotmodeWarning

WARNINGS = "lotmode warnings"
"""Where a Series of demand has its reader's warnings, among its `attrs`."""


class Remark(NamedTuple):
    """A warning that was given. If it is about one `argument`, it lapses when that is replaced."""

    text: str
    argument: str | None = None


_collectors: ContextVar[tuple[list[Remark], ...]] = ContextVar("collectors", default=())


def warn(message: str, argument: str | None = None) -> None:
    """Points at the caller's own line, however deep in lotmode the cause was found."""
    for remarks in _collectors.get():
        remarks.append(Remark(message, argument))
    frames = (frame for frame, _ in traceback.walk_stack(inspect.currentframe()))
    inside = takewhile(lambda frame: frame.f_globals.get("__name__", "").startswith("lotmode."), frames)
    warnings.warn(message, LotmodeWarning, stacklevel=sum(1 for _ in inside) + 1)


@contextmanager
def collected() -> Iterator[list[Remark]]:
    """Yields a list that gets every warning given within the block."""
    remarks: list[Remark] = []
    token = _collectors.set((*_collectors.get(), remarks))
    try:
        yield remarks
    finally:
        _collectors.reset(token)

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
_is_quiet = ContextVar("is_quiet", default=False)


def warn(message: str, argument: str | None = None) -> None:
    """Points at the caller's own line, however deep in lotmode the cause was found."""
    for remarks in _collectors.get():
        remarks.append(Remark(message, argument))
    if _is_quiet.get():
        return
    frames = (frame for frame, _ in traceback.walk_stack(inspect.currentframe()))
    inside = takewhile(lambda frame: frame.f_globals.get("__name__", "").startswith("lotmode."), frames)
    warnings.warn(message, LotmodeWarning, stacklevel=sum(1 for _ in inside) + 1)


@contextmanager
def collected(quietly: bool = False) -> Iterator[list[Remark]]:
    """Yields a list that gets every warning given within the block. If `quietly`, they are not shown as well."""
    remarks: list[Remark] = []
    token = _collectors.set((*_collectors.get(), remarks))
    was_quiet = _is_quiet.set(quietly or _is_quiet.get())
    try:
        yield remarks
    finally:
        _collectors.reset(token)
        _is_quiet.reset(was_quiet)


@contextmanager
def unheard() -> Iterator[None]:
    """For a trial, whose warnings are neither shown nor kept."""
    token = _collectors.set(())
    try:
        with collected(quietly=True):
            yield
    finally:
        _collectors.reset(token)

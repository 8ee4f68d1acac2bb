"""Warnings about inputs."""

import inspect
import traceback
import warnings
from itertools import takewhile

from lotmode.errors import LotmodeWarning


def warn(message: str) -> None:
    """Points at the caller's own line, however deep in a reader the cause was found."""
    frames = (frame for frame, _ in traceback.walk_stack(inspect.currentframe()))
    inside = takewhile(lambda frame: frame.f_globals.get("__name__", "").startswith("lotmode."), frames)
    warnings.warn(message, LotmodeWarning, stacklevel=sum(1 for _ in inside) + 1)

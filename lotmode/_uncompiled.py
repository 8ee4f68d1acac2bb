"""Runs a kernel as plain Python while the work is too little to repay compiling it."""

import inspect
import time
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from types import FunctionType
from typing import Any

import numba
import numpy as np
from numba.extending import is_jitted

_STEPS_PER_SECOND = 500_000


class Allowance:
    """The seconds that this process may still spend in uncompiled kernels. Compiling takes about ten."""

    seconds = 1.5


def _is_compiled(kernel: Any) -> bool:
    """Whether machine code is in memory, or on disk and newer than its source."""
    if kernel.signatures:
        return True
    if kernel.stats.cache_path is None:
        return False
    source = Path(inspect.getfile(kernel.py_func))
    indexes = Path(kernel.stats.cache_path).glob(f"{source.stem}.{kernel.__name__}-*.nbi")
    try:
        return any(index.stat().st_mtime >= source.stat().st_mtime for index in indexes)
    except OSError:
        return False


def _as_python(kernel: Any, namespaces: dict[str, dict[str, Any]]) -> Callable[..., Any]:
    """The kernel's own code, in a copy of its module in which every other kernel is uncompiled too."""
    function = kernel.py_func
    if function.__module__ not in namespaces:
        namespace = namespaces[function.__module__] = dict(function.__globals__)
        for name, value in function.__globals__.items():
            if is_jitted(value):
                namespace[name] = _as_python(value, namespaces)
            elif value is numba.uint64:
                namespace[name] = int
    return FunctionType(function.__code__, namespaces[function.__module__], argdefs=function.__defaults__)


def _unboxed(value: Any) -> Any:
    """Compiled code returns Python's numbers, where plain code would return NumPy's."""
    if isinstance(value, list | tuple):
        return type(value)(map(_unboxed, value))
    return value.item() if isinstance(value, np.generic) else value


class QuickStart:
    """Calls a kernel, and compiles it only once the allowance is spent or one call would overspend it.

    `steps` takes the kernel's arguments, and estimates its elementary steps.
    """

    def __init__(self, kernel: Any, steps: Callable[..., float]) -> None:
        self.kernel, self._steps = kernel, steps
        self._compiled = False

    def __call__(self, *arguments: Any) -> Any:
        if not self._compiled:
            self._compiled = not is_jitted(self.kernel) or _is_compiled(self.kernel) or not self._is_quick(arguments)
        return self.kernel(*arguments) if self._compiled else self.uncompiled(*arguments)

    def _is_quick(self, arguments: tuple[Any, ...]) -> bool:
        if self._steps(*arguments) <= Allowance.seconds * _STEPS_PER_SECOND:
            return True
        # The work is not small after all, so the other kernels should not hold it back either.
        Allowance.seconds = 0
        return False

    @cached_property
    def _python(self) -> Callable[..., Any]:
        return _as_python(self.kernel, {})

    def uncompiled(self, *arguments: Any) -> Any:
        started = time.thread_time()
        # Compiled code is silent about infinity less infinity, and the kernels count on that.
        with np.errstate(all="ignore"):
            answer = _unboxed(self._python(*arguments))
        Allowance.seconds -= time.thread_time() - started
        return answer

"""The ways in which inner loops are compiled. Numba keeps the results on disk where it can."""

from collections.abc import Callable
from typing import Any

import numba

_njit: Any = numba.njit


def _compiler(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    def compiled(function: Callable[..., Any]) -> Any:
        try:
            return _njit(cache=True, nogil=True, **options)(function)
        except RuntimeError:
            # Neither the package's folder nor the user's can be written to, so each run compiles afresh.
            return _njit(nogil=True, **options)(function)

    return compiled


def without_runtime() -> dict[str, bool]:
    """The option that skips the reference counts on arrays. It is private to numba, and only a matter of speed."""
    try:
        from numba.core.cpu import CPUTargetOptions
    except ImportError:
        return {}
    return {"_nrt": False} if hasattr(CPUTargetOptions, "_nrt") else {}


kernel = _compiler()
helper = _compiler(**without_runtime())
"""For a function that allocates nothing."""
summing_helper = _compiler(**without_runtime(), fastmath={"reassoc", "nsz"})
"""A helper that may add in any order, so that its sums are vectorised."""
inlined = _njit(**without_runtime(), forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True)
"""A helper that only compiled code calls. Passing its records would take longer than its work."""

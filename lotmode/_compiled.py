"""The three ways in which inner loops are compiled. Numba keeps the results on disk."""

from typing import Any

import numba

_njit: Any = numba.njit

kernel = _njit(cache=True, nogil=True)
helper = _njit(cache=True, nogil=True, _nrt=False)
"""For a function that allocates nothing. Without numba's runtime it skips the reference counts on its arrays."""
summing_helper = _njit(cache=True, nogil=True, _nrt=False, fastmath={"reassoc", "nsz"})
"""A helper that may add in any order, so that its sums are vectorised."""

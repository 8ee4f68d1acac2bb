import numba
from numba.core import cpu

from lotmode import _compiled


def test_without_a_place_for_the_cache_a_kernel_still_runs():
    """Numba has nowhere to keep a function without a file, just as in a read-only install."""
    names = {}
    exec("def twice(number): return 2 * number", names)
    assert _compiled.kernel(names["twice"])(21) == 42


def test_a_numba_without_its_private_option_is_not_given_it(monkeypatch):
    monkeypatch.setattr(cpu, "CPUTargetOptions", object)
    options = _compiled.without_runtime()
    monkeypatch.undo()
    assert options == {}
    assert numba.njit(**_compiled.without_runtime())(lambda: 42)() == 42

"""The errors and the warning that lotmode raises."""

from collections.abc import Hashable, Iterable
from typing import Any, NamedTuple

_MOST_SHOWN = 40


class Fault(NamedTuple):
    """One thing wrong with an input: where it is, and its cause with the fix.

    `argument` and `position` let a file reader trace the fault back to the cell it came from.
    """

    place: str
    cause: str
    argument: str | None = None
    position: int | None = None

    def __str__(self) -> str:
        return f"{self.place}: {self.cause}" if self.place else self.cause


class LotmodeError(Exception):
    """Base class of every error that lotmode raises on purpose."""


class InputError(LotmodeError, ValueError):
    """Bad input. `faults` lists everything that was found wrong."""

    def __init__(self, faults: str | Iterable[Fault]) -> None:
        self.faults = (Fault("", faults),) if isinstance(faults, str) else tuple(dict.fromkeys(faults))
        super().__init__(self.faults)

    def __str__(self) -> str:
        if len(self.faults) == 1:
            return str(self.faults[0])
        lines = [f"{len(self.faults)} problems:", *(f"- {fault}" for fault in self.faults[:_MOST_SHOWN])]
        if len(self.faults) > _MOST_SHOWN:
            lines.append(f"- and {len(self.faults) - _MOST_SHOWN} more")
        return "\n".join(lines)


class InfeasibleError(LotmodeError):
    """No plan keeps every rule.

    `period` is the first period that cannot be met and `rules` names the arguments that collide, where known.
    """

    def __init__(self, message: str, period: Hashable | None = None, rules: Iterable[str] = ()) -> None:
        super().__init__(message)
        self.period = period
        self.rules = tuple(rules)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (str(self), self.period, self.rules)


class SolverError(LotmodeError):
    """The solver gave no plan in time, or gave one that did not pass the independent check."""


class LotmodeWarning(UserWarning):
    """A result stands, but something about its input deserves a look."""

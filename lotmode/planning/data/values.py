"""Arguments that are one number, one per period, or one per mode."""

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from typing import Any, Generic, Protocol, TypeVar, overload

PerPeriod = float | Iterable[float]
Limit = float | Iterable[float | None] | None
Value = TypeVar("Value")


class Column(Protocol):
    """A value for each period, given as a list, a dict, a Series or an array. It is read back as a tuple."""

    def __len__(self) -> int: ...

    def __iter__(self) -> Iterator[Any]: ...

    def __getitem__(self, at: Any, /) -> Any: ...


class ByName(Mapping[Any, Value], Generic[Value]):
    """A read-only mapping that, unlike a mapping proxy, can be hashed and sent to another process."""

    def __init__(self, values: Mapping[Any, Value]) -> None:
        self._values = dict(values)

    def __getitem__(self, name: Hashable) -> Value:
        return self._values[name]

    def __iter__(self) -> Iterator[Any]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __hash__(self) -> int:
        return hash(frozenset(self._values.items()))

    def __repr__(self) -> str:
        return repr(self._values)


class OpenOrders(ByName[float]):
    """Receipts by date or period."""


@overload
def each(value: PerPeriod, periods: int) -> Sequence[float]: ...
@overload
def each(value: Limit, periods: int) -> Sequence[float | None]: ...
def each(value: object, periods: int) -> Sequence[object]:
    """A validated per-period argument as one value per period."""
    return value if type(value) is tuple else (value,) * periods


@overload
def in_period(value: PerPeriod, period: int) -> float: ...
@overload
def in_period(value: Limit, period: int) -> float | None: ...
def in_period(value: object, period: int) -> object:
    return value[period] if type(value) is tuple else value


def greatest(value: Limit) -> float:
    """The largest value of a per-period argument, blanks aside."""
    return max(entry or 0 for entry in value) if type(value) is tuple else in_period(value, 0) or 0


def zero_for_blank(value: Limit) -> PerPeriod:
    return tuple(entry or 0 for entry in value) if type(value) is tuple else in_period(value, 0) or 0

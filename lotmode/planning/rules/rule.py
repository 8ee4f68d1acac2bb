"""What a rule on an item's stock or deliveries has to provide."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from lotmode.planning.data.inputs import each
from lotmode.planning.data.terms import StockTerms


class Flow(NamedTuple):
    """One item's plan, by period from 0. Stock is known to within `noise`, and is negative in a backlog."""

    delivered: Sequence[float]
    closing: Sequence[float]
    noise: float


class StockModel(NamedTuple):
    """One item's part of the MILP, by period from 1.

    Attributes:
        block: The Pyomo block, with the variables `delivered` and `stock`.
        order: The binaries that allow the item a delivery.
        add_counts: Takes a name and, by period, the quantity that one counts for. Adds whole-number variables.
    """

    block: Any
    order: Any
    add_counts: Callable[[str, dict[int, float]], Any]


class Rule(ABC):
    """A limit per period, given by the row `argument` of the table of terms. None must switch it off.

    Attributes:
        title: Its name in the reason why no plan exists.
    """

    argument: str
    title: str

    @abstractmethod
    def breach(self, limit: float, flow: Flow, period: int) -> str | None:
        """How a plan breaks the rule in one period, if it does."""

    @abstractmethod
    def constrain(self, model: StockModel, limits: dict[int, float]) -> None:
        """Adds the rule to the MILP, for the periods in which it holds."""

    @abstractmethod
    def surplus(self, limits: dict[int, float]) -> float:
        """How much more the rule can make the best plan deliver, on top of the need and `useful_surplus`."""

    def is_off(self, limit: float | None) -> bool:
        return limit is None

    def limits(self, goods: StockTerms, periods: int) -> dict[int, float]:
        """By period from 1, wherever the rule holds."""
        given = each(getattr(goods, self.argument), periods)
        return {period: limit for period, limit in enumerate(given, 1) if not self.is_off(limit)}

    def breaches(self, goods: StockTerms, flow: Flow) -> Iterator[tuple[int, str]]:
        for period, limit in self.limits(goods, len(flow.delivered)).items():
            if text := self.breach(limit, flow, period - 1):
                yield period - 1, text

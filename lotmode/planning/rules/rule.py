"""What a rule has to provide: a `Rule` limits one item's stock or deliveries, and a `LaneRule` the plan as a whole."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple

from lotmode.planning.data.instance import Instance
from lotmode.planning.data.items import Item
from lotmode.planning.data.values import each
from lotmode.planning.rules.freight import Freight
from lotmode.planning.rules.ledger import Ledger

if TYPE_CHECKING:
    from lotmode.planning.rules.pyomo_types import Block, ConcreteModel, Var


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

    block: Block
    order: Var
    add_counts: Callable[[str, dict[int, float]], Var]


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

    def is_waived(self, item: Item) -> bool:
        """Whether another argument turns the rule into a cost."""
        return False

    def limits(self, item: Item, periods: int) -> dict[int, float]:
        """By period from 1, wherever the rule holds."""
        given = () if self.is_waived(item) else each(getattr(item, self.argument), periods)
        return {period: limit for period, limit in enumerate(given, 1) if not self.is_off(limit)}

    def breaches(self, item: Item, flow: Flow) -> Iterator[tuple[int, str]]:
        for period, limit in self.limits(item, len(flow.delivered)).items():
            if text := self.breach(limit, flow, period - 1):
                yield period - 1, text


class LaneRule(ABC):
    """A rule or a cost on the loads, or on all items together.

    Attributes:
        argument: Its name in an error's `rules`.
        title: Its name in the reason why no plan exists.
        can_collide: False for a mere cost, and for a rule that has an explanation of its own.
    """

    argument: str
    title: str
    can_collide = True

    @abstractmethod
    def applies(self, instance: Instance, strategy: str) -> bool: ...

    @abstractmethod
    def audit(self, ledger: Ledger) -> None:
        """Enters its costs and breaches. The loads have been priced, and the stock is known."""

    @abstractmethod
    def constrain(self, model: ConcreteModel, freight: Freight) -> None:
        """Adds the rule to the MILP, which has its freight and its stock by then."""

    def ties_periods(self, instance: Instance) -> bool:
        """Whether the loads of one period bear on those of another."""
        return True

    def dropped(self, instance: Instance) -> Instance:
        """The instance without this rule."""
        return instance.replace(**{self.argument: None})

"""The one form in which rules, solvers and analyses see a problem. One item is the case of one item."""

from collections.abc import Hashable, Mapping, Sequence
from typing import cast

from lotmode.errors import InputError
from lotmode.planning.data.commitment import Commitment
from lotmode.planning.data.items import Item, MultiItemProblem
from lotmode.planning.data.problem import Problem
from lotmode.planning.data.values import Limit, PerPeriod, greatest, in_period
from lotmode.rates import Mode
from lotmode.rates.card import FREE_FREIGHT, index_of

AnyProblem = Problem | MultiItemProblem


def _as_item(problem: Problem) -> Item:
    """It has been validated already, so the item takes its arguments as they are."""
    item = object.__new__(Item)
    vars(item).update(vars(problem), size=1, weight=None, volume=None)
    return item


class Instance:
    """Items, periods and modes. Periods count from 0, and items and modes go by their position.

    Attributes:
        problem: The user's input, which has the terms of the lane, such as `co2_cap`.
        is_shared: Whether it is a `MultiItemProblem`, whose loads list what each vehicle holds.
        item: The first item, for the solvers that take only one.
        order_cost, storage_capacity: What the items share. A `Problem` has both on its item.
        periods: Their labels; `horizon` is their number.
    """

    items: Sequence[Item]
    order_cost: PerPeriod = 0
    storage_capacity: Limit = None

    def __init__(self, problem: AnyProblem) -> None:
        self.problem, self.is_shared = problem, isinstance(problem, MultiItemProblem)
        if isinstance(problem, Problem):
            self.items = (_as_item(problem),)
        elif isinstance(problem, MultiItemProblem):
            self.items = problem.items
            self.order_cost, self.storage_capacity = problem.order_cost, problem.storage_capacity
        else:
            raise InputError(f"expected a Problem, got {type(problem).__name__}; read_problem(path) reads a workbook")
        self.item = self.items[0]
        self.periods = cast("Sequence[Hashable]", problem.periods)
        self.horizon = len(self.periods)
        self.card = FREE_FREIGHT if problem.rates is None else problem.rates
        self.index = index_of(self.card)
        self.modes, self.curves = self.index.modes, self.index.curves
        self.commitments = cast("Mapping[str, Commitment]", problem.commitments or {})

    def replace(self, **changes: object) -> "Instance":
        """The instance of the problem with some arguments changed."""
        return Instance(self.problem.replace(**changes))

    def replace_items(self, changes: Sequence[Mapping[str, object]]) -> "Instance":
        """Takes the changed arguments of each item."""
        if not self.is_shared:
            return self.replace(**changes[0])
        return self.replace(items=[item.replace(**own) for item, own in zip(self.items, changes, strict=True)])

    def replace_modes(self, modes: Sequence[Mode], **changes: object) -> "Instance":
        """The SM strategy keeps its mode, whatever the new prices."""
        return self.replace(rates=self.card.replace(modes=modes), single_mode=self.single_mode_name, **changes)

    @property
    def single_mode(self) -> int:
        name = self.problem.single_mode
        return self.index.single_mode if name is None else self.index.position(name)

    @property
    def single_mode_name(self) -> str:
        return self.modes[self.single_mode].name

    @property
    def has_horizon_limits(self) -> bool:
        return self.problem.co2_cap is not None or bool(self.commitments)

    def has_switch_cost(self, strategy: str) -> bool:
        return self.problem.switch_cost != 0 and strategy != "SM" and greatest(self.problem.switch_cost) > 0

    def modes_in_use(self, strategy: str) -> Sequence[int]:
        return (self.single_mode,) if strategy == "SM" else range(len(self.modes))

    def period_name(self, period: int) -> str:
        label = self.periods[period]
        return f"period {label}" if isinstance(label, int) else str(label).removesuffix(" 00:00:00")

    def owner(self, item: Item) -> str:
        """The start of a message about an item."""
        return f"{item.name}: " if self.is_shared else ""

    def vehicle_limit(self, mode: Mode, period: int) -> int | None:
        limits = self.problem.vehicle_limit
        return cast("int | None", in_period(limits.get(mode.name), period)) if limits else None

    def load_limit(self, mode: Mode, period: int) -> int | None:
        """The most containers or shipments that can arrive by `mode` in `period`."""
        if period < mode.lead_time:
            return 0
        limit = self.vehicle_limit(mode, period)
        if limit is None or mode.max_per_period is None:
            return mode.max_per_period if limit is None else limit
        return min(limit, mode.max_per_period)

    def price_factor(self, mode: Mode, period: int) -> float:
        factors = self.problem.price_factor
        return in_period(factors.get(mode.name, 1), period) if factors else 1

    def transit_cost(self, item: Item, mode: Mode, period: int) -> float:
        """What holding one unit costs on its way to a delivery in `period`."""
        cost = item.transit_holding_cost
        if type(cost) is tuple:
            return sum(cost[max(0, period - mode.lead_time) : period])
        return in_period(cost, period) * mode.lead_time

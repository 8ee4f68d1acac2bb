"""Rules for a period's total delivery. No delivery is always allowed. `useful_surplus` allows for all three."""

from __future__ import annotations

from typing import TYPE_CHECKING

from lotmode._text import amount
from lotmode.planning.data.tolerances import exceeds, is_multiple
from lotmode.planning.rules.rule import Flow, Rule, StockModel

if TYPE_CHECKING:
    from lotmode.planning.rules.pyomo_types import Block, Relation


class MinOrder(Rule):
    argument, title = "min_order", "the minimum order"

    def is_off(self, limit: float | None) -> bool:
        return not limit

    def breach(self, limit: float, flow: Flow, period: int) -> str | None:
        if (quantity := flow.delivered[period]) and exceeds(limit, quantity):
            return f"a delivery of {amount(quantity)} is below the minimum order of {amount(limit)}"
        return None

    def constrain(self, model: StockModel, limits: dict[int, float]) -> None:
        @model.block.Constraint(list(limits), doc="An order is at least the minimum")
        def min_order(block: Block, t: int) -> Relation:
            return block.delivered[t] >= limits[t] * model.order[t]

    def surplus(self, limits: dict[int, float]) -> float:
        return 0


class MaxOrder(Rule):
    argument, title = "max_order", "the maximum order"

    def breach(self, limit: float, flow: Flow, period: int) -> str | None:
        if exceeds(quantity := flow.delivered[period], limit):
            return f"a delivery of {amount(quantity)} is above the maximum order of {amount(limit)}"
        return None

    def constrain(self, model: StockModel, limits: dict[int, float]) -> None:
        for t, limit in limits.items():
            model.block.delivered[t].setub(limit)

    def surplus(self, limits: dict[int, float]) -> float:
        return 0


class OrderMultiple(Rule):
    argument, title = "order_multiple", "the order multiple"

    def breach(self, limit: float, flow: Flow, period: int) -> str | None:
        if not is_multiple(quantity := flow.delivered[period], limit):
            return f"a delivery of {amount(quantity)} is not a multiple of {amount(limit)}"
        return None

    def constrain(self, model: StockModel, limits: dict[int, float]) -> None:
        multiples = model.add_counts("multiples", limits)

        @model.block.Constraint(list(limits), doc="A delivery is a whole number of multiples")
        def order_multiple(block: Block, t: int) -> Relation:
            return block.delivered[t] == limits[t] * multiples[t]

    def surplus(self, limits: dict[int, float]) -> float:
        return 0

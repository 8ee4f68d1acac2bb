"""The floor and the ceiling on closing stock."""

from __future__ import annotations

from typing import TYPE_CHECKING

from lotmode._text import amount
from lotmode.planning.data.instance import Instance
from lotmode.planning.data.items import Item
from lotmode.planning.data.tolerances import stock_tolerance
from lotmode.planning.data.values import each
from lotmode.planning.rules.freight import Freight
from lotmode.planning.rules.ledger import Ledger
from lotmode.planning.rules.rule import Flow, LaneRule, Rule, StockModel

if TYPE_CHECKING:
    from lotmode.planning.rules.pyomo_types import Block, ConcreteModel, Relation


class SafetyStock(Rule):
    argument, title = "safety_stock", "the safety stock"

    def is_off(self, limit: float | None) -> bool:
        return not limit

    def is_waived(self, item: Item) -> bool:
        return item.safety_cost is not None

    def breach(self, limit: float, flow: Flow, period: int) -> str | None:
        # Stock below zero is reported as unmet demand.
        if -flow.noise <= (level := flow.closing[period]) < limit - flow.noise:
            return f"stock of {amount(level)} is below the safety stock of {amount(limit)}"
        return None

    def constrain(self, model: StockModel, limits: dict[int, float]) -> None:
        @model.block.Constraint(list(limits), doc="Closing stock keeps its floor")
        def safety_stock(block: Block, t: int) -> Relation:
            return block.stock[t] >= limits[t]

    def surplus(self, limits: dict[int, float]) -> float:
        """It is part of the need."""
        return 0


class StorageCapacity(Rule):
    argument, title = "storage_capacity", "the storage capacity"

    def breach(self, limit: float, flow: Flow, period: int) -> str | None:
        if (level := flow.closing[period]) > limit + flow.noise:
            return f"stock of {amount(level)} is above the storage capacity of {amount(limit)}"
        return None

    def constrain(self, model: StockModel, limits: dict[int, float]) -> None:
        for t, limit in limits.items():
            model.block.stock[t].setub(limit)

    def surplus(self, limits: dict[int, float]) -> float:
        return 0


class SharedStorage(LaneRule):
    argument, title = "storage_capacity", "the storage"

    def applies(self, instance: Instance, strategy: str) -> bool:
        return instance.storage_capacity is not None

    def audit(self, ledger: Ledger) -> None:
        instance = ledger.instance
        noise = sum(item.size * stock_tolerance(item) for item in instance.items)
        for period, room in enumerate(each(instance.storage_capacity, instance.horizon)):
            stocks = zip(instance.items, ledger.closing, strict=True)
            held = sum(item.size * max(0, stock[period]) for item, stock in stocks)
            if room is not None and held > room + noise:
                ledger.breach(period, self.argument, f"the items take {ledger.units(held)}, above the storage capacity")

    def constrain(self, model: ConcreteModel, freight: Freight) -> None:
        items, given = freight.instance.items, each(freight.instance.storage_capacity, len(model.periods))
        room = {t: limit for t, limit in enumerate(given, 1) if limit is not None}

        @model.Constraint(list(room), doc="All stock fits the storage")
        def shared_storage(model: Block, t: int) -> Relation:
            return sum(item.size * model.item[item.name].stock[t] for item in items) <= room[t]

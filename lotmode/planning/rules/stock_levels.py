"""The floor and the ceiling on closing stock."""

from typing import Any

from lotmode._text import amount
from lotmode.planning.rules.rule import Flow, Rule, StockModel


class SafetyStock(Rule):
    argument, title = "safety_stock", "the safety stock"

    def is_off(self, limit: float | None) -> bool:
        return not limit

    def breach(self, limit: float, flow: Flow, period: int) -> str | None:
        # Stock below zero is reported as unmet demand.
        if -flow.noise <= (level := flow.closing[period]) < limit - flow.noise:
            return f"stock of {amount(level)} is below the safety stock of {amount(limit)}"
        return None

    def constrain(self, model: StockModel, limits: dict[int, float]) -> None:
        @model.block.Constraint(list(limits), doc="Closing stock keeps its floor")
        def safety_stock(block: Any, t: int) -> Any:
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

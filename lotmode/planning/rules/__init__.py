"""The rules on an item's stock and deliveries. The audit, the MILP and the explanations all take them from here."""

from lotmode.planning.data.terms import StockTerms
from lotmode.planning.rules.order_size import MaxOrder, MinOrder, OrderMultiple
from lotmode.planning.rules.rule import Rule
from lotmode.planning.rules.stock_levels import SafetyStock, StorageCapacity

RULES: list[Rule] = [SafetyStock(), OrderMultiple(), MinOrder(), MaxOrder(), StorageCapacity()]
"""An explanation of infeasibility drops them in this order."""


def in_force(goods: StockTerms) -> list[Rule]:
    return [rule for rule in RULES if not rule.is_off(getattr(goods, rule.argument))]

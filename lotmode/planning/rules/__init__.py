"""The rules that a plan must keep. The audit, the MILP and the explanations all take them from here."""

from lotmode.planning.data.instance import Instance
from lotmode.planning.data.items import Item
from lotmode.planning.rules.carbon import Carbon
from lotmode.planning.rules.commitments import Commitments
from lotmode.planning.rules.mode_choice import Strategy, Switching
from lotmode.planning.rules.order_lines import OrderLines
from lotmode.planning.rules.order_size import MaxOrder, MinOrder, OrderMultiple
from lotmode.planning.rules.purchase_orders import Closures, OrderValue
from lotmode.planning.rules.rule import LaneRule, Rule
from lotmode.planning.rules.stock_levels import SafetyStock, SharedStorage, StorageCapacity
from lotmode.planning.rules.vehicles import LeadTimes, MaxPerPeriod, VehicleLimit

RULES: list[Rule] = [SafetyStock(), OrderMultiple(), MinOrder(), MaxOrder(), StorageCapacity()]
"""An explanation of infeasibility drops them in this order, and then the `LANE_RULES`."""
LANE_RULES: list[LaneRule] = [
    VehicleLimit(),
    MaxPerPeriod(),
    LeadTimes(),
    Strategy(),
    Switching(),
    Carbon(),
    Closures(),
    OrderLines(),
    OrderValue(),
    Commitments(),
    SharedStorage(),
]


def in_force(item: Item) -> list[Rule]:
    return [rule for rule in RULES if not rule.is_off(getattr(item, rule.argument)) and not rule.is_waived(item)]


def lane_rules(instance: Instance, strategy: str) -> list[LaneRule]:
    return [rule for rule in LANE_RULES if rule.applies(instance, strategy)]


def tying_periods(instance: Instance, strategy: str) -> list[LaneRule]:
    return [rule for rule in lane_rules(instance, strategy) if rule.ties_periods(instance)]

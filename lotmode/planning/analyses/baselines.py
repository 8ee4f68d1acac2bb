"""What an ERP does: each item is ordered by a classic lot-sizing rule, and vehicles come afterwards."""

from collections.abc import Mapping
from typing import overload

from lotmode._checks import Checker, checked, choose, suggest
from lotmode.errors import InputError
from lotmode.planning.analyses.evaluation import with_cheapest_loads
from lotmode.planning.analyses.lot_rules import lots_by
from lotmode.planning.analyses.separate import about
from lotmode.planning.data.inputs import STRATEGIES
from lotmode.planning.data.instance import AnyProblem, Instance
from lotmode.planning.data.items import MultiItemProblem
from lotmode.planning.data.problem import Problem
from lotmode.planning.data.views import alone
from lotmode.planning.plans.plan import AnyPlan, MultiItemPlan, Plan, plan_of
from lotmode.planning.plans.schedule import Schedule
from lotmode.planning.review import reviewed

BASELINES = ("lot-for-lot", "fixed-quantity", "part-period", "least-unit-cost", "silver-meal", "wagner-whitin")

FixedQuantity = float | Mapping[str, float] | None


@overload
def baseline(problem: Problem, rule: str, strategy: str = ..., *, quantity: float | None = ...) -> Plan: ...
@overload
def baseline(
    problem: MultiItemProblem, rule: str, strategy: str = ..., *, quantity: FixedQuantity = ...
) -> MultiItemPlan: ...
def baseline(problem: AnyProblem, rule: str, strategy: str = "MM", *, quantity: FixedQuantity = None) -> AnyPlan:
    """The plan of a classic lot-sizing rule, with the cheapest loads for each period's deliveries.

    With several items, the rule sizes each item's lots as if it were alone, and so paid the shared order cost too.

    Args:
        rule: "lot-for-lot", "fixed-quantity", "part-period", "least-unit-cost", "silver-meal" or "wagner-whitin".
        quantity: The lot of "fixed-quantity", or a dict of lots by item; by default the economic order quantity.

    Raises:
        InfeasibleError: The rule's plan breaks a limit, as lot-for-lot does when demand exceeds the maximum order.

    Example:
        >>> baseline(Problem([4, 2], order_cost=10, holding_cost=1), "lot-for-lot").total_cost
        20.0
    """
    rule, strategy = choose("rule", rule, BASELINES), choose("strategy", strategy, STRATEGIES)
    if quantity is not None and rule != "fixed-quantity":
        raise InputError(f"quantity belongs to the rule fixed-quantity, not to {rule}")
    return plan_of(by_rule(reviewed(problem), rule, strategy, quantity))


def by_rule(instance: Instance, rule: str, strategy: str, quantity: FixedQuantity) -> Schedule:
    delivered = []
    for item, lot in zip(instance.items, _fixed_lots(instance, quantity), strict=True):
        with about(instance, item):
            delivered.append(lots_by(rule, alone(instance, item), strategy, lot))
    return with_cheapest_loads(instance, delivered, strategy, rule)


def _fixed_lots(instance: Instance, quantity: FixedQuantity) -> list[float | None]:
    if not (instance.is_shared and isinstance(quantity, Mapping)):
        return [checked("quantity", quantity, positive=True, optional=True)] * len(instance.items)
    check, names = Checker(), [item.name for item in instance.items]
    for name in quantity:
        if name not in names:
            check.fault("quantity", f"there is no item {name!r}; {suggest(name, names)}")
    lots = [check.number(f"quantity: {name}", quantity.get(name), positive=True, optional=True) for name in names]
    check.finish()
    return lots

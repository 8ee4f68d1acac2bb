"""The stock side of a model, for one item: balance, order rules and their costs."""

from collections.abc import Sequence
from typing import Any

import pyomo.environ as pyo

from lotmode.planning.data.inputs import each
from lotmode.planning.data.offers import cumulative_need, greatest
from lotmode.planning.rules import RULES, in_force
from lotmode.planning.rules.rule import StockModel
from lotmode.planning.solvers.milp.program import greatest_value


def largest_deliveries(item: Any, surplus: float) -> list[float]:
    """Per period, a delivery that no optimal plan needs to exceed."""
    need, periods = cumulative_need(item), len(item.demand)
    surplus += sum(rule.surplus(rule.limits(item, periods)) for rule in in_force(item))
    done = [0] * periods if item.backlog_cost is not None else need
    caps = each(item.max_order, periods)
    return [min(need[-1] - done[t] + surplus, 1e18 if caps[t] is None else caps[t]) for t in range(periods)]


def add_stock(block: Any, periods: Any, item: Any, order: Any, most: Sequence[float]) -> list[tuple[Any, float]]:
    """Adds one item to `block`, and returns its quantities with their greatest values.

    `order[t]` is the binary that allows the item a delivery.
    """
    count = len(item.demand)

    def at(argument: str, t: int) -> Any:
        value = getattr(item, argument)
        return value[t - 1] if type(value) is tuple else value

    block.delivered = pyo.Var(periods, domain=pyo.NonNegativeReals, doc="The period's total delivery")
    block.stock = pyo.Var(periods, bounds=(0, None), doc="Closing stock on hand")
    may_owe = range(1, count) if item.backlog_cost is not None else ()
    block.backlog = pyo.Var(may_owe, domain=pyo.NonNegativeReals, doc="Demand still owed at the period's close")

    def net_stock(t: int) -> Any:
        return item.opening_stock if t == 0 else block.stock[t] - (block.backlog[t] if t in may_owe else 0)

    @block.Constraint(periods, doc="Stock carries over, plus deliveries and receipts, less demand")
    def stock_balance(block: Any, t: int) -> Any:
        return net_stock(t) == net_stock(t - 1) + block.delivered[t] + at("receipts", t) - at("demand", t)

    @block.Constraint(periods, doc="A delivery needs an order, and keeps within the maximum order")
    def order_link(block: Any, t: int) -> Any:
        return block.delivered[t] <= most[t - 1] * order[t]

    counts = []

    def add_counts(name: str, units: dict[int, float]) -> Any:
        block.add_component(name, variables := pyo.Var(list(units), domain=pyo.NonNegativeIntegers))
        counts.append((variables, max(most) / min(units.values(), default=1)))
        return variables

    for rule in RULES:
        rule.constrain(StockModel(block, order, add_counts), rule.limits(item, count))

    block.ordering_cost = pyo.Expression(expr=sum(at("order_cost", t) * order[t] for t in periods))
    block.holding_cost = pyo.Expression(expr=sum(at("holding_cost", t) * block.stock[t] for t in periods))
    block.purchase_cost = pyo.Expression(expr=sum(at("unit_cost", t) * block.delivered[t] for t in periods))
    block.backlog_cost = pyo.Expression(expr=sum(at("backlog_cost", t) * block.backlog[t] for t in may_owe))
    largest = greatest_value(max(*most, abs(item.opening_stock), greatest(item.receipts)), sum(item.demand))
    quantities = [(variable, largest) for variable in (block.delivered, block.stock, block.backlog)]
    return quantities + counts

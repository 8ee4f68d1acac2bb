"""The stock side of a model, for one item: balance, order rules and their costs."""

from collections.abc import Sequence

import pyomo.environ as pyo

from lotmode.planning.data.items import Item
from lotmode.planning.data.needs import cumulative_need
from lotmode.planning.data.values import PerPeriod, each, greatest, in_period
from lotmode.planning.rules import RULES, in_force
from lotmode.planning.rules.freight import Scale, greatest_value
from lotmode.planning.rules.pyomo_types import Block, Linear, Relation, Var
from lotmode.planning.rules.rule import StockModel


def largest_deliveries(item: Item, surplus: float, booked: Sequence[float]) -> list[float]:
    """Per period, a delivery that no optimal plan needs to exceed. `booked` is what has been ordered for each."""
    need, periods = cumulative_need(item), len(item.demand)
    surplus += sum(rule.surplus(rule.limits(item, periods)) for rule in in_force(item))
    done = [0.0] * periods if item.backlog_cost is not None else need
    most = [max(need[-1] - done[t] + surplus, booked[t]) for t in range(periods)]
    return [own if cap is None else min(own, cap) for own, cap in zip(most, each(item.max_order, periods), strict=True)]


def add_stock(block: Block, periods: pyo.RangeSet, item: Item, order: Var, most: Sequence[float]) -> list[Scale]:
    """Adds one item to `block`. `order[t]` is the binary that allows the item a delivery."""
    _balance(block, periods, item)

    @block.Constraint(periods, doc="A delivery needs an order, and keeps within the maximum order")
    def order_link(block: Block, t: int) -> Relation:
        return block.delivered[t] <= most[t - 1] * order[t]

    largest = greatest_value(max(*most, abs(item.opening_stock), greatest(item.receipts)), sum(item.demand))
    scales = [Scale(variable, largest) for variable in (block.delivered, block.stock, block.backlog)]

    def add_counts(name: str, units: dict[int, float]) -> Var:
        block.add_component(name, variables := pyo.Var(list(units), domain=pyo.NonNegativeIntegers))
        scales.append(Scale(variables, max(most) / min(units.values(), default=1)))
        return variables

    for rule in RULES:
        rule.constrain(StockModel(block, order, add_counts), rule.limits(item, len(periods)))
    block.ordering_cost = _cost(item.order_cost, order)
    block.holding_cost = _cost(item.holding_cost, block.stock)
    block.purchase_cost = _cost(item.unit_cost, block.delivered)
    block.backlog_cost = _cost(item.backlog_cost or 0, block.backlog)
    return scales


def _balance(block: Block, periods: pyo.RangeSet, item: Item) -> None:
    block.delivered = pyo.Var(periods, domain=pyo.NonNegativeReals, doc="The period's total delivery")
    block.stock = pyo.Var(periods, bounds=(0, None), doc="Closing stock on hand")
    may_owe = range(1, len(periods)) if item.backlog_cost is not None else ()
    block.backlog = pyo.Var(may_owe, domain=pyo.NonNegativeReals, doc="Demand still owed at the period's close")

    def net_stock(t: int) -> Linear:
        return item.opening_stock if t == 0 else block.stock[t] - (block.backlog[t] if t in may_owe else 0)

    @block.Constraint(periods, doc="Stock carries over, plus deliveries and receipts, less demand")
    def stock_balance(block: Block, t: int) -> Relation:
        arriving = block.delivered[t] + in_period(item.receipts, t - 1)
        return net_stock(t) == net_stock(t - 1) + arriving - item.demand[t - 1]


def _cost(rates: PerPeriod, quantities: Var) -> pyo.Expression:
    return pyo.Expression(expr=sum(in_period(rates, t - 1) * quantity for t, quantity in quantities.items()))

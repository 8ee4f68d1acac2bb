"""The stock side of a model, for one item: balance, order rules and their costs."""

from collections.abc import Sequence
from itertools import accumulate

import pyomo.environ as pyo

from lotmode.planning.data.instance import Instance
from lotmode.planning.data.items import Item
from lotmode.planning.data.needs import cumulative_need, is_firm, may_owe, net_demand
from lotmode.planning.data.values import PerPeriod, each, greatest, in_period
from lotmode.planning.rules import RULES, in_force
from lotmode.planning.rules.freight import Scale, greatest_value
from lotmode.planning.rules.pyomo_types import Block, Linear, Relation, Var
from lotmode.planning.rules.rule import StockModel


def largest_deliveries(instance: Instance, item: Item, surplus: float, booked: Sequence[float]) -> list[float]:
    """Per period, a delivery that no optimal plan needs to exceed. `booked` is what has been ordered for each."""
    need, periods = cumulative_need(item), len(item.demand)
    surplus += sum(rule.surplus(rule.limits(item, periods)) for rule in in_force(item))
    done = need if is_firm(instance, item) else [0.0] * periods
    most = [max(need[-1] - done[t] + surplus, booked[t]) for t in range(periods)]
    return [own if cap is None else min(own, cap) for own, cap in zip(most, each(item.max_order, periods), strict=True)]


def add_stock(block: Block, instance: Instance, item: Item, order: Var, most: Sequence[float]) -> list[Scale]:
    """Adds one item to `block`. `order[t]` is the binary that allows the item a delivery."""
    periods = block.model().periods
    _balance(block, instance, item)
    _soft_safety_stock(block, item)
    _runs_out_first(block, item, most)

    @block.Constraint(periods, doc="A delivery needs an order, and keeps within the maximum order")
    def order_link(block: Block, t: int) -> Relation:
        return block.delivered[t] <= most[t - 1] * order[t]

    largest = greatest_value(max(*most, abs(item.opening_stock), greatest(item.receipts)), sum(item.demand))
    scales = [
        Scale(variable, largest)
        for variable in (block.delivered, block.stock, block.backlog, block.lost, block.below_safety)
    ]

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
    block.lost_sales_cost = _cost(item.lost_sale_cost or 0, block.lost)
    block.safety_cost = _cost(item.safety_cost or 0, block.below_safety)
    return scales


def _balance(block: Block, instance: Instance, item: Item) -> None:
    periods = block.model().periods
    block.delivered = pyo.Var(periods, domain=pyo.NonNegativeReals, doc="The period's total delivery")
    block.stock = pyo.Var(periods, bounds=(0, None), doc="Closing stock on hand")
    owing = [t for t in periods if may_owe(instance, item, t - 1)]
    block.backlog = pyo.Var(owing, domain=pyo.NonNegativeReals, doc="Demand still owed at the period's close")
    losing = periods if item.lost_sale_cost is not None else []
    block.lost = pyo.Var(losing, bounds=lambda _, t: (0, item.demand[t - 1]), doc="Demand that is lost")

    def net_stock(t: int) -> Linear:
        return item.opening_stock if t == 0 else block.stock[t] - (block.backlog[t] if t in block.backlog else 0)

    @block.Constraint(periods, doc="Stock carries over, plus deliveries and receipts, less demand")
    def stock_balance(block: Block, t: int) -> Relation:
        arriving = block.delivered[t] + in_period(item.receipts, t - 1)
        return net_stock(t) == net_stock(t - 1) + arriving - item.demand[t - 1] + (block.lost[t] if losing else 0)


def _soft_safety_stock(block: Block, item: Item) -> None:
    floors = each(item.safety_stock, len(item.demand)) if item.safety_cost is not None else ()
    soft = [t for t, floor in enumerate(floors, 1) if floor]
    block.below_safety = pyo.Var(soft, domain=pyo.NonNegativeReals, doc="What stock lacks of the safety stock")

    @block.Constraint(soft, doc="Stock below a soft safety stock is counted")
    def soft_safety_stock(block: Block, t: int) -> Relation:
        return block.stock[t] + block.below_safety[t] >= floors[t - 1]


def _pays_to_hold_back(item: Item, period: int) -> bool:
    """Whether a model could gain by leaving demand unmet while it has stock."""
    if item.lost_sale_cost is not None:
        return greatest(item.safety_stock) > 0 or len(set(each(item.lost_sale_cost, 1))) > 1
    saved = in_period(item.safety_cost or 0, period) if in_period(item.safety_stock, period) else 0
    return saved > in_period(item.holding_cost, period) + in_period(item.backlog_cost or 0, period)


def _runs_out_first(block: Block, item: Item, most: Sequence[float]) -> None:
    tempted = [t for t in (*block.backlog, *block.lost) if _pays_to_hold_back(item, t - 1)]
    block.runs_out = pyo.Var(tempted, domain=pyo.Binary, doc="1 if the period closes without stock")
    block.unmet_only_without_stock = rules = pyo.ConstraintList()
    net, supply = net_demand(item), list(accumulate(most))
    for t in tempted:
        # A sale that was lost stays in the net demand, but has not taken any stock.
        lost_before = sum(item.demand[:t]) if t in block.lost else 0
        rules.add(block.stock[t] <= max(0, supply[t - 1] - net[t - 1] + lost_before) * (1 - block.runs_out[t]))
        if t in block.lost:
            rules.add(block.lost[t] <= item.demand[t - 1] * block.runs_out[t])
        else:
            rules.add(block.backlog[t] <= max(0, net[t - 1]) * block.runs_out[t])


def _cost(rates: PerPeriod, quantities: Var) -> pyo.Expression:
    return pyo.Expression(expr=sum(in_period(rates, t - 1) * quantity for t, quantity in quantities.items()))

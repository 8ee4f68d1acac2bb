"""The model for several items, from the parts of the one-item model."""

import math
from collections.abc import Callable, Mapping, Sequence
from statistics import fmean

import pyomo.environ as pyo

from lotmode.planning.data.instance import Instance
from lotmode.planning.data.items import Item
from lotmode.planning.data.loads import Booked, deliveries
from lotmode.planning.data.needs import cumulative_need, item_surplus, net_demand
from lotmode.planning.data.values import each, greatest, in_period
from lotmode.planning.rules.freight import Freight, Scale
from lotmode.planning.rules.pyomo_types import ConcreteModel, Var
from lotmode.planning.solvers.milp import cuts
from lotmode.planning.solvers.milp.assembly import add_rules_and_objective, finish
from lotmode.planning.solvers.milp.contents import add_contents, keep_booked_contents, layout_of
from lotmode.planning.solvers.milp.freight import add_freight, segment_count
from lotmode.planning.solvers.milp.stock import add_stock, largest_deliveries
from lotmode.planning.solvers.milp.timing import check_size, new_model
from lotmode.planning.solvers.milp.values import keep_booked
from lotmode.rates.segments import common_step

_LONGEST_WINDOW = 12


def build(
    instance: Instance,
    strategy: str,
    formulation: str,
    booked: Booked,
    extra: Callable[[Item], float] = lambda _: 0,
    deadline: float = math.inf,
) -> ConcreteModel:
    per_period = segment_count(instance, strategy) + len(instance.items) * (2 + len(instance.modes))
    check_size(instance.horizon * per_period, deadline)
    step, most = _common_step(instance.items), {}
    for item, ordered in zip(instance.items, deliveries(instance, booked.loads), strict=True):
        surplus = item_surplus(instance, item, step) + extra(item) + sum(ordered[booked.periods :])
        most[item.name] = largest_deliveries(item, surplus, ordered)
    model, freight = new_model(strategy, deadline), _freight(instance, strategy, step, most, booked)
    add_freight(model, freight)
    _add_items(model, freight, most)
    contents = layout_of(model, freight, most)
    add_contents(model, freight, contents)
    add_rules_and_objective(model, freight)
    if booked.periods:
        keep_booked(model, freight)
        keep_booked_contents(model, freight)
    if formulation == "strong":
        _strengthen(model, freight)
    finish(model, freight, formulation == "strong", contents)
    return model


def _common_step(items: Sequence[Item]) -> float | None:
    """The size of which every load is a multiple, if there is a usable one."""
    sizes = [item.size * item.step for item in items if item.step]
    return common_step(sizes) if len(sizes) == len(items) else None


def _freight(
    instance: Instance, strategy: str, step: float | None, most: Mapping[str, Sequence[float]], booked: Booked
) -> Freight:
    items = instance.items
    total = [sum(item.size * most[item.name][t] for item in items) for t in range(instance.horizon)]
    limits = [limit for curve in instance.curves for limit in curve.limits.items()]
    shares = (item.size / getattr(item, name) * limit for item in items for name, limit in limits)
    largest_unit = max(item.size * (item.step or 0) for item in items)
    return Freight(instance, strategy, step, total, booked, min(shares, default=math.inf), largest_unit)


def _needs_order(item: Item) -> bool:
    return bool(greatest(item.order_cost) or greatest(item.min_order))


def _order_of(model: ConcreteModel, item: Item) -> Var:
    return model.item[item.name].order if _needs_order(item) else model.order


def _add_items(model: ConcreteModel, freight: Freight, most: Mapping[str, Sequence[float]]) -> None:
    instance = freight.instance
    model.item_names = pyo.Set(initialize=[item.name for item in instance.items])
    model.item = pyo.Block(model.item_names)
    for item in instance.items:
        block = model.item[item.name]
        if _needs_order(item):
            block.order = pyo.Var(model.periods, domain=pyo.Binary, doc="1 if the item is delivered")
            block.joins_order = pyo.Constraint(model.periods, rule=lambda own, t: own.order[t] <= model.order[t])
        freight.scales += add_stock(block, model.periods, item, _order_of(model, item), most[item.name])
    for name in ("ordering_cost", "holding_cost", "purchase_cost", "backlog_cost"):
        model.add_component(name, pyo.Expression(expr=sum(block.component(name) for block in model.item.values())))
    model.ordering_cost.expr += sum(in_period(instance.order_cost, t - 1) * model.order[t] for t in model.periods)


def _window(item: Item) -> int:
    """The periods that one order is likely to cover, and some more."""
    if not _needs_order(item):
        return 2
    order, holding, demand = (fmean(each(value, 1)) for value in (item.order_cost, item.holding_cost, item.demand))
    cycle = math.sqrt(2 * order / (holding * demand)) if holding * demand else _LONGEST_WINDOW
    return min(_LONGEST_WINDOW, math.ceil(1.5 * cycle) + 1)


def _strengthen(model: ConcreteModel, freight: Freight) -> None:
    cuts.link_vehicles(model, freight)
    cuts.running_counts(model, freight)
    total_need, spares = [0.0] * (len(model.periods) + 1), []
    for item in freight.instance.items:
        if item.backlog_cost is None:
            block, need, net = model.item[item.name], cumulative_need(item), [0, *net_demand(item)]
            spare = [0, *(block.stock[t] + net[t] - need[t] for t in model.periods)]
            cuts.cover_demand(block, _order_of(model, item), need, spare, _window(item))
            total_need = [total + item.size * own for total, own in zip(total_need, need, strict=True)]
            spares.append((item.size, spare))
    model.spare = pyo.Var(model.periods, domain=pyo.NonNegativeReals, doc="The size of all stock beyond what is needed")
    freight.scales.append(Scale(model.spare, freight.greatest))
    model.total_spare = pyo.Constraint(
        model.periods, rule=lambda _, t: model.spare[t] == sum(size * own[t] for size, own in spares)
    )
    spare = [0, *model.spare.values()]
    cuts.cover_demand(model, model.order, total_need, spare, 3)
    cuts.round_up_capacity(model, freight, total_need, spare)

"""The model for loads with cargo: several items, suppliers or chargeable weight."""

import math
from collections.abc import Callable, Mapping, Sequence
from statistics import fmean

import pyomo.environ as pyo

from lotmode.planning.data.instance import Instance
from lotmode.planning.data.items import Item
from lotmode.planning.data.loads import Booked, deliveries
from lotmode.planning.data.needs import cumulative_need, is_firm, item_surplus, net_demand
from lotmode.planning.data.values import each, greatest, in_period
from lotmode.planning.rules.freight import Freight, Scale
from lotmode.planning.rules.pyomo_types import ConcreteModel, Var
from lotmode.planning.solvers.milp import cuts
from lotmode.planning.solvers.milp.assembly import Contents, add_rules_and_objective, block_of, finish
from lotmode.planning.solvers.milp.contents import add_contents, keep_booked_contents, layout_of
from lotmode.planning.solvers.milp.freight import add_freight, segment_count
from lotmode.planning.solvers.milp.purchases import add_purchases, count_multiples, lines_arriving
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
    for position, (item, ordered) in enumerate(zip(instance.items, deliveries(instance, booked.loads), strict=True)):
        surplus = item_surplus(instance, position, step) + extra(item) + sum(ordered[booked.periods :])
        most[item.name] = largest_deliveries(instance, item, surplus, ordered)
    model, freight = new_model(strategy, deadline), _freight(instance, strategy, step, most, booked)
    add_freight(model, freight)
    _add_items(model, freight, most)
    contents = layout_of(model, freight, most)
    add_contents(model, freight, contents)
    if instance.sources:
        add_purchases(model, freight, contents, most)
    add_rules_and_objective(model, freight)
    if booked.periods:
        keep_booked(model, freight)
        keep_booked_contents(model, freight, contents)
    if formulation == "strong" and instance.by_dispatch:
        _strengthen_purchases(model, freight, contents)
    elif formulation == "strong":
        _strengthen(model, freight)
    finish(model, freight, formulation == "strong", contents)
    return model


def _common_step(items: Sequence[Item]) -> float | None:
    """The size of which every load is a multiple, if there is a usable one."""
    sizes = [item.size * item.step for item in items if item.step]
    if len(items) == 1:
        return next(iter(sizes), None)
    return common_step(sizes) if len(sizes) == len(items) else None


def _freight(
    instance: Instance, strategy: str, step: float | None, most: Mapping[str, Sequence[float]], booked: Booked
) -> Freight:
    items = instance.items
    total = [sum(item.size * most[item.name][t] for item in items) for t in range(instance.horizon)]
    limits = [limit for curve in instance.curves for limit in curve.limits.items()]
    shares = (
        item.size / getattr(item, name) * limit for item in items for name, limit in limits if getattr(item, name)
    )
    largest_unit = max(item.size * (item.step or 0) for item in items)
    return Freight(instance, strategy, step, total, booked, min(shares, default=math.inf), largest_unit)


def _needs_order(item: Item) -> bool:
    return bool(greatest(item.order_cost) or greatest(item.min_order))


def _order_of(model: ConcreteModel, instance: Instance, item: Item) -> Var:
    return block_of(model, instance, item).order if _needs_order(item) else model.order


def _add_items(model: ConcreteModel, freight: Freight, most: Mapping[str, Sequence[float]]) -> None:
    instance = freight.instance
    model.item_names = pyo.Set(initialize=[item.name for item in instance.items])
    most = {name: _of_all_slots(freight, own) for name, own in most.items()}
    if instance.sources and not _deliveries_count(freight):
        for order in model.order.values():
            order.setlb(1)
    if not instance.is_shared:
        freight.scales += add_stock(model, instance, instance.item, model.order, most[instance.item.name])
        return
    model.item = pyo.Block(model.item_names)
    for item in instance.items:
        block = model.item[item.name]
        if _needs_order(item):
            block.order = pyo.Var(model.periods, domain=pyo.Binary, doc="1 if the item is delivered")
            block.joins_order = pyo.Constraint(model.periods, rule=lambda own, t: own.order[t] <= model.order[t])
        freight.scales += add_stock(block, instance, item, _order_of(model, instance, item), most[item.name])
    for name in ("ordering", "holding", "purchase", "backlog", "lost_sales", "safety"):
        costs = (block.component(f"{name}_cost") for block in model.item.values())
        model.add_component(f"{name}_cost", pyo.Expression(expr=sum(costs)))
    model.ordering_cost.expr += sum(in_period(instance.order_cost, t - 1) * model.order[t] for t in model.periods)


def _deliveries_count(freight: Freight) -> bool:
    """Whether it makes any difference in which periods something is delivered."""
    instance = freight.instance
    has_own_orders = not instance.is_shared and _needs_order(instance.item)
    return bool(greatest(instance.order_cost)) or has_own_orders or instance.has_switch_cost(freight.strategy)


def _of_all_slots(freight: Freight, most: Sequence[float]) -> Sequence[float]:
    """Each slot that arrives in a period may have a reason of its own to be as large as `most`."""
    if not freight.instance.by_dispatch:
        return most
    return [own * sum(len(freight.arriving(m, t)) for m in freight.modes) for t, own in enumerate(most, 1)]


def _strengthen_purchases(model: ConcreteModel, freight: Freight, contents: Contents) -> None:
    instance = freight.instance
    if not instance.sources:
        return
    count_multiples(model, freight)
    for item in instance.items:
        arriving = lines_arriving(model, freight, contents, item.name)
        cuts.cover_or_run_short(block_of(model, instance, item), arriving, item)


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
        if is_firm(freight.instance, item):
            block, need, net = block_of(model, freight.instance, item), cumulative_need(item), [0, *net_demand(item)]
            spare = [0, *(block.stock[t] + net[t] - need[t] for t in model.periods)]
            cuts.cover_demand(block, _order_of(model, freight.instance, item), need, spare, _window(item))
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

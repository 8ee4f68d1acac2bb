"""The model for one item, and the reading of its solution."""

import math

import pyomo.environ as pyo

from lotmode.planning.data.instance import Instance
from lotmode.planning.data.loads import Booked, Loads, PlannedLoad, deliveries, in_order
from lotmode.planning.data.needs import useful_surplus
from lotmode.planning.data.tolerances import is_multiple
from lotmode.planning.data.values import each
from lotmode.planning.rules.freight import Freight
from lotmode.planning.rules.pyomo_types import Block, ConcreteModel, Relation, Var
from lotmode.planning.solvers import honours
from lotmode.planning.solvers.milp.assembly import add_rules_and_objective, build_of, finish
from lotmode.planning.solvers.milp.cuts import strengthen
from lotmode.planning.solvers.milp.freight import add_freight, segment_count
from lotmode.planning.solvers.milp.stock import add_stock, largest_deliveries
from lotmode.planning.solvers.milp.timing import check_size, new_model
from lotmode.planning.solvers.milp.values import keep_booked, shipment_sizes, value_of
from lotmode.rates import FTL
from lotmode.rates.offers import vehicles_for


def build(
    instance: Instance, strategy: str, formulation: str, booked: Booked, extra: float = 0, deadline: float = math.inf
) -> ConcreteModel:
    check_size(instance.horizon * segment_count(instance, strategy), deadline)
    item, surplus = instance.item, useful_surplus(instance, booked)
    if formulation == "published":
        # The source allows the remaining demand plus the largest container less one. Odd tariffs can need more.
        surplus = max(surplus, *((m.capacity or 0) - 1 for m in instance.modes if isinstance(m, FTL)), 0)
    most = largest_deliveries(instance, item, surplus + extra, deliveries(instance, booked.loads)[0])
    model, freight = new_model(strategy, deadline), Freight(instance, strategy, item.step, most, booked)
    add_freight(model, freight)
    freight.scales += add_stock(model, instance, item, model.order, most)

    @model.Constraint(model.periods, doc="A delivery is the sum of its loads")
    def delivery(model: Block, t: int) -> Relation:
        return model.delivered[t] == sum(model.carried[m, t] for m in model.modes)

    model.transit_cost = pyo.Expression(
        expr=sum(instance.transit_cost(item, freight.modes[m], t - 1) * model.carried[m, t] for m, t in model.carried)
    )
    add_rules_and_objective(model, freight)
    if booked.periods:
        keep_booked(model, freight)
    if formulation == "strong":
        strengthen(model, freight, item)
    finish(model, freight, formulation == "strong")
    return model


def implied_integers(model: ConcreteModel) -> list[Var]:
    """The loads, if they come out whole once vehicles and segments are: the rest is then a flow in whole steps."""
    build = build_of(model)
    instance = build.freight.instance
    item, step = instance.item, instance.item.step
    if step is None or honours.declined(instance, honours.WHOLE_LOADS):
        return []
    quantities = [item.storage_capacity, item.min_order, item.max_order]
    if item.storage_capacity is not None or item.backlog_cost is not None or not build.is_strong:
        quantities += [item.demand, item.receipts, item.opening_stock, item.safety_stock]
    if not all(is_multiple(value or 0, step) for given in quantities for value in each(given, 1)):
        return []
    return list((model.carried if step == 1 else model.load_steps).values())


def read_loads(model: ConcreteModel, trim: bool) -> Loads:
    """With `trim`, containers that the load does not need are left out."""
    freight = build_of(model).freight
    step, loads = freight.step, list(freight.booked.loads)

    def tidy(quantity: float) -> float:
        return round(quantity / step) * step if step else float(f"{quantity:.14g}")

    for (m, t), variable in model.carried.items():
        mode, at, load = freight.modes[m], freight.position(m), tidy(value_of(variable))
        if load <= freight.speck or freight.is_booked(m, t):
            continue
        if isinstance(mode, FTL):
            vehicles = round(value_of(model.vehicles[m, t]))
            load = min(load, vehicles * freight.largest(m, t)) if vehicles and not step else load
            needed = vehicles_for(mode, round(load / step), step) if step else mode.vehicles(load)
            loads.append(PlannedLoad(t - 1, at, load, needed if trim or not mode.price + mode.fee else vehicles))
        else:
            loads += [PlannedLoad(t - 1, at, tidy(size), 1) for size in shipment_sizes(model, freight, m, t, load)]
    return in_order(loads)

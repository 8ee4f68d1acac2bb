"""The model for one item, and the reading of its solution."""

import math
from typing import Any

import pyomo.environ as pyo

from lotmode.planning.data.inputs import each
from lotmode.planning.data.offers import Booked, Loads, transit_cost, useful_surplus
from lotmode.planning.data.problem import Problem
from lotmode.planning.data.tolerances import is_multiple
from lotmode.planning.plans.audit import COMPONENTS
from lotmode.planning.solvers import honours
from lotmode.planning.solvers.milp.cuts import strengthen
from lotmode.planning.solvers.milp.freight import Freight, add_freight, segment_count
from lotmode.planning.solvers.milp.stock import add_stock, largest_deliveries
from lotmode.planning.solvers.milp.timing import built, check_size, new_model
from lotmode.rates import FTL
from lotmode.rates.card import index_of
from lotmode.rates.offers import vehicles_for
from lotmode.rates.segments import Segment, slack


def build(
    problem: Problem, strategy: str, formulation: str, booked: Booked, extra: float = 0, deadline: float = math.inf
) -> Any:
    check_size(len(problem.demand) * segment_count(problem, strategy), deadline)
    surplus = useful_surplus(problem, booked)
    if formulation == "published":
        # The source allows the remaining demand plus the largest container less one. Odd tariffs can need more.
        surplus = max(surplus, *((m.capacity or 0) - 1 for m in problem._card.modes if isinstance(m, FTL)), 0)
    most = largest_deliveries(problem, surplus + extra)
    for period in {load[0] for load in booked.loads}:
        ordered = sum(load[2] for load in booked.loads if load[0] == period)
        limit = each(problem.max_order, len(most))[period]
        most[period] = max(most[period], ordered if limit is None else min(ordered, limit))
    freight = Freight(problem, strategy, formulation == "strong", problem.step, most)
    model = new_model(strategy, deadline)
    model._freight, model._booked = freight, booked
    add_freight(model, freight)
    model._largest += add_stock(model, model.periods, problem, model.order, most)

    @model.Constraint(model.periods, doc="A delivery is the sum of its loads")
    def delivery(model: Any, t: int) -> Any:
        return model.delivered[t] == sum(model.carried[m, t] for m in model.modes)

    model.transit_cost = pyo.Expression(
        expr=sum(
            transit_cost(problem.transit_holding_cost, freight.modes[m], t - 1) * model.carried[m, t]
            for m, t in model.carried
        )
    )
    add_objective(model)
    if booked.periods:
        _keep_booked(model, freight, booked)
    if freight.strong:
        strengthen(model, freight, problem)
    model._as_built = expressions_of(model)
    return built(model)


def implied_integers(model: Any, problem: Problem) -> list[Any]:
    """The loads, if they come out whole once vehicles and segments are: the rest is then a flow in whole steps."""
    step, freight = problem.step, model._freight
    if step is None or problem.commitments or honours.declined(problem, honours.WHOLE_LOADS):
        return []
    rules = [problem.storage_capacity, problem.min_order, problem.max_order]
    if problem.storage_capacity is not None or problem.backlog_cost is not None or not freight.strong:
        rules += [problem.demand, problem.receipts, problem.opening_stock, problem.safety_stock]
    if not all(is_multiple(value or 0, step) for rule in rules for value in each(rule, 1)):
        return []
    return list((model.carried if step == 1 else model.load_steps).values())


def add_objective(model: Any) -> None:
    parts = (model.component(f"{name}_cost") for name in COMPONENTS)
    model.total_cost = pyo.Expression(expr=sum(part for part in parts if part is not None))
    model.objective = pyo.Objective(expr=model.total_cost)


def expressions_of(model: Any) -> list[tuple[Any, Any]]:
    """Each named expression and what it stands for, so that a later change to the cost can be told."""
    return [(named, named.expr) for named in model.component_data_objects(pyo.Expression)]


def _on_segment(segments: list[Segment], quantity: float) -> int:
    """The number of the cheapest segment that holds `quantity`; 0 if none does."""
    holding = [
        (s.price(quantity), k)
        for k, s in enumerate(segments, 1)
        if s.low - slack(quantity) <= quantity <= s.high + slack(quantity)
    ]
    return min(holding, default=(0, 0))[1]


def _keep_booked(model: Any, freight: Freight, booked: Booked) -> None:
    model.booked = pyo.ConstraintList(doc="Orders already placed stay as they are")
    for m, t in model.carried:
        if t - 1 - freight.modes[m].lead_time < booked.periods:
            at = index_of(freight.lane._card).position(m)
            own = [load for load in booked.loads if load[:2] == (t - 1, at)]
            model.booked.add(model.carried[m, t] == sum(load[2] for load in own))
            model.booked.add(model.vehicles[m, t] == sum(load[3] for load in own))
            if own and m in model.ltl_modes:
                segments = freight.segments[m, t]
                for s in range(1, len(segments) + 1):
                    on_it = [load[2] for load in own if _on_segment(segments, load[2]) == s]
                    model.booked.add(model.segment[m, s, t] == len(on_it))
                    model.booked.add(model.segment_load[m, s, t] == sum(on_it))


def start_from(model: Any, loads: Loads) -> None:
    """Gives the integer variables of the freight side the values of a known plan."""
    freight: Freight = model._freight
    names = [mode.name for mode in freight.lane._card.modes]
    for variable in (model.order, model.vehicles, model.segment, model.component("uses")):
        for entry in variable.values() if variable is not None else ():
            entry.value = 0
    for period, at, quantity, vehicles in loads:
        m, t = names[at], period + 1
        model.order[t].value = 1
        model.vehicles[m, t].set_value(model.vehicles[m, t].value + vehicles, skip_validation=True)
        if model.component("uses") is not None:
            model.uses[m, t].value = 1
        if m in model.ltl_modes and (s := _on_segment(freight.segments[m, t], quantity)):
            model.segment[m, s, t].set_value(model.segment[m, s, t].value + 1, skip_validation=True)


def value_of(variable: Any) -> float:
    return variable.value or 0.0


def shipments(model: Any, m: str, t: int, load: float) -> list[float]:
    """Shares an LTL load among the chosen segments: each gets its start, and the rest goes where it is cheapest."""
    segments = model._freight.segments[m, t]
    chosen = [s for k, s in enumerate(segments, 1) for _ in range(round(value_of(model.segment[m, k, t])))]
    left, sizes = load - sum(s.low for s in chosen), []
    for segment in sorted(chosen, key=lambda s: s.rate):
        extra = max(0, min(left, segment.high - segment.low))
        sizes.append(segment.low + extra)
        left -= extra
    return [size for size in sizes if size > model._freight.speck]


def read_loads(model: Any, trim: bool) -> Loads:
    """With `trim`, containers that the load does not need are left out."""
    freight: Freight = model._freight
    booked: Booked = model._booked
    step, loads = freight.step, list(booked.loads)

    def tidy(quantity: float) -> float:
        return round(quantity / step) * step if step else float(f"{quantity:.14g}")

    for (m, t), variable in model.carried.items():
        mode, at, load = freight.modes[m], index_of(freight.lane._card).position(m), tidy(value_of(variable))
        if load <= freight.speck or t - 1 - mode.lead_time < booked.periods:
            continue
        if isinstance(mode, FTL):
            vehicles = round(value_of(model.vehicles[m, t]))
            load = min(load, vehicles * freight.largest(m, t)) if vehicles and not step else load
            needed = vehicles_for(mode, round(load / step), step) if step else mode.vehicles(load)
            loads.append((t - 1, at, load, needed if trim or not mode.price + mode.fee else vehicles))
        else:
            loads += [(t - 1, at, tidy(size), 1) for size in shipments(model, m, t, load)]
    return sorted(loads)

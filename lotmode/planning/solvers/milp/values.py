"""Writes a known plan into the freight side of a model, and reads values out of a solved one."""

import pyomo.environ as pyo

from lotmode.planning.data.loads import Loads, PlannedLoad, priced_load
from lotmode.planning.rules.freight import Freight
from lotmode.planning.rules.pyomo_types import ConcreteModel, Var
from lotmode.planning.solvers.milp.assembly import build_of
from lotmode.rates.modes import bands_per_unit
from lotmode.rates.segments import Segment, slack


def value_of(variable: Var) -> float:
    return variable.value or 0.0


def _priced(freight: Freight, load: PlannedLoad) -> float:
    return priced_load(freight.instance, load) / bands_per_unit(freight.instance.modes[load.mode])


def segment_of(segments: list[Segment], quantity: float) -> int:
    """The number of the cheapest segment that holds `quantity`; 0 if none does."""
    holding = [
        (s.price(quantity), k)
        for k, s in enumerate(segments, 1)
        if s.low - slack(quantity) <= quantity <= s.high + slack(quantity)
    ]
    return min(holding, default=(0, 0))[1]


def shipment_sizes(model: ConcreteModel, freight: Freight, m: str, t: int, load: float) -> list[float]:
    """Shares an LTL load among the chosen segments: each gets its start, and the rest goes where it is cheapest."""
    segments = freight.segments[m, t]
    chosen = [s for k, s in enumerate(segments, 1) for _ in range(round(value_of(model.segment[m, k, t])))]
    left, sizes = load - sum(s.low for s in chosen), []
    for segment in sorted(chosen, key=lambda s: s.rate):
        extra = max(0, min(left, segment.high - segment.low))
        sizes.append(segment.low + extra)
        left -= extra
    return [size for size in sizes if size > freight.speck]


def start_from(model: ConcreteModel, loads: Loads) -> None:
    """Gives the integer variables of the freight side the values of a known plan."""
    freight, uses = build_of(model).freight, model.component("uses")
    for variable in (model.order, model.vehicles, model.segment, uses):
        for entry in variable.values() if variable is not None else ():
            entry.set_value(0, skip_validation=True)
    for load in loads:
        m, t = freight.instance.modes[load.mode].name, load.slot + 1
        model.order[load.period + 1].set_value(1, skip_validation=True)
        model.vehicles[m, t].set_value(model.vehicles[m, t].value + load.vehicles, skip_validation=True)
        if uses is not None:
            uses[m, load.period + 1].set_value(1, skip_validation=True)
        if m in model.ltl_modes and (s := segment_of(freight.segments[m, t], _priced(freight, load))):
            model.segment[m, s, t].set_value(model.segment[m, s, t].value + 1, skip_validation=True)


def keep_booked(model: ConcreteModel, freight: Freight) -> None:
    model.booked = pyo.ConstraintList(doc="Orders already placed stay as they are")
    for m, t in model.carried:
        if not freight.is_booked(m, t):
            continue
        own = freight.booked.on(freight.position(m), t - 1)
        model.booked.add(model.carried[m, t] == sum(load.quantity for load in own))
        model.booked.add(model.vehicles[m, t] == sum(load.vehicles for load in own))
        if own and m in model.ltl_modes:
            segments = freight.segments[m, t]
            for s in range(1, len(segments) + 1):
                on_it = [size for load in own if segment_of(segments, size := _priced(freight, load)) == s]
                model.booked.add(model.segment[m, s, t] == len(on_it))
                model.booked.add(model.segment_load[m, s, t] == sum(on_it))

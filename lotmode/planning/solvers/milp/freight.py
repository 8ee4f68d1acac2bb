"""The freight side of a model: containers and LTL segments, and what they cost.

Models for one item and for several share it. The caller ties `model.carried` to its deliveries.
"""

import pyomo.environ as pyo

from lotmode.planning.data.instance import Instance
from lotmode.planning.rules.freight import SHARE, Freight, Scale
from lotmode.planning.rules.pyomo_types import Block, ConcreteModel, Linear, Relation
from lotmode.rates import FTL
from lotmode.rates.modes import curve_of


def segment_count(instance: Instance, strategy: str) -> int:
    """What the size of a model grows with, in each period."""
    return 2 + sum(1 + len(instance.curves[at].segments) for at in instance.modes_in_use(strategy))


def add_freight(model: ConcreteModel, freight: Freight) -> None:
    model.periods = pyo.RangeSet(len(freight.most))
    model.modes = pyo.Set(initialize=list(freight.modes))
    model.ftl_modes = pyo.Set(initialize=[m for m, mode in freight.modes.items() if isinstance(mode, FTL)])
    model.ltl_modes = pyo.Set(initialize=[m for m in freight.modes if m not in model.ftl_modes])
    model.order = pyo.Var(model.periods, domain=pyo.Binary, doc="1 if anything is delivered")
    model.carried = pyo.Var(
        model.modes,
        model.periods,
        domain=pyo.NonNegativeIntegers
        if freight.step == 1 and not freight.instance.has_cargo
        else pyo.NonNegativeReals,
        doc="The quantity that a mode delivers",
    )
    model.vehicles = pyo.Var(
        model.modes,
        model.periods,
        domain=pyo.NonNegativeIntegers,
        bounds=lambda _, m, t: (0, freight.limit(m, t)),
        doc="Containers of an FTL mode, or shipments of an LTL mode",
    )
    freight.scales.append(Scale(model.carried, freight.greatest))
    _whole_steps(model, freight)
    _containers(model, freight)
    _segments(model, freight)
    _ltl_loads(model, freight)
    _freight_cost(model, freight)


def _whole_steps(model: ConcreteModel, freight: Freight) -> None:
    """With several items, it is the contents of a load that are whole."""
    if freight.step in (1, None) or freight.instance.has_cargo:
        return
    model.load_steps = pyo.Var(model.modes, model.periods, domain=pyo.NonNegativeIntegers)
    freight.scales.append(Scale(model.load_steps, max(freight.most) / (freight.step or 1)))

    @model.Constraint(model.modes, model.periods, doc="A load is a multiple of the step")
    def whole_steps(model: Block, m: str, t: int) -> Relation:
        return model.carried[m, t] == freight.step * model.load_steps[m, t]


def _containers(model: ConcreteModel, freight: Freight) -> None:
    @model.Constraint(model.ftl_modes, model.periods, doc="An FTL load fits its containers")
    def container_capacity(model: Block, m: str, t: int) -> Relation:
        return model.carried[m, t] <= freight.largest(m, t) * model.vehicles[m, t]

    @model.Constraint([m for m in model.ftl_modes if curve_of(freight.modes[m]).least], model.periods)
    def container_minimum(model: Block, m: str, t: int) -> Relation:
        least = freight.segments[m, t][0].low if freight.segments[m, t] else 0
        return model.carried[m, t] >= least * model.vehicles[m, t]


def _segments(model: ConcreteModel, freight: Freight) -> None:
    """The multiple-choice model of each LTL price curve."""
    keys = [
        (m, s, t) for m in model.ltl_modes for t in model.periods for s in range(1, len(freight.segments[m, t]) + 1)
    ]
    model.segments = pyo.Set(initialize=keys, dimen=3)
    model.segment = pyo.Var(
        model.segments,
        domain=pyo.NonNegativeIntegers,
        bounds=lambda _, m, s, t: (0, freight.limit(m, t)),
        doc="Shipments priced on this segment",
    )
    model.segment_fill = pyo.Var(
        model.segments, domain=pyo.NonNegativeReals, doc="Load as a share of the segment's end"
    )
    freight.scales.append(Scale(model.segment_fill, SHARE))

    @model.Expression(model.segments)
    def segment_load(model: Block, m: str, s: int, t: int) -> Linear:
        return freight.segments[m, t][s - 1].high * model.segment_fill[m, s, t]

    @model.Constraint(model.segments, doc="A shipment is no larger than the end of its segment")
    def segment_end(model: Block, m: str, s: int, t: int) -> Relation:
        return model.segment_fill[m, s, t] <= model.segment[m, s, t]

    @model.Constraint(model.segments, doc="A shipment is no smaller than the start of its segment")
    def segment_start(model: Block, m: str, s: int, t: int) -> Relation:
        return model.segment_load[m, s, t] >= freight.segments[m, t][s - 1].low * model.segment[m, s, t]


def _ltl_loads(model: ConcreteModel, freight: Freight) -> None:
    @model.Constraint(model.ltl_modes, model.periods, doc="Each shipment is priced on one segment")
    def one_segment(model: Block, m: str, t: int) -> Relation:
        return model.vehicles[m, t] == sum(model.segment[m, s + 1, t] for s in range(len(freight.segments[m, t])))

    by_size = [m for m in model.ltl_modes if getattr(freight.modes[m], "density", None) is None]

    @model.Constraint(by_size, model.periods, doc="An LTL load is the sum of its shipments")
    def ltl_load(model: Block, m: str, t: int) -> Relation:
        return model.carried[m, t] == sum(model.segment_load[m, s + 1, t] for s in range(len(freight.segments[m, t])))


def _freight_cost(model: ConcreteModel, freight: Freight) -> None:
    @model.Expression(model.modes, model.periods)
    def freight_charge(model: Block, m: str, t: int) -> Linear:
        mode = freight.modes[m]
        if isinstance(mode, FTL):
            price = mode.price * model.vehicles[m, t]
        else:
            price = sum(
                segment.fixed * model.segment[m, s, t] + segment.rate * model.segment_load[m, s, t]
                for s, segment in enumerate(freight.segments[m, t], 1)
            )
        return freight.price_factor(m, t) * price + mode.fee * model.vehicles[m, t]

    model.freight_cost = pyo.Expression(expr=sum(model.freight_charge.values()))

"""The freight side of a model: containers, LTL segments, the strategy and the terms that span the horizon.

Models for one item and for several share it. The caller ties `model.carried` to its deliveries.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import Any

import pyomo.environ as pyo

from lotmode.planning.data.inputs import each
from lotmode.planning.data.offers import load_limit, modes_in_use, price_factor
from lotmode.planning.data.problem import Lane
from lotmode.planning.solvers.milp.program import SHARE, greatest_value
from lotmode.rates import FTL, Mode
from lotmode.rates.modes import curve_of
from lotmode.rates.segments import Segment, in_steps, round_down, round_up

_MARGIN = 1e-4


def margin(quantity: float) -> float:
    """How far a continuous load stays from a point where its price jumps up, since no load just below is the last."""
    return max(_MARGIN * min(quantity, 1), 1e-9 * quantity)


def segment_count(lane: Lane, strategy: str) -> int:
    """What the size of a model grows with, in each period."""
    return 2 + sum(1 + len(curve_of(lane._card.modes[at]).segments) for at in modes_in_use(lane, strategy))


def load_segments(mode: Mode, step: float | None, most: float) -> list[Segment]:
    """The closed segments, in units and before fees, of a load of at most `most`."""
    if step is not None:
        segments = [
            Segment(s.low * step, s.high * step, s.fixed, s.rate / step)
            for s in in_steps(curve_of(mode).segments, step)
        ]
        most = round_down(most / step) * step
    else:
        segments = []
        for s in curve_of(mode).segments:
            low = s.low + margin(s.low) * (
                s.open_low and s.low > 0 and curve_of(mode).charge(s.low, 1).price > s.price(s.low) + 1e-9
            )
            jumps = (
                s.open_high and s.high < math.inf and curve_of(mode).charge(s.high, 1).price > s.price(s.high) + 1e-9
            )
            segments.append(Segment(low, s.high - margin(s.high) if jumps else s.high, s.fixed, s.rate))
    return [s._replace(high=min(s.high, most)) for s in segments if s.low <= min(s.high, most) + 1e-12]


@dataclass
class Freight:
    """What the freight components are built from. `most[t - 1]` bounds the delivery of period t.

    With several items, loads are not `whole` variables, since their contents are; weight or volume can fill a
    container with a size of just `least_share`; and a unit of up to `largest_unit` cannot be split.
    """

    lane: Lane
    strategy: str
    strong: bool
    step: float | None
    most: Sequence[float]
    whole: bool = True
    least_share: float = math.inf
    largest_unit: float = 0
    modes: dict[str, Mode] = field(init=False)
    segments: dict[tuple[str, int], list[Segment]] = field(init=False)

    def __post_init__(self) -> None:
        modes = self.lane._card.modes
        self.modes = {modes[at].name: modes[at] for at in modes_in_use(self.lane, self.strategy)}
        self.segments = {
            (m, t): load_segments(mode, self.step, most)
            for m, mode in self.modes.items()
            for t, most in enumerate(self.most, 1)
        }

    def largest(self, m: str, t: int) -> float:
        return self.segments[m, t][-1].high if self.segments[m, t] else 0

    def limit(self, m: str, t: int) -> int | None:
        return load_limit(self.lane, self.modes[m], t - 1) if self.largest(m, t) else 0

    def useful(self, m: str, t: int) -> int:
        """The most vehicles that a delivery can have a use for."""
        limit, mode = self.limit(m, t), self.modes[m]
        if limit == 0:
            return 0
        if isinstance(mode, FTL):
            useful = round_up(self.most[t - 1] / min(self.largest(m, t), self.least_share))
            # Two containers that are at most half full by every measure could be one.
            useful = 6 * useful + 1 if self.largest_unit else useful
        else:
            useful = round_up(self.most[t - 1] / (self.step or max(self.segments[m, t][0].high / 2, self.least_load)))
        return useful if limit is None else min(limit, useful)

    @cached_property
    def greatest(self) -> float:
        """Of a load."""
        goods = getattr(self.lane, "items", [self.lane])
        return greatest_value(max(self.most), sum(sum(own.demand) * getattr(own, "size", 1) for own in goods))

    @cached_property
    def least_load(self) -> float:
        """What it takes for a mode to count as used."""
        return self.step or margin(self.greatest) or _MARGIN

    @cached_property
    def speck(self) -> float:
        """A load this small is a solver's rounding."""
        return min(self.least_load / 2, 1e-9 * min(self.greatest, 1) + 1e-14 * self.greatest)

    @property
    def switching(self) -> bool:
        return self.strategy != "SM" and any(each(self.lane.switch_cost, 1))


def add_freight(model: Any, freight: Freight) -> None:
    model.periods = pyo.RangeSet(len(freight.most))
    model.modes = pyo.Set(initialize=list(freight.modes))
    model.ftl_modes = pyo.Set(initialize=[m for m, mode in freight.modes.items() if isinstance(mode, FTL)])
    model.ltl_modes = pyo.Set(initialize=[m for m in freight.modes if m not in model.ftl_modes])
    model.order = pyo.Var(model.periods, domain=pyo.Binary, doc="1 if anything is delivered")
    model.carried = pyo.Var(
        model.modes,
        model.periods,
        domain=pyo.NonNegativeIntegers if freight.step == 1 and freight.whole else pyo.NonNegativeReals,
        doc="The quantity that a mode delivers",
    )
    model.vehicles = pyo.Var(
        model.modes,
        model.periods,
        domain=pyo.NonNegativeIntegers,
        bounds=lambda _, m, t: (0, freight.limit(m, t)),
        doc="Containers of an FTL mode, or shipments of an LTL mode",
    )
    # The greatest value of each quantity, by which a solver's units are chosen.
    model._largest = [(model.carried, freight.greatest)]
    _whole_steps(model, freight)
    _containers(model, freight)
    _segments(model, freight)
    _mode_choice(model, freight)
    _freight_cost(model, freight)
    _switching(model, freight)
    _carbon(model, freight)
    _commitments(model, freight)


def _whole_steps(model: Any, freight: Freight) -> None:
    if freight.step in (1, None) or not freight.whole:
        return
    model.load_steps = pyo.Var(model.modes, model.periods, domain=pyo.NonNegativeIntegers)
    model._largest.append((model.load_steps, max(freight.most) / (freight.step or 1)))

    @model.Constraint(model.modes, model.periods, doc="A load is a multiple of the step")
    def whole_steps(model: Any, m: str, t: int) -> Any:
        return model.carried[m, t] == freight.step * model.load_steps[m, t]


def _containers(model: Any, freight: Freight) -> None:
    @model.Constraint(model.ftl_modes, model.periods, doc="An FTL load fits its containers")
    def container_capacity(model: Any, m: str, t: int) -> Any:
        return model.carried[m, t] <= freight.largest(m, t) * model.vehicles[m, t]


def _segments(model: Any, freight: Freight) -> None:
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
    model._largest.append((model.segment_fill, SHARE))

    @model.Expression(model.segments)
    def segment_load(model: Any, m: str, s: int, t: int) -> Any:
        return freight.segments[m, t][s - 1].high * model.segment_fill[m, s, t]

    @model.Constraint(model.segments, doc="A shipment is no larger than the end of its segment")
    def segment_end(model: Any, m: str, s: int, t: int) -> Any:
        return model.segment_fill[m, s, t] <= model.segment[m, s, t]

    @model.Constraint(model.segments, doc="A shipment is no smaller than the start of its segment")
    def segment_start(model: Any, m: str, s: int, t: int) -> Any:
        return model.segment_load[m, s, t] >= freight.segments[m, t][s - 1].low * model.segment[m, s, t]

    @model.Constraint(model.ltl_modes, model.periods, doc="Each shipment is priced on one segment")
    def one_segment(model: Any, m: str, t: int) -> Any:
        return model.vehicles[m, t] == sum(model.segment[m, s + 1, t] for s in range(len(freight.segments[m, t])))

    @model.Constraint(model.ltl_modes, model.periods, doc="An LTL load is the sum of its shipments")
    def ltl_load(model: Any, m: str, t: int) -> Any:
        return model.carried[m, t] == sum(model.segment_load[m, s + 1, t] for s in range(len(freight.segments[m, t])))


def _mode_choice(model: Any, freight: Freight) -> None:
    if freight.strategy != "SSM" and not freight.switching:
        return
    model.uses = pyo.Var(model.modes, model.periods, domain=pyo.Binary, doc="1 if the mode delivers")

    @model.Constraint(model.modes, model.periods, doc="A mode with a load is in use")
    def mode_in_use(model: Any, m: str, t: int) -> Any:
        return model.carried[m, t] <= freight.most[t - 1] * model.uses[m, t]

    if freight.strategy == "SSM":

        @model.Constraint(model.periods, doc="An order uses exactly one mode")
        def one_mode(model: Any, t: int) -> Any:
            return sum(model.uses[m, t] for m in model.modes) == model.order[t]


def _freight_cost(model: Any, freight: Freight) -> None:
    @model.Expression(model.modes, model.periods)
    def freight_charge(model: Any, m: str, t: int) -> Any:
        mode = freight.modes[m]
        if isinstance(mode, FTL):
            price = mode.price * model.vehicles[m, t]
        else:
            price = sum(
                segment.fixed * model.segment[m, s, t] + segment.rate * model.segment_load[m, s, t]
                for s, segment in enumerate(freight.segments[m, t], 1)
            )
        return price_factor(freight.lane, mode, t - 1) * price + mode.fee * model.vehicles[m, t]

    model.freight_cost = pyo.Expression(expr=sum(model.freight_charge.values()))


def _switching(model: Any, freight: Freight) -> None:
    if not freight.switching:
        return
    model.latest = pyo.Var(model.modes, model.periods, bounds=(0, 1), doc="1 if the latest delivery used the mode")
    model.switch = pyo.Var(model.periods, bounds=(0, 1), doc="1 if the set of modes changes")
    model.track_modes = pyo.ConstraintList(doc="`latest` follows `uses` in a period with a delivery, and else stays")
    model.detect_switch = pyo.ConstraintList(doc="Dropping a mode, or adding one after the first delivery, is a switch")
    for t in model.periods:
        model.track_modes.add(model.order[t] <= sum(model.uses[m, t] for m in model.modes))
        for m in model.modes:
            now, before = model.latest[m, t], model.latest[m, t - 1] if t > 1 else 0
            model.track_modes.add(model.carried[m, t] >= freight.least_load * model.uses[m, t])
            model.track_modes.add(model.uses[m, t] <= model.order[t])
            model.track_modes.add(now >= model.uses[m, t])
            model.track_modes.add(now <= model.uses[m, t] + 1 - model.order[t])
            model.track_modes.add(now <= before + model.uses[m, t])
            model.track_modes.add(now >= before - model.order[t])
    for earlier, t in pairwise(model.periods):
        for m in model.modes:
            change = model.latest[m, t] - model.latest[m, earlier]
            model.detect_switch.add(model.switch[t] >= -change)
            for other in model.modes:
                if other != m:
                    model.detect_switch.add(model.switch[t] >= change + model.latest[other, earlier] - 1)
    cost = each(freight.lane.switch_cost, len(model.periods))
    model.switching_cost = pyo.Expression(expr=sum(cost[t - 1] * model.switch[t] for t in model.periods))


def _carbon(model: Any, freight: Freight) -> None:
    if any(mode.co2 is None for mode in freight.lane._card.modes):
        return

    @model.Expression(model.periods, doc="Kilograms of CO2")
    def emissions(model: Any, t: int) -> Any:
        return sum(
            curve_of(mode).co2_per_load * model.vehicles[m, t] + curve_of(mode).co2_per_unit * model.carried[m, t]
            for m, mode in freight.modes.items()
        )

    price = each(freight.lane.co2_price, len(model.periods))
    model.carbon_cost = pyo.Expression(expr=sum(price[t - 1] * model.emissions[t] for t in model.periods))
    if freight.lane.co2_cap is not None:
        model.co2_cap = pyo.Constraint(expr=sum(model.emissions.values()) <= freight.lane.co2_cap)


def _commitments(model: Any, freight: Freight) -> None:
    terms = freight.lane.commitments
    if not terms:
        return
    model.committed_modes = pyo.Set(initialize=list(terms))
    model.volume = pyo.Var(model.committed_modes, bounds=lambda _, m: (0, terms[m].maximum))
    model.shortfall = pyo.Var(
        model.committed_modes, bounds=lambda _, m: (0, 0 if terms[m].shortfall_fee is None else None)
    )
    model._largest += [(model.volume, freight.greatest), (model.shortfall, freight.greatest)]
    model.rebate_modes = pyo.Set(initialize=[m for m in terms if terms[m].rebate_from is not None])
    model.earns_rebate = pyo.Var(model.rebate_modes, domain=pyo.Binary)
    sharing = [m for m in model.rebate_modes if terms[m].rebate_share and m in freight.modes]
    model.rebated = pyo.Var(sharing, model.periods, domain=pyo.NonNegativeReals, doc="The charge that earns a rebate")

    @model.Constraint(model.committed_modes, doc="The volume of a mode is the sum of its loads")
    def mode_volume(model: Any, m: str) -> Any:
        return model.volume[m] == sum(model.carried[m, t] for t in model.periods if m in freight.modes)

    @model.Constraint(model.committed_modes, doc="The promised volume is carried, or its shortfall paid for")
    def minimum_volume(model: Any, m: str) -> Any:
        return model.volume[m] + model.shortfall[m] >= terms[m].minimum

    @model.Constraint(model.rebate_modes, doc="A rebate needs its volume")
    def rebate_volume(model: Any, m: str) -> Any:
        return model.volume[m] >= terms[m].rebate_from * model.earns_rebate[m]

    @model.Constraint(sharing, model.periods, doc="No more is rebated than was charged")
    def rebate_on_charge(model: Any, m: str, t: int) -> Any:
        return model.rebated[m, t] <= model.freight_charge[m, t]

    @model.Constraint(sharing, model.periods, doc="Nothing is rebated unless the rebate is earned")
    def rebate_if_earned(model: Any, m: str, t: int) -> Any:
        mode = freight.modes[m]
        dearest = max((s.price(s.high) for s in freight.segments[m, t]), default=0)
        charge = dearest * price_factor(freight.lane, mode, t - 1) + mode.fee
        return model.rebated[m, t] <= charge * freight.useful(m, t) * model.earns_rebate[m]

    model.commitments_cost = pyo.Expression(
        expr=sum((terms[m].shortfall_fee or 0) * model.shortfall[m] for m in terms)
        - sum(terms[m].rebate_amount * model.earns_rebate[m] for m in model.rebate_modes)
        - sum(terms[m].rebate_share * model.rebated[m, t] for m, t in model.rebated)
    )

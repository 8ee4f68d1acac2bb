"""Prices and checks a set of loads from the inputs alone. No solver's arithmetic is used here."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from lotmode._text import amount, count
from lotmode.errors import InfeasibleError
from lotmode.planning.data.inputs import each
from lotmode.planning.data.offers import Loads, load_limit, price_factor, transit_cost
from lotmode.planning.data.problem import Lane, Problem
from lotmode.planning.data.tolerances import exceeds, is_multiple, stock_tolerance
from lotmode.planning.rules import in_force
from lotmode.planning.rules.rule import Flow
from lotmode.rates import FTL
from lotmode.rates.card import index_of
from lotmode.rates.modes import curve_of
from lotmode.rates.segments import round_down

COMPONENTS = ("ordering", "holding", "freight", "purchase", "backlog", "transit", "switching", "carbon", "commitments")
NO_COSTS = dict.fromkeys(COMPONENTS, 0.0)
_MOST_BREACHES = 8


class Breach(NamedTuple):
    period: int | None
    rule: str
    text: str


class Audit:
    """Adds up the costs of a plan and lists the rules that it breaks."""

    def __init__(self, lane: Lane) -> None:
        self.lane = lane
        self.costs = NO_COSTS.copy()
        self.breaches: list[Breach] = []
        self.charges: list[tuple[float, float]] = []
        self.emissions: float | None = None

    def breach(self, period: int | None, rule: str, text: str) -> None:
        place = "" if period is None else f"{self.lane._period_name(period)}: "
        self.breaches.append(Breach(period, rule, place + text))

    def finish(self) -> None:
        """Raises if any rule is broken."""
        if not self.breaches:
            return
        breaches = sorted(self.breaches, key=lambda breach: math.inf if breach.period is None else breach.period)
        lines = [breach.text for breach in breaches[:_MOST_BREACHES]]
        if len(breaches) > _MOST_BREACHES:
            lines.append(f"and {len(breaches) - _MOST_BREACHES} more")
        period = None if breaches[0].period is None else self.lane.periods[breaches[0].period]
        raise InfeasibleError("the plan breaks the rules: " + "; ".join(lines), period, {b.rule: 0 for b in breaches})

    def units(self, quantity: float) -> str:
        return count(quantity, self.lane._card.unit)

    def freight(self, loads: Loads, strategy: str) -> None:
        lane, modes = self.lane, self.lane._card.modes
        total, sent, before = 0.0, 0, (-1, -1)
        single = lane._single_mode if strategy == "SM" else None
        for period, at, quantity, vehicles in loads:
            mode = modes[at]
            price, billed = curve_of(mode).charge(quantity, vehicles)
            if price == math.inf:
                self.breach(period, "rates", f"{vehicles} x {mode.name} cannot carry {self.units(quantity)}")
            if lane.price_factor:
                price *= price_factor(lane, mode, period)
            price += mode.fee * vehicles
            total += price
            self.charges.append((billed, price))
            sent = sent + vehicles if before == (period, at) else vehicles
            limit = load_limit(lane, mode, period) if lane.vehicle_limit else mode.max_per_period
            if period < mode.lead_time:
                self.breach(period, "lead_time", f"{mode.name} cannot arrive yet: its lead time is {mode.lead_time}")
            elif limit is not None and sent > limit:
                rule = "max_per_period" if limit == mode.max_per_period else "vehicle_limit"
                self.breach(period, rule, f"{sent} x {mode.name} is above its limit of {limit}")
            if single is not None and at != single:
                self.breach(period, "strategy", f"SM allows only {modes[single].name}, not {mode.name}")
            elif strategy == "SSM" and before[0] == period and before[1] != at:
                self.breach(period, "strategy", "SSM allows only one mode in a period")
            before = period, at
        self.costs["freight"] = total
        if lane.switch_cost:
            self._switching(loads)
        if modes[0].co2 is not None and all(mode.co2 is not None for mode in modes):
            self._carbon(loads)
        if lane.commitments:
            self._commitments(loads)

    def _switching(self, loads: Loads) -> None:
        used: dict[int, set[int]] = {}
        for period, at, *_ in loads:
            used.setdefault(period, set()).add(at)
        cost = each(self.lane.switch_cost, len(self.lane.periods))
        pairs = zip(list(used)[1:], used.values(), strict=False)
        self.costs["switching"] = float(sum(cost[period] for period, before in pairs if used[period] != before))

    def _carbon(self, loads: Loads) -> None:
        modes, cap = self.lane._card.modes, self.lane.co2_cap
        per_load, per_unit = (
            [curve_of(mode).co2_per_load for mode in modes],
            [curve_of(mode).co2_per_unit for mode in modes],
        )
        emitted = [per_load[at] * vehicles + per_unit[at] * quantity for _, at, quantity, vehicles in loads]
        self.emissions = math.fsum(emitted)
        if self.lane.co2_price:
            price = each(self.lane.co2_price, len(self.lane.periods))
            self.costs["carbon"] = math.fsum(price[load[0]] * kg for load, kg in zip(loads, emitted, strict=True))
        if cap is not None and exceeds(self.emissions, cap):
            self.breach(None, "co2_cap", f"{amount(self.emissions)} kg of CO2 is above the cap of {amount(cap)} kg")

    def _commitments(self, loads: Loads) -> None:
        for name, terms in self.lane.commitments.items():
            at = index_of(self.lane._card).position(name)
            volume = math.fsum(load[2] for load in loads if load[1] == at)
            spent = math.fsum(cost for load, (_, cost) in zip(loads, self.charges, strict=True) if load[1] == at)
            carried = f"{name} carries {self.units(volume)}"
            if exceeds(terms.minimum, volume):
                if terms.shortfall_fee is None:
                    self.breach(None, "commitments", f"{carried}, below the minimum of {amount(terms.minimum)}")
                else:
                    self.costs["commitments"] += terms.shortfall_fee * (terms.minimum - volume)
            if terms.maximum is not None and exceeds(volume, terms.maximum):
                self.breach(None, "commitments", f"{carried}, above the allotment of {amount(terms.maximum)}")
            if terms.rebate_from is not None and not exceeds(terms.rebate_from, volume):
                self.costs["commitments"] -= terms.rebate_amount + terms.rebate_share * spent

    def stock(self, item: Any, delivered: Sequence[float], owner: str = "") -> list[float]:
        """Adds the costs of one item's deliveries, and returns its closing stock."""
        periods, costs = len(delivered), self.costs
        level, closing = item.opening_stock, []
        ordering = holding = 0.0
        columns = delivered, item.demand, each(item.receipts, periods), each(item.order_cost, periods)
        for arrived, demand, receipt, order_cost, holding_cost in zip(
            *columns, each(item.holding_cost, periods), strict=True
        ):
            level += arrived + receipt - demand
            closing.append(level)
            if arrived:
                ordering += order_cost
            if level > 0:
                holding += holding_cost * level
        costs["ordering"] += ordering
        costs["holding"] += holding
        if item.unit_cost:
            costs["purchase"] += math.fsum(map(float.__mul__, map(float, delivered), each(item.unit_cost, periods)))
        if item.backlog_cost is not None:
            rates = each(item.backlog_cost, periods)
            costs["backlog"] += math.fsum(-s * rate for s, rate in zip(closing, rates, strict=True) if s < 0)
        if (rules := in_force(item)) or min(closing) < 0:
            flow = Flow(delivered, closing, stock_tolerance(item))
            self._shortages(item, flow, owner)
            for rule in rules:
                for period, text in rule.breaches(item, flow):
                    self.breach(period, rule.argument, owner + text)
        return closing

    def _shortages(self, item: Any, flow: Flow, owner: str) -> None:
        for period, level in enumerate(flow.closing):
            if level < -flow.noise and (item.backlog_cost is None or period == len(flow.closing) - 1):
                self.breach(period, "demand", f"{owner}short by {self.units(-level)}")


def audit(problem: Problem, strategy: str, loads: Loads) -> tuple[Audit, list[float], list[float]]:
    """The audit of a one-item plan, with its deliveries and closing stock."""
    result, modes, step = Audit(problem), problem._card.modes, problem.step
    delivered: list[float] = [0] * len(problem.demand)
    for period, at, quantity, vehicles in loads:
        delivered[period] += quantity
        mode = modes[at]
        if step and quantity % step and not is_multiple(quantity, step):
            result.breach(period, "step", f"a load of {amount(quantity)} is not a multiple of the step, {amount(step)}")
        elif step and mode.capacity and mode.capacity % step and isinstance(mode, FTL):
            room = vehicles * round_down(mode.capacity / step) * step
            if exceeds(quantity, room):
                result.breach(period, "step", f"{vehicles} x {mode.name} hold only {amount(room)} in whole steps")
        if mode.lead_time:
            result.costs["transit"] += quantity * transit_cost(problem.transit_holding_cost, mode, period)
    result.freight(loads, strategy)
    return result, delivered, result.stock(problem, delivered)

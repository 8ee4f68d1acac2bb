"""Limits on the containers and shipments that can arrive in a period."""

from __future__ import annotations

from collections.abc import Callable
from operator import attrgetter
from typing import TYPE_CHECKING

from lotmode.planning.data.instance import Instance
from lotmode.planning.data.items import MOST_SHIPMENTS
from lotmode.planning.data.loads import Loads, PlannedLoad
from lotmode.planning.rules.freight import Freight
from lotmode.planning.rules.ledger import Ledger
from lotmode.planning.rules.pyomo_types import Block, Relation
from lotmode.planning.rules.rule import LaneRule

if TYPE_CHECKING:
    from lotmode.planning.rules.pyomo_types import ConcreteModel


_PERIOD, _SLOT = attrgetter("period"), attrgetter("slot")
_MANY = 50
"""Stands in for no limit on shipments where the MILP needs one."""


def _vehicles_sent(loads: Loads, mode: int, when: Callable[[PlannedLoad], int]) -> dict[int, int]:
    sent: dict[int, int] = {}
    for load in loads:
        if load.mode == mode:
            sent[when(load)] = sent.get(when(load), 0) + load.vehicles
    return sent


def _cap_vehicles(model: ConcreteModel, m: str, t: int, limit: int | None) -> None:
    vehicles = model.vehicles[m, t]
    if limit is not None and (vehicles.ub is None or limit < vehicles.ub):
        vehicles.setub(limit)


class _PerPeriod(LaneRule):
    def ties_periods(self, instance: Instance) -> bool:
        return False


class VehicleLimit(_PerPeriod):
    argument, title = "vehicle_limit", "the vehicle limits"

    def applies(self, instance: Instance, strategy: str) -> bool:
        return bool(instance.problem.vehicle_limit)

    def audit(self, ledger: Ledger) -> None:
        for at, mode in enumerate(ledger.instance.modes):
            for period, sent in _vehicles_sent(ledger.loads, at, _PERIOD).items():
                limit = ledger.instance.vehicle_limit(mode, period)
                if limit is not None and sent > limit:
                    ledger.breach(period, self.argument, f"{sent} x {mode.name} is above its limit of {limit}")

    def constrain(self, model: ConcreteModel, freight: Freight) -> None:
        given = {(m, t): freight.instance.vehicle_limit(freight.modes[m], t - 1) for m, t in model.vehicles}
        limits = {key: limit for key, limit in given.items() if limit is not None}
        shared = [key for key in limits if len(freight.arriving(*key)) > 1]
        for (m, t), limit in limits.items():
            for slot in freight.arriving(m, t):
                _cap_vehicles(model, m, slot, limit)

        @model.Constraint(shared, doc="Loads that leave in different periods share the limit of their arrival")
        def vehicle_limit(model: Block, m: str, t: int) -> Relation:
            return sum(model.vehicles[m, slot] for slot in freight.arriving(m, t)) <= limits[m, t]


class MaxPerPeriod(_PerPeriod):
    argument, title = "max_per_period", "the modes' limits per period"

    def applies(self, instance: Instance, strategy: str) -> bool:
        return instance.index.has_limits

    def audit(self, ledger: Ledger) -> None:
        when = _SLOT if ledger.instance.by_dispatch else _PERIOD
        for at, mode in enumerate(ledger.instance.modes):
            if (limit := mode.max_per_period) is None:
                continue
            for period, sent in _vehicles_sent(ledger.loads, at, when).items():
                if sent > limit:
                    ledger.breach(period, self.argument, f"{sent} x {mode.name} is above its limit of {limit}")

    def constrain(self, model: ConcreteModel, freight: Freight) -> None:
        for m, t in model.vehicles:
            _cap_vehicles(model, m, t, freight.modes[m].max_per_period)

    def dropped(self, instance: Instance) -> Instance:
        unlimited = MOST_SHIPMENTS if instance.is_shared else None if instance.item.step else _MANY
        return instance.replace_modes([mode.replace(max_per_period=unlimited) for mode in instance.modes])


class LeadTimes(_PerPeriod):
    argument, title = "lead_time", "the lead times"

    def applies(self, instance: Instance, strategy: str) -> bool:
        return instance.index.longest_lead_time > 0 or instance.by_dispatch

    def audit(self, ledger: Ledger) -> None:
        for load in ledger.loads:
            mode = ledger.instance.modes[load.mode]
            if ledger.instance.arrival(mode, load.slot) != load.period:
                text = f"{mode.name} cannot arrive yet: its lead time is {mode.lead_time}"
                ledger.breach(load.period, self.argument, text)

    def constrain(self, model: ConcreteModel, freight: Freight) -> None:
        for m, t in model.vehicles:
            if freight.arrival(m, t) is None:
                _cap_vehicles(model, m, t, 0)

    def dropped(self, instance: Instance) -> Instance:
        quick = instance.replace_modes([mode.replace(lead_time=0) for mode in instance.modes])
        return Instance(quick.problem, quick.context and quick.context._replace(arrivals={}))

"""Limits on the containers and shipments that can arrive in a period."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from lotmode.planning.data.instance import Instance
from lotmode.planning.data.loads import Loads, PlannedLoad
from lotmode.planning.rules.freight import Freight
from lotmode.planning.rules.ledger import Ledger
from lotmode.planning.rules.rule import LaneRule

if TYPE_CHECKING:
    from lotmode.planning.rules.pyomo_types import ConcreteModel


_MANY = 50
"""Stands in for no limit on shipments where the MILP needs one."""


def _vehicles_so_far(loads: Loads) -> Iterator[tuple[PlannedLoad, int]]:
    """Each load, with the vehicles that its mode has sent in its period up to and with it."""
    sent, period, mode = 0, -1, -1
    for load in loads:
        sent = sent + load.vehicles if load.mode == mode and load.period == period else load.vehicles
        period, mode = load.period, load.mode
        yield load, sent


def _cap_vehicles(model: ConcreteModel, m: str, t: int, limit: int | None) -> None:
    vehicles = model.vehicles[m, t]
    if limit is not None and (vehicles.ub is None or limit < vehicles.ub):
        vehicles.setub(limit)


class VehicleLimit(LaneRule):
    argument, title = "vehicle_limit", "the vehicle limits"

    def applies(self, instance: Instance, strategy: str) -> bool:
        return bool(instance.problem.vehicle_limit)

    def audit(self, ledger: Ledger) -> None:
        for load, sent in _vehicles_so_far(ledger.loads):
            mode = ledger.instance.modes[load.mode]
            limit = ledger.instance.vehicle_limit(mode, load.period)
            if limit is not None and sent > limit:
                ledger.breach(load.period, self.argument, f"{sent} x {mode.name} is above its limit of {limit}")

    def constrain(self, model: ConcreteModel, freight: Freight) -> None:
        for m, t in model.vehicles:
            _cap_vehicles(model, m, t, freight.instance.vehicle_limit(freight.modes[m], t - 1))


class MaxPerPeriod(LaneRule):
    argument, title = "max_per_period", "the modes' limits per period"

    def applies(self, instance: Instance, strategy: str) -> bool:
        return instance.index.has_limits

    def audit(self, ledger: Ledger) -> None:
        modes = ledger.instance.modes
        for load, sent in _vehicles_so_far(ledger.loads):
            limit = modes[load.mode].max_per_period
            if limit is not None and sent > limit:
                text = f"{sent} x {modes[load.mode].name} is above its limit of {limit}"
                ledger.breach(load.period, self.argument, text)

    def constrain(self, model: ConcreteModel, freight: Freight) -> None:
        for m, t in model.vehicles:
            _cap_vehicles(model, m, t, freight.modes[m].max_per_period)

    def dropped(self, instance: Instance) -> Instance:
        unlimited = None if instance.item.step else _MANY
        return instance.replace_modes([mode.replace(max_per_period=unlimited) for mode in instance.modes])


class LeadTime(LaneRule):
    argument, title = "lead_time", "the lead times"

    def applies(self, instance: Instance, strategy: str) -> bool:
        return instance.index.longest_lead_time > 0

    def audit(self, ledger: Ledger) -> None:
        for load in ledger.loads:
            mode = ledger.instance.modes[load.mode]
            if load.period < mode.lead_time:
                text = f"{mode.name} cannot arrive yet: its lead time is {mode.lead_time}"
                ledger.breach(load.period, self.argument, text)

    def constrain(self, model: ConcreteModel, freight: Freight) -> None:
        for m, t in model.vehicles:
            if t <= freight.modes[m].lead_time:
                _cap_vehicles(model, m, t, 0)

    def dropped(self, instance: Instance) -> Instance:
        return instance.replace_modes([mode.replace(lead_time=0) for mode in instance.modes])

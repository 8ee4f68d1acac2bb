"""Limits on the containers and shipments that can arrive in a period."""

from __future__ import annotations

from typing import TYPE_CHECKING

from lotmode.planning.data.instance import Instance
from lotmode.planning.data.loads import Loads
from lotmode.planning.rules.freight import Freight
from lotmode.planning.rules.ledger import Ledger
from lotmode.planning.rules.rule import LaneRule

if TYPE_CHECKING:
    from lotmode.planning.rules.pyomo_types import ConcreteModel


_MANY = 50
"""Stands in for no limit on shipments where the MILP needs one."""


def _vehicles_sent(loads: Loads, mode: int) -> dict[int, int]:
    """By period."""
    sent: dict[int, int] = {}
    for load in loads:
        if load.mode == mode:
            sent[load.period] = sent.get(load.period, 0) + load.vehicles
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
            for period, sent in _vehicles_sent(ledger.loads, at).items():
                limit = ledger.instance.vehicle_limit(mode, period)
                if limit is not None and sent > limit:
                    ledger.breach(period, self.argument, f"{sent} x {mode.name} is above its limit of {limit}")

    def constrain(self, model: ConcreteModel, freight: Freight) -> None:
        for m, t in model.vehicles:
            _cap_vehicles(model, m, t, freight.instance.vehicle_limit(freight.modes[m], t - 1))


class MaxPerPeriod(_PerPeriod):
    argument, title = "max_per_period", "the modes' limits per period"

    def applies(self, instance: Instance, strategy: str) -> bool:
        return instance.index.has_limits

    def audit(self, ledger: Ledger) -> None:
        for at, mode in enumerate(ledger.instance.modes):
            if (limit := mode.max_per_period) is None:
                continue
            for period, sent in _vehicles_sent(ledger.loads, at).items():
                if sent > limit:
                    ledger.breach(period, self.argument, f"{sent} x {mode.name} is above its limit of {limit}")

    def constrain(self, model: ConcreteModel, freight: Freight) -> None:
        for m, t in model.vehicles:
            _cap_vehicles(model, m, t, freight.modes[m].max_per_period)

    def dropped(self, instance: Instance) -> Instance:
        unlimited = None if instance.item.step else _MANY
        return instance.replace_modes([mode.replace(max_per_period=unlimited) for mode in instance.modes])


class LeadTime(_PerPeriod):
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

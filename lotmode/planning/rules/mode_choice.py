"""Which modes a delivery may use together, and what it costs to change them."""

from __future__ import annotations

from itertools import pairwise
from typing import TYPE_CHECKING

from lotmode.planning.data.instance import Instance
from lotmode.planning.data.loads import modes_by_period
from lotmode.planning.data.values import each
from lotmode.planning.rules.freight import Freight
from lotmode.planning.rules.ledger import Ledger
from lotmode.planning.rules.rule import LaneRule

if TYPE_CHECKING:
    from lotmode.planning.rules.pyomo_types import Block, ConcreteModel, Relation


def _add_uses(model: ConcreteModel, freight: Freight) -> None:
    import pyomo.environ as pyo

    if model.component("uses") is not None:
        return
    model.uses = pyo.Var(model.modes, model.periods, domain=pyo.Binary, doc="1 if the mode delivers")

    @model.Constraint(model.modes, model.periods, doc="A mode with a load is in use")
    def mode_in_use(model: Block, m: str, t: int) -> Relation:
        return model.carried[m, t] <= freight.most[t - 1] * model.uses[m, t]


class Strategy(LaneRule):
    argument, title = "strategy", "the strategy"
    can_collide = False

    def applies(self, instance: Instance, strategy: str) -> bool:
        return strategy != "MM"

    def ties_periods(self, instance: Instance) -> bool:
        return False

    def audit(self, ledger: Ledger) -> None:
        modes, single = ledger.instance.modes, ledger.instance.single_mode
        if ledger.strategy == "SM":
            for load in ledger.loads:
                if load.mode != single:
                    text = f"SM allows only {modes[single].name}, not {modes[load.mode].name}"
                    ledger.breach(load.period, self.argument, text)
            return
        for period, used in modes_by_period(ledger.loads).items():
            if len(used) > 1:
                ledger.breach(period, self.argument, "SSM allows only one mode in a period")

    def constrain(self, model: ConcreteModel, freight: Freight) -> None:
        """Under SM the model has only the one mode."""
        if freight.strategy == "SM":
            return
        _add_uses(model, freight)

        @model.Constraint(model.periods, doc="An order uses exactly one mode")
        def one_mode(model: Block, t: int) -> Relation:
            return sum(model.uses[m, t] for m in model.modes) == model.order[t]


class Switching(LaneRule):
    argument, title = "switch_cost", "the cost of switching"
    can_collide = False

    def applies(self, instance: Instance, strategy: str) -> bool:
        return instance.has_switch_cost(strategy)

    def audit(self, ledger: Ledger) -> None:
        cost = each(ledger.instance.problem.switch_cost, ledger.instance.horizon)
        for (_, before), (period, used) in pairwise(modes_by_period(ledger.loads).items()):
            if used != before:
                ledger.costs["switching"] += cost[period]

    def constrain(self, model: ConcreteModel, freight: Freight) -> None:
        import pyomo.environ as pyo

        _add_uses(model, freight)
        model.latest = pyo.Var(model.modes, model.periods, bounds=(0, 1), doc="1 if the latest delivery used the mode")
        model.switch = pyo.Var(model.periods, bounds=(0, 1), doc="1 if the set of modes changes")
        model.track_modes = pyo.ConstraintList(doc="`latest` follows `uses` in a period with a delivery, or else stays")
        model.detect_switch = pyo.ConstraintList(doc="Dropping a mode is a switch, and so is adding one to another")
        _track_modes(model, freight)
        _detect_switches(model)
        cost = each(freight.instance.problem.switch_cost, len(model.periods))
        model.switching_cost = pyo.Expression(expr=sum(cost[t - 1] * model.switch[t] for t in model.periods))

    def dropped(self, instance: Instance) -> Instance:
        return instance.replace(switch_cost=0)


def _track_modes(model: ConcreteModel, freight: Freight) -> None:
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


def _detect_switches(model: ConcreteModel) -> None:
    for earlier, t in pairwise(model.periods):
        for m in model.modes:
            change = model.latest[m, t] - model.latest[m, earlier]
            model.detect_switch.add(model.switch[t] >= -change)
            for other in model.modes:
                if other != m:
                    model.detect_switch.add(model.switch[t] >= change + model.latest[other, earlier] - 1)

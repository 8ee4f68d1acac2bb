"""The CO2 of the loads, its price and its cap."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from lotmode._text import amount
from lotmode.planning.data.instance import Instance
from lotmode.planning.data.tolerances import exceeds
from lotmode.planning.data.values import each, in_period
from lotmode.planning.rules.freight import Freight
from lotmode.planning.rules.ledger import Ledger
from lotmode.planning.rules.rule import LaneRule
from lotmode.rates.modes import curve_of

if TYPE_CHECKING:
    from lotmode.planning.rules.pyomo_types import Block, ConcreteModel, Linear


class Carbon(LaneRule):
    argument, title = "co2_cap", "the CO2 cap"
    can_collide = False

    def applies(self, instance: Instance, strategy: str) -> bool:
        return instance.index.has_co2

    def ties_periods(self, instance: Instance) -> bool:
        return instance.problem.co2_cap is not None

    def audit(self, ledger: Ledger) -> None:
        problem, curves = ledger.instance.problem, ledger.instance.curves
        emitted = [
            curves[mode].co2_per_load * vehicles + curves[mode].co2_per_unit * quantity
            for _, mode, quantity, vehicles, _, _ in ledger.loads
        ]
        ledger.emissions = total = math.fsum(emitted)
        if problem.co2_price:
            prices = (in_period(problem.co2_price, load.period) for load in ledger.loads)
            ledger.costs["carbon"] = math.fsum(price * kg for price, kg in zip(prices, emitted, strict=True))
        if problem.co2_cap is not None and exceeds(total, problem.co2_cap):
            text = f"{amount(total)} kg of CO2 is above the cap of {amount(problem.co2_cap)} kg"
            ledger.breach(None, self.argument, text)

    def constrain(self, model: ConcreteModel, freight: Freight) -> None:
        import pyomo.environ as pyo

        problem, curves = freight.instance.problem, {m: curve_of(mode) for m, mode in freight.modes.items()}

        @model.Expression(model.periods, doc="Kilograms of CO2")
        def emissions(model: Block, t: int) -> Linear:
            return sum(
                curve.co2_per_load * model.vehicles[m, slot] + curve.co2_per_unit * model.carried[m, slot]
                for m, curve in curves.items()
                for slot in freight.arriving(m, t)
            )

        price = each(problem.co2_price, len(model.periods))
        model.carbon_cost = pyo.Expression(expr=sum(price[t - 1] * model.emissions[t] for t in model.periods))
        if problem.co2_cap is not None:
            model.co2_cap = pyo.Constraint(expr=sum(model.emissions.values()) <= problem.co2_cap)

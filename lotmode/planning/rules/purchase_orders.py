"""Rules and costs on a purchase order as a whole: all that one supplier dispatches in one period."""

from __future__ import annotations

from collections import defaultdict
from typing import TYPE_CHECKING

from lotmode._text import money
from lotmode.planning.data.instance import Instance
from lotmode.planning.data.loads import Loads, order_lines
from lotmode.planning.data.suppliers import line_value
from lotmode.planning.data.tolerances import exceeds
from lotmode.planning.data.values import greatest, in_period
from lotmode.planning.rules.freight import Freight
from lotmode.planning.rules.ledger import Ledger
from lotmode.planning.rules.rule import LaneRule

if TYPE_CHECKING:
    from lotmode.planning.rules.pyomo_types import ConcreteModel


def order_values(instance: Instance, loads: Loads) -> dict[tuple[int, int], float]:
    """By supplier's position and period of dispatch."""
    values: dict[tuple[int, int], float] = {}
    for (source, dispatch, item), quantity in order_lines(instance, loads).items():
        terms = instance.sources[source].terms.get(item)
        value = line_value(terms, quantity, dispatch) if terms else 0
        values[source, dispatch] = values.get((source, dispatch), 0) + value
    return values


class Closures(LaneRule):
    argument, title = "closed", "the closed periods"

    def applies(self, instance: Instance, strategy: str) -> bool:
        return bool(instance.sources) and any(source.closed for source in instance.sources)

    def audit(self, ledger: Ledger) -> None:
        for source in ledger.instance.sources:
            sent = {load.slot for load in ledger.loads if load.mode in source.modes}
            for period in sorted(sent.intersection(source.closed)):
                ledger.breach(period, self.argument, f"{source.supplier.name} is closed")

    def constrain(self, model: ConcreteModel, freight: Freight) -> None:
        """A closed slot has no vehicles, and so the model has no order line in it."""

    def dropped(self, instance: Instance) -> Instance:
        return instance.replace(suppliers=[source.supplier.replace(closed=()) for source in instance.sources])


class OrderValue(LaneRule):
    """The order cost, the minimum value and the delivery fee. The builder gives it `placed`, and the lines' values."""

    argument, title = "min_value", "the minimum order value"

    def applies(self, instance: Instance, strategy: str) -> bool:
        return bool(instance.sources)

    def audit(self, ledger: Ledger) -> None:
        instance = ledger.instance
        if any(greatest(source.supplier.delivery_fee) for source in instance.sources):
            ledger.add("delivery", 0)
        for (source, dispatch), value in order_values(instance, ledger.loads).items():
            supplier = instance.sources[source].supplier
            if exceeds(least := in_period(supplier.min_value, dispatch), value):
                text = f"the order from {supplier.name} is worth {money(value)}, below the minimum of {money(least)}"
                ledger.breach(dispatch, self.argument, text)
            if not instance.pays_suppliers:
                continue
            ledger.costs["ordering"] += in_period(supplier.order_cost, dispatch)
            free_from = in_period(supplier.free_delivery_from, dispatch)
            if (fee := in_period(supplier.delivery_fee, dispatch)) and (free_from is None or exceeds(free_from, value)):
                ledger.add("delivery", fee)

    def constrain(self, model: ConcreteModel, freight: Freight) -> None:
        import pyomo.environ as pyo

        suppliers = {source.supplier.name: source.supplier for source in freight.instance.sources}
        lines = defaultdict(list)
        for (s, _, t), value in model.line_value.items():
            lines[s, t].append(value)
        model.order_value = pyo.Expression(list(model.placed), rule=lambda _, s, t: sum(lines[s, t]))

        def given(argument: str) -> dict[tuple[str, int], float]:
            values = {(s, t): in_period(getattr(suppliers[s], argument), t - 1) for s, t in model.placed}
            return {key: value for key, value in values.items() if value is not None}

        least, fees = {key: value for key, value in given("min_value").items() if value}, given("delivery_fee")
        free_from = {key: value for key, value in given("free_delivery_from").items() if fees[key]}
        model.free_delivery = pyo.Var(list(free_from), domain=pyo.Binary, doc="1 if the delivery fee is waived")
        model.order_values = rules = pyo.ConstraintList(doc="An order is worth its minimum, and what waives its fee")
        for key, value in least.items():
            rules.add(model.order_value[key] >= value * model.placed[key])
        for key, value in free_from.items():
            rules.add(model.order_value[key] >= value * model.free_delivery[key])
            rules.add(model.free_delivery[key] <= model.placed[key])
        if freight.instance.pays_suppliers:
            model.ordering_cost.expr += sum(cost * model.placed[key] for key, cost in given("order_cost").items())
            waived = sum(fees[key] * model.free_delivery[key] for key in free_from)
            model.delivery_cost = pyo.Expression(
                expr=sum(fee * model.placed[key] for key, fee in fees.items()) - waived
            )

    def dropped(self, instance: Instance) -> Instance:
        return instance.replace(suppliers=[source.supplier.replace(min_value=0) for source in instance.sources])

"""The volume of a mode or a supplier over the horizon: its minimum, its allotment and its rebate."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

from lotmode._text import amount
from lotmode.planning.data.instance import Instance
from lotmode.planning.data.suppliers import listed_prices
from lotmode.planning.data.tolerances import exceeds
from lotmode.planning.rules.freight import Freight, Scale
from lotmode.planning.rules.ledger import Ledger
from lotmode.planning.rules.purchase_orders import order_values
from lotmode.planning.rules.rule import LaneRule

if TYPE_CHECKING:
    from lotmode.planning.rules.pyomo_types import Block, ConcreteModel, Linear, Relation


class Commitments(LaneRule):
    argument, title = "commitments", "the commitments"
    can_collide = False

    def applies(self, instance: Instance, strategy: str) -> bool:
        return bool(instance.commitments)

    def audit(self, ledger: Ledger) -> None:
        for name, terms in ledger.instance.commitments.items():
            modes = ledger.instance.modes_named(name)
            own = [k for k, load in enumerate(ledger.loads) if load.mode in modes]
            volume = math.fsum(ledger.loads[k].quantity for k in own)
            carried = f"{name} carries {ledger.units(volume)}"
            if exceeds(terms.minimum, volume):
                if terms.shortfall_fee is None:
                    ledger.breach(None, self.argument, f"{carried}, below the minimum of {amount(terms.minimum)}")
                else:
                    ledger.costs["commitments"] += terms.shortfall_fee * (terms.minimum - volume)
            if terms.maximum is not None and exceeds(volume, terms.maximum):
                ledger.breach(None, self.argument, f"{carried}, above the allotment of {amount(terms.maximum)}")
            if terms.rebate_from is not None and not exceeds(terms.rebate_from, volume):
                is_mode = name in ledger.instance.card
                spent = math.fsum(ledger.charges[k] for k in own) if is_mode else _paid_for_goods(ledger, name)
                ledger.costs["commitments"] -= terms.rebate_amount + terms.rebate_share * spent

    def constrain(self, model: ConcreteModel, freight: Freight) -> None:
        import pyomo.environ as pyo

        model.commitments_cost = pyo.Expression(expr=_volumes(model, freight) - _rebates(model, freight))


def _paid_for_goods(ledger: Ledger, supplier: str) -> float:
    sources, values = ledger.instance.sources, order_values(ledger.instance, ledger.loads)
    return math.fsum(value for (source, _), value in values.items() if sources[source].supplier.name == supplier)


def _volumes(model: ConcreteModel, freight: Freight) -> Linear:
    """Returns the fees for shortfalls."""
    import pyomo.environ as pyo

    terms = freight.instance.commitments
    model.committed_modes = pyo.Set(initialize=list(terms))
    model.volume = pyo.Var(model.committed_modes, bounds=lambda _, m: (0, terms[m].maximum))
    model.shortfall = pyo.Var(
        model.committed_modes, bounds=lambda _, m: (0, 0 if terms[m].shortfall_fee is None else None)
    )
    freight.scales += [Scale(model.volume, freight.greatest), Scale(model.shortfall, freight.greatest)]

    @model.Constraint(model.committed_modes, doc="The volume of a mode is the sum of its loads")
    def mode_volume(model: Block, m: str) -> Relation:
        modes = [own for own in freight.modes if freight.position(own) in freight.instance.modes_named(m)]
        return model.volume[m] == sum(model.carried[own, t] for own in modes for t in model.periods)

    @model.Constraint(model.committed_modes, doc="The promised volume is carried, or its shortfall paid for")
    def minimum_volume(model: Block, m: str) -> Relation:
        return model.volume[m] + model.shortfall[m] >= terms[m].minimum

    return sum((terms[m].shortfall_fee or 0) * model.shortfall[m] for m in terms)


def _rebates(model: ConcreteModel, freight: Freight) -> Linear:
    """Returns the sums paid back."""
    import pyomo.environ as pyo

    terms = freight.instance.commitments
    model.rebate_modes = pyo.Set(initialize=[m for m in terms if terms[m].rebate_from is not None])
    model.earns_rebate = pyo.Var(model.rebate_modes, domain=pyo.Binary)
    charges = {
        (m, t): charge
        for m in model.rebate_modes
        if terms[m].rebate_share
        for t, *charge in _charges(model, freight, m)
    }
    model.rebated = pyo.Var(list(charges), domain=pyo.NonNegativeReals, doc="The charge that earns a rebate")

    @model.Constraint(model.rebate_modes, doc="A rebate needs its volume")
    def rebate_volume(model: Block, m: str) -> Relation:
        return model.volume[m] >= terms[m].rebate_from * model.earns_rebate[m]

    @model.Constraint(list(charges), doc="No more is rebated than was charged")
    def rebate_on_charge(model: Block, m: str, t: int) -> Relation:
        charge, _ = charges[m, t]
        return model.rebated[m, t] <= charge

    @model.Constraint(list(charges), doc="Nothing is rebated unless the rebate is earned")
    def rebate_if_earned(model: Block, m: str, t: int) -> Relation:
        _, dearest = charges[m, t]
        return model.rebated[m, t] <= dearest * model.earns_rebate[m]

    sums = sum(terms[m].rebate_amount * model.earns_rebate[m] for m in model.rebate_modes)
    return sums + sum(terms[m].rebate_share * model.rebated[m, t] for m, t in model.rebated)


def _charges(model: ConcreteModel, freight: Freight, name: str) -> Iterator[tuple[int, Linear, float]]:
    """For each slot: what a rebate is a share of, and the most that can be. That is a mode's freight, or goods."""
    if name in freight.modes:
        for t in model.periods:
            dearest = max((s.price(s.high) for s in freight.segments[name, t]), default=0)
            charge = dearest * freight.price_factor(name, t) + freight.modes[name].fee
            yield t, model.freight_charge[name, t], charge * freight.useful(name, t)
    for source in freight.instance.sources:
        if source.supplier.name != name:
            continue
        prices = {freight.instance.items[at].name: max(listed_prices(own)) for at, own in source.terms.items()}
        for t in (t for s, t in model.placed if s == name):
            most = sum(price * freight.lines.get((name, item, t), 0) for item, price in prices.items())
            yield t, model.order_value[name, t], most

"""A mode's volume over the horizon: its minimum, its allotment and its rebate."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from lotmode._text import amount
from lotmode.planning.data.instance import Instance
from lotmode.planning.data.tolerances import exceeds
from lotmode.planning.rules.freight import Freight, Scale
from lotmode.planning.rules.ledger import Ledger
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
            mode = ledger.instance.index.position(name)
            own = [k for k, load in enumerate(ledger.loads) if load.mode == mode]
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
                spent = math.fsum(ledger.charges[k] for k in own)
                ledger.costs["commitments"] -= terms.rebate_amount + terms.rebate_share * spent

    def constrain(self, model: ConcreteModel, freight: Freight) -> None:
        import pyomo.environ as pyo

        model.commitments_cost = pyo.Expression(expr=_volumes(model, freight) - _rebates(model, freight))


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
        return model.volume[m] == sum(model.carried[m, t] for t in model.periods if m in freight.modes)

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
    sharing = [m for m in model.rebate_modes if terms[m].rebate_share and m in freight.modes]
    model.rebated = pyo.Var(sharing, model.periods, domain=pyo.NonNegativeReals, doc="The charge that earns a rebate")

    @model.Constraint(model.rebate_modes, doc="A rebate needs its volume")
    def rebate_volume(model: Block, m: str) -> Relation:
        return model.volume[m] >= terms[m].rebate_from * model.earns_rebate[m]

    @model.Constraint(sharing, model.periods, doc="No more is rebated than was charged")
    def rebate_on_charge(model: Block, m: str, t: int) -> Relation:
        return model.rebated[m, t] <= model.freight_charge[m, t]

    @model.Constraint(sharing, model.periods, doc="Nothing is rebated unless the rebate is earned")
    def rebate_if_earned(model: Block, m: str, t: int) -> Relation:
        mode = freight.modes[m]
        dearest = max((s.price(s.high) for s in freight.segments[m, t]), default=0)
        charge = dearest * freight.instance.price_factor(mode, t - 1) + mode.fee
        return model.rebated[m, t] <= charge * freight.useful(m, t) * model.earns_rebate[m]

    sums = sum(terms[m].rebate_amount * model.earns_rebate[m] for m in model.rebate_modes)
    return sums + sum(terms[m].rebate_share * model.rebated[m, t] for m, t in model.rebated)

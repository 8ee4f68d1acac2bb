"""What a supplier sells, from when, in what quantities and at what price."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

from lotmode._text import amount
from lotmode.planning.data.instance import Instance
from lotmode.planning.data.items import Item
from lotmode.planning.data.loads import order_lines
from lotmode.planning.data.suppliers import PriceBreaks, Supplier, Terms, line_value, price_bands, terms_by_item
from lotmode.planning.data.tolerances import exceeds, is_multiple
from lotmode.planning.data.values import in_period
from lotmode.planning.rules.freight import Freight, Scale, margin
from lotmode.planning.rules.ledger import Ledger
from lotmode.planning.rules.rule import LaneRule
from lotmode.rates.segments import Segment, in_steps, slack

if TYPE_CHECKING:
    from lotmode.planning.rules.pyomo_types import Block, ConcreteModel, Linear, Relation


class OrderLines(LaneRule):
    """The builder gives it `line`, which is 1 if an item is on a purchase order, and `ordered`, its quantity."""

    argument, title = "terms", "the suppliers' minimums, maximums and multiples"

    def applies(self, instance: Instance, strategy: str) -> bool:
        return bool(instance.sources)

    def audit(self, ledger: Ledger) -> None:
        instance = ledger.instance
        for line, quantity in order_lines(instance, ledger.loads).items():
            source, item = instance.sources[line.source], instance.items[line.item]
            if line.item not in source.terms:
                ledger.breach(line.dispatch, "suppliers", f"{source.supplier.name} does not sell {item.name}")
                continue
            terms, place = source.terms[line.item], f"{instance.owner(item)}{source.supplier.name}"
            if instance.pays_suppliers:
                ledger.costs["purchase"] += line_value(terms, quantity, line.dispatch)
            if instance.order_period(source, line.item, line.dispatch) is None:
                ledger.breach(line.dispatch, "lead_time", f"{place} cannot dispatch yet, given its lead time")
            for argument, fault in _faults(terms, quantity, line.dispatch):
                ledger.breach(line.dispatch, argument, f"{place}: an order of {amount(quantity)} {fault}")

    def constrain(self, model: ConcreteModel, freight: Freight) -> None:
        instance = freight.instance
        by_name = {
            (source.supplier.name, instance.items[at].name): (own, instance.items[at])
            for source in instance.sources
            for at, own in source.terms.items()
        }
        lines = {(s, i, t): _Line(*by_name[s, i], t - 1, most) for (s, i, t), most in freight.lines.items()}
        _sizes(model, freight, lines)
        _prices(model, freight, lines)

    def dropped(self, instance: Instance) -> Instance:
        def free(supplier: Supplier) -> Supplier:
            terms = terms_by_item(supplier, instance.item.name).items()
            return supplier.replace(
                terms={name: own.replace(min_order=0, max_order=None, order_multiple=None) for name, own in terms}
            )

        return instance.replace(suppliers=[free(source.supplier) for source in instance.sources])


def _faults(terms: Terms, quantity: float, dispatch: int) -> Iterator[tuple[str, str]]:
    least, most = in_period(terms.min_order, dispatch), in_period(terms.max_order, dispatch)
    if exceeds(least, quantity):
        yield "min_order", f"is below the minimum of {amount(least)}"
    if most is not None and exceeds(quantity, most):
        yield "max_order", f"is above the maximum of {amount(most)}"
    if (multiple := in_period(terms.order_multiple, dispatch)) and not is_multiple(quantity, multiple):
        yield "order_multiple", f"is not a multiple of {amount(multiple)}"


class _Line(NamedTuple):
    terms: Terms
    item: Item
    dispatch: int
    most: float

    def bands(self) -> list[Segment]:
        """The closed pieces of its value, up to the largest line that is of use."""
        listed, step = price_bands(self.terms, self.dispatch), self.item.step
        if step:
            closed = [Segment(s.low * step, s.high * step, s.fixed, s.rate / step) for s in in_steps(listed, step)]
        else:
            closed = [s._replace(high=s.high - margin(s.high)) if s.high < math.inf else s for s in listed]
        return [s._replace(high=min(s.high, self.most)) for s in closed if s.low <= self.most + slack(self.most)]


_Lines = Mapping[tuple[str, str, int], _Line]


def _sizes(model: ConcreteModel, freight: Freight, lines: _Lines) -> None:
    import pyomo.environ as pyo

    least = {key: value for key, line in lines.items() if (value := in_period(line.terms.min_order, line.dispatch))}
    units = {key: unit for key, line in lines.items() if (unit := in_period(line.terms.order_multiple, line.dispatch))}
    model.line_multiples = pyo.Var(list(units), domain=pyo.NonNegativeIntegers)
    freight.scales += [Scale({key: model.line_multiples[key]}, lines[key].most / unit) for key, unit in units.items()]

    @model.Constraint(list(least), doc="An order line is at least the minimum")
    def line_minimum(model: Block, *key: Any) -> Relation:
        return model.ordered[key] >= least[key] * model.line[key]

    @model.Constraint(list(units), doc="An order line is a whole number of multiples")
    def line_multiple(model: Block, *key: Any) -> Relation:
        return model.ordered[key] == units[key] * model.line_multiples[key]


def _prices(model: ConcreteModel, freight: Freight, lines: _Lines) -> None:
    import pyomo.environ as pyo

    bands = {key: line.bands() for key, line in lines.items() if isinstance(line.terms.price, PriceBreaks)}
    keys = [(*key, b) for key, own in bands.items() for b in range(1, len(own) + 1)]
    model.band = pyo.Var(keys, domain=pyo.Binary, doc="1 if the line's quantity lies in this band of its prices")
    model.band_quantity = pyo.Var(keys, domain=pyo.NonNegativeReals)
    model.price_bands = rules = pyo.ConstraintList(doc="A line lies in exactly one band")
    values = {}
    for key, own in bands.items():
        parts = [(band, model.band[*key, b], model.band_quantity[*key, b]) for b, band in enumerate(own, 1)]
        rules.add(model.line[key] == sum(chosen for _, chosen, _ in parts))
        rules.add(model.ordered[key] == sum(quantity for _, _, quantity in parts))
        for band, chosen, quantity in parts:
            rules.add(quantity >= band.low * chosen)
            rules.add(quantity <= band.high * chosen)
        freight.scales.append(Scale(dict(enumerate(quantity for _, _, quantity in parts)), lines[key].most))
        values[key] = sum(band.fixed * chosen + band.rate * quantity for band, chosen, quantity in parts)

    @model.Expression(list(lines))
    def line_value(model: Block, *key: Any) -> Linear:
        line = lines[key]
        return values[key] if key in values else price_bands(line.terms, line.dispatch)[0].rate * model.ordered[key]

    if freight.instance.pays_suppliers:
        model.purchase_cost.expr += sum(model.line_value.values())

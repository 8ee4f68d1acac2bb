"""Purchase orders and their lines, in a model with suppliers. The rules add what they cost and allow."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import product

import pyomo.environ as pyo

from lotmode.planning.data.loads import order_lines
from lotmode.planning.data.values import in_period
from lotmode.planning.plans.schedule import Schedule
from lotmode.planning.rules.freight import Freight, Scale
from lotmode.planning.rules.pyomo_types import Block, ConcreteModel, Linear, Relation
from lotmode.planning.solvers.milp.assembly import Contents
from lotmode.planning.solvers.milp.contents import share_in


def add_purchases(
    model: ConcreteModel, freight: Freight, contents: Contents, most: Mapping[str, Sequence[float]]
) -> None:
    """`most` bounds, by item and period of arrival, what one slot can usefully hold."""
    parts = _parts(freight, contents, most)
    lines = freight.lines
    model.placed = pyo.Var(
        list(dict.fromkeys((s, t) for s, _, t in lines)), domain=pyo.Binary, doc="1 for a purchase order"
    )
    model.line = pyo.Var(list(lines), domain=pyo.Binary, doc="1 if the item is on the purchase order")

    @model.Expression(list(lines), doc="The quantity of an order line")
    def ordered(model: Block, s: str, name: str, t: int) -> Linear:
        return sum(share_in(model, contents, name, m, t) for m in parts[s, name, t])

    @model.Constraint(list(lines), doc="A quantity needs its line, and keeps within the supplier's maximum")
    def line_link(model: Block, s: str, name: str, t: int) -> Relation:
        return model.ordered[s, name, t] <= lines[s, name, t] * model.line[s, name, t]

    @model.Constraint(list(lines), doc="A line needs its purchase order")
    def line_needs_order(model: Block, s: str, name: str, t: int) -> Relation:
        return model.line[s, name, t] <= model.placed[s, t]

    owners = {m: source.supplier.name for source in freight.instance.sources for m in freight.modes_of(source)}

    @model.Constraint(model.modes, model.periods, doc="Vehicles need a purchase order")
    def vehicles_need_order(model: Block, m: str, t: int) -> Relation:
        placed = model.placed[owners[m], t] if (owners[m], t) in model.placed else 0
        return model.vehicles[m, t] <= freight.useful(m, t) * placed


def count_multiples(model: ConcreteModel, freight: Freight) -> None:
    """The multiples of an item from a supplier add up to a whole number. One branch on that settles the leftover."""
    lines = defaultdict(list)
    for (s, name, _), multiples in model.line_multiples.items():
        lines[s, name].append(multiples)
    model.multiples_in_all = pyo.Var(list(lines), domain=pyo.NonNegativeIntegers)
    model.all_multiples = pyo.Constraint(
        list(lines), rule=lambda _, *key: model.multiples_in_all[key] == sum(lines[key])
    )
    largest = {id(variable): most for variables, most in freight.scales for variable in variables.values()}
    freight.scales += [
        Scale({key: model.multiples_in_all[key]}, max(largest[id(own)] for own in lines[key])) for key in lines
    ]


def _parts(
    freight: Freight, contents: Contents, most: Mapping[str, Sequence[float]]
) -> dict[tuple[str, str, int], list[str]]:
    """The modes that can carry each line. It enters the largest useful lines in `freight`."""
    parts, instance = defaultdict(list), freight.instance
    for source in instance.sources:
        terms = {instance.items[at].name: own for at, own in source.terms.items()}
        for m, t in product(freight.modes_of(source), range(1, instance.horizon + 1)):
            period = freight.arrival(m, t)
            for name in contents.riders[m, t] if period and contents.slots[m, t] else ():
                key, limit = (source.supplier.name, name, t), in_period(terms[name].max_order, t - 1)
                parts[key].append(m)
                useful = freight.lines.get(key, 0) + most[name][(period or 0) - 1]
                freight.lines[key] = useful if limit is None else min(useful, limit)
    return parts


def lines_arriving(model: ConcreteModel, freight: Freight, contents: Contents, name: str) -> dict[int, Linear]:
    """By period, a sum of binaries that is at least 1 if any of the item arrives."""
    owners = {m: source.supplier.name for source in freight.instance.sources for m in freight.modes_of(source)}

    def lines(period: int) -> Iterable[tuple[str, str, int]]:
        slots = ((m, t) for m in freight.modes for t in freight.arriving(m, period))
        return dict.fromkeys((owners[m], name, t) for m, t in slots if (name, m, 1, t) in model.content)

    return {period: sum(model.line[key] for key in lines(period)) for period in model.periods}


def start_purchases(model: ConcreteModel, start: Schedule) -> None:
    instance = start.instance
    lines = {
        (instance.sources[line.source].supplier.name, instance.items[line.item].name, line.dispatch + 1)
        for line in order_lines(instance, start.loads)
    }
    for key, line in model.line.items():
        line.value = int(key in lines)
    orders = {(s, t) for s, _, t in lines}
    for key, placed in model.placed.items():
        placed.value = int(key in orders)

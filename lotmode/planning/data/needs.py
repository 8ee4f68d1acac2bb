"""What an item needs to have delivered, and how much more than that can be of use."""

import math
from collections.abc import Iterable, Sequence
from itertools import accumulate
from typing import NamedTuple

from lotmode.errors import InputError
from lotmode.planning.data.instance import Instance, Source
from lotmode.planning.data.items import Item
from lotmode.planning.data.loads import NOTHING_BOOKED, Booked
from lotmode.planning.data.suppliers import PriceBreaks, Terms, listed_prices
from lotmode.planning.data.values import each, greatest
from lotmode.rates import LTL, Mode
from lotmode.rates.card import CardIndex
from lotmode.rates.conversion import by_size
from lotmode.rates.curves import Curve
from lotmode.rates.segments import common_step, in_steps, settles_at


def net_demand(item: Item) -> list[float]:
    """The cumulative demand that opening stock and receipts leave to be delivered."""
    changes = (d - r for d, r in zip(item.demand, each(item.receipts, len(item.demand)), strict=True))
    return list(accumulate(changes, initial=-item.opening_stock))[1:]


def cumulative_need(item: Item) -> list[float]:
    """The least that must have been delivered after 0, 1, 2, ... periods, shortage aside, in whole steps."""
    floors = (
        net + floor for net, floor in zip(net_demand(item), each(item.safety_stock, len(item.demand)), strict=True)
    )
    needs, step, noise = accumulate(floors, max, initial=0.0), item.step, stock_noise(item)
    return [max(0, math.ceil((need - noise) / step)) * step if step else need for need in needs]


def is_firm(instance: Instance, item: Item) -> bool:
    """Whether every plan delivers the item's `cumulative_need` on time."""
    is_soft = item.backlog_cost is not None or item.lost_sale_cost is not None or item.safety_cost is not None
    return not (is_soft or instance.grace(item))


def may_owe(instance: Instance, item: Item, period: int) -> bool:
    """Whether demand may still be waiting at the end of a period."""
    return period < instance.grace(item) or (item.backlog_cost is not None and period < instance.horizon - 1)


def lowest_price(instance: Instance, position: int) -> float:
    offered = (min(listed_prices(own.terms[position])) for own in instance.sources if position in own.terms)
    return min(each(instance.items[position].unit_cost, 1)) + min(offered, default=0)


def unavoidable_cost(instance: Instance, position: int) -> float:
    """An item's net demand at its lowest price, or at its cost of a lost sale if that is lower."""
    item, price = instance.items[position], lowest_price(instance, position)
    if item.lost_sale_cost is not None:
        price = min(price, *each(item.lost_sale_cost, 1))
    never_comes = instance.grace(item) == instance.horizon
    return price * max(0, net_demand(item)[-1]) if price and not never_comes else 0


def stock_noise(item: Item) -> float:
    """The rounding that adding up an item's quantities can leave."""
    receipts = sum(each(item.receipts, len(item.demand))) if item.receipts else 0
    gross = sum(item.demand) + receipts + abs(item.opening_stock) + greatest(item.safety_stock)
    return float(1e-9 * min(item.step or 1, 1) + 5e-14 * gross)


class StuckLoads(NamedTuple):
    """The largest load that may be impossible or dear to shrink, and the most such loads can carry together."""

    largest: float
    together: float


def stuck_loads(card: CardIndex, step: float | None) -> StuckLoads:
    key = ("stuck", step)
    if key not in card.memo:
        sizes = [settles_at(in_steps(c.segments, step)) * step if step else c.segments[-1].low for c in card.curves]
        counts = [math.inf if mode.max_per_period is None else mode.max_per_period for mode in card.modes]
        card.memo[key] = StuckLoads(max(sizes), sum(size * n for size, n in zip(sizes, counts, strict=True) if size))
    stuck: StuckLoads = card.memo[key]
    return stuck


def _promised(instance: Instance) -> float:
    return sum(max(terms.minimum, terms.rebate_from or 0) for terms in instance.commitments.values())


def useful_surplus(instance: Instance, booked: Booked = NOTHING_BOOKED) -> float:
    """Some optimal plan for one item delivers at most this much more than the horizon needs.

    With more, its last delivery could be dropped or cut at no extra cost. `models/lot-sizing.md` has the proof.
    """
    item = instance.item
    step, least = item.step, greatest(item.min_order)
    largest, together = stuck_loads(instance.index, step)
    multiple = max(greatest(item.order_multiple), step or 0)
    if instance.problem.switch_cost:
        # A mode must keep one load, or the set of modes would change.
        kept = len(instance.modes) * (largest + (step or 1))
        least, together = least + kept, together + kept
    surplus = max(least, together)
    if step or not multiple:
        surplus = min(surplus, least + largest * (multiple / step if step else 1))
    elif surplus == math.inf:
        raise InputError("order_multiple with step=None needs a max_per_period on every LTL mode; set one, or a step")
    if booked.loads:
        surplus += sum(load.quantity for load in booked.loads if load.period >= booked.periods)
    if instance.commitments:
        surplus += _promised(instance) + len(instance.commitments) * (surplus + multiple)
    return surplus + multiple


def line_floor(source: Source, position: int) -> float:
    """Above this quantity, a smaller line of an item is always allowed and never costs more."""
    terms, supplier = source.terms[position], source.supplier
    value = max(greatest(supplier.min_value), greatest(supplier.free_delivery_from))
    cheapest = min(filter(None, listed_prices(terms)), default=math.inf)
    last_break = terms.price.breaks[-1] if isinstance(terms.price, PriceBreaks) else 0
    # Where the first units are free, only those beyond the breaks are sure to count towards a value.
    for_value = value / cheapest + (last_break if 0 in listed_prices(terms) else 0)
    return max(greatest(terms.min_order), last_break, for_value)


def common_multiple(item: Item, terms: Iterable[Terms]) -> float:
    """A quantity by which any delivery or line of the item can shrink and stay a multiple."""
    given = [item.order_multiple, *(own.order_multiple for own in terms)]
    if len(given) == 1:
        return max(greatest(item.order_multiple), item.step or 0)
    own, others = ({m for value in values for m in each(value, 1) if m} for values in (given[:1], given[1:]))
    unit = item.step or (common_step([*own, *others]) if own and others else None)
    if unit is None or not (own and others):
        return max([*own, *others, item.step or 0]) * (1000 if own and others else 1)
    return max(math.lcm(round(a / unit), round(b / unit)) for a in own for b in others) * unit


def item_surplus(instance: Instance, position: int, step: float | None) -> float:
    """No load of some optimal plan holds more of an item than this, on top of all that the horizon still needs.

    It is `useful_surplus`, where one item may have to keep a shared load or a purchase order from shrinking.
    """
    item, sellers = instance.items[position], [own for own in instance.sources if position in own.terms]
    multiple = common_multiple(item, [own.terms[position] for own in sellers])
    shipments = [by_size(mode) for mode in instance.modes if isinstance(mode, LTL)]
    together = _stuck_together(instance, shipments, step, item, multiple)
    loads = sum(mode.max_per_period or 1 for mode in shipments) if together else 0
    if instance.problem.switch_cost:
        loads += len(instance.modes)
    held = together / item.size + loads * (multiple or 1e-3 / item.size)
    least = max([greatest(item.min_order), *(line_floor(own, position) for own in sellers)])
    surplus = max(least, held) + multiple + _filler(instance, item, multiple) / item.size
    return surplus + _promised(instance) / item.size + len(instance.commitments) * surplus


def _stuck_together(
    instance: Instance, shipments: Sequence[Mode], step: float | None, item: Item, multiple: float
) -> float:
    if not shipments:
        return 0
    stuck = stuck_loads(CardIndex(shipments), None if instance.index.has_density else step)
    if stuck.together < math.inf:
        return stuck.together
    # Only one item can have unlimited shipments. Among so many stuck ones, some add up to whole multiples.
    return stuck.largest * (2 + multiple / (item.step or 1))


def _filler(instance: Instance, item: Item, multiple: float) -> float:
    """The size that an item may have to add, to bring containers up to their minimum load."""
    if not instance.index.has_min_load:
        return 0
    others = [own for own in instance.items if own is not item]
    quantities = [cumulative_need(own)[-1] + greatest(own.min_order) for own in others]

    def containers(curve: Curve) -> float:
        totals = (
            (getattr(own, name) or 0) * quantity / limit
            for name, limit in curve.limits.items()
            for own, quantity in zip(others, quantities, strict=True)
        )
        return 2 * sum(totals) + 2 + multiple / (item.step or 1)

    return max(curve.least * containers(curve) for curve in instance.curves)

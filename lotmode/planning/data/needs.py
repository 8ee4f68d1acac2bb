"""What an item needs to have delivered, and how much more than that can be of use."""

import math
from itertools import accumulate
from typing import NamedTuple

from lotmode.errors import InputError
from lotmode.planning.data.instance import Instance
from lotmode.planning.data.items import Item
from lotmode.planning.data.loads import NOTHING_BOOKED, Booked
from lotmode.planning.data.values import each, greatest
from lotmode.rates import LTL
from lotmode.rates.card import CardIndex
from lotmode.rates.segments import in_steps, settles_at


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


def item_surplus(instance: Instance, item: Item, step: float | None) -> float:
    """As `useful_surplus`, where one item may have to keep a shared load from shrinking."""
    multiple = max(greatest(item.order_multiple), item.step or 0)
    together = stuck_loads(instance.index, step).together
    loads = sum(mode.max_per_period or 1 for mode in instance.modes if isinstance(mode, LTL)) if together else 0
    if instance.problem.switch_cost:
        loads += len(instance.modes)
    held = together / item.size + loads * (multiple or 1e-3 / item.size)
    surplus = max(greatest(item.min_order), held) + multiple
    return surplus + _promised(instance) / item.size + len(instance.commitments) * surplus

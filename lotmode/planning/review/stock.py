"""Doubts about one item's demand, stock and costs."""

import math
from collections.abc import Iterator
from statistics import median

from lotmode._text import amount, count, spaced
from lotmode.planning.data.inputs import each
from lotmode.planning.data.items import Item
from lotmode.planning.data.offers import greatest
from lotmode.planning.data.problem import Lane, Problem
from lotmode.planning.review.freight import cheapest_unit_price
from lotmode.planning.review.places import place
from lotmode.rates.card import index_of
from lotmode.rates.modes import curve_of

Goods = Problem | Item

_OUT_OF_LINE = 100
"""How many times the usual value one period may have."""
_MANY_VEHICLES = 100
_PER_PERIOD = ("demand", "order_cost", "holding_cost", "unit_cost", "safety_stock", "backlog_cost")
_QUANTITIES = ("opening_stock", "safety_stock", "min_order", "order_multiple")


def doubts(lane: Lane, goods: Goods) -> Iterator[str]:
    total = sum(goods.demand)
    if goods.receipts:
        yield from _repeated_receipts(goods)
    if total:
        yield from _quantities(lane, goods, total)
    elif isinstance(goods, Problem):
        yield f"{place(goods, 'demand')}: there is no demand in any period; check that the right column was filled"
    yield from _costs(lane, goods)
    for argument in _PER_PERIOD:
        if type(values := getattr(goods, argument)) is tuple and len(values) > 3:
            yield from _outlier(goods, argument, values)


def _repeated_receipts(goods: Goods) -> Iterator[str]:
    periods = len(goods.demand)
    if type(goods.receipts) is not tuple and periods > 1:
        once = greatest(goods.receipts)
        yield (
            f"{place(goods, 'receipts')}: {amount(once)} arrives in each of the {periods} periods, "
            f"{amount(once * periods)} in all; for one open order, give receipts per period, as a column of Demand"
        )


def _quantities(lane: Lane, goods: Goods, total: float) -> Iterator[str]:
    demand = goods.demand
    for argument in _QUANTITIES:
        if (given := getattr(goods, argument)) and (value := greatest(given)) >= 25 * total:
            yield (
                f"{place(goods, argument)}: the {spaced(argument)} of {amount(value)} is {value / total:,.0f} times "
                "the whole demand; check that both count the same unit"
            )
    if goods.step and goods.step >= 10 * total:
        yield (
            f"{place(goods, 'step')}: loads are multiples of {amount(goods.step)}, but the whole demand is only "
            f"{total:g}; set a smaller step"
        )
    if len(demand) > 4 and math.isclose(2 * demand[-1], total) and sum(map(bool, demand)) > 4:
        yield (
            f"{place(goods, 'demand', len(demand) - 1)}: the last period's demand is the sum of all before it; if it "
            "is their total, remove it or label it Total"
        )
    if lane.rates is not None:
        yield from _against_vehicles(lane, goods, total * getattr(goods, "size", 1))


def _against_vehicles(lane: Lane, goods: Goods, total: float) -> Iterator[str]:
    card = lane._card
    if "sizes" not in index_of(card).memo:
        sizes = [curve_of(mode).full_load for mode in card.modes]
        index_of(card).memo["sizes"] = min(sizes), max(sizes)
    smallest, largest = index_of(card).memo["sizes"]
    mean = total / len(goods.demand)
    if mean >= _MANY_VEHICLES * largest:
        fix = "give the item its size" if isinstance(goods, Item) else "convert the demand"
        yield (
            f"{place(goods, 'demand')}: an average period fills {mean / largest:,.0f} of the largest vehicle, "
            f"which holds {count(largest, card.unit)}; if the demand counts another unit, {fix}"
        )
    elif isinstance(goods, Problem) and _MANY_VEHICLES * total <= smallest < math.inf:
        yield (
            f"{place(goods, 'demand')}: the whole demand of {total:g} is under 1% of the smallest vehicle, which holds "
            f"{count(smallest, card.unit)}; if the demand counts another unit, convert it"
        )


def _costs(lane: Lane, goods: Goods) -> Iterator[str]:
    holding = greatest(goods.holding_cost)
    freight = cheapest_unit_price(lane._card) * getattr(goods, "size", 1)
    value = greatest(goods.unit_cost)
    too_dear = None
    if value and holding >= 0.1 * value:
        too_dear = f"{holding / value:.0%} of its price"
    elif not value and freight and holding >= 50 * freight:
        too_dear = f"{holding / freight:,.0f} times as much as shipping it"
    if too_dear:
        yield (
            f"{place(goods, 'holding_cost')}: holding a unit for one period costs {too_dear}; check the unit of the "
            "holding cost, and divide a yearly figure by the periods in a year"
        )
    if goods.backlog_cost is not None and not any(each(goods.backlog_cost, 1)):
        yield (
            f"{place(goods, 'backlog_cost')}: at 0, shortage is free, and all deliveries can wait until the last "
            "period; leave it blank to forbid shortage"
        )


def _outlier(goods: Goods, argument: str, values: tuple[float, ...]) -> Iterator[str]:
    top = max(values)
    if top < _OUT_OF_LINE * min(values):
        return
    others = [value for value in values if value]
    if len(others) > 3 and top >= _OUT_OF_LINE * (usual := median(others)):
        yield (
            f"{place(goods, argument, values.index(top))}: the {spaced(argument)} of {amount(top)} is "
            f"{top / usual:,.0f} times the usual {amount(usual)}; check its unit and its decimal mark"
        )

"""Doubts about one item's demand, stock and costs."""

import math
from collections.abc import Iterator
from statistics import median
from typing import NamedTuple

from lotmode._text import amount, count, spaced
from lotmode.planning.data.instance import Instance
from lotmode.planning.data.items import Item
from lotmode.planning.data.needs import lowest_price
from lotmode.planning.data.values import each, greatest
from lotmode.planning.review.freight import cheapest_unit_price
from lotmode.planning.review.places import place
from lotmode.rates.conversion import by_size
from lotmode.rates.modes import curve_of

_OUT_OF_LINE = 100
"""How many times the usual value one period may have."""
_MANY_VEHICLES = 100
_PER_PERIOD = ("demand", "order_cost", "holding_cost", "unit_cost", "safety_stock", "backlog_cost")
_QUANTITIES = ("opening_stock", "safety_stock", "min_order", "order_multiple")


class _Doubt(NamedTuple):
    argument: str
    text: str
    position: int | None = None


def doubts(instance: Instance, item: Item) -> Iterator[str]:
    record = item if instance.is_shared else instance.problem
    for doubt in _doubts(instance, item):
        yield f"{place(record, doubt.argument, doubt.position)}: {doubt.text}"


def _doubts(instance: Instance, item: Item) -> Iterator[_Doubt]:
    total = sum(item.demand)
    if item.receipts:
        yield from _repeated_receipts(item)
    if total:
        yield from _quantities(instance, item, total)
    elif not instance.is_shared:
        yield _Doubt("demand", "there is no demand in any period; check that the right column was filled")
    yield from _costs(instance, item)
    for argument in _PER_PERIOD:
        if type(values := getattr(item, argument)) is tuple and len(values) > 3:
            yield from _outlier(item, argument, values)


def _repeated_receipts(item: Item) -> Iterator[_Doubt]:
    periods = len(item.demand)
    if type(item.receipts) is not tuple and periods > 1:
        once = greatest(item.receipts)
        yield _Doubt(
            "receipts",
            f"{amount(once)} arrives in each of the {periods} periods, "
            f"{amount(once * periods)} in all; for one open order, give receipts per period, as a column of Demand",
        )


def _quantities(instance: Instance, item: Item, total: float) -> Iterator[_Doubt]:
    demand = item.demand
    for argument in _QUANTITIES:
        if (given := getattr(item, argument)) and (value := greatest(given)) >= 25 * total:
            yield _Doubt(
                argument,
                f"the {spaced(argument)} of {amount(value)} is {value / total:,.0f} times "
                "the whole demand; check that both count the same unit",
            )
    if item.step and item.step >= 10 * total:
        yield _Doubt(
            "step",
            f"loads are multiples of {amount(item.step)}, but the whole demand is only {total:g}; set a smaller step",
        )
    if len(demand) > 4 and math.isclose(2 * demand[-1], total) and sum(map(bool, demand)) > 4:
        yield _Doubt(
            "demand",
            "the last period's demand is the sum of all before it; if it is their total, remove it or label it Total",
            len(demand) - 1,
        )
    if instance.problem.rates is not None or instance.sources:
        yield from _against_vehicles(instance, item, total * item.size)


def _against_vehicles(instance: Instance, item: Item, total: float) -> Iterator[_Doubt]:
    card = instance.card
    memo = instance.index.memo
    if "sizes" not in memo:
        sizes = [curve_of(by_size(mode)).full_load for mode in instance.modes]
        memo["sizes"] = min(sizes), max(sizes)
    smallest, largest = memo["sizes"]
    mean = total / len(item.demand)
    if mean >= _MANY_VEHICLES * largest:
        fix = "give the item its size" if instance.is_shared else "convert the demand"
        yield _Doubt(
            "demand",
            f"an average period fills {mean / largest:,.0f} of the largest vehicle, "
            f"which holds {count(largest, card.unit)}; if the demand counts another unit, {fix}",
        )
    elif not instance.is_shared and _MANY_VEHICLES * total <= smallest < math.inf:
        yield _Doubt(
            "demand",
            f"the whole demand of {total:g} is under 1% of the smallest vehicle, which holds "
            f"{count(smallest, card.unit)}; if the demand counts another unit, convert it",
        )


def _costs(instance: Instance, item: Item) -> Iterator[_Doubt]:
    holding = greatest(item.holding_cost)
    freight = cheapest_unit_price(instance.card) * item.size
    value = greatest(item.unit_cost) + (lowest_price(instance, instance.items.index(item)) if instance.sources else 0)
    too_dear = None
    if value and holding >= 0.1 * value:
        too_dear = f"{holding / value:.0%} of its price"
    elif not value and freight and holding >= 50 * freight:
        too_dear = f"{holding / freight:,.0f} times as much as shipping it"
    if too_dear:
        yield _Doubt(
            "holding_cost",
            f"holding a unit for one period costs {too_dear}; check the unit of the "
            "holding cost, and divide a yearly figure by the periods in a year",
        )
    if item.lost_sale_cost is not None and value and greatest(item.lost_sale_cost) < value:
        yield _Doubt(
            "lost_sale_cost",
            f"is below the price of {amount(value)}, so it is cheapest to buy nothing; give the whole revenue that a "
            "lost sale costs, not just its margin",
        )
    if item.backlog_cost is not None and not any(each(item.backlog_cost, 1)):
        yield _Doubt(
            "backlog_cost",
            "at 0, shortage is free, and all deliveries can wait until the last "
            "period; leave it blank to forbid shortage",
        )


def _outlier(item: Item, argument: str, values: tuple[float, ...]) -> Iterator[_Doubt]:
    top = max(values)
    if top < _OUT_OF_LINE * min(values):
        return
    others = [value for value in values if value]
    if len(others) > 3 and top >= _OUT_OF_LINE * (usual := median(others)):
        yield _Doubt(
            argument,
            f"the {spaced(argument)} of {amount(top)} is "
            f"{top / usual:,.0f} times the usual {amount(usual)}; check its unit and its decimal mark",
            values.index(top),
        )

"""Finds the items that fail before any new order can reach them. It takes no solver."""

from typing import NamedTuple

from lotmode.planning.data.intake import first_arrival
from lotmode.planning.data.loads import deliveries
from lotmode.planning.data.needs import may_owe
from lotmode.planning.data.tolerances import stock_tolerance
from lotmode.planning.data.values import each
from lotmode.planning.solvers.options import Task


class TooLate(NamedTuple):
    """In `period` the item closes with `stock`, below its `floor`. Nothing new arrives before `first_arrival`."""

    item: int
    period: int
    stock: float
    floor: float
    first_arrival: int


def too_late(task: Task) -> list[TooLate]:
    instance, found = task.instance, []
    for position, placed in enumerate(deliveries(instance, task.booked.loads)):
        item, first = instance.items[position], first_arrival(instance, position, task.booked.periods, task.strategy)
        floors = each(item.safety_stock if item.safety_cost is None else 0, instance.horizon)
        stock, noise = item.opening_stock, stock_tolerance(item)
        for period in range(first):
            stock += placed[period] + each(item.receipts, instance.horizon)[period] - item.demand[period]
            stock = stock if item.lost_sale_cost is None else max(stock, 0)
            if stock < floors[period] - noise and (floors[period] or not may_owe(instance, item, period)):
                found.append(TooLate(position, period, stock, floors[period], first))
                break
    return found

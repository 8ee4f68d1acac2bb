"""Turns the orders already placed into receipts, for the solvers that cannot keep them as loads."""

from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from lotmode.planning.data.instance import Instance
from lotmode.planning.data.items import Item
from lotmode.planning.data.tolerances import is_multiple
from lotmode.planning.data.values import Limit, each
from lotmode.planning.plans.audit import audit
from lotmode.planning.solvers.options import Task

_PAID = ("ordering", "freight", "purchase", "transit", "carbon", "delivery")


class Remainder(NamedTuple):
    """What is left to plan, and what the placed orders cost.

    It is a relaxation: its bound plus `paid` holds for the whole, if `is_relaxed`. Its plans need an audit. With
    suppliers, the solver must still keep out of the slots that the bookings fix.
    """

    instance: Instance
    paid: float
    is_relaxed: bool


def without_bookings(task: Task) -> Remainder:
    instance, booked = task.instance, task.booked
    if not booked.periods:
        return Remainder(instance, 0.0, True)
    ledger, cap = audit(instance, task.strategy, booked.loads), instance.problem.co2_cap
    arriving = {load.period for load in booked.loads}
    items = [_with_receipts(item, placed) for item, placed in zip(instance.items, ledger.delivered, strict=True)]
    left = instance.replace_items(items).replace(
        switch_cost=0, co2_cap=None if cap is None else max(0, cap - (ledger.emissions or 0)), commitments=None
    )
    if not instance.by_dispatch:
        limits = {mode.name: _open_vehicles(task, at, arriving) for at, mode in enumerate(instance.modes)}
        left = left.replace(rates=instance.card, vehicle_limit=limits)
    if instance.order_cost:
        costs = each(instance.order_cost, instance.horizon)
        left = left.replace(order_cost=[0 if period in arriving else cost for period, cost in enumerate(costs)])
    # Placed orders count towards a rebate, which the remainder has lost.
    has_rebate = any(terms.rebate_from is not None for terms in instance.commitments.values())
    return Remainder(left, sum(ledger.costs.get(name, 0) for name in _PAID), not has_rebate)


def _open_vehicles(task: Task, at: int, arriving: Collection[int]) -> list[int | None]:
    instance = task.instance

    def is_closed(period: int) -> bool:
        return task.booked.covers(instance, at, period) or (task.strategy != "MM" and period in arriving)

    return [0 if is_closed(t) else instance.vehicle_limit(instance.modes[at], t) for t in range(instance.horizon)]


def _with_receipts(item: Item, placed: Sequence[float]) -> dict[str, object]:
    """The item's arguments, once what was `placed` arrives by itself. A period's order rules count it in."""

    def by_period(values: Limit) -> Iterator[tuple[float | None, float]]:
        return zip(each(values, len(placed)), placed, strict=True)

    return {
        "receipts": [(receipt or 0) + ordered for receipt, ordered in by_period(item.receipts)],
        "order_cost": [0 if ordered else cost for cost, ordered in by_period(item.order_cost)],
        "min_order": [max(0, (least or 0) - ordered) for least, ordered in by_period(item.min_order)],
        "max_order": [None if most is None else max(0, most - ordered) for most, ordered in by_period(item.max_order)],
        "order_multiple": [
            multiple if multiple and is_multiple(ordered, multiple) else None
            for multiple, ordered in by_period(item.order_multiple)
        ],
    }

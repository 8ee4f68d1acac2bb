"""From a user's problem to its instance."""

from collections.abc import Iterator
from itertools import islice

from lotmode.errors import InputError
from lotmode.planning.data.instance import Instance
from lotmode.planning.data.items import MultiItemProblem
from lotmode.planning.data.loads import placed_in
from lotmode.planning.data.needs import net_demand, stock_noise
from lotmode.planning.data.problem import Problem
from lotmode.planning.data.resolving import AnyProblem, needs_resolving, resolved
from lotmode.planning.data.values import each, in_period


def instance_of(problem: AnyProblem, now: int = 0) -> Instance:
    """`now` is the first period in which an order can still be placed. It matters only to `best_effort`."""
    if not isinstance(problem, Problem | MultiItemProblem):
        raise InputError(f"expected a Problem, got {type(problem).__name__}; read_problem(path) reads a workbook")
    if not needs_resolving(problem):
        return Instance(problem)
    instance = Instance(*resolved(problem))
    return _with_best_effort(instance, now) if problem.best_effort else instance


def open_slots(instance: Instance, item: int, mode: int, now: int = 0) -> Iterator[tuple[int, int]]:
    """The slots in which an item can still be sent by a mode, each with its period of arrival."""
    if instance.sources and item not in instance.source_of(mode).terms:
        return
    for slot in range(instance.horizon):
        period = instance.arrival(instance.modes[mode], slot)
        if period is None or in_period(instance.items[item].max_order, period) == 0:
            continue
        if instance.can_carry(item, mode, slot) and placed_in(instance, item, mode, slot) >= now:
            yield slot, period


def first_arrival(instance: Instance, item: int, now: int = 0, strategy: str = "MM") -> int:
    """The first period in which a new order of an item can arrive; the horizon if none can."""
    firsts = (islice(open_slots(instance, item, mode, now), 1) for mode in instance.modes_in_use(strategy))
    return min((period for own in firsts for _, period in own), default=instance.horizon)


def _with_best_effort(instance: Instance, now: int) -> Instance:
    """Waives a hard safety stock until an item can arrive, and gives grace to those that run out by then."""
    changes, grace = [], {}
    for position, item in enumerate(instance.items):
        first = first_arrival(instance, position, now)
        floors = each(item.safety_stock, instance.horizon)
        is_hard = item.safety_cost is None and any(floors[:first])
        changes.append({"safety_stock": [0] * first + list(floors[first:])} if is_hard else {})
        runs_out = max(net_demand(item)[:first], default=0) > stock_noise(item)
        if runs_out and item.lost_sale_cost is None and (item.backlog_cost is None or first == instance.horizon):
            grace[item.name] = first
    assert instance.context is not None
    waived = instance.replace_items(changes) if any(changes) else instance
    return Instance(waived.problem, instance.context._replace(grace=grace))

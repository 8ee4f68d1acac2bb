"""A lower bound: each item is planned alone, and pays for its freight and orders only its share at the best rate."""

import math
import threading
import time
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress

from lotmode.errors import LotmodeError
from lotmode.planning.data.instance import Instance
from lotmode.planning.data.items import fits
from lotmode.planning.data.loads import Loads, Vehicle, in_order, shared_load
from lotmode.planning.data.needs import unavoidable_cost
from lotmode.planning.data.suppliers import Supplier
from lotmode.planning.data.values import PerPeriod, in_period
from lotmode.planning.data.views import only
from lotmode.planning.solvers.dp import by_tables
from lotmode.planning.solvers.dp.solver import Unsuited
from lotmode.planning.solvers.options import Task
from lotmode.rates import FTL, LTL, Mode
from lotmode.rates.modes import bands_per_unit, curve_of

_NODES = 300
_CLOSE_ENOUGH = 0.002
"""Of an item's avoidable cost."""


def _measure_of(instance: Instance, mode: Mode) -> tuple[str, float]:
    """The measure that fills the mode first, over all demand, and how much of the mode's load one of it takes."""
    if isinstance(mode, FTL):
        shares = {name: 1 / limit for name, limit in curve_of(mode).limits.items()} or {"size": 0}
    else:
        shares = {"size": bands_per_unit(mode)} | (
            {"weight": bands_per_unit(mode) / mode.density} if mode.density else {}
        )
    shares = {name: share for name, share in shares.items() if any(getattr(item, name) for item in instance.items)}
    totals = {name: sum(sum(item.demand) * (getattr(item, name) or 0) for item in instance.items) for name in shares}
    return max(shares.items(), key=lambda entry: entry[1] * totals[entry[0]], default=("size", 0))


def _lowest_rate(mode: Mode, factor: float, per_load: float) -> float:
    """Per container; or per unit of an LTL load."""
    if isinstance(mode, FTL):
        return mode.price * factor + per_load
    ends = ((s, end) for s in curve_of(mode).segments for end in (s.low, s.high) if end)
    return min(s.rate * factor + (s.fixed * factor + per_load) / end for s, end in ends)


class Shares:
    """The instances of the items alone. Their least costs add up to no more than that of any plan."""

    def __init__(self, task: Task) -> None:
        self.task, instance = task, task.instance
        self.measures = [_measure_of(instance, mode) for mode in instance.modes]
        self.rates = [self._rates(mode) for mode in instance.modes]

    def _rates(self, mode: Mode) -> list[float]:
        instance, co2_per_load = self.task.instance, curve_of(mode).co2_per_load
        terms = [
            (instance.price_factor(mode, t), mode.fee + co2_per_load * in_period(instance.problem.co2_price, t))
            for t in range(instance.horizon)
        ]
        rates = {own: _lowest_rate(mode, *own) for own in set(terms)}
        return [rates[own] for own in terms]

    def _is_outdone(self, at: int, modes: Sequence[Mode], factors: Mapping[str, list[float]]) -> bool:
        """Whether another mode of the same supplier arrives as soon, for no more. The model is quicker without it."""
        whole = self.task.instance
        is_plain = not (whole.problem.vehicle_limit or whole.problem.co2_price or self.task.booked.loads)
        if not is_plain or (whole.context is not None and whole.context.arrivals):
            return False

        def outdoes(other: int) -> bool:
            pairs = list(zip(factors[modes[other].name], factors[modes[at].name], strict=True))
            is_cheaper = all(a <= b for a, b in pairs) and (other < at or any(a < b for a, b in pairs))
            return is_cheaper and modes[other].lead_time == modes[at].lead_time and modes[other].max_per_period != 0

        return any(map(outdoes, whole.source_of(at).modes if whole.sources else range(len(modes))))

    def task_of(self, position: int) -> Task:
        instance, whole = only(self.task.instance, position), self.task.instance
        item, modes, factors, limits = instance.item, [], {}, {}
        for at, mode in enumerate(whole.modes):
            name, share = self.measures[at]
            is_open = at in whole.modes_in_use(self.task.strategy) and mode.max_per_period != 0 and fits(item, mode)
            co2 = curve_of(mode).co2_per_unit if whole.index.has_co2 else None
            modes.append(LTL(mode.name, [0], [1], lead_time=mode.lead_time, max_per_period=int(is_open), co2=co2))
            factors[mode.name] = [rate * share * (getattr(item, name) or 0) / item.size for rate in self.rates[at]]
            limits[mode.name] = [0 if whole.vehicle_limit(mode, t) == 0 else None for t in range(whole.horizon)]
        modes = [
            mode.replace(max_per_period=0) if self._is_outdone(at, modes, factors) else mode
            for at, mode in enumerate(modes)
        ]
        changes: dict[str, object] = {"price_factor": factors, "vehicle_limit": limits, "switch_cost": 0}
        if whole.is_shared:
            changes["order_cost"] = _share(whole.order_cost, len(whole.items))
        instance = instance.replace_modes(modes, **changes)
        if whole.sources:
            pairs = zip(instance.sources, whole.sources, strict=True)
            instance = instance.replace(
                suppliers=[_with_shares(own.supplier, len(shared.terms)) for own, shared in pairs]
            )
        booked = self.task.booked
        own = [
            Vehicle(load.slot, load.mode, {0: sum(q for at, q in load.shares() if at == position)})
            for load in booked.loads
        ]
        return Task(instance, "MM", self.task.options, booked._replace(loads=_pooled(instance, own)))


def _pooled(instance: Instance, vehicles: Iterable[Vehicle]) -> Loads:
    totals = defaultdict[tuple[int, int], float](int)
    for slot, mode, cargo in vehicles:
        totals[slot, mode] += cargo[0]
    loads = in_order(shared_load(instance, *key, [{0: total}]) for key, total in totals.items() if total)
    return loads if instance.has_cargo else [load._replace(cargo=()) for load in loads]


def _share(costs: PerPeriod, items: int) -> PerPeriod:
    return [cost / items for cost in costs] if type(costs) is tuple else in_period(costs, 0) / items


def _with_shares(supplier: Supplier, items: int) -> Supplier:
    """Where it sells other items too, they may bring an order up to any value."""
    if items <= 1:
        return supplier
    fee = _share(supplier.delivery_fee, items) if supplier.free_delivery_from is None else 0
    return supplier.replace(order_cost=_share(supplier.order_cost, items), min_value=0, delivery_fee=fee)


def item_bound(task: Task, deadline: float, nodes: int = _NODES) -> float | None:
    """Infinite if the item has no plan, and None if the time gave no bound."""
    from lotmode.planning.solvers.milp.relaxed import least_cost

    with suppress(Unsuited):
        found = by_tables.solve(task.with_options(time_limit=1))
        return math.inf if found is None else found.bound
    return least_cost(task, unavoidable_cost(task.instance, 0), _CLOSE_ENOUGH, nodes, deadline)


class Bounding(threading.Thread):
    """Works through the items beside the annealing. One that it has not reached counts its unavoidable cost."""

    def __init__(self, task: Task, deadline: float) -> None:
        super().__init__(daemon=True)
        self.task, self.deadline = task, deadline
        instance = task.instance
        is_paid = instance.pays_suppliers
        self.bounds = [unavoidable_cost(instance, at) if is_paid else 0 for at in range(len(instance.items))]

    @property
    def bound(self) -> float | None:
        has_rebate = any(terms.rebate_from is not None for terms in self.task.instance.commitments.values())
        return None if has_rebate else math.fsum(self.bounds)

    def run(self) -> None:
        shares, items = Shares(self.task), len(self.bounds)
        for position in range(items):
            if time.perf_counter() > self.deadline or math.inf in self.bounds:
                return
            with suppress(LotmodeError):
                own = item_bound(shares.task_of(position), self.deadline, _NODES if items <= 60 else 1)
                self.bounds[position] = max(self.bounds[position], own or 0)

    def stop(self) -> None:
        self.deadline = -math.inf

"""A plan for several items, checked container by container."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

from lotmode._text import amount
from lotmode.planning.data.inputs import each
from lotmode.planning.data.items import Item, MultiItemProblem
from lotmode.planning.data.offers import transit_cost
from lotmode.planning.data.tolerances import exceeds, is_multiple, stock_tolerance
from lotmode.planning.plans.audit import Audit
from lotmode.planning.plans.plan import FreightPlan, Plan
from lotmode.rates import FTL
from lotmode.rates.card import index_of
from lotmode.rates.modes import curve_of

if TYPE_CHECKING:
    import pandas as pd

Cargo = Mapping[int, float]
"""What one container or LTL shipment holds: the quantity of each item, by its position."""
ALONE = "each item alone"


class ItemLoad(NamedTuple):
    """One LTL shipment, or all containers of one FTL mode."""

    period: int
    at: int
    vehicles: Sequence[Cargo]


def measure(items: Sequence[Item], cargo: Cargo, name: str) -> float:
    """The size, weight or volume of a cargo; NaN if an item has none."""
    return math.fsum((getattr(items[i], name) or math.nan) * quantity for i, quantity in cargo.items())


class MultiItemPlan(FreightPlan):
    """Deliveries and loads for several items, priced and checked from the inputs.

    It has what a `Plan` has. `periods` has a row per period and item, `shipments` counts the rate card's unit, and
    `contents` says what goes in each container.
    """

    problem: MultiItemProblem

    def __init__(self, problem: MultiItemProblem, strategy: str, loads: Sequence[ItemLoad], method: str) -> None:
        items, modes, periods = problem.items, problem._card.modes, len(problem.items[0].demand)
        self._item_loads = loads = sorted(loads, key=lambda load: load[:2])
        self._delivered: list[list[float]] = [[0] * periods for _ in items]
        checked = Audit(problem)
        for period, at, vehicles in loads:
            mode = modes[at]
            for cargo in vehicles:
                for name, limit in curve_of(mode).limits.items():
                    if exceeds(held := measure(items, cargo, name), limit):
                        checked.breach(
                            period, "rates", f"a {mode.name} holds a {name} of {amount(held)}, above {amount(limit)}"
                        )
                for i, quantity in cargo.items():
                    self._delivered[i][period] += quantity
                    checked.costs["transit"] += quantity * transit_cost(items[i].transit_holding_cost, mode, period)
                    if (step := items[i].step) and not is_multiple(quantity, step):
                        checked.breach(
                            period, "step", f"{amount(quantity)} of {items[i].name} is not a multiple of its step"
                        )
        sized = [
            (t, at, math.fsum(measure(items, c, "size") for c in vehicles), len(vehicles)) for t, at, vehicles in loads
        ]
        checked.freight(sized, strategy)
        self._closing = [
            checked.stock(item, own, f"{item.name}: ") for item, own in zip(items, self._delivered, strict=True)
        ]
        order_cost = each(problem.order_cost, periods)
        checked.costs["ordering"] += sum(order_cost[period] for period in {load.period for load in loads})
        noise = 0 if problem.storage_capacity is None else sum(item.size * stock_tolerance(item) for item in items)
        for period, room in enumerate(each(problem.storage_capacity, periods)):
            held = sum(item.size * max(0, stock[period]) for item, stock in zip(items, self._closing, strict=True))
            if room is not None and held > room + noise:
                checked.breach(
                    period, "storage_capacity", f"the items take {checked.units(held)}, above the storage capacity"
                )
        super().__init__(problem, strategy, sized, method, checked)

    @property
    def _raw(self) -> Sequence[ItemLoad]:
        return self._item_loads

    def _fill(self, load: int) -> float:
        """By whichever limit is nearest."""
        _, at, vehicles = self._item_loads[load]
        limits = curve_of(self.problem._card.modes[at]).limits
        shares = (sum(measure(self.problem.items, c, name) for c in vehicles) / limit for name, limit in limits.items())
        return max(shares) / len(vehicles) if limits else super()._fill(load)

    @property
    def periods(self) -> pd.DataFrame:
        """One row per period and item, in the item's own unit."""
        import pandas as pd

        rows = [
            (label, item.name, item.demand[t], round(delivered[t], 9), round(stock[t], 9) + 0)
            for t, label in enumerate(self.problem.periods or ())
            for item, delivered, stock in zip(self.problem.items, self._delivered, self._closing, strict=True)
        ]
        return pd.DataFrame(rows, columns=["period", "item", "demand", "delivered", "stock"])

    @property
    def contents(self) -> pd.DataFrame:
        """One row per item in each container or LTL shipment. `vehicle` counts within a period and mode."""
        import pandas as pd

        problem, rows = self.problem, []
        sent: dict[tuple[int, int], int] = {}
        for period, at, vehicles in self._item_loads:
            for cargo in vehicles:
                sent[period, at] = sent.get((period, at), 0) + 1
                where = problem.periods[period], problem._card.modes[at].name, sent[period, at]  # type: ignore[index]
                for i, quantity in sorted(cargo.items()):
                    measures = (measure(problem.items, {i: quantity}, name) for name in ("size", "weight", "volume"))
                    rows.append((*where, problem.items[i].name, round(quantity, 9), *measures))
        return pd.DataFrame(rows, columns=["period", "mode", "vehicle", "item", "quantity", "size", "weight", "volume"])

    def _flows(self) -> dict[str, list[float]]:
        def total(series: Sequence[Iterable[float]]) -> list[float]:
            sizes = [item.size for item in self.problem.items]
            return [
                sum(size * value for size, value in zip(sizes, column, strict=True))
                for column in zip(*series, strict=True)
            ]

        return {"demand": total([item.demand for item in self.problem.items]), "closing stock": total(self._closing)}

    def _tables(self) -> dict[str, pd.DataFrame]:
        return {"Shipments": self.shipments, "Modes": self.modes, "Contents": self.contents, "Periods": self.periods}


def item_loads(problem: MultiItemProblem, position: int, plan: Plan) -> list[ItemLoad]:
    """The loads of one item's own plan, with its containers filled one after the other."""
    loads, step = [], problem.items[position].step
    for period, at, quantity, vehicles in plan._loads:
        mode = plan.problem._card.modes[at]
        room = mode.capacity if isinstance(mode, FTL) and mode.capacity else quantity
        room = math.floor(room / step + 1e-9) * step if step else room
        shares = [min(room, quantity - k * room) for k in range(vehicles)]
        loads.append(
            ItemLoad(
                period,
                index_of(problem._card).position(mode.name),
                [{position: q} for q in shares if q > 1e-12 * quantity],
            )
        )
    return loads


class SeparatePlans(MultiItemPlan):
    """Each item's own best plan, side by side: nothing is shared, so each pays for its own orders and vehicles."""

    def __init__(self, problem: MultiItemProblem, plans: Sequence[Plan]) -> None:
        checked, rows = Audit(problem), []
        for position, (item, plan) in enumerate(zip(problem.items, plans, strict=True)):
            for name, cost in plan.costs.items():
                checked.costs[name] += cost
            for own, load, (billed, cost) in zip(
                item_loads(problem, position, plan), plan._loads, plan._charges, strict=True
            ):
                mode = problem._card.modes[own.at]
                billed = load[3] * mode.capacity if isinstance(mode, FTL) and mode.capacity else billed * item.size
                rows.append((own, (own.period, own.at, load[2] * item.size, load[3]), (billed, cost)))
        rows.sort(key=lambda row: row[1])
        self._item_loads, checked.charges = [row[0] for row in rows], [row[2] for row in rows]
        self._delivered, self._closing = [plan._delivered for plan in plans], [plan._closing for plan in plans]
        checked.emissions = None if plans[0].emissions is None else sum(plan.emissions or 0 for plan in plans)
        self._orders = sum(plan.orders for plan in plans)
        FreightPlan.__init__(self, problem, plans[0].strategy, [row[1] for row in rows], ALONE, checked)

    @property
    def orders(self) -> int:
        return self._orders

    @property
    def combined_share(self) -> float:
        return math.nan

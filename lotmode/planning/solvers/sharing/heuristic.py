"""A good plan for many items: choose the vehicles for the total size by the recursion, then fit the items in."""

import math
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from lotmode.planning.data.instance import Instance
from lotmode.planning.data.items import Item
from lotmode.planning.data.loads import NOTHING_BOOKED, Loads, Vehicle, loads_of_vehicles
from lotmode.planning.data.needs import net_demand
from lotmode.planning.data.offers import offers_by_period
from lotmode.planning.data.problem import Problem
from lotmode.planning.data.values import each, greatest
from lotmode.planning.data.views import MEASURES, on_lane, stock_terms
from lotmode.planning.plans.schedule import Schedule, that_hold
from lotmode.planning.solvers.dp import solver as dp
from lotmode.planning.solvers.one_item import find_one
from lotmode.planning.solvers.options import Options, Task
from lotmode.planning.solvers.sharing.annealing import HOLDING, NET, ORDER, Bins, Goods, anneal
from lotmode.planning.solvers.sharing.bound import by_item, grid_step
from lotmode.rates import FTL, LTL, Mode
from lotmode.rates.modes import curve_of

_FEWEST_MOVES, _MOST_MOVES = 400_000, 90_000_000
"""The search is sized by a count rather than by the clock, so that a run can be repeated. The most take 25 s."""
_MARGINS, _ROOMY_MARGINS = (0.001, 0.005, 0.02, 0.08, 0), (0.02, 0.1, 0, 0.4, 1)
"""Spare room in the vehicles, as a share of the need."""
_MOST_FINISHED = 3
_MOST_STEPS = 5_000
_MOVES_PER_ITEM_PERIOD = 150_000
_MOST_VEHICLES = 5_000


class _Vehicle(NamedTuple):
    """`size` is what the plan for the total puts in it; 0 for a spare LTL shipment."""

    period: int
    at: int
    size: float


_Fleet = tuple[_Vehicle, ...]


class _Fit(NamedTuple):
    """The items' deliveries in steps, as items by periods. The cost is infinite if they overflow their vehicles."""

    cost: float
    lots: np.ndarray


def _step_of(item: Item, modes: Sequence[Mode]) -> float:
    """The quantity that the search moves at the least. Thousands of small units a period go in tens or hundreds."""
    step = item.step or greatest(item.order_multiple) or max(item.demand) / 256 or 1
    if item.order_multiple:
        multiples = {multiple or step for multiple in each(item.order_multiple, 1)}
        return max(multiples) if len(multiples) == 1 and max(item.demand) / step > _MOST_STEPS else step
    rooms = [limit / getattr(item, name) for mode in modes for name, limit in curve_of(mode).limits.items()]
    coarsest = min(10 * max(item.demand) / _MOST_STEPS, min(rooms, default=math.inf) / 100)
    return step * 10 ** max(0, math.floor(math.log10(max(coarsest, step) / step)))


class _Search:
    def __init__(self, instance: Instance, strategy: str, deadline: float, seed: int) -> None:
        self.deadline, self.seed = deadline, seed
        self.instance, self.strategy, self.periods = instance, strategy, instance.horizon
        items, self.modes = instance.items, instance.modes
        self.steps = [_step_of(item, self.modes) for item in items]
        step, net = np.array(self.steps, float)[:, None], np.array([net_demand(item) for item in items])
        self.names = [
            name for name in MEASURES if name == "size" or any(name in curve_of(mode).limits for mode in self.modes)
        ]
        measures = np.array([[getattr(item, name) for name in self.names] for item in items]) * step
        totals = (net[:, -1].clip(0) / step[:, 0] + 1e-9) @ measures
        # Weight and volume are rescaled to the size that they take on average, so that one penalty serves all.
        self.density = totals / totals[0]
        self.measures = measures / self.density
        floor = np.where(by_item(instance, "backlog_cost", -1) < 0, net + by_item(instance, "safety_stock"), -np.inf)
        self.rules = np.array([
            net / step,
            np.ceil(floor / step - 1e-9),
            np.floor((net + by_item(instance, "storage_capacity", np.inf)) / step + 1e-9),
            np.ceil(by_item(instance, "min_order") / step - 1e-9),
            np.floor(by_item(instance, "max_order", np.inf) / step + 1e-9),
            (by_item(instance, "order_multiple") / step).round().clip(1),
            by_item(instance, "order_cost"),
            *(by_item(instance, name) * step for name in ("unit_cost", "holding_cost", "backlog_cost")),
        ])  # fmt: skip
        self.storage = np.nan_to_num(np.array(each(instance.storage_capacity, self.periods), float), nan=np.inf)
        self.goods = Goods(np.ascontiguousarray(np.moveaxis(self.rules, 0, -1)), self.measures, self.storage)
        self.stock = float((self.rules[HOLDING] / self.measures[:, :1]).mean())
        self.heat = 0.15 * float(self.rules[ORDER].mean()) + 0.5 * float(self.rules[HOLDING].mean()) or 1e-3
        in_use = [self.modes[at] for at in instance.modes_in_use(strategy)]
        self.running = np.array(
            [any(instance.load_limit(mode, t) != 0 for mode in in_use) for t in range(self.periods)]
        )

    def lots(self, open_periods: np.ndarray, latest: bool = False) -> np.ndarray | None:
        """Each item's best deliveries without freight, in steps; or its `latest` ones."""
        lots = np.zeros((len(self.steps), self.periods))
        for i, (item, step) in enumerate(zip(self.instance.items, self.steps, strict=True)):
            most = [
                limit if is_open else 0
                for limit, is_open in zip(each(item.max_order, self.periods), open_periods, strict=True)
            ]
            terms: dict[str, Any] = stock_terms(item) | {"step": step, "max_order": most}
            if latest:
                terms |= {"order_cost": 0, "unit_cost": 0, "holding_cost": 1, "backlog_cost": item.backlog_cost and 10}
            found = dp.solve(Instance(Problem(**terms)), "MM", NOTHING_BOOKED)
            if found is None:
                return None
            for load in found.loads:
                lots[i, load.period] = round(load.quantity / step)
        return lots

    def room(self, at: int) -> np.ndarray:
        """A vehicle's limits, in the rescaled measures."""
        mode = self.modes[at]
        limits = curve_of(mode).limits if isinstance(mode, FTL) else {"size": curve_of(mode).largest}
        return np.array([limits.get(name, np.inf) for name in self.names]) / self.density

    def fleet(self, need: np.ndarray, holding: np.ndarray, margin: float) -> tuple[float, _Fleet] | None:
        """The best vehicles for a cumulative `need` in size, raised by `margin` and a few units to allow for a poor
        fit.
        """
        step = grid_step(need[-1])
        spare = (
            (need > 0)
            * np.median(self.measures[:, 0])
            * np.minimum(np.sqrt(np.arange(1, self.periods + 1)), 2000 * margin)
        )
        need = np.ceil((need * (1 + margin) + spare) / step - 1e-9) * step
        modes = [
            mode.replace(capacity=self.room(at).min()) if isinstance(mode, FTL) else mode
            for at, mode in enumerate(self.modes)
        ]
        forced = need - self.measures[:, 0] @ self.rules[NET]
        total = on_lane(
            self.instance,
            modes,
            demand=np.diff(need, prepend=0),
            holding_cost=holding,
            storage_capacity=(self.storage - forced).clip(0),
            step=step,
        )
        plan = find_one(Task(total, self.strategy, Options(time_limit=2, gap=0.002)))
        if plan is None or sum(load.vehicles for load in plan.loads) > _MOST_VEHICLES:
            return None
        vehicles = tuple(
            _Vehicle(t, at, q if isinstance(modes[at], LTL) else modes[at].capacity or math.inf)
            for t, at, q, n, *_ in plan.loads
            for _ in range(n)
        )
        return plan.total_cost - plan.ledger.costs["holding"], vehicles

    def planned(self, vehicle: _Vehicle) -> np.ndarray:
        """What the plan for the total has paid for."""
        mode = self.modes[vehicle.at]
        if isinstance(mode, FTL):
            return self.room(vehicle.at)
        flat = [
            s.high
            for s in curve_of(mode).segments
            if s.low <= vehicle.size <= s.high and not s.rate and not s.open_high
        ]
        return np.full(len(self.names), max(flat, default=vehicle.size) if vehicle.size else 0.0)

    def by_period(self, vehicles: _Fleet, moves: int) -> _Fit | None:
        """The items' deliveries within the room that `vehicles` give each period, and their cost without freight."""
        limits = np.zeros((self.periods, len(self.names)))
        for vehicle in vehicles:
            limits[vehicle.period] += self.planned(vehicle)
        used = np.flatnonzero(limits[:, 0])
        lots = self.lots(limits[:, 0] > 0)
        if lots is None:
            return None
        bins = Bins(
            used, limits[used], np.zeros(len(used) + 1, np.int64), np.zeros((0, 4)), np.zeros((len(lots), len(used)))
        )
        stock = self.stock + self.heat / self.measures[:, 0].mean() / 20
        heat, penalty = (self.heat, self.heat / 50), (stock, 20 * stock)
        cost, counts = anneal(lots[:, used], bins, self.goods, heat, penalty, moves, self.deadline, self.seed)
        lots[:, used] = counts
        return _Fit(cost, lots)

    def plan(self, vehicles: _Fleet, lots: np.ndarray, moves: int) -> Schedule | None:
        loads = self.by_vehicle(vehicles, lots, moves)
        plans = that_hold(self.instance, self.strategy, [loads] if loads else [], "annealing")
        return plans[0] if plans else None

    def by_vehicle(self, vehicles: _Fleet, lots: np.ndarray, moves: int) -> Loads | None:
        """Loads the deliveries, and improves them at the true prices of LTL shipments."""
        fleet = sorted([*vehicles, *self._spare_shipments(vehicles)], key=lambda own: (own.period, -own.size))
        bins = self._bins(fleet)
        dearest = max(bins.segments[:, 3].max(), (bins.segments[:, 2] / bins.segments[:, 1]).min()) + self.stock + 1e-6
        heat, penalty = (self.heat / 4, self.heat / 100), (1.1 * dearest, 5 * dearest)
        cost, counts = anneal(
            self._spread(fleet, lots), bins, self.goods, heat, penalty, moves, self.deadline, self.seed
        )
        return None if cost == math.inf else self._loads(fleet, counts)

    def _spare_shipments(self, vehicles: _Fleet) -> Iterator[_Vehicle]:
        if self.strategy != "MM" or self.instance.problem.switch_cost:
            return
        sent = Counter((vehicle.period, vehicle.at) for vehicle in vehicles)
        for t, (at, mode) in product(sorted({vehicle.period for vehicle in vehicles}), enumerate(self.modes)):
            limit = self.instance.load_limit(mode, t)
            if isinstance(mode, LTL) and (limit is None or sent[t, at] < limit):
                yield _Vehicle(t, at, 0)

    def _spread(self, fleet: Sequence[_Vehicle], lots: np.ndarray) -> np.ndarray:
        """Shares each period's deliveries among its vehicles, in proportion to their room."""
        counts, left = np.zeros((len(lots), len(fleet))), lots.copy()
        for b, vehicle in enumerate(fleet):
            later = [self.planned(other).min() for other in fleet[b:] if other.period == vehicle.period]
            share = 1 if not any(later[1:]) or later[0] == np.inf else later[0] / sum(later)
            rounding = np.random.default_rng(b).random(len(lots)) if share < 1 else 0
            counts[:, b] = np.floor(left[:, vehicle.period] * share + rounding)
            left[:, vehicle.period] -= counts[:, b]
        return counts

    def _bins(self, fleet: Sequence[_Vehicle]) -> Bins:
        instance = self.instance
        offers = offers_by_period(on_lane(instance, self.modes, demand=[0] * self.periods), "MM", NOTHING_BOOKED)
        segments = [[s[:4] for s in offers.of(v.period)[v.at].segments(None)] for v in fleet]
        transit = [
            [step * instance.transit_cost(item, self.modes[v.at], v.period) for v in fleet]
            for item, step in zip(instance.items, self.steps, strict=True)
        ]
        return Bins(
            np.array([vehicle.period for vehicle in fleet]),
            np.array([self.room(vehicle.at) for vehicle in fleet]),
            np.cumsum([0, *map(len, segments)]),
            np.array([segment for own in segments for segment in own], float),
            np.array(transit, float),
        )

    def _loads(self, fleet: Sequence[_Vehicle], counts: np.ndarray) -> Loads:
        vehicles = []
        for b, vehicle in enumerate(fleet):
            if cargo := {int(i): int(counts[i, b]) * self.steps[i] for i in np.flatnonzero(counts[:, b])}:
                vehicles.append(Vehicle(vehicle.period, vehicle.at, cargo))
        return loads_of_vehicles(self.instance, vehicles)


def efforts(instance: Instance) -> list[int]:
    """The moves of each attempt, which grow fivefold. They depend on the problem alone, and not on the time limit."""
    most = min(_MOST_MOVES, _MOVES_PER_ITEM_PERIOD * len(instance.items) * instance.horizon)
    return [most // 5**times for times in (3, 2, 1, 0) if most // 5**times >= _FEWEST_MOVES or not times]


def annealed(
    instance: Instance,
    strategy: str,
    prices: np.ndarray,
    moves: int,
    deadline: float,
    hurried: bool = False,
    seed: int = 0,
) -> Iterator[Schedule | None]:
    """Yields after each piece of work, with a plan if that gave one. It ends at the `deadline`.

    `prices` is the holding cost of the total stock, from the bound. If `hurried`, the first vehicles that fit will do.
    """
    search, trials = _Search(instance, strategy, deadline, seed), dict[_Fleet, _Fit]()
    for vehicles in _fleets_tried(search, prices, moves // 40, hurried, trials):
        plan = search.plan(vehicles, trials[vehicles].lots, moves // 12) if hurried and vehicles else None
        yield plan
        if plan:
            return
    if hurried or time.perf_counter() > deadline:
        return
    cheapest = math.inf
    for vehicles in sorted(trials, key=lambda vehicles: trials[vehicles].cost)[:_MOST_FINISHED]:
        if trials[vehicles].cost > 1.005 * cheapest or time.perf_counter() > deadline:
            return
        longer = search.by_period(vehicles, moves // 6)
        plan = search.plan(
            vehicles, (longer if longer and longer.cost < math.inf else trials[vehicles]).lots, moves // 12
        )
        cheapest = min(cheapest, plan.total_cost) if plan else cheapest
        yield plan
    if cheapest == math.inf:
        # Large units fit single vehicles worse than they fit a period's room.
        yield from annealed(instance, strategy, prices, moves, deadline, hurried=True, seed=seed)


def _fleets_tried(
    search: _Search, prices: np.ndarray, moves: int, hurried: bool, trials: dict[_Fleet, _Fit]
) -> Iterator[_Fleet]:
    """Yields each new fleet once it is entered in `trials`, and an empty one after work that gave none."""
    latest, relaxed = search.lots(search.running, latest=True), search.lots(search.running)
    if latest is None or relaxed is None or not latest.any():
        return
    least, comfortable = ((search.measures[:, 0] @ lots).cumsum() for lots in (latest, relaxed))
    holdings = (
        np.full(search.periods, search.stock + 1e-6),
        prices.clip(1e-6),
        np.full(search.periods, (search.stock + prices.mean()) / 2).clip(1e-6),
    )
    for margin in _ROOMY_MARGINS if hurried else _MARGINS:
        for blend, holding in [(1, holdings[0])] if hurried else product((0.7, 0.2), holdings):
            if time.perf_counter() > search.deadline:
                return
            need = np.maximum(least, least + blend * (comfortable - least))
            freight, vehicles = search.fleet(need, holding, margin) or (0, ())
            if vehicles and vehicles not in trials and (fit := search.by_period(vehicles, moves)):
                trials[vehicles] = fit._replace(cost=freight + fit.cost)
                yield vehicles
            else:
                yield ()
        if not hurried and sum(fit.cost < math.inf for fit in trials.values()) > 2:
            return

"""Simulates trucks and a train for one company or several. `tbs` is the case of one, without a can-order level."""

from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from lotmode._compiled import helper
from lotmode._runner import Progress
from lotmode.rates.card import index_of
from lotmode.rates.segments import common_step
from lotmode.results import Chart
from lotmode.stochastic.distributions import law_of
from lotmode.stochastic.freight import PriceTable
from lotmode.stochastic.problems import RailModel, items_of
from lotmode.stochastic.sampling import Effort, GridSampler, chunks, replicate, stream, whole_cycles
from lotmode.stochastic.solutions import PolicyT, Simulation

NEVER = -(10**9)
_MOST_TABLE_STEPS = 200_000
_PATH = 60
REORDER, CAN_ORDER, UP_TO = range(3)
"""The last axis of an array of levels."""
_SUMS = 6
_HELD, _OWED, _ORDERS, _STOCK_OUTS, _SHORT, _DEMANDED = range(_SUMS)
"""The columns of a simulation's sums, which have a row per item."""

RailProblemT = TypeVar("RailProblemT", bound=RailModel)


class Rules(NamedTuple):
    """In steps. `levels` is periods of the cycle by items by (reorder, can-order, order-up-to), on the stock before
    the period's train. Period 0 is the train's. A train `tops_up` in place of the truck if so flagged.

    For one item only: `room` is what one vehicle holds, if no more go than lift the stock above the reorder level;
    and an order takes `lead_time` periods, so that the levels count what is on its way.
    """

    quantities: np.ndarray
    levels: np.ndarray
    tops_up: bool = False
    room: int = 0
    lead_time: int = 0


class State(NamedTuple):
    """`stock` counts what is `on_way`, which has the orders of the latest periods."""

    stock: np.ndarray
    on_way: np.ndarray


class Played(NamedTuple):
    """`loads` counts the trucks' shipments by size, on the grid of the table `truck`."""

    loads: np.ndarray
    sums: np.ndarray
    truck: PriceTable


@helper
def _play(
    demand: np.ndarray,
    stock: np.ndarray,
    on_way: np.ndarray,
    room: int,
    quantities: np.ndarray,
    levels: np.ndarray,
    sizes: np.ndarray,
    caps: np.ndarray,
    step: float,
    trucks: np.ndarray,
    sums: np.ndarray,
) -> None:
    """Counts the truck loads by size in `trucks`, and adds to each item's `sums`."""
    items, periods = demand.shape
    phase = 0
    for t in range(periods):
        leaves, load, added = False, 0.0, 0
        for i in range(items):
            leaves |= stock[i] <= levels[phase, i, REORDER]
        if leaves:
            for i in range(items):
                # Who joins is all but random, and a product is faster than a branch that is often guessed wrong.
                added = (levels[phase, i, UP_TO] - stock[i]) * (stock[i] <= levels[phase, i, CAN_ORDER])
                if room and added:
                    added = min(added, ((levels[phase, i, REORDER] - stock[i]) // room + 1) * room)
                stock[i] += added
                load += added * sizes[i]
                sums[i, _ORDERS] += added > 0
            trucks[min(int(np.ceil(load / step - 1e-9)), len(trucks) - 1)] += 1
        waiting = 0
        for k in range(len(on_way)):
            on_way[k] = on_way[k + 1] if k + 1 < len(on_way) else added
            waiting += on_way[k]
        for i in range(items):
            stock[i] = min(stock[i] + quantities[i] * (phase == 0), caps[i]) - demand[i, t]
            level = stock[i] - waiting
            owed = max(-level, 0)
            sums[i, _HELD] += level + owed
            sums[i, _OWED] += owed
            sums[i, _STOCK_OUTS] += owed > 0
            sums[i, _SHORT] += min(owed, demand[i, t])
            sums[i, _DEMANDED] += demand[i, t]
        phase = phase + 1 if phase + 1 < len(levels) else 0


class RailSystem(Generic[RailProblemT]):
    """A problem's items and two modes, with demand in whole multiples of `unit`. Stock above `caps` vanishes."""

    def __init__(self, problem: RailProblemT, unit: float = 1, caps: Sequence[int] | None = None) -> None:
        self.problem, self.unit, self.items = problem, unit, items_of(problem)
        self.chances = [law_of(item.demand).on_grid(unit) for item in self.items]
        self.sampler = GridSampler(self.chances)
        self.sizes = np.array([item.size * unit for item in self.items], float)
        self.prices = np.array(
            [(item.holding_cost * unit, (item.backlog_cost or 0) * unit, item.order_cost) for item in self.items], float
        )
        self.caps = np.array(caps if caps is not None else [-NEVER] * len(self.items), np.int64)
        self._tables: dict[str, PriceTable] = {}

    def table(self, name: str, most: float) -> PriceTable:
        known = self._tables.get(name)
        if known is None or known.step * (len(known.cost) - 1) < most:
            step = common_step(self.sizes.tolist()) or self.sizes.min() / 64
            step *= 2 ** max(0, int(np.ceil(np.log2(2 * max(most, step) / step / _MOST_TABLE_STEPS))))
            known = self._tables[name] = PriceTable(self.problem.rates[name], step, int(2 * most / step) + 2)
        return known

    def _truck(self, rules: Rules) -> PriceTable:
        ordering = rules.levels[:, :, REORDER] > NEVER
        lowest = np.where(ordering, rules.levels[:, :, REORDER], -NEVER).min(axis=0).clip(None, 0)
        spans = (
            rules.levels[:, :, UP_TO].max(axis=0).clip(0)
            - lowest
            + len(rules.levels) * np.array(list(map(len, self.chances)))
        )
        return self.table(self.problem.slow if rules.tops_up else self.problem.fast, float(spans @ self.sizes))

    def _advance(
        self, rules: Rules, demand: np.ndarray, state: State, step: float, loads: np.ndarray, sums: np.ndarray
    ) -> None:
        _play(demand, *state, rules.room, rules.quantities, rules.levels, self.sizes, self.caps, step, loads, sums)

    def play(self, rules: Rules, demand: Iterable[np.ndarray], state: State) -> Played:
        """Runs the chunks of `demand`, each a whole number of cycles, from `state`, which it changes."""
        truck = self._truck(rules)
        loads, sums = np.zeros(len(truck.cost), np.int64), np.zeros((len(self.items), _SUMS), np.int64)
        for chunk in demand:
            self._advance(rules, chunk, state, truck.step, loads, sums)
        return Played(loads, sums, truck)

    def start(self, rules: Rules) -> State:
        return State(rules.levels[0, :, UP_TO].clip(-rules.quantities), np.zeros(rules.lead_time, np.int64))

    def train(self, rules: Rules) -> dict[str, float]:
        """The figures of one train."""
        size = float(rules.quantities @ self.sizes)
        table = self.table(self.problem.slow, size)
        steps = int(np.ceil(size / table.step - 1e-9))
        return table.totals(np.arange(steps + 1) == steps)

    def _item_costs(self, sums: np.ndarray) -> np.ndarray:
        """Items by holding, backlog and ordering cost."""
        return sums[:, : _ORDERS + 1] * self.prices

    def _train_ordering(self, rules: Rules) -> float:
        """The order costs of the items on one train."""
        return float(self.prices[:, _ORDERS] @ (rules.quantities > 0))

    def cost_on(self, rules: Rules, demand: np.ndarray) -> float:
        """The cost per period on one path of demand."""
        loads, sums, truck = self.play(rules, [demand], self.start(rules))
        train = self.train(rules)[f"freight: {self.problem.slow}"] + self._train_ordering(rules)
        return float((loads @ truck.cost + self._item_costs(sums).sum()) / demand.shape[1] + train / len(rules.levels))

    def streams(self, seed: int, run: int) -> list[np.random.Generator]:
        return [stream(seed, run, item.name) for item in self.items]

    def simulate(
        self, rules: Rules, policy: PolicyT, effort: Effort, progress: Progress | None = None
    ) -> Simulation[RailProblemT, PolicyT]:
        runs = replicate(partial(self._run, rules, effort), effort, progress)
        costs, notes = {name: runs[name] for name in ("holding", "backlog", "ordering")}, []
        for mode in (self.problem.fast, self.problem.slow):
            costs[f"freight by {mode}"] = runs[f"freight: {mode}"]
            if (share := runs[f"beyond: {mode}"].mean()) > 0:
                notes.append(
                    f"In {share:.2%} of periods {mode} had to carry more than its limit; those shipments are priced as "
                    "extra vehicles."
                )
        figures = self._figures(runs, effort.runs)
        return Simulation(self.problem, policy, effort, costs, figures, self._path(rules, effort.seed), notes)

    def _run(self, rules: Rules, effort: Effort, number: int) -> dict[str, float]:
        """The figures per period of one run, after its warm-up."""
        streams, state, cycle = self.streams(effort.seed, number), self.start(rules), len(rules.levels)

        def play(periods: int) -> Played:
            counts = chunks(periods, len(self.items), cycle)
            return self.play(rules, (self.sampler.draw(streams, count) for count in counts), state)

        play(whole_cycles(max(1000, effort.length // 100), cycle))
        length = whole_cycles(effort.length, cycle)
        loads, sums, truck = play(length)
        # Under rail only the fast mode ships nothing, but still needs its figures.
        totals = self.table(self.problem.fast, 0).totals(np.zeros(1))
        totals |= {key: value / cycle for key, value in self.train(rules).items()}
        totals |= {key: value / length for key, value in truck.totals(loads).items()}
        holding, backlog, ordering = self._item_costs(sums).sum(axis=0) / length
        return totals | {
            "holding": holding,
            "backlog": backlog,
            "ordering": ordering + self._train_ordering(rules) / cycle,
            "service_level": 1 - sums[:, _STOCK_OUTS].mean() / length,
            "fill_rate": 1 - sums[:, _SHORT].sum() / max(sums[:, _DEMANDED].sum(), 1),
        }

    def _figures(self, runs: Mapping[str, np.ndarray], count: int) -> dict[str, np.ndarray]:
        """What a simulation reports beside its costs. A mode that never ran has a load of NaN."""
        fast, slow = self.problem.fast, self.problem.slow
        limited = [mode for mode in (fast, slow) if np.isfinite(self._tables[mode].room)]
        with np.errstate(invalid="ignore"):
            room = sum((runs[f"vehicles: {mode}"] * self._tables[mode].room for mode in limited), np.zeros(count))
            return {
                **{name: runs[name] for name in ("service_level", "fill_rate")},
                "load_factor": sum((runs[f"quantity: {mode}"] for mode in limited), np.zeros(count)) / room,
                "co2": runs[f"co2: {fast}"] + runs[f"co2: {slow}"],
                "trucks": runs[f"vehicles: {fast}"],
                "truck_load": runs[f"quantity: {fast}"] / runs[f"vehicles: {fast}"],
                "train_load": runs[f"quantity: {slow}"] / runs[f"vehicles: {slow}"],
                "rail_share": runs[f"quantity: {slow}"] / (runs[f"quantity: {slow}"] + runs[f"quantity: {fast}"]),
            }

    def _one_period(self, rules: Rules, day: int, demand: np.ndarray, state: State) -> np.ndarray:
        """What came by truck and by train, the demand and the closing stock, in the rate card's unit."""
        by_train = rules.quantities if day == 0 else np.zeros_like(rules.quantities)
        today, before = rules._replace(quantities=by_train, levels=rules.levels[day][None]), state.stock.copy()
        loads, sums = np.zeros(1, np.int64), np.zeros((len(before), _SUMS), np.int64)
        self._advance(today, demand[:, None].copy(), state, 1.0, loads, sums)
        by_truck = (state.stock + demand - before - by_train).clip(0)
        return np.array([by_truck, by_train, demand, state.stock - state.on_way.sum()]) @ self.sizes

    def _path(self, rules: Rules, seed: int) -> Chart:
        state, demands = self.start(rules), self.sampler.draw(self.streams(seed, 0), _PATH).T
        rows = [self._one_period(rules, t % len(rules.levels), demand, state) for t, demand in enumerate(demands)]
        truck, train, demanded, closing = np.array(rows).T.tolist()
        card, fast, slow = self.problem.rates, self.problem.fast, self.problem.slow
        bars = {slow: truck} if rules.tops_up else {slow: train, fast: truck}
        lines, unit = {"demand": demanded, "closing stock": closing}, f"quantity ({card.unit or 'units'})"
        return Chart(
            "A simulated path", range(1, _PATH + 1), "period", unit, bars, lines, series=list(index_of(card).positions)
        )

"""Simulates trucks and a train for one company or several. `tbs` is the case of one, without a can-order level."""

from collections.abc import Iterable, Sequence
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
from lotmode.stochastic.sampling import Effort, GridSampler, chunks, replicate, stream
from lotmode.stochastic.solutions import PolicyT, Simulation

NEVER = -(10**9)
_MOST_TABLE_STEPS = 200_000
_PATH = 60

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
    """Counts truck loads by size. `sums` gets each item's stock held, owed, orders, stock-outs, short and demand."""
    items, periods = demand.shape
    phase = 0
    for t in range(periods):
        leaves, load, added = False, 0.0, 0
        for i in range(items):
            leaves |= stock[i] <= levels[phase, i, 0]
        if leaves:
            for i in range(items):
                added = (levels[phase, i, 2] - stock[i]) * (stock[i] <= levels[phase, i, 1])
                if room and added:
                    added = min(added, ((levels[phase, i, 0] - stock[i]) // room + 1) * room)
                stock[i] += added
                load += added * sizes[i]
                sums[i, 2] += added > 0
            trucks[min(int(np.ceil(load / step - 1e-9)), len(trucks) - 1)] += 1
        waiting = 0
        for k in range(len(on_way)):
            on_way[k] = on_way[k + 1] if k + 1 < len(on_way) else added
            waiting += on_way[k]
        for i in range(items):
            stock[i] = min(stock[i] + quantities[i] * (phase == 0), caps[i]) - demand[i, t]
            level = stock[i] - waiting
            owed = max(-level, 0)
            sums[i, 0] += level + owed
            sums[i, 1] += owed
            sums[i, 3] += owed > 0
            sums[i, 4] += min(owed, demand[i, t])
            sums[i, 5] += demand[i, t]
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
        ordering = rules.levels[:, :, 0] > NEVER
        lowest = np.where(ordering, rules.levels[:, :, 0], -NEVER).min(axis=0).clip(None, 0)
        spans = (
            rules.levels[:, :, 2].max(axis=0).clip(0)
            - lowest
            + len(rules.levels) * np.array(list(map(len, self.chances)))
        )
        return self.table(self.problem.slow if rules.tops_up else self.problem.fast, float(spans @ self.sizes))

    def play(
        self, rules: Rules, demand: Iterable[np.ndarray], state: State
    ) -> tuple[np.ndarray, np.ndarray, PriceTable]:
        """Runs the chunks of `demand`, each a whole number of cycles, from `state`, which it changes."""
        truck = self._truck(rules)
        loads, sums = np.zeros(len(truck.cost), np.int64), np.zeros((len(self.items), 6), np.int64)
        for chunk in demand:
            _play(
                chunk,
                *state,
                rules.room,
                rules.quantities,
                rules.levels,
                self.sizes,
                self.caps,
                truck.step,
                loads,
                sums,
            )
        return loads, sums, truck

    def start(self, rules: Rules) -> State:
        return State(rules.levels[0, :, 2].clip(-rules.quantities), np.zeros(rules.lead_time, np.int64))

    def train(self, rules: Rules) -> dict[str, float]:
        """The figures of one train."""
        size = float(rules.quantities @ self.sizes)
        table = self.table(self.problem.slow, size)
        return table.totals(np.arange(int(np.ceil(size / table.step - 1e-9)) + 1) == np.ceil(size / table.step - 1e-9))

    def cost_on(self, rules: Rules, demand: np.ndarray) -> float:
        """The cost per period on one path of demand."""
        loads, sums, truck = self.play(rules, [demand], self.start(rules))
        train = self.train(rules)[f"freight: {self.problem.slow}"] + self.prices[:, 2] @ (rules.quantities > 0)
        return float(
            (loads @ truck.cost + (sums[:, :3] * self.prices).sum()) / demand.shape[1] + train / len(rules.levels)
        )

    def streams(self, seed: int, run: int) -> list[np.random.Generator]:
        return [stream(seed, run, item.name) for item in self.items]

    def simulate(
        self, rules: Rules, policy: PolicyT, effort: Effort, progress: Progress | None = None
    ) -> Simulation[RailProblemT, PolicyT]:
        fast, slow, cycle = self.problem.fast, self.problem.slow, len(rules.levels)
        length, warm_up = (-(-periods // cycle) * cycle for periods in (effort.length, max(1000, effort.length // 100)))

        def run(number: int) -> dict[str, float]:
            streams, state = self.streams(effort.seed, number), self.start(rules)
            for periods in (warm_up, length):
                demand = (self.sampler.draw(streams, count) for count in chunks(periods, len(self.items), cycle))
                loads, sums, truck = self.play(rules, demand, state)
            totals = self.table(fast, 0).totals(np.zeros(1)) | {
                key: value / cycle for key, value in self.train(rules).items()
            }
            totals |= {key: value / length for key, value in truck.totals(loads).items()}
            totals |= dict(
                zip(("holding", "backlog", "ordering"), (sums[:, :3] * self.prices).sum(axis=0) / length, strict=True)
            )
            totals["ordering"] += self.prices[:, 2] @ (rules.quantities > 0) / cycle
            return totals | {
                "service_level": 1 - sums[:, 3].mean() / length,
                "fill_rate": 1 - sums[:, 4].sum() / max(sums[:, 5].sum(), 1),
            }

        runs = replicate(run, effort, progress)
        costs = {name: runs[name] for name in ("holding", "backlog", "ordering")} | {
            f"freight by {m}": runs[f"freight: {m}"] for m in (fast, slow)
        }
        limited = [m for m in (fast, slow) if np.isfinite(self._tables[m].room)]
        with np.errstate(invalid="ignore"):
            room = sum((runs[f"vehicles: {m}"] * self._tables[m].room for m in limited), np.zeros(effort.runs))
            figures = {
                **{name: runs[name] for name in ("service_level", "fill_rate")},
                "load_factor": sum((runs[f"quantity: {m}"] for m in limited), np.zeros(effort.runs)) / room,
                "co2": runs[f"co2: {fast}"] + runs[f"co2: {slow}"],
                "trucks": runs[f"vehicles: {fast}"],
                "truck_load": runs[f"quantity: {fast}"] / runs[f"vehicles: {fast}"],
                "train_load": runs[f"quantity: {slow}"] / runs[f"vehicles: {slow}"],
                "rail_share": runs[f"quantity: {slow}"] / (runs[f"quantity: {slow}"] + runs[f"quantity: {fast}"]),
            }
        notes = [
            f"In {share:.2%} of periods {m} had to carry more than its limit; those shipments are priced as "
            "extra vehicles."
            for m in (fast, slow)
            if (share := runs[f"beyond: {m}"].mean()) > 0
        ]
        return Simulation(self.problem, policy, effort, costs, figures, self._path(rules, effort.seed), notes)

    def _path(self, rules: Rules, seed: int) -> Chart:
        cycle, (stock, on_way), rows = len(rules.levels), self.start(rules), []
        for t, demand in enumerate(self.sampler.draw(self.streams(seed, 0), _PATH).T):
            today = Rules(rules.quantities * (t % cycle == 0), rules.levels[t % cycle][None])
            before, loads, sums = stock.copy(), np.zeros(1, np.int64), np.zeros((len(stock), 6), np.int64)
            _play(
                demand[:, None].copy(),
                stock,
                on_way,
                rules.room,
                today.quantities,
                today.levels,
                self.sizes,
                self.caps,
                1.0,
                loads,
                sums,
            )
            rows.append(
                np.array(
                    [
                        (stock + demand - before - today.quantities).clip(0),
                        today.quantities,
                        demand,
                        stock - on_way.sum(),
                    ]
                )
                @ self.sizes
            )
        truck, train, demanded, closing = np.array(rows).T.tolist()
        card, fast, slow = self.problem.rates, self.problem.fast, self.problem.slow
        bars = {slow: truck} if rules.tops_up else {slow: train, fast: truck}
        lines, unit = {"demand": demanded, "closing stock": closing}, f"quantity ({card.unit or 'units'})"
        return Chart(
            "A simulated path", range(1, _PATH + 1), "period", unit, bars, lines, series=list(index_of(card).positions)
        )

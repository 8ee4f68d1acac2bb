"""Simulates a truckload policy, with an explicit pipeline and, beside it, the expected stock cost."""

import math
from collections.abc import Iterable

import numpy as np

from lotmode._compiled import kernel
from lotmode._runner import Progress
from lotmode.errors import InputError
from lotmode.rates.card import index_of
from lotmode.rates.modes import curve_of
from lotmode.results import Chart
from lotmode.stochastic.distributions import law_of
from lotmode.stochastic.freight import mix_figures
from lotmode.stochastic.problems import expect
from lotmode.stochastic.sampling import Effort, chunks, effort_of, replicate, stream
from lotmode.stochastic.solutions import Simulation
from lotmode.stochastic.truckload.decisions import load_for, share_kept, share_out
from lotmode.stochastic.truckload.model import Problem, loading_of
from lotmode.stochastic.truckload.policy import Policy

PERIODS = 500_000
WARM_UP = 200
_PATH = 60
_STEPS_PER_TRUCK = 200


@kernel
def _play(
    demand: np.ndarray,
    state: tuple[np.ndarray, np.ndarray, np.ndarray],
    rule: tuple[float, float, float],
    levels: np.ndarray,
    items: np.ndarray,
    costs: np.ndarray,
    shares: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """Returns each period's load and trucks' worth, and six sums.

    The sums are the expected stock cost, holding, backlog, ordering, stock-outs and units short.
    `items` has the rows size, holding, backlog and order cost, and the step of `costs`.
    """
    positions, stock, pipeline = state
    count, periods = demand.shape
    sizes, orders, loads, sums, last = (
        items[0],
        np.empty(count),
        np.empty((2, periods)),
        np.zeros(6),
        costs.shape[1] - 1,
    )
    for t in range(periods):
        total = 0.0
        for i in range(count):
            total += sizes[i] * positions[i]
        loads[0, t] = load = load_for(total, rule[0], rule[1], rule[2])
        share_out(levels, sizes, positions, load, orders)
        loads[1, t] = load / rule[2]
        for k in range(len(shares)):
            loads[1, t] = max(loads[1, t], (shares[k] * orders).sum())
        kept = share_kept(load / rule[2], loads[1, t])
        if kept < 1:
            for i in range(count):
                orders[i] *= kept
            loads[0, t], loads[1, t] = load * kept, loads[1, t] * kept
        now, arriving = t % len(pipeline), (t + 1) % len(pipeline)
        for i in range(count):
            level, pipeline[now, i] = positions[i] + orders[i], orders[i]
            x = level / items[4, i]
            if x <= 0:
                sums[0] += costs[i, 0] - items[2, i] * level
            elif x >= last:
                sums[0] += costs[i, last] + items[1, i] * (x - last) * items[4, i]
            else:
                sums[0] += costs[i, int(x)] + (x - int(x)) * (costs[i, int(x) + 1] - costs[i, int(x)])
            positions[i] = level - demand[i, t]
            stock[i] += pipeline[arriving, i] - demand[i, t]
            owed = max(-stock[i], 0.0)
            sums[1] += items[1, i] * (stock[i] + owed)
            sums[2] += items[2, i] * owed
            sums[3] += items[3, i] * (orders[i] > 1e-9)
            sums[4] += owed > 1e-9
            sums[5] += min(owed, demand[i, t])
    return loads, sums


class System:
    def __init__(self, problem: Problem, plain: bool = False) -> None:
        self.problem, self.tables, self.truck = problem, loading_of(problem).tables, loading_of(problem).truck
        self.plain, self.delay = plain or not loading_of(problem).is_erlang, self.truck.lead_time + 1
        rows = [(item.holding_cost, item.backlog_cost, item.order_cost) for item in problem.items]
        self.items = np.vstack([loading_of(problem).sizes, np.array(rows, float).T, self.tables.steps])
        others = [
            (name, limit) for name, limit in curve_of(self.truck).limits.items() if name != loading_of(problem).measure
        ]
        self.shares = np.array([[getattr(i, name) / limit for i in problem.items] for name, limit in others]).reshape(
            -1, len(rows)
        )
        self._mixes = np.zeros((4, 0))

    def demand(self, streams: list[np.random.Generator], count: int) -> np.ndarray:
        return np.array(
            [law_of(item.demand).sample(rng, count) for item, rng in zip(self.problem.items, streams, strict=True)]
        )

    def streams(self, seed: int, run: int) -> list[np.random.Generator]:
        return [stream(seed, run, item.name) for item in self.problem.items]

    def start(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        return self.tables.ideal.copy(), self.tables.ideal.copy(), np.zeros((self.delay, len(self.tables.ideal)))

    def _freight(self, loads: np.ndarray) -> np.ndarray:
        """Per period: the cost, the vehicles, the CO2 and the room paid for, in trucks."""
        if not loading_of(self.problem).companions:
            co2 = math.nan if self.truck.co2 is None else self.truck.co2
            return np.ceil(loads[1] - 1e-9) * np.array([[self.tables.price], [1], [co2], [1]])
        # Loads are rounded up to a grid on which whole capacities and breaks lie.
        step = 2.0 ** math.floor(math.log2(self.tables.room / _STEPS_PER_TRUCK))
        step = step if self.tables.room % step == 0 else self.tables.room / _STEPS_PER_TRUCK
        steps = np.ceil(loads[0] / step - 1e-6).astype(int)
        if steps.max() >= self._mixes.shape[1]:
            self._mixes = mix_figures([self.truck, *loading_of(self.problem).companions], step, 2 * int(steps.max()))
            self._mixes[3] /= self.tables.room
        return self._mixes[:, steps]

    def play(self, policy: Policy, demands: Iterable[np.ndarray], state: tuple[np.ndarray, ...]) -> dict[str, float]:
        """The figures per period. All but the last of `demands` must last a multiple of the pipeline's length."""
        rule, periods, demanded = (float(policy.target), float(policy.ceiling), self.tables.room), 0, 0.0
        sums, freight, shipped = np.zeros(6), np.zeros(4), np.zeros(2)
        for demand in demands:
            loads, added = _play(demand, state, rule, self.tables.levels, self.items, self.tables.costs, self.shares)
            sums, freight, shipped = (
                sums + added,
                freight + self._freight(loads).sum(axis=1),
                shipped + loads.sum(axis=1),
            )
            periods, demanded = periods + demand.shape[1], demanded + demand.sum()
        expected, holding, backlog, ordering, outs, short = sums / periods
        cost, trucks, co2, room = freight / periods
        stock = {"holding": holding, "backlog": backlog} if self.plain else {"holding and backlog": expected}
        # In the long run all demand is shipped, so only the price of empty space need come from the sample.
        cost += 0 if self.plain else self.tables.price * (self.tables.flow - shipped[0] / periods) / self.tables.room
        figures = {"service_level": 1 - outs / len(state[0]), "fill_rate": 1 - short * periods / max(demanded, 1e-300)}
        filled = shipped[1] / periods / room if room else math.nan
        costs = {f"cost: {name}": value for name, value in (stock | {"ordering": ordering, "freight": cost}).items()}
        return costs | figures | {"load_factor": filled, "co2": co2, "trucks": trucks}

    def cost_on(self, policy: Policy, demand: np.ndarray) -> float:
        state, warm = self.start(), WARM_UP // self.delay * self.delay
        self.play(policy, [demand[:, :warm].copy()], state)
        return sum(
            v for name, v in self.play(policy, [demand[:, warm:].copy()], state).items() if name.startswith("cost")
        )

    def simulate(self, policy: Policy, effort: Effort, progress: Progress | None = None) -> Simulation[Problem, Policy]:
        def run(number: int) -> dict[str, float]:
            streams, state = self.streams(effort.seed, number), self.start()
            self.play(policy, [self.demand(streams, -(-WARM_UP // self.delay) * self.delay)], state)
            return self.play(
                policy, (self.demand(streams, n) for n in chunks(effort.length, len(streams), self.delay)), state
            )

        runs = replicate(run, effort, progress)
        costs = {name.removeprefix("cost: "): runs.pop(name) for name in list(runs) if name.startswith("cost")}
        return Simulation(self.problem, policy, effort, costs, runs, self._path(policy, effort.seed))

    def _path(self, policy: Policy, seed: int) -> Chart:
        demand, rule = (
            self.demand(self.streams(seed, 0), _PATH),
            (float(policy.target), float(policy.ceiling), self.tables.room),
        )
        loads = _play(demand, self.start(), rule, self.tables.levels, self.items, self.tables.costs, self.shares)[0][0]
        demanded, card = loading_of(self.problem).sizes @ demand, self.problem.rates
        position = self.tables.ideal @ loading_of(self.problem).sizes + (loads - demanded).cumsum()
        lines = {"demand": demanded.tolist(), "stock position": position.tolist()}
        unit = (
            f"quantity ({card.unit or 'units'})"
            if loading_of(self.problem).measure == "size"
            else loading_of(self.problem).measure
        )
        return Chart(
            "A simulated path",
            range(1, _PATH + 1),
            "period",
            unit,
            {self.truck.name: loads.tolist()},
            lines,
            series=list(index_of(card).positions),
        )


def simulate(
    problem: Problem,
    policy: Policy,
    seed: int = 0,
    *,
    periods: int = PERIODS,
    runs: int = 10,
    plain: bool = False,
    progress: Progress | None = None,
) -> Simulation[Problem, Policy]:
    """Simulates the policy, pricing each order on the rate card.

    Args:
        plain: Charges the stock and the trucks that each run really had. By default, mixed-Erlang demand is charged
            its expected stock cost instead, which has the same mean and far less noise.
    """
    expect(problem, Problem)
    expect(policy, Policy)
    if max(abs(policy.target), abs(min(policy.ceiling, policy.target))) > 1e4 * (
        loading_of(problem).tables.flow + loading_of(problem).room
    ):
        raise InputError(
            "the policy's target is over 10,000 times a period's demand and a truck; is it for this problem?"
        )
    return System(problem, plain).simulate(policy, effort_of(seed, periods, runs), progress)

"""The source of the joint TBS policy: 27 settings for four companies.

Its figures reproduce only with two things that it does not state. Stock above twice a cycle's mean demand vanishes,
and the decomposition leaves out the order cost of the company that sends the truck. "Replica" has both; "true" neither.
"""

from collections.abc import Sequence
from functools import partial
from itertools import product
from typing import NamedTuple

import pandas as pd

from lotmode.rates import FTL, RateCard
from lotmode.results import Chart
from lotmode.stochastic import Item, Poisson
from lotmode.stochastic.joint_tbs import Policy, Problem, methods
from lotmode.stochastic.joint_tbs.methods import Variant
from lotmode.stochastic.joint_tbs.model import lines_of
from lotmode.stochastic.joint_tbs.solving import Strategies, simulated
from lotmode.stochastic.sampling import Effort
from lotmode.stochastic.solutions import Simulation, mean_of
from lotmode.studies.study import Run, Study

TRUE, REPLICA = Variant("all"), Variant("all", capped=True, free_initiator=True)
CYCLE = 3
_FIGURES = ("gain, can-order", "gain, reactive split", "gain, joint TBS", "gap, joint TBS", "gap, can-order")
# By backlog cost, order cost, truck price and train price: the published figures above, in %.
SETTINGS = {
    (2, 3, 33, 8): (29.45, 26.72, 32.67, 12.91, 8.25),
    (2, 3, 33, 17): (29.45, 20.24, 26.26, 11.61, 8.25),
    (2, 3, 33, 25): (29.45, 14.54, 20.50, 10.71, 8.25),
    (2, 5, 30, 8): (25.37, 20.32, 25.47, 10.57, 7.89),
    (2, 5, 30, 15): (25.37, 15.25, 20.41, 9.81, 7.89),
    (2, 5, 30, 23): (25.37, 9.44, 14.60, 9.10, 7.89),
    (2, 5, 15, 4): (15.86, 9.46, 13.89, 8.35, 8.16),
    (2, 5, 15, 8): (15.86, 5.64, 10.06, 7.97, 8.16),
    (2, 5, 15, 11): (15.86, 2.75, 7.20, 7.70, 8.16),
    (5, 3, 33, 8): (25.37, 23.69, 29.06, 14.00, 10.82),
    (5, 3, 33, 17): (25.37, 18.04, 23.38, 12.83, 10.82),
    (5, 3, 33, 25): (25.37, 12.96, 18.36, 11.92, 10.82),
    (5, 5, 30, 8): (21.52, 18.29, 23.02, 11.74, 10.62),
    (5, 5, 30, 15): (21.52, 13.85, 18.59, 10.77, 10.62),
    (5, 5, 30, 23): (21.52, 8.77, 13.49, 10.10, 10.62),
    (5, 5, 15, 4): (13.31, 8.73, 12.25, 8.85, 8.98),
    (5, 5, 15, 8): (13.31, 5.41, 8.95, 8.50, 8.98),
    (5, 5, 15, 11): (13.31, 2.97, 6.48, 8.25, 8.98),
    (10, 3, 33, 8): (22.36, 21.93, 26.67, 13.86, 11.90),
    (10, 3, 33, 17): (22.36, 16.60, 21.36, 12.83, 11.90),
    (10, 3, 33, 25): (22.36, 11.92, 16.64, 12.03, 11.90),
    (10, 5, 30, 8): (18.74, 16.95, 21.01, 11.50, 11.71),
    (10, 5, 30, 15): (18.74, 12.81, 16.88, 10.85, 11.71),
    (10, 5, 30, 23): (18.74, 8.08, 12.14, 10.20, 11.71),
    (10, 5, 15, 4): (11.54, 8.01, 11.01, 8.71, 9.35),
    (10, 5, 15, 8): (11.54, 4.97, 8.01, 8.37, 9.35),
    (10, 5, 15, 11): (11.54, 2.70, 5.73, 8.16, 9.35),
}
# Published means: trucks per period, units per truck and units per train.
_LOADS = {
    "(s,S)": (0.6059, 23.29, None),
    "can-order": (0.4044, 35.30, None),
    "reactive split": (0.2231, 9.71, 35.78),
    "joint TBS": (0.2145, 14.61, 33.00),
}
_LOAD_FIGURES = ("trucks", "truck_load", "train_load")


def setting(backlog: float, order: float, truck: float, train: float, means: Sequence[float] = (2, 3, 4, 5)) -> Problem:
    items = [Item(f"company {k}", Poisson(mean), 1, backlog, order_cost=order) for k, mean in enumerate(means, 1)]
    return Problem(items, RateCard([FTL("truck", None, truck), FTL("train", None, train)]), cycle=CYCLE)


def baseline(problem: Problem, variant: Variant, effort: Effort) -> Simulation[Problem, Policy]:
    """Each company's own (s, S). The source's stock cap holds here too, and binds where shortage is dear."""
    policy, caps = methods.reviewed(problem, lines_of(problem).truck.fixed, 1).policy, variant.caps(problem)
    if caps:
        policy = policy.replace(
            order_up_to=[[min(cap, int(level or 0))] for cap, (level,) in zip(caps, policy.order_up_to, strict=True)]
        )
    return simulated(problem, policy, effort, caps=caps)


class _Prices(NamedTuple):
    """A key of `SETTINGS`."""

    backlog_cost: int
    order_cost: int
    truck_price: int
    train_price: int


class _Outcome(NamedTuple):
    """Of one simulation. `loads` has the `_LOAD_FIGURES`."""

    cost: float
    half_width: float
    loads: tuple[float, ...]


class _Solved(NamedTuple):
    """A setting with a free train. `outcomes` and `bounds` are by model: "replica" or "true"."""

    outcomes: dict[str, dict[str, _Outcome]]
    bounds: dict[str, float]
    truck_bound: float
    polished: float


def _outcome(simulation: Simulation[Problem, Policy]) -> _Outcome:
    return _Outcome(simulation.cost, simulation.half_width, tuple(mean_of(simulation, name) for name in _LOAD_FIGURES))


def _solved(prices: _Prices, effort: Effort) -> _Solved:
    problem = setting(*prices)
    strategies = Strategies(problem, True, effort)
    can_order, outcomes, bounds = strategies.decomposed("none"), {}, {}
    for model, variant in (("replica", REPLICA), ("true", TRUE)):
        plain, caps = variant._replace(free_initiator=False), variant.caps(problem)
        simulations = {
            "(s,S)": baseline(problem, variant, effort),
            "can-order": can_order,
            "reactive split": simulated(problem, methods.reactive_split(problem, plain), effort, caps=caps),
            "joint TBS": simulated(problem, methods.decomposition(problem, variant, effort.seed), effort, caps=caps),
        }
        outcomes[model] = {name: _outcome(simulation) for name, simulation in simulations.items()}
        bounds[model] = methods.bound(problem, plain)
    return _Solved(outcomes, bounds, methods.bound(problem, Variant("none")), strategies.decomposed("all").cost)


def _solve_all(chosen: list[_Prices], settings: Run, effort: Effort) -> dict[_Prices, _Solved]:
    """The train's price only adds a constant, so three settings share each solve."""
    free = {prices: prices._replace(train_price=0) for prices in chosen}
    tasks = list(dict.fromkeys(free.values()))
    solved = dict(zip(tasks, settings.each(partial(_solved, effort=effort), tasks), strict=True))
    return {prices: solved[free[prices]] for prices in chosen}


def _figures(solved: _Solved, model: str, train: float) -> list[float]:
    """Our `_FIGURES`, if the train costs `train` a period."""
    alone, can_order, reactive, joint = (solved.outcomes[model][name].cost for name in _LOADS)
    gains = [1 - cost / alone for cost in (can_order, reactive + train, joint + train)]
    return [*gains, (joint + train) / (solved.bounds[model] + train) - 1, can_order / solved.truck_bound - 1]


def _figures_table(results: dict[_Prices, _Solved]) -> pd.DataFrame:
    rows = []
    for number, (prices, solved) in enumerate(results.items(), 1):
        ours = (_figures(solved, model, prices.train_price / CYCLE) for model in ("replica", "true"))
        for name, printed, replica, true in zip(_FIGURES, SETTINGS[prices], *ours, strict=True):
            rows.append((number, name, printed / 100, replica, true))
    return pd.DataFrame(rows, columns=["setting", "figure", "published_share", "replica_share", "true_share"])


def _loads_table(results: dict[_Prices, _Solved]) -> pd.DataFrame:
    """Means over the settings."""
    rows = []
    for solved, (name, means) in product(results.values(), _LOADS.items()):
        ours = (solved.outcomes[model][name].loads for model in ("replica", "true"))
        for figure, printed, replica, true in zip(_LOAD_FIGURES, means, *ours, strict=True):
            if printed:
                rows.append((name, figure.replace("_", " "), printed, replica, true))
    table = pd.DataFrame(rows, columns=["strategy", "figure", "published", "replica", "true"])
    return table.groupby(["strategy", "figure"], sort=False, as_index=False).mean()


def _costs_table(results: dict[_Prices, _Solved]) -> pd.DataFrame:
    rows = []
    for number, (prices, solved) in enumerate(results.items(), 1):
        joint, train = solved.outcomes["true"]["joint TBS"], prices.train_price / CYCLE
        costs = solved.bounds["true"] + train, joint.cost + train, solved.polished + train
        rows.append((number, *prices, *costs, joint.half_width))
    return pd.DataFrame(rows, columns=["setting", *_Prices._fields, "bound", "decomposition", "polished", "half_width"])


def _gain_chart(by_setting: pd.DataFrame) -> Chart:
    joint = by_setting[by_setting["figure"] == "gain, joint TBS"]
    marks = {name: (100 * joint[f"{name}_share"]).tolist() for name in ("published", "replica", "true")}
    return Chart(
        "Gain of joint TBS", joint["setting"].tolist(), "setting", "gain on (s,S) (%)", marks=marks, series=list(marks)
    )


def run(settings: Run) -> Study:
    chosen = [_Prices(*key) for key in SETTINGS][: 3 if settings.quick else None]
    effort = Effort(settings.seed, 1_000_000 if settings.quick else 10_000_000, 10)
    results = _solve_all(chosen, settings, effort)
    by_setting = _figures_table(results)
    overall = by_setting.drop(columns="setting").groupby("figure", sort=False).mean()
    tables = {
        "Means": overall.reset_index(),
        "Trucks and loads": _loads_table(results),
        "True costs": _costs_table(results),
        "By setting": by_setting,
    }
    printed_gain, replica, true = overall.loc["gain, joint TBS"]
    headline = (
        f"Joint TBS gains {printed_gain:.1%} as published and {replica:.1%} in our replica, but {true:.1%} in the "
        "model as stated."
    )
    notes = [
        "The replica lets stock above twice a cycle's mean demand vanish, and leaves the sender's order cost out of "
        "the decomposition. The source states neither, and its figures do not reproduce without them.",
        "Trucks and loads of can-order depend on the search, and the published gap of setting 13 looks "
        "like a misprint.",
        f"Costs are simulated over {effort.periods:,} periods with seed {effort.seed}; half-widths are at 95%.",
    ]
    return Study("The joint TBS study", headline, tables, 3, notes, [_gain_chart(by_setting)])

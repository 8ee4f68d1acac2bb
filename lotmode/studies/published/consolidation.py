"""Konur and Golias (2014): random instances from their Table 1. Theirs are not published, so only averages compare."""

import warnings
from itertools import product

import numpy as np
import pandas as pd

from lotmode.errors import LotmodeWarning
from lotmode.rates import FTL, RateCard
from lotmode.results import Chart
from lotmode.stochastic import Item, Normal
from lotmode.stochastic.consolidation import Policy, Problem, evaluate, kernels, solve
from lotmode.stochastic.consolidation.costs import Costs
from lotmode.stochastic.consolidation.solving import one_truck_type
from lotmode.studies.study import Run, Study, claims_table

# By our column: the table, what it reports, its printed value, and how far ours may lie from it.
_PRINTED = {
    "random_cycle": ("Table 2: cycle of a random fleet", 1.78, 0.3),
    "freed_cycle_saving": ("Table 2: gain from freeing that cycle", 0.0341, 0.01),
    "one_group_cycle": ("Table 3: one group, cycle", 0.062, 0.015),
    "one_group_trucks": ("Table 3: one group, trucks", 9.6, 2),
    "one_group_cost": ("Table 3: one group, cost", 125_735, 12_000),
    "true_gap": ("Table 3: true cost above approximate", -0.145, 0.03),
    "genetic_cost": ("Table 4: genetic algorithm, cost", 62_329, 6_000),
    "genetic_trucks": ("Table 4: genetic algorithm, trucks per period", 176.8, 20),
    "extra_alone": ("Table 4: no consolidation, extra cost", 0.564, 0.1),
    "extra_trucks_alone": ("Table 4: no consolidation, extra trucks", 0.268, 0.06),
    "extra_together": ("Table 4: one group, extra cost", 0.782, 0.1),
    "extra_trucks_together": ("Table 4: one group, extra trucks", 0.132, 0.05),
    "extra_one_type": ("Table 5: best single truck type, extra cost", 0.023, 0.012),
}


def instance(items: int, types: int, seed: int, draw: int = 0) -> Problem:
    """Every figure is uniform on the range of the source's Table 1."""
    rng = np.random.default_rng([seed, items, types, draw])
    goods = rng.uniform((1750, 150, 1, 50, 2, 1, 0.5), (2250, 250, 5, 250, 10, 4, 2), (items, 7)).tolist()
    trucks = rng.uniform((200, 100, 150), (600, 300, 450), (types, 3)).tolist()
    return Problem(
        [
            Item(
                f"item {k}",
                Normal(mean, std),
                holding,
                order_cost=order,
                shortage_cost=short,
                weight=weight,
                volume=volume,
            )
            for k, (mean, std, holding, order, short, weight, volume) in enumerate(goods, 1)
        ],
        RateCard(
            [FTL(f"type {k}", None, price, max_weight=w, max_volume=v) for k, (w, v, price) in enumerate(trucks, 1)]
        ),
    )


def _random_fleet(costs: Costs, rng: np.random.Generator) -> dict[str, float]:
    fleet = np.zeros(len(costs.trucks.price), int)
    while not fleet.any():
        fleet = rng.integers(0, 6, len(costs.trucks.price))
    full, price = (fleet @ costs.trucks.room / costs.flows.sum(axis=0)).min(), fleet @ costs.trucks.price
    totals = [kernels.stock_cost(costs.terms, cycle) + price / cycle for cycle in full * np.linspace(1, 0.05, 96)]
    return {
        "random_cycle": full,
        "freed_cycle_saving": 1 - min(totals) / totals[0] if full < costs.longest.min() else np.nan,
    }


def _row(task: tuple[int, int, int, int]) -> dict[str, float]:
    items, types, seed, _ = task
    problem, rng = instance(*task), np.random.default_rng(task)
    costs, everyone = Costs(problem), tuple(range(items))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", LotmodeWarning)
        genetic, default = solve(problem, objective="approximate", method="genetic", seed=seed), solve(problem)
        together = evaluate(problem, Policy([costs.group(everyone, costs.searched(everyone, rng))]), "approximate")
        alone = evaluate(
            problem, Policy([costs.group((i,), costs.searched((i,), rng)) for i in everyone]), "approximate"
        )
        one_type = one_truck_type(problem, "approximate", None)
    (group,) = together.policy.groups
    row = {"items": items, "truck_types": types, **_random_fleet(costs, rng)}
    row |= {
        "one_group_cycle": group.cycle,
        "one_group_trucks": sum(group.fleet.values()),
        "one_group_cost": together.cost,
    }
    row |= {
        "true_gap": together.true_cost / together.cost - 1,
        "genetic_cost": genetic.cost,
        "genetic_trucks": genetic.trucks,
    }
    for name, other in (("alone", alone), ("together", together)):
        row |= {
            f"extra_{name}": other.cost / genetic.cost - 1,
            f"extra_trucks_{name}": other.trucks / genetic.trucks - 1,
        }
    row["extra_one_type"] = one_type.cost / genetic.cost - 1 if one_type else np.nan
    return row | {
        "genetic_true_gap": genetic.true_cost / genetic.cost - 1,
        "default_saving": 1 - default.cost / genetic.true_cost,
    }


def _shown(column: str, value: float) -> str:
    if column.startswith("extra") or column.endswith(("gap", "saving")):
        return f"{value:z.1%}"
    return f"{value:,.{0 if value > 999 else 1 if value > 5 else 3}f}"


def _notes(means: pd.Series, instances: int, seed: int) -> list[str]:
    return [
        f"The genetic algorithm's plans really cost {means['genetic_true_gap']:.1%} more than it reports. Our "
        f"default, which minimises the true cost, is {means['default_saving']:.1%} cheaper than they are.",
        "Table 2 behaves as if its fleets were as many times larger as there are items, and Table 3 like a search "
        "that stalled. These are inferences from the numbers.",
        f"Means over {instances} instances with seed {seed}. Cycles are limited to shortage cost over holding cost, "
        "without which the model has no optimum.",
    ]


def run(settings: Run) -> Study:
    sizes, types, draws = ((5, 10), (5,), 2) if settings.quick else ((5, 10, 15, 20, 25), (5, 10, 15), 3)
    table = pd.DataFrame(settings.each(_row, list(product(sizes, types, [settings.seed], range(draws)))))
    means = table.mean()

    claims, headline = claims_table(
        (title, _shown(column, printed), _shown(column, means[column]), abs(means[column] - printed) <= margin)
        for column, (title, printed, margin) in _PRINTED.items()
    )
    by_size = table.groupby("items", as_index=False)[["genetic_cost", "genetic_true_gap", "default_saving"]].mean()
    saving = {"saving": (100 * by_size["default_saving"]).tolist()}
    chart = Chart(
        "True saving of the default on the genetic algorithm", by_size["items"].tolist(), "items", "saving (%)", saving
    )
    tables = {"Published results": claims, "By size": by_size, "Instances": table}
    return Study("The consolidation study", headline, tables, 2, _notes(means, len(table), settings.seed), [chart])

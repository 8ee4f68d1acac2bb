"""Dong and Transchel (2020): road and rail for one shipper. Our costs are exact; the source's are simulated."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from lotmode.rates import LTL, RateCard
from lotmode.results import Chart
from lotmode.stochastic import Gamma, Item, Normal, Solution, Uniform, tbs
from lotmode.stochastic.tbs.one_mode import rail_only
from lotmode.studies.study import Run, Study, claims_table

_Solution = Solution[tbs.Problem, tbs.Policy]
_Claim = tuple[str, str, str, bool]
"""A row of `claims_table`."""

_FEE = 8170
# By backlog cost: the published levels at a cycle of 3 and a quantity of 81, and their published cost.
_TABLE_2 = {
    102: ((30, 29, 8), 12023),
    159: ((34, 33, 14), 12430),
    272: ((38, 37, 22), 12736),
    612: ((43, 43, 32), 13339),
    1292: ((48, 48, 38), 13681),
    3332: ((54, 54, 45), 14082),
    6732: ((58, 58, 49), 14317),
    13532: ((62, 62, 54), 14544),
}


def base_case(**changes: Any) -> tbs.Problem:
    card = RateCard([LTL("road", [0], [550]), LTL("rail", [0], [224], fee=_FEE)])
    return tbs.Problem(Item("base case", Gamma(30, 10), 68, 3332).replace(**changes), card)


def _backlog_row(cost: int) -> dict[str, object]:
    problem, (levels, printed) = base_case(backlog_cost=cost), _TABLE_2[cost]
    best = tbs.solve(problem, cycle=range(2, 7))
    return {
        "backlog_cost": cost,
        "published_levels": list(levels),
        "published_cost": printed,
        "its_exact_cost": tbs.evaluate(problem, tbs.Policy(3, 81, levels)).cost,
        "best_cycle": best.cycle,
        "best_quantity": best.quantity,
        "best_levels": list(best.policy.levels),
        "best_cost": best.cost,
    }


def _crossovers(problem: tbs.Problem, by_cycle: pd.DataFrame, road: float) -> tuple[int, int]:
    """The fees per train above which the split beats rail only, and road only beats rail only.

    Costs are linear in it.
    """
    flexible = {n: own.cost for n in by_cycle["cycle"] if (own := rail_only(problem, [n]))}
    split = dict(zip(by_cycle["cycle"], by_cycle["cost"], strict=True))

    def at(costs: dict[int, float], fee: int) -> float:
        return min(cost + (fee - _FEE) / cycle for cycle, cost in costs.items())

    fees = range(0, 100_000, 10)
    return next(f for f in fees if at(split, f) < at(flexible, f)), next(f for f in fees if road < at(flexible, f))


def _claims_on_the_base_case(best: _Solution, printed: float) -> list[_Claim]:
    """`printed` is the exact cost of the source's policy."""
    return [
        (
            "cost of cycle 3, quantity 81, levels 54 54 45",
            "14,082",
            f"{printed:,.2f}",
            abs(printed / 14082 - 1) < 0.005,
        ),
        (
            "best cycle and quantity",
            "3, 81",
            f"{best.cycle}, {best.quantity} at {best.cost:,.2f}",
            (best.cycle, best.quantity) == (3, 81),
        ),
    ]


def _claims_on_the_weekly_train(best: _Solution, weekly: _Solution, doubled: pd.DataFrame) -> list[_Claim]:
    quantity, by_road, extra = best.by_cycle["quantity"].iloc[-1], sum(weekly.road_volume), doubled["extra"].iloc[-1]
    return [
        ("best quantity for cycle 7", "169", f"{quantity}", abs(quantity - 169) <= 1),
        ("road volume of that cycle", "41", f"{by_road:.2f}", abs(by_road - 41) < 0.5),
        ("extra cost of doubling its last level", "near 10%", f"{extra:.2%}", abs(extra - 0.1) < 0.02),
    ]


def _claims_on_the_benchmarks(problem: tbs.Problem, best: _Solution, printed: float) -> list[_Claim]:
    road, simple = tbs.solve(problem, quantity=0), tbs.solve(problem, cycle=3, quantity=81, single_level=True)
    (level,), loss = road.policy.levels, simple.cost / printed - 1
    split_wins, road_wins = _crossovers(problem, best.by_cycle, road.cost)
    return [
        ("level of road only", "54", f"{level}", level == 54),
        ("extra cost of a single level", "about 4%", f"{loss:.2%}", abs(loss - 0.04) < 0.01),
        (
            "train fee above which the split beats rail only",
            "about 3,000",
            f"{split_wins:,}",
            abs(split_wins - 3000) < 500,
        ),
        ("train fee above which road only beats rail only", "25,000", f"{road_wins:,}", abs(road_wins - 25_000) < 1500),
    ]


def _claims_on_the_distributions() -> Iterator[_Claim]:
    for kind, claimed in ((Gamma, (54, 54, 45)), (Normal, (50, 50, 43)), (Uniform, (62, 62, 57))):
        levels = tbs.solve(base_case(demand=kind(30, 10)), cycle=3, quantity=81).policy.levels
        theirs, ours = (" ".join(map(str, own)) for own in (claimed, levels))
        agree = all(abs(a - b) <= 1 for a, b in zip(claimed, levels, strict=True))
        yield f"best levels at 3 and 81, {kind.__name__.lower()} demand", theirs, ours, agree


def run(settings: Run) -> Study:
    problem = base_case()
    best, weekly = tbs.solve(problem), tbs.solve(problem, cycle=7, quantity=169)
    printed = tbs.evaluate(problem, tbs.Policy(3, 81, (54, 54, 45))).cost
    doubled = tbs.level_sensitivity(problem, weekly.policy)
    claims, headline = claims_table(
        [
            *_claims_on_the_base_case(best, printed),
            *_claims_on_the_weekly_train(best, weekly, doubled),
            *_claims_on_the_benchmarks(problem, best, printed),
            *_claims_on_the_distributions(),
        ]
    )
    tables = {"Published results": claims, "By cycle": best.by_cycle}
    tables["By backlog cost"] = pd.DataFrame(settings.each(_backlog_row, [3332] if settings.quick else list(_TABLE_2)))
    tables["Cycle of 7"] = doubled.assign(road_volume=weekly.road_volume)
    if not settings.quick:
        tables["Wrong forecast"] = tbs.regret(base_case(demand=Gamma(30, 18)), [9, 13.5, 18, 22.5, 27])
    notes = [
        "The source's costs are simulated, and miss the exact cost of their own policies by up to 2%. Levels count as "
        "reproduced within 1."
    ]
    cycles, costs = best.by_cycle["cycle"].tolist(), best.by_cycle["cost"].tolist()
    chart = Chart("Best cost by cycle", cycles, "periods between trains", "cost per period", lines={"TBS": costs})
    return Study("The road and rail study", headline, tables, len(tables), notes, [chart])

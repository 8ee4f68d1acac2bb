"""The curve of cost against CO2."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

from lotmode._checks import checked, choose
from lotmode._text import amount, listing, money
from lotmode.errors import InputError
from lotmode.planning.analyses.horizon_limits import emissions_as_cost
from lotmode.planning.analyses.solving import best_plan
from lotmode.planning.data.inputs import STRATEGIES
from lotmode.planning.data.items import MultiItemProblem
from lotmode.planning.data.problem import Lane, Problem
from lotmode.planning.plans.plan import FreightPlan, cost_tolerance
from lotmode.planning.review import announce, notes_on
from lotmode.planning.solvers.options import options_of
from lotmode.results import Chart, Result, Summary

if TYPE_CHECKING:
    import pandas as pd


class Frontier(Result):
    """Plans from the cheapest to the cleanest. Each is the cheapest that emits no more than it does.

    Attributes:
        plans: In the order of `table`.
    """

    def __init__(self, plans: list[FreightPlan], notes: list[str]) -> None:
        self.plans, self._notes = tuple(plans), notes

    @property
    def table(self) -> pd.DataFrame:
        """`cost_per_tonne` is against the cheapest plan, and `marginal_cost_per_tonne` against the row above."""
        import pandas as pd

        table = pd.DataFrame(
            {"co2": [p.emissions for p in self.plans], "total_cost": [p.total_cost for p in self.plans]}
        )
        table["co2_avoided"] = table["co2"][0] - table["co2"]
        table["added_cost"] = table["total_cost"] - table["total_cost"][0]
        table["cost_per_tonne"] = 1000 * table["added_cost"] / table["co2_avoided"]
        table["marginal_cost_per_tonne"] = -1000 * table["total_cost"].diff() / table["co2"].diff()
        table["status"] = [plan.status for plan in self.plans]
        shares = pd.DataFrame([{f"share: {row[0]}": row[5] for row in plan._mode_rows()} for plan in self.plans])
        return pd.concat([table, shares], axis="columns")

    def _summary(self) -> Summary:
        table, currency = self.table, self.plans[0].problem._card.currency
        first, last = table.iloc[0], table.iloc[-1]
        headline = f"The cheapest plan is also the cleanest, at {amount(round(first.co2))} kg of CO2."
        if len(table) > 1:
            headline = (
                f"CO2 can fall from {amount(round(first.co2))} to {amount(round(last.co2))} kg for "
                f"{money(last.added_cost, currency)} more: {money(round(last.cost_per_tonne), currency)} per "
                "tonne avoided."
            )
        costs, unit = (
            {"cheapest plan under the cap": table["total_cost"].tolist()},
            f" ({currency})" if currency else "",
        )
        chart = Chart(
            "Cost against CO2", table["co2"].tolist(), "CO2 (kg)", f"total cost{unit}", lines=costs, numeric=True
        )
        return Summary("Carbon frontier", headline, {}, {"Frontier": table}, [chart], self._notes)


def frontier(problem: Problem | MultiItemProblem, strategy: str = "MM", *, points: int = 8, **options: Any) -> Frontier:
    """The curve of cost against CO2, with the cost of each tonne avoided.

    Args:
        points: How many caps to try, evenly spaced from the cheapest plan's CO2 to the least attainable.
        options: As for `solve`. A time limit holds for each point.
    """
    if not isinstance(problem, Lane):
        raise InputError(f"expected a Problem, got {type(problem).__name__}")
    if missing := [repr(mode.name) for mode in problem._card if mode.co2 is None]:
        raise InputError(f"a frontier needs a co2 factor on every mode; add one to {listing(missing)}")
    strategy, settings = choose("strategy", strategy, STRATEGIES), options_of(**options)
    if (points := checked("points", points, whole=True)) < 2 or points > 200:
        raise InputError(f"points: must be from 2 to 200, got {points}")
    notes = ["The problem's own CO2 cap is left out of this curve."] * (problem.co2_cap is not None)
    announce(problem)
    plans = [best_plan(problem.replace(co2_cap=None), strategy, settings)]
    start = cleanest = best_plan(emissions_as_cost(problem), strategy, settings._replace(gap=0))
    notes += ["A cleaner plan than the last may exist: the time limit ended that search."] * (
        cleanest.status != "optimal"
    )
    least, most = cleanest.emissions, plans[0].emissions
    for point in range(points - 1 if least < most - 1e-6 else 0):
        if settings.progress:
            settings.progress("Tracing the frontier", point + 1, points)
        start = best_plan(
            problem.replace(co2_cap=least + (most - least) * point / (points - 1)), strategy, settings, start=start
        )
        plans.append(start)
    efficient, cheapest = [], math.inf
    for plan in sorted(plans, key=lambda plan: (round(plan.emissions, 6), plan.total_cost)):
        if plan.total_cost < cheapest - cost_tolerance(plan.total_cost):
            efficient.append(plan)
            cheapest = plan.total_cost
    return Frontier(efficient[::-1], [*notes, *notes_on(problem)])

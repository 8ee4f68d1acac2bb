"""The least CO2 that a problem allows, and the curve of cost against CO2."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

from lotmode._checks import checked, choose
from lotmode._text import amount, count, listing, money
from lotmode.errors import InfeasibleError, InputError
from lotmode.planning.inputs import STRATEGIES, Commitment
from lotmode.planning.items import MultiItemProblem
from lotmode.planning.offers import Booked
from lotmode.planning.options import Options, options_of
from lotmode.planning.plan import FreightPlan, cost_tolerance
from lotmode.planning.problem import Lane
from lotmode.planning.review import announce, notes_on
from lotmode.planning.solving import best_plan, find_plan
from lotmode.results import Chart, Result, Summary

if TYPE_CHECKING:
    import pandas as pd


def _hard(problem: Any) -> dict[str, Commitment]:
    terms = problem._commitments.items()
    return {
        name: Commitment(minimum=c.minimum if c.shortfall_fee is None else 0, maximum=c.maximum) for name, c in terms
    }


def _emissions_as_cost(problem: Any) -> Any:
    """The same rules, with CO2 as the only cost."""

    def costless(stock: Any) -> Any:
        free = dict.fromkeys(("order_cost", "holding_cost", "unit_cost", "transit_holding_cost"), 0)
        return stock.replace(**free, backlog_cost=None if stock.backlog_cost is None else 0)

    card, several = problem._card, isinstance(problem, MultiItemProblem)
    problem = problem.replace(items=list(map(costless, problem.items)), order_cost=0) if several else costless(problem)
    return problem.replace(
        rates=card.replace(modes=[mode.replace(fee=0) for mode in card]),
        price_factor={mode.name: 0 for mode in card},
        single_mode=card.modes[problem._single_mode].name,
        switch_cost=0,
        co2_price=1,
        co2_cap=None,
        commitments=_hard(problem),
    )


def explain_horizon(problem: Any, strategy: str, options: Options, booked: Booked) -> InfeasibleError:
    """For a problem that has a plan but for its carbon cap or its commitments."""
    if problem.co2_cap is not None:
        cleanest = find_plan(_emissions_as_cost(problem), strategy, options._replace(method="auto", gap=0), booked)
        if cleanest is not None:
            least = (
                f"the least {'attainable' if cleanest.status == 'optimal' else 'found'} is "
                f"{amount(cleanest.total_cost)} kg"
            )
            cause = f"the CO2 cap is {amount(problem.co2_cap)} kg, but {least}"
            return InfeasibleError(f"no {strategy} plan exists: {cause}.", rules=["co2_cap"])
    terms, any_plan = _hard(problem), Options(time_limit=options.time_limit, gap=1e9)
    for name in list(terms):
        others = {other: commitment for other, commitment in terms.items() if other != name}
        if others and find_plan(problem.replace(co2_cap=None, commitments=others), strategy, any_plan, booked) is None:
            terms = others
    unit = problem._card.unit
    promises = [f"at least {count(c.minimum, unit)} by {name}" for name, c in terms.items() if c.minimum]
    promises += [f"at most {count(c.maximum, unit)} by {name}" for name, c in terms.items() if c.maximum is not None]
    only = f", as SM uses only {problem._card.modes[problem._single_mode].name}" if strategy == "SM" else ""
    return InfeasibleError(
        f"no {strategy} plan exists: none can carry {listing(promises)}{only}.", rules=["commitments"]
    )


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


def frontier(problem: Any, strategy: str = "MM", *, points: int = 8, **options: Any) -> Frontier:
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
    start = cleanest = best_plan(_emissions_as_cost(problem), strategy, settings._replace(gap=0))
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

"""Says why a problem with several items has no plan."""

from typing import Any

from lotmode._text import amount, count
from lotmode.errors import InfeasibleError
from lotmode.planning.analyses.horizon_limits import explain_horizon
from lotmode.planning.analyses.infeasibility import explain
from lotmode.planning.data.items import MultiItemProblem, fits
from lotmode.planning.data.offers import Booked, cumulative_need, load_limit, modes_in_use
from lotmode.planning.solvers.choice import find_plan
from lotmode.planning.solvers.options import Options
from lotmode.planning.solvers.sharing.dispatch import alone, find_shared_plan
from lotmode.rates.modes import curve_of


def explain_shared(problem: MultiItemProblem, strategy: str, options: Options) -> InfeasibleError:
    def feasible(**changes: Any) -> bool:
        return find_shared_plan(problem.replace(**changes), strategy, options._replace(gap=1e9), None) is not None

    modes = [problem._card.modes[at] for at in modes_in_use(problem, strategy)]
    for item in problem.items:
        if cumulative_need(item)[-1] and not any(fits(item, mode) for mode in modes):
            return InfeasibleError(f"no SM plan exists: {item.name} does not fit {modes[0].name}.", rules=["strategy"])
    any_plan = options._replace(method="auto", gap=1e9)
    for item in problem.items:
        if find_plan(single := alone(problem, item), strategy, any_plan, Booked()) is None:
            error = explain(single, strategy, options, Booked())
            return InfeasibleError(f"for {item.name}, {error}", error.period, error.rules)
    periods, unit = len(problem.items[0].demand), problem._card.unit or "unit"
    needs = [cumulative_need(item) for item in problem.items if item.backlog_cost is None]
    sizes, arrived = [item.size for item in problem.items if item.backlog_cost is None], 0.0
    for period in range(periods):
        limits = [load_limit(problem, mode, period) for mode in modes]
        room = [
            0 if n == 0 else curve_of(mode).full_load * (n or float("inf"))
            for mode, n in zip(modes, limits, strict=True)
        ]
        arrived += sum(room) if strategy == "MM" else max(room)
        if (need := sum(size * own[period + 1] for size, own in zip(sizes, needs, strict=True))) > arrived + 1e-9:
            cause = f"needs {count(need, unit)} in all, but at most {amount(arrived)} can arrive by then"
            message = (
                f"no {strategy} plan exists: {problem._period_name(period)} {cause}. This is down to the "
                "limits of the modes."
            )
            return InfeasibleError(message, problem.periods[period], ["max_per_period", "vehicle_limit"])  # type: ignore[index]
    free = {"co2_cap": None, "commitments": None}
    if (problem.co2_cap is not None or problem.commitments) and feasible(**free):
        return explain_horizon(problem, strategy, options, Booked())
    storage = problem.storage_capacity is not None and feasible(**free, storage_capacity=None)
    rule, cause = ("storage_capacity", "the storage") if storage else ("max_per_period", "the vehicles on offer")
    return InfeasibleError(
        f"no {strategy} plan exists: each item has one alone, but together they do not fit {cause}.", rules=[rule]
    )

"""Plans the items of a problem alone, to show what sharing saves."""

from lotmode.errors import InfeasibleError
from lotmode.planning.analyses.solving import best_plan
from lotmode.planning.data.items import MultiItemProblem
from lotmode.planning.plans.item_plan import SeparatePlans
from lotmode.planning.solvers.options import Options
from lotmode.planning.solvers.sharing.dispatch import alone
from lotmode.rates import FTL


def separately(problem: MultiItemProblem, strategy: str, options: Options) -> SeparatePlans:
    plans = []
    for item in problem.items:
        try:
            plans.append(best_plan(alone(problem, item), strategy, options._replace(method="auto")))
        except InfeasibleError as error:
            raise InfeasibleError(f"for {item.name}, {error}", error.period, error.rules) from None
    result = SeparatePlans(problem, plans)
    shared = ("storage_capacity", "co2_cap", "commitments", "vehicle_limit")
    limited = any(mode.max_per_period is not None for mode in problem._card.modes if isinstance(mode, FTL))
    if limited or any(getattr(problem, name) is not None for name in shared):
        result._notes = (
            "Planned alone, each item has the storage and the vehicles to itself, and no cap or commitment.",
        )
    return result

"""The least CO2 that a problem allows, and why a cap or a commitment cannot be kept."""

from typing import Any

from lotmode._text import amount, count, listing
from lotmode.errors import InfeasibleError
from lotmode.planning.data.inputs import Commitment
from lotmode.planning.data.items import MultiItemProblem
from lotmode.planning.data.offers import Booked
from lotmode.planning.solvers.choice import find_plan
from lotmode.planning.solvers.options import Options


def _hard(problem: Any) -> dict[str, Commitment]:
    terms = problem._commitments.items()
    return {
        name: Commitment(minimum=c.minimum if c.shortfall_fee is None else 0, maximum=c.maximum) for name, c in terms
    }


def emissions_as_cost(problem: Any) -> Any:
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
        cleanest = find_plan(emissions_as_cost(problem), strategy, options._replace(method="auto", gap=0), booked)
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

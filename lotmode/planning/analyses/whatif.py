"""Sweeps over a cost or a limit, and volumes over many plans."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from dataclasses import fields
from functools import partial
from typing import TYPE_CHECKING, Any

from lotmode._checks import checked, is_sequence, suggest
from lotmode._runner import Progress, run_all
from lotmode.errors import InfeasibleError, InputError, LotmodeError
from lotmode.planning.analyses.comparison import names_of
from lotmode.planning.analyses.solving import best_plan
from lotmode.planning.data.inputs import STRATEGIES, Commitment
from lotmode.planning.data.items import MultiItemProblem
from lotmode.planning.data.problem import Lane, Problem
from lotmode.planning.plans.plan import FreightPlan
from lotmode.planning.review import announce, notes_on
from lotmode.planning.solvers.options import Options, options_of
from lotmode.results import Sweep

if TYPE_CHECKING:
    import pandas as pd

_NOT_SWEPT = ("demand", "rates", "periods", "name", "items", "price_factor", "vehicle_limit", "commitments")
_BY_MODE = {"price_factor": "price_factor", "vehicle_limit": "vehicle_limit", "commitment": "commitments"}


def _scaled(item: Any, factor: Any) -> Any:
    return item.replace(demand=[quantity * checked("demand_factor", factor) for quantity in item.demand])


def _variant(problem: Any, parameter: str, value: Any) -> Any:
    card = problem.rates
    name, _, argument = parameter.rpartition(".")
    argument = argument.replace(" ", "_").replace("-", "_")
    if name and card is not None:
        mode = card[name]
        if argument in _BY_MODE:
            terms = dict(getattr(problem, _BY_MODE[argument]) or {})
            if isinstance(terms.get(name), Commitment) and not isinstance(value, Commitment):
                value = terms[name].replace(minimum=value)
            return problem.replace(**{_BY_MODE[argument]: terms | {name: value}})
        changed = mode.replace(**{argument: value})
        return problem.replace(rates=card.replace(modes=[changed if other is mode else other for other in card]))
    if argument == "freight_factor" and card is not None:
        return problem.replace(rates=card.adjusted(factor=value))
    if argument == "demand_factor":
        if hasattr(problem, "items"):
            return problem.replace(items=[_scaled(item, value) for item in problem.items])
        return _scaled(problem, value)
    known = [field.name for field in fields(problem) if field.name not in _NOT_SWEPT]
    if argument not in known:
        hint = suggest(argument, [*known, "freight_factor", "demand_factor"])
        raise InputError(f"{parameter!r} cannot be swept; {hint} A mode's terms go as 'mode name.price'")
    return problem.replace(**{argument: value})


def _solve_row(task: tuple[Any, str], options: Options) -> Any:
    return best_plan(*task, options)


def result_row(result: FreightPlan | LotmodeError) -> dict[str, Any]:
    """A plan, or the reason why there is none, as one row of a table."""
    if isinstance(result, LotmodeError):
        status = "infeasible" if isinstance(result, InfeasibleError) else "error"
        return {"status": status, "total_cost": math.nan, "message": " ".join(str(result).split())}
    return {
        "status": result.status,
        "total_cost": result.total_cost,
        **result.costs,
        "gap": result.gap,
        "orders": result.orders,
        "combined_share": result.combined_share,
        "load_factor": result.load_factor,
        "co2": math.nan if result.emissions is None else result.emissions,
    }


def sweep(
    problem: Problem | MultiItemProblem,
    parameter: str,
    values: Iterable[Any],
    strategies: str | Iterable[str] = STRATEGIES,
    *,
    jobs: int | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> Sweep:
    """Solves the problem for each value of one cost or limit. The result's `table` has a row per value and strategy.

    Args:
        parameter: An argument of the problem, such as "holding_cost"; "freight_factor" or "demand_factor"; or a
            mode's term, such as "40 ft.price", "rail.lead_time", "rail.price_factor" or "rail.commitment".
        jobs, executor: As for `solve_many`.
        options: As for `solve`.
    """
    import pandas as pd

    if not isinstance(problem, Lane):
        raise InputError(f"expected a Problem, got {type(problem).__name__}")
    if not is_sequence(values) or not (values := list(values)):
        raise InputError("values: expected a list of at least one value to try")
    strategies = names_of("strategies", strategies, STRATEGIES)
    announce(problem)
    variants = [_variant(problem, parameter, value) for value in values]
    tasks = [(variant, strategy) for variant in variants for strategy in strategies]
    results = run_all(partial(_solve_row, options=options_of(**options)), tasks, jobs, executor, progress)
    column, rows = "value" if "." in parameter else parameter.replace(" ", "_").replace("-", "_"), []
    for at, result in enumerate(results):
        row = {column: values[at // len(strategies)], "strategy": tasks[at][1], **result_row(result)}
        if isinstance(result, FreightPlan):
            row |= {f"share: {mode[0]}": mode[5] for mode in result._mode_rows()}
        rows.append(row)
    return Sweep(pd.DataFrame(rows), parameter, "strategy", "total_cost", problem._card.currency, notes_on(problem))


def mode_volumes(plans: Iterable[Any] | Mapping[Any, Any]) -> pd.DataFrame:
    """Volume and spend per mode, added up over many plans, for a contract negotiation.

    Modes are matched by name, unit and currency. Errors among the results of `solve_many` raise, since a total
    that leaves a lane out would look right and be wrong.
    """
    import pandas as pd

    plans = [plans] if isinstance(plans, FreightPlan) else list(plans.values() if isinstance(plans, Mapping) else plans)
    for position, plan in enumerate(plans, 1):
        if not isinstance(plan, FreightPlan):
            raise InputError(f"result {position} is not a plan ({plan}); leave it out to total the others")
    return total_by_mode(pd.DataFrame([row for plan in plans for row in volume_rows(plan)], columns=VOLUME_COLUMNS))


def volume_rows(plan: FreightPlan) -> list[tuple[Any, ...]]:
    card = plan.problem._card
    return [(*row[:2], card.unit, card.currency, row[3], row[4], row[6], row[8], row[9]) for row in plan._mode_rows()]


VOLUME_COLUMNS = ["mode", "kind", "unit", "currency", "vehicles", "quantity", "billed", "cost", "co2"]


def total_by_mode(rows: pd.DataFrame) -> pd.DataFrame:
    groups = rows.groupby(VOLUME_COLUMNS[:4], dropna=False, sort=False)
    totals = groups.sum()
    totals["co2"] = totals["co2"].where(groups["co2"].count() == groups.size())
    totals["cost_per_unit"] = totals["cost"] / totals["quantity"].where(totals["quantity"] > 0)
    return totals.reset_index()

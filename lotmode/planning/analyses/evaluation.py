"""Prices and checks a plan that was made elsewhere."""

from collections.abc import Mapping
from typing import Any

from lotmode._checks import Checker, choose, is_blank, suggest
from lotmode._text import amount, count
from lotmode.errors import InfeasibleError, InputError
from lotmode.planning.analyses.solving import best_plan
from lotmode.planning.data.inputs import STRATEGIES, HorizonChecker, each
from lotmode.planning.data.offers import Loads
from lotmode.planning.data.problem import Lane, Problem
from lotmode.planning.data.tolerances import is_multiple
from lotmode.planning.plans.audit import Audit
from lotmode.planning.plans.plan import Plan
from lotmode.planning.review import announce
from lotmode.planning.rules import RULES
from lotmode.planning.solvers.options import Options
from lotmode.rates import FTL
from lotmode.rates.card import index_of
from lotmode.rates.offers import vehicles_for
from lotmode.rates.segments import round_down, round_up
from lotmode.results import label
from lotmode.vocabulary.labels import find


def evaluate(problem: Problem, deliveries: Any, strategy: str = "MM") -> Plan:
    """Prices and checks someone else's plan. Its status is "feasible", since nothing is proven about it.

    Args:
        deliveries: One quantity per period, or a dict from period to quantity; each then travels by the cheapest
            loads that `strategy` allows. To fix the loads too, pass a `Plan`, or a table with the columns period,
            mode, quantity and, if you like, vehicles.

    Raises:
        InfeasibleError: The plan breaks a rule. The message says which, and in which periods.
    """
    if not isinstance(problem, Problem):
        raise InputError(f"evaluate takes a Problem with one item, got {type(problem).__name__}")
    strategy = choose("strategy", strategy, STRATEGIES)
    announce(problem)
    deliveries = as_table(deliveries)
    if "mode" in getattr(deliveries, "columns", ()):
        return Plan(problem, strategy, loads_from_table(problem, deliveries), "evaluated")
    return with_cheapest_loads(problem, quantities_of(problem, deliveries), strategy, "evaluated")


def as_table(deliveries: Any) -> Any:
    """A plan as its shipments, and a table with its headings in lower case. Anything else stays as it is."""
    if isinstance(deliveries, Plan):
        return deliveries.shipments
    return (
        deliveries.rename(columns=lambda name: str(name).strip().lower())
        if hasattr(deliveries, "columns")
        else deliveries
    )


def with_cheapest_loads(problem: Problem, quantities: list[float], strategy: str, method: str) -> Plan:
    checked = Audit(problem)
    checked.stock(problem, quantities)
    for period, quantity in enumerate(quantities):
        if problem.step and not is_multiple(quantity, problem.step):
            text = f"a delivery of {amount(quantity)} is not a multiple of the step, {amount(problem.step)}"
            checked.breach(period, "step", text)
    checked.finish()
    return Plan(problem, strategy, cheapest_loads(problem, quantities, strategy), method)


def cheapest_loads(problem: Problem, quantities: list[float], strategy: str) -> Loads:
    """With no room for stock, the only choice left to the solver is the loads."""
    if problem.step:
        quantities = [round(quantity / problem.step) * problem.step for quantity in quantities]
    free = dict.fromkeys(("receipts", "backlog_cost", *(rule.argument for rule in RULES))) | {"storage_capacity": 0}
    freight_only = problem.replace(demand=quantities, opening_stock=0, **free)
    try:
        return best_plan(freight_only, strategy, Options())._loads
    except InfeasibleError as error:
        if error.period is None:
            raise
        period = problem.periods.index(error.period)  # type: ignore[union-attr]
        cause = f"the modes on offer cannot carry {count(quantities[period], problem._card.unit)} under {strategy}"
        message = f"the plan breaks the rules: {problem._period_name(period)}: {cause}"
        raise InfeasibleError(message, error.period, [r for r in error.rules if r != "storage_capacity"]) from None


def _position(lane: Lane, period: Any, check: Checker, row: int) -> int | None:
    positions = lane.__dict__.setdefault("_positions", {})
    if not positions:
        positions.update({label(name): at for at, name in enumerate(lane.periods)})
    text = label(int(period) if isinstance(period, float) and period.is_integer() else period)
    if text not in positions:
        text = find(text, positions) or text
    if text not in positions:
        first, last = label(lane.periods[0]), label(lane.periods[-1])
        check.fault("period", f"{text!r} is not a period of the problem, which runs from {first} to {last}", row)
    return positions.get(text)


def _is_unlabelled(problem: Problem, series: Any) -> bool:
    """Whether the index merely counts from 0, as pandas does by default."""
    return list(series.index) == list(range(len(series))) and 0 not in (problem.periods or ())


def quantities_of(problem: Problem, deliveries: Any, whole: bool = True) -> list[float]:
    """One quantity per period. Unless `whole`, a plain list may stop early."""
    check = HorizonChecker()
    check.labels = tuple(problem.periods or ())
    if hasattr(deliveries, "columns"):
        column = next((name for name in ("delivered", "quantity") if name in deliveries.columns), None)
        if column is None or "period" not in deliveries.columns:
            raise InputError("a table of deliveries needs the columns period and quantity, and may have mode")
        pairs = list(zip(deliveries["period"], deliveries[column], strict=True))
    elif isinstance(deliveries, Mapping) or (hasattr(deliveries, "loc") and not _is_unlabelled(problem, deliveries)):
        pairs = list(deliveries.items())
    else:
        values = list(check.numbers("deliveries", deliveries))
        check.finish()
        if whole:
            values = list(each(check.per_period("deliveries", deliveries), len(values)))
        check.finish()
        return values + [0] * (len(problem.demand) - len(values))
    quantities: list[float] = [0] * len(problem.demand)
    for row, (period, quantity) in enumerate(pairs):
        at, quantity = _position(problem, period, check, row), check.number("quantity", quantity, position=row)
        if at is not None:
            quantities[at] += quantity or 0
    check.finish()
    return quantities


def loads_from_table(problem: Problem, table: Any) -> Loads:
    if not {"period", "quantity"} <= set(table.columns):
        raise InputError("a table of loads needs the columns period, mode and quantity, and may have vehicles")
    check, card, step, loads = Checker(), problem._card, problem.step, []
    for row, entry in enumerate(table.to_dict("records")):
        period = _position(problem, entry["period"], check, row)
        quantity = check.number("quantity", entry["quantity"], position=row)
        vehicles = check.number(
            "vehicles", entry.get("vehicles"), whole=True, positive=True, optional=True, position=row
        )
        if entry["mode"] not in card:
            entry["mode"] = find(entry["mode"], index_of(card).positions) or entry["mode"]
        if quantity and entry["mode"] not in card:
            cause = "is missing" if is_blank(entry["mode"]) else f"there is no mode {entry['mode']!r}"
            check.fault("mode", f"{cause}; {suggest(entry['mode'], index_of(card).positions)}", row)
        elif quantity and period is not None:
            mode = card[entry["mode"]]
            if isinstance(mode, FTL):
                fits = step and round_down((mode.capacity or step) / step)
                needed = (
                    vehicles_for(mode, round_up(quantity / step), step) if step and fits else mode.vehicles(quantity)
                )
                vehicles = vehicles or needed
            elif (vehicles or 1) != 1:
                check.fault("vehicles", "an LTL row is one shipment; give each shipment its own row", row)
            loads.append((period, index_of(card).position(mode.name), quantity, vehicles or 1))
    check.finish()
    return sorted(loads)

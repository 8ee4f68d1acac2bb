"""Says why a problem has no plan: the first period that cannot be met, and the rules that collide."""

from bisect import bisect_left
from typing import Any, NamedTuple

from lotmode._text import amount, count, listing
from lotmode.errors import InfeasibleError
from lotmode.planning.analyses.horizon_limits import explain_horizon
from lotmode.planning.data.inputs import each
from lotmode.planning.data.offers import Booked, net_demand
from lotmode.planning.data.problem import Problem
from lotmode.planning.rules import in_force
from lotmode.planning.solvers.choice import find_plan
from lotmode.planning.solvers.options import Options
from lotmode.rates.segments import round_down, round_up

_FREIGHT_RULES = {
    "vehicle_limit": "the vehicle limits",
    "max_per_period": "the modes' limits per period",
    "lead_time": "the lead times",
    "strategy": "the strategy",
    "booked": "the orders already placed",
}


class _Case(NamedTuple):
    problem: Problem
    strategy: str
    booked: Booked
    time_limit: float | None

    def feasible(self) -> bool:
        any_plan = Options(time_limit=self.time_limit, gap=1e9)
        return find_plan(self.problem, self.strategy, any_plan, self.booked) is not None

    def changed(self, **changes: Any) -> "_Case":
        return self._replace(problem=self.problem.replace(**changes))

    def first(self, periods: int) -> "_Case":
        booked = self.booked._replace(loads=[load for load in self.booked.loads if load[0] < periods])
        return self._replace(problem=self.problem._first(periods), booked=booked)

    def without(self, rule: str) -> "_Case":
        rates = self.problem.rates
        if rule == "strategy":
            return self._replace(strategy="MM")
        if rule == "booked":
            return self._replace(booked=Booked())
        if rule not in ("lead_time", "max_per_period"):
            return self.changed(**{rule: None})
        if rates is None or (rule == "lead_time" and self.booked.periods):
            return self
        unlimited = None if self.problem.step else 50
        modes = [mode.replace(**{rule: 0 if rule == "lead_time" else unlimited}) for mode in rates]
        single_mode = rates.modes[self.problem._single_mode].name
        return self.changed(rates=rates.replace(modes=modes), single_mode=single_mode)


def explain(problem: Problem, strategy: str, options: Options, booked: Booked) -> InfeasibleError:
    case = _Case(problem, strategy, booked, options.time_limit).changed(co2_cap=None, commitments=None)
    if (problem.co2_cap is not None or problem.commitments) and case.feasible():
        return explain_horizon(problem, strategy, options, booked)
    period = _first_failure(case)
    case = case.first(period + 1)
    cause = _overflow(case, period) or _shortage(case, period)
    titles, rules = {rule.argument: rule.title for rule in in_force(problem)} | _FREIGHT_RULES, []
    for rule in titles:
        relaxed = case.without(rule)
        if relaxed == case or not relaxed.feasible():
            case = relaxed
        else:
            rules.append(rule)
    words = [titles[rule] for rule in rules if rule != "strategy"]
    if "strategy" in rules:
        one = f"only {problem._card.modes[problem._single_mode].name}" if strategy == "SM" else "one mode per period"
        words.append(f"the {strategy} strategy ({one})")
    collision = f"This is down to {listing(words)}" if words else "The rate card offers no load that fits"
    message = f"no {strategy} plan exists: {problem._period_name(period)} {cause}. {collision}."
    return InfeasibleError(message, problem.periods[period], rules)  # type: ignore[index]


def _first_failure(case: _Case) -> int:
    periods = len(case.problem.demand)
    if case.problem.backlog_cost is None:
        return bisect_left(range(periods - 1), True, key=lambda period: not case.first(period + 1).feasible())
    # Shortage is allowed until the end, so only stock that arrives unasked can fail sooner.
    return next((period for period in range(periods) if _overflow(case, period)), periods - 1)


def _overflow(case: _Case, period: int) -> str | None:
    problem, periods = case.problem, len(case.problem.demand)
    room, floor = each(problem.storage_capacity, periods)[period], each(problem.safety_stock, periods)[period]
    if room is None:
        return None
    stock = sum(load[2] for load in case.booked.loads if load[0] <= period) - net_demand(problem)[period]
    if max(stock, floor) <= room + 1e-9:
        return None
    held = count(max(stock, floor), problem._card.unit)
    cause = f"closes with {held} even if nothing more is ordered" if stock > floor else f"must close with {held}"
    return f"{cause}, but there is room for only {amount(room)}"


def _shortage(case: _Case, period: int) -> str:
    problem, periods = case.problem, period + 1
    net, step = net_demand(problem)[period], problem.step or 0.001
    need = max(0, net + each(problem.safety_stock, periods)[period])
    needs = f"needs {count(need, problem._card.unit)}{' in all' if period else ''}"
    room = each(problem.storage_capacity, periods)
    roomy = case.changed(storage_capacity=[*room[:-1], None])
    if room[-1] is not None and roomy.feasible():
        between = f"has room for at most {amount(net + room[-1])}, but no allowed deliveries add up to that"
        return f"{needs} and {between}" + (f" in steps of {amount(step)}" if problem.step else "")

    def out_of_reach(steps: int) -> bool:
        receipts = each(problem.receipts, periods)
        return not roomy.changed(receipts=[*receipts[:-1], receipts[-1] + max(0, need - steps * step)]).feasible()

    most = bisect_left(range(1, round_up(need / step)), True, key=out_of_reach)
    arrives = f"at most {amount(min(most, round_down(need / step)) * step)}" if most else "nothing"
    return f"{needs}, but {arrives} can arrive by then"

"""Plans side by side: strategies, baselines, the user's own plan, or named alternatives."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

from lotmode._checks import choose, suggest
from lotmode._text import money
from lotmode.errors import InfeasibleError, InputError
from lotmode.planning.analyses.baselines import BASELINES, baseline
from lotmode.planning.analyses.evaluation import evaluate
from lotmode.planning.analyses.separate import separately
from lotmode.planning.analyses.solving import best_plan
from lotmode.planning.data.inputs import STRATEGIES
from lotmode.planning.data.items import MultiItemProblem
from lotmode.planning.data.problem import Problem
from lotmode.planning.plans.audit import COMPONENTS
from lotmode.planning.plans.item_plan import ALONE
from lotmode.planning.plans.plan import SEARCHES, FreightPlan, Plan, cost_tolerance
from lotmode.planning.review import announce
from lotmode.planning.solvers.options import options_of
from lotmode.results import Chart, Result, Summary

if TYPE_CHECKING:
    import pandas as pd

OWN_PLAN = "own plan"


class _NoPlan(InfeasibleError, KeyError):
    """Also a KeyError, so that `in` and `get` work on a comparison."""

    __str__ = Exception.__str__


class Comparison(Result, Mapping[str, Plan]):
    """A mapping from name to plan.

    Attributes:
        infeasible: From name to reason, for those that have no plan.
        reference: The name against which the headline saving is measured.
    """

    def __init__(self, entries: Mapping[str, Any], reference: str | None = None, notes: Sequence[str] = ()) -> None:
        self._names, self._notes = list(entries), tuple(notes)
        self._plans = {name: plan for name, plan in entries.items() if isinstance(plan, FreightPlan)}
        self._errors = {name: error for name, error in entries.items() if name not in self._plans}
        if not self._plans:
            raise entries["MM" if "MM" in entries else self._names[-1]]
        self.infeasible = {name: str(error) for name, error in self._errors.items()}
        self.reference = reference if reference in self._plans else next(iter(self._plans))

    @property
    def problem(self) -> Any:
        """The problem that all plans solve; None in a comparison of alternatives."""
        first, *others = (plan.problem for plan in self.values())
        return first if all(other is first for other in others) else None

    def __getitem__(self, name: str) -> Any:
        if name in self._errors:
            raise _NoPlan(self.infeasible[name], self._errors[name].period, self._errors[name].rules)
        if name not in self._plans:
            raise KeyError(f"there is no plan {name!r}; {suggest(name, self._names)}")
        return self._plans[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._plans)

    def __len__(self) -> int:
        return len(self._plans)

    @property
    def best(self) -> str:
        """The name of the cheapest plan; on a tie, the first, which is the simpler strategy."""
        # Items planned alone ignore the limits that they share, and then say so in a note.
        usable = {
            name: plan.total_cost for name, plan in self.items() if name != ALONE or not plan._notes or len(self) == 1
        }
        least = min(usable.values())
        return next(name for name, cost in usable.items() if cost <= least + cost_tolerance(least))

    def saving(self, name: str, on: str) -> float:
        """What `name` saves, as a share of the cost of `on`."""
        before, after = self[on].total_cost, self[name].total_cost
        if abs(before - after) <= cost_tolerance(before):
            return 0.0
        return (before - after) / abs(before) if before else math.nan

    @property
    def savings(self) -> pd.DataFrame:
        """Every pairwise saving: what the row saves, as a share of the column's cost."""
        import pandas as pd

        return pd.DataFrame({on: {name: self.saving(name, on) for name in self} for on in self}).rename_axis("plan")

    @property
    def table(self) -> pd.DataFrame:
        """One row per plan: status, costs by component, savings, and each mode's share of the volume."""
        import pandas as pd

        against = dict.fromkeys([self.reference, *(name for name in ("SM", "SSM") if name in self)])
        rows = {}
        for name, plan in self.items():
            rows[name] = {"status": plan.status, "total_cost": plan.total_cost, **plan.costs, "gap": plan.gap}
            rows[name] |= {f"saving_on: {on}": self.saving(name, on) for on in against}
            rows[name] |= {"orders": plan.orders, "combined_share": plan.combined_share}
            rows[name] |= {
                "load_factor": plan.load_factor,
                "co2": math.nan if plan.emissions is None else plan.emissions,
            }
            rows[name] |= {f"share: {row[0]}": row[5] for row in plan._mode_rows()}
        ordered = [rows.get(name, {"status": "infeasible"}) for name in self._names]
        columns = dict.fromkeys(column for row in rows.values() for column in row)
        return pd.DataFrame(ordered, index=pd.Index(self._names, name="plan"), columns=list(columns))

    def _stacked(self, table: str) -> pd.DataFrame:
        import pandas as pd

        frames = [getattr(plan, table).assign(plan=name) for name, plan in self.items()]
        stacked = pd.concat([frame for frame in frames if len(frame)] or frames, ignore_index=True)
        return stacked[["plan", *stacked.columns.drop("plan")]]

    @property
    def modes(self) -> pd.DataFrame:
        """Volume and spend per plan and mode."""
        return self._stacked("modes")

    def to_dict(self) -> dict[str, Any]:
        """Each plan under its name, as `--json` prints it."""
        absent: dict[str, Any] = {"status": "infeasible", "total_cost": None, "periods": [], "shipments": []}
        return {
            name: self[name].to_dict() if name in self else absent | {"reason": self.infeasible[name]}
            for name in self._names
        }

    def _headline(self) -> str:
        best, currency = self.best, self[self.best].problem._card.currency
        proven = all(plan.status == "optimal" for plan in self.values() if plan.method in SEARCHES)
        text = (
            f"{best} is cheapest{'' if proven else ' among the plans found'}, at "
            f"{money(self[best].total_cost, currency)}"
        )
        dearest = max(self, key=lambda name: self[name].total_cost)
        on = self.reference if self.saving(best, self.reference) > 0 else dearest
        if saving := self.saving(best, on):
            return (
                f"{text}: it saves {money(self[on].total_cost - self[best].total_cost, currency)} "
                f"({saving:.1%}) on {on}."
            )
        same = len(self) > 1 and not any(self.saving(best, name) for name in self)
        return f"{text}; the other plans cost the same." if same else f"{text}."

    def _summary(self) -> Summary:
        table, card = self.table.reset_index(), self[self.best].problem._card
        used = [name for name in COMPONENTS if table[name].any()]
        table = table.drop(columns=[name for name in (*COMPONENTS, "gap") if not table[name].any()])
        table.attrs["sideways"] = len(table) <= 5
        tables = {"Comparison": table}
        if len(table) > 5:
            brief = [name for name in table.columns if not name.startswith("share") and name not in COMPONENTS]
            tables = {"Comparison": table[brief], "Costs and mode use": table.drop(columns=brief[1:])}
        savings = self.savings.add_prefix("saving on: ").reset_index()
        tables |= {"Savings": savings, "Modes": self.modes}
        tables |= {"Shipments": self._stacked("shipments"), "Periods": self._stacked("periods")}
        bars = {name: [plan.costs[name] for plan in self.values()] for name in used}
        chart = Chart(
            "Cost by component", list(self), "", f"cost ({card.currency or 'total'})", bars, series=COMPONENTS
        )
        notes = [f"{name}: {reason}" for name, reason in self.infeasible.items()]
        notes += dict.fromkeys(note for plan in self.values() for note in plan.notes)
        charts = [chart, self[self.best]._chart(f"Deliveries under {self.best}")]
        return Summary("Comparison of plans", self._headline(), {}, tables, charts, [*self._notes, *notes])


def outcome(make: Callable[[], Any]) -> Any:
    """A plan, or the reason why there is none."""
    try:
        return make()
    except InfeasibleError as error:
        return error


def names_of(argument: str, names: str | Iterable[str], choices: Sequence[str]) -> list[str]:
    """Those of `choices` that were asked for, in the order of `choices`."""
    asked = {choose(argument, name, choices) for name in ([names] if isinstance(names, str) else names)}
    return [name for name in choices if name in asked]


def compare(
    problem: Problem | MultiItemProblem,
    strategies: Iterable[str] = STRATEGIES,
    *,
    baselines: bool | Iterable[str] = False,
    own_plan: Any = None,
    fixed_quantity: float | None = None,
    **options: Any,
) -> Comparison:
    """The best plan under each strategy. One that has no plan is reported as such and does not hide the others.

    With several items, the comparison also has "each item alone", which shows what sharing saves.

    Args:
        baselines: True for all of the classic lot-sizing rules, or a list of their names; see `baseline`. Their
            loads follow the widest of `strategies`.
        own_plan: Deliveries as `evaluate` takes them. They show as "own plan".
        fixed_quantity: The lot of the baseline "fixed-quantity".
        options: As for `solve`. A time limit holds for each strategy.
    """
    settings, entries, start = options_of(**options), {}, None
    announce(problem)
    for strategy in names_of("strategies", strategies, STRATEGIES):
        entries[strategy] = outcome(partial(best_plan, problem, strategy, settings, start=start))
        start = entries[strategy] if isinstance(entries[strategy], FreightPlan) else start
    if isinstance(problem, MultiItemProblem) and entries:
        entries[ALONE] = outcome(partial(separately, problem, list(entries)[-1], settings))
        if not any(isinstance(entries[name], FreightPlan) for name in entries if name != ALONE):
            del entries[ALONE]
    rules = BASELINES if baselines is True else names_of("baselines", baselines or (), BASELINES)
    widest = next((name for name in reversed(STRATEGIES) if name in entries), "MM")
    for rule in dict.fromkeys([*rules, *["fixed-quantity"] * (fixed_quantity is not None)]):
        quantity = fixed_quantity if rule == "fixed-quantity" else None
        entries[rule] = outcome(partial(baseline, problem, rule, widest, quantity=quantity))  # type: ignore[arg-type]
    if own_plan is not None:
        entries[OWN_PLAN] = outcome(partial(evaluate, problem, own_plan))  # type: ignore[arg-type]
    if not entries:
        raise InputError("there is nothing to compare; name at least one strategy")
    feasible = {name: plan for name, plan in entries.items() if isinstance(plan, FreightPlan)}
    practice = sorted((name for name in feasible if name in BASELINES), key=lambda name: feasible[name].total_cost)
    return Comparison(entries, next((name for name in (OWN_PLAN, ALONE, *practice) if name in feasible), None))


def compare_alternatives(
    problems: Mapping[str, Problem | MultiItemProblem], strategy: str = "MM", **options: Any
) -> Comparison:
    """The best plan for each named problem, such as two carriers' offers. Savings are on the first."""
    if not isinstance(problems, Mapping) or not problems:
        raise InputError('expected a dict of named problems, such as {"carrier A": problem, "carrier B": other}')
    strategy, settings = choose("strategy", strategy, STRATEGIES), options_of(**options)
    currencies = {getattr(getattr(p, "rates", None), "currency", None) for p in problems.values()} - {None}
    if len(currencies) > 1:
        raise InputError(f"the alternatives are priced in {' and '.join(sorted(map(str, currencies)))}; convert to one")
    for problem in problems.values():
        announce(problem)
    entries = {str(name): outcome(partial(best_plan, p, strategy, settings)) for name, p in problems.items()}
    differ = len({getattr(problem, "demand", None) for problem in problems.values()}) > 1
    return Comparison(entries, notes=["The alternatives do not have the same demand."] * differ)

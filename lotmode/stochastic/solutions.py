"""The results of the four stochastic models."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from operator import attrgetter
from typing import TYPE_CHECKING, Any, Generic, TypeVar

import numpy as np

from lotmode._checks import suggest
from lotmode._text import money
from lotmode.results import Chart, Result, Summary, heading, plain, summary_of
from lotmode.stochastic.policies import BasePolicy, Order, Stock, model_of_policy
from lotmode.stochastic.problems import Model, notes_of, warnings_of
from lotmode.stochastic.sampling import Effort, half_width

if TYPE_CHECKING:
    import pandas as pd


ProblemT = TypeVar("ProblemT", bound=Model)
PolicyT = TypeVar("PolicyT", bound=BasePolicy)


def _interval(cost: float, width: float, currency: str | None) -> str:
    text = money(cost)
    if width:
        text += f" ± {width:.2g}" if width < 10 else f" ± {width:,.0f}"
    return f"{text} {currency or ''}".strip()


class Simulation(Result, Generic[ProblemT, PolicyT]):
    """A policy's long-run figures per period, from seeded runs.

    Attributes:
        cost, half_width: The mean cost per period, and the half-width of its 95% confidence interval.
        costs: The cost by component.
        service_level: The share of periods (in `consolidation`, of cycles) that end without shortage.
        fill_rate: The share of demand met from stock at once.
        load_factor: How full the vehicles with a capacity are; NaN if there are none.
        co2: Kilograms per period; NaN unless the modes have factors.
        trucks: Vehicles per period, not counting trains.
        seed, periods, runs: What was simulated.
    """

    def __init__(
        self,
        problem: ProblemT,
        policy: PolicyT,
        effort: Effort,
        costs: Mapping[str, np.ndarray],
        figures: Mapping[str, np.ndarray],
        path: Chart,
        notes: Sequence[str] = (),
    ) -> None:
        self.problem, self.policy, self.notes, self._path = problem, policy, (*notes, *warnings_of(problem)), path
        self.seed, self.periods, self.runs = effort.seed, effort.periods, effort.runs
        by_run = np.sum(list(costs.values()), axis=0)
        self._figures = {"cost": by_run, **{f"cost: {name}": runs for name, runs in costs.items()}, **figures}
        self.cost, self.half_width = float(by_run.mean()), half_width(by_run)
        self.costs = {name: float(runs.mean()) for name, runs in costs.items()}
        self.service_level, self.fill_rate, self.load_factor, self.co2, self.trucks = (
            mean_of(self, name) for name in ("service_level", "fill_rate", "load_factor", "co2", "trucks")
        )

    @property
    def table(self) -> pd.DataFrame:
        """Every figure, with the half-width of its 95% confidence interval."""
        import pandas as pd

        rows = [(name, float(runs.mean()), half_width(runs)) for name, runs in self._figures.items()]
        known = [(name, mean, width) for name, mean, width in rows if not math.isnan(mean)]
        return pd.DataFrame(known, columns=["figure", "mean", "half_width"])

    def to_dict(self) -> dict[str, Any]:
        names = "cost", "half_width", "costs", "service_level", "fill_rate", "load_factor", "co2", "trucks"
        return plain({name: getattr(self, name) for name in (*names, "seed", "periods", "runs", "table", "notes")})

    def _summary(self) -> Summary:
        headline = (
            "In simulation the policy costs "
            f"{_interval(self.cost, self.half_width, self.problem.rates.currency)} per period, "
            f"with a service level of {self.service_level:.1%}."
        )
        table = self.table.assign(figure=lambda table: table["figure"].map(heading))
        notes = [*self.notes, _effort_note(self)]
        return Summary("Simulation", headline, {}, {"Figures per period": table}, [self._path], notes)


figures_of: Callable[[Simulation], Mapping[str, np.ndarray]] = attrgetter("_figures")
"""By name, the value of a figure in each run."""


def mean_of(simulation: Simulation, figure: str) -> float:
    return float(figures_of(simulation)[figure].mean())


def _effort_note(simulation: Simulation) -> str:
    return (
        f"{simulation.periods:,} periods in {simulation.runs} runs with seed {simulation.seed}; intervals are at 95%."
    )


class Solution(Result, Generic[ProblemT, PolicyT]):
    """A policy and its cost per period.

    Attributes:
        cost: Per period, in the long run.
        half_width, seed: Of a simulated cost: its 95% confidence interval, and the seed. An exact cost has 0 and None.
        bound: A lower bound on the cost, whose scope `notes` states; None where there is none.
        details: The model's own figures, by name. Each is also an attribute.
        simulation: The `Simulation` behind a simulated cost.
        notes: What the model simplified, and anything else that the reader should know.
    """

    def __init__(
        self,
        problem: ProblemT,
        policy: PolicyT,
        cost: float | Simulation[ProblemT, PolicyT],
        bound: float | None = None,
        details: Mapping[str, Any] | None = None,
        notes: Sequence[str] = (),
        tables: Mapping[str, pd.DataFrame] | None = None,
        charts: Sequence[Chart] = (),
    ) -> None:
        self.problem, self.policy, self.bound, self.details = problem, policy, bound, dict(details or {})
        self.simulation = cost if isinstance(cost, Simulation) else None
        self.cost = cost.cost if isinstance(cost, Simulation) else float(cost)
        self.half_width = self.simulation.half_width if self.simulation else 0.0
        self.seed: int | None = self.simulation.seed if self.simulation else None
        self.notes = (*notes, *notes_of(problem), *(self.simulation.notes if self.simulation else warnings_of(problem)))
        self._tables, self._charts = dict(tables or {}), charts

    def __getattr__(self, name: str) -> Any:
        if name in self.__dict__.get("details", ()):
            return self.details[name]
        raise AttributeError(f"this Solution has no {name!r}")

    @property
    def gap(self) -> float | None:
        """How far the cost lies above the bound, as a share of the bound."""
        return self.cost / self.bound - 1 if self.bound else None

    def order(self, stock: Stock, **options: object) -> Order:
        """Today's order under this policy. The arguments are those of the policy's `order`."""
        needs_problem = {"problem": self.problem} if model_of_policy(self.policy) == "truckload" else {}
        return self.policy.order(stock, **needs_problem, **options)

    def to_dict(self) -> dict[str, Any]:
        figures = {name: getattr(self, name) for name in ("cost", "half_width", "seed", "bound", "gap", "notes")}
        return plain(figures | self.details) | {"model": model_of_policy(self.policy), "policy": self.policy.to_dict()}

    def _summary(self) -> Summary:
        own = summary_of(self.policy)
        headline = (
            f"{own.headline} This costs "
            f"{_interval(self.cost, self.half_width, self.problem.rates.currency)} per period."
        )
        facts = {"cost per period": self.cost, "lower bound": self.bound, "gap": self.gap}
        facts |= {f"cost: {name}": cost for name, cost in self.details.get("costs", {}).items() if cost}
        facts |= {name: value for name, value in self.details.items() if isinstance(value, int | float)}
        tables, charts, notes = {**own.tables, **self._tables}, list(self._charts or own.charts), list(self.notes)
        if self.simulation:
            simulated = summary_of(self.simulation)
            tables["Simulation"] = simulated.tables["Figures per period"]
            charts, notes = (
                [*charts, *simulated.charts],
                [*notes, f"The cost is simulated: {_effort_note(self.simulation)}"],
            )
        return Summary(own.title, headline, facts, tables, charts, notes, shown=len(own.tables))


_charts_of: Callable[[Solution], Sequence[Chart]] = attrgetter("_charts")


class Comparison(Result, Mapping[str, Solution[ProblemT, PolicyT]]):
    """A mapping from the name of a strategy to its `Solution`. Savings are on the first."""

    def __init__(
        self,
        solutions: Mapping[str, Solution[ProblemT, PolicyT]],
        columns: Sequence[str] = (),
        notes: Sequence[str] = (),
    ) -> None:
        self._solutions, self._columns = dict(solutions), columns
        self.problem = next(iter(solutions.values())).problem
        self.notes = (*notes, *notes_of(self.problem), *warnings_of(self.problem))

    def __getitem__(self, name: str) -> Solution[ProblemT, PolicyT]:
        if name not in self._solutions:
            raise KeyError(f"there is no strategy {name!r}; {suggest(name, self._solutions)}")
        return self._solutions[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._solutions)

    def __len__(self) -> int:
        return len(self._solutions)

    @property
    def best(self) -> str:
        """The name of the cheapest strategy; on a tie, the first."""
        return min(self, key=lambda name: float(f"{self[name].cost:.9g}"))

    def saving(self, name: str, on: str) -> float:
        """What `name` saves, as a share of the cost of `on`."""
        return 1 - self[name].cost / self[on].cost

    @property
    def table(self) -> pd.DataFrame:
        """One row per strategy: cost per period, its half-width if simulated, the saving, and the model's figures."""
        import pandas as pd

        first, rows = next(iter(self)), []
        for name, solution in self.items():
            row = {
                "cost": solution.cost,
                "half_width": solution.half_width or math.nan,
                "saving": self.saving(name, first),
            }
            rows.append(row | {column: solution.details.get(column, math.nan) for column in self._columns})
        return pd.DataFrame(rows, index=pd.Index(list(self), name="strategy"))

    def to_dict(self) -> dict[str, Any]:
        return {name: solution.to_dict() for name, solution in self.items()}

    def _headline(self) -> str:
        """The saving is on the first strategy; or, if that is the best, on the next best."""
        best, currency = self[self.best], self.problem.rates.currency
        on, *others = self
        if on == self.best:
            on = min(others, key=lambda name: self[name].cost)
        return (
            f"{self.best[0].upper()}{self.best[1:]} is cheapest, at "
            f"{_interval(best.cost, best.half_width, currency)} per "
            f"period: it saves {money(self[on].cost - best.cost, currency)} ({self.saving(self.best, on):.1%}) on {on}."
        )

    def _cost_chart(self) -> Chart:
        parts = dict.fromkeys(part for solution in self.values() for part in solution.details.get("costs", ()))
        bars = {part: [solution.details.get("costs", {}).get(part, 0) for solution in self.values()] for part in parts}
        bars = {part: costs for part, costs in bars.items() if any(costs)}
        currency = self.problem.rates.currency
        unit = f"cost per period ({currency})" if currency else "cost per period"
        # The same colours as in a comparison of plans.
        series = list(dict.fromkeys(["ordering", "holding", "freight", *bars]))
        return Chart("Cost by component", list(self), "", unit, bars, series=series)

    def _summary(self) -> Summary:
        best = self[self.best]
        own = summary_of(best.policy)
        notes = [own.headline, *self.notes]
        if simulations := [solution.simulation for solution in self.values() if solution.simulation]:
            notes.append(f"Costs with a half-width are simulated on the same demand: {_effort_note(simulations[0])}")
        tables = {"Comparison": self.table.reset_index(), **own.tables}
        tables["Comparison"].attrs["sideways"] = len(self) <= 5
        charts = [self._cost_chart(), *(_charts_of(best) or own.charts)]
        return Summary("Comparison of strategies", self._headline(), {}, tables, charts, notes)

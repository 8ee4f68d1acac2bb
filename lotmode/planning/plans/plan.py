"""The result of planning."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, Any, Self

from lotmode._text import count, money
from lotmode.errors import InfeasibleError, SolverError
from lotmode.planning.data.offers import Loads
from lotmode.planning.data.problem import Lane, Problem
from lotmode.planning.plans.audit import Audit, audit
from lotmode.planning.review import notes_on
from lotmode.rates import FTL
from lotmode.rates.card import index_of
from lotmode.rates.modes import curve_of
from lotmode.results import Chart, Result, Summary, plain

if TYPE_CHECKING:
    import pandas as pd

SEARCHES = ("dp", "milp", "annealing")
"""The methods that look for the cheapest plan."""
_MOST_BARS = 120
SHIPMENT_COLUMNS = ["period", "order_period", "mode", "vehicles", "quantity", "billed", "cost", "load_factor", "co2"]
_MODE_COLUMNS = ["mode", "kind", "orders", "vehicles", "quantity", "share", "billed", "load_factor", "cost", "co2"]


def cost_tolerance(cost: float) -> float:
    """Costs closer than this count as equal: a solver's rounding, far below a cent on any real contract."""
    return 1e-5 + 1e-9 * abs(cost)


class FreightPlan(Result):
    """What plans for one item and for several have in common.

    Attributes:
        problem: The inputs.
        strategy: "SM", "SSM" or "MM".
        total_cost: Priced from the inputs, never taken from a solver.
        status: "optimal" only when proven, else "feasible".
        bound: No plan costs less than this; None where nothing is proven, as for a plan that was only evaluated.
        emissions: Kilograms of CO2; None unless every mode has a factor.
        method: "dp", "milp", "annealing", "evaluated" or the name of a baseline.
        runtime: Seconds spent solving.
    """

    status = "feasible"
    bound: float | None = None
    runtime = 0.0
    _notes: tuple[str, ...] = ()

    def __init__(self, problem: Any, strategy: str, loads: Loads, method: str, checked: Audit) -> None:
        checked.finish()
        self.problem, self.strategy, self.method = problem, strategy, method
        self._loads, self._charges, self._costs = loads, checked.charges, checked.costs
        self.emissions = checked.emissions
        self.total_cost = math.fsum(checked.costs.values())

    @classmethod
    def _from_solver(cls, problem: Lane, strategy: str, loads: Any, method: str, bound: float | None) -> Self:
        try:
            plan = cls(problem, strategy, loads, method)  # type: ignore[call-arg]
        except InfeasibleError as error:
            raise SolverError(f"the solver's answer failed the independent check, as {error}") from error
        if bound is not None:
            plan._prove(bound)
        return plan

    @classmethod
    def _that_hold(cls, problem: Lane, strategy: str, candidates: Iterable[Any], method: str) -> list[Self]:
        """The plans of those loads that keep every rule."""
        plans = []
        for loads in candidates:
            with suppress(InfeasibleError):
                plans.append(cls(problem, strategy, loads, method))  # type: ignore[call-arg]
        return plans

    def _prove(self, bound: float) -> None:
        """Records a lower bound, and with it the status."""
        tolerance = cost_tolerance(self.total_cost)
        if bound > self.total_cost + 100 * tolerance:
            raise SolverError(
                f"the solver claims that no plan costs less than {money(bound)}, yet one costs {money(self.total_cost)}"
            )
        proven = bound >= self.total_cost - tolerance
        self.status, self.bound = ("optimal", self.total_cost) if proven else ("feasible", bound)

    @property
    def _raw(self) -> Any:
        """The loads as the constructor takes them."""
        return self._loads

    @property
    def notes(self) -> tuple[str, ...]:
        """Anything that the reader of the plan should know: about how it was found, and warnings about its inputs."""
        return (*self._notes, *notes_on(self.problem))

    @notes.setter
    def notes(self, notes: Iterable[str]) -> None:
        self._notes = tuple(note for note in notes if note not in notes_on(self.problem))

    @property
    def costs(self) -> Mapping[str, float]:
        """The total cost by component. A rebate makes "commitments" negative."""
        return dict(self._costs)

    @property
    def gap(self) -> float | None:
        """The most that another plan could save, as a share of the total cost."""
        if self.bound is None:
            return None
        return (self.total_cost - self.bound) / max(abs(self.total_cost), 1e-9)

    @property
    def orders(self) -> int:
        """The number of periods with a delivery."""
        return len({load[0] for load in self._loads})

    @property
    def combined_share(self) -> float:
        """The share of orders that use more than one mode."""
        used: dict[int, set[int]] = {}
        for period, at, *_ in self._loads:
            used.setdefault(period, set()).add(at)
        return sum(len(modes) > 1 for modes in used.values()) / len(used) if used else 0.0

    @property
    def load_factor(self) -> float:
        """How full the FTL containers are, on average; NaN if there are none."""
        modes = self.problem._card.modes
        filled = [(self._fill(k), load[3]) for k, load in enumerate(self._loads) if type(modes[load[1]]) is FTL]
        filled = [(fill, vehicles) for fill, vehicles in filled if fill == fill]
        return sum(fill * n for fill, n in filled) / sum(n for _, n in filled) if filled else math.nan

    def _fill(self, load: int) -> float:
        _, at, quantity, vehicles = self._loads[load]
        return quantity / (vehicles * (self.problem._card.modes[at].capacity or math.nan))

    def _shipment_rows(self) -> list[tuple[Any, ...]]:
        labels, modes, rows = self.problem.periods, self.problem._card.modes, []
        for k, ((period, at, quantity, n), (billed, cost)) in enumerate(zip(self._loads, self._charges, strict=True)):
            mode = modes[at]
            co2 = (
                math.nan
                if mode.co2 is None
                else curve_of(mode).co2_per_load * n + curve_of(mode).co2_per_unit * quantity
            )
            when = labels[period], labels[period - mode.lead_time]
            rows.append((*when, mode.name, n, round(quantity, 9), round(billed, 9), float(cost), self._fill(k), co2))
        return rows

    @property
    def shipments(self) -> pd.DataFrame:
        """One row per LTL shipment, and one per FTL mode and period. `period` is the period of delivery."""
        import pandas as pd

        return pd.DataFrame(self._shipment_rows(), columns=SHIPMENT_COLUMNS)

    def _mode_rows(self) -> list[tuple[Any, ...]]:
        shipments, rows = self._shipment_rows(), []
        total = sum(row[4] for row in shipments)
        for mode in self.problem._card.modes:
            own = [row for row in shipments if row[2] == mode.name]
            vehicles, quantity, billed, cost, co2 = (sum(row[k] for row in own) for k in (3, 4, 5, 6, 8))
            fill = sum(row[7] * row[3] for row in own) / vehicles if own else math.nan
            use = len({row[0] for row in own}), vehicles, quantity, quantity / total if total else 0.0
            co2 = math.nan if mode.co2 is None else co2
            rows.append((mode.name, type(mode).__name__, *use, billed, fill, float(cost), co2))
        return rows

    @property
    def modes(self) -> pd.DataFrame:
        """Volume and spend per mode over the horizon."""
        import pandas as pd

        return pd.DataFrame(self._mode_rows(), columns=_MODE_COLUMNS)

    @property
    def periods(self) -> pd.DataFrame:
        raise NotImplementedError

    def _flows(self) -> dict[str, list[float]]:
        """Demand and closing stock per period, in the rate card's unit."""
        raise NotImplementedError

    def _tables(self) -> dict[str, pd.DataFrame]:
        return {"Shipments": self.shipments, "Modes": self.modes, "Periods": self.periods}

    def to_dict(self) -> dict[str, Any]:
        """The plan in plain types, as `--json` prints it."""
        names = "status", "total_cost", "bound", "gap", "strategy", "method", "costs", "emissions", "notes"
        entries = {name: getattr(self, name) for name in names}
        entries |= {"unit": self.problem._card.unit, "currency": self.problem._card.currency}
        return plain(entries | {name.lower(): table for name, table in self._tables().items()})

    def _chart(self, title: str) -> Chart:
        card, labels = self.problem._card, self.problem.periods
        bars = {card.modes[at].name: [0.0] * len(labels) for at in sorted({load[1] for load in self._loads})}
        for period, at, quantity, _ in self._loads:
            bars[card.modes[at].name][period] += quantity
        lines, unit, axis = self._flows(), f"quantity ({card.unit or 'units'})", "period"
        if len(labels) > _MOST_BARS:
            # Hundreds of bars cannot be read, so daily periods are shown by the week, or by several.
            size = 7 * -(-len(labels) // (7 * _MOST_BARS))
            starts = range(0, len(labels), size)
            bars = {name: [sum(values[k : k + size]) for k in starts] for name, values in bars.items()}
            lines = {
                "demand": [sum(lines["demand"][k : k + size]) for k in starts],
                "closing stock": [lines["closing stock"][k : k + size][-1] for k in starts],
            }
            labels, axis = labels[::size], f"period (each bar adds up {size})"
        return Chart(title, labels, axis, unit, bars, lines, series=list(index_of(card).positions))

    def _summary(self) -> Summary:
        card = self.problem._card
        if self.status == "optimal":
            proof = "proven optimal"
        else:
            proof = (
                "feasible"
                if self.gap is None
                else f"feasible, and within {math.ceil(self.gap * 1e4) / 1e4:.2%} of the best"
            )
        name = self.strategy if self.method in SEARCHES else self.method
        volume = count(sum(load[2] for load in self._loads), card.unit)
        headline = (
            f"The {name} plan delivers {volume} in {count(self.orders, 'order')} "
            f"and costs {money(self.total_cost, card.currency)}: {proof}."
        )
        facts: dict[str, Any] = {name: cost for name, cost in self._costs.items() if cost}
        facts |= {"total cost": self.total_cost, "lower bound": None if self.status == "optimal" else self.bound}
        facts |= {"CO2 (kg)": self.emissions, "FTL load factor": self.load_factor}
        title = f"Order and freight plan{': ' + self.problem.name if self.problem.name else ''}"
        return Summary(title, headline, facts, self._tables(), [self._chart("Deliveries by mode")], self.notes, shown=2)


class Plan(FreightPlan):
    """Deliveries and their loads for one item, priced and checked from the inputs.

    Plans come from `solve`, `evaluate` and the like. They have `problem`, `strategy`, `total_cost`, `costs`,
    `status`, `bound`, `gap` and `emissions`, and the tables `periods`, `shipments` and `modes`.
    """

    problem: Problem

    def __init__(self, problem: Problem, strategy: str, loads: Loads, method: str) -> None:
        checked, self._delivered, self._closing = audit(problem, strategy, loads)
        super().__init__(problem, strategy, loads, method, checked)

    @property
    def periods(self) -> pd.DataFrame:
        """One row per period. `stock` is closing stock; below zero it is a backlog."""
        import pandas as pd

        problem = self.problem
        return pd.DataFrame(
            {
                "period": problem.periods,
                "demand": problem.demand,
                "delivered": [round(quantity, 9) for quantity in self._delivered],
                "stock": [round(level, 9) + 0 for level in self._closing],
                "receipts": problem.receipts,
            }
        )

    def _flows(self) -> dict[str, list[float]]:
        return {"demand": list(self.problem.demand), "closing stock": self._closing}

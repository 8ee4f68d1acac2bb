"""The result of planning, as a user sees it."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from operator import attrgetter
from typing import TYPE_CHECKING, Any

from lotmode._text import count, money
from lotmode.planning.data.items import MultiItemProblem
from lotmode.planning.data.loads import modes_by_period
from lotmode.planning.data.problem import Problem
from lotmode.planning.plans.chart import deliveries_chart
from lotmode.planning.plans.schedule import SEARCHES, Schedule
from lotmode.planning.plans.tables import (
    ContentRow,
    ModeRow,
    ShipmentRow,
    content_rows,
    fill_of,
    mode_rows,
    shipment_rows,
    tidy,
)
from lotmode.planning.review import notes_on
from lotmode.rates import FTL
from lotmode.results import Result, Summary, plain

if TYPE_CHECKING:
    import pandas as pd

ALONE = "each item alone"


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

    def __init__(self, schedule: Schedule) -> None:
        self._schedule, self._notes = schedule, schedule.notes
        self.problem, self.strategy, self.method = schedule.instance.problem, schedule.strategy, schedule.method
        self.total_cost, self.bound, self.emissions = schedule.total_cost, schedule.bound, schedule.ledger.emissions
        self.status, self.runtime = "optimal" if schedule.is_optimal else "feasible", schedule.runtime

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
        return dict(self._schedule.ledger.costs)

    @property
    def gap(self) -> float | None:
        """The most that another plan could save, as a share of the total cost."""
        if self.bound is None:
            return None
        return (self.total_cost - self.bound) / max(abs(self.total_cost), 1e-9)

    @property
    def orders(self) -> int:
        """The number of periods with a delivery."""
        if self.method == ALONE:
            return sum(bool(quantity) for own in self._schedule.ledger.delivered for quantity in own)
        return len({load.period for load in self._schedule.loads})

    @property
    def combined_share(self) -> float:
        """The share of orders that use more than one mode."""
        if self.method == ALONE:
            return math.nan
        used = modes_by_period(self._schedule.loads)
        return sum(len(modes) > 1 for modes in used.values()) / len(used) if used else 0.0

    @property
    def load_factor(self) -> float:
        """How full the FTL containers are, on average; NaN if there are none."""
        instance = self._schedule.instance
        containers = [load for load in self._schedule.loads if isinstance(instance.modes[load.mode], FTL)]
        fills = [(fill, load.vehicles) for load in containers if not math.isnan(fill := fill_of(instance, load))]
        return sum(fill * n for fill, n in fills) / sum(n for _, n in fills) if fills else math.nan

    @property
    def shipments(self) -> pd.DataFrame:
        """One row per LTL shipment, and one per FTL mode and period. `period` is the period of delivery."""
        import pandas as pd

        return pd.DataFrame(shipment_rows(self._schedule), columns=ShipmentRow._fields)

    @property
    def modes(self) -> pd.DataFrame:
        """Volume and spend per mode over the horizon."""
        import pandas as pd

        return pd.DataFrame(mode_rows(self._schedule), columns=ModeRow._fields)

    @property
    def periods(self) -> pd.DataFrame:
        raise NotImplementedError

    def _tables(self) -> dict[str, pd.DataFrame]:
        return {"Shipments": self.shipments, "Modes": self.modes, "Periods": self.periods}

    def to_dict(self) -> dict[str, Any]:
        """The plan in plain types, as `--json` prints it."""
        names = "status", "total_cost", "bound", "gap", "strategy", "method", "costs", "emissions", "notes"
        entries, card = {name: getattr(self, name) for name in names}, self._schedule.instance.card
        entries |= {"unit": card.unit, "currency": card.currency}
        return plain(entries | {name.lower(): table for name, table in self._tables().items()})

    def _proof(self) -> str:
        if self.status == "optimal":
            return "proven optimal"
        if self.gap is None:
            return "feasible"
        return f"feasible, and within {math.ceil(self.gap * 1e4) / 1e4:.2%} of the best"

    def _summary(self) -> Summary:
        card = self._schedule.instance.card
        name = self.strategy if self.method in SEARCHES else self.method
        volume = count(sum(load.quantity for load in self._schedule.loads), card.unit)
        headline = (
            f"The {name} plan delivers {volume} in {count(self.orders, 'order')} "
            f"and costs {money(self.total_cost, card.currency)}: {self._proof()}."
        )
        facts: dict[str, float | None] = {name: cost for name, cost in self.costs.items() if cost}
        facts |= {"total cost": self.total_cost, "lower bound": None if self.status == "optimal" else self.bound}
        facts |= {"CO2 (kg)": self.emissions, "FTL load factor": self.load_factor}
        title = f"Order and freight plan{': ' + self.problem.name if self.problem.name else ''}"
        charts = [deliveries_chart(self._schedule, "Deliveries by mode")]
        return Summary(title, headline, facts, self._tables(), charts, self.notes, shown=2)


class Plan(FreightPlan):
    """Deliveries and their loads for one item, priced and checked from the inputs.

    Plans come from `solve`, `evaluate` and the like. They have `problem`, `strategy`, `total_cost`, `costs`,
    `status`, `bound`, `gap` and `emissions`, and the tables `periods`, `shipments` and `modes`.
    """

    problem: Problem

    @property
    def periods(self) -> pd.DataFrame:
        """One row per period. `stock` is closing stock; below zero it is a backlog."""
        import pandas as pd

        problem, ledger = self.problem, self._schedule.ledger
        return pd.DataFrame(
            {
                "period": problem.periods,
                "demand": problem.demand,
                "delivered": [tidy(quantity) for quantity in ledger.delivered[0]],
                "stock": [_rounded(level) for level in ledger.closing[0]],
                "receipts": problem.receipts,
            }
        )


class MultiItemPlan(FreightPlan):
    """Deliveries and loads for several items, priced and checked from the inputs.

    It has what a `Plan` has. `periods` has a row per period and item, `shipments` counts the rate card's unit, and
    `contents` says what goes in each container.
    """

    problem: MultiItemProblem

    @property
    def periods(self) -> pd.DataFrame:
        """One row per period and item, in the item's own unit."""
        import pandas as pd

        instance, ledger = self._schedule.instance, self._schedule.ledger
        rows = [
            (label, item.name, item.demand[t], tidy(delivered[t]), _rounded(stock[t]))
            for t, label in enumerate(instance.periods)
            for item, delivered, stock in zip(instance.items, ledger.delivered, ledger.closing, strict=True)
        ]
        return pd.DataFrame(rows, columns=["period", "item", "demand", "delivered", "stock"])

    @property
    def contents(self) -> pd.DataFrame:
        """One row per item in each container or LTL shipment. `vehicle` counts within a period and mode."""
        import pandas as pd

        rows = content_rows(self._schedule.instance, self._schedule.loads)
        return pd.DataFrame(rows, columns=ContentRow._fields)

    def _tables(self) -> dict[str, pd.DataFrame]:
        return {"Shipments": self.shipments, "Modes": self.modes, "Contents": self.contents, "Periods": self.periods}


AnyPlan = Plan | MultiItemPlan

schedule_of: Callable[[FreightPlan], Schedule] = attrgetter("_schedule")


def plan_of(schedule: Schedule) -> AnyPlan:
    return MultiItemPlan(schedule) if schedule.instance.is_shared else Plan(schedule)


def _rounded(quantity: float) -> float:
    """Adding 0 turns a negative zero into zero."""
    return round(quantity, 9) + 0

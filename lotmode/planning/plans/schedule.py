"""A plan as solvers and analyses pass it around: loads that have passed the audit, and what is proven about them."""

import math
from collections.abc import Iterable

from lotmode._text import money
from lotmode.errors import InfeasibleError, SolverError
from lotmode.planning.data.instance import Instance
from lotmode.planning.data.loads import Loads
from lotmode.planning.plans.audit import audit
from lotmode.planning.rules.ledger import Ledger

SEARCHES = ("dp", "milp", "annealing")
"""The methods that look for the cheapest plan."""


def cost_tolerance(cost: float) -> float:
    """Costs closer than this count as equal: a solver's rounding, far below a cent on any real contract."""
    return 1e-5 + 1e-9 * abs(cost)


class Schedule:
    """Only a ledger without a breach becomes one.

    Attributes:
        bound: No plan costs less; None where nothing is proven.
        notes: On how it was found.
        now: The first period whose orders have not been placed yet.
    """

    bound: float | None = None
    is_optimal = False
    notes: tuple[str, ...] = ()
    runtime = 0.0
    now = 0

    def __init__(self, ledger: Ledger, method: str) -> None:
        ledger.finish()
        self.ledger, self.method = ledger, method
        self.instance, self.strategy, self.loads = ledger.instance, ledger.strategy, ledger.loads
        self.total_cost = math.fsum(ledger.costs.values())

    def prove(self, bound: float | None) -> None:
        """Records a lower bound, and with it the status."""
        if bound is None:
            return
        tolerance = cost_tolerance(self.total_cost)
        if bound > self.total_cost + 100 * tolerance:
            raise SolverError(
                f"the solver claims that no plan costs less than {money(bound)}, yet one costs {money(self.total_cost)}"
            )
        self.is_optimal = bound >= self.total_cost - tolerance
        self.bound = self.total_cost if self.is_optimal else bound


def audited(instance: Instance, strategy: str, loads: Loads, method: str) -> Schedule:
    """Raises `InfeasibleError` if the loads break a rule."""
    return Schedule(audit(instance, strategy, loads), method)


def from_solver(instance: Instance, strategy: str, loads: Loads, method: str, bound: float | None = None) -> Schedule:
    """A breach here is a fault of the solver's."""
    try:
        schedule = audited(instance, strategy, loads, method)
    except InfeasibleError as error:
        raise SolverError(f"the solver's answer failed the independent check, as {error}") from error
    schedule.prove(bound)
    return schedule


def that_hold(instance: Instance, strategy: str, candidates: Iterable[Loads], method: str) -> list[Schedule]:
    """The schedules of those loads that keep every rule."""
    ledgers = (audit(instance, strategy, loads) for loads in candidates)
    return [Schedule(ledger, method) for ledger in ledgers if not ledger.breaches]

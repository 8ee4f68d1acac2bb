"""The cheapest loads for deliveries that are already decided."""

import time
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from lotmode.errors import SolverError
from lotmode.planning.data.instance import Instance
from lotmode.planning.data.loads import Loads, PlannedLoad, shared_load
from lotmode.planning.data.views import MEASURES, window
from lotmode.planning.plans.schedule import Schedule, from_solver
from lotmode.planning.rules import RULES, tying_periods
from lotmode.planning.solvers.options import DEFAULT_TIME_LIMIT, Options, Task
from lotmode.planning.solvers.standing import Standing
from lotmode.rates.modes import lead_of

_NO_STOCK = {"opening_stock": 0, "receipts": 0, "backlog_cost": None, "order_cost": 0, "unit_cost": 0}
_NO_SHORTAGE = {"safety_cost": None, "lost_sale_cost": None}
_SECONDS_IN_ALL, _LEAST_SECONDS = 20, 0.2
"""For the periods of a plan with several items together, and for each of them."""


def freight_only(instance: Instance, delivered: Sequence[Sequence[float]]) -> Instance:
    """With no room for stock, the only choice left to a solver is the loads."""
    free = _NO_STOCK | _NO_SHORTAGE | dict.fromkeys(rule.argument for rule in RULES) | {"storage_capacity": 0}
    changes = []
    for item, quantities in zip(instance.items, delivered, strict=True):
        demand = [round(quantity / item.step) * item.step for quantity in quantities] if item.step else quantities
        # The limit is implied, but tells the model for several items how few vehicles it needs.
        changes.append(free | {"demand": demand, "max_order": demand if instance.has_cargo else None})
    context = instance.context and instance.context._replace(grace={})
    instance = Instance(instance.replace_items(changes).problem, context)
    return instance.replace(order_cost=0, storage_capacity=None) if instance.is_shared else instance


class Loading(NamedTuple):
    """`failed` is the first period whose deliveries the modes cannot carry. The loads then stop short of it."""

    loads: Loads
    is_cheapest: bool
    failed: int | None = None


def period_by_period(instance: Instance, strategy: str) -> Loading:
    """Loads the demand of a `freight_only` instance with several items. It ignores what ties the periods together."""
    for rule in tying_periods(instance, strategy):
        instance = rule.dropped(instance)
    busy = [period for period in range(instance.horizon) if any(item.demand[period] for item in instance.items)]
    options = Options(time_limit=max(_SECONDS_IN_ALL / max(len(busy), 1), _LEAST_SECONDS))
    loads: list[PlannedLoad] = []
    is_cheapest = True
    for period in busy:
        positions = [at for at, item in enumerate(instance.items) if item.demand[period]]
        found = _load(Task(_one_delivery(instance, period, positions), strategy, options))
        if found is None:
            return Loading(loads, False, period)
        is_cheapest &= found.is_optimal
        for load in found.loads:
            cargo = [{positions[at]: quantity for at, quantity in held.items()} for held in load.cargo]
            loads.append(shared_load(instance, period, load.mode, cargo))
    return Loading(loads, is_cheapest)


def _one_delivery(instance: Instance, period: int, positions: Sequence[int]) -> Instance:
    """The items that arrive in `period`. Earlier periods stay only as far as holding them on the way costs money."""
    items = [instance.items[at] for at in positions]
    lead = min(instance.index.longest_lead_time, period) if any(item.transit_holding_cost for item in items) else 0
    limits = {mode.name: [*[0] * lead, instance.load_limit(mode, period)] for mode in instance.modes}
    own = window(instance.replace(items=items), period - lead, period + 1)
    demands = [[0] * lead + [item.demand[period]] for item in items]
    own = own.replace_items([{"demand": demand, "max_order": demand} for demand in demands])
    modes = [mode.replace(lead_time=min(lead_of(mode), lead)) for mode in instance.modes]
    return own.replace_modes(modes, vehicle_limit=limits)


def _load(task: Task) -> Schedule | None:
    """A load within a solver's tolerance of a limit may be neither taken nor refused, and is then nudged."""
    for nudge in (1, 1 - 4e-11, 1 + 1e-6):
        nudged = task if nudge == 1 else task.on(_scaled(task.instance, nudge))
        with suppress(SolverError):
            found = _by_milp(nudged)
            if found is None or nudge == 1:
                return found
            loads = [shared_load(task.instance, load.period, load.mode, load.cargo) for load in found.loads]
            return from_solver(task.instance, task.strategy, loads, "milp")
    raise SolverError("the solver found no loads for a delivery, nor proved that there are none; give the loads too")


def _scaled(instance: Instance, factor: float) -> Instance:
    measures = ({name: getattr(item, name) for name in MEASURES} for item in instance.items)
    return instance.replace_items([{name: value and value * factor for name, value in own.items()} for own in measures])


def _by_milp(task: Task) -> Schedule | None:
    """HiGHS gets ever more time until it has loads, or has shown that there are none."""
    from lotmode.planning.solvers.milp.item_solver import solve_items
    from lotmode.planning.solvers.milp.search import Request

    seconds = task.options.time_limit or _LEAST_SECONDS
    while True:
        standing = Standing(task, time.perf_counter())
        outcome, plans = solve_items(task, None, Request(standing.started + seconds))
        standing.offer(plans, outcome.bound)
        if outcome.infeasible and standing.plan is None:
            return None
        if standing.plan is not None or seconds > DEFAULT_TIME_LIMIT:
            return standing.result()
        seconds *= 5

"""A lower bound from HiGHS, where no plan is wanted."""

import math
import time
from dataclasses import replace

import numpy as np
import pyomo.environ as pyo
from pyomo.common.errors import InfeasibleConstraintException

from lotmode.planning.solvers.milp import highs, items, single
from lotmode.planning.solvers.milp.highs import PROOF_FIRST, Setting
from lotmode.planning.solvers.milp.program import compiled
from lotmode.planning.solvers.milp.search import Rounder
from lotmode.planning.solvers.milp.timing import OutOfTime
from lotmode.planning.solvers.options import Task

_CHOICES = ("order", "line", "band", "free_delivery", "runs_out", "multiples_in_all")
"""Only these stay whole. The others matter little to a bound, and would take most of the time."""


def least_cost(task: Task, unavoidable: float, gap: float, nodes: int, deadline: float) -> float | None:
    """It stops within `gap` of the cost above `unavoidable`, or after so many nodes. Infinite if there is no plan."""
    builder = items if task.instance.has_cargo else single
    try:
        model = builder.build(task.instance, task.strategy, "strong", task.booked, deadline=deadline)
        form = compiled(model)
    except OutOfTime:
        return None
    except InfeasibleConstraintException:
        return math.inf
    rounder = Rounder(model, form)
    kept = {id(own) for own in model.component_data_objects(pyo.Var) if own.parent_component().local_name in _CHOICES}
    is_choice = rounder.choices & np.array([id(variable) in kept for variable in form.variables])
    program = replace(form.program, integer=is_choice, offset=form.program.offset - unavoidable)
    seconds = max(deadline - time.perf_counter(), 0.05)
    options: dict[str, Setting] = {
        **PROOF_FIRST,
        "presolve": "off",
        "mip_rel_gap": gap,
        "mip_max_nodes": nodes,
        "time_limit": seconds,
    }
    bound = highs.run(program, rounder.units, options).bound
    return None if bound == -math.inf else bound + unavoidable

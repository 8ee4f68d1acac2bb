"""Where the variables that describe one item's plan are, among the columns of a compiled model."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from lotmode.planning.rules.pyomo_types import ConcreteModel, Var
from lotmode.planning.solvers.milp.program import Compiled

ABSENT = -1
_BY_PERIOD = ("order", "delivered", "multiples", "stock", "backlog")
_BY_MODE = ("carried", "load_steps", "vehicles", "uses")
_OTHERS = ("segment", "segment_fill", "so_far")
_KEPT_BY_PATHS = {
    *("stock_balance", "delivery", "order_link", "order_multiple", "container_capacity", "whole_steps"),
    *("segment_start", "segment_end", "one_segment", "ltl_load", "one_mode", "running_count"),
    *("vehicles_need_order", "order_needs_vehicle", "mode_needs_vehicle"),
    *("whole_need", "stock_until_order", "stock_or_shortage", "container_rounding"),
}


class PlanColumns(NamedTuple):
    """Arrays by period, or by mode and period. The column of a variable that the model lacks is `ABSENT`.

    Attributes:
        segment, segment_fill: By mode's name, segment and period, as in the model.
        counts: The running counts, which follow from the rest.
        is_kept: By row, whether it is a built constraint that every path keeps.
    """

    order: np.ndarray
    delivered: np.ndarray
    multiples: np.ndarray
    stock: np.ndarray
    backlog: np.ndarray
    carried: np.ndarray
    load_steps: np.ndarray
    vehicles: np.ndarray
    uses: np.ndarray
    segment: dict[tuple[str, int, int], int]
    segment_fill: dict[tuple[str, int, int], int]
    counts: np.ndarray
    is_kept: np.ndarray


def _entries(model: ConcreteModel, name: str, built: set[int] | None) -> Iterator[tuple[Any, Var]]:
    """A user may have taken a name that this model does not use."""
    component = model.component(name)
    entries = () if component is None or component.ctype is not Var else component.items()
    return ((index, own) for index, own in entries if built is None or id(own) in built)


def plan_columns(model: ConcreteModel, form: Compiled, strategy: str, built: set[int] | None) -> PlanColumns:
    """`built` has the ids of the variables and constraints that are the builder's; None if all are."""
    position = {id(variable): at for at, variable in enumerate(form.variables)}
    found = {
        name: {index: position[id(own)] for index, own in _entries(model, name, built)}
        for name in (*_BY_PERIOD, *_BY_MODE, *_OTHERS)
    }
    kept = _KEPT_BY_PATHS | {"mode_in_use"}
    if strategy != "SSM":
        # Several modes may be in use then, which a path does not count.
        found["uses"], kept = {}, _KEPT_BY_PATHS
    arrays = {name: np.array([found[name].get(t, ABSENT) for t in model.periods]) for name in _BY_PERIOD}
    for name in _BY_MODE:
        arrays[name] = np.array([[found[name].get((m, t), ABSENT) for t in model.periods] for m in model.modes])
    is_kept = [
        row.parent_component().local_name in kept and (built is None or id(row) in built) for row in form.constraints
    ]
    counts = np.array(list(found["so_far"].values()), int)
    return PlanColumns(
        **arrays,
        segment=found["segment"],
        segment_fill=found["segment_fill"],
        counts=counts,
        is_kept=np.array(is_kept, bool),
    )

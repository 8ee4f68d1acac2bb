"""Keeps the building of a model within the time limit."""

import math
import time

import pyomo.environ as pyo

from lotmode.planning.rules.pyomo_types import ConcreteModel

_SECONDS_PER_CELL = 2e-4
"""To build one price segment or one item's share of a load, for one period, and hand it to HiGHS."""


class OutOfTime(Exception):
    """The model cannot be built by the deadline."""


def check_size(cells: float, deadline: float) -> None:
    """Refuses at once what there is no hope of building."""
    if deadline < math.inf and time.perf_counter() + cells * _SECONDS_PER_CELL > max(deadline, time.perf_counter() + 1):
        raise OutOfTime


class _TimedModel(pyo.ConcreteModel):
    deadline = math.inf

    def add_component(self, name: str, val: object) -> None:
        if time.perf_counter() > self.deadline:
            raise OutOfTime
        super().add_component(name, val)


def new_model(strategy: str, deadline: float) -> ConcreteModel:
    """With a deadline, the model looks at the clock before it takes each component. A small one is always built."""
    if deadline == math.inf:
        return pyo.ConcreteModel(name=f"lotmode_{strategy}")
    model = _TimedModel(name=f"lotmode_{strategy}")
    model.deadline = max(deadline, time.perf_counter() + 1)
    return model


def stop_clock(model: ConcreteModel) -> None:
    """Later components, such as those that pack containers, are small."""
    if isinstance(model, _TimedModel):
        model.deadline = math.inf

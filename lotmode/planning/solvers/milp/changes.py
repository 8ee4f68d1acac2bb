"""What a user has changed in a model since `build_model` made it."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import pyomo.environ as pyo
from pyomo.core.expr.numeric_expr import SumExpression

from lotmode.errors import InputError
from lotmode.planning.rules.pyomo_types import ConcreteModel, Constraint, Linear, Relation, Var
from lotmode.planning.solvers.milp.assembly import build_of


class Range(NamedTuple):
    low: float
    high: float


class _AsBuilt(NamedTuple):
    constraints: list[tuple[Constraint, Relation]]
    variables: list[tuple[Var, Range, bool]]


def declared_range(variable: Var) -> Range:
    low, high = variable.bounds
    return Range(-math.inf if low is None else low, math.inf if high is None else high)


def _range(variable: Var) -> Range:
    return Range(variable.value, variable.value) if variable.fixed else declared_range(variable)


def remember(model: ConcreteModel) -> ConcreteModel:
    constraints = [(own, own.expr) for own in model.component_data_objects(pyo.Constraint)]
    variables = [(own, _range(own), own.is_integer()) for own in model.component_data_objects(pyo.Var)]
    vars(model)["_as_built"] = _AsBuilt(constraints, variables)
    return model


def _adds_to(cost: Linear, expression: Linear) -> bool:
    if expression is cost:
        return True
    is_named = getattr(expression, "is_named_expression_type", bool)()
    return (is_named or isinstance(expression, SumExpression)) and any(_adds_to(cost, own) for own in expression.args)


class Changes:
    """The model as it is now, beside what was built.

    Attributes:
        built: The ids of the built variables, and of the constraints that are still as they were built.
        constraints: The active ones that are not.
    """

    def __init__(self, model: ConcreteModel) -> None:
        self.model, self.build = model, build_of(model)
        self.as_built: _AsBuilt = vars(model)["_as_built"]
        active = {id(own): own for own in model.component_data_objects(pyo.Constraint, active=True)}
        intact = {id(own) for own, relation in self.as_built.constraints if id(own) in active and own.expr is relation}
        self.built = intact | {id(variable) for variable, _, _ in self.as_built.variables}
        packing = [block for block, _ in self.build.contents.packed.values()] if self.build.contents else []
        ours = intact | {id(own) for block in packing for own in block.component_data_objects(pyo.Constraint)}
        self.constraints = [own for key, own in active.items() if key not in ours]
        variables = list(model.component_data_objects(pyo.Var))
        self._present = set(map(id, variables))
        if (unset := next((own for own in variables if own.fixed and own.value is None), None)) is not None:
            raise InputError(f"{unset.name} is fixed, but has no value; give it one, as in fix(0)")

    @property
    def has_its_variables(self) -> bool:
        return all(id(variable) in self._present for variable, _, _ in self.as_built.variables)

    def loosening(self) -> str | None:
        """How the model may now allow more than it did, if it may."""
        if not self.has_its_variables:
            return "one of its variables was removed"
        for constraint, _ in self.as_built.constraints:
            if id(constraint) not in self.built:
                is_named = constraint.parent_component() is not None
                return f"{constraint.name if is_named else 'one of its constraints'} was removed or changed"
        for variable, built, is_integer in self.as_built.variables:
            now = _range(variable)
            if now.low < built.low or now.high > built.high or (is_integer and not _is_whole(variable)):
                return f"its variable {variable.name} was loosened"
        for named, expression in self.build.expressions:
            if named.expr is not expression and named.parent_component().local_name == "segment_load":
                return f"its expression {named.name} was changed"
        return None

    def hindrance(self) -> str | None:
        """Why paths can prove nothing about the model as it is now, if they cannot."""
        made_whole = (own for own, _, was_integer in self.as_built.variables if own.is_integer() and not was_integer)
        if loosening := self.loosening():
            return loosening
        # Several choices may add up to a whole number that none of them has.
        if (variable := next(made_whole, None)) is not None:
            return f"its variable {variable.name} was made an integer"
        return None if self._minimises_a_cost() else "it has another objective"

    def narrowed(self) -> Iterator[tuple[Var, Range]]:
        """The variables that were fixed or given tighter bounds, each with the range that it had before."""
        built = {id(variable): own for variable, own, _ in self.as_built.variables}
        for variable in self.model.component_data_objects(pyo.Var):
            before, now = built.get(id(variable), declared_range(variable)), _range(variable)
            if now.low > before.low or now.high < before.high:
                yield variable, Range(min(before.low, now.low), max(before.high, now.high))

    def _objective(self) -> pyo.Objective | None:
        """The one objective, if it is to be minimised."""
        active = list(self.model.component_data_objects(pyo.Objective, active=True))
        return active[0] if len(active) == 1 and active[0].is_minimizing() else None

    def _minimises_a_cost(self) -> bool:
        """Whether the objective is the total cost, with any terms added."""
        if (objective := self._objective()) is None:
            return False
        # After +=, Pyomo has put the parts of the total cost in its place.
        return all(_adds_to(self.model.component(f"{part}_cost"), objective.expr) for part in ("freight", "ordering"))

    @property
    def minimises_the_total_cost(self) -> bool:
        objective = self._objective()
        is_own = objective is not None and objective.expr is self.model.component("total_cost")
        return is_own and all(named.expr is expression for named, expression in self.build.expressions)


def _is_whole(variable: Var) -> bool:
    return not variable.value % 1 if variable.fixed else bool(variable.is_integer())

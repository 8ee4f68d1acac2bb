"""Short names for Pyomo's types. Rules import them for type checking only, since Pyomo is slow to load."""

from pyomo.common.errors import InfeasibleConstraintException
from pyomo.core import Block, ConcreteModel, Constraint, Var
from pyomo.core.expr.numvalue import NumericValue as Linear
from pyomo.core.expr.relational_expr import RelationalExpression as Relation

__all__ = ["Block", "ConcreteModel", "Constraint", "InfeasibleConstraintException", "Linear", "Relation", "Var"]

"""Consolidation: which items travel together, how often, to which levels, and on which mix of truck types."""

from lotmode.stochastic.consolidation.model import Group, Policy, Problem
from lotmode.stochastic.consolidation.simulation import simulate
from lotmode.stochastic.consolidation.solving import compare, evaluate, solve

__all__ = ["Group", "Policy", "Problem", "compare", "evaluate", "simulate", "solve"]

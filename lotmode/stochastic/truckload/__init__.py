"""Full truckloads: many items, ordered up to levels that move so that whole trucks are filled."""

from lotmode.stochastic.truckload.decisions import allocate
from lotmode.stochastic.truckload.model import Problem
from lotmode.stochastic.truckload.policy import Policy
from lotmode.stochastic.truckload.simulation import simulate
from lotmode.stochastic.truckload.solving import compare, solve

__all__ = ["Policy", "Problem", "allocate", "compare", "simulate", "solve"]

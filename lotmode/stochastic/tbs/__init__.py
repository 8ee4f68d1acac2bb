"""Tailored base-surge for one shipper: a train with a fixed quantity every few periods, topped up by road."""

from lotmode.stochastic.tbs.analyses import compare, level_sensitivity, regret, sweep
from lotmode.stochastic.tbs.model import Policy, Problem
from lotmode.stochastic.tbs.pricing import evaluate
from lotmode.stochastic.tbs.simulation import simulate
from lotmode.stochastic.tbs.solving import solve

__all__ = ["Policy", "Problem", "compare", "evaluate", "level_sensitivity", "regret", "simulate", "solve", "sweep"]

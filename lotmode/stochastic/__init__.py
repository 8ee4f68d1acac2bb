"""Four models for uncertain demand, on the same rate card: `tbs`, `joint_tbs`, `consolidation` and `truckload`."""

from lotmode.stochastic import consolidation, joint_tbs, tbs, truckload
from lotmode.stochastic.distributions import Empirical, Gamma, MixedErlang, Normal, Poisson, Uniform
from lotmode.stochastic.items import Item
from lotmode.stochastic.policies import Order, load_policy
from lotmode.stochastic.reorder_point import ReorderPolicy, best_reorder_policy
from lotmode.stochastic.solutions import Comparison, Simulation, Solution

__all__ = [
    "Comparison",
    "Empirical",
    "Gamma",
    "Item",
    "MixedErlang",
    "Normal",
    "Order",
    "Poisson",
    "ReorderPolicy",
    "Simulation",
    "Solution",
    "Uniform",
    "best_reorder_policy",
    "consolidation",
    "joint_tbs",
    "load_policy",
    "tbs",
    "truckload",
]

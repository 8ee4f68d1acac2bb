"""Joint tailored base-surge: several companies share trucks and a train."""

from lotmode.stochastic.joint_tbs.model import Policy, Problem
from lotmode.stochastic.joint_tbs.shares import shapley
from lotmode.stochastic.joint_tbs.solving import compare, decompose, lower_bound, simulate, solve
from lotmode.stochastic.reorder_point import best_reorder_policy

__all__ = [
    "Policy",
    "Problem",
    "best_reorder_policy",
    "compare",
    "decompose",
    "lower_bound",
    "shapley",
    "simulate",
    "solve",
]

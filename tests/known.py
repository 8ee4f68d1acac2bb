"""Instances with known answers."""

import json
from pathlib import Path

import pytest

import lotmode as lm

CASES = Path(__file__).parent / "cases"


def cases(name):
    return json.loads((CASES / f"{name}.json").read_text())


def as_params(entries, quick=None):
    """Cases whose id is not in `quick` are marked slow."""
    return [
        pytest.param(c, id=c["id"], marks=[] if quick is None or c["id"] in quick else pytest.mark.slow)
        for c in entries
    ]


def problem_of(case):
    arguments = dict(case["problem"])
    modes = [getattr(lm, m["kind"])(**{k: v for k, v in m.items() if k != "kind"}) for m in arguments.pop("modes")]
    return lm.Problem(rates=lm.RateCard(modes), **arguments)


def optimum(problem, strategy, **options):
    """The proven least cost, or None if there is no plan."""
    try:
        plan = lm.solve(problem, strategy, **options)
    except lm.InfeasibleError:
        return None
    assert plan.status == "optimal"
    return plan.total_cost


def same(cost):
    return None if cost is None else pytest.approx(cost, abs=1e-4)


def cost_or_none(analysis, *arguments, **options):
    try:
        return analysis(*arguments, **options).total_cost
    except lm.InfeasibleError:
        return None

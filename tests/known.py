"""Instances with known answers."""

import json
from dataclasses import fields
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


def mode_of(entry):
    return getattr(lm, entry["kind"])(**{name: value for name, value in entry.items() if name != "kind"})


def problem_of(case):
    arguments = dict(case["problem"])
    modes = [mode_of(mode) for mode in arguments.pop("modes")]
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


def supplier_of(entry):
    def terms(own):
        price = own.get("price", 0)
        return lm.Terms(**own | {"price": lm.PriceBreaks(**price) if isinstance(price, dict) else price})

    arguments = dict(entry)
    modes = arguments.pop("modes")
    arguments["terms"] = {item: terms(own) for item, own in entry["terms"].items()}
    return lm.Supplier(**arguments, rates=modes and lm.RateCard([mode_of(mode) for mode in modes]))


def buying_problem(case):
    given = case["problem"]
    items, suppliers = [lm.Item(**item) for item in given["items"]], list(map(supplier_of, given["suppliers"]))
    return lm.MultiItemProblem(items, suppliers=suppliers, best_effort=given.get("best_effort", False))


def as_one_item(problem):
    """A `MultiItemProblem` with one item and suppliers, as a `Problem`."""
    (item,) = problem.items
    names = [field.name for field in fields(item) if field.name not in ("size", "volume", "extra", "periods")]
    arguments = {name: getattr(item, name) for name in names}
    return lm.Problem(**arguments, suppliers=problem.suppliers, best_effort=problem.best_effort)

"""Suppliers and purchase orders."""

import json
from functools import partial

import numpy as np

import lotmode as lm
from benchmarks.measure import duration, in_own_process, median, once, peak_megabytes, show
from tests.known import CASES, buying_problem


def three_suppliers(weekly, seed=0):
    """One item over 52 weeks. Two suppliers have containers and part loads, one delivers, and all have price breaks."""
    rng = np.random.default_rng(seed)

    def lane(name, lead_time, capacity, price):
        rate = price / capacity
        part = lm.LTL(
            f"{name} part", [0, capacity / 5], [2.2 * rate, 1.7 * rate], capacity=capacity / 2, min_charge=price / 10
        )
        modes = [lm.FTL(f"{name} box", capacity, price), part]
        return lm.RateCard([mode.replace(lead_time=lead_time) for mode in modes])

    def terms(prices, **rules):
        return lm.Terms(lm.PriceBreaks([0, 3 * weekly, 8 * weekly], prices), **rules)

    suppliers = [
        lm.Supplier(
            "far", terms([10, 9.5, 9], min_order=2 * weekly), lane("far", 6, 6 * weekly, 9 * weekly), order_cost=150
        ),
        lm.Supplier("near", terms([11, 10.6, 10.2]), lane("near", 2, 4 * weekly, 3 * weekly), order_cost=80),
        lm.Supplier("local", terms([13, 12.5, 12]), delivery_fee=45, free_delivery_from=20 * weekly),
    ]
    return lm.Problem(rng.poisson(weekly, 52), holding_cost=0.06, suppliers=suppliers, opening_stock=2 * weekly)


def importer(copies):
    """The importer's case. Further copies of its items have their demand shifted in time and scaled."""
    case = json.loads((CASES / "importer.json").read_text())
    problem, rng = buying_problem(case), np.random.default_rng(0)
    (factory,), items = problem.suppliers, list(problem.items)
    terms = dict(factory.terms)
    for copy in range(1, copies):
        for item in problem.items:
            demand = (np.roll(item.demand, copy) * rng.uniform(0.6, 1.4)).round()
            items.append(item.replace(name=f"{item.name}-{copy}", demand=demand))
            terms[items[-1].name] = factory.terms[item.name]
    return case, problem.replace(items=items, suppliers=[factory.replace(terms=terms)])


def solved(copies, time_limit):
    case, problem = importer(copies)
    lm.solve(importer(1)[1], gap=2)
    seconds, plan = once(partial(lm.solve, problem, time_limit=time_limit))
    against = (plan.total_cost - plan.unavoidable_cost) / (case["best_known"] - case["unavoidable_cost"]) - 1
    return seconds, against, plan.avoidable_gap, peak_megabytes()


def buying(quick):
    """One item with three suppliers, and an importer's 30 and 300 items. Gaps are on the avoidable cost."""
    for weekly in (20, 100, 300):
        seconds, plan = median(lambda weekly=weekly: lm.solve(three_suppliers(weekly)))
        show(f"three suppliers, 52 weeks of about {weekly} units", f"{plan.status} in {duration(seconds)}")
    seconds, against, gap, _ = in_own_process(solved, 1, 30)
    show("importer, 30 items", f"{against:+.2%} on the best known, proven within {gap:.2%}, in {duration(seconds)}")
    if not quick:
        seconds, _, gap, peak = in_own_process(solved, 10, 110)
        show("importer, 300 items", f"proven within {gap:.2%}, in {duration(seconds)} and {peak:.0f} MB")

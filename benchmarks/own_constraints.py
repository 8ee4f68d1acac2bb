"""A user's own constraints on a year's plan."""

from functools import partial

import numpy as np
import pyomo.environ as pyo

import lotmode as lm
from benchmarks.measure import duration, once, show
from lotmode.studies.published.lot_sizing import card_of


def year():
    """About 32 pallets a week, by two containers and two groupage tariffs of the published study."""
    return lm.Problem(np.random.default_rng(0).poisson(32, 52), card_of(3), order_cost=750, holding_cost=60)


def containers(model):
    """The smaller and the larger."""
    return list(model.ftl_modes)


def few_shipments(model):
    yield sum(model.vehicles[mode, t] for mode in model.ltl_modes for t in model.periods) <= 8


def little_stock(model, most=80):
    yield sum(model.stock.values()) <= most


def no_two_running(model):
    return (model.order[t] + model.order[t + 1] <= 1 for t in list(model.periods)[:-1])


def three_in_four_weeks(model):
    large = containers(model)[1]
    return (sum(model.vehicles[large, t + week] for week in range(4)) <= 3 for t in list(model.periods)[:-3])


def two_a_week(model):
    return (sum(model.vehicles[mode, t] for mode in model.modes) <= 2 for t in model.periods)


def a_fifth_by_small(model):
    yield sum(model.carried[containers(model)[0], t] for t in model.periods) >= 0.2 * sum(model.delivered.values())


VARIANTS = {
    "nothing added": [],
    "at most 8 groupage shipments": [few_shipments],
    "closing stocks add up to at most 80": [little_stock],
    "no deliveries in two weeks running": [no_two_running],
    "at most three large containers in any four weeks": [three_in_four_weeks],
    "at most two vehicles or shipments a week": [two_a_week],
    "a fifth of the volume in small containers": [a_fifth_by_small],
    "the 8 shipments, the fifth, and stocks of at most 200": [
        few_shipments,
        a_fifth_by_small,
        partial(little_stock, most=200),
    ],
}


def solved(problem, rules, method, seconds):
    model = lm.build_model(problem)
    model.own = pyo.ConstraintList()
    for constraint in (own for rule in rules for own in rule(model)):
        model.own.add(constraint)
    return lm.solve_model(model, method=method, time_limit=seconds, progress=lambda *_: None)


def own(quick):
    """`solve_model` on 52 weeks, model building included, beside plain HiGHS. Each has 9.5 s."""
    for name, rules in list(VARIANTS.items())[: 2 if quick else None]:
        seconds, plan = once(partial(solved, year(), rules, "auto", 9.5))
        ours = f"{'optimal' if plan.status == 'optimal' else f'within {plan.gap:.2%}'} in {duration(seconds)}"
        try:
            plain = solved(year(), rules, "milp", 9.5)
        except lm.SolverError:
            show(name, f"{ours}; plain HiGHS has no plan")
            continue
        if plain.total_cost < plan.bound - 0.01 or plan.total_cost < (plain.bound or 0) - 0.01:
            raise SystemExit(f"the two methods disagree on {name}")
        show(name, f"{ours}; plain HiGHS is {plain.total_cost / plan.total_cost - 1:.1%} dearer, and {plain.status}")

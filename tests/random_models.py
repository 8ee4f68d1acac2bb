"""Random changes to a model from `build_model`, such as a user might make."""

import pyomo.environ as pyo


def variables_of(rng, model):
    """Some variables of one kind."""
    names = ["order", "delivered", "stock", "carried", "vehicles", "carried", "vehicles", "segment", "backlog", "uses"]
    components = [own for name in [*names, "so_far"] if (own := model.component(name)) is not None and len(own)]
    every = list(rng.choice(components).values())
    return rng.sample(every, rng.randint(1, min(len(every), rng.choice([1, 3, 12]))))


def a_sum(rng, model):
    terms = variables_of(rng, model) + (variables_of(rng, model) if rng.random() < 0.3 else [])
    return sum(rng.choice([1, 1, 1, 1, 2, -1, 0.5]) * variable for variable in terms)


def add_constraint(rng, model):
    total, limit = a_sum(rng, model), rng.choice([0, 1, 1, 2, 3, 5, 8, 20])
    model.own.add(rng.choice([total <= limit, total <= limit, total >= limit, total >= limit / 2, total == limit]))


def fix_a_variable(rng, model):
    variable = variables_of(rng, model)[0]
    variable.fix(min(rng.choice([0, 0, 1, 2]), 9 if variable.ub is None else variable.ub))


def tighten_a_bound(rng, model):
    variable, limit = variables_of(rng, model)[0], rng.choice([0, 1, 2, 4])
    if not variable.fixed and (variable.ub is None or limit <= variable.ub) and limit >= variable.lb:
        rng.choice([variable.setub, variable.setlb])(limit)


def add_a_variable(rng, model):
    """It pays for going over a limit."""
    variable = model.mine.add()
    variable.domain = rng.choice([pyo.NonNegativeReals, pyo.NonNegativeIntegers, pyo.Binary])
    model.own.add(a_sum(rng, model) <= rng.choice([0, 1, 3]) + rng.choice([1, 30]) * variable)
    model.objective.expr += rng.choice([3, 40, 400]) * variable


def add_a_cost(rng, model):
    """Only what has a greatest value may earn money."""
    for variable in variables_of(rng, model):
        may_earn = variable.ub is not None or variable.parent_component().name in ("stock", "carried", "delivered")
        may_earn &= not (variable.parent_component().name == "stock" and len(model.backlog))
        model.total_cost.expr += rng.choice([5, 60, -4, -70] if may_earn else [5, 60]) * variable


def limit_the_spend(rng, model):
    period = rng.choice(list(model.periods))
    model.own.add(
        sum(model.freight_charge[mode, period] for mode in model.modes) + model.order[period] <= rng.choice([50, 200])
    )


def remove_a_constraint(rng, model):
    names = (
        "min_order",
        "safety_stock",
        "order_link",
        "one_mode",
        "order_needs_vehicle",
        "stock_until_order",
        "co2_cap",
    )
    present = [own for name in names if (own := model.component(name)) is not None and len(own)]
    rng.choice(list(rng.choice(present).values())).deactivate()


def loosen_a_bound(rng, model):
    rng.choice([*model.vehicles.values(), *model.stock.values()]).setub(None)


def change_the_objective(rng, model):
    model.objective.deactivate()
    if rng.random() < 0.5:
        model.other = pyo.Objective(expr=sum(model.vehicles.values()) + sum(model.stock.values()) / 7)
    else:
        model.other = pyo.Objective(expr=sum(model.order.values()) - model.freight_cost / 100, sense=pyo.maximize)


TIGHTENING = [add_constraint] * 4 + [fix_a_variable, tighten_a_bound, add_a_variable, add_a_cost, limit_the_spend]
OTHERS = [remove_a_constraint, loosen_a_bound, change_the_objective]


def change(rng, model, may_loosen):
    model.own, model.mine = pyo.ConstraintList(), pyo.VarList()
    for step in rng.choices(TIGHTENING, k=rng.randint(1, 3)):
        step(rng, model)
    if may_loosen:
        rng.choice(OTHERS)(rng, model)
    return model

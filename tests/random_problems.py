"""Small random problems with odd tariffs. Each is made from a seed, which Hypothesis draws."""

import random

import pytest
from hypothesis import strategies as st

import lotmode as lm

seeds = st.integers(0, 2**32).map(random.Random)


def fixed_seeds(count):
    """For a heuristic, whose quality may fail on a rare problem: which seeds Hypothesis draws changes with the code."""
    return pytest.mark.parametrize("rng", [random.Random(seed) for seed in range(count)], ids=range(count))


def ltl(rng, name, **terms):
    """Rates may rise, totals may fall, a band may be missing, and further units may have a rate of their own."""
    breaks = sorted(rng.sample(range(1, 9), rng.randint(1, 3)))
    kinds = [rng.choice(["rate", "rate", "total", "total", "hole"][: 5 if k else 4]) for k in range(len(breaks))]
    if kinds[-1] != "hole" and sum(breaks) % 3 == 0:
        terms |= {
            "ends": [*[None] * (len(breaks) - 1), breaks[-1] + breaks[0] % 2],
            "extra_rate": (4, 17, 45)[breaks[0] % 3],
        }
    return lm.LTL(
        name,
        breaks,
        rates=[rng.randint(5, 30) if kind == "rate" else None for kind in kinds],
        totals=[rng.randint(10, 140) if kind == "total" else None for kind in kinds],
        capacity=rng.choice([None, breaks[-1], breaks[-1] + 2, breaks[-1] + 2]),
        min_charge=rng.choice([0, 0, 35, 70]),
        max_charge=rng.choice([None, None, 110]),
        over_declare=rng.random() < 0.5,
        **terms,
    )


def rate_card(rng, rules=False, most=3):
    modes = []
    for position in range(rng.randint(1, most)):
        terms = {"co2": rng.choice([3, 7.3, 11.9, 20])}
        if rules:
            terms |= {"fee": rng.choice([0, 0, 9]), "lead_time": rng.choice([0, 0, 0, 1, 2])}
        if rng.random() < 0.5:
            limit = rng.choice([None, None, 1, 3]) if rules else None
            modes.append(
                lm.FTL(
                    f"box {position}", rng.choice([2, 3, 4.5, 7]), rng.randint(30, 110), max_per_period=limit, **terms
                )
            )
        else:
            modes.append(ltl(rng, f"part {position}", max_per_period=rng.choice([1, 1, 2]) if rules else 1, **terms))
    return lm.RateCard(modes)


def problem(rng, rules=False, periods=None, most_modes=3):
    periods = periods or rng.randint(1, 4)
    card, scale = rate_card(rng, rules, most_modes), rng.choice([1, 1, 0.83])
    demand = [scale * rng.choice([0, rng.randint(1, 6), rng.randint(1, 6)]) for _ in range(periods)]
    arguments = {"order_cost": rng.choice([0, 15, 90]), "holding_cost": rng.choice([0, 0.5, 6, 40])}
    if rules:
        name = rng.choice(card.modes).name
        choices = {
            "order_cost": [0, 20, 100],
            "holding_cost": [0, 3, 40],
            "receipts": [0, 0, 2.5],
            rng.choice(["safety_stock", "backlog_cost"]): [0, 1, 3],
            "storage_capacity": [None, 0, 4, 9.5],
            "min_order": [0, 3, 7],
            "max_order": [None, 5, 9.5],
            "order_multiple": [None, 2, 3],
            "unit_cost": [0, 10, 30],
            "transit_holding_cost": [1, 5],
            "switch_cost": [5, 60],
            "co2_price": [0.2, 2],
            "price_factor": [0, 0.7, 1.5],
            "vehicle_limit": [None, 0, 1, 2],
        }
        for argument, values in choices.items():
            if rng.random() < 0.3:
                value = rng.choice(values) if rng.random() < 0.5 else rng.choices(values, k=periods)
                arguments[argument] = {name: value} if argument in ("price_factor", "vehicle_limit") else value
        arguments["opening_stock"] = rng.choice([0, 0, 2, 6.5])
    return lm.Problem(demand, card, single_mode=rng.choice(card.modes).name, **arguments)


def commitment(rng):
    volume = rng.randint(1, 7)
    return rng.choice(
        [
            lm.Commitment(minimum=volume),
            lm.Commitment(minimum=volume, shortfall_fee=rng.choice([2, 25])),
            lm.Commitment(maximum=volume),
            lm.Commitment(minimum=1, maximum=volume),
            lm.Commitment(rebate_from=volume, rebate_share=0.4),
            lm.Commitment(rebate_from=volume, rebate_amount=70, maximum=volume + 2),
        ]
    )


def items_problem(rng):
    periods = rng.randint(1, 3)
    items = [
        lm.Item(
            f"item {position}",
            [rng.randint(0, 2) for _ in range(periods)],
            rng.choice([0, 4, 30]),
            order_cost=rng.choice([0, 12]),
            size=rng.choice([1, 1, 2, 1.5]),
            weight=rng.choice([1, 2, 3]),
            **rng.choice([{}, {}, {"min_order": 2}, {"backlog_cost": 5}, {"opening_stock": 1, "safety_stock": 1}]),
        )
        for position in range(2)
    ]
    modes = [lm.FTL("box", rng.choice([3, 5]), rng.randint(40, 90), max_weight=rng.choice([None, 4, 5]))]
    if rng.random() < 0.7:
        rates = [rng.randint(10, 30), rng.randint(10, 30)]
        modes.append(lm.LTL("part", [1, 3], rates, capacity=4, min_charge=25, max_per_period=rng.choice([1, 2])))
    storage = rng.choice([None, None, 3])
    return lm.MultiItemProblem(
        items, lm.RateCard(modes), rng.choice([0, 35]), storage_capacity=storage, single_mode="box"
    )


def heavy_and_bulky(rng, periods):
    """Items that fill a truck by different limits, so that a mix loads best."""
    items = [
        lm.Item(
            f"item {position}",
            [rng.randint(0, 12) for _ in range(periods)],
            rng.choice([0.5, 5, 50]),
            order_cost=rng.choice([0, 0, 30]),
            size=rng.choice([1, 1, 0.5, 1.5]),
            weight=rng.choice([60, 400, 1900]),
            volume=rng.choice([0.4, 2, 7]),
            **rng.choice([{}, {}, {"backlog_cost": 9}, {"opening_stock": 7, "safety_stock": 2}, {"unit_cost": 20}]),
        )
        for position in range(rng.randint(2, 3))
    ]
    modes = [lm.FTL("truck", rng.choice([33, 33, None]), 1000, max_weight=24000, max_volume=80)]
    if rng.random() < 0.4:
        modes.append(lm.FTL("van", 8, 380, max_weight=3500))
    if rng.random() < 0.4:
        modes.append(lm.LTL("part", [1, 5], [110, 80], capacity=12, min_charge=150, over_declare=rng.random() < 0.7))
    return lm.MultiItemProblem(items, lm.RateCard(modes), rng.choice([0, 120]), single_mode="truck")


def _times(value, factor):
    if isinstance(value, tuple):
        return [_times(entry, factor) for entry in value]
    return None if value is None else float(f"{value * factor:.12g}")


def _rescaled(record, factor, quantities, rates):
    changes = {name: _times(getattr(record, name), factor) for name in quantities.split()}
    return changes | {name: _times(getattr(record, name), 1 / factor) for name in rates.split()}


def _stock_in_smaller_units(goods, factor):
    quantities = "demand opening_stock receipts safety_stock storage_capacity min_order max_order order_multiple step"
    return _rescaled(goods, factor, quantities, "holding_cost backlog_cost unit_cost transit_holding_cost")


def in_smaller_units(problem, factor):
    """The same problem, with the same optimum, in which each unit has become `factor` units."""
    if isinstance(problem, lm.MultiItemProblem):
        items = [
            item.replace(**_stock_in_smaller_units(item, factor), **_rescaled(item, factor, "", "size weight volume"))
            for item in problem.items
        ]
        return problem.replace(items=items)
    modes = [
        mode.replace(**_rescaled(mode, factor, "capacity", ""))
        if isinstance(mode, lm.FTL)
        else mode.replace(**_rescaled(mode, factor, "capacity breaks ends", "rates extra_rate co2"))
        for mode in problem.rates
    ]
    commitments = {
        name: terms.replace(**_rescaled(terms, factor, "minimum maximum rebate_from", "shortfall_fee"))
        for name, terms in (problem.commitments or {}).items()
    }
    return problem.replace(
        **_stock_in_smaller_units(problem, factor), rates=lm.RateCard(modes), commitments=commitments
    )


def daily(days, **terms):
    """In kilograms, with capacities that no round step divides."""
    rng = random.Random(3)
    parcels = lm.LTL("part", [1, 250, 1200, 4000], [0.46, 0.3, 0.19, 0.11], capacity=11_000, min_charge=55, co2=0.04)
    card = lm.RateCard([lm.FTL("truck", 23_870, 1450, co2=900), lm.FTL("rail", 26_310, 1700, co2=250), parcels])
    return lm.Problem([rng.randint(2000, 40_000) for _ in range(days)], card, 120, **{"holding_cost": 0.0005} | terms)


STOCK_SIDE = (
    *("demand", "holding_cost", "opening_stock", "receipts", "safety_stock", "storage_capacity", "min_order"),
    *("max_order", "order_multiple", "backlog_cost", "unit_cost", "transit_holding_cost"),
)


LANE_SIDE = ("rates", "order_cost", "switch_cost", "price_factor", "vehicle_limit", "single_mode", "co2_price")


def as_items(problem):
    """The same problem with several items: its own, and one without demand."""
    own = lm.Item("only", **{name: getattr(problem, name) for name in STOCK_SIDE})
    idle = lm.Item("idle", [0] * len(problem.demand), storage_capacity=0)
    return lm.MultiItemProblem([own, idle], **{name: getattr(problem, name) for name in LANE_SIDE})


def some_deliveries(rng, problem):
    """By period, a delivery of each item. They may break its rules."""
    columns = [[max(0, q + rng.choice([0, 0, 0, 1, -1])) for q in item.demand] for item in problem.items]
    for item, column in zip(problem.items, columns, strict=True):
        column[0] += rng.choice([0, 1])
        column[0] -= min(column[0], max(0, sum(column) - sum(item.demand) - 2))
    return list(zip(*columns, strict=True))


def by_item(problem, deliveries):
    return {item.name: [row[at] for row in deliveries] for at, item in enumerate(problem.items)}

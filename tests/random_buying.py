"""Random problems with suppliers. The tiny ones can be enumerated."""

import lotmode as lm


def item(rng, name, periods, scale=1):
    shortage = [{}, {}, {"backlog_cost": rng.choice([1, 9])}, {"lost_sale_cost": rng.choice([15, 60])}]
    soft = {"safety_stock": scale, "safety_cost": rng.choice([2, 30])}
    terms = rng.choice(shortage)
    terms |= rng.choice([{}, soft, soft if "backlog_cost" in terms else {"safety_stock": scale}])
    return lm.Item(
        name,
        [rng.randint(0, 2 * scale) for _ in range(periods)],
        rng.choice([0, 1, 8]) / scale,
        opening_stock=rng.choice([0, 1, 2]) * scale,
        weight=rng.choice([1, 2, 4]),
        transit_holding_cost=rng.choice([0, 0, 3]),
        order_cost=rng.choice([0, 0, 0, 7]),
        storage_capacity=rng.choice([None, None, None, 3 * scale]),
        **terms,
    )


def terms(rng, periods, scale):
    prices = [rng.randint(8, 14), rng.randint(5, 11)]
    breaks = lm.PriceBreaks([0, rng.randint(2, 4) * scale], prices, rng.random() < 0.4)
    return lm.Terms(
        rng.choice([prices[0], breaks, breaks, [rng.randint(8, 14) for _ in range(periods)]]),
        min_order=rng.choice([0, 0, 2, 3]) * scale,
        max_order=rng.choice([None, None, None, 4 * scale]),
        order_multiple=rng.choice([None, None, 2]),
        lead_time=rng.choice([0, 0, 1]),
    )


def lane(rng, name, scale, leads):
    """The first mode is the one that SM takes."""
    box = lm.FTL(
        f"box {name}",
        rng.choice([3, 4]) * scale,
        rng.randint(15, 40) * scale,
        lead_time=rng.choice(leads),
        max_weight=rng.choice([None, None, 9 * scale]),
        min_load=rng.choice([0, 0, 2]) * scale,
    )
    in_kg = rng.random() < 0.3
    unit = 2 if in_kg else 1
    part = lm.LTL(
        f"part {name}",
        [0, 2 * scale * unit],
        [rng.randint(6, 16) / unit, rng.randint(6, 16) / unit],
        capacity=4 * scale * unit,
        min_charge=rng.choice([0, 12]),
        over_declare=scale > 1 or rng.random() < 0.5,
        max_per_period=rng.choice([1, 1, 2]),
        lead_time=rng.choice(leads),
        density=2 if in_kg or rng.random() < 0.4 else None,
        unit="kg" if in_kg else None,
    )
    return rng.choice([None, lm.RateCard([box]), lm.RateCard([box, part]), lm.RateCard([box, part])])


def problem(rng, items, periods, scale=1, one_lead_time=False):
    names, suppliers = "ab"[:items], []
    for name in "XY"[: rng.randint(1, 2)]:
        leads = [rng.choice([0, 1])] if one_lead_time else [0, 0, 1, 2]
        sold = names if name == "X" else rng.sample(names, rng.randint(1, items))
        fee = rng.choice([{}, {}, {"delivery_fee": 9}, {"delivery_fee": 12, "free_delivery_from": 30 * scale}])
        supplier = lm.Supplier(
            name,
            {own: terms(rng, periods, scale) for own in sold},
            lane(rng, name, scale, leads),
            order_cost=rng.choice([0, 10]) * scale,
            min_value=rng.choice([0, 0, 20]) * scale,
            closed=rng.choice([[], [], [rng.randint(1, periods)]]),
            **fee,
        )
        suppliers.append(supplier)
    goods = [item(rng, name, periods, scale) for name in names]
    return lm.MultiItemProblem(
        goods, suppliers=suppliers, order_cost=rng.choice([0, 0, 6]), best_effort=rng.random() < 0.6
    )

"""Modes with containers, bands and a lead time; and the acceptance cases."""

import csv

import lotmode as lm
from lotmode.stochastic import Item, MixedErlang, Normal, consolidation, truckload
from tests.known import CASES

TRUCK, BOX = lm.FTL("truck", 30, 1300), lm.FTL("box", 24, 800, lead_time=2)
GROUPAGE = lm.LTL("groupage", [1, 6, 12], [80, 64, 52], capacity=20, min_charge=110)


def rows(name, **where):
    with open(CASES / f"{name}.csv", newline="") as file:
        return [row for row in csv.DictReader(file) if all(row[key] == value for key, value in where.items())]


def numbers(text):
    return [float(word) for word in text.split()]


def consolidation_case(case):
    items = []
    for row in rows("consolidation_cases_items", case=case):
        mean, std, holding, order, shortage, weight, volume = (float(row[key]) for key in ("lam", "sigma", *"hapwv"))
        terms = {"order_cost": order, "shortage_cost": shortage, "weight": weight, "volume": volume}
        items.append(Item(row["item"], Normal(mean, std), holding, **terms))
    trucks = [
        lm.FTL(row["type"], None, float(row["R"]), max_weight=float(row["W"]), max_volume=float(row["V"]))
        for row in rows("consolidation_cases_trucks", case=case)
    ]
    return consolidation.Problem(items, lm.RateCard(trucks))


def truckload_case(case):
    (row,) = rows("truckload_cases", case=case)
    means = numbers(row["mean"])
    columns = [(numbers(row[key]) * len(means))[: len(means)] for key in ("cv", "h", "b", "w")]
    items = [
        Item(f"item {k}", MixedErlang(mean, cv * mean), holding, backlog, size=size)
        for k, (mean, cv, holding, backlog, size) in enumerate(zip(means, *columns, strict=True))
    ]
    return truckload.Problem(
        items, lm.RateCard([lm.FTL("truck", float(row["V"]), float(row["A"]), lead_time=int(row["L"]))])
    )


MIXED = truckload_case("D10")

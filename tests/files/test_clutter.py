"""A random tariff among random titles, notes, helper rows and other tables gives its own prices, or a stop."""

import math
import random
from typing import NamedTuple

import pytest
from hypothesis import given, settings

import lotmode as lm
from tests.files.layouts import write
from tests.random_problems import seeds

TITLES = [
    "Price list 2027",
    "Valid from 01.01.2027",
    "Tarif 4711",
    "Road freight, domestic",
    "Page 1 of 2",
    "1 - 31 May",
]
NOTES = ["Subject to terms.", "Diesel 12% on top", "Max 1200 kg per pallet", "Tail lift: 25", "Tel. 0800 123456"]
LANES = ["North", "South", "Zone A", "Zone B", "AB10", "Süd", "07", "12", "NA", "DE-5"]
STYLES = ["{1}", "{1}", "{0}-{1}", "up to {1}", "bis {1} kg", "{0} a {1} kg", "do {1} kg", "<= {1}"]


class Tariff(NamedTuple):
    starts: list
    ends: list
    prices: dict


def tariff(rng):
    ends = sorted(rng.sample(range(10, 900, 10), rng.randint(2, 7)))
    prices = {
        lane: sorted(rng.choice([rng.randint(20, 900), rng.randint(2000, 90000) / 100]) for _ in ends)
        for lane in rng.sample(LANES, rng.randint(1, 4))
    }
    return Tariff([1, *(end + 1 for end in ends[:-1])], ends, prices)


def table(rng, own):
    style, layout = rng.choice(STYLES), rng.choice(["across", "down", "two lines", "long"])
    bands = [
        end if style == "{1}" else style.format(start, end) for start, end in zip(own.starts, own.ends, strict=True)
    ]
    lanes = [[lane, *prices] for lane, prices in own.prices.items()]
    if layout == "long":
        rows = [
            [lane, *band]
            for lane, prices in own.prices.items()
            for band in zip(own.starts, own.ends, prices, strict=True)
        ]
        return [["Zone", "From", "To", "Price"], *rows]
    if layout == "across":
        return [[rng.choice(["Zone", "Destination", "Tarifgebiet", None]), *bands], *lanes]
    heads = (
        [["from", *own.starts], ["to", *own.ends]]
        if layout == "two lines"
        else [[rng.choice(["kg", "Weight", None]), *bands]]
    )
    return [list(row) for row in zip(*heads, *lanes, strict=True)]


def helper_row(rng, width):
    numbers = rng.choice([list(range(1, width)), [rng.randint(1, 300) for _ in range(width - 1)], [1.19] * (width - 1)])
    return [rng.choice([None, "Factor", "Index"]), *numbers]


def neighbour(rng, own):
    """Other numbers, perhaps for the same lanes, or in the shape of another tariff."""
    kind, names = rng.choice(["surcharges", "days", "tariff", "years"]), list(own.prices)
    if kind == "surcharges":
        return [["Surcharge", "Amount"], *([name, rng.randint(3, 60)] for name in ("Tail lift", "ADR", "Islands"))]
    if kind == "days":
        return [["Zone", "Days", "Depot"], *([name, rng.randint(1, 5), rng.randint(10, 99)] for name in names)]
    if kind == "years":
        return [["Diesel", 2025, 2026, 2027], ["Q1", 11.5, 12, 14], ["Q2", 12, 13.5, 15]]
    other = tariff(rng)
    return [
        ["Returns"],
        *table(rng, other._replace(prices={f"Depot {at}": row for at, row in enumerate(other.prices.values())})),
    ]


def beside(left, right, gap):
    width = max(map(len, left)) + gap
    left = [*left, *[[]] * (len(right) - len(left))]
    return [
        [*row, *[None] * (width - len(row)), *(right[at] if at < len(right) else [])] for at, row in enumerate(left)
    ]


def cluttered(rng, own):
    rows = table(rng, own)
    if rng.random() < 0.3:
        rows.insert(0, helper_row(rng, len(rows[0])))
    if rng.random() < 0.2:
        rows += [*[[]] * rng.randint(0, 1), [rng.choice(["Factor", "Index"]), *helper_row(rng, len(rows[-1]))[1:]]]
    if rng.random() < 0.3:
        rows = beside(*rng.sample([rows, neighbour(rng, own)], 2), rng.randint(1, 2))
    if rng.random() < 0.3:
        first, second = rng.sample([rows, neighbour(rng, own)], 2)
        rows = [*first, *[[]] * rng.randint(1, 2), *second]
    for _ in range(rng.randint(0, 2)):
        rows = [
            rng.choice([[rng.choice(TITLES)], ["Customer", 10442], ["Year", 2027]]),
            *[[]] * rng.randint(0, 1),
            *rows,
        ]
    return rows + [[], [rng.choice(NOTES)]] * rng.randint(0, 1)


def is_read(rng, folder):
    own = tariff(rng)
    path, lane = (
        write(folder / f"list.{rng.choice(['xlsx', 'csv', 'csv'])}", cluttered(rng, own)),
        rng.choice(list(own.prices)),
    )
    try:
        (mode,) = lm.read_rates(path, lane=lane, basis="total", limits="up_to", over_declare=False)
    except lm.InputError:
        return False
    for quantities in (own.starts, own.ends):
        assert list(map(mode.cost, quantities)) == pytest.approx(own.prices[lane])
    assert mode.cost(own.ends[-1] + 1) == math.inf
    return True


@given(seeds)
@settings(max_examples=400)
def test_the_right_prices_or_a_stop(tmp_path_factory, rng):
    is_read(rng, tmp_path_factory.mktemp("list"))


def test_most_are_read(tmp_path):
    assert sum(is_read(random.Random(seed), tmp_path) for seed in range(200)) >= 150

import numpy as np
import pytest
from hypothesis import given, settings

import lotmode as lm
from lotmode.stochastic import (
    Item,
    MixedErlang,
    truckload,
)
from lotmode.stochastic.truckload.model import loading_of
from tests.random_problems import seeds
from tests.stochastic.instances import MIXED, numbers, rows, truckload_case


@pytest.mark.parametrize("row", rows("truckload_cases_allocation"))
def test_allocation(row):
    order = truckload.allocate(truckload_case(row["case"]), numbers(row["positions"]), int(row["trucks"]))
    assert [*order.quantities.values(), order.stock_cost] == pytest.approx(
        [*numbers(row["orders"]), float(row["stock_cost"])], abs=0.01
    )


@given(seeds)
@settings(max_examples=60)
def test_no_exchange_improves_an_allocation(rng):
    positions, trucks = np.array([rng.uniform(-200, 300) for _ in MIXED.items]), rng.randint(1, 3)
    order, sizes = truckload.allocate(MIXED, positions, trucks), loading_of(MIXED).sizes
    quantities = np.array(list(order.quantities.values()))
    assert (quantities @ sizes, order.trucks) == (pytest.approx(900 * trucks), trucks)
    for giver, taker in np.ndindex(4, 4):
        shift = min(5, quantities[giver] * sizes[giver]) * (np.eye(4)[taker] - np.eye(4)[giver]) / sizes
        assert loading_of(MIXED).tables.stock_cost(positions + quantities + shift) >= order.stock_cost - 1e-3
    whole = np.array(list(truckload.allocate(MIXED, positions, trucks, whole_units=True).quantities.values()))
    assert whole.dtype.kind == "i" and np.abs(whole - quantities).max() < 1
    assert 900 * trucks - sizes.max() < whole @ sizes <= 900 * trucks


def test_halves_round_up_and_a_ceiling_gives_a_part_load():
    assert [truckload.Policy(450).order([0, 0, 0, stock], MIXED).trucks for stock in (0, 0.01)] == [1, 0]
    assert np.dot(
        list(truckload.Policy(450, 300).order([0] * 4, MIXED).quantities.values()), loading_of(MIXED).sizes
    ) == pytest.approx(300)


def test_no_truck_goes_for_a_little_excess_weight():
    items = [Item(name, MixedErlang(10, 5), 1, 9, weight=weight) for name, weight in (("a", 1), ("b", 3))]
    problem = truckload.Problem(items, lm.RateCard([lm.FTL("truck", 30, 100, max_weight=60)]))
    assert truckload.solve(problem, periods=20_000).cost < 103
    order = truckload.allocate(problem, [9, -9], 1)
    assert order.trucks == 1
    assert order.quantities["a"] + 3 * order.quantities["b"] == pytest.approx(60)


def test_todays_order_names_the_mode_that_was_priced():
    card = lm.RateCard([lm.FTL("truck", 30, 100), lm.LTL("groupage", [0], [3])])
    order = truckload.solve(truckload.Problem([Item("a", MixedErlang(10, 5), 1, 9)], card), periods=20_000).order([5])
    assert (order.trucks, [load.mode for load in order.loads]) == (0, ["groupage"])

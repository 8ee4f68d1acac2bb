import math

import pytest
from hypothesis import given, settings

import lotmode as lm
from lotmode.rates.modes import curve_of
from lotmode.rates.segments import in_steps
from tests import random_problems
from tests.enumeration import shipment_price

SOURCE = lm.LTL("retail", [1, 7, 12, 18, 23], [180, 150, 130, 115, 107], min_charge=400, max_charge=2900, capacity=30)


@pytest.mark.parametrize(
    ("quantity", "cost", "billed"),
    [(0, 0, 0), (2, 400, 2), (6, 1050, 7), (11, 1560, 12), (22, 2461, 23), (28, 2900, 28), (31, math.inf, 31)],
)
def test_the_published_tariff(quantity, cost, billed):
    assert (SOURCE.cost(quantity), SOURCE.billed(quantity)) == (cost, billed)


def test_the_best_break_may_not_be_the_next():
    mode = lm.LTL("road", [0, 1000, 1250], [0.20, 0.16, 0.12])
    assert (mode.cost(900), mode.billed(900)) == (150, 1250)
    assert mode.replace(over_declare=False).cost(900) == 180
    assert mode.replace(capacity=1100).cost(900) == 160


def test_a_quantity_between_two_bands_is_billed_as_the_next():
    mode = lm.LTL("road", [1, 51], [1, 2], ends=[50, 70])
    assert [mode.cost(q) for q in (50, 50.4, 70, 70.1)] == [50, 102, 140, math.inf]


def test_further_units_add_to_the_price_of_the_last_band(tmp_path):
    mode = lm.LTL("courier", [0, 1], totals=[9, 15], ends=[1, 3], extra_rate=5, max_charge=200)
    assert [mode.cost(q) for q in (0.5, 3, 3.5, 10, 1000)] == [9, 15, 17.5, 50, 200]
    card = lm.RateCard([mode, mode.replace(name="capped", capacity=3)], "kg")
    assert card.adjusted(discount=0.2).in_pallets(2)["courier"].cost(5) == pytest.approx(40)
    lm.write_excel(card, tmp_path / "card.xlsx")
    assert lm.read_rates(tmp_path / "card.xlsx") == card
    with pytest.raises(lm.InputError, match="say where that band ends"):
        mode.replace(ends=None)


def test_a_hole_is_not_offered_even_with_over_declaring():
    mode = lm.LTL("road", [1, 2, 3], totals=[50, None, 120], capacity=3)
    assert [mode.cost(q) for q in (1, 2, 3)] == [50, math.inf, 120]


def test_float_noise_crosses_no_break_and_adds_no_container():
    assert lm.LTL("a", [0, 0.8], [10, 5], over_declare=False).cost(0.1 + 0.7) == pytest.approx(4)
    assert lm.FTL("b", 0.3, 100).cost(0.1 + 0.2) == 100


@given(random_problems.seeds)
@settings(max_examples=300)
def test_prices_and_segments_agree_with_the_definition(rng):
    mode = random_problems.ltl(rng, "part")
    segments = in_steps(curve_of(mode).segments, 0.5)
    for steps in range(1, 30):
        expected = pytest.approx(shipment_price(mode, steps / 2))
        assert mode.cost(steps / 2) == expected
        assert min((s.price(steps) for s in segments if s.low <= steps <= s.high), default=math.inf) == expected


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: lm.LTL("a", [5, 1], [1, 2]), "rising order"),
        (lambda: lm.LTL("a", [1, 1], [1, 2]), "repeated"),
        (lambda: lm.LTL("a", [1, 2], [1]), "1 values for 2 breaks"),
        (lambda: lm.LTL("a", [1]), "no band has a price"),
        (lambda: lm.LTL("a", [1], [1], totals=[2]), "both a rate and a total"),
        (lambda: lm.LTL("a", [1], [1], min_charge=9, max_charge=5), "below the minimum"),
        (lambda: lm.LTL("a", [1, 5], [1, 1], ends=[6, 9]), "overlaps"),
        (lambda: lm.FTL("a", 0, "cheap"), "2 problems"),
        (lambda: lm.FTL("a", 5, math.nan), "price: is missing"),
        (lambda: lm.FTL("a", 5, 1, lead_time=1.5), "whole number"),
        (lambda: lm.FTL("a", 5, 1).replace(prise=2), "did you mean 'price'"),
        (lambda: SOURCE.cost(-1), "0 or more"),
    ],
)
def test_bad_modes_are_refused(make, words):
    with pytest.raises(lm.InputError, match=words):
        make()

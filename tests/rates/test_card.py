import math
from itertools import product

import pytest
from hypothesis import given, settings

import lotmode as lm
from tests import random_problems


def test_quote_shows_its_loads(card):
    quote = card.quote(36)
    assert quote.cost == 3850 + 1560
    assert [(load.mode, load.vehicles, load.billed) for load in quote.loads] == [("40 ft", 1, 25), ("groupage", 1, 12)]
    assert sum(load.quantity for load in quote.loads) == 36


@given(random_problems.seeds)
@settings(max_examples=150)
def test_quote_is_the_cheapest_split(rng):
    modes = [lm.FTL("box", rng.randint(2, 6), rng.randint(30, 99), max_per_period=rng.choice([None, 1, 3]))]
    modes += [random_problems.ltl(rng, "part", max_per_period=2)]
    whole, rest = rng.randint(0, 14), rng.choice([0, 0.4])
    box, part = modes
    splits = [(a, b, whole - a - b) for a, b in product(range(whole + 1), repeat=2) if a + b <= whole]
    costs = [box.cost(a + x) + part.cost(b + y) + part.cost(c) for a, b, c in splits for x, y in ((rest, 0), (0, rest))]
    assert lm.RateCard(modes).quote(whole + rest).cost == pytest.approx(min(costs))


def test_a_quantity_beyond_every_mode_is_not_offered():
    quote = lm.RateCard([lm.LTL("a", [1], [10], capacity=5)]).quote(6)
    assert (quote.cost, quote.loads) == (math.inf, ())


def test_a_huge_quote_is_refused(card):
    with pytest.raises(lm.InputError, match="too large"):
        card.quote(1e12)


def test_contract_terms_apply_in_the_documented_order():
    card = lm.RateCard([lm.LTL("us", [0, 500], [0.60, 0.48], min_charge=90)])
    assert card.adjusted(discount=0.7, fuel=0.25, fee=15)["us"].cost(450) == pytest.approx(127.50)
    assert card.adjusted(discount=0.5)["us"].cost(450) == pytest.approx(120)
    with pytest.raises(lm.InputError, match=r"write 25% as 0\.25"):
        card.adjusted(fuel=25)


def test_a_weight_tariff_in_pallets_keeps_its_prices():
    card = lm.RateCard([lm.LTL("road", [0, 501, 1001], [2, 1.5, 1], ends=[500, 1000, 3000], co2=0.1)], "kg")
    pallets = card.in_pallets(300)
    assert pallets.unit == "pallet"
    assert [pallets["road"].cost(n) for n in range(12)] == pytest.approx(
        [card["road"].cost(300 * n) for n in range(12)]
    )
    assert pallets["road"].co2 == pytest.approx(30)


def test_cards_combine_only_in_one_unit_and_currency(card):
    other = lm.RateCard([lm.LTL("air", [0], [10], fee=5)], "pallet", "EUR")
    with pytest.raises(lm.InputError, match="EUR and NOK"):
        lm.RateCard.combine([card, other])
    with pytest.raises(lm.InputError, match="kg and pallet"):
        lm.RateCard.combine([card, other.replace(unit="kg")])
    assert lm.RateCard.combine([card, other.in_currency("NOK", 11)])["air"].cost(2) == 275


def test_names_are_checked(card):
    with pytest.raises(lm.InputError, match="used twice"):
        lm.RateCard([card["40 ft"], card["40 ft"]])
    with pytest.raises(lm.InputError, match="did you mean 'groupage'"):
        card["grupage"]


def test_a_card_says_where_over_declaring_and_splitting_pay():
    text = str(lm.RateCard([lm.LTL("a", [1, 2, 3, 4, 5], totals=[50, 100, 210, 200, 320], capacity=5)]))
    assert "over-declaring pays at 3." in text
    assert "two shipments cost less than one at 3 and 5." in text


def test_a_card_in_kilograms_has_no_density():
    with pytest.raises(lm.InputError, match="count sizes in cubic metres"):
        lm.RateCard([lm.LTL("air", [0], [5], density=167, unit="kg")], "kg")

"""Price lists with columns, notes and repeats that a reader could take for something else."""

import pytest

import lotmode as lm
from tests.files.test_rates import RATE, TOTAL, prices

BANDS = "1-6,7-11,12+"
KILOS = "Zone;1-499 kg;500-999 kg;1000-2500 kg|A;200;160;120"
EXPRESS = "Zone,1,2,3,4|North,50,90,120,150|Express|Zone,1,2,3,4|North,70,110,140,170"
LANES = f"Zone,{BANDS}|A,50,40,35|Min,80,80,80|B,60,50,45|Min,120,120,120"


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        (
            "Zone,1,2,3|N,50,90,120|S,60,99,130|Zone,4,5,6|N,170,190,210|S,180,200,220",
            {"lane": "N", **TOTAL},
            {2: 90, 5: 190},
        ),
        (EXPRESS, {"lane": ["untitled", "North"], **TOTAL}, {1: 50}),
        (EXPRESS, {"lane": ["Express", "North"], **TOTAL}, {1: 70}),
        (f"Zone,Min. charge (EUR/shipment),{BANDS}|A,80,50,40,35", RATE, {1: 80}),
        (f"Zone,Mindestbetrag,{BANDS}|A,80,50,40,35", RATE, {1: 80}),
        (f"Zone,{BANDS}|A,50,40,35|Min. charge 80 EUR per shipment", RATE, {1: 80}),
        (LANES, {"lane": "A", **RATE}, {1: 80}),
        (LANES, {"lane": "B", **RATE}, {1: 120}),
        (
            f",,Road,,,,Rail,,|Zone,Min,{BANDS},Min,{BANDS}|A,80,50,40,35,99,45,35,30",
            {"lane": ["Road", "A"], **RATE},
            {1: 80},
        ),
        (f"Rates in EUR per tonne|{KILOS}", {"per": 1000, **RATE}, {250: 50}),
        ("Zone;1 Pal;2 Pal;3 Pal|;max 800 kg;max 1600 kg;max 2400 kg|A;50;90;120", TOTAL, {2: 90}),
        ("Zone;1 EP;2 EP;3 EP|A;50;90;120", TOTAL, {2: 90}),
        ("Zone;bis 2,5 to;bis 5 to|A;50;90", TOTAL, {2.5: 50, 3: 90}),
        ("Gewicht bis kg;Zone 1;Zone 2|50;10;11|100;20;21|200;30;31", {"lane": "Zone 1", **TOTAL}, {50: 10, 51: 20}),
        ("Lane,From,To,Rate|North|,1,6,50|,7,11,40|South|,1,6,60|,7,11,50", {"lane": "South", **RATE}, {1: 60}),
        ("Lane,Min,Max,Rate,Min charge|A,1,6,50,80|A,7,11,40,80", RATE, {1: 80, 7: 280}),
        ("From,To,Pallets,Price|1,2,1,50|1,2,2,90|1,3,1,60|1,3,2,99", {"lane": {"To": 3}, **TOTAL}, {2: 99}),
        ("Origin,Container,Price|X,20GP,1200|X,40HC,2000", {"capacities": {"20GP": 11, "40HC": 25}}, {25: 2000}),
    ],
)
def test_prices(read_list, text, options, expected):
    assert prices(read_list(text, **options), expected) == expected


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        (EXPRESS, {"lane": "North", **TOTAL}, "2 lanes match"),
        ("Zone,1 pallet,2 pallets,3 pallets,4+ pallets|A,50,90,120,35", TOTAL, "`totals_up_to`"),
        (
            "Zone;bis 100;bis 200;bis 500|;pro Sendung;je 100 kg;je 100 kg|A;50;45;40",
            {"per": 100, **RATE},
            "B3.*`totals_up_to`",
        ),
        (f"Rates in EUR per tonne|{KILOS}", RATE, "per t; set `per`"),
        (f"Rates per 1000 kg|{KILOS}", RATE, "per 1000 units"),
        (f"Fracht in EUR %kg|{KILOS}", RATE, "per 100 units"),
        ("Lane,From,To,Rate,Per|A,1,499,20,100 kg|A,500,999,16,100 kg", RATE, "per 100 units"),
        (f"Zone,{BANDS},Max|A,50,40,35,26", RATE, "`capacity`"),
        ("Zone,Transit days,1-6,7-11|1,2,50,40|3,4,60,50", {"lane": "2", **RATE}, "no lane '2'"),
        (f"Zone,{BANDS},Fee|A,50,40,35,USD 15|Prices in EUR", RATE, r"USD \(E2\) and EUR"),
    ],
)
def test_it_stops_rather_than_guess(read_list, text, options, words):
    with pytest.raises(lm.InputError, match=words):
        read_list(text, **options)


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ("Origin,20GP,40HC,BAF,THC|X,1200,2000,300,150", {"capacities": {"20GP": 11, "40HC": 25}}, "BAF.*THC"),
        (f"Zone,{BANDS},Handling fee,Fixed fee|A,50,40,35,10,15", RATE, "Handling fee.*Fixed fee"),
        (f"Zone,{BANDS},Max pallets|A,50,40,35,26", RATE, "`capacity`"),
        ("Lane,From,To,Rate,Discount|A,1,6,50,5|A,7,11,40,5", RATE, "`discount`"),
        (f"Zone,{BANDS}|A,50,40,35|A minimum of 80 applies", {"fuel": 0.1, **RATE}, "`min_charge`"),
    ],
)
def test_terms_that_are_not_applied_are_named(read_list, text, options, words):
    with pytest.warns(lm.LotmodeWarning, match=words):
        read_list(text, **options)

"""What headings and titles say is either applied, or named in a warning or a stop."""

import math

import pandas as pd
import pytest

import lotmode as lm
from tests.files.layouts import xlsx
from tests.files.test_irregular_files import costs
from tests.files.test_rates import RATE, TOTAL

pytestmark = pytest.mark.filterwarnings("error::lotmode.LotmodeWarning")
NONE = math.inf
GRID = "Zone,up to 5 kg,up to 10 kg|A,10,15|B,12,18"
TWO_TABLES = f"Economy|{GRID}||Express|{GRID.replace('10,15', '30,45')}"
DATED = "Zone,From kg,To kg,Price,Valid from|A,1,5,10,2027-01-01|A,6,10,15,2027-01-01|A,6,10,16,2027-04-01"


def further(heading, price=2, bands="up to 5 kg,up to 10 kg"):
    return f"Zone,{bands},{heading}|A,10,15,{price}|B,12,18,{price}"


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        (further("each additional kg up to 30 kg"), TOTAL, {30: 55, 31: NONE}),
        (further("each additional kg (max 30 kg)"), TOTAL, {12: 19, 31: NONE}),
        (further("each additional kg over 10 kg"), TOTAL, {12: 19}),
        (further("each additional half kg"), TOTAL, {12: 23}),
        (further("each additional kg (pence)", 35), TOTAL, {12: 15.7}),
        (further("par kg supplémentaire"), TOTAL, {12: 19}),
        (further("je weitere Tonne", 90), TOTAL, {1010: 105}),
        (further("je weiteres kg", 0.09, "bis 1 t,bis 2 t"), TOTAL, {3: 105}),
        (further("each additional lb", 2, "up to 8 oz,up to 16 oz"), TOTAL, {32: 17}),
        (further("je angefangene weitere 10 kg"), {"capacity": 50, **TOTAL}, {11: 17, 21: 19, 51: NONE}),
        (further("each additional 10 kg or part thereof up to 40 kg"), TOTAL, {11: 17, 40: 21, 41: NONE}),
        (further("each additional kg", 0.15, "up to 100 kg,up to 500 kg"), {"per": 100, **RATE}, {600: 90}),
        ("Zone,Rate (cents per kg)|A,12|B,14", {"per": 100, **RATE}, {1000: 120}),
        (
            f"Economy|{GRID}|Minimum charge: 12||Express|{GRID}|Minimum charge: 35",
            TOTAL | {"lane": ["Economy", "A"]},
            {5: 12},
        ),
        ("Weight kg,Van,Rigid|up to 50,10,11|up to 100,20,21", TOTAL | {"lane": "Rigid"}, {15: 11, 60: 21}),
    ],
)
def test_it_is_applied(read_list, text, options, expected):
    assert costs(read_list(text, **{"lane": "A", **options}), expected) == expected


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        (further("Additional pallet"), TOTAL, "left out, since the bands go by kg"),
        (further("each additional kg over 30 kg"), TOTAL, "the bands end elsewhere"),
        (f"{GRID}||Each additional kg: 2.00 EUR", TOTAL, "not applied"),
        (f"{GRID}||Maximum charge: 12", {"cells": "prices=B2:C3; bands=B1:C1; lanes=A2:A3", **TOTAL}, "`max_charge`"),
        (f"{GRID}||Insurance|Maximum,12", TOTAL, "under another heading"),
        (f"{TWO_TABLES}|Minimum charge: 35", TOTAL | {"lane": ["Economy", "A"]}, "under another heading"),
        (f"Rates per kg|{GRID}", {"per": 100, **RATE}, "`per` is 100, but the list says"),
        (f"Rates per 1000 kg|{GRID}", {"per": 100, **RATE}, "`per` is 100, but the list says"),
        (f"Prices in EUR|{GRID}", {"currency": "USD", **TOTAL}, "the list names EUR"),
        ("Zone,Price per pallet|A,50|B,60", TOTAL, "speaks of rates"),
        ("Zone,Price up to 30 kg|A,12|B,14", {"cells": "prices=B2:B3; lanes=A2:A3", **TOTAL}, "any quantity"),
        ("Zone,Min. weight,up to 500 kg,up to 900 kg|A,100,0.5,0.4|B,100,0.6,0.5", RATE, "taken for labels"),
        ("Zone,1,2,3,Full load|A,50,90,120,600|B,60,100,130,700", TOTAL, "only caps the prices up to 3"),
        ("Pallets,A,B,Each additional pallet|1,50,60,20|2,80,90,20", TOTAL, "taken for a lane"),
        (GRID.replace("kg", "ldm"), {"weight_per_pallet": 10, **TOTAL}, "made a pallet 10 ldm"),
        (GRID, {"capacity": 50, **TOTAL}, "`capacity` had no effect"),
    ],
)
def test_it_is_named(read_list, text, options, words):
    with pytest.warns(lm.LotmodeWarning, match=words):
        read_list(text, **{"lane": "A", **options})


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ("Zone,Rate per cwt|A,12|B,14", RATE, "per 100 units"),
        ("Zone,Preis (ct/kg)|A,45|B,50", RATE, "in cents"),
        ("Zone,Price per km|A,1.5|B,1.6", RATE, "goes by distance"),
        ("Zone,0-100 kg,101-500 kg|,EUR/shipment,EUR/100 kg|A,30,35|B,32,38", {"per": 100, **RATE}, "per shipment"),
        (further("each additional started kg"), TOTAL, "set `capacity`"),
        (DATED, {"valid_on": "2027-05-01", **TOTAL}, "fewer bands"),
        ("Zone,20GP (USD),40HC (EUR)|A,900,1500", {"capacities": {"20GP (USD)": 10, "40HC (EUR)": 20}}, "USD .* EUR"),
    ],
)
def test_it_stops(read_list, text, options, words):
    with pytest.raises(lm.InputError, match=words):
        read_list(text, lane="A", **options)


def test_bands_in_three_units(read_list):
    text = "Pallets,ldm,kg,A,B|1,0.4,700,50,60|2,0.8,1400,90,100|3,1.2,2100,120,140"
    with pytest.warns(lm.LotmodeWarning, match="B2:B4 .* C2:C4"):
        assert costs(read_list(text, lane="A", unit="pallet", **TOTAL), [2]) == {2: 90}


@pytest.mark.parametrize(
    ("zones", "places", "lane", "price", "words"),
    [
        ([1, 2, 3], {"01": 3, "02": 3, "03": 1, "20": 2}, "01", 14, "put '01' in the zone '3'"),
        (["A", "B", "D"], {"D": "A", "F": "B", "E": "D"}, "D", 14, "puts the place 'D' in the zone 'A'"),
    ],
)
def test_a_place_that_is_named_like_a_zone(tmp_path, zones, places, lane, price, words):
    rates = [["Zone", "up to 5 kg", "up to 9 kg"], *([zone, 10 + 2 * at, 20] for at, zone in enumerate(zones))]
    path = xlsx(tmp_path / "list.xlsx", Rates=rates, Zones=[["Postcode", "Zone"], *places.items()])
    with pytest.warns(lm.LotmodeWarning, match=words):
        assert costs(lm.read_rates(path, "Rates", lane, **TOTAL), [5]) == {5: price}


def test_an_index_without_a_name():
    with pytest.warns(lm.LotmodeWarning, match="index was left out"):
        lm.read_demand(pd.DataFrame({"qty": [5, 7, 9]}, index=[3, 4, 6]))


def test_forecast_and_actuals_in_one_file():
    lines = pd.DataFrame({"Item": "Tea", "Month": "2027-01", "Type": ["Forecast", "Actual"], "Quantity": [10, 12]})
    with pytest.warns(lm.LotmodeWarning, match="set `where`"):
        lm.read_demand(lines, item="Tea")

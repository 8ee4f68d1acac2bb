"""Invented prices in the shapes of real files. The right values were worked out from their cells."""

import math
import re
import warnings

import pandas as pd
import pytest

import lotmode as lm
from tests.files.layouts import SAMPLES

NONE = math.inf
STEPS = {"basis": "total", "limits": "up_to"}
BOXES = {"20'GP": 10, "40'HC": 21}


def sample(number):
    return next((SAMPLES / "irregular").glob(f"{number:02}_*"))


def cells_in(error):
    """Each --cells line that an error offers."""
    return re.findall(r'cells "([^"]+)"', str(error))


TARIFFS = [
    (
        2,
        {"lane": "Zone A", "basis": "rate", "totals_up_to": 3, "limits": "up_to", "over_declare": False},
        "prices=C4:D9; bands=A4:A9; lanes=C3:D3; prices=C13:D15; bands=A13:B15; lanes=C12:D12",
        {0.8: 13, 2.2: 19, 3: 21, 10: 70},
    ),
    (
        3,
        {"lane": ["Documents", "Zone A"], **STEPS},
        {"prices": "C3:D6", "bands": "A3:A6", "lanes": "C2:D2", "title": "A1"},
        {0.8: 10, 2: 12, 500: NONE},
    ),
    (
        4,
        {"lane": ["SURVILLA", "48"], **STEPS},
        {"prices": "C2:J5", "bands": "C1:J1", "lanes": "A2:B5", "extra": "K2:K5"},
        {2: 3.2, 10: 5.5, 40: 14.5, 300: 67},
    ),
    (
        5,
        {"lane": "BELMAR", "unit": "kg", **STEPS},
        {"prices": "C2:E7", "bands": [25, 50, 100, 250, 500, 1000], "lanes": "C1:E1"},
        {3: 7, 100: 16, 1000: 92},
    ),
    (7, {"lane": ["AB10", "Economy"], "basis": "total"}, "prices=D:G; bands=1,2,3,4; lanes=A:C", {1: 47, 4: 168}),
    (11, {"lane": "SOUTH", **STEPS}, "prices=B4:D10 bands=A4:A10 lanes=B3:D3", {1: 70, 1.5: 105, 2.2: 175, 4: 280}),
    (
        13,
        {"lane": "Villa Roja", "columns": {"to": "Toneladas", "total": "Monto"}},
        {"totals": "B", "to": "D", "lanes": "A"},
        {4: 410, 9: 730},
    ),
    (
        14,
        {
            "lane": "Elmdorp",
            "limits": "up_to",
            "columns": {"from": "Min. Value", "to": "Max. Value", "rate": "Rate per cbm", "total": "Flat rate"},
        },
        {"rates": "D", "totals": "E", "bands": "B:C", "lanes": "A"},
        # Over-declared as 8.01, 5 cubic metres cost less than their flat rate of 900.
        {5: 841.05, 12: 1260, 30: 2640},
    ),
    (
        15,
        {"lane": ["vila alta", "serra azul"], "columns": {"rate": "valor"}},
        {"rates": "C2:C5", "lanes": "A2:B5"},
        {10: 1310, 32.5: 4257.5},
    ),
]


def costs(card, expected):
    (mode,) = card
    return {quantity: pytest.approx(mode.cost(quantity)) for quantity in expected}


@pytest.mark.parametrize(("number", "options", "cells", "expected"), TARIFFS)
def test_tariffs_are_found_and_can_be_pointed_at(number, options, cells, expected):
    assert costs(lm.read_rates(sample(number), **options), expected) == expected
    assert costs(lm.read_rates(sample(number), **options, cells=cells), expected) == expected


@pytest.mark.parametrize(
    ("number", "options", "cells", "expected"),
    [
        (4, {"lane": "SURVILLA", **STEPS}, "prices=D3,F3:J3; bands=C1:J1; lanes=A3; extra=K3", {10: 5.5, 300: 67}),
        (
            8,
            {"sheet": "Rates", "lane": "Z01", "basis": "rate", "per": 100},
            {
                "prices": "B3:C5",
                "lanes": "B1:C1",
                "bands": "Classes!A2:B4",
                "min charge": "B2:C2",
                "max charge": "B6:C6",
            },
            {50: 28, 200: 66, 1000: 240, 2500: 390},
        ),
        (
            10,
            {"lane": "ALFORA", **STEPS},
            {"prices": "B7:C10", "bands": "A7:A10", "lanes": "B6:C6"},
            {2: 7, 10: 10, 20: 13},
        ),
        (12, {"basis": "total"}, {"prices": "C9:C11", "bands": "B9:B11"}, {2: 7.4, 5: 8.8, 25: 13.2}),
    ],
)
def test_tariffs_that_need_cells(number, options, cells, expected):
    assert costs(lm.read_rates(sample(number), **options, cells=cells), expected) == expected


def test_two_scales_of_bands_are_both_shown():
    with pytest.raises(
        lm.InputError, match=r"(?s)2 ways.*in m3; 4 would cost 92.*in kg; 1,000 would cost 92"
    ) as caught:
        lm.read_rates(sample(5), lane="BELMAR", **STEPS)
    cards = [lm.read_rates(sample(5), lane="BELMAR", cells=cells, **STEPS) for cells in cells_in(caught.value)]
    assert [(card.unit, card.modes[0].cost(3)) for card in cards] == [("m3", 92), ("kg", 7)]


def test_grids_without_titles_each_get_a_line_to_choose_them():
    with pytest.raises(lm.InputError, match="there twice") as caught:
        lm.read_rates(sample(10), lane="ALFORA", **STEPS)
    cards = [lm.read_rates(sample(10), lane="ALFORA", cells=cells, **STEPS) for cells in cells_in(caught.value)]
    assert [card.modes[0].cost(2) for card in cards] == [4, 7, 15]


def test_rows_that_a_list_of_codes_leaves_out_stop_the_reading():
    with pytest.raises(lm.InputError, match=r"(?s)A2: 'G001' is not a band.*--cells"):
        lm.read_rates(sample(8), sheet="Rates", lane="Z01", basis="rate", per=100)


def test_rates_under_totals_are_not_taken_for_totals():
    with pytest.warns(lm.LotmodeWarning, match="C14: the prices from here on look like rates"):
        assert lm.read_rates(sample(3), lane=["Parcels", "Zone A"], **STEPS).modes[0].cost(10) == NONE


def test_services_in_brackets_become_modes():
    card = lm.read_rates(sample(4), lane="SURVILLA", **STEPS)
    assert {mode.name: (mode.cost(2), mode.cost(40)) for mode in card} == {"24": (3.6, 14.5), "48": (3.2, 14.5)}


def test_a_helper_row_is_named():
    with pytest.warns(lm.LotmodeWarning, match=r"B2:D2 \('KG'\) were not used"):
        lm.read_rates(sample(11), lane="SOUTH", **STEPS)


@pytest.mark.parametrize(
    ("number", "lane", "capacities", "expected"),
    [
        (6, "Port Alba", BOXES, [640, 910]),
        (
            9,
            {"POL": "PUERTO UNO", "NAVIERA": "ALBATROS", "VALIDEZ": "8 al 14 de mayo"},
            {"20GP": 10, "40HC": 21},
            [2500, 2800],
        ),
    ],
)
def test_containers(number, lane, capacities, expected):
    card = lm.read_rates(sample(number), lane=lane, capacities=capacities)
    assert ([mode.price for mode in card], card.currency) == (expected, None)


def test_a_part_load_rate_beside_containers():
    lane = {"origin port": "Port Alba", "destination port": "Port Brisa"}
    card = lm.read_rates(sample(16), lane=lane, capacities={"20ft": 33, "40ft": 67})
    assert (card.quote(5).cost, card.quote(33).cost, card.unit) == (600, 1300, "m3")
    with pytest.warns(lm.LotmodeWarning, match=r"E2: 'LCL \(per cbm\)' was left out"):
        assert len(lm.read_rates(sample(16), lane=lane, capacities={"20ft": 11, "40ft": 25})) == 2


def test_each_listed_lane_can_be_read():
    lanes = lm.read_lanes(sample(21))
    cards = [lm.read_rates(sample(21), lane=row, capacities=BOXES) for row in lanes.to_dict("records")]
    assert [[mode.price for mode in card] for card in cards] == [[640, 910], [760, 1060], [720, 1030], [840, 1180]]


@pytest.mark.filterwarnings("error::lotmode.LotmodeWarning")
def test_the_heading_and_a_leading_zero_show_where_the_bands_are(read_list):
    assert read_list("Postcode,1,2,3|0800,70,120,160|800,50,90,130", lane="0800", basis="total").modes[0].cost(2) == 120


@pytest.mark.parametrize(
    ("number", "options", "cells", "expected"),
    [
        (1, {"item": "KETTLE", "period": "month"}, {"item": "F", "period": "E", "quantity": "B"}, [12, 35, 18]),
        (18, {"item": "7001", "period": "week", "negate": True}, "item=A; period=C; quantity=D", [20, 15, 9]),
        (19, {"item": "Orzo", "period": "week"}, {"item": "B2:B6", "period": "A2:A6", "quantity": "C2:C6"}, [30, 24]),
        (20, {"item": "Aurox", "period": "month"}, {"item": "B", "period": "A", "quantity": "C"}, [120, 95, 130]),
    ],
)
def test_demand_is_found_and_can_be_pointed_at(number, options, cells, expected):
    assert lm.read_demand(sample(number), **options).tolist() == expected
    assert lm.read_demand(sample(number), **options, cells=cells).tolist() == expected


def test_demand_without_headings_gets_a_guess():
    options = {"item": "0412", "period": "month"}
    with pytest.raises(lm.InputError, match="found no table") as caught:
        lm.read_demand(sample(17), **options)
    for cells in (*cells_in(caught.value), {"item": "A", "year": "C", "month": "D", "quantity": "E"}):
        demand = lm.read_demand(sample(17), **options, cells=cells)
        assert demand.to_dict() == {"2026-11": 40, "2026-12": 35, "2027-01": 0, "2027-02": 55}


@pytest.mark.parametrize(
    ("number", "options", "words"),
    [(19, {"item": "Orzo", "period": "week"}, "C7: has no label"), (20, {"period": "month"}, "the column Make")],
)
def test_demand_with_a_warning(number, options, words):
    with pytest.warns(lm.LotmodeWarning, match=words):
        lm.read_demand(sample(number), **options)


def test_issues_that_are_negative_name_the_option():
    with pytest.raises(lm.InputError, match="set `negate`"):
        lm.read_demand(sample(18), item="7001", period="week")


def test_data_frames_are_read_as_sheets():
    frame = pd.DataFrame({"1-5": [10.0, 11], "6-9": [18, math.nan]}, index=pd.Index(["A", "B"], name="Zone"))
    with warnings.catch_warnings(action="error"):
        assert lm.read_lanes(frame).to_dict("list") == {"Zone": ["A", "B"]}
        assert [lm.read_rates(frame, lane=lane, basis="total").modes[0].cost(7) for lane in "AB"] == [18, NONE]
        lines = pd.read_csv(sample(1), parse_dates=["ORDERDATE"]).iloc[::-1]
        assert lm.read_demand(
            lines[["PRODUCTCODE", "ORDERDATE", "QUANTITYORDERED"]], item="KETTLE", period="month"
        ).tolist() == [12, 35, 18]

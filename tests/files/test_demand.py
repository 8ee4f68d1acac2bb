import datetime

import pytest

import lotmode as lm
from lotmode.files.cells import Reader, Unreadable
from tests.files.layouts import SAMPLES, xlsx

pytestmark = pytest.mark.filterwarnings("ignore::lotmode.LotmodeWarning")
LINES = (
    "Order,Item,Site,Quantity,Due|7,tea,A,2,2024-12-30|8,tea,B,3,2025-01-02|9,rice,A,9,2025-01-03|10,tea,A,4,2025-01-15"
)
PAIRS = "Item,2027-01,,2027-02,|,Qty,Value,Qty,Value|Tea,10,500,20,1000"


@pytest.fixture
def read(tmp_path):
    def reader(text, **options):
        (tmp_path / "demand.csv").write_text(text.replace("|", "\n"), encoding="utf-8")
        return lm.read_demand(tmp_path / "demand.csv", **options).to_dict()

    return reader


def test_the_german_forecast():
    demand = lm.read_demand(SAMPLES / "forecast-de.csv", units_per_pallet=60)
    assert demand.tolist() == pytest.approx([20, 0, 25.5, 1.50833], abs=1e-5)
    assert lm.solve(lm.Problem(demand, holding_cost=1)).periods["delivered"][0] == 20


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("Month,Sales|2024-01,5|2024-03,7|Total,12", {}, {"2024-01": 5, "2024-02": 0, "2024-03": 7}),
        ("Month,Sales|1-01,5|1-02,7", {}, {"1-01": 5, "1-02": 7}),
        ("demand|12,5|13", {}, {1: 12.5, 2: 13}),
        ("2027-W01,4|2027-W02,5", {}, {"2027-W01": 4, "2027-W02": 5}),
        (
            "Code,W0,W1,W2,MIN,MAX,Normalized 0,Normalized 1|P1,1,2,3,1,3,0,0.5|P2,4,,6,4,6,0,1",
            {"item": "p2"},
            {"W0": 4, "W1": 0, "W2": 6},
        ),
        ("Item,Jan 2027,Feb 2027,Q1,Mar 2027|tea,1,2,3,4", {}, {"2027-01": 1, "2027-02": 2, "2027-03": 4}),
        ("Date,P1,P2,Total|2027-01-04,1,2,3|2027-01-11,3,0.5,3.5", {"item": "P2"}, {"2027-W01": 2, "2027-W02": 0.5}),
        ("Week,Qty|2026-W52,1|2027-W01,2", {}, {"2026-W52": 1, "2026-W53": 0, "2027-W01": 2}),
        ("Year,Week,Qty|2025,52,1|2026,1,2", {}, {"2025-W52": 1, "2026-W01": 2}),
        (LINES, {"item": "tea", "period": "week"}, {"2025-W01": 5, "2025-W02": 0, "2025-W03": 4}),
        (LINES, {"item": "tea", "period": "month", "where": {"Site": "A"}}, {"2024-12": 2, "2025-01": 4}),
        (LINES, {"item": "rice", "period": "month"}, {"2024-12": 0, "2025-01": 9}),
        ("Date,Qty|01/02/2027,1|13/02/2027,2", {"period": "month"}, {"2027-02": 3}),
        ("Date,Qty|01/02/2027,1|02/02/2027,2", {"period": "month", "day_first": False}, {"2027-01": 1, "2027-02": 2}),
        (
            "Item,Site,Week,Qty|Tea,Oslo,1,10|,,2,20|Coffee,Bergen,1,1|,Oslo,1,500",
            {"item": "Tea", "where": {"Site": "Oslo"}},
            {1: 10, 2: 20},
        ),
        ("Item,Week,Qty|Tea,1,10|,2,20|Coffee,,|,1,500|,2,600", {"item": "Tea"}, {1: 10, 2: 20}),
        ("Item,Week,Qty|Tea,,|,1,10|,2,20|Tea total,,30|Coffee,,|,1,500", {"item": "Coffee"}, {1: 500, 2: 0}),
        (PAIRS, {"columns": {"quantity": "Qty"}}, {"2027-01": 10, "2027-02": 20}),
        ("Item,Site,Week,Qty|Tea,Oslo,1,10|Tea,Bergen,1,5|Tea,Total,1,15", {}, {1: 15}),
        ("Customer,Item,Week,Qty|Aldi,Tea,1,10|Total Wine,Tea,1,500|Aldi total,Tea,1,10", {}, {1: 510}),
        ("Item,W1,W2|Soap,1,2|Paste Total,3,4|Total,4,6", {"item": "Paste Total"}, {"W1": 3, "W2": 4}),
        ("Month,Qty|Jan,10|Feb,20|Apr,30|YTD,60", {}, {"Jan": 10, "Feb": 20, "Mar": 0, "Apr": 30}),
        ("Item,Week,Qty|Tea,202703,10|Tea,202701,20|Tea,202701,5", {}, {"2027-W01": 25, "2027-W02": 0, "2027-W03": 10}),
        ("Item,202611,202612,202701|Tea,1,2,3", {}, {"2026-11": 1, "2026-12": 2, "2027-01": 3}),
        ("KW;Menge|11/2027;10|12/2027;20|13/2027;30", {}, {"2027-W11": 10, "2027-W12": 20, "2027-W13": 30}),
        ("Item,Week,Boxes,Net Sales|Tea,1,10,$499.50|Tea,2,20,$999.00", {}, {1: 10, 2: 20}),
        ("Item,Week,Qty|Tea,1,10|TEA,1,5|tea,2,20", {"item": "Tea"}, {1: 15, 2: 20}),
        ("Item,Month,Qty|Tea,Jan,10|Tea,Mar,30|Coffee,Feb,5", {"item": "Tea"}, {"Jan": 10, "Feb": 0, "Mar": 30}),
        ("Item,Week,Qty|Tea,51,1|Tea,52,2|Tea,2,3", {}, {51: 1, 52: 2, 1: 0, 2: 3}),
        ("Month,Qty|Nov,1|Dec,2|Jan,3", {}, {"Nov": 1, "Dec": 2, "Jan": 3}),
        ("Week,Qty|W4,4|W3,3|W1,1", {}, {"W1": 1, "W2": 0, "W3": 3, "W4": 4}),
        ("Item,Fiscal Year,Week,Qty|Tea,2025,52,10|Tea,2026,1,5", {}, {"2025-W52": 10, "2026-W01": 5}),
        ("Week of,Qty|Jan 18,30|Jan 25,5|Feb 01,6", {}, {"Jan 18": 30, "Jan 25": 5, "Feb 01": 6}),
        ("Item,04-Jan,11-Jan|Tea,1,2", {}, {"04-Jan": 1, "11-Jan": 2}),
        ("Item,Past due,W1,W2|Tea,50,1,2|Rice,,,", {"item": "Rice"}, {"W1": 0, "W2": 0}),
        ("2026,12,5|2027,1,6", {"cells": {"period": "A:B", "quantity": "C"}}, {"2026-12": 5, "2027-01": 6}),
        (
            "x,2027,,|x,7,8,9|a,1,2,3",
            {"cells": "year=B1:D1 week=B2:D2 quantity=B3:D3"},
            {"2027-W07": 1, "2027-W08": 2, "2027-W09": 3},
        ),
        ("Semana,Venda,Preço|3,5,1.5|4,6,1.5", {"period": "week"}, {3: 5, 4: 6}),
        ("Week,Plan,Actual|1,5,6|2,7,8", {"columns": {"quantity": "Plan"}}, {1: 5, 2: 7}),
        ("Week,Qty|1,120.00000000001|2,", {"units_per_pallet": 60, "blank_is_zero": True}, {1: 2, 2: 0}),
    ],
)
def test_layouts(read, text, options, expected):
    assert list(read(text, **options).items()) == list(expected.items())


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ("Date,Qty|01/02/2027,1|02/03/2027,2", {"period": "month"}, "A2.*`day_first`"),
        ("Week;Qty|1;1.500|2;2.250", {}, "B2.*`decimal`"),
        ("Week,Qty|1,5|2,|3,-4|4,many", {}, "(?s)3 problems.*B3.*B5.*B4"),
        ("Week,Qty|1,1,200|2,7|3,8", {}, "C2: is a number under no heading"),
        ("Week,Qty|W1,5|W1,6", {}, "there twice"),
        ("Month,Qty|2027-01,5|2027-02,6", {"period": "week"}, "cannot be cut into weeks"),
        ("Date,Qty|2027-01-01,5|2207-01-01,6|2190-01-01,1|2027-01-02,1", {"period": "day"}, "A3"),
        (LINES, {"period": "week"}, "holds 2 items.*'tea', 'rice'"),
        (LINES, {"item": "tea"}, "`period`"),
        (PAIRS, {}, "B1: each period has the columns Qty and Value"),
        ("Item,2027-01,2027-01,2027-02|Tea,1,2,3", {}, "C1.*there twice"),
        ("Item,Week,Qty,Unit|Tea,1,10,PAL|Tea,1,48,EA", {}, "D3: the quantities mix"),
        (
            "Item,Week,Qty ordered,Qty shipped|a,1,5,4|a,2,6,6",
            {},
            '(?s)2 ways.*cells "item=A2:A3; period=B2:B3; quantity=D2:D3"',
        ),
        ("Week,Sales|1,$5|2,$6", {}, "B2: holds money"),
        ("Datum;Art.-Nr.;Menge|04.01.2027;4711;10|04.01.2027;4712;5", {"period": "week"}, "holds 2 items"),
        ("Item,Week,Qty|Tea,2,1|Tea,51,2|Rice,1,3|Rice,52,3", {"item": "Tea"}, "year's end"),
        (LINES, {"item": "teas", "period": "week"}, "did you mean 'tea'"),
    ],
)
def test_it_stops_rather_than_guess(read, text, options, words):
    with pytest.raises(lm.InputError, match=words):
        read(text, **options)


def test_real_dates_under_a_title(tmp_path):
    days = [datetime.datetime(2027, month, 1) for month in (1, 2, 3)]
    path = xlsx(tmp_path / "plan.xlsx", Forecast=[["Forecast"], [], ["Item", *days, "Total"], ["tea", 1, 2, 3, 6]])
    assert lm.read_demand(path).to_dict() == {"2027-01": 1, "2027-02": 2, "2027-03": 3}


@pytest.mark.parametrize(
    ("text", "number"),
    [
        *(("4,95", 4.95), ("1.234,5", 1234.5), ("1,234.5", 1234.5), ("1 234", 1234), ("1'234.50", 1234.5)),
        *(("0.125", 0.125), ("1.000.000", 1e6), ("$95.00", 95), ("12,50 €", 12.5), ("kr 450,-", 450), ("EUR 7", 7)),
        *(("(5)", -5), ("−3", -3), ("5-", -5), ("1.2E+03", 1200), ("1,20,000", 120000), (".5", 0.5)),
    ],
)
def test_numbers(text, number):
    assert Reader([]).parse(text) == number


@pytest.mark.parametrize("text", ["1.500", "1,2,3", "12 34", "5%", "1e999", "nan", "2900/4500", True])
def test_what_is_not_clearly_a_number(text):
    with pytest.raises(Unreadable):
        Reader([]).parse(text)


def test_a_total_without_a_label_is_pointed_out(read):
    with pytest.warns(lm.LotmodeWarning, match="A5: equals the sum"):
        read("Qty|1|2|3|6")

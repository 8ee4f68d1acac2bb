import math
import zipfile

import openpyxl
import pytest
import xlsxwriter
from hypothesis import given, settings

import lotmode as lm
from lotmode.files.sheets import book
from tests.files.layouts import SAMPLES, write
from tests.random_problems import seeds

pytestmark = pytest.mark.filterwarnings("ignore::lotmode.LotmodeWarning")
NONE = math.inf
BOXES = {"20'GP": 11, "40'HC": 25}
TOTAL, RATE = {"basis": "total"}, {"basis": "rate"}


def prices(card, quantities):
    return {quantity: pytest.approx(card.modes[-1].cost(quantity)) for quantity in quantities}


@pytest.mark.parametrize(
    ("name", "options", "expected"),
    [
        ("pallet-ranges.xlsx", RATE, {2: 400, 11: 1560, 23: 2461, 30: 3210, 31: NONE}),
        ("pallet-grid.xlsx", {"lane": ["LS", "Next day", "Birch"], **TOTAL}, {3: 131, 4: 187, 7: NONE}),
        ("pallet-grid.xlsx", {"lane": ["LS", "Next day", "Birch"], "over_declare": False, **TOTAL}, {4: 204}),
        ("pallet-grid.xlsx", {"lane": ["LS", "Economy"], **TOTAL}, {3: 120, 4: NONE}),
        ("pallet-grid.xlsx", {"lane": ["NA", "Next day"], **TOTAL}, {2: 104}),
        ("weight-grid.xlsx", {"lane": "01", **TOTAL}, {50: 24.5, 51: 33.1, 1000: 158, 1001: 301.5, 2501: NONE}),
        ("weight-grid.xlsx", {"lane": "02", **TOTAL}, {1000: 173.8, 1001: NONE}),
        (
            "us-ltl.csv",
            {"lane": {"Class": 70}, "per": 100, "capacity": 10000, **RATE},
            {100: 95, 450: 247.5, 4000: 1210, 6000: 1452},
        ),
    ],
)
def test_samples(name, options, expected, tmp_path):
    card = lm.read_rates(SAMPLES / name, **options)
    assert expected == prices(card, expected)
    lm.write_excel(card, tmp_path / "saved.xlsx")
    assert lm.read_rates(tmp_path / "saved.xlsx") == card


def test_carriers_and_containers_become_modes():
    card = lm.read_rates(SAMPLES / "pallet-grid.xlsx", lane=["LS", "Economy"], **TOTAL)
    assert [mode.name for mode in card] == ["Alder", "Birch"]
    for port, expected in (("Port X", [(11, 820), (25, 1340)]), ("Port Y", [(11, 910)])):
        card = lm.read_rates(SAMPLES / "ocean-lanes.xlsx", lane=["Port A", port], capacities=BOXES)
        assert ([(mode.capacity, mode.price) for mode in card], card.currency) == (expected, "USD")


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("pallet-ranges-as-dates.xlsx", RATE, "(?s)B1: a range was turned into a date.*C1.*D1"),
        ("pallet-ranges.xlsx", {}, "cell B4.*`basis`"),
        ("pallet-grid.xlsx", {"lane": ["NA", "Economy"], **TOTAL}, "has no prices"),
        ("pallet-grid.xlsx", TOTAL, "LS / Economy / Birch"),
        ("pallet-grid.xlsx", {"lane": "ZZ", **TOTAL}, "NA / Next day / Alder"),
        ("ocean-lanes.xlsx", {"lane": ["Port B", "Port X"], "capacities": BOXES}, "D8: holds a formula without"),
        ("ocean-lanes.xlsx", {"lane": ["Port A", "Port X"]}, "`capacities`"),
        ("us-ltl.csv", {"lane": {"Class": 70}, **RATE}, "`per`"),
    ],
)
def test_samples_that_must_stop(name, options, words):
    with pytest.raises(lm.InputError, match=words):
        lm.read_rates(SAMPLES / name, **options)


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("Lane,M,N,+45,+100|FRA,70,6,4,3", RATE, {10: 70, 35: 180, 80: 300}),
        ("Lane,M,-45,+45,+100|FRA,70,6,4,3", RATE, {10: 70, 35: 180, 45: 180}),
        ("Pallets,1-6,7-11,12+|Rate,50,40,35||Minimum charge: 80", RATE, {1: 80, 5: 250, 6: 280, 11: 420, 99: 3465}),
        ("kg;0-500;501-1000|Preis;2,5;2", RATE, {450: 1002, 500.4: 1002}),
        ("kg;ab 1 kg;ab 12.001 kg|Preis;0,5;0,25", {"over_declare": False, **RATE}, {12000: 6000, 12001: 3000.25}),
        (
            "kg,A,B|100,50,60|500,45,55",
            {"lane": "A", "limits": "up_to", "totals_up_to": 100, "per": 100, "over_declare": False},
            {80: 50, 250: 112.5},
        ),
        (
            "kg,A,B|100,50,60|500,45,55",
            {"lane": "A", "limits": "up_to", "totals_up_to": 100, "per": 100, "started": True},
            {80: 50, 250: 135, 300: 135},
        ),
        ("Zone,price_1_pallet,price_2_pallets,price_3_pallets|A,50,-,120", TOTAL, {1: 50, 2: NONE, 3: 120}),
        ("from,1,51,71|to,50,70,99999|Zone 1,10,20,30|Zone 2,x,y,z", {"lane": 1, **TOTAL}, {50.4: 20, 1e6: 30}),
        ("Zone,0-100,100-200|A,10,20", {"limits": "up_to", **TOTAL}, {100: 10, 100.5: 20}),
        ("Zone,0-100,100-200|A,10,20", {"limits": "from", **TOTAL}, {99.5: 10, 100: 20}),
        ("Zone,1-5,9-12|A,10,20", {"gaps": "not_offered", **TOTAL}, {5: 10, 7: NONE, 9: 20}),
        ("Zone,1-5,9-12|A,10,20", {"gaps": "next_band", **TOTAL}, {7: 20}),
        ("Zone,5-9,10-19|A,10,8", RATE, {2: 50, 9: 80}),
        ("Zone,5-9,10-19|A,10,8", {"over_declare": False, **RATE}, {2: NONE}),
        ("Zone,up to 1 t,up to 2 t|A,100,80", {"over_declare": False, **RATE}, {1: 100, 1.2: 96}),
        (
            "Weight,A,B|Minimum,30,35|under 100,1,2|100 and above,0.5,1|Full load,600,700",
            {"lane": "A", **RATE},
            {9: 30, 14000: 600},
        ),
        (
            "lane,from,to,price,minimum|A,10,19,4,45|B,0,9,9,1|A,0,9,5,20|A,0,9,5,20",
            {"lane": "A", **RATE},
            {1: 20, 10: 45, 19: 76},
        ),
        ("Economy|Zone,1,2,3|A,10,20,30||Express|Zone,1,2,3|A,15,25,35", {"lane": ["Express", "A"], **TOTAL}, {2: 25}),
        ('Zone,up to 5,up to 10|"01, 03",10,20|02,11,21', {"lane": "03", **TOTAL}, {7: 20}),
        ("Zone;bis 50;bis 100|A;1.500;2.000", {"decimal": ",", **TOTAL}, {9: 1500}),
        (
            "Zone,1-9,10-19|A,100,90",
            {"discount": 0.5, "fuel": 0.1, "fee": 7, "min_charge": 80, **RATE},
            {1: 95, 2: 117},
        ),
        (
            "Zone,up to 500 kg,up to 1000 kg|A,90,150",
            {"weight_per_pallet": 300, **TOTAL},
            {1: 90, 2: 150, 3: 150, 4: NONE},
        ),
        (
            "// a note, with commas|DATE : 2025|zone1:01,26,38||kg,A,B|9,20.37,28.42|19,24.31,33.77",
            {"lane": "B", "limits": "up_to", **TOTAL},
            {10: 33.77},
        ),
    ],
)
def test_notations_and_rules(read_list, text, options, expected, tmp_path):
    card = read_list(text, **options)
    assert expected == prices(card, expected)
    lm.write_excel(card, tmp_path / "saved.xlsx")
    assert expected == prices(lm.read_rates(tmp_path / "saved.xlsx"), expected)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Zone,100,500,1000|A,10,20,30", "D1.*`limits`"),
        ("Zone,0-100,100-200|A,10,20", "B1 and C1.*`limits`"),
        ("Zone,1-10,8-20|A,10,20", "B1 and C1: the bands overlap"),
        ("Zone,1-5,9-12|A,10,20", "B1 and C1.*`gaps`"),
        ("Zone;bis 50;bis 100|A;1.500;2.000", "B2: '1.500' could be 1500 or 1.5.*`decimal`"),
        ("Zone,1-5,6-9|A,10,THB 2900/4500", "C2: expected a number"),
        ("Zone,1-5,6-9|A,10,0", "C2: a price of 0"),
        ("Zone,1-5,6-9|A,10,#REF!", "C2: holds the error"),
        ("Zone,1-5,6-9|A,€10,$20", "EUR .B2. and"),
        ("Zone,1-5,6..x,10-12,13-20|A,10,20,30,40", "C1: '6..x' is not a band"),
        ("Zone,06-Jan,11-Jul,12-17|A,10,20,30", "B1: a range was turned into a date"),
        ("Zone,1-5,6-9|A,10,20|A,11,21", "there twice"),
        (",1,2,3|1,10,20,30|2,11,21,31|3,12,22,32", "`bands`"),
        ("just,some,words", "found no price table"),
    ],
)
def test_it_stops_rather_than_guess(read_list, text, words):
    with pytest.raises(lm.InputError, match=words):
        read_list(text, **TOTAL)


def test_terms_in_the_notes_are_pointed_out():
    with pytest.warns(lm.LotmodeWarning, match="before fuel surcharge"):
        lm.read_rates(SAMPLES / "pallet-grid.xlsx", lane=["LS", "Economy"], **TOTAL)


def _band_labels(rng, ends):
    starts = [1, *(end + 1 for end in ends[:-1])]
    style = rng.choice(
        ["{0}-{1}", "{0} – {1} kg", "up to {1}", "bis-{1}", "<= {1} kg", "von {0} bis {1}", "{0} to {1}"]
    )
    return starts, [style.format(start, end) for start, end in zip(starts, ends, strict=True)]


@given(seeds)
@settings(max_examples=200)
def test_random_cards_in_random_layouts(tmp_path_factory, rng):
    ends = sorted(rng.sample(range(15, 900, 5), rng.randint(2, 6)))
    lanes = rng.sample(["North", "NA", "Süd", "07", "B 12", "Île"], rng.randint(1, 4))
    grid = {
        lane: [rng.randint(1000, 90000) / 100 if k == 0 or rng.random() > 0.15 else None for k in range(len(ends))]
        for lane in lanes
    }
    (starts, labels), blank = _band_labels(rng, ends), rng.choice([None, "N/A", "-", "on request"])
    cells = {lane: [price or blank for price in row] for lane, row in grid.items()}
    layout = rng.choice(["across", "two rows", "long"])
    if layout == "long":
        body = [[lane, *band] for lane, row in cells.items() for band in zip(starts, ends, row, strict=True)]
        rows = [["Zone", "From", "To", "Price"], *rng.sample(body, len(body))]
    else:
        rows = [["Zone", *labels]] if layout == "across" else [["from", *starts], ["to", *ends]]
        rows += [[lane, *row] for lane, row in cells.items()]
        rows = list(map(list, zip(*rows, strict=True))) if rng.random() < 0.5 else rows
    indent = rng.randint(0, 1)
    rows = (
        [["Price list 2027"], []] * rng.randint(0, 1)
        + [[None] * indent + row for row in rows]
        + [[], ["Subject to terms."]] * rng.randint(0, 1)
    )
    path = tmp_path_factory.mktemp("list") / f"list.{rng.choice(['xlsx', 'xls', 'ods', 'csv', 'csv', 'csv'])}"
    write(path, rows, rng.choice(",;\t"), rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]), rng.choice(".,"))
    lane, basis = rng.choice(lanes), rng.choice(["rate", "total"])
    mode = lm.read_rates(path, lane=lane.upper(), basis=basis, over_declare=False).modes[0]
    for start, end, price in zip(starts, ends, grid[lane], strict=True):
        for quantity in (start, end):
            assert mode.cost(quantity) == (
                pytest.approx(price * (quantity if basis == "rate" else 1)) if price else NONE
            )
    assert mode.cost(ends[-1] + 1) == NONE


def test_a_formula_that_was_never_calculated_is_not_a_zero(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "list.xlsx") as workbook:
        sheet = workbook.add_worksheet()
        sheet.write_row(0, 0, ["Zone", "1-5", "6-9"])
        sheet.write_row(1, 0, ["A", 10, "=B2*2"])
    with pytest.raises(lm.InputError, match="C2: holds a formula without"):
        lm.read_rates(tmp_path / "list.xlsx", **TOTAL)


def test_a_sheet_that_claims_a_million_rows(tmp_path):
    workbook = openpyxl.load_workbook(SAMPLES / "pallet-ranges.xlsx")
    workbook.active["XFD1048576"].number_format = "0.00"
    workbook.save(tmp_path / "list.xlsx")
    assert lm.read_rates(tmp_path / "list.xlsx", **RATE).modes[0].cost(11) == 1560


def test_files_past_the_limits_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(book, "MOST_BYTES", 100_000)
    monkeypatch.setattr(book, "MOST_UNPACKED_BYTES", 1_000_000)
    (tmp_path / "large.csv").write_bytes(b"1" * 100_001)
    with zipfile.ZipFile(tmp_path / "packed.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", " " * 2_000_000)
    for name, words in (("large.csv", "the limit is"), ("packed.xlsx", "unpacks to 2 MB")):
        with pytest.raises(lm.InputError, match=words):
            lm.read_rates(tmp_path / name)
    monkeypatch.undo()
    (tmp_path / "wide.csv").write_text("," * 10_000_001)
    with pytest.raises(lm.InputError, match="more than 5,000,000 cells"):
        lm.read_rates(tmp_path / "wide.csv")

"""Pointing at a table, accounting for its cells, and tariffs with further terms."""

import datetime
import math
import re

import pytest

import lotmode as lm
from lotmode.files.sheets import book
from lotmode.vocabulary.languages import locales
from tests.conftest import ROOT
from tests.files.layouts import xlsx
from tests.files.test_irregular_files import cells_in, costs, sample
from tests.files.test_rates import RATE, TOTAL

NONE = math.inf
GRID = "Zone,1-5,6-9|A,10,18|B,11,19"
STEPS = {"limits": "up_to", **TOTAL}


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        ({"price": "B2:C3"}, "did you mean 'prices'"),
        ({"bands": "B1:C1"}, "the range of the prices is missing"),
        ({"prices": "B2..C3"}, "'B2..C3' is not a range"),
        ({"prices": 5}, "expected a range for prices"),
        ("B2:C3", "expected ROLE=RANGE"),
        ({"prices": "H20:K30"}, "H20:K30 holds no prices"),
        ({"prices": "A1:C3", "bands": "B1:C1"}, "overlap the prices"),
        ({"prices": "B2:C3", "bands": [1, 2, 3], "lanes": "A2:A3"}, "2 rows and 2 columns"),
        ({"prices": "B2:C3", "bands": "Other!A1:A2"}, "there is no sheet 'Other'"),
        ({"prices": "B2:C3", "bands": "H9:K9", "lanes": "A2:A3"}, "the range of the bands is empty"),
        ({"prices": "B2:C3", "bands": "B1", "lanes": "A2:A3"}, "C2: has a price, but no band"),
    ],
)
def test_bad_cells(read_list, cells, words):
    with pytest.raises(lm.InputError, match=words):
        read_list(GRID, lane="A", cells=cells, **TOTAL)


def test_unknown_words_among_ranges_are_not_guessed_at(read_list):
    with pytest.raises(lm.InputError, match="D1: '10 és több' is not a band"):
        read_list("Zone,1-5,6-9,10 és több|A,10,18,25", cells="prices=B2:D2; bands=B1:D1", **TOTAL)


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("Súly;Belföld;Külföld|legfeljebb 2 kg;5;9|legfeljebb 10 kg;8;14", {"lane": "Külföld", **STEPS}, {2: 9, 3: 14}),
        ("Vöönd,kuni 5,kuni 20|Põhi,4,9|Lõuna,5,11", {"lane": "Lõuna", **STEPS}, {5: 5, 6: 11}),
        (",Nord,Sud|Est,3,4|Ouest,5,6", {"lane": ["Ouest", "Nord"], **RATE}, {10: 50}),
    ],
)
def test_a_refusal_shows_a_line_that_reads_the_file(read_list, text, options, expected):
    with pytest.raises(lm.InputError, match="found no price table") as caught:
        read_list(text, **options)
    (cells,) = cells_in(caught.value)
    assert costs(read_list(text, cells=cells, **options), expected) == expected


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ("Zone,1-5,6-9,Island|A,10,18,4.5|B,11,19,4.5", TOTAL, r"D2:D3 \('Island'\) were not used"),
        ("kg,A,B|1-5,10,11|6-9,18,19||Pallet exchange,7.5", TOTAL, r"B5 \('Pallet exchange'\) were not used"),
        ("Zone,Factor,1-5,6-9|A,2,10,18|B,3,11,19", TOTAL, "under 'Factor' were taken for labels"),
        (GRID, {"cells": "prices=B2:B3; bands=B1; lanes=A2:A3", **TOTAL}, "C2:C3"),
        (GRID, STEPS, "`limits` had no effect"),
        (GRID, {"gaps": "next_band", "started": True, **TOTAL}, "`gaps` and `started` had no effect"),
        (GRID, {"capacities": {"40HC": 25}, "min_load": 3, **TOTAL}, "`capacities` and `min_load` had no effect"),
        (GRID, {"valid_on": "2027-01-01", "transit": True, **TOTAL}, "`transit` and `valid_on` had no effect"),
        ("Port,20GP,40HC|A,900,1500", {"capacities": {"20GP": 9, "40HC": 20}, **RATE}, "`basis` had no effect"),
        ("Zone,1-5,6-9,Transit days|A,10,18,3", TOTAL, "D2: the transit time is not the lead time"),
    ],
)
def test_what_plays_no_role_is_named(read_list, text, options, words):
    with pytest.warns(lm.LotmodeWarning, match=words):
        read_list(text, lane="A", **options)


@pytest.mark.filterwarnings("error::lotmode.LotmodeWarning")
def test_numbers_can_be_ignored_on_purpose(read_list):
    cells = "prices=B2:C2; bands=B1:C1; ignore=D2"
    assert read_list("Zone,1-5,6-9,Island|A,10,18,4.5", cells=cells, **TOTAL).modes[0].cost(6) == 18


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("Zone,first 3 kg,each additional kg|A,15,5", TOTAL, {2: 15, 10: 50}),
        ("Zone,up to 1 kg,up to 2 kg,Each further 500 g|A,5,8,1", TOTAL, {2: 8, 3: 10}),
        ("kg,A,B|1,5,6|2,8,9|je weiteres kg,2,3", STEPS, {2: 8, 4.5: 13}),
        (
            "kg,A,B|1,5,6|2,8,9|je weiteres kg,2,3",
            {"started": True, "capacity": 5, **STEPS},
            {2.1: 10, 4.5: 14, 6: NONE},
        ),
        ("Zone,up to 250 g,up to 500 g,up to 2 kg|A,3,4,7", TOTAL, {0.25: 3, 0.3: 4, 2: 7}),
        ("Zone;0,4 ldm;0,8 ldm;1,2 ldm|A;50;90;120", {"metres_per_pallet": 0.4, **STEPS}, {1: 50, 3: 120, 4: NONE}),
        ("Lademeter;A;B|0,4;50;55|0,8;90;95|2,0;170;180", STEPS, {0.4: 50, 0.41: 90, 2: 170}),
        ("Zone,0 50,51 99,100 200,201 300|A,5,6,7,8", TOTAL, {50: 5, 201: 8, 301: NONE}),
        (",,1 pallet,2 pallets|Zone,1-99 kg,100-800 kg,801-1600 kg|A,30,100,170", TOTAL, {20: 30, 900: 170}),
        ("Lane,Price per pallet|A,45|B,50", {"capacity": 12, **RATE}, {3: 135, 13: NONE}),
        ("Land,Von,Bis,Road,Air|A,0,5,7,20|A,6,10,9,30|B,0,5,8,25", {"lane": ["A", "Air"], **TOTAL}, {5: 20, 6: 30}),
        ("Zone,Weight (and above),Shipping Price|A,0,5|A,10,9|B,0,6", TOTAL, {9: 5, 10: 9, 99: 9}),
        ("from,,to,A|0,-,5,7|6,-,10,9|11,-,20,12", TOTAL, {5: 7, 6: 9, 21: NONE}),
    ],
)
def test_tariffs(read_list, text, options, expected):
    assert costs(read_list(text, **{"lane": "A", **options}), expected) == expected


LANGUAGES = {
    "en": ("Weight from,Weight to,Price,Minimum charge", "up to 50 kg,over 50 kg", "on request", "March 2027"),
    "de": ("Gewicht von,Gewicht bis,Preis,Mindestfracht", "bis 50 kg,über 50 kg", "auf Anfrage", "März 2027"),
    "fr": (
        "Poids min,Poids max,Tarif,Minimum de perception",
        "jusqu'à 50 kg,plus de 50 kg",
        "sur demande",
        "mars 2027",
    ),
    "es": ("Peso desde,Peso hasta,Precio,Importe mínimo", "hasta 50 kg,más de 50 kg", "consultar", "marzo de 2027"),
    "it": ("Peso da,Peso a,Prezzo,Nolo minimo", "fino a 50 kg,oltre 50 kg", "su richiesta", "marzo 2027"),
    "nl": ("Gewicht van,Gewicht t/m,Tarief,Minimum tarief", "t/m 50 kg,boven 50 kg", "op aanvraag", "maart 2027"),
    "pt": ("Peso inicial,Peso final,Preço,Frete mínimo", "até 50 kg,acima de 50 kg", "sob consulta", "março 2027"),
    "pl": ("Waga od,Waga do,Cena,Stawka minimalna", "do 50 kg,powyżej 50 kg", "na zapytanie", "marzec 2027"),
}


@pytest.mark.parametrize("language", LANGUAGES)
@pytest.mark.filterwarnings("error::lotmode.LotmodeWarning")
def test_languages(read_list, tmp_path, language):
    headings, bands, no_price, month = LANGUAGES[language]
    assert language in locales()
    long = read_list(f"{headings}|1,50,2,30|51,99,{no_price},30|100,200,1.5,30", over_declare=False, **RATE)
    assert costs(long, [5, 50, 60, 200]) == {5: 30, 50: 100, 60: NONE, 200: 300}
    assert costs(read_list(f"Zone,{bands}|A,20,35", **TOTAL), [50, 51]) == {50: 20, 51: 35}
    (tmp_path / "demand.csv").write_text(f"{month},5\n2027-04,6", encoding="utf-8")
    assert lm.read_demand(tmp_path / "demand.csv").to_dict() == {"2027-03": 5, "2027-04": 6}


@pytest.mark.parametrize(("price", "currency"), [("R$ 12", "BRL"), ("12 zł", "PLN"), ("UAH 12", "UAH"), ("₪12", "ILS")])
def test_currencies(read_list, price, currency):
    assert read_list(f"ALL RATES IN KGS|Zone,1-5,6-9|A,{price},18", **TOTAL).currency == currency


@pytest.mark.parametrize(
    ("heading", "cell", "days"),
    [
        ("Transit (days)", "17-20", 20),
        ("Laufzeit", "48 bis 72 Stunden", 3),
        ("Transit", "2 weeks", 14),
        ("Lead time", "6 working days", 8),
    ],
)
def test_transit_times_become_lead_times_if_asked_for(read_list, heading, cell, days):
    text = f"Zone,1-5,6-9,{heading}|A,10,18,{cell}"
    assert read_list(text, transit=True, **TOTAL).modes[0].lead_time == f"{days} days"
    assert read_list(text, cells="prices=B2:C2; bands=B1:C1; transit=D2", **TOTAL).modes[0].lead_time == f"{days} days"
    assert read_list(text, **TOTAL).modes[0].lead_time == 0


DATED = "Lane,From,To,Price,Valid from,Valid until|A,1,5,10,2027-01-01,2027-03-31|A,1,5,12,2027-04-01,2027-06-30"


@pytest.mark.parametrize(
    ("text", "day", "price"),
    [
        (DATED, "2027-03-31", 10),
        (DATED, datetime.date(2027, 4, 1), 12),
        ("Zone,gültig ab,1-5,6-9|A,01.01.2027,10,18|A,01.04.2027,12,20|A,01.07.2027,14,22", "2027-05-10", 12),
        ("Zone,1-5,6-9,Validity|A,10,18,2027-03-31|A,12,20,2027-06-30", "2027-03-01", 10),
        ("Zone,1-5,6-9,Validity|A,10,18,01/12/2026 - 27/12/2026|A,12,20,28 Dec - 3 Jan", "2027-01-02", 12),
    ],
)
def test_a_day_chooses_among_dated_prices(read_list, text, day, price):
    assert read_list(text, lane="A", valid_on=day, **TOTAL).modes[0].cost(3) == price


def test_dated_prices_need_a_day_on_which_one_is_valid(read_list):
    with pytest.raises(lm.InputError, match="set `valid_on` to a day"):
        read_list(DATED, lane="A", **TOTAL)
    with pytest.raises(lm.InputError, match="none of this lane's prices is valid on 2027-07-01"):
        read_list(DATED, lane="A", valid_on="2027-07-01", **TOTAL)
    card = lm.read_rates(sample(9), lane="PUERTO UNO", valid_on="2027-05-03", capacities={"40HC": 21})
    assert {mode.name: mode.price for mode in card} == {"ALBATROS 40HC": 2400, "GAVIOTA 40HC": 2350}


PRICES = [["kg", "Zone 1", "Zone 2", "Zone 3"], ["up to 5", 7, 9, 12], ["up to 20", 11, 15, 21]]


@pytest.mark.parametrize(
    ("zones", "place"),
    [
        ([["Postcode", "Zone"], ["AB10", 2], ["LS1", 1], ["ZE3", 3]], "ab10"),
        ([["PLZ", "Zone"], ["01-09, 14", 1], ["10-13, 15", 2]], "12"),
        ([["From", "To", "Zone"], ["01000", "09999", 1], ["10000", "39999", 2]], "20095"),
        ([["Albania (AL)", 3, None, "France (FR)", 2], ["Belgium (BE)", 1, None, "Ghana (GH)", 3]], "France"),
        ([["Zone 1", "Zone 2", "Zone 3"], ["Belgium", "France", "Ghana"], [None, "Spain"]], "Spain"),
    ],
)
def test_zones_on_another_sheet(tmp_path, zones, place):
    path = xlsx(tmp_path / "list.xlsx", Prices=PRICES, Zones=zones)
    with pytest.warns(lm.LotmodeWarning, match="sheet Zones, cell .* in the zone"):
        assert lm.read_rates(path, "Prices", place, **TOTAL).modes[0].cost(6) == 15
    cells = "prices=Prices!B2:D3; bands=A2:A3; lanes=B1:D1; zones=Zones!A:E"
    assert lm.read_rates(path, lane=place, cells=cells, **TOTAL).modes[0].cost(6) == 15


def test_a_place_in_two_zones_stops(tmp_path):
    path = xlsx(
        tmp_path / "list.xlsx", Prices=PRICES, Zones=[["Country", "Road", "Air"], ["Spain", 2, 3], ["Belgium", 1, 1]]
    )
    with pytest.raises(lm.InputError, match=r"'Spain' could be in the zone '3' .* or '2'"):
        lm.read_rates(path, "Prices", "Spain", **TOTAL)


def test_bands_are_looked_up_by_their_codes(tmp_path):
    rates = [["Service", "Class", "Z1", "Z2"], ["Road", "W2", 9, 12], ["Road", "W1", 5, 7], ["Air", "W1", 20, 25]]
    classes = [["Service", "From", "To", "Class"], ["Air", 0, 2, "W1"], ["Road", 0, 10, "W1"], ["Road", 11, 30, "W2"]]
    card = lm.read_rates(xlsx(tmp_path / "list.xlsx", Rates=rates, Classes=classes), "Rates", "Z2", **TOTAL)
    assert {mode.name: (mode.cost(2), mode.cost(11)) for mode in card} == {"Road": (7, 12), "Air": (25, NONE)}


def test_a_file_is_read_once_for_all_its_lanes_and_again_when_it_changes(read_list, monkeypatch):
    readings, read_text = [], book.read_text
    monkeypatch.setattr(book, "read_text", lambda *given: readings.append(given) or read_text(*given))
    assert [read_list(GRID, lane=lane, **TOTAL).modes[0].cost(1) for lane in "ABAB"] == [10, 11, 10, 11]
    assert len(readings) == 1
    assert read_list(GRID.replace("10", "12"), lane="A", **TOTAL).modes[0].cost(1) == 12


def test_a_report_draws_the_sheet_with_its_roles(read_list, tmp_path):
    card = read_list("Zone,1-5,6-9,Island|A,10,18,4.5|<b>B</b>,11,19,4.5", lane="A", fuel=0.1, **TOTAL)
    assert (
        re.search(r"prices +B2:C3", str(card))
        and {"file": "list.csv", "role": "bands", "cells": "B1:C1"} in card.to_dict()["ranges_used"]
    )
    lm.write_html(card, tmp_path / "card.html")
    cells = dict(
        map(reversed, re.findall(r'<td title="([^"]+)"[^>]*>([^<]*)</td>', (tmp_path / "card.html").read_text()))
    )
    roles = [cells[text] for text in ("18", "19", "6-9", "&lt;b&gt;B&lt;/b&gt;", "4.5")]
    assert roles == ["prices of this lane", "prices", "bands", "lanes", "unused number"]


def test_prices_under_a_heading_of_bands_are_not_bands_themselves(read_list):
    """Read downwards, the column under 2 would be headed Pallets too."""
    grid = "Zone,Pallets,Pallets,Pallets|,1,2,3|A,70,120,170|B,75,130,180|C,80,140,190"
    assert costs(read_list(grid, lane="B", **TOTAL), [1, 2, 3]) == {1: 75, 2: 130, 3: 180}


@pytest.mark.filterwarnings("error")
def test_the_example_grid_reads_in_one_way():
    card = lm.read_rates(ROOT / "data" / "carrier-grid.xlsx", lane="South", fuel=0.5, **TOTAL)
    assert costs(card, [1, 4, 16]) == {1: 132, 4: 382.5, 16: 1117.5}

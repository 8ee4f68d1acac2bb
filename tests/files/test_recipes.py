"""Next month's file is read as this month's was."""

import json

import pytest

import lotmode as lm
from tests.files.layouts import xlsx
from tests.files.test_irregular_files import sample

JANUARY = "Rates for January|Zone,1-5,6-9|A,10,18|B,11,19||Minimum charge: 10.50"
STACKED = "kg,A,B|2,4,5|5,6,7|kg,A,B|2,14,15|5,16,17|kg,A,B|2,24,25|5,26,27"
STEPS = {"basis": "total", "limits": "up_to"}


@pytest.fixture
def recipe(tmp_path):
    return tmp_path / "carrier.json"


@pytest.mark.parametrize(
    ("text", "lane", "expected"),
    [
        ("Rates for February|Zone,1-5,6-9|A,20,28|B,21,29||Minimum charge: 25", None, [27.5, 30.8]),
        ("Rates|Zone,1-5,6-9|C,1,2|B,21,29|A,20,28|D,30,40||Minimum charge: 9", "D", [33, 44]),
        ("Rates|Zone,1-5,6-9|C,10,20|B,21,29|A,20,28|D,30,40||Minimum charge: 9", "C", [11, 22]),
        ("Rates|Zone,1-5,6-9|A,20,28||Minimum charge: 9", None, [22, 30.8]),
    ],
)
@pytest.mark.filterwarnings("error::lotmode.LotmodeWarning")
def test_rows_may_come_and_go(read_list, recipe, text, lane, expected):
    read_list(JANUARY, lane="A", basis="total", fuel=0.1, save_recipe=recipe)
    (mode,) = read_list(text, recipe=recipe, lane=lane)
    assert [mode.cost(1), mode.cost(9)] == pytest.approx(expected)


def test_a_table_that_has_moved_down_is_followed_with_a_warning(read_list, recipe):
    read_list(JANUARY, lane="A", basis="total", save_recipe=recipe)
    with pytest.warns(lm.LotmodeWarning, match="from row 2 to row 3"):
        assert read_list(f"New|{JANUARY}", recipe=recipe).modes[0].cost(9) == 18


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (JANUARY.replace("6-9", "6-12"), "cell C2: the recipe carrier.json expects '6-9' here, not '6-12'"),
        (JANUARY.replace("1-5,6-9", "6-9,1-5"), "expects '1-5' here"),
        (JANUARY.replace("|Zone", "|,Zone").replace("|A", "|,A").replace("|B", "|,B"), "expects"),
        (JANUARY.replace("6-9", "6-9,10-20"), "cell D2: .* expects nothing here"),
        (JANUARY.replace("Minimum", "Maximum"), "expects 'minimum charge: #'"),
        (f"{JANUARY}|Zone,1-5,6-9|A,1,2", "2 times, not 1"),
    ],
)
def test_changed_headings_stop_it(read_list, recipe, text, words):
    read_list(JANUARY, lane="A", basis="total", save_recipe=recipe)
    with pytest.raises(lm.InputError, match=words):
        read_list(text, recipe=recipe)


def test_one_of_several_grids_is_found_again_when_all_have_grown(read_list, recipe):
    read_list(STACKED, lane="B", cells="prices=B5:C6; bands=A5:A6; lanes=B4:C4", save_recipe=recipe, **STEPS)
    grown = "kg,A,B|2,4,5|5,6,7|9,8,9|kg,A,B|1,12,13|2,14,15|5,16,17|9,18,19|kg,A,B|2,24,25|5,26,27|20,1,1"
    (mode,) = read_list(grown, recipe=recipe)
    assert [mode.cost(quantity) for quantity in (1, 5, 9, 10)] == [13, 17, 19, float("inf")]


@pytest.mark.parametrize(
    ("number", "options"),
    [
        (2, {"lane": "Zone A", "totals_up_to": 3, "limits": "up_to"}),
        (4, {"lane": "SURVILLA", **STEPS}),
        (5, {"lane": "BELMAR", "unit": "kg", **STEPS}),
        (
            8,
            {
                "lane": "Z01",
                "basis": "rate",
                "cells": "prices=Rates!B3:C5 lanes=B1:C1 bands=Classes!A2:B4 min charge=B2:C2 max charge=B6:C6",
            },
        ),
        (12, {"basis": "total", "cells": {"prices": "C9:C11", "bands": [2, 8, 25]}, "limits": "up_to"}),
        (13, {"lane": "Villa Roja", "columns": {"to": "Toneladas", "total": "Monto"}}),
        (16, {"lane": {"origin port": "Port Brisa"}, "capacities": {"20ft": 33, "40ft": 67}}),
    ],
)
def test_a_recipe_reads_its_own_file_the_same(recipe, number, options):
    assert lm.read_rates(sample(number), save_recipe=recipe, **options) == lm.read_rates(sample(number), recipe=recipe)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"version": 2}, "comes from a later lotmode"),
        ({"reads": "demand"}, "is a recipe for demand"),
        ({"options": {"basys": "rate"}}, "'basys' is not known"),
        ({"options": {"basis": "both"}}, "'both' is not known"),
        ({"tables": []}, "is damaged"),
        ({"tables": [{"cells": {"prices": "B3"}, "anchors": []}]}, "is damaged"),
    ],
)
def test_bad_recipes(read_list, recipe, change, words):
    read_list(JANUARY, lane="A", basis="total", save_recipe=recipe)
    recipe.write_text(json.dumps(json.loads(recipe.read_text()) | change))
    with pytest.raises(lm.InputError, match=words):
        read_list(JANUARY, recipe=recipe)


def test_no_recipe_is_saved_for_a_reading_that_fails(read_list, recipe):
    with pytest.raises(lm.InputError, match="`basis`"):
        read_list(JANUARY, lane="A", save_recipe=recipe)
    assert not recipe.exists()


@pytest.mark.parametrize(
    ("before", "options", "after", "expected"),
    [
        (
            "7,2026,11,40|7,2026,12,5",
            {"cells": "item=A year=B month=C quantity=D"},
            "7,2026,12,6|7,2027,1,8|7,2027,2,9",
            [6, 8, 9],
        ),
        (
            "Item,W1,W2,Total|a,1,2,3|b,3,4,7",
            {"item": "b"},
            "Item,W2,W3,W4,Total|c,0,0,1,1|a,1,2,3,6|b,4,5,6,15",
            [4, 5, 6],
        ),
        (
            "Week,Plan,Actual|1,5,6|2,7,8",
            {"columns": {"quantity": "Actual"}},
            "Week,Plan,Actual|2,7,8|3,1,2|4,1,3",
            [8, 2, 3],
        ),
    ],
)
def test_recipes_for_demand(tmp_path, recipe, before, options, after, expected):
    (path := tmp_path / "demand.csv").write_text(before.replace("|", "\n"))
    lm.read_demand(path, save_recipe=recipe, **options)
    path.write_text(after.replace("|", "\n"))
    assert lm.read_demand(path, recipe=recipe).tolist() == expected


SETTINGS = [["setting", "value"], ["order cost", 0], ["holding cost", 9]]
NAMED = [*SETTINGS, ["price list", "list.csv"], ["recipe", "carrier.json"]]
DEMAND = [["period", "demand"], [1, 7]]


def test_a_workbook_names_a_price_list_and_its_recipe(read_list, recipe, tmp_path):
    read_list(JANUARY, lane="A", basis="total", save_recipe=recipe)
    for more, cost in (([], 18), ([["lane", "B"], ["fuel", 0.1]], 20.9)):
        path = xlsx(tmp_path / "plan.xlsx", Settings=[*NAMED, *more], Demand=DEMAND)
        assert lm.solve(lm.read_problem(path)).total_cost == pytest.approx(cost) == lm.read_rates(path).modes[0].cost(7)
    with pytest.raises(lm.InputError, match=r"cell B4: list\.csv: there is no lane"):
        lm.read_problem(xlsx(path, Settings=[*NAMED, ["lane", "Z"]], Demand=DEMAND))
    with pytest.raises(lm.InputError, match="keep one of the two"):
        lm.read_problem(xlsx(path, Settings=NAMED, Demand=DEMAND, FTL=[["mode", "capacity", "price"], ["box", 9, 9]]))


def test_a_batch_and_suppliers_name_price_lists_too(read_list, recipe, tmp_path):
    read_list(JANUARY, lane="A", basis="total", currency="EUR", save_recipe=recipe)
    demand = [["product", "lane", "period", "demand"], ["tea", "A", 1, 7], ["tea", "B", 1, 7]]
    problems = lm.read_portfolio(xlsx(tmp_path / "batch.xlsx", Settings=NAMED, Demand=demand))
    assert [lm.solve(problem).total_cost for problem in problems.values()] == [18, 19]
    sheets = {
        "Demand": DEMAND,
        "Suppliers": [["supplier", "price list", "recipe", "lane"], ["S", "list.csv", "carrier.json", "B"]],
        "Terms": [["supplier", "price"], ["S", 1]],
    }
    settings = [*SETTINGS, ["format version", 3]]
    assert lm.solve(lm.read_problem(xlsx(tmp_path / "buy.xlsx", Settings=settings, **sheets))).total_cost == 26
    with pytest.raises(lm.InputError, match="is USD, but the price list is in EUR"):
        lm.read_problem(xlsx(tmp_path / "buy.xlsx", Settings=[*settings, ["currency", "USD"]], **sheets))


def test_a_new_column_beside_a_long_table_stops_it(read_list, recipe):
    read_list("Lane,from,to,rate|Lyon,1,100,0.5|Lyon,101,500,0.4", basis="rate", save_recipe=recipe)
    with pytest.raises(lm.InputError, match="expects nothing here, not 'Per'"):
        read_list("Lane,from,to,rate,Per|Lyon,1,100,50,100 kg|Lyon,101,500,40,100 kg", recipe=recipe)


def test_tables_that_change_places_stop_it(read_list, recipe):
    standard, express = "Standard|Zone,1-5,6-9|A,10,20|B,11,21", "Express|Zone,1-5,6-9|A,30,40|B,31,41"
    cells = "prices=B3:C4; bands=B2:C2; lanes=A3:A4; ignore=B8:C9"
    read_list(f"{standard}||{express}", lane="A", basis="total", cells=cells, save_recipe=recipe)
    with pytest.raises(lm.InputError, match="changed places"):
        read_list(f"{express}||{standard}", recipe=recipe)


def test_an_option_can_be_turned_off_again(read_list, recipe):
    read_list(JANUARY, lane="B", basis="total", fee=5, save_recipe=recipe)
    assert [read_list(JANUARY, recipe=recipe, **own).quote(1).cost for own in ({}, {"fee": 0})] == [16, 11]


@pytest.mark.parametrize(
    ("settings", "options", "cost"),
    [([], {}, 22), ([["fuel", 0.5]], {}, 30), ([], {"fuel": 0.5}, 30), ([], {"lane": "A"}, 11)],
)
def test_a_workbook_comes_before_its_recipe(read_list, recipe, tmp_path, settings, options, cost):
    read_list("Zone,1-5,6-9|A,10,18|B,20,29", lane="B", basis="total", fuel=0.1, save_recipe=recipe)
    rows = [["setting", "value"], ["price list", "list.csv"], ["recipe", recipe.name], *settings]
    card = lm.read_rates(xlsx(tmp_path / "plan.xlsx", Settings=rows), **options)
    assert card.quote(1).cost == pytest.approx(cost)

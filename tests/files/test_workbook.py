import zipfile

import openpyxl
import pytest
from hypothesis import given, settings

import lotmode as lm
from lotmode.report import excel
from tests import random_problems
from tests.files.layouts import xlsx
from tests.known import optimum, same

SETTINGS = [["setting", "value"], ["order cost", 750], ["holding cost", 60]]
DEMAND = [["period", "demand"], ["W1", 26], ["W2", 28]]
FTL = [["mode", "capacity", "price"], ["40 ft", 25, 3850]]


def test_all_faults_come_at_once_with_their_cells(tmp_path):
    path = xlsx(
        tmp_path / "bad.xlsx",
        Settings=[*SETTINGS, ["holdng cost", 1]],
        Demand=[["period", "demand", "colour"], ["W1", -5], ["W2", None], ["W3", "many"], ["W4", "=B2"]],
        FTL=[*FTL, ["40 ft", 0, 100]],
        LTL=[["mode", "from", "rate"], ["part", 5, 10], [None, 1, 20], ["other", 1, 9], [None, 1, None]],
    )
    with pytest.raises(lm.InputError) as caught:
        lm.read_problem(path)
    found = {
        fault.place.removeprefix("bad.xlsx, sheet ").replace(", cell ", "!"): fault.cause
        for fault in caught.value.faults
    }
    expected = {
        "Settings!A4": "did you mean 'holding cost'",
        "Demand!C1": "not known",
        "Demand!B2": "0 or more",
        "Demand!B3": "missing",
        "Demand!B4": "expected a number",
        "Demand!B5": "formula",
        "FTL!A3": "already in FTL!A2",
        "FTL!B3": "above 0",
        "LTL!B3": "rising order",
        "LTL!B5": "repeated",
        "LTL!C5": "no price",
    }
    assert found.keys() == expected.keys()
    assert [cell for cell, words in expected.items() if words not in found[cell]] == []


def test_files_that_are_not_workbooks(tmp_path):
    (tmp_path / "text.xlsx").write_text("hello")
    (tmp_path / "cut.xlsx").write_bytes(xlsx(tmp_path / "whole.xlsx", Other=DEMAND).read_bytes()[:900])
    for name, words in (
        ("none", "no such file"),
        ("text", "not a workbook"),
        ("cut", "damaged"),
        ("whole", "sheet Demand"),
    ):
        with pytest.raises(lm.InputError, match=words):
            lm.read_problem(tmp_path / f"{name}.xlsx")


def test_a_typed_workbook_equals_a_clean_one(tmp_path):
    clean = xlsx(tmp_path / "clean.xlsx", Settings=SETTINGS, Demand=DEMAND, FTL=FTL)
    typed = xlsx(
        tmp_path / "typed.xlsx",
        settings=[
            ["Lane 7"],
            [],
            [None, "Setting ", "VALUE"],
            [None, "Order_Cost", "750,00 kr"],
            [],
            [None, "holding cost", "60"],
        ],
        DEMAND=[*DEMAND, [], ["Total", 54]],
        ftl=[["Mode", "Capacity", "Price", "Notes"], [" 40  ft", "25", "3.850", "by sea"]],
    )
    assert lm.read_problem(typed) == lm.read_problem(clean)


def test_a_blank_limit_is_none_and_a_zero_is_zero(tmp_path):
    demand = [
        ["period", "demand", "storage capacity", "order cost", "vehicle limit: 40 ft"],
        [1, 5, None, None, 0],
        [2, 5, 0, 9],
    ]
    problem = lm.read_problem(xlsx(tmp_path / "rules.xlsx", Settings=SETTINGS, Demand=demand, FTL=FTL))
    assert (problem.storage_capacity, problem.order_cost, problem.vehicle_limit["40 ft"]) == (
        (None, 0),
        (750, 9),
        (0, None),
    )


def test_a_misnamed_sheet_and_a_later_format_are_pointed_out(tmp_path):
    with pytest.warns(lm.LotmodeWarning, match="'LTL rates' was not read"):
        lm.read_problem(xlsx(tmp_path / "a.xlsx", Settings=SETTINGS, Demand=DEMAND, FTL=FTL, LTL_rates=FTL))
    with pytest.raises(lm.InputError, match="later lotmode"):
        lm.read_problem(xlsx(tmp_path / "b.xlsx", Settings=[*SETTINGS, ["format version", 99]], Demand=DEMAND, FTL=FTL))


@given(random_problems.seeds)
@settings(max_examples=60)
def test_a_problem_survives_its_workbook(tmp_path_factory, rng):
    several = rng.random() < 0.2
    problem = random_problems.items_problem(rng) if several else random_problems.problem(rng, rules=True)
    if rng.random() < 0.3:
        problem = problem.replace(commitments={problem.rates.modes[0].name: random_problems.commitment(rng)})
    lm.write_excel(problem, path := tmp_path_factory.mktemp("book") / "problem.xlsx")
    assert optimum(lm.read_problem(path), "MM") == same(optimum(problem, "MM"))


def test_a_result_shows_its_loads_and_can_be_read_again(problem, tmp_path):
    plan = lm.solve(problem)
    lm.write_excel(plan, path := tmp_path / "result.xlsx")
    heading, *rows = openpyxl.load_workbook(path)["Shipments"].values
    assert [row[heading.index("billed")] for row in rows] == plan.shipments["billed"].tolist()
    assert "xl/charts/chart1.xml" in zipfile.ZipFile(path).namelist()
    assert lm.evaluate(lm.read_problem(path), lm.read_plan(path)).total_cost == plan.total_cost


def test_a_failed_write_leaves_the_old_file(problem, tmp_path, monkeypatch):
    (path := tmp_path / "result.xlsx").write_text("earlier")
    monkeypatch.setattr(excel._Writer, "inputs", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        lm.write_excel(lm.solve(problem), path)
    assert (path.read_text(), list(tmp_path.iterdir())) == ("earlier", [path])


@pytest.mark.filterwarnings("ignore:.*has no")
def test_a_gap_in_the_periods_is_pointed_out(tmp_path):
    path = xlsx(tmp_path / "plan.xlsx", Demand=[["period", "demand"], [1, 5], [2, 5], [5, 5]])
    with pytest.warns(lm.LotmodeWarning, match="A4: period 5 was taken to follow 2"):
        lm.read_problem(path)


def test_a_product_with_total_in_its_name_stays_in_the_portfolio(tmp_path):
    rows = [
        ["product", "period", "demand"],
        ["soap", 1, 5],
        ["soap total", None, 5],
        ["paste total", 1, 7],
        ["Total", None, 12],
    ]
    assert list(lm.read_portfolio(xlsx(tmp_path / "all.xlsx", Demand=rows))) == ["soap", "paste total"]

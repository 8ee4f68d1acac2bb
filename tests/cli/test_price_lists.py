"""The commands that read a carrier's own file."""

import json
import shlex
from pathlib import Path

import pytest

from tests.files.layouts import xlsx
from tests.files.test_irregular_files import sample

STEPS = ("--basis", "total", "--limits", "up_to")


def offered(result):
    """The flags at the end of an error."""
    return shlex.split(result.stderr[result.stderr.rindex("--sheet" if "--sheet" in result.stderr else "--cells") :])


def test_the_line_that_a_refusal_offers_can_be_typed_and_saved(run):
    flags = offered(run("quote", str(sample(10)), "2", "--lane", "ALFORA", *STEPS, status=2))
    result = run(
        "rates", str(sample(10)), "--lane", "ALFORA", *STEPS, *flags, "--save-recipe", "r.json", "--out", "r.html"
    )
    assert "Ranges used" in result.stdout and "B12:C15" in result.stdout
    assert 'title="bands"' in Path("r.html").read_text()
    assert json.loads(run("quote", str(sample(10)), "2", "--recipe", "r.json", "--json").stdout)["cost"] == 15


@pytest.mark.parametrize("cells", [["prices=C9:C11", "bands=B9:B11"], ["prices=C9:C11 bands=B9:B11"]])
def test_cells_may_come_in_one_flag_or_several(run, cells):
    flags = [part for own in cells for part in ("--cells", own)]
    assert run("quote", str(sample(12)), "5", "--basis", "total", *flags).stdout.startswith("5 kg: 8.80 EUR")


def test_demand_has_flags_of_its_own(run):
    flags = (
        "--demand",
        str(sample(17)),
        "--item",
        "0412",
        "--period",
        "month",
        "--order-cost",
        "1",
        "--holding-cost",
        "1",
    )
    refusal = run("solve", *flags, status=2).stderr
    line = shlex.split(refusal[refusal.rindex("--demand-cells") :])
    result = run("solve", *flags, *line, "--json")
    assert json.loads(result.stdout)["total_cost"] == 3 and "a role with --demand-cells" in result.stderr


def test_a_price_list_that_only_the_workbook_names_is_not_replaced(run):
    Path("list.csv").write_text(prices := "Zone,1-5,6-9\nA,10,18")
    run("rates", "list.csv", "--basis", "total", "--save-recipe", "r.json")
    settings = [
        ["setting", "value"],
        ["order cost", 0],
        ["holding cost", 1],
        ["price list", "list.csv"],
        ["recipe", "r.json"],
    ]
    xlsx("plan.xlsx", Settings=settings, Demand=[["period", "demand"], [1, 7]])
    for name in ("list.csv", "r.json"):
        assert "never changes one" in run("solve", "plan.xlsx", "--out", name, status=2).stderr
    assert Path("list.csv").read_text() == prices

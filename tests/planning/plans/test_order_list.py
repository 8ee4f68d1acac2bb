import openpyxl
import pytest

import lotmode as lm


@pytest.fixture
def plan():
    """Week 1 cannot be reached. The order of 100 flies what is needed until the ship arrives."""
    lane = lm.RateCard([lm.LTL("sea", [0], [1], lead_time=3), lm.LTL("air", [0], [10], lead_time=1)], currency="EUR")
    terms = lm.Terms(lm.PriceBreaks([0, 100], [3, 2]), min_order=100, extra={"their code": "K-1"})
    kettle = lm.Item("kettle", [10] * 5, 0.1, opening_stock=4, extra={"description": "<b>=1</b>", "mode": "x"})
    return lm.solve(
        lm.MultiItemProblem([kettle], suppliers=[lm.Supplier("Factory", {"kettle": terms}, lane)], best_effort=True)
    )


def test_the_tables(plan):
    own = ["<b>=1</b>", "x", "K-1"]
    assert plan.today.to_numpy().tolist() == [
        [1, "Factory", "kettle", 26, 2, 52, "air", 1, 2, *own],
        [1, "Factory", "kettle", 74, 2, 148, "sea", 1, 4, *own],
    ]
    assert list(plan.purchase_orders.columns[-3:]) == ["description", "item: mode", "their code"]
    assert plan.shortages.to_numpy().tolist() == [[1, "kettle", 6, 0, 0]]
    assert (plan.unavoidable_cost, plan.avoidable_gap, plan.orders) == (2 * 46, 0, 1)


def test_every_report_opens_with_what_to_order_and_then_what_runs_short(plan, tmp_path):
    lm.write_html(plan, tmp_path / "plan.html")
    lm.write_excel(plan, tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    summary = " ".join(str(value) for row in book["Summary"].values for value in row)
    page = (tmp_path / "plan.html").read_text()
    for text in (str(plan), plan._repr_html_(), page, summary):
        assert text.index("Order now") < text.index("Factory") < text.index("run short") < text.index("total cost")
    assert "<b>" not in page
    assert book.sheetnames[:2] == ["Summary", "Order lines"]


def test_a_plan_without_suppliers_has_an_order_list_too(problem):
    plan = lm.solve(problem.replace(opening_stock=60, unit_cost=5))
    assert "Order now: nothing. The next order is due in period 3." in str(plan)
    assert plan.purchase_orders["value"].sum() == plan.costs["purchase"]
    assert plan.contents["quantity"].sum() == plan.periods["delivered"].sum()
    assert "safety" not in plan.costs


def test_savings_are_also_given_on_the_avoidable_cost(problem):
    comparison = lm.compare(problem.replace(unit_cost=1000))
    assert comparison.saving("MM", "SM", avoidable=True) == pytest.approx(
        lm.compare(problem).saving("MM", "SM"), rel=0.5
    )
    assert comparison.saving("MM", "SM") < comparison.saving("MM", "SM", avoidable=True)
    assert "of the avoidable cost" in str(comparison)


def test_lines_that_an_order_of_today_counts_on_are_named():
    supplier = lm.Supplier("S", {"a": lm.Terms(10, lead_time=2), "b": lm.Terms(10)}, min_value=1000)
    items = [lm.Item("a", [0, 0, 10], 1), lm.Item("b", [0, 0, 90], 1)]
    assert "also counts on b, due later" in str(lm.solve(lm.MultiItemProblem(items, suppliers=[supplier])))

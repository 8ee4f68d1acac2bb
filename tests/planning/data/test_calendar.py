import datetime

import pandas as pd
import pytest

import lotmode as lm

WEEKS = [f"2027-W{week:02}" for week in range(1, 9)]
MONTHS = ["2027-01", "2027-02", "2027-03", "2027-04"]


def ship(lead_time, **terms):
    return lm.RateCard([lm.LTL("ship", [0], [1], lead_time=lead_time, **terms)])


@pytest.mark.parametrize(
    "calendar",
    [
        {"periods": WEEKS},
        {"periods": pd.date_range("2027-01-04", periods=8, freq="7D")},
        {"periods": pd.period_range("2027-01-04", periods=8, freq="W")},
        {"periods_per_year": 52},
    ],
)
@pytest.mark.parametrize(
    ("lead_time", "periods"), [("14 days", 2), ("15 days", 3), ("3 weeks", 3), (datetime.timedelta(1), 1)]
)
def test_a_load_counts_from_the_first_period_that_starts_on_or_after_its_arrival(calendar, lead_time, periods):
    plan = lm.solve(lm.Problem([0] * 7 + [5], ship(lead_time), holding_cost=1, **calendar))
    assert plan.purchase_orders["dispatch"].tolist() == [plan.problem.periods[7 - periods]]


def test_thirty_days_from_february_reach_april():
    supplier = lm.Supplier("A", lm.Terms(max_order=5), ship("30 days"))
    plan = lm.solve(lm.Problem([0, 0, 0, 10], holding_cost=1, suppliers=[supplier], periods=MONTHS))
    assert plan.purchase_orders[["dispatch", "arrival"]].to_numpy().tolist() == [
        ["2027-02", "2027-04"],
        ["2027-03", "2027-04"],
    ]
    assert (
        lm.solve(plan.problem, method="milp").total_cost
        == lm.evaluate(plan.problem, plan.purchase_orders).total_cost
        == 10
    )
    assert (
        lm.solve(lm.Problem([0, 0, 0, 10], ship("30 days", capacity=5), holding_cost=1, periods=MONTHS)).total_cost
        == 10
    )


@pytest.mark.filterwarnings("error::lotmode.LotmodeWarning")
def test_a_yearly_rate_follows_the_length_of_each_period():
    periods = [*WEEKS[:4], "2027-02", "2027-03"]
    problem = lm.Problem([1] * 6, opening_stock=10, unit_cost=365, holding_rate=0.2, holding_cost=1, periods=periods)
    days, stock = [7, 7, 7, 7, 28, 31], range(9, 3, -1)
    assert lm.solve(problem).total_cost == pytest.approx(
        sum(s * (1 + 0.2 * d) for s, d in zip(stock, days, strict=True))
    )


def test_the_rate_is_on_the_lowest_price_without_a_break():
    suppliers = [lm.Supplier("A", lm.Terms(lm.PriceBreaks([0, 9], [60, 1]))), lm.Supplier("B", lm.Terms(52))]
    problem = lm.Problem([0], opening_stock=10, holding_rate=0.5, suppliers=suppliers, periods_per_year=52)
    assert lm.solve(problem).total_cost == pytest.approx(5)


def test_dated_open_orders():
    receipts = {"2026-12-28": 1, "2027-01-04": 2, datetime.date(2027, 1, 5): 4, "2027-W03": 8, "2027-06-01": 16}
    plan = lm.solve(lm.Problem([9] * 3, receipts=receipts, periods=WEEKS[:3]))
    assert plan.periods["receipts"].tolist() == [3, 4, 8]
    assert ["overdue" in plan.notes[0], "left out" in plan.notes[1]] == [True, True]


@pytest.mark.parametrize(
    ("closed", "weeks"),
    [
        (["2027-W02", "2026-W50"], [2]),
        (["2027-01-13"], [2]),
        ([("2027-W02", "2027-W04")], [2, 3, 4]),
        ([("2027-01-06", "2027-01-19")], [2, 3]),
        (["2027-02"], [5, 6, 7, 8]),
    ],
)
def test_closed_periods(closed, weeks):
    plan = lm.solve(
        lm.Problem([1] * 8, holding_cost=1, suppliers=[lm.Supplier("A", lm.Terms(), closed=closed)], periods=WEEKS)
    )
    assert [at for at, week in enumerate(WEEKS, 1) if week not in set(plan.purchase_orders["dispatch"])] == weeks


def test_months_after_weeks_may_be_labelled_by_their_last_day():
    periods = ["2027-01-18", "2027-01-25", "2027-02-28", "2027-03-31", "2027-04-30"]
    problem = lm.Problem([0] * 5, opening_stock=100, unit_cost=10, holding_rate=0.365, periods=periods)
    assert lm.solve(problem).total_cost == pytest.approx(103)


def test_a_series_of_open_orders_goes_by_its_dates_even_if_it_is_as_long_as_the_horizon():
    orders = pd.Series([5, 1], index=["2027-01-11", "2027-02-18"])
    problem = lm.Problem([0, 5], holding_cost=1, receipts=orders, periods=["2027-W01", "2027-W02"])
    assert lm.solve(problem).total_cost == 0


def test_a_closure_that_closes_nothing_is_pointed_out():
    supplier = lm.Supplier("S", lm.Terms(1), closed=[("2027-02-02", "2027-02-28")])
    with pytest.warns(lm.LotmodeWarning, match="No period starts while S is closed"):
        lm.solve(lm.Problem([0, 1], suppliers=[supplier], periods=["2027-01", "2027-02"]))

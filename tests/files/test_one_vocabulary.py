"""Every reader has the same idea of a label, a period and a total."""

import datetime

import openpyxl
import pytest
from hypothesis import given, settings

import lotmode as lm
from tests.files.layouts import xlsx
from tests.random_problems import seeds

pytestmark = pytest.mark.filterwarnings(
    "error::lotmode.LotmodeWarning", "ignore:.*periods without a row", "ignore:.*was read as a product"
)
CARD = lm.RateCard([lm.FTL("truck", 33, 1480)])
BANDS = "Carrier,Destination,From kg,To kg,Price|{},1,100,50|Swift,Ghent,101,500,180|Swift,Ghent,501,2000,640"


@pytest.fixture
def table(tmp_path):
    def write(text, encoding="utf-8"):
        (tmp_path / "table.csv").write_text(text.replace("|", "\n"), encoding=encoding)
        return tmp_path / "table.csv"

    return write


def portfolio(path, **options):
    return lm.read_portfolio(path, CARD, **{"order_cost": 600, "holding_cost": 14} | options)


def demands(path, **options):
    return {name: list(problem.demand) for name, problem in portfolio(path, **options).items()}


@given(seeds)
@settings(max_examples=60)
def test_a_batch_orders_and_fills_its_periods_as_read_demand_does(tmp_path_factory, rng):
    monday = datetime.date(2026, 11, 30)
    label = rng.choice(
        [
            lambda k: monday + datetime.timedelta(weeks=k),
            lambda k: "{}-W{:02}".format(*(monday + datetime.timedelta(weeks=k)).isocalendar()),
            lambda k: 46356 + 7 * k,
            lambda k: f"{2026 + (10 + k) // 12}-{(10 + k) % 12 + 1:02}",
            lambda k: f"W{k + 1}",
            lambda k: k + 997,
            lambda k: f"Q{k % 4 + 1} {2027 + k // 4}",
        ]
    )
    sold = {name: {k: rng.randint(1, 30) for k in {0, 1, *rng.sample(range(9), 3)}} for name in ("Tea", "Rice")}
    rows = [f"{rng.choice([name, name.upper()])},{label(k)},{q}" for name in sold for k, q in sold[name].items()]
    rng.shuffle(rows)
    (path := tmp_path_factory.mktemp("batch") / "table.csv").write_text("\n".join(["product,period,demand", *rows]))
    horizon = range(max(k for own in sold.values() for k in own) + 1)
    expected = {name.lower(): [own.get(k, 0) for k in horizon] for name, own in sold.items()}
    assert {name.lower(): demand for name, demand in demands(path).items()} == expected
    assert {name: lm.read_demand(path, item=name).tolist() for name in expected} == expected


def test_a_period_without_a_row_takes_the_products_costs_and_no_receipts(table):
    path = table("product,period,demand,holding cost,receipts|Tea,4,10,3,|Tea,1,10,3,5")
    (problem,) = lm.read_portfolio(path, CARD, order_cost=0).values()
    assert (problem.demand, problem.holding_cost, problem.receipts) == ((10, 0, 0, 10), (3, 3, 3, 3), (5, 0, 0, 0))


def test_uneven_dates_are_added_up_on_request_and_else_put_in_order(table):
    path = table("product,period,demand|Tea,2027-01-20,3|Tea,2027-01-04,1|Tea,2027-01-06,2")
    assert demands(path, period="week") == {"Tea": [3, 0, 3]}
    with pytest.warns(lm.LotmodeWarning, match="set `period`"):
        assert demands(path) == {"Tea": [1, 2, 3]}


def test_products_on_other_calendars_keep_them(table):
    assert demands(table("product,period,demand|Tea,2027-W02,1|Tea,2027-W01,2|Oil,2027-03,3|Oil,2027-01,4")) == {
        "Tea": [2, 1],
        "Oil": [4, 0, 3],
    }


def test_a_batch_takes_an_encoding(table):
    assert list(portfolio(table("product,period,demand|Рис,1,4", "cp1251"), encoding="cp1251")) == ["Рис"]


@pytest.mark.parametrize("twin", ["Green tea.", "Gren tea"])
def test_a_near_twin_product_is_warned_of_in_both_readers_and_in_the_result(table, twin):
    path = table(f"product,period,demand|Green tea,1,4|{twin},2,5|Green tea,3,6")
    with pytest.warns(lm.LotmodeWarning, match=f"cell C3: '{twin}' was read as another item"):
        assert lm.read_demand(path, item="green tea").tolist() == [4, 0, 6]
    with pytest.warns(lm.LotmodeWarning, match=f"cell A3: '{twin}' was read as another problem"):
        problems = portfolio(path)
    given = lm.batch(problems).warnings
    assert given.loc[given["warning"].str.contains("another problem"), "problem"].tolist() == ["Green tea", twin]


@pytest.mark.parametrize("first", ["SWIFT,Ghent", "Swift,GHENT"])
def test_a_tariff_label_in_capitals_is_the_same_label(read_list, first):
    (mode,) = read_list(BANDS.format(first), lane="Ghent", basis="total")
    assert mode.totals == (50, 180, 640)


@pytest.mark.parametrize("first", ["Swift,Ghent.", "Swift.,Ghent", "Swift,Gent"])
def test_a_near_twin_lane_is_warned_of_and_the_plan_says_so(read_list, first):
    with pytest.warns(lm.LotmodeWarning, match="cell E2: .* was read as another lane than 'Swift / Ghent'"):
        card = read_list(BANDS.format(first), lane="Ghent", basis="total")
    assert "another lane" in lm.solve(lm.Problem([600], card)).notes[0]


def test_an_average_under_the_carriers_is_no_mode(read_list):
    with pytest.warns(lm.LotmodeWarning, match="'Average' was left out"):
        card = read_list("Carrier,1-5,6-10|Swift,50,40|Hale,60,30|Average,55,35", basis="rate")
    assert [mode.name for mode in card] == ["Swift", "Hale"]


def test_excel_numbers_of_dates_are_dates(table):
    with pytest.warns(lm.LotmodeWarning, match="periods without a row"):
        demand = lm.read_demand(table("Date,Demand|46391,12|46398,8|46419,15"))
    assert demand.to_dict() == {"2027-W01": 12, "2027-W02": 8, "2027-W03": 0, "2027-W04": 0, "2027-W05": 15}
    assert lm.read_demand(table("Item,46391,46398,46405|Tea,12,8,15")).index[-1] == "2027-W03"


@pytest.mark.parametrize(
    ("last", "demand", "warning"),
    [
        (["Total", 24], [7, 8, 9], None),
        (["Average", 8], [7, 8, 9], None),
        (["Total", 30], [7, 8, 9], "left out as a total, though the rows above do not add up"),
        (["Sum Q1", 24], [7, 8, 9], "'Sum Q1' was left out as a total"),
        (["Sum 27", 5], [7, 8, 9, 5], "'Sum 27' was read as a period"),
    ],
)
def test_a_total_among_the_periods(tmp_path, recwarn, last, demand, warning):
    rows = [["period", "demand"], ["early", 7], ["mid", 8], ["late", 9], last]
    path = xlsx(tmp_path / "a.xlsx", Demand=rows)
    batch = xlsx(tmp_path / "b.xlsx", Demand=[["product", *rows[0]], *(["Tea", *row] for row in rows[1:])])
    costs = {"rates": CARD, "order_cost": 1, "holding_cost": 1}
    for read in (
        lambda: lm.read_demand(path),
        lambda: lm.read_problem(xlsx(path, Demand=rows), **costs).demand,
        lambda: lm.read_portfolio(batch, **costs)["Tea"].demand,
    ):
        recwarn.clear()
        assert list(read()) == demand
        assert [warning in str(given.message) for given in recwarn] == ([True] if warning else [])


def test_summer_is_no_sum(table):
    assert lm.read_demand(table("Period,Demand|Win 27,3|Spr 27,4|Sum 27,7|Aut 27,2")).tolist() == [3, 4, 7, 2]


def test_totals_under_the_modes_and_the_items(tmp_path):
    lm.write_template(path := tmp_path / "items.xlsx", "items")
    before, book = lm.read_problem(path), openpyxl.load_workbook(path)
    book["FTL"].append(["Total", 59, 2740])
    book["LTL"].append(["Sum", 32, 50, 252])
    book["Items"].append(["Total", 35, 75])
    book.save(path)
    assert lm.read_problem(path) == before


def test_a_carrier_called_total_stays_with_a_warning(tmp_path):
    path = xlsx(tmp_path / "a.xlsx", FTL=[["mode", "capacity", "price"], ["Swift", 33, 1480], ["Total", 33, 1390]])
    with pytest.warns(lm.LotmodeWarning, match="cell A3: 'Total' was read as a name"):
        assert lm.read_rates(path).quote(30).cost == 1390


def test_ltl_modes_that_differ_in_punctuation_stay_two(tmp_path):
    path = xlsx(tmp_path / "a.xlsx", LTL=[["mode", "from", "to", "rate"], ["Post", 1, 3, 50], ["Post+", 4, 10, 90]])
    with pytest.warns(lm.LotmodeWarning, match="another mode"):
        assert lm.read_rates(path).quote(7).cost == 3 * 50 + 4 * 90


@pytest.mark.parametrize(
    "labels",
    ["Oct Nov Dec Jan Feb Mar Apr May Jun Jul Aug Sep", "Q3 Q4 Q1 Q2", "P11 P12 P13 P1 P2", "W50 W51 W52 W1 W2"],
)
def test_periods_over_a_years_end_keep_their_order_though_a_product_lacks_one(table, labels):
    labels = labels.split()
    rows = [
        f"{name},{label},{k}" for name in ("Oil", "Tea") for k, label in enumerate(labels, 1) if (name, k) != ("Oil", 2)
    ]
    path, whole = table("|".join(["product,period,demand", *rows])), list(range(1, len(labels) + 1))
    assert demands(path) == {"Oil": [1, 0, *whole[2:]], "Tea": whole}
    assert lm.read_demand(path, item="Tea").tolist() == whole


@pytest.mark.parametrize(("first", "name"), [("Mint", "Fresh Total"), ("Fresh", "Fresh Total"), ("Mint", "Total 5%")])
def test_a_product_whose_demand_adds_up_by_chance_stays(table, first, name):
    rows = [
        f"{own},{week},{q}" for own, sold in ((first, [4, 3, 2]), (name, [5, 9, 6])) for week, q in enumerate(sold, 1)
    ]
    path = table("|".join(["product,period,demand", *rows]))
    assert demands(path)[name] == lm.read_demand(path, item=name).tolist() == [5, 9, 6]


def test_subtotals_by_quarter_and_for_all_products_are_left_out(table):
    with pytest.warns(lm.LotmodeWarning, match="'Q1' was left out as a total"):
        assert lm.read_demand(table("Month,Demand|Jan,10|Feb,20|Mar,30|Q1,60|Apr,5")).tolist() == [10, 20, 30, 5]
    assert list(demands(table("product,period,demand|Tea,1,4|Oil,1,3|All products,1,7"))) == ["Tea", "Oil"]


def test_a_stray_date_is_warned_of_and_working_days_are_not(table):
    with pytest.warns(lm.LotmodeWarning, match="the table runs from 2026-W01 to 2027-W02"):
        demands(table("product,period,demand|Tea,2027-W01,4|Tea,2027-W02,4|Oil,2026-W01,3"))
    assert demands(table("product,period,demand|Tea,2027-01-07,1|Tea,2027-01-08,2|Tea,2027-01-11,3")) == {
        "Tea": [1, 2, 3]
    }


def test_a_product_on_a_lane_that_no_mode_names_is_warned_of(tmp_path):
    modes = [["lane", "mode", "capacity", "price"], ["Hamburg", "truck", 33, 900], [None, "van", 5, 400]]
    path = xlsx(tmp_path / "a.xlsx", Demand=[["product", "lane", "demand"], ["Tea", "Hamburgh", 30]], FTL=modes)
    with pytest.warns(lm.LotmodeWarning, match="no mode names the lane 'Hamburgh'.*did you mean 'Hamburg'"):
        lm.read_portfolio(path, order_cost=1, holding_cost=1)

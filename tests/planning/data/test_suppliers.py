import pickle

import pytest

import lotmode as lm

TEA = lm.Item("tea", [5, 5], 1)


@pytest.mark.parametrize(("incremental", "costs"), [(False, [9990, 9000, 10800]), (True, [9990, 10000, 11800])])
def test_price_breaks(incremental, costs):
    assert [lm.PriceBreaks([0, 1000], [10, 9], incremental).cost(q) for q in (999, 1000, 1200)] == costs


def test_all_faults_across_suppliers_and_items_come_at_once():
    ship = lm.RateCard([lm.LTL("ship", [0], [2], density=1000, lead_time="6 weeks")])
    supplier = lm.Supplier("A", {"tea": lm.Terms(order_multiple=2.5), "tee": lm.Terms([1, 2, 3])}, ship, closed=[9])
    with pytest.raises(lm.InputError) as caught:
        lm.MultiItemProblem([TEA, TEA.replace(name="salt", holding_rate=0.2)], suppliers=[supplier])
    for words in ("needs a calendar", "nobody sells 'salt'", "no item 'tee'", "charges on weight", "'9' is not one of"):
        assert words in str(caught.value)
    assert len(caught.value.faults) == 8


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: lm.PriceBreaks([0, 500, 200], [3, 2, 1]), "200 comes after 500"),
        (lambda: lm.Terms(lead_time="soon"), "a duration such as"),
        (lambda: lm.Terms(min_order=10, max_order=5), "below the minimum order"),
        (lambda: lm.Supplier("A", {"tea": 4}), "write Terms"),
        (
            lambda: lm.Problem([1], lm.RateCard([lm.FTL("a", 1, 1)]), suppliers=[lm.Supplier("A", lm.Terms())]),
            "for each supplier",
        ),
        (
            lambda: lm.Problem(
                [1], suppliers=[lm.Supplier(n, lm.Terms(), lm.RateCard([lm.FTL("a", 1, 1)])) for n in "AB"]
            ),
            "its own",
        ),
        (lambda: lm.Problem([1], backlog_cost=1, lost_sale_cost=1), "either waits or is lost"),
        (lambda: lm.Problem([1], holding_rate=22, unit_cost=1, periods_per_year=52), "write 22% as 0.22"),
        (lambda: lm.Problem({"2027-W01": 1}, receipts={"01/02/2027": 5}), "day or the month first"),
        (lambda: lm.FTL("box", 10, 1, min_load=11), "above the capacity"),
        (lambda: lm.LTL("air", [0], [1], unit="kg"), "density: is needed"),
    ],
)
def test_bad_input(make, words):
    with pytest.raises(lm.InputError, match=words):
        make()


def test_a_problem_with_suppliers_can_be_sent_to_another_process():
    problem = lm.MultiItemProblem([TEA], suppliers=[lm.Supplier("A", {"tea": lm.Terms(3)}, order_cost=9)])
    plan = lm.solve(problem)
    assert pickle.loads(pickle.dumps(plan)).total_cost == lm.solve(pickle.loads(pickle.dumps(problem))).total_cost == 44


def test_a_commitment_to_a_supplier_earns_a_rebate_on_its_goods():
    suppliers = [lm.Supplier("A", lm.Terms(10)), lm.Supplier("B", lm.Terms(11))]
    problem = lm.Problem([4, 4], holding_cost=1, suppliers=suppliers)
    assert lm.solve(problem.replace(commitments={"B": 3})).total_cost == 5 * 10 + 3 * 11
    rebate = lm.Commitment(rebate_from=8, rebate_share=0.2)
    assert lm.solve(problem.replace(commitments={"B": rebate})).total_cost == pytest.approx(0.8 * 88)


def test_the_stochastic_models_refuse_what_they_would_ignore():
    item = lm.stochastic.Item("tea", lm.stochastic.Poisson(5), 1, backlog_cost=9)
    with pytest.raises(lm.InputError, match="min_load"):
        lm.stochastic.truckload.Problem([item], lm.RateCard([lm.FTL("truck", 33, 100, min_load=5)]))

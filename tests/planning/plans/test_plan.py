import json
import pickle

import pytest

import lotmode as lm
from lotmode.planning.data.instance import Instance
from lotmode.planning.data.loads import Booked
from lotmode.planning.solvers.dp import solver


def test_a_plan_adds_up(problem):
    plan = lm.solve(problem)
    periods, shipments = plan.periods, plan.shipments
    assert periods["stock"].tolist() == (periods["delivered"] - periods["demand"]).cumsum().tolist()
    assert shipments["cost"].tolist() == [problem.rates[row.mode].cost(row.quantity) for row in shipments.itertuples()]
    assert plan.total_cost == 750 * plan.orders + 60 * periods["stock"].sum() + shipments["cost"].sum()
    assert plan.modes["quantity"].sum() == periods["delivered"].sum()
    assert plan.emissions == shipments["co2"].sum() > 0
    assert (plan.status, plan.bound, plan.gap) == ("optimal", plan.total_cost, 0)
    assert json.loads(json.dumps(plan.to_dict()))["total_cost"] == pickle.loads(pickle.dumps(plan)).total_cost


def test_a_solver_that_is_wrong_is_caught(problem, monkeypatch):
    cost, loads = solver.solve(Instance(problem), "MM", Booked())
    monkeypatch.setattr(solver, "solve", lambda *_: solver.Optimum(cost, loads[:-1]))
    with pytest.raises(lm.SolverError, match="short by"):
        lm.solve(problem)
    monkeypatch.setattr(solver, "solve", lambda *_: solver.Optimum(cost - 1, loads))
    assert lm.solve(problem).status == "feasible"


def test_lead_time_shows_when_to_order_and_costs_transit():
    card = lm.RateCard([lm.FTL("ship", 10, 100, lead_time=2), lm.FTL("air", 10, 900)])
    plan = lm.solve(lm.Problem({"Jan": 10, "Feb": 0, "Mar": 10}, card, holding_cost=1, transit_holding_cost=3))
    assert plan.shipments[["period", "order_period", "mode"]].to_numpy().tolist() == [
        ["Jan", "Jan", "air"],
        ["Mar", "Jan", "ship"],
    ]
    assert plan.costs["transit"] == 60

import pandas as pd
import pytest

import lotmode as lm


def with_rail(lead_time, **terms):
    card = lm.RateCard([lm.FTL("truck", 25, 3850), lm.FTL("rail", 25, 2000, lead_time=lead_time)])
    return lm.Problem([25] * 4, card, 750, 60, **terms)


def test_headings_in_any_case_fix_the_loads():
    table = pd.DataFrame({"Period": [1], "Mode": ["truck"], "Quantity": [100]})
    assert lm.evaluate(with_rail(0), table).costs["freight"] == 4 * 3850


def test_evaluate_takes_quantities_or_loads(problem):
    by_hand = 6 * 750 + 3850 + (3850 + 1050) + 3850 + 720 + (3850 + 1950) + 1560
    assert lm.evaluate(problem, problem.demand).total_cost == by_hand
    plan = lm.solve(problem)
    again = lm.evaluate(problem, plan.shipments)
    assert (again.total_cost, again.status, again.bound) == (plan.total_cost, "feasible", None)
    assert lm.evaluate(problem, {1: 130}).costs["ordering"] == 750


@pytest.mark.parametrize(
    ("changes", "deliveries", "words"),
    [
        ({}, [25, 30, 19, 4, 40, 12], "period 2: short by 1 pallet"),
        ({"min_order": 5}, [25, 31, 18, 4, 40, 12], "period 4: a delivery of 4 is below the minimum"),
        ({"storage_capacity": 9}, [130, 0, 0, 0, 0, 0], "above the storage capacity"),
        ({}, [25.5, 31, 18, 4, 40, 12], "not a multiple of the step"),
        ({"vehicle_limit": {"40 ft": 1}}, [130, 0, 0, 0, 0, 0], "cannot carry 130 pallets"),
        ({}, pd.DataFrame({"period": [1], "mode": ["40 ft"], "quantity": [130], "vehicles": [5]}), "cannot carry 130"),
    ],
)
def test_evaluate_names_the_broken_rule(problem, changes, deliveries, words):
    with pytest.raises(lm.InfeasibleError, match=words):
        lm.evaluate(problem.replace(**changes), deliveries)

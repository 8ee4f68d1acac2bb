import lotmode as lm


def test_whole_units_must_fit_each_container():
    """Pooled, two containers would hold a size of 10."""
    items = [lm.Item("a", [3], size=2), lm.Item("b", [2], size=2)]
    problem = lm.MultiItemProblem(items, lm.RateCard([lm.FTL("box", 5, 100)]))
    for plan in (lm.solve(problem), lm.solve_model(lm.build_model(problem))):
        assert (plan.total_cost, plan.status) == (300, "optimal")
        assert plan.contents.groupby("vehicle")["size"].sum().max() == 4


def test_a_container_is_full_at_its_first_limit():
    items = [lm.Item("steel", [4], weight=900), lm.Item("foam", [4], weight=100)]
    plan = lm.solve(lm.MultiItemProblem(items, lm.RateCard([lm.FTL("box", 10, 100, max_weight=2000)])))
    assert (plan.total_cost, plan.load_factor) == (200, 1)
    assert plan.contents.groupby("vehicle")["weight"].sum().tolist() == [2000, 2000]

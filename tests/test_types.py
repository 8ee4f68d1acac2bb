"""What a user's type checker makes of the public names."""

from mypy import api as mypy

from tests.conftest import ROOT

PROGRAM = """
from typing import assert_type

import numpy as np
import pandas as pd

import lotmode as lm

card = lm.RateCard([lm.FTL("truck", 33, 1480)])
problem = lm.Problem([4, 5.5], card, holding_cost=np.array([1, 2]), periods=pd.date_range("2027-01-04", periods=2))
for demand in (lm.Problem({"May": 4}), lm.Problem(pd.Series([4])), lm.Problem(np.ones(3))):
    assert_type(lm.solve(demand), lm.Plan)
items = lm.MultiItemProblem([lm.Item("tea", {"May": 4})], card)
assert_type(lm.solve(items, "SSM"), lm.MultiItemPlan)
assert_type(lm.solve_many([items], jobs=1), list[lm.MultiItemPlan | lm.LotmodeError])
assert_type(lm.replan(items, lm.evaluate(items, {"tea": [4]}), 1, gap=0.1), lm.MultiItemPlan)
assert_type(lm.compare(items, baselines=True)["MM"], lm.MultiItemPlan)
lm.Problem([4], receipts={"May": 1}, suppliers=[lm.Supplier("A", lm.Terms(1, lead_time="7 days"))])
assert_type(lm.__version__, str)
lm.stochastic.tbs.solve
lm.solve("nonsense")  # wrong
lm.compare("nonsense")  # wrong
lm.compare(problem, time_limt=5)  # wrong
lm.slove  # wrong
lm.Problem(4)  # wrong
lm.solve(problem).problem.items  # wrong
"""


def test_only_the_mistakes_are_type_errors(tmp_path, monkeypatch):
    monkeypatch.chdir(ROOT)
    (tmp_path / "program.py").write_text(PROGRAM)
    report = mypy.run([str(tmp_path / "program.py"), "--follow-imports=silent"])[0]
    flagged = {int(line.partition(".py:")[2].split(":")[0]) for line in report.splitlines() if ": error:" in line}
    assert flagged == {number for number, line in enumerate(PROGRAM.split("\n"), 1) if line.endswith("# wrong")}, report

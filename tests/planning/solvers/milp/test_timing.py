import _thread
import time

import pytest

import lotmode as lm
from tests.random_problems import daily


def test_a_model_that_cannot_be_built_in_time_is_not_begun(monkeypatch):
    monkeypatch.setattr("lotmode.planning.solvers.milp.single.add_freight", lambda *_: pytest.fail("began to build"))
    with pytest.raises(lm.SolverError, match="no plan within 2 s"):
        lm.solve(daily(20_000), method="milp", time_limit=2)


def test_building_stops_at_the_deadline(monkeypatch):
    now = [0]
    monkeypatch.setattr(
        "lotmode.planning.solvers.milp.timing.time", type("Clock", (), {"perf_counter": lambda: now[0]})
    )
    monkeypatch.setattr("lotmode.planning.solvers.milp.freight._containers", lambda *_: now.insert(0, 1e12))
    with pytest.raises(lm.SolverError, match="no plan within 30 s"):
        lm.solve(daily(3), method="milp", time_limit=30)


def test_ctrl_c_stops_highs():
    def press_ctrl_c(text, done, total):
        if "best" in text:
            _thread.interrupt_main()
            time.sleep(0.01)

    with pytest.raises(KeyboardInterrupt):
        lm.solve(daily(60), method="milp", progress=press_ctrl_c)

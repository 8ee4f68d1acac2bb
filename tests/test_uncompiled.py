"""A small problem is solved without the compiler, by the same code and with the same answer."""

import os
import subprocess
import sys

import pytest

import lotmode as lm
from lotmode._uncompiled import QuickStart
from lotmode.planning.data.instance import Instance
from lotmode.planning.data.loads import Booked
from lotmode.planning.plans.plan import schedule_of
from lotmode.planning.solvers.dp.kernel import recurse
from lotmode.planning.solvers.dp.solver import prepare
from tests import random_problems
from tests.conftest import ROOT
from tests.random_problems import fixed_seeds

WATCH = """
import lotmode as lm
from numba.core import event
problem = lm.read_problem("data/plan.xlsx")
with event.install_recorder("numba:compile") as compiling:
    {}
print(bool(compiling.buffer))
"""


def answers(problem, strategy, quantity):
    try:
        plan = lm.solve(problem, strategy, method="dp")
        return repr(
            (plan.total_cost, plan.status, schedule_of(plan).loads, problem.rates and problem.rates.quote(quantity))
        )
    except lm.LotmodeError as error:
        return str(error)


@fixed_seeds(150)
def test_plain_and_compiled_code_agree(rng):
    case = random_problems.problem(rng, rules=True), rng.choice(["SM", "SSM", "MM"]), rng.randint(1, 30)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(QuickStart, "__call__", lambda self, *arguments: self.kernel(*arguments))
        compiled = answers(*case)
        patch.setattr(QuickStart, "__call__", QuickStart.uncompiled)
        assert answers(*case) == compiled


def compiles(statement, cache):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(cache)}
    command = [sys.executable, "-c", WATCH.format(statement)]
    return subprocess.check_output(command, cwd=ROOT, env=environment, text=True).strip() == "True"


def test_a_first_comparison_compiles_nothing(tmp_path):
    assert not compiles("str(lm.compare(problem, baselines=True)), str(problem.rates)", tmp_path)


def test_a_long_batch_compiles_and_later_runs_load_its_code(tmp_path):
    assert compiles("lm.solve_many([problem] * 2000, jobs=1)", tmp_path)
    loaded = (
        "lm.solve(problem); from lotmode.planning.solvers.dp.kernel import recurse as r; assert r.kernel.signatures"
    )
    assert not compiles(loaded, tmp_path)


def test_a_small_container_under_an_order_rule_is_not_taken_for_quick_work():
    """Uncompiled, this takes longer than compiling."""
    card = lm.RateCard([lm.FTL("large", 5000, 9000), lm.FTL("small", 3, 10)])
    horizon, bounds, tariffs, grain = prepare(
        Instance(lm.Problem([500] * 8, card, 500, 1, min_order=20)), "MM", Booked()
    )
    assert recurse._steps(horizon, bounds, *tariffs, grain) > 2_000_000

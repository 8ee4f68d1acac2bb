"""When to order, how much, and by which mix of freight modes, from the carrier's real price list.

The names in `__all__`, here and in `lotmode.stochastic` and its four modules, are the public surface. They load on
first use, so that importing lotmode is quick.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

__version__ = "1.0.0"

_HOMES = {
    "errors": ("InfeasibleError", "InputError", "LotmodeError", "LotmodeWarning", "SolverError"),
    "rates": ("FTL", "LTL", "Load", "Quote", "RateCard"),
    "results": ("Sweep",),
    "planning.data.inputs": ("Commitment",),
    "planning.data.problem": ("Problem",),
    "planning.data.items": ("Item", "MultiItemProblem"),
    "planning.plans.plan": ("Plan",),
    "planning.plans.item_plan": ("MultiItemPlan",),
    "planning.analyses.carbon": ("Frontier", "frontier"),
    "planning.analyses.solving": ("solve", "solve_many"),
    "planning.analyses.evaluation": ("evaluate",),
    "planning.analyses.baselines": ("baseline",),
    "planning.analyses.comparison": ("Comparison", "compare", "compare_alternatives"),
    "planning.analyses.replanning": ("replan", "rolling_horizon"),
    "planning.analyses.whatif": ("mode_volumes", "sweep"),
    "planning.solvers.milp.solver": ("build_model", "solve_model"),
    "planning.solvers.milp.export": ("write_model",),
    "files.workbook.problem": ("read_plan", "read_problem"),
    "files.tariffs.reading": ("read_lanes", "read_rates"),
    "files.demand.reading": ("read_demand",),
    "report.excel": ("write_excel",),
    "report.templates": ("write_template",),
    "files.workbook.portfolio": ("read_portfolio",),
    "studies.batch": ("Batch", "batch"),
    "studies.study": ("Study", "study"),
    "report.html": ("write_html",),
    "report.plots": ("plot",),
}

__all__ = [
    "FTL",
    "LTL",
    "Batch",
    "Commitment",
    "Comparison",
    "Frontier",
    "InfeasibleError",
    "InputError",
    "Item",
    "Load",
    "LotmodeError",
    "LotmodeWarning",
    "MultiItemPlan",
    "MultiItemProblem",
    "Plan",
    "Problem",
    "Quote",
    "RateCard",
    "SolverError",
    "Study",
    "Sweep",
    "baseline",
    "batch",
    "build_model",
    "compare",
    "compare_alternatives",
    "evaluate",
    "frontier",
    "mode_volumes",
    "plot",
    "read_demand",
    "read_lanes",
    "read_plan",
    "read_portfolio",
    "read_problem",
    "read_rates",
    "replan",
    "rolling_horizon",
    "solve",
    "solve_many",
    "solve_model",
    "study",
    "sweep",
    "write_excel",
    "write_html",
    "write_model",
    "write_template",
]

if _TYPE_CHECKING:
    from lotmode.errors import InfeasibleError, InputError, LotmodeError, LotmodeWarning, SolverError
    from lotmode.files.demand.reading import read_demand
    from lotmode.files.tariffs.reading import read_lanes, read_rates
    from lotmode.files.workbook.portfolio import read_portfolio
    from lotmode.files.workbook.problem import read_plan, read_problem
    from lotmode.planning.analyses.baselines import baseline
    from lotmode.planning.analyses.carbon import Frontier, frontier
    from lotmode.planning.analyses.comparison import Comparison, compare, compare_alternatives
    from lotmode.planning.analyses.evaluation import evaluate
    from lotmode.planning.analyses.replanning import replan, rolling_horizon
    from lotmode.planning.analyses.solving import solve, solve_many
    from lotmode.planning.analyses.whatif import mode_volumes, sweep
    from lotmode.planning.data.inputs import Commitment
    from lotmode.planning.data.items import Item, MultiItemProblem
    from lotmode.planning.data.problem import Problem
    from lotmode.planning.plans.item_plan import MultiItemPlan
    from lotmode.planning.plans.plan import Plan
    from lotmode.planning.solvers.milp.export import write_model
    from lotmode.planning.solvers.milp.solver import build_model, solve_model
    from lotmode.rates import FTL, LTL, Load, Quote, RateCard
    from lotmode.report.excel import write_excel
    from lotmode.report.html import write_html
    from lotmode.report.plots import plot
    from lotmode.report.templates import write_template
    from lotmode.results import Sweep
    from lotmode.studies.batch import Batch, batch
    from lotmode.studies.study import Study, study


def __getattr__(name: str) -> object:
    if name == "stochastic":
        return _import_module(f"lotmode.{name}")
    for module, names in _HOMES.items():
        if name in names:
            return globals().setdefault(name, getattr(_import_module(f"lotmode.{module}"), name))
    raise AttributeError(f"module 'lotmode' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "stochastic"]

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
    "planning.inputs": ("Commitment",),
    "planning.problem": ("Problem",),
    "planning.items": ("Item", "MultiItemProblem"),
    "planning.plan": ("Plan",),
    "planning.item_plan": ("MultiItemPlan",),
    "planning.carbon": ("Frontier", "frontier"),
    "planning.solving": ("solve", "solve_many"),
    "planning.evaluation": ("evaluate",),
    "planning.baselines": ("baseline",),
    "planning.comparison": ("Comparison", "compare", "compare_alternatives"),
    "planning.replanning": ("replan", "rolling_horizon"),
    "planning.whatif": ("mode_volumes", "sweep"),
    "planning.milp.solver": ("build_model", "solve_model"),
    "planning.milp.export": ("write_model",),
    "files.workbook.problem": ("read_plan", "read_problem"),
    "files.tariffs.reading": ("read_lanes", "read_rates"),
    "files.demand.reading": ("read_demand",),
    "files.excel": ("write_excel",),
    "files.templates": ("write_template",),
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
    from lotmode.files.excel import write_excel
    from lotmode.files.tariffs.reading import read_lanes, read_rates
    from lotmode.files.templates import write_template
    from lotmode.files.workbook.portfolio import read_portfolio
    from lotmode.files.workbook.problem import read_plan, read_problem
    from lotmode.planning.baselines import baseline
    from lotmode.planning.carbon import Frontier, frontier
    from lotmode.planning.comparison import Comparison, compare, compare_alternatives
    from lotmode.planning.evaluation import evaluate
    from lotmode.planning.inputs import Commitment
    from lotmode.planning.item_plan import MultiItemPlan
    from lotmode.planning.items import Item, MultiItemProblem
    from lotmode.planning.milp.export import write_model
    from lotmode.planning.milp.solver import build_model, solve_model
    from lotmode.planning.plan import Plan
    from lotmode.planning.problem import Problem
    from lotmode.planning.replanning import replan, rolling_horizon
    from lotmode.planning.solving import solve, solve_many
    from lotmode.planning.whatif import mode_volumes, sweep
    from lotmode.rates import FTL, LTL, Load, Quote, RateCard
    from lotmode.report.html import write_html
    from lotmode.report.plots import plot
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

"""The recursion beside its peers, and how it scales."""

import importlib.util
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path
from statistics import geometric_mean

import numpy as np

import lotmode as lm
from benchmarks.measure import agree, allocated, duration, in_own_process, median, once, peak_megabytes, show
from lotmode.studies.published.lot_sizing import card_of
from tests.known import cases, problem_of
from tests.random_problems import daily

STRATEGIES = ("SM", "SSM", "MM")


def study_cases(periods, quick):
    chosen = [case for case in cases("lot-sizing") if case["id"].startswith(f"study-{periods}")]
    return [problem_of(case) for case in chosen[4::7]] if quick else [problem_of(case) for case in chosen]


def from_scratch(problem, strategy):
    """Validates the problem, solves it, and prices and checks the plan. Only the rate card is reused."""
    return lm.solve(lm.Problem(list(problem.demand), problem.rates, problem.order_cost, problem.holding_cost), strategy)


def with_a_new_card(problem, strategy):
    card = lm.RateCard([mode.replace() for mode in problem.rates])
    return lm.solve(lm.Problem(list(problem.demand), card, problem.order_cost, problem.holding_cost), strategy)


def on_cplex(problem, strategy):
    """The solver's own time on one thread, with continuous loads as in the source.

    Building the model is not counted.
    """
    import cplex
    import pyomo.environ as pyo

    model = lm.build_model(problem, strategy, formulation="published")
    for load in model.carried.values():
        load.domain = pyo.NonNegativeReals
    with tempfile.TemporaryDirectory() as folder:
        lm.write_model(model, path := Path(folder, "model.lp"))
        solver = cplex.Cplex()
        for silence in (solver.set_results_stream, solver.set_log_stream, solver.set_warning_stream):
            silence(None)
        solver.read(str(path))
    solver.parameters.threads.set(1)
    solver.parameters.mip.tolerances.mipgap.set(0)
    return once(solver.solve)[0], solver.solution.get_objective_value()


def peers(quick):
    """12 periods: the default solve, both formulations on HiGHS, and the published one on CPLEX."""
    times = {name: {} for name in ("default", "new card", "published", "strong", "cplex")}
    lm.solve(lm.Problem([1]), method="milp")
    for number, problem in enumerate(study_cases(12, quick)):
        for strategy in STRATEGIES:
            key = number, strategy
            times["default"][key], plan = median(partial(from_scratch, problem, strategy), 101)
            times["new card"][key] = median(partial(with_a_new_card, problem, strategy), 101)[0]
            for formulation in ("published", "strong"):
                times[formulation][key], other = once(
                    partial(lm.solve, problem, strategy, method="milp", formulation=formulation)
                )
                agree(plan.total_cost, other.total_cost, formulation)
            if importlib.util.find_spec("cplex"):
                times["cplex"][key], cost = on_cplex(problem, strategy)
                agree(plan.total_cost, cost, "CPLEX")
    default, mixed = times["default"], [key for key in times["default"] if key[1] == "MM"]
    show(f"12 periods, default solve, {len(default)} solves", duration(geometric_mean(default.values())))
    show("the same, with the rate card built afresh", duration(geometric_mean(times["new card"].values())))
    ratio = geometric_mean(times["published"][key] / default[key] for key in mixed)
    show("times faster than `published` on HiGHS, MM", f"{ratio:,.0f}")
    ratio = geometric_mean(times["cplex"][key] / default[key] for key in default) if times["cplex"] else None
    show(
        "times faster than `published` on CPLEX, all strategies", f"{ratio:,.0f}" if ratio else "CPLEX is not installed"
    )
    published, strong = (sum(times[name].values()) for name in ("published", "strong"))
    show(
        "`strong` against `published` on HiGHS, in total",
        f"{published / strong:.1f} times: {duration(strong)} against {duration(published)}",
    )


def long(quick):
    """48 periods under MM: the default solve, and what each formulation proves in 30 s."""
    problems = study_cases(48, quick)
    timed = [median(partial(from_scratch, problem, "MM"), 21) for problem in problems]
    show("48 periods, default solve", duration(geometric_mean(seconds for seconds, _ in timed)))
    for formulation in ("published", "strong"):
        plans = lm.solve_many(problems, method="milp", formulation=formulation, time_limit=30, jobs=1)
        proven = [(plan, best) for plan, (_, best) in zip(plans, timed, strict=True) if plan.status == "optimal"]
        for plan, best in proven:
            agree(best.total_cost, plan.total_cost, formulation)
        gap = np.mean([plan.gap for plan in plans])
        show(f"48 periods, proven by `{formulation}` in 30 s", f"{len(proven)} of {len(plans)}; mean gap {gap:.2%}")


def random_problem(periods, scale=1, seed=0):
    """Card 3 of the study, in a unit `scale` times finer."""
    demand = (scale * np.random.default_rng(seed).normal(25, 7.5, periods)).round().clip(0).astype(int).tolist()
    return lm.Problem(demand, card_of(3).replace(unit=None).in_pallets(1 / scale), 750, 15 / scale)


def footprint(problem):
    """Seconds, the process's peak memory, and what solving allocates."""
    return median(partial(lm.solve, problem))[0], peak_megabytes(), allocated(partial(lm.solve, problem))


def scaling(quick):
    """Long horizons and fine units."""
    seconds, peak, _ = in_own_process(footprint, problem_of(cases("kilograms")[0]))
    show("52 weeks in kilograms", f"{duration(seconds)}, {peak:.0f} MB for the whole process")
    seconds, plan = once(partial(lm.solve, daily(1000)))
    show("1,000 days in kilograms, on a coarser step", f"within {plan.gap:.2%} of the bound, in {duration(seconds)}")
    show("3,650 periods", duration(median(partial(lm.solve, random_problem(3650)))[0]))
    base = in_own_process(footprint, random_problem(365, 30))
    for what, problem in (("horizon", random_problem(3650, 30)), ("quantities", random_problem(365, 300))):
        larger = in_own_process(footprint, problem)
        show(
            f"ten times the {what}",
            f"{larger[0] / base[0]:.1f} times the time, {larger[2] / base[2]:.1f} times the memory "
            f"({larger[2] / 1e6:.0f} MB)",
        )
    if not importlib.util.find_spec("stockpyl"):
        show("times faster than stockpyl, 365 periods", "stockpyl is not installed")
        return
    from stockpyl.wagner_whitin import wagner_whitin

    free = random_problem(365).replace(rates=None)
    ours, plan = median(partial(from_scratch, free, "MM"), 21)
    theirs, result = median(partial(wagner_whitin, 365, 15, 750, list(free.demand)), 1)
    agree(plan.total_cost, result[1], "stockpyl")
    show("times faster than stockpyl, 365 periods without freight", f"{theirs / ours:,.0f}")


def portfolio(quick):
    """Many problems, a large price list, and the start of the command."""
    seconds, result = median(partial(lm.study, "lot-sizing", jobs=1), 1)
    proven = (result.tables["Solves"]["status"] == "optimal").sum()
    show("the whole lot-sizing study, one core", f"{duration(seconds)}; {proven:,} proven optimal")
    demands = np.random.default_rng(0).poisson(25, (1000 if quick else 10_000, 52)).tolist()
    seconds, plans = once(
        lambda: lm.solve_many([lm.Problem(demand, card_of(3), 750, 15) for demand in demands], jobs=2)
    )
    show(
        f"{len(plans):,} problems of 52 weeks, two cores",
        f"{duration(seconds)}; {sum(p.status == 'optimal' for p in plans):,} proven optimal",
    )
    with tempfile.TemporaryDirectory() as folder:
        import openpyxl

        book = openpyxl.Workbook()
        book.active.append(["Zone", *(f"up to {10 * band} kg" for band in range(1, 101))])
        for zone in range(2000):
            book.active.append([f"Z{zone}", *(20.5 + zone / 100 + band for band in range(100))])
        book.save(path := Path(folder, "grid.xlsx"))
        first, _ = once(partial(lm.read_rates, path, lane="Z1999", basis="total"))
        rest, _ = once(lambda: [lm.read_rates(path, lane=f"Z{zone}", basis="total") for zone in range(1500)])
        show("one lane of a grid of 2,000 by 100", duration(first))
        show("1,500 further lanes of it", f"{rest / first:.2f} times that")
    command = partial(subprocess.run, [sys.executable, "-m", "lotmode", "--help"], capture_output=True, check=True)
    show("`lotmode --help`", duration(median(command)[0]))

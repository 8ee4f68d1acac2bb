"""Simulates a consolidation plan, cycle by cycle."""

import math

import numpy as np

from lotmode._runner import Progress
from lotmode.rates.card import index_of
from lotmode.rates.modes import curve_of
from lotmode.results import Chart
from lotmode.stochastic.consolidation.costs import Costs
from lotmode.stochastic.consolidation.kernels import MEAN, STD
from lotmode.stochastic.consolidation.model import Policy, Problem
from lotmode.stochastic.consolidation.solving import members_of
from lotmode.stochastic.consolidation.trucks import covers
from lotmode.stochastic.sampling import chunks, effort_of, replicate, stream
from lotmode.stochastic.solutions import Simulation

_PATH = 40


def simulate(
    problem: Problem,
    policy: Policy,
    seed: int = 0,
    *,
    periods: int = 50_000,
    runs: int = 10,
    progress: Progress | None = None,
) -> Simulation[Problem, Policy]:
    """Draws each item's demand, cut at 0, and sends each cycle's load by its cheapest trucks.

    Args:
        periods: Here, the number of cycles of each group.
    """
    positions = members_of(problem, policy)
    groups, effort = list(zip(policy.groups, positions, strict=True)), effort_of(seed, periods, runs)
    costs = Costs(problem)
    emits = np.array([math.nan if truck.co2 is None else truck.co2 for truck in costs.types])

    def draw(streams: list[np.random.Generator], members: list[int], cycle: float, count: int) -> np.ndarray:
        noise = np.array([streams[i].standard_normal(count) for i in members]).T
        return (costs.terms[members, MEAN] * cycle + costs.terms[members, STD] * math.sqrt(cycle) * noise).clip(0)

    def run(number: int) -> dict[str, float]:
        streams = [stream(effort.seed, number, item.name) for item in problem.items]
        sums = dict.fromkeys(
            ("holding", "ordering", "shortage", "freight", "trucks", "co2", "short", "demand", "met", "filled"), 0.0
        )
        for group, members in groups:
            _, _, holding, order, shortage = costs.terms[members].T
            sums["ordering"] += order.sum() / group.cycle
            for count in chunks(effort.length, len(members)):
                demand, time = draw(streams, members, group.cycle, count), effort.length * group.cycle
                short, loads = (demand - group.levels).clip(0), demand @ costs.units[members]
                prices, fleets = covers(costs.trucks, loads)
                sums["holding"] += ((group.levels - demand / 2) @ holding).sum() / effort.length
                sums["met"] += (short == 0).sum() / effort.length / len(problem.items)
                filled = (loads / (fleets @ costs.trucks.room + 1e-300)).max(axis=1) * fleets.sum(axis=1)
                rates = {"shortage": short @ shortage, "freight": prices, "trucks": fleets, "co2": fleets @ emits}
                for name, values in (rates | {"short": short, "demand": demand, "filled": filled}).items():
                    sums[name] += values.sum() / time
        return sums

    runs_of = replicate(run, effort, progress)
    figures = {
        "service_level": runs_of["met"],
        "fill_rate": 1 - runs_of["short"] / runs_of["demand"],
        "load_factor": runs_of["filled"] / runs_of["trucks"]
        if any(curve_of(t).limits for t in costs.types)
        else runs_of["met"] * math.nan,
        **{name: runs_of[name] for name in ("co2", "trucks")},
    }
    group, members = max(groups, key=lambda entry: len(entry[1]))
    demand = draw([stream(effort.seed, 0, item.name) for item in problem.items], members, group.cycle, _PATH)
    fleets = covers(costs.trucks, demand @ costs.units[members])[1].T
    bars = {truck.name: counts.tolist() for truck, counts in zip(costs.types, fleets, strict=True) if counts.any()}
    path = Chart(
        "Trucks of the largest group, simulated",
        range(1, _PATH + 1),
        "cycle",
        "trucks",
        bars,
        series=list(index_of(problem.rates).positions),
    )
    parts = {name: runs_of[name] for name in ("holding", "ordering", "shortage", "freight")}
    return Simulation(
        problem,
        policy,
        effort,
        parts,
        figures,
        path,
        ["Each group is simulated cycle by cycle, so the periods below count cycles."],
    )

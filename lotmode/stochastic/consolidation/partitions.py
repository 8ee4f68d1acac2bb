"""Three ways to divide the items into groups, given the cost of any group."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import combinations

import numpy as np

from lotmode._runner import Progress
from lotmode.stochastic.consolidation import kernels
from lotmode.stochastic.consolidation.costs import Costs, Members, Schedule

GroupCost = Callable[[Members], float]
_IDLE_GENERATIONS, _MOST_GENERATIONS = 20, 100
_NEIGHBOURS = 30
_LONGEST_RUN = 40


def exact(count: int, cost: GroupCost, progress: Progress | None) -> list[Members]:
    def members(subset: int) -> Members:
        return tuple(i for i in range(count) if subset >> i & 1)

    costs = np.zeros(1 << count)
    for subset in range(1, len(costs)):
        costs[subset] = cost(members(subset))
        if progress and subset % 16 == 0:
            progress("Pricing every group", subset, len(costs))
    choice, left, groups = kernels.best_partition(costs), len(costs) - 1, []
    while left:
        groups.append(members(choice[left]))
        left ^= choice[left]
    return groups


def by_own_cycle(costs: Costs) -> list[int]:
    """Items that would like the same cycle come together. The longest allowed cycle counts where it is the shorter."""
    mean, _, holding, order, _ = costs.terms.T
    return np.argsort(np.minimum(np.sqrt(2 * order / (holding * mean)), costs.longest), kind="stable").tolist()


def best_runs(order: Sequence[int], cost: GroupCost, most_cuts: int, progress: Progress | None) -> list[Members]:
    """The best split of `order` into consecutive runs, cut at up to `most_cuts` even places."""
    cuts = np.unique(np.linspace(0, len(order), min(len(order), most_cuts) + 1).round().astype(int)).tolist()
    best: list[tuple[float, list[Members]]] = [(0, [])]
    for k, end in enumerate(cuts[1:], 1):
        runs = ((j, tuple(sorted(order[cuts[j] : end]))) for j in {0, *range(max(0, k - _LONGEST_RUN), k)})
        best.append(min((best[j][0] + cost(run), [*best[j][1], run]) for j, run in runs))
        if progress:
            progress("Splitting the sorted items", k, len(cuts) - 1)
    return best[-1][1]


def improved(
    groups: list[Members], order: Sequence[int], cost: GroupCost, trials: int, steepest: bool, progress: Progress | None
) -> list[Members]:
    """Moves, swaps and merges between neighbours in `order`, until none helps or `trials` groups are priced.

    With `steepest`, only the best change of each pass is made; otherwise every one that helps, as it is found.
    """
    seen: set[Members] = set()
    home = {i: group for group in groups for i in group}

    def priced(group: Members) -> float:
        seen.add(group)
        return cost(group) if group else 0

    def changes(i: int, j: int) -> Iterator[tuple[set[int], set[int]]]:
        own, other = set(home[i]), set(home[j])
        if i == j:
            yield own - {i}, {i}
        elif own != other:
            yield from (
                (own - {i}, other | {i}),
                (own | {j}, other - {j}),
                (own | other, set()),
                (own ^ {i, j}, other ^ {i, j}),
            )

    pairs = sorted(combinations(range(len(order)), 2), key=lambda pair: pair[1] - pair[0])
    pairs = [(k, k) for k in range(len(order))] + [pair for pair in pairs if pair[1] - pair[0] <= _NEIGHBOURS]

    def best_change(a: int, b: int) -> tuple[float, list[Members]]:
        i, j = order[a], order[b]
        before = sum(map(priced, {home[i], home[j]})) * (1 - 1e-9)
        options = ([tuple(sorted(group)) for group in change] for change in changes(i, j) if len(seen) < trials)
        return min(((sum(map(priced, pair)) - before, pair) for pair in options), default=(0, []))

    changed = True
    while changed and len(seen) < trials:
        changed = False
        found = (best_change(*pair) for pair in pairs)
        for gain, pair in [min(found)] if steepest else found:
            if gain < 0:
                home |= {k: group for group in pair for k in group}
                changed = True
        if progress:
            progress("Improving the groups", len(seen), 0)
    return sorted(set(home.values()))


def genetic(costs: Costs, seed: int, progress: Progress | None) -> dict[Members, Schedule]:
    """The source's genetic algorithm over group labels, with its local search as the cost of a group."""
    rng, (count, types) = np.random.default_rng(seed), (len(costs.terms), len(costs.trucks.price))

    @cache
    def schedule(members: Members) -> Schedule:
        return costs.searched(members, rng)

    def groups(labels: np.ndarray) -> list[Members]:
        members: dict[int, list[int]] = {}
        for i, label in enumerate(labels.tolist()):
            members.setdefault(label, []).append(i)
        return list(map(tuple, members.values()))

    size = max(4, count * types)
    population, best, idle = rng.integers(0, count, (size, count)), (math.inf, [()]), 0
    for generation in range(_MOST_GENERATIONS):
        fitness = [sum(schedule(group).cost for group in groups(labels)) for labels in population]
        population = population[np.argsort(fitness, kind="stable")]
        best, idle = ((min(fitness), groups(population[0])), 0) if min(fitness) < best[0] - 1e-9 else (best, idle + 1)  # type: ignore[assignment]
        if idle == _IDLE_GENERATIONS:
            break
        if progress:
            progress("Genetic algorithm", generation + 1, _MOST_GENERATIONS)
        elite, half = math.ceil(0.45 * size), math.ceil(0.5 * size)
        nudged, redrawn = (
            population[rng.integers(0, elite, elite)],
            population[rng.integers(0, half, max(0, size - elite - half))],
        )
        nudged[np.arange(elite), rng.integers(0, count, elite)] += rng.choice([-1, 1], elite)
        redrawn[np.arange(len(redrawn)), rng.integers(0, count, len(redrawn))] = rng.integers(0, count, len(redrawn))
        before_cut = np.arange(count) < rng.integers(1, max(count, 2), (half, 1))
        children = np.where(
            before_cut, population[rng.integers(0, half, half)], population[rng.integers(0, half, half)]
        )
        population = np.r_[nudged.clip(0, count - 1), children, redrawn][:size]
    return {group: schedule(group) for group in best[1]}

"""The recursion on (stock, resource), for one limit that spans the horizon, such as a carbon cap.

Each state keeps every undominated pair of cost and resource, so no figure has to be round. Lagrangian bounds on the
rest of the horizon discard the pairs that cannot end below a ceiling on the cost.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from lotmode.planning.solvers.dp import layout as at
from lotmode.planning.solvers.dp.solver import Prepared, Unsuited
from lotmode.rates.kernels import OPTIONAL, REPEATED, cheapest_loads

MOST_ARCS = 1_000_000_000
MOST_LABELS = 20_000_000


class Labels(NamedTuple):
    state: np.ndarray
    cost: np.ndarray
    use: np.ndarray

    def take(self, which: np.ndarray) -> "Labels":
        return Labels(self.state[which], self.cost[which], self.use[which])

    def plus(self, other: "Labels") -> "Labels":
        return Labels(self.state + other.state, self.cost + other.cost, self.use + other.use)


Mix = tuple[tuple[int, int], ...]
"""The loads of one delivery, each as its mode and its steps."""


class Mixes(NamedTuple):
    """Ways to ship up to `most` steps in one period."""

    most: int
    labels: Labels
    loads: list[Mix]


class _Step(NamedTuple):
    """For each label after a period: the label before it, and its position among the period's `mixes`."""

    parent: np.ndarray
    option: np.ndarray
    mixes: list[Mix]


def _nothing_yet() -> Labels:
    return Labels(np.zeros(1, np.int64), np.zeros(1), np.zeros(1))


def _joined(parts: Sequence[Labels]) -> Labels:
    return Labels(*map(np.concatenate, zip(*parts, strict=True)))


def _undominated(labels: Labels) -> np.ndarray:
    """The positions of the labels that no other label of their state beats on both counts. Earlier ones win ties."""
    cost = labels.cost.round(7)
    order = np.lexsort((cost, labels.use.round(8), labels.state))
    rank = np.unique(cost, return_inverse=True)[1][order]
    # The offset restarts the running minimum at each state.
    key = rank - labels.state[order].astype(np.int64) * (len(order) + 1)
    return order[np.r_[True, key[1:] < np.minimum.accumulate(key)[:-1]][: len(order)]]


def _within(count: int) -> None:
    if count > MOST_LABELS:
        raise Unsuited(f"its limit across the horizon leaves more than {MOST_LABELS:,} partial plans to compare")


class Search:
    """`uses` has the resource of each segment, in the columns that `segments` has for its cost."""

    def __init__(self, prepared: Prepared, uses: np.ndarray, limit: float, penalty: float, multiplier: float) -> None:
        self.horizon, self.grain = prepared.horizon, prepared.grain
        self.low, self.high = prepared.bounds.astype(np.int64)
        self.tariffs, self.choices, self.stages, self.segments, _ = prepared.tariffs
        self.uses, self.limit, self.penalty, self.multiplier = uses, limit, penalty, multiplier
        self.periods = self.horizon.shape[1]
        spans = np.minimum(self.high[1:] - self.low[:-1], self.horizon[at.MOST]).astype(np.int64)
        if ((self.high - self.low + 1)[:-1] * (spans + 1.0)).sum() > MOST_ARCS:
            raise Unsuited(
                "its quantities are too fine for a limit across the horizon (a larger step makes it smaller)"
            )
        self.spans = spans
        self.weights = [(1.0, min(share * multiplier, penalty)) for share in (1, 0.7, 1.4)]
        if penalty == np.inf:
            self.weights.append((0.0, 1.0))
        self.arcs = [self._arcs(*weights) for weights in self.weights]
        self.ahead = [self._backwards(arcs, weights[0]) for arcs, weights in zip(self.arcs, self.weights, strict=True)]

    def _choices(self, t: int) -> np.ndarray:
        tariff = self.tariffs[int(self.horizon[at.TARIFF, t])]
        return self.choices[int(tariff[at.FIRST_CHOICE]) : int(tariff[at.END_CHOICE])]

    def _ordering(self, t: int, grains: np.ndarray) -> np.ndarray:
        """The order and purchase cost of a delivery, infinite where an order rule forbids it."""
        column = self.horizon[:, t]
        allowed = (grains >= column[at.LEAST]) & (grains <= column[at.MOST]) & (grains % column[at.MULTIPLE] == 0)
        return np.where(grains == 0, 0, np.where(allowed, column[at.ORDER] + column[at.PURCHASE] * grains, np.inf))

    def _holding(self, t: int, states: np.ndarray) -> np.ndarray:
        stock = states - self.horizon[at.NET, t]
        return np.where(stock > 0, stock * self.horizon[at.HOLDING, t], -stock * self.horizon[at.BACKLOG, t])

    def _arcs(self, on_cost: float, on_use: float) -> list[np.ndarray]:
        """Per period, the least weighted sum of cost and resource for each size of delivery."""
        segments = self.segments.copy()
        segments[:, 2:] = on_cost * segments[:, 2:] + on_use * self.uses[:, 2:]
        size, tables, arcs = int(self.spans.max()), {}, []
        for t, span in enumerate(self.spans):
            if (tariff := self.horizon[at.TARIFF, t]) not in tables:
                each = [
                    cheapest_loads(self.stages[a:b], segments, size * self.grain)[0] for a, b, _ in self._choices(t)
                ]
                tables[tariff] = np.min(
                    [np.r_[0, np.full(size, np.inf)], *(row[:: self.grain] for row in each)], axis=0
                )
            ordering = self._ordering(t, np.arange(span + 1))
            arcs.append(tables[tariff][: span + 1] + (ordering if on_cost else np.where(ordering < np.inf, 0, np.inf)))
        return arcs

    def _backwards(self, arcs: list[np.ndarray], on_cost: float) -> list[np.ndarray]:
        """Per period, the best that the later periods can do from each state; the period's own stock cost included."""
        ahead: list[np.ndarray] = []
        later = np.zeros(self.high[-1] - self.low[-1] + 1)
        for t in reversed(range(self.periods)):
            ahead.append(later + on_cost * self._holding(t, np.arange(self.low[t + 1], self.high[t + 1] + 1)))
            windows = self._windows(t, ahead[-1])
            later = np.concatenate([(windows[k : k + 128] + arcs[t]).min(axis=1) for k in range(0, len(windows), 128)])
        return ahead[::-1]

    def _windows(self, t: int, ahead: np.ndarray) -> np.ndarray:
        """Row x, column q: the value of `ahead` after delivering q in the x-th state before period t."""
        padded = np.r_[np.full(self.low[t + 1] - self.low[t], np.inf), ahead, np.full(self.spans[t] + 1, np.inf)]
        return sliding_window_view(padded, int(self.spans[t]) + 1)[: self.high[t] - self.low[t] + 1]

    def _mixes(self, t: int, most: int, gap: float) -> Mixes:
        """The undominated ways to ship up to `most` steps that lie within `gap` of the best."""
        nothing = Mixes(most, _nothing_yet(), [()])
        parts = [nothing]
        for first, end, _ in self._choices(t):
            mixes = nothing
            for stage in self.stages[first:end].tolist():
                mixes = self._with_stage(mixes, stage, gap)
            parts.append(mixes)
        labels, loads = _joined([part.labels for part in parts]), [mix for part in parts for mix in part.loads]
        kept = _undominated(labels)
        kept = kept[labels.state[kept] % self.grain == 0]
        return Mixes(most, labels.take(kept), [loads[k] for k in kept])

    def _with_stage(self, mixes: Mixes, stage: list[int], gap: float) -> Mixes:
        """Adds one load of a mode, or any number of them if the stage repeats."""
        (most, labels, loads), (low, high, kind, mode) = mixes, stage
        assert kind in (OPTIONAL, REPEATED)
        rows = [
            (s, q)
            for s in range(low, high)
            for q in range(int(self.segments[s, 0]), int(min(self.segments[s, 1], most)) + 1)
        ]
        segment, size = np.array(rows, np.int64).reshape(-1, 2).T
        cost, use = (table[segment, 2] + table[segment, 3] * size for table in (self.segments, self.uses))
        fresh = np.arange(len(labels.state))
        while len(fresh):
            _within(len(fresh) * len(size))
            parent, option = np.nonzero(labels.state[fresh, None] + size <= most)
            parent, old = fresh[parent], len(labels.state)
            both = _joined([labels, labels.take(parent).plus(Labels(size, cost, use).take(option))])
            value, best = both.cost + self.multiplier * both.use, np.full(most + 1, np.inf)
            np.minimum.at(best, both.state, value)
            near = np.flatnonzero(value <= best[both.state] + gap)
            kept = near[_undominated(both.take(near))]
            loads = [
                loads[k] if k < old else (*loads[parent[k - old]], (mode, int(size[option[k - old]])))
                for k in kept.tolist()
            ]
            labels, fresh = both.take(kept), np.flatnonzero(kept >= old)
            if kind != REPEATED:
                break
        return Mixes(most, labels, loads)

    def below(self, ceiling: float, gap: float) -> list[int] | None:
        """The best plan, as period, mode and steps in turn, if it costs at most `ceiling`: the bound plus `gap`."""
        labels, history, known = _nothing_yet(), [], dict[float, Mixes]()
        for t in range(self.periods):
            room = ceiling - labels.cost - self.multiplier * (labels.use - self.limit)
            most, tariff = self._largest_useful(t, labels, room), self.horizon[at.TARIFF, t]
            if tariff not in known or known[tariff].most < most:
                known[tariff] = self._mixes(t, most + most // 4, gap)
            mixes = known[tariff].labels
            grains = mixes.state // self.grain
            options = Labels(grains, mixes.cost + self._ordering(t, grains), mixes.use)
            parent, option = self._within_room(t, labels, room, options, np.flatnonzero(mixes.state <= most))
            grown = labels.take(parent).plus(options.take(option))
            alive = self._may_end_below(t, grown, ceiling)
            if not alive.any():
                return None
            kept = np.flatnonzero(alive)[_undominated(grown.take(alive))]
            labels = grown.take(kept)
            labels = labels._replace(cost=labels.cost + self._holding(t, labels.state))
            history.append(_Step(parent[kept], option[kept], known[tariff].loads))
        over = np.maximum(labels.use - self.limit, 0)
        totals = labels.cost + (over * self.penalty if self.penalty < np.inf else 0)
        return _traced(history, int(totals.argmin())) if totals.min() <= ceiling else None

    def _largest_useful(self, t: int, labels: Labels, room: np.ndarray) -> int:
        """The largest delivery, in steps, that any label has the `room` in cost for."""
        states, starts = np.unique(labels.state, return_index=True)
        onward = self._windows(t, self.ahead[0][t])[states - self.low[t]]
        open_arcs = onward + self.arcs[0][t] <= np.maximum.reduceat(room, starts)[:, None]
        return int(np.flatnonzero(open_arcs.any(axis=0)).max(initial=0)) * self.grain

    def _within_room(
        self, t: int, labels: Labels, room: np.ndarray, options: Labels, usable: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Each pair of a label and a `usable` option that it has the `room` for, as two arrays of positions."""
        states, starts = np.unique(labels.state, return_index=True)
        onward, priced = self._windows(t, self.ahead[0][t]), (options.cost + self.multiplier * options.use)[usable]
        parents, chosen, total = [], [], 0
        for state, first, end in zip(states, starts, [*starts[1:], len(room)], strict=True):
            value = priced + onward[state - self.low[t], options.state[usable]]
            order = np.argsort(value)
            counts = np.searchsorted(value[order], room[first:end], side="right")
            _within(total := total + int(counts.sum()))
            parents.append(np.repeat(np.arange(first, end), counts))
            chosen.append(usable[order[np.arange(counts.sum()) - np.repeat(counts.cumsum() - counts, counts)]])
        return np.concatenate(parents), np.concatenate(chosen)

    def _may_end_below(self, t: int, labels: Labels, ceiling: float) -> np.ndarray:
        """By the bounds at the other prices of the resource."""
        alive = np.ones(len(labels.state), bool)
        for (on_cost, on_use), ahead in zip(self.weights[1:], self.ahead[1:], strict=True):
            so_far = on_cost * labels.cost + on_use * (labels.use - self.limit)
            alive &= so_far + ahead[t][labels.state - self.low[t + 1]] <= (ceiling if on_cost else 1e-7)
        return alive


def _traced(history: Sequence[_Step], label: int) -> list[int]:
    flat: list[int] = []
    for t, step in reversed(list(enumerate(history))):
        flat += [number for mode, steps in step.mixes[step.option[label]] for number in (t, mode, steps)]
        label = step.parent[label]
    return flat

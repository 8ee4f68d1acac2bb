"""The chart of a schedule's deliveries."""

import math
from collections.abc import Iterable, Sequence

from lotmode.planning.data.instance import Instance
from lotmode.planning.plans.schedule import Schedule
from lotmode.results import Chart

_MOST_BARS = 120


def _total_size(instance: Instance, series: Sequence[Iterable[float]]) -> list[float]:
    sizes = [item.size for item in instance.items]
    columns = zip(*series, strict=True)
    return [sum(size * value for size, value in zip(sizes, column, strict=True)) for column in columns]


def deliveries_chart(schedule: Schedule, title: str) -> Chart:
    instance = schedule.instance
    labels, modes, axis = instance.periods, instance.modes, "period"
    bars = {modes[at].name: [0.0] * len(labels) for at in sorted({load.mode for load in schedule.loads})}
    for load in schedule.loads:
        bars[modes[load.mode].name][load.period] += load.quantity
    demand = _total_size(instance, [item.demand for item in instance.items])
    stock = _total_size(instance, schedule.ledger.closing)
    if len(labels) > _MOST_BARS:
        # Hundreds of bars cannot be read, so daily periods are shown by the week, or by several.
        size = 7 * math.ceil(len(labels) / (7 * _MOST_BARS))
        starts = range(0, len(labels), size)
        bars = {name: [sum(values[k : k + size]) for k in starts] for name, values in bars.items()}
        demand, stock = [sum(demand[k : k + size]) for k in starts], [stock[k : k + size][-1] for k in starts]
        labels, axis = labels[::size], f"period (each bar adds up {size})"
    unit, lines = f"quantity ({instance.card.unit or 'units'})", {"demand": demand, "closing stock": stock}
    return Chart(title, labels, axis, unit, bars, lines, series=list(instance.index.positions))

"""The rows in which a schedule is shown."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING, NamedTuple

from lotmode.planning.data.instance import Instance
from lotmode.planning.data.loads import Loads, PlannedLoad, measure, priced_load
from lotmode.planning.data.views import MEASURES, as_shared
from lotmode.planning.plans.schedule import Schedule
from lotmode.rates import Mode
from lotmode.rates.modes import curve_of

if TYPE_CHECKING:
    import pandas as pd


class ShipmentRow(NamedTuple):
    period: Hashable
    order_period: Hashable
    mode: str
    vehicles: int
    quantity: float
    billed: float
    cost: float
    load_factor: float
    co2: float


class ModeRow(NamedTuple):
    mode: str
    kind: str
    orders: int
    vehicles: int
    quantity: float
    share: float
    billed: float
    load_factor: float
    cost: float
    co2: float


class ContentRow(NamedTuple):
    period: Hashable
    mode: str
    vehicle: int
    item: str
    quantity: float
    size: float
    weight: float
    volume: float
    supplier: str | None
    dispatch: Hashable


def tidy(quantity: float) -> float:
    """Without the noise of a float, and yet precise enough to be read back as the same plan."""
    short = round(quantity, 9)
    return short if abs(short - quantity) <= 1e-13 * abs(quantity) else quantity


def fill_of(instance: Instance, load: PlannedLoad) -> float:
    """How full its vehicles are, by whichever limit is nearest; NaN if they have none."""
    limits = instance.curves[load.mode].limits
    if not (load.cargo and limits):
        return priced_load(instance, load) / (load.vehicles * (instance.modes[load.mode].capacity or math.nan))
    shares = (sum(measure(instance.items, held, name) for held in load.cargo) / limit for name, limit in limits.items())
    return max(shares) / load.vehicles


def shipment_rows(schedule: Schedule) -> list[ShipmentRow]:
    instance, ledger, rows = schedule.instance, schedule.ledger, []
    for load, billed, cost in zip(schedule.loads, ledger.billed, ledger.charges, strict=True):
        mode = instance.modes[load.mode]
        rows.append(
            ShipmentRow(
                period=instance.periods[load.period],
                order_period=instance.periods[instance.dispatch(mode, load.slot)],
                mode=mode.name,
                vehicles=load.vehicles,
                quantity=tidy(load.quantity),
                billed=round(billed, 9),
                cost=float(cost),
                load_factor=fill_of(instance, load),
                co2=math.nan if mode.co2 is None else curve_of(mode).emissions(load.quantity, load.vehicles),
            )
        )
    return rows


def mode_rows(schedule: Schedule) -> list[ModeRow]:
    shipments = shipment_rows(schedule)
    total = sum(row.quantity for row in shipments)
    return [
        _mode_row(mode, [row for row in shipments if row.mode == mode.name], total) for mode in schedule.instance.modes
    ]


def _mode_row(mode: Mode, own: Sequence[ShipmentRow], total: float) -> ModeRow:
    vehicles, quantity = sum(row.vehicles for row in own), sum(row.quantity for row in own)
    return ModeRow(
        mode=mode.name,
        kind=type(mode).__name__,
        orders=len({row.period for row in own}),
        vehicles=vehicles,
        quantity=quantity,
        share=quantity / total if total else 0.0,
        billed=sum(row.billed for row in own),
        load_factor=sum(row.load_factor * row.vehicles for row in own) / vehicles if own else math.nan,
        cost=float(sum(row.cost for row in own)),
        co2=math.nan if mode.co2 is None else sum(row.co2 for row in own),
    )


def mode_shares(schedule: Schedule) -> dict[str, float]:
    """Each mode's share of the volume, as columns of a table."""
    return {f"share: {row.mode}": row.share for row in mode_rows(schedule)}


def supplier_of(instance: Instance, mode: int) -> str | None:
    return instance.source_of(mode).supplier.name if instance.sources else None


def contents_table(instance: Instance, loads: Loads) -> pd.DataFrame:
    """It has the supplier and the dispatch only if there are suppliers, or lead times that vary."""
    import pandas as pd

    rows, labels = [], instance.periods
    sent: Counter[tuple[int, int]] = Counter()
    for load in loads if instance.has_cargo else as_shared(instance, 0, loads):
        mode = instance.modes[load.mode]
        origin = supplier_of(instance, load.mode), labels[instance.dispatch(mode, load.slot)]
        for cargo in load.cargo:
            sent[load.period, load.mode] += 1
            where = labels[load.period], mode.name, sent[load.period, load.mode]
            for position, quantity in sorted(cargo.items()):
                size, weight, volume = (measure(instance.items, {position: quantity}, name) for name in MEASURES)
                rows.append(
                    ContentRow(*where, instance.items[position].name, tidy(quantity), size, weight, volume, *origin)
                )
    table = pd.DataFrame(rows, columns=ContentRow._fields)
    return table if instance.by_dispatch else table.drop(columns=["supplier", "dispatch"])

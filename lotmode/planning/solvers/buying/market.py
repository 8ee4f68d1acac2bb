"""Turns an instance into the arrays of the compiled search, and its answer into loads."""

import math
from collections import Counter
from collections.abc import Hashable, Iterator
from functools import cached_property
from itertools import product
from statistics import fmean
from typing import NamedTuple

import numpy as np

from lotmode.planning.data.instance import Instance
from lotmode.planning.data.items import Item
from lotmode.planning.data.loads import Loads, PlannedLoad, Vehicle, in_order, loads_of_vehicles
from lotmode.planning.data.needs import may_owe
from lotmode.planning.data.suppliers import Terms, listed_prices, price_bands
from lotmode.planning.data.values import Limit, each, greatest, in_period
from lotmode.planning.data.views import MEASURES
from lotmode.planning.solvers.buying import layout as at
from lotmode.planning.solvers.buying.layout import Market
from lotmode.planning.solvers.dp.solver import MOST_SHIPMENTS
from lotmode.planning.solvers.milp.packing import pack_fewest
from lotmode.planning.solvers.options import Task
from lotmode.rates import FTL, LTL
from lotmode.rates.conversion import by_size
from lotmode.rates.curves import Curve
from lotmode.rates.modes import bands_per_unit, curve_of
from lotmode.rates.offers import vehicles_for
from lotmode.rates.segments import common_step, in_steps, round_down, round_up, slack


class Place(NamedTuple):
    """`order` is the supplier's position and the dispatch; without suppliers, 0 and the period of arrival."""

    order: tuple[int, int]
    mode: int
    slot: int
    period: int
    number: int


class Layout:
    def __init__(self, task: Task) -> None:
        self.task, self.instance, instance = task, task.instance, task.instance
        self.steps = [self._step(position) for position in range(len(instance.items))]
        self.places = sorted(self._places())
        self.orders = {order: number for number, order in enumerate(dict.fromkeys(p.order for p in self.places))}
        self.pieces: list[tuple[float, float, float, float]] = []
        self.load_scale = self._load_scale()

    def _step(self, position: int) -> float:
        item = self.instance.items[position]
        if item.step:
            return item.step
        terms = [own.terms[position] for own in self.instance.sources if position in own.terms]
        multiples = {
            m for given in (item.order_multiple, *(own.order_multiple for own in terms)) for m in each(given, 1) if m
        }
        if multiples:
            return common_step(list(multiples)) or min(multiples)
        return 10.0 ** math.floor(math.log10((max(item.demand) or 1) / 1000))

    def _places(self) -> Iterator[Place]:
        instance = self.instance
        for at_mode in instance.modes_in_use(self.task.strategy):
            mode = instance.modes[at_mode]
            source = next((k for k, own in enumerate(instance.sources) if at_mode in own.modes), 0)
            for slot in range(instance.horizon):
                limit, period = instance.load_limit(mode, slot), instance.arrival(mode, slot)
                if limit == 0 or period is None:
                    continue
                for number in range(1 if isinstance(mode, FTL) else min(limit or MOST_SHIPMENTS, MOST_SHIPMENTS)):
                    yield Place((source, slot if instance.sources else period), at_mode, slot, period, number)

    def _load_scale(self) -> float:
        """About what shipping a unit of size costs; or holding it for a while, where freight is free."""
        items = self.instance.items
        prices = [price for mode in self.instance.modes if (price := curve_of(by_size(mode)).unit_price) < math.inf]
        holding = fmean(greatest(item.holding_cost) / item.size for item in items)
        return min(filter(None, prices), default=0) + 4 * holding or 1

    def market(self) -> Market:
        instance, count = self.instance, len(self.places)
        unit_costs = np.array(
            [[self._unit_cost(item, place) for place in self.places] for item in range(len(self.steps))]
        )
        options = np.zeros((len(self.steps), count + 1), np.int64)
        by_dispatch = np.argsort(
            [instance.dispatch(instance.modes[p.mode], p.slot) for p in self.places], kind="stable"
        )
        for item, own in enumerate(unit_costs):
            is_open = by_dispatch[np.isfinite(own[by_dispatch])]
            options[item, : len(is_open)], options[item, -1] = is_open, len(is_open)
        shared = (
            each(instance.order_cost, instance.horizon),
            _column(instance.storage_capacity, instance.horizon, np.inf),
        )
        links, lines = self._links(), self._lines()
        return Market(
            stock=np.array([self._stock(item, step) for item, step in zip(instance.items, self.steps, strict=True)]),
            items=np.array([self._item(position) for position in range(len(self.steps))]),
            places=np.array([self._place(place) for place in self.places]),
            links=links,
            lines=lines,
            orders=np.array([self._order(order, links) for order in self.orders]),
            periods=np.column_stack(shared).astype(float),
            limits=np.array(list(self._limits()), float).reshape(-1, at.USES + 2 * len(instance.modes)),
            pieces=np.array(self.pieces, float).reshape(-1, 4),
            unit_costs=unit_costs,
            options=options,
            switches=np.array(
                [self.task.strategy == "SSM", instance.pays_suppliers, instance.storage_capacity is not None]
            ),
        )

    def _stock(self, item: Item, step: float) -> np.ndarray:
        horizon = self.instance.horizon

        def costs(values: Limit) -> np.ndarray:
            return np.where(np.isnan(own := _column(values, horizon)), -1, own * step)

        owing = [may_owe(self.instance, item, period) for period in range(horizon)]
        return np.column_stack(
            [
                (_column(item.receipts, horizon) - np.array(item.demand)) / step,
                _column(item.safety_stock, horizon) / step,
                _column(item.storage_capacity, horizon, np.inf) / step,
                costs(item.holding_cost),
                np.where(owing, costs(item.backlog_cost or 0), -1),
                costs(item.safety_cost),
                costs(item.lost_sale_cost),
                _column(item.order_cost, horizon),
            ]
        )

    def _item(self, position: int) -> list[float]:
        item, step = self.instance.items[position], self.steps[position]
        prices = [max(listed_prices(own.terms[position])) for own in self.instance.sources if position in own.terms]
        worth = max(prices, default=0) + greatest(item.unit_cost) + self.load_scale * item.size
        measures = [(getattr(item, name) or 0) * step for name in MEASURES]
        return [*measures, item.opening_stock / step, 2 * worth * step]

    def _unit_cost(self, position: int, place: Place) -> float:
        instance, item = self.instance, self.instance.items[position]
        key = position, place.mode, place.slot
        if not instance.can_carry(*key) or self.task.booked.fixes(instance, *key):
            return math.inf
        carbon = in_period(instance.problem.co2_price, place.period) * instance.curves[place.mode].co2_per_unit
        transit = instance.transit_cost(item, instance.modes[place.mode], place.slot)
        return (in_period(item.unit_cost, place.period) + transit + carbon * item.size) * self.steps[position]

    def _per_load(self, place: Place) -> float:
        co2_price = in_period(self.instance.problem.co2_price, place.period)
        return self.instance.modes[place.mode].fee + co2_price * self.instance.curves[place.mode].co2_per_load

    def _place(self, place: Place) -> list[float]:
        instance, mode, curve = self.instance, self.instance.modes[place.mode], self.instance.curves[place.mode]
        if isinstance(mode, LTL):
            room, density = curve.largest / bands_per_unit(mode), mode.density or math.inf
            return [room, room * density, math.inf, 0, 0, 1, 0, density, self.load_scale]
        limit = instance.load_limit(mode, place.slot)
        price = mode.price * instance.price_factor(mode, place.period) + self._per_load(place)
        rooms = [curve.limits.get(name, math.inf) for name in MEASURES]
        most = math.inf if limit is None else limit
        return [*rooms, self._spares[place.mode], curve.least, most, price, math.inf, self.load_scale]

    @cached_property
    def _spares(self) -> list[float]:
        """By mode, the share of a container that whole units may leave empty."""
        return [self._spare(curve) for curve in self.instance.curves]

    def _spare(self, curve: Curve) -> float:
        spare = 0.0
        for name, limit in curve.limits.items():
            units = [(getattr(item, name) or 0) * (item.step or 0) for item in self.instance.items]
            if (largest := max(units)) and len(set(units)) == 1:
                spare = max(spare, 1 - round_down(limit / largest) * largest / limit)
            else:
                spare = max(spare, fmean(units) / limit)
        return min(spare, 0.5)

    def _links(self) -> np.ndarray:
        links, latest = np.full((len(self.places), 8), -1), dict[tuple[int, int], int]()
        for number, place in enumerate(self.places):
            first, mode = len(self.pieces), self.instance.modes[place.mode]
            kind = at.CONTAINERS if isinstance(mode, FTL) else at.SHIPMENT
            if self.task.booked.covers(self.instance, place.mode, place.slot):
                kind = at.PAID
            elif isinstance(mode, LTL):
                self.pieces += self._segments(mode, place)
            links[number, : at.EARLIER] = (
                place.period,
                self.orders[place.order],
                place.mode,
                kind,
                first,
                len(self.pieces),
            )
            if (before := latest.get((place.mode, place.number))) is not None:
                links[number, at.EARLIER], links[before, at.LATER] = before, number
            latest[place.mode, place.number] = number
        return links

    def _segments(self, mode: LTL, place: Place) -> Iterator[tuple[float, float, float, float]]:
        """A closed end has the slack that the price list gives it, and an open end lacks it."""
        scale, factor = bands_per_unit(mode), self.instance.price_factor(mode, place.period)
        for segment in curve_of(mode).segments:
            low = segment.low + slack(segment.low) * (2 if segment.open_low and segment.low else -0.5)
            high = (
                segment.high
                if segment.high == math.inf
                else segment.high + slack(segment.high) * (-0.5 if segment.open_high else 0.5)
            )
            yield (
                low / scale,
                high / scale,
                segment.fixed * factor + self._per_load(place),
                segment.rate * factor * scale,
            )

    def _lines(self) -> np.ndarray:
        instance, lines = self.instance, np.zeros((len(self.steps), len(self.orders), 5))
        known: dict[Hashable, tuple[int, int]] = {}
        for (position, step), ((source, when), order) in product(enumerate(self.steps), self.orders.items()):
            rules = instance.sources[source].terms.get(position) if instance.sources else instance.items[position]
            if rules is None:
                continue
            most, bands = (
                in_period(rules.max_order, when),
                tuple(price_bands(rules, when) if isinstance(rules, Terms) else ()),
            )
            if (bands, step) not in known:
                first = len(self.pieces)
                self.pieces += [band[:4] for band in in_steps(bands, step)]
                known[bands, step] = first, len(self.pieces)
            least, multiple = in_period(rules.min_order, when), in_period(rules.order_multiple, when) or step
            limits = (
                round_up(least / step),
                math.inf if most is None else round_down(most / step),
                max(1, round(multiple / step)),
            )
            lines[position, order] = *limits, *known[bands, step]
        return lines

    def _order(self, order: tuple[int, int], links: np.ndarray) -> list[float]:
        places = np.flatnonzero(links[:, at.ORDER] == self.orders[order])
        if not self.instance.sources:
            return [0, 0, 0, math.inf, places[0], places[-1] + 1]
        supplier, dispatch = self.instance.sources[order[0]].supplier, order[1]
        costs = [in_period(own, dispatch) for own in (supplier.order_cost, supplier.min_value, supplier.delivery_fee)]
        free_from = in_period(supplier.free_delivery_from, dispatch)
        return [*costs, math.inf if free_from is None else free_from, places[0], places[-1] + 1]

    def _limits(self) -> Iterator[list[float]]:
        instance, cap = self.instance, self.instance.problem.co2_cap
        if cap is not None:
            sent = self.task.booked.sent(instance)
            cap -= sum(instance.curves[load.mode].co2_per_load * load.vehicles for load in sent)
            per_size = max(curve.co2_per_unit + curve.co2_per_load / curve.full_load for curve in instance.curves)
            uses = [use for curve in instance.curves for use in (curve.co2_per_load, curve.co2_per_unit)]
            yield [0, cap, -1, self.load_scale / (per_size or 1), *uses]
        for name, terms in instance.commitments.items():
            uses = [use for mode in range(len(instance.modes)) for use in (0, mode in instance.modes_named(name))]
            most = math.inf if terms.maximum is None else terms.maximum
            yield [
                terms.minimum,
                most,
                -1 if terms.shortfall_fee is None else terms.shortfall_fee,
                self.load_scale,
                *uses,
            ]

    def shipped(self, loads: Loads) -> np.ndarray:
        """Items by places."""
        shipped, sent = np.zeros((len(self.steps), len(self.places))), Counter[tuple[int, int]]()
        numbers = {(place.mode, place.slot, place.number): number for number, place in enumerate(self.places)}
        for load in loads:
            first = numbers[load.mode, load.slot, 0]
            place = numbers.get((load.mode, load.slot, sent[load.mode, load.slot]), first)
            sent[load.mode, load.slot] += 1
            for item, quantity in load.shares():
                shipped[item, place] += quantity / self.steps[item]
        return np.where(abs(shipped - shipped.round()) < 1e-6, shipped.round(), shipped)

    def loads(self, shipped: np.ndarray) -> Loads:
        instance, vehicles = self.instance, []
        for number, place in enumerate(self.places):
            counts = {int(item): shipped[item, number].item() for item in np.flatnonzero(shipped[:, number])}
            cargo = {
                item: (int(count) if count.is_integer() else count) * self.steps[item] for item, count in counts.items()
            }
            if cargo and not self.task.booked.covers(instance, place.mode, place.slot):
                packed = pack_fewest(instance.items, cargo, instance.modes[place.mode]) if instance.has_cargo else None
                vehicles += [Vehicle(place.slot, place.mode, held) for held in packed or [cargo]]
        loads = loads_of_vehicles(instance, vehicles)
        if not instance.has_cargo:
            loads = [_without_cargo(instance, load) for load in loads]
        return in_order([*self.task.booked.sent(instance), *loads])


def _without_cargo(instance: Instance, load: PlannedLoad) -> PlannedLoad:
    mode, step = instance.modes[load.mode], instance.item.step
    if isinstance(mode, LTL):
        return load._replace(cargo=())
    vehicles = vehicles_for(mode, round(load.quantity / step), step) if step else mode.vehicles(load.quantity)
    return load._replace(cargo=(), vehicles=vehicles)


def _column(values: Limit, horizon: int, blank: float = math.nan) -> np.ndarray:
    column = np.array(each(values, horizon), float)
    return np.where(np.isnan(column), blank, column)

"""The one form in which rules, solvers and analyses see a problem. One item is the case of one item."""

from collections.abc import Collection, Hashable, Iterator, Mapping, Sequence
from typing import NamedTuple, cast

from lotmode._text import listing
from lotmode.planning.data.buying_checks import card_of_all
from lotmode.planning.data.commitment import Commitment
from lotmode.planning.data.items import Item, MultiItemProblem, fits
from lotmode.planning.data.resolving import AnyProblem, ByDispatch, Context, items_of
from lotmode.planning.data.suppliers import Supplier, Terms, lane_of, terms_by_item
from lotmode.planning.data.values import Limit, PerPeriod, greatest, in_period
from lotmode.rates import Mode
from lotmode.rates.card import FREE_FREIGHT, index_of
from lotmode.rates.modes import lead_of


class Source(NamedTuple):
    """A supplier within an instance. `terms` goes by the item's position, and `closed` has periods."""

    supplier: Supplier
    modes: range
    terms: Mapping[int, Terms]
    closed: Collection[int]


class Instance:
    """Items, periods, modes and suppliers. Periods count from 0, and the others go by their position.

    A load of a mode leaves and arrives in a *slot*. Slots go by the period of dispatch if `by_dispatch` is set, as it
    is with suppliers or with lead times that vary. Otherwise they go by the period of arrival.

    Attributes:
        problem: The input in plain periods and costs. It has the terms of the lane, such as `co2_cap`.
        given: The input as the user gave it.
        is_shared: Whether that is a `MultiItemProblem`.
        has_cargo: Whether loads list what each vehicle holds.
        item: The first item, for the solvers that take only one.
        order_cost, storage_capacity: What the items share. A `Problem` has both on its item.
        periods: Their labels; `horizon` is their number.
        card: With suppliers, the modes of them all.
    """

    order_cost: PerPeriod = 0
    storage_capacity: Limit = None
    sources: Sequence[Source] = ()
    by_dispatch = False

    def __init__(self, problem: AnyProblem, context: Context | None = None) -> None:
        """`instance_of` takes any problem; this takes one that is in plain periods and costs."""
        self.problem, self.context, self.is_shared = problem, context, isinstance(problem, MultiItemProblem)
        self.given = problem if context is None else context.given
        self.items = items_of(problem)
        if isinstance(problem, MultiItemProblem):
            self.order_cost, self.storage_capacity = problem.order_cost, problem.storage_capacity
        self.item = self.items[0]
        self.periods: Sequence[Hashable] = tuple(problem.periods or ())
        self.horizon = len(self.periods)
        self.card = FREE_FREIGHT if problem.rates is None else problem.rates
        if problem.suppliers:
            self.card, self.sources = card_of_all(problem.suppliers), list(self._sources(problem.suppliers))
        self.index = index_of(self.card)
        self.modes, self.curves = self.index.modes, self.index.curves
        self.commitments = cast("Mapping[str, Commitment]", problem.commitments or {})
        if context is not None or self.sources:
            self.by_dispatch = bool(self.sources) or any(map(self._arrivals, self.modes))
        self.has_cargo = self.is_shared or self.by_dispatch or (self.item.weight is not None and self._weighs())

    def _sources(self, suppliers: Sequence[Supplier]) -> Iterator[Source]:
        items = {item.name: position for position, item in enumerate(self.items)}
        periods, first = {name: period for period, name in enumerate(self.periods)}, 0
        for supplier in suppliers:
            modes = range(first, first := first + len(lane_of(supplier)))
            terms = {items[name]: own for name, own in terms_by_item(supplier, self.item.name).items()}
            yield Source(supplier, modes, terms, {periods[name] for name in supplier.closed})

    def _weighs(self) -> bool:
        return self.index.has_density or any("weight" in curve.limits for curve in self.curves)

    def replace(self, **changes: object) -> "Instance":
        """The instance with some arguments changed."""
        return Instance(self.problem.replace(**changes), self.context)

    def replace_items(self, changes: Sequence[Mapping[str, object]]) -> "Instance":
        """Takes the changed arguments of each item."""
        if not self.is_shared:
            return self.replace(**changes[0])
        return self.replace(items=[item.replace(**own) for item, own in zip(self.items, changes, strict=True)])

    def replace_modes(self, modes: Sequence[Mode], **changes: object) -> "Instance":
        """The modes keep their names and order. Without suppliers, SM keeps its mode whatever the new prices."""
        if not self.sources:
            return self.replace(rates=self.card.replace(modes=modes), single_mode=self.single_mode_name, **changes)
        suppliers = [
            source.supplier.replace(rates=self.card.replace(modes=[modes[at] for at in source.modes]))
            for source in self.sources
        ]
        changed = self.replace(suppliers=suppliers, **changes)
        context = changed.context or Context(changed.problem)
        return Instance(changed.problem, context._replace(single_modes=self.single_modes))

    @property
    def single_mode(self) -> int:
        name = self.problem.single_mode
        return self.index.single_mode if name is None else self.index.position(name)

    @property
    def single_modes(self) -> Sequence[int]:
        """The modes of the SM strategy: one for each supplier."""
        if not self.sources:
            return (self.single_mode,)
        if self.context is not None and self.context.single_modes:
            return self.context.single_modes
        named = self.index.positions.get(self.problem.single_mode or "")
        return [
            named
            if named is not None and named in own.modes
            else own.modes[index_of(lane_of(own.supplier)).single_mode]
            for own in self.sources
        ]

    @property
    def single_mode_name(self) -> str:
        return listing(self.modes[at].name for at in self.single_modes)

    @property
    def has_horizon_limits(self) -> bool:
        return self.problem.co2_cap is not None or bool(self.commitments)

    @property
    def pays_suppliers(self) -> bool:
        return self.context is None or not self.context.goods_are_free

    def has_switch_cost(self, strategy: str) -> bool:
        if self.problem.switch_cost == 0 or not greatest(self.problem.switch_cost):
            return False
        return len(self.modes_in_use(strategy)) > 1

    def modes_in_use(self, strategy: str) -> Sequence[int]:
        return self.single_modes if strategy == "SM" else range(len(self.modes))

    def source_of(self, mode: int) -> Source:
        return next(source for source in self.sources if mode in source.modes)

    def modes_named(self, name: str) -> Sequence[int]:
        """A mode itself, or all modes of a supplier."""
        own = (source.modes for source in self.sources if source.supplier.name == name)
        return next(own, None) or (self.index.position(name),)

    def period_name(self, period: int) -> str:
        label = self.periods[period]
        return f"period {label}" if isinstance(label, int) else str(label).removesuffix(" 00:00:00")

    def owner(self, item: Item) -> str:
        """The start of a message about an item."""
        return f"{item.name}: " if self.is_shared else ""

    def grace(self, item: Item) -> int:
        """For how many first periods `best_effort` lets the item's demand wait."""
        return 0 if self.context is None else self.context.grace.get(item.name, 0)

    def _arrivals(self, mode: Mode) -> ByDispatch | None:
        return None if self.context is None else self.context.arrivals.get(mode.name)

    def dispatch(self, mode: Mode, slot: int) -> int:
        """It is negative if the load would have had to leave before the first period."""
        return slot if self.by_dispatch else slot - lead_of(mode)

    def arrival(self, mode: Mode, slot: int) -> int | None:
        """None if no load can both leave and arrive within the horizon."""
        if not self.by_dispatch:
            return slot if slot >= lead_of(mode) else None
        arrivals = self._arrivals(mode)
        period = slot + lead_of(mode) if arrivals is None else arrivals[slot]
        return period if period is not None and period < self.horizon else None

    def order_period(self, source: Source, item: int, dispatch: int) -> int | None:
        """When a line must be ordered. None if it is not sold there, or that is before the first period."""
        if item not in source.terms:
            return None
        key = source.supplier.name, self.items[item].name
        if self.context is not None and key in self.context.order_periods:
            return self.context.order_periods[key][dispatch]
        period = dispatch - cast("int", source.terms[item].lead_time)
        return period if period >= 0 else None

    def vehicle_limit(self, mode: Mode, period: int) -> int | None:
        limits = self.problem.vehicle_limit
        return cast("int | None", in_period(limits.get(mode.name), period)) if limits else None

    def load_limit(self, mode: Mode, slot: int) -> int | None:
        """The most containers or shipments that a mode can take in a slot."""
        period = self.arrival(mode, slot)
        if period is None or (self.sources and slot in self.source_of(self.index.positions[mode.name]).closed):
            return 0
        limit = self.vehicle_limit(mode, period)
        if limit is None or mode.max_per_period is None:
            return mode.max_per_period if limit is None else limit
        return min(limit, mode.max_per_period)

    def can_carry(self, item: int, mode: int, slot: int) -> bool:
        """Whether an item can travel in a slot at all."""
        if self.load_limit(self.modes[mode], slot) == 0 or not fits(self.items[item], self.modes[mode]):
            return False
        if not self.sources:
            return True
        source = self.source_of(mode)
        return self.order_period(source, item, slot) is not None and in_period(source.terms[item].max_order, slot) != 0

    def price_factor(self, mode: Mode, period: int) -> float:
        factors = self.problem.price_factor
        return in_period(factors.get(mode.name, 1), period) if factors else 1

    def transit_cost(self, item: Item, mode: Mode, slot: int) -> float:
        """What holding one unit costs on its way."""
        cost, period = item.transit_holding_cost, self.arrival(mode, slot) if item.transit_holding_cost else None
        if period is None:
            return 0
        dispatch = self.dispatch(mode, slot)
        return sum(cost[dispatch:period]) if type(cost) is tuple else in_period(cost, period) * (period - dispatch)

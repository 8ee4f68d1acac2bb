"""The planning problem for several items that share one lane."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, fields
from typing import Any, Self

from lotmode._checks import is_sequence
from lotmode.planning.data.inputs import Column, Commitment, HorizonChecker, relabelled
from lotmode.planning.data.offers import greatest, stuck_loads
from lotmode.planning.data.problem import Lane, Problem
from lotmode.planning.data.terms import Limit, PerPeriod, StockTerms, terms_of
from lotmode.rates import FTL, LTL, Mode, RateCard
from lotmode.rates.modes import curve_of

MOST_ITEM_PERIODS = 100_000
MOST_SHIPMENTS = 10


@dataclass(frozen=True, repr=False)
class Item(StockTerms):
    """One product of a `MultiItemProblem`. Its quantities and costs count its own units, such as cases.

    It takes the stock-side arguments of `Problem`, and these:

    Attributes:
        order_cost: Paid in each period in which this item is delivered, on top of the problem's order cost.
        size: What one unit takes of the rate card's unit: 1/60 for a case of which 60 make a pallet.
        weight, volume: Of one unit. Needed where an FTL mode has `max_weight` or `max_volume`.
    """

    name: str
    demand: Column
    holding_cost: PerPeriod = 0
    _: KW_ONLY
    order_cost: PerPeriod = 0
    size: float = 1
    weight: float | None = None
    volume: float | None = None
    periods: Column | None = field(default=None, compare=False)

    def __post_init__(self) -> None:
        check = HorizonChecker(f"item {self.name!r}")
        self._store(
            name=check.text("name", self.name),
            **check.demand(self.demand, self.periods),
            **check.stock_terms(self),
            size=check.number("size", self.size, positive=True),
            weight=check.number("weight", self.weight, positive=True, optional=True),
            volume=check.number("volume", self.volume, positive=True, optional=True),
        )
        check.finish()

    def replace(self, **changes: Any) -> Self:
        """A validated copy with some arguments changed. Demand with its own labels or length brings new labels."""
        return super().replace(**relabelled(self.demand, changes))

    def __repr__(self) -> str:
        return f"<Item {self.name!r}: {len(self.demand)} periods, demand {sum(self.demand):g}>"


def fits(item: Item, mode: Mode) -> bool:
    """Whether one step of the item goes into one load of the mode."""
    limits = curve_of(mode).limits if isinstance(mode, FTL) else {"size": curve_of(mode).largest}
    return all((item.step or 0) * getattr(item, measure) <= limit * (1 + 1e-9) for measure, limit in limits.items())


@dataclass(frozen=True, repr=False)
class MultiItemProblem(Lane):
    """Items that share containers, LTL shipments and the order cost.

    A container is full at its capacity, its weight limit or its volume limit, whichever comes first. LTL shipments
    are priced on the sum of their items' sizes. The other arguments are those of `Problem`.

    Attributes:
        order_cost: Paid once in each period in which anything is delivered.
        storage_capacity: Shared: a ceiling on the sizes of all closing stock.
    """

    items: Sequence[Item]
    rates: RateCard | None = None
    order_cost: PerPeriod = 0
    _: KW_ONLY
    storage_capacity: Limit = None
    price_factor: Mapping[str, PerPeriod] | None = None
    vehicle_limit: Mapping[str, Limit] | None = None
    single_mode: str | None = None
    commitments: Mapping[str, float | Commitment] | None = None
    periods: Column | None = None
    name: str | None = None

    def __post_init__(self) -> None:
        check = HorizonChecker()
        items = tuple(self.items) if is_sequence(self.items) else ()
        if not items or not all(isinstance(item, Item) for item in items):
            check.fault("items", "expected a list of at least one lotmode.Item")
        elif len(items) * len(items[0].demand) > MOST_ITEM_PERIODS:
            check.fault("items", f"items times periods is above the limit of {MOST_ITEM_PERIODS:,}; group small items")
        check.finish()
        count = len(items[0].demand)
        labelled = [item.periods for item in items if item.periods != tuple(range(1, len(item.demand) + 1))]
        check.set_periods(next(iter(labelled), None) if self.periods is None else self.periods, count)
        check.unique("items", (item.name for item in items), "item")
        terms = check.terms(self, terms_of(type(self)))
        self._store(
            items=items,
            periods=check.labels,
            order_cost=check.per_period("order_cost", self.order_cost),
            storage_capacity=check.per_period("storage_capacity", self.storage_capacity, optional=True),
            **terms,
            **check.freight_terms(self, terms),
        )
        for mode in self.rates if isinstance(self.rates, RateCard) else ():
            if isinstance(mode, LTL) and (mode.max_per_period is None or mode.max_per_period > MOST_SHIPMENTS):
                check.fault(
                    "rates", f"with several items, give {mode.name} a max_per_period of at most {MOST_SHIPMENTS}"
                )
        for position, item in enumerate(items):
            if len(item.demand) != count or (item.periods in labelled and item.periods != labelled[0]):
                check.fault("items", f"{item.name!r} has other periods than {items[0].name!r}; align them", position)
            if self.rates is None or isinstance(self.rates, RateCard):
                self._check_measures(item, check, position)
        check.finish()

    def _check_measures(self, item: Item, check: HorizonChecker, position: int) -> None:
        missing = {
            measure: mode.name for mode in self._card for measure in curve_of(mode).limits if not getattr(item, measure)
        }
        for measure, mode in missing.items():
            check.fault("items", f"{item.name!r} has no {measure}, which {mode} limits; give it one", position)
        if not missing and not any(fits(item, mode) for mode in self._card):
            check.fault("items", f"one unit of {item.name!r} fits no mode; check its size, weight and volume", position)

    def __repr__(self) -> str:
        shape = f"{len(self.items)} items, {len(self.items[0].demand)} periods"
        return f"<MultiItemProblem: {shape}, modes={[mode.name for mode in self.rates or ()]}>"

    def _single(self, **arguments: Any) -> Problem:
        """A one-item problem on this lane, with the same single mode whatever `arguments` do to the card."""
        lane = {f.name: getattr(self, f.name) for f in fields(self) if f.name not in ("items", "storage_capacity")}
        if "rates" in arguments:
            lane["single_mode"] = self._card.modes[self._single_mode].name
        return Problem(**lane | arguments)


def item_surplus(problem: MultiItemProblem, item: Item, step: float | None) -> float:
    """As `useful_surplus`, where one item may have to keep a shared load from shrinking."""
    multiple = max(greatest(item.order_multiple), item.step or 0)
    together = stuck_loads(problem._card, step)[1]
    loads = sum(mode.max_per_period or 1 for mode in problem._card if isinstance(mode, LTL)) if together else 0
    loads += len(problem._card.modes) * bool(problem.switch_cost)
    held = together / item.size + loads * (multiple or 1e-3 / item.size)
    surplus = max(greatest(item.min_order), held) + multiple
    promised = [max(c.minimum, c.rebate_from or 0) for c in problem._commitments.values()]
    return surplus + sum(promised) / item.size + len(promised) * surplus

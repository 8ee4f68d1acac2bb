"""The checks across a problem's suppliers, items and calendar. All faults are collected before any is raised."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple, cast

from lotmode._checks import Record, cell_of, is_sequence, remarks_of, suggest, with_remarks
from lotmode._durations import LeadTime
from lotmode._text import listing, spaced
from lotmode.errors import Fault
from lotmode.planning.data.calendar import NO_CALENDAR
from lotmode.planning.data.dating import Dating
from lotmode.planning.data.inputs import HorizonChecker
from lotmode.planning.data.suppliers import Supplier, Terms, lane_of, listed_prices, terms_by_item
from lotmode.planning.data.terms import LaneTerms, StockTerms
from lotmode.planning.data.values import OpenOrders, each, greatest
from lotmode.rates import LTL, RateCard
from lotmode.rates.card import index_of
from lotmode.rates.segments import round_down, round_up
from lotmode.results import label


class Goods(NamedTuple):
    """What these checks need of a `Problem` or an `Item`. `position` is None for a `Problem`."""

    name: str
    stock: StockTerms
    weight: float | None
    position: int | None

    @property
    def owner(self) -> str:
        return "" if self.position is None else f"item {self.name!r}"


def name_of_only_item(name: object, suppliers: Sequence[Supplier]) -> str:
    """A `Problem` names its item; or else its suppliers' terms do, if they agree."""
    named = {item for own in suppliers if not isinstance(own.terms, Terms) for item in own.terms}
    if name not in named and len(named) == 1:
        return str(named.pop())
    return str(name or "item")


def checked_suppliers(check: HorizonChecker, given: object, rates: object) -> tuple[Supplier, ...] | None:
    if given is None:
        return None
    suppliers = tuple(cast("Iterable[Supplier]", given)) if is_sequence(given) else ()
    if not suppliers or not all(isinstance(supplier, Supplier) for supplier in suppliers):
        check.fault("suppliers", "expected a list of at least one lotmode.Supplier")
    elif rates is not None:
        check.fault(
            "rates", "cannot be given for all suppliers at once; set the modes and their terms for each supplier"
        )
    else:
        check.supplier_names = [supplier.name for supplier in suppliers]
        check.unique("suppliers", check.supplier_names, "supplier")
        _check_lanes(check, suppliers)
    # Nothing else can be checked without one card of all the modes.
    check.finish()
    return suppliers


def _check_lanes(check: HorizonChecker, suppliers: Sequence[Supplier]) -> None:
    owners = {supplier.name: "a supplier" for supplier in suppliers}
    for position, supplier in enumerate(suppliers):
        for mode in lane_of(supplier):
            if mode.name in owners:
                cause = f"{supplier.name}'s mode {mode.name!r} has the name of {owners[mode.name]}; give it its own"
                check.fault("suppliers", cause, position)
            owners[mode.name] = f"a mode of {supplier.name}"
    for name in ("unit", "currency"):
        stated = sorted({getattr(own.rates, name) for own in suppliers if own.rates} - {None})
        if len(stated) > 1:
            check.fault("suppliers", f"their rate cards are in {listing(stated)}; convert them to one {name}")


def card_of_all(suppliers: Sequence[Supplier]) -> RateCard:
    cards = [lane_of(supplier) for supplier in suppliers]
    unit, currency = (
        next(filter(None, (getattr(card, name) for card in cards)), None) for name in ("unit", "currency")
    )
    card = RateCard([mode for own in cards for mode in own], unit, currency)
    return with_remarks(card, (remark for own in cards for remark in remarks_of(own)))


def uses_calendar(stock: StockTerms) -> bool:
    return bool(stock.holding_rate or stock.transit_holding_rate) or type(stock.receipts) is OpenOrders


class BuyingChecks:
    def __init__(self, check: HorizonChecker, lane: LaneTerms, card: RateCard | None, goods: Sequence[Goods]) -> None:
        self.check, self.card, self.goods, self.suppliers = check, card, goods, lane.suppliers or ()
        self.dating = Dating(check.labels, lane.periods_per_year)
        self.terms = {own.name: terms_by_item(own, goods[0].name) for own in self.suppliers}

    def run(self) -> None:
        for mode in self.card or ():
            self._lead_time(mode, f"{type(mode).__name__} mode {mode.name!r}", mode.lead_time)
        for goods in self.goods:
            self._rates(goods)
            self._open_orders(goods)
            self._sources(goods)
        for supplier in self.suppliers:
            self._supplier(supplier)

    def _fault(self, record: Record, owner: str, argument: str, cause: str, position: int | None = None) -> None:
        """Names the cell, if the record came from one."""
        if not owner:
            self.check.fault(argument, cause, position)
        elif cell := cell_of(record, argument, position):
            self.check.faults.append(Fault(cell, f"{spaced(argument)}: {cause}"))
        else:
            self.check.faults.append(Fault(f"{owner}, {argument}", cause))

    def _lead_time(self, record: Record, owner: str, lead_time: LeadTime) -> None:
        if isinstance(lead_time, str) and self.dating.calendar is None:
            self._fault(record, owner, "lead_time", f"{lead_time!r} needs a calendar; {NO_CALENDAR}")

    def _rates(self, goods: Goods) -> None:
        calendar, own = self.dating.calendar, (terms.get(goods.name) for terms in self.terms.values())
        has_price = greatest(goods.stock.unit_cost) or any(max(listed_prices(terms)) for terms in own if terms)
        for argument in ("holding_rate", "transit_holding_rate"):
            if not greatest(getattr(goods.stock, argument)):
                continue
            if calendar is None or calendar.years() is None:
                self._fault(goods.stock, goods.owner, argument, f"needs the length of a period; {NO_CALENDAR}")
            if not has_price:
                cause = "needs a price to be a share of; give a unit_cost, or a price in a supplier's terms"
                self._fault(goods.stock, goods.owner, argument, cause)

    def _open_orders(self, goods: Goods) -> None:
        orders = goods.stock.receipts
        for position, when in enumerate(orders if isinstance(orders, OpenOrders) else ()):
            if cause := self.dating.why_unknown(when):
                self._fault(goods.stock, goods.owner, "receipts", cause, position)

    def _sources(self, goods: Goods) -> None:
        sellers = [own for own in self.suppliers if goods.name in self.terms[own.name]]
        if self.suppliers and not sellers:
            cause = f"nobody sells {goods.name!r}; add it to a supplier's terms"
            self._fault(goods.stock, goods.owner, "name" if goods.owner else "suppliers", cause)
        modes = [mode for own in sellers for mode in lane_of(own)] if self.suppliers else self.card or ()
        weighing = [mode.name for mode in modes if isinstance(mode, LTL) and mode.density]
        if weighing and goods.weight is None:
            cause = f"is needed, since {weighing[0]} charges on weight; give the kilograms of one unit"
            self._fault(goods.stock, goods.owner, "weight", cause)

    def _supplier(self, supplier: Supplier) -> None:
        owner, goods = f"supplier {supplier.name!r}", {own.name: own for own in self.goods}
        if isinstance(supplier.terms, Terms) and len(goods) > 1:
            self._fault(supplier, owner, "terms", "with several items, give a dict from each item's name to its Terms")
        self._lengths(supplier, owner, ("order_cost", "min_value", "delivery_fee", "free_delivery_from"))
        for position, closure in enumerate(supplier.closed):
            ends = closure if isinstance(closure, tuple) else (closure,)
            if cause := next(filter(None, map(self.dating.why_unknown, ends)), None):
                self._fault(supplier, owner, "closed", cause, position)
            elif self.dating.is_backwards(closure):
                self._fault(supplier, owner, "closed", f"{label(ends[0])} is after {label(ends[1])}", position)
        for name, terms in self.terms[supplier.name].items():
            if name in goods:
                self._terms(terms, f"{owner}, terms for {name!r}", goods[name].stock.step)
            else:
                self._fault(terms, owner, "terms", f"there is no item {name!r}; {suggest(name, goods)}")

    def _terms(self, terms: Terms, owner: str, step: float | None) -> None:
        self._lead_time(terms, owner, terms.lead_time)
        self._lengths(terms, owner, ("price", "min_order", "max_order", "order_multiple"))
        for multiple in set(filter(None, each(terms.order_multiple, 1))):
            if step and not 1 <= round_down(multiple / step) == round_up(multiple / step):
                cause = f"{multiple:g} is not a multiple of the item's step of {step:g}; set step to a divisor of it"
                self._fault(terms, owner, "order_multiple", cause)

    def _lengths(self, record: Record, owner: str, arguments: Iterable[str]) -> None:
        periods = len(self.check.labels)
        for argument in arguments:
            if type(values := getattr(record, argument)) is tuple and len(values) != periods:
                cause = f"has {len(values)} values for {periods} periods; give one number, or one per period"
                self._fault(record, owner, argument, cause)


def has_buying_terms(lane: LaneTerms, card: RateCard | None) -> bool:
    """Whether the lane has anything that these checks look at."""
    return bool(lane.suppliers) or (card is not None and (index_of(card).has_durations or index_of(card).has_density))

"""The planning problem for one item on one lane."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, fields
from typing import Any, Self

from lotmode.planning.data.inputs import Column, Commitment, HorizonChecker, relabelled
from lotmode.planning.data.terms import LaneTerms, Limit, PerPeriod, StockTerms
from lotmode.rates import RateCard
from lotmode.rates.card import FREE_FREIGHT, index_of


class Lane(LaneTerms):
    """What problems with one item and with several share: a horizon, a rate card and the terms of its modes."""

    periods: Any
    rates: RateCard | None
    order_cost: PerPeriod
    single_mode: str | None
    price_factor: Any
    vehicle_limit: Any
    commitments: Any
    name: str | None

    @property
    def _card(self) -> RateCard:
        return FREE_FREIGHT if self.rates is None else self.rates

    @property
    def _single_mode(self) -> int:
        return (
            index_of(self._card).single_mode
            if self.single_mode is None
            else index_of(self._card).position(self.single_mode)
        )

    @property
    def _commitments(self) -> Mapping[str, Commitment]:
        return self.commitments or {}

    def _period_name(self, period: int) -> str:
        label = self.periods[period]
        return f"period {label}" if isinstance(label, int) else str(label).removesuffix(" 00:00:00")


@dataclass(frozen=True, repr=False)
class Problem(Lane, StockTerms):
    """Known demand for one item, to be met at least total cost.

    Each cost and limit is one number, or one per period. A limit of None is no limit; 0 is zero.

    Attributes:
        demand: Per period, in the rate card's unit. A Series or a dict also supplies the period labels.
        rates: The freight modes. None is free freight.
        order_cost: Paid once in each period with a delivery.
        holding_cost: Per unit of closing stock.
        opening_stock: Stock at the start. Negative is a backlog, which needs `backlog_cost`.
        receipts: Deliveries already on their way, free of order and freight cost.
        safety_stock, storage_capacity: Hard floor and ceiling on closing stock.
        min_order, max_order, order_multiple: Rules for a period's total delivery. No delivery is always allowed.
        backlog_cost: Allows shortage at this cost per unit and period. It is cleared by the last period.
        unit_cost: Purchase price, in the period of delivery.
        transit_holding_cost: Per unit and period on the way, for modes with a lead time.
        switch_cost: Paid when a delivery uses another set of modes than the delivery before it.
        price_factor: By mode name; multiplies its price, but not its fee, in the period of delivery.
        vehicle_limit: By mode name; caps its containers or shipments in the period of delivery.
        step: Loads are multiples of this. None allows any quantity, and needs the MILP.
        single_mode: The mode of the SM strategy; by default the FTL mode with the lowest full-load unit price.
        co2_price: Per kilogram of CO2.
        co2_cap: Kilograms of CO2 over the horizon.
        commitments: By mode name: a hard minimum volume over the horizon, or a `Commitment`.
        periods: Labels; by default 1, 2, 3 and so on.
        name: Shown in reports and batch results.
    """

    demand: Column
    rates: RateCard | None = None
    order_cost: PerPeriod = 0
    holding_cost: PerPeriod = 0
    _: KW_ONLY
    price_factor: Mapping[str, PerPeriod] | None = None
    vehicle_limit: Mapping[str, Limit] | None = None
    single_mode: str | None = None
    commitments: Mapping[str, float | Commitment] | None = None
    periods: Column | None = None
    name: str | None = None

    def __post_init__(self) -> None:
        check = HorizonChecker()
        horizon, terms = check.demand(self.demand, self.periods), check.stock_terms(self)
        self._store(**horizon, **terms, **check.freight_terms(self, terms))
        check.finish()

    def replace(self, **changes: Any) -> Self:
        """A validated copy with some arguments changed. Demand with its own labels or length brings new labels."""
        return super().replace(**relabelled(self.demand, changes))

    def __repr__(self) -> str:
        shown = [f"{len(self.demand)} periods", f"modes={[mode.name for mode in self.rates or ()]}"]
        for field in sorted(fields(self), key=lambda field: bool(field.kw_only)):
            value = getattr(self, field.name)
            if field.name not in ("demand", "rates", "periods") and value != field.default:
                shown.append(f"{field.name}={'[...]' if type(value) is tuple else repr(value)}")
        return f"<Problem: {', '.join(shown)}>"

    def _first(self, count: int) -> Self:
        """The problem cut off after `count` periods."""

        def cut(value: Any) -> Any:
            if isinstance(value, Mapping):
                return {name: cut(entry) for name, entry in value.items()}
            return value[:count] if type(value) is tuple else value

        return self.replace(**{field.name: cut(getattr(self, field.name)) for field in fields(self)})

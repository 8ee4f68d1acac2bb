"""The planning problem for one item on one lane."""

from dataclasses import dataclass, fields
from typing import Any, Self

from lotmode.planning.data.inputs import HorizonChecker, relabelled
from lotmode.planning.data.terms import LaneTerms, StockTerms
from lotmode.planning.data.values import Column, PerPeriod
from lotmode.rates import RateCard


@dataclass(frozen=True, repr=False)
class Problem(LaneTerms, StockTerms):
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

    def __post_init__(self) -> None:
        check = HorizonChecker()
        horizon, terms = check.demand(self.demand, self.periods), check.stock_terms(self)
        self._store(**horizon, **terms, **check.freight_terms(self, self.rates, terms))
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

"""The example importer of `lotmode template --kind buying`."""

from collections.abc import Mapping
from typing import NamedTuple

from lotmode.planning.data.items import Item, MultiItemProblem
from lotmode.planning.data.suppliers import PriceBreaks, Supplier, Terms
from lotmode.rates import FTL, LTL, RateCard
from lotmode.report.workbook.inputs import MEANINGS, Rows
from lotmode.report.workbook.problem import problem_sheets

_WEEKS = [f"2027-W{week:02}" for week in range(1, 21)]
_SEASON = [100, 96, 92, 90, 90, 92, 95, 98, 102, 106, 110, 114, 118, 120, 120, 118, 114, 110, 106, 102]


class _Product(NamedTuple):
    description: str
    weekly: int
    size: float
    weight: float
    stock: int
    price: float | PriceBreaks
    minimum: int
    carton: int
    wholesale: float | None = None
    on_order: Mapping[str, int] = {}


_PRODUCTS = {
    "KET-17": _Product(
        "Kettle 1.7 l", 190, 0.018, 1.6, 1350, PriceBreaks([0, 2000], [11.4, 10.8]), 500, 10, 17.9, {"2027-01-25": 900}
    ),
    "TOA-02": _Product("Toaster, 2 slices", 120, 0.022, 2.1, 700, 14.2, 400, 4, 21.5, {"2027-02-01": 400}),
    "BLE-10": _Product("Blender 1 l", 65, 0.031, 3.4, 190, 26.5, 300, 4),
    "FRY-45": _Product(
        "Air fryer 4.5 l", 85, 0.064, 5.8, 760, PriceBreaks([0, 1000], [38, 36.5]), 200, 2, None, {"2027-01-18": 200}
    ),
    "SCA-05": _Product("Kitchen scale", 150, 0.003, 0.6, 520, 5.9, 1000, 20, 8.4),
    "MIX-30": _Product("Hand mixer", 40, 0.009, 1.3, 610, 12.7, 300, 6),
}
_LANE = RateCard(
    [
        FTL("40 ft", 58, 4200, max_weight=26000, lead_time="42 days"),
        FTL("20 ft", 28, 2700, max_weight=21000, lead_time="42 days"),
        LTL("sea part load", [0], [125], capacity=15, min_charge=125, fee=180, density=1000, lead_time="49 days"),
        LTL("air", [0, 100, 500], [6.2, 5.4, 4.8], min_charge=120, fee=90, density=167, unit="kg", lead_time="7 days"),
    ],
    unit="cbm",
    currency="EUR",
)
GUIDE = {
    "Settings": "What holds for all items. With best effort you get a plan even if stock runs short before the first "
    "delivery can arrive.",
    "Items": "One row per item, in its own units. Size (cbm) and weight (kg) are per unit. Safety cost is paid per "
    "unit and week below the safety stock, and backlog cost per unit and week late. Your own columns, such as a "
    "description, are passed on to the order lines.",
    "Forecast": "One row per item, and one column per period: weeks, months or dates. The first period is now.",
    "Suppliers": "One row per supplier. Closed lists the periods or dates in which nothing is dispatched, between "
    "commas; a span is written 2027-02-01 to 2027-02-14.",
    "Terms": "One row for each item that a supplier sells, and one more for each price break, whose quantity goes "
    "under from. Lead time runs from order to dispatch, as in 14 days.",
    "Open orders": "What is ordered and has not arrived yet. Due is the date of arrival, or its period.",
    "FTL": "Each supplier's containers. Lead time runs from dispatch to arrival. A supplier without modes "
    "delivers free.",
    "LTL": "Each supplier's part loads, one row per band. Density is the kg that one cbm counts as; heavier goods pay "
    "on their weight. With the unit kg, bands and rates are in chargeable kg.",
    "Next week": "Update the stock, the open orders and the forecast here. Or leave this file as it is, and add "
    "--forecast FILE --stock FILE --open-orders FILE with the exports of your ERP.",
}


def importer() -> MultiItemProblem:
    items, overseas, local = [], {}, {}
    for name, own in _PRODUCTS.items():
        price = own.price.prices[0] if isinstance(own.price, PriceBreaks) else own.price
        items.append(
            Item(
                name,
                [round(own.weekly * share / 100) for share in _SEASON],
                holding_rate=0.22,
                size=own.size,
                weight=own.weight,
                opening_stock=own.stock,
                receipts=own.on_order,
                safety_stock=2 * own.weekly,
                safety_cost=round(0.02 * price, 2),
                backlog_cost=round(0.25 * price, 2),
                extra={"description": own.description},
            )
        )
        overseas[name] = Terms(own.price, min_order=own.minimum, order_multiple=own.carton, lead_time="14 days")
        if own.wholesale:
            local[name] = Terms(own.wholesale, order_multiple=own.carton, lead_time="5 days")
    suppliers = [
        Supplier("Factory", overseas, _LANE, order_cost=150, min_value=5000, closed=["2027-W05", "2027-W06"]),
        Supplier("Wholesaler", local, order_cost=20, delivery_fee=45, free_delivery_from=1500),
    ]
    return MultiItemProblem(items, suppliers=suppliers, best_effort=True, periods=_WEEKS, name="Example importer")


def buying_sheets() -> dict[str, Rows]:
    """The forecast goes across, as an ERP exports it, and the yearly rate is one setting for all items."""
    problem = importer()
    sheets = problem_sheets(problem.replace(items=[item.replace(holding_rate=0) for item in problem.items]))
    sheets["Settings"] = [row for row in sheets["Settings"] if row[0] != "order cost"]
    sheets["Settings"].insert(-1, ["holding rate", 0.22, MEANINGS["holding_rate"]])
    sheets["Forecast"] = [["item", *_WEEKS], *([item.name, *item.demand] for item in problem.items)]
    columns = {column[0]: column for column in zip(*sheets["Items"], strict=True) if column[0] != "holding cost"}
    first = [columns.pop("item"), columns.pop("description")]
    sheets["Items"] = [list(row) for row in zip(*first, *columns.values(), strict=True)]
    return {name: sheets[name] for name in GUIDE if name in sheets}

"""Doubts about the suppliers' terms."""

from collections.abc import Iterator

from lotmode._checks import cell_of
from lotmode.planning.data.instance import Instance
from lotmode.planning.data.items import Item
from lotmode.planning.data.suppliers import Supplier, Terms, listed_prices, terms_by_item
from lotmode.planning.data.values import greatest
from lotmode.planning.review.places import place

_LONGEST_LIKELY = 25
"""A lead time of more periods than this is more likely a number of days."""


def doubts(instance: Instance) -> Iterator[str]:
    for position, item in enumerate(instance.items):
        offers = [(own.supplier, own.terms[position]) for own in instance.sources if position in own.terms]
        priced = [supplier.name for supplier, terms in offers if max(listed_prices(terms))]
        if priced and greatest(item.unit_cost):
            where = place(item if instance.is_shared else instance.problem, "unit_cost")
            yield (
                f"{where}: is paid on top of the price of {priced[0]}, and a holding rate is a share of it alone; "
                "clear it if it is that same price"
            )
        for supplier, terms in offers:
            if priced and supplier.name not in priced:
                yield (
                    f"{_place(supplier, item, terms, 'price')}: {item.name} is free from {supplier.name}, but has a "
                    f"price at {priced[0]}; give both a price"
                )
    for supplier in instance.given.suppliers or ():
        yield from _lead_times(instance, supplier)
        if supplier.free_delivery_from is not None and not greatest(supplier.delivery_fee):
            where = cell_of(supplier, "free_delivery_from") or f"supplier {supplier.name!r}, free_delivery_from"
            yield f"{where}: has no effect, since there is no delivery fee to waive; give a `delivery_fee`"


def _place(supplier: Supplier, item: Item, terms: Terms, argument: str) -> str:
    return cell_of(terms, argument) or f"supplier {supplier.name!r}, terms for {item.name!r}, {argument}"


def _lead_times(instance: Instance, supplier: Supplier) -> Iterator[str]:
    items = {item.name: item for item in instance.items}
    for name, terms in terms_by_item(supplier, instance.item.name).items():
        lead = terms.lead_time
        if (
            isinstance(lead, int)
            and lead
            and (lead >= instance.horizon or _LONGEST_LIKELY < lead > instance.horizon / 3)
        ):
            yield (
                f"{_place(supplier, items[name], terms, 'lead_time')}: {supplier.name} was read as taking {lead} "
                f"periods, of the plan's {instance.horizon}; if you meant days, write {lead} days"
            )
            return

"""How closely a plan must keep a rule."""

from lotmode.planning.data.items import Item
from lotmode.planning.data.needs import stock_noise


def tolerance(quantity: float) -> float:
    """A rule about such a quantity counts as kept within this: the precision of a MILP solver, or else of a float."""
    quantity = abs(quantity)
    return 1e-6 * min(quantity, 1) + 2e-12 * quantity + 1e-12


def exceeds(quantity: float, limit: float) -> bool:
    return quantity > limit and quantity > limit + tolerance(limit)


def is_multiple(quantity: float, unit: float) -> bool:
    return abs(quantity - round(quantity / unit) * unit) <= tolerance(quantity)


def stock_tolerance(item: Item) -> float:
    """Stock is a difference of large sums, and as precise as they are."""
    return 1e-6 * min(max(item.demand), 1) + 2 * stock_noise(item)

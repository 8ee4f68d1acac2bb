"""Which rows of the table of terms each solver knows. A problem that sets any other is left to the MILP.

The names are written out on purpose: a new term is declined until someone has shown that the solver keeps it.
"""

from functools import cache

from lotmode._checks import Record
from lotmode.planning.data.terms import Term, terms_of

_STOCK = ("opening_stock", "receipts", "step", "safety_stock", "storage_capacity")
_ORDERS = ("min_order", "max_order", "order_multiple")
_COSTS = ("backlog_cost", "unit_cost", "transit_holding_cost", "switch_cost", "co2_price")
_MODES = ("price_factor", "vehicle_limit")
_HORIZON = ("co2_cap", "commitments")

RECURSION = frozenset((*_STOCK, *_ORDERS, *_COSTS, *_MODES, *_HORIZON))
ANNEALING = frozenset((*_STOCK, *_ORDERS, *_COSTS, *_MODES, *_HORIZON))
"""The search for several items, with its bound."""
WHOLE_LOADS = frozenset((*_STOCK, *_ORDERS, *_COSTS, *_MODES))
"""The MILP's shortcut of leaving loads continuous, where they come out whole by themselves."""


@cache
def _unknown(kind: type, honoured: frozenset[str]) -> list[Term]:
    return [row for row in terms_of(kind) if row.name not in honoured]


def declined(record: Record, honoured: frozenset[str]) -> list[str]:
    """The terms that a problem or an item sets, and that are not among `honoured`."""
    kind: type = type(record)
    return [row.name for row in _unknown(kind, honoured) if getattr(record, row.name) != row.default]

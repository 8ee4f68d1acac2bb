"""The arrays that the compiled search works on. Quantities count each item's steps.

A *place* is where goods can travel: all containers of a mode in one slot, or one LTL shipment. An *order* is a
purchase order; without suppliers, it is a period's delivery.
"""

from typing import NamedTuple

import numpy as np

# The last axis of `stock`, which is items by periods by these. A cost of -1 forbids.
CHANGE, SAFETY, CEILING, HOLDING, BACKLOG, BELOW_SAFETY, LOST, DELIVERY = range(8)
# The columns of `items`. `SCALE` is about what a step is worth, and sets the price of breaking a rule.
SIZE, WEIGHT, VOLUME, OPENING, SCALE = range(5)
# The columns of `places`. The first three are the room for each measure.
SPARE, LEAST_LOAD, MOST_VEHICLES, PRICE, DENSITY, LOAD_SCALE = range(3, 9)
# The columns of `links`, by place. `EARLIER` and `LATER` are the nearest places of the same mode, or -1.
ARRIVAL, ORDER, MODE, KIND, FIRST_SEGMENT, END_SEGMENT, EARLIER, LATER = range(8)
CONTAINERS, SHIPMENT, PAID = range(3)
# The last axis of `lines`, which is items by orders by these.
LEAST, MOST, MULTIPLE, FIRST_BAND, END_BAND = range(5)
# The columns of `orders`.
ORDER_COST, MIN_VALUE, FEE, FREE_FROM, FIRST_PLACE, END_PLACE = range(6)
# The columns of `periods`.
SHARED_ORDER, STORAGE = range(2)
# The columns of `limits`, which span the horizon. Then follow its use per vehicle and per size, for each mode.
AT_LEAST, AT_MOST, SHORTFALL_FEE, LIMIT_SCALE, USES = range(5)


class Market(NamedTuple):
    """What can be bought and shipped, and at what cost.

    Attributes:
        pieces: Low end, high end, fixed cost and rate, for the LTL segments and the price bands.
        unit_costs: Items by places; infinite where the item cannot be added or taken.
        options: By item, its open places in order of dispatch, and in the last column their number.
        switches: Whether an order may use only one mode, whether goods are paid for, and whether storage is shared.
    """

    stock: np.ndarray
    items: np.ndarray
    places: np.ndarray
    links: np.ndarray
    lines: np.ndarray
    orders: np.ndarray
    periods: np.ndarray
    limits: np.ndarray
    pieces: np.ndarray
    unit_costs: np.ndarray
    options: np.ndarray
    switches: np.ndarray


ONE_MODE, PAYS_GOODS, SHARES_STORAGE = range(3)
# The columns of `loads`: the three measures, and the steps. Those of `totals`, by order: value and steps.
STEPS = 3
VALUE, ORDER_STEPS = range(2)
# The columns of `by_period`.
ARRIVED, STORED = range(2)
# The entries of `dials`. `PER_PART` is a token cost of an item in a place, so that lines are not split for nothing.
PENALTY, STEEPNESS, PER_PART = range(3)


class State(NamedTuple):
    """A plan, and the sums that price it.

    Attributes:
        shipped: Items by places.
        ordered, arriving, on_hand: Items by orders, and twice items by periods.
        used: Of each limit; and then the same before the move under way.
        log: The changes of the move under way, as item, place and steps; and the item's stock cost before it.
    """

    shipped: np.ndarray
    ordered: np.ndarray
    arriving: np.ndarray
    on_hand: np.ndarray
    loads: np.ndarray
    totals: np.ndarray
    by_period: np.ndarray
    used: np.ndarray
    stock_costs: np.ndarray
    dials: np.ndarray
    log: np.ndarray

"""The grid on which demand, the rail quantity and the levels are counted."""

import math
from collections.abc import Sequence

import numpy as np

from lotmode._text import amount
from lotmode.rates import Mode
from lotmode.rates.modes import curve_of
from lotmode.rates.segments import round_down
from lotmode.stochastic.chances import grid_mean
from lotmode.stochastic.distributions import Distribution, law_of
from lotmode.stochastic.items import Item

_STEPS_PER_STD, _STEPS_PER_MEAN = 25, 1000


class Grid:
    """An item's demand in steps.

    Attributes:
        round_step: 1, 2, 5, 10 and so on: the finest that keeps the number of steps in bounds.
        step: In units. It is the user's, or else one near `round_step`.
        chances: Of a period's demand being 0, 1, 2, ... steps.
        mean: Of the demand on the grid, in units.
    """

    def __init__(self, item: Item, fast: Mode, slow: Mode, step: float | None) -> None:
        self.round_step = _round_step(item.demand)
        self.step = step or _filling_step(
            self.round_step, [curve_of(mode).full_load / item.size for mode in (fast, slow)]
        )
        self.chances = law_of(item.demand).on_grid(self.step)
        self.mean = grid_mean(self.chances) * self.step

    def notes(self, demand: Distribution) -> list[str]:
        """What the grid changes about `demand`, and about the answer."""
        notes = []
        if self.step != 1:
            notes.append(
                f"Demand, the rail quantity and the levels are on a grid of {amount(self.step)} units. A policy "
                "off the grid may cost a little less, also than the bound."
            )
        if abs(self.mean / demand.mean - 1) > 0.005:
            notes.append(f"Rounded to the grid and cut at 0, demand averages {self.mean:.4g}, not {demand.mean:g}.")
        spread = math.sqrt(self.chances @ (np.arange(len(self.chances)) * self.step - self.mean) ** 2)
        if spread > 1.1 * demand.std + 1e-9:
            notes.append(
                f"On the grid, the std of demand is {spread:.3g}, not {demand.std:.3g}. The cost and the "
                "bound are for that demand; give the problem a smaller `step`."
            )
        return notes


def _round_step(demand: Distribution) -> int:
    least = max(demand.std / _STEPS_PER_STD, demand.mean / _STEPS_PER_MEAN)
    steps = (digit * 10**power for power in range(16) for digit in (1, 2, 5))
    return int(next(step for step in steps if step >= least))


def _filling_step(usual: int, full_loads: Sequence[float]) -> float:
    """Near the `usual` step, the one with which a vehicle can be filled best. The first load, road's, matters most."""
    rooms = [round_down(load) for load in full_loads if 1 <= load < math.inf]
    if usual == 1 or not rooms:
        return usual

    def waste(step: int) -> tuple[float, ...]:
        shares = (room % step / room if step <= room else -step % room / step for room in rooms)
        return (*(round(share, 2) for share in shares), abs(math.log(step / usual)))

    return min(range(math.ceil(0.6 * usual), 2 * usual + 1, max(1, usual // 1000)), key=waste)

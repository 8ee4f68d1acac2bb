"""The example problems of the stochastic models. Their figures are invented."""

from typing import NamedTuple

from lotmode.rates import FTL, LTL, Mode, RateCard
from lotmode.stochastic import Gamma, Item, MixedErlang, Normal, Poisson, consolidation, joint_tbs, tbs, truckload
from lotmode.stochastic.problems import Model

ITEMS = (
    "Demand per period is a distribution (poisson, normal, gamma, uniform, mixed erlang or empirical) with a mean and "
    "a std. To use a history instead, leave those two blank and add a sheet History with a column named for the item. "
)


def _card(*modes: Mode) -> RateCard:
    return RateCard(modes, unit="pallet", currency="EUR")


class Example(NamedTuple):
    """`items` says what the sheet Items holds."""

    problem: Model
    items: str


def _tbs() -> Example:
    card = _card(LTL("road", [0], [62], co2=31), LTL("rail", [0], [27], fee=640, co2=8))
    text = "One row. Holding and backlog cost are per unit and period."
    return Example(tbs.Problem(Item("detergent", Gamma(24, 8), 4.5, 140), card), ITEMS + text)


def _joint_tbs() -> Example:
    means = {"bakery": 2, "brewery": 3.5, "dairy": 5}
    items = [Item(name, Poisson(mean), 9, 60, order_cost=35) for name, mean in means.items()]
    card = _card(FTL("truck", 33, 520, co2=400), FTL("train", None, 190, co2=150))
    text = "One row per company, in whole units. The order cost is paid for each truck or train that it joins."
    return Example(joint_tbs.Problem(items, card, cycle=3), ITEMS + text)


def _consolidation() -> Example:
    goods = {
        "tiles": (90, 1.9, 950, 1.1),
        "paint": (55, 4.2, 640, 1.4),
        "lamps": (24, 7.5, 160, 2.1),
        "panels": (70, 1.1, 110, 2.6),
    }
    items = [
        Item(name, Normal(mean, mean / 5), holding, shortage_cost=45, order_cost=60, weight=weight, volume=volume)
        for name, (mean, holding, weight, volume) in goods.items()
    ]
    card = _card(
        FTL("rigid", None, 430, max_weight=9000, max_volume=45, co2=260),
        FTL("trailer", None, 760, max_weight=24000, max_volume=85, co2=420),
    )
    text = "One row per item. The shortage cost is paid once per unit short. Weight and volume are per unit."
    return Example(consolidation.Problem(items, card), ITEMS + text)


def _truckload() -> Example:
    goods = {"cola": (7, 3), "water": (9, 3.5), "juice": (3, 2), "tonic": (1.5, 1.2)}
    items = [Item(name, MixedErlang(mean, std), 3, 55) for name, (mean, std) in goods.items()]
    text = (
        "One row per item. Holding and backlog cost are per unit and period. Add a column size if a unit "
        "is not a pallet."
    )
    return Example(truckload.Problem(items, _card(FTL("truck", 33, 480, lead_time=1, co2=390))), ITEMS + text)


_EXAMPLES = {"tbs": _tbs, "joint-tbs": _joint_tbs, "consolidation": _consolidation, "truckload": _truckload}


def example(kind: str) -> Example:
    return _EXAMPLES[kind]()

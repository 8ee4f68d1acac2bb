"""What the four problems share: their base, and the checks and notes on their items and modes."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import Field
from operator import attrgetter
from typing import ClassVar

from lotmode._checks import Checker, Record, is_sequence, remarks_of, suggest
from lotmode._text import listing, spaced
from lotmode.errors import InputError
from lotmode.rates import FTL, RateCard
from lotmode.rates.modes import curve_of
from lotmode.stochastic.items import Item

MOST_ITEMS = 1000


class Model(Record):
    """Base of the four problems."""

    _name: str
    rates: RateCard
    __dataclass_fields__: ClassVar[dict[str, Field[object]]]

    @property
    def _items(self) -> Sequence[Item]:
        items: Sequence[Item] = vars(self)["items"]
        return items

    @property
    def _notes(self) -> list[str]:
        raise NotImplementedError

    @property
    def _warnings(self) -> list[str]:
        remarks = (remark.text for part in (self, self.rates, *self._items) for remark in remarks_of(part))
        return list(dict.fromkeys(remarks))


class RailModel(Model):
    """Base of the two problems that have a fast mode and a slow one."""

    fast: str
    slow: str


model_of: Callable[[Model], str] = attrgetter("_name")
"""The name of the problem's module, such as "joint_tbs"."""
items_of: Callable[[Model], Sequence[Item]] = attrgetter("_items")
notes_of: Callable[[Model], list[str]] = attrgetter("_notes")
"""What the model leaves out of this problem, or simplifies."""
warnings_of: Callable[[Model], list[str]] = attrgetter("_warnings")
"""About the inputs: those of the readers, and of histories that are not level."""


def checked_items(
    check: Checker, items: Iterable[Item], rates: object, cost: str, argument: str = "items"
) -> tuple[Item, ...]:
    """Raises at once if the items or the card are not of the right kind. `cost` is the one that shortage needs."""
    items = tuple(items) if is_sequence(items) else ()
    if not items or not all(isinstance(item, Item) for item in items):
        wanted = "a list of at least one" if argument == "items" else "one"
        check.fault(argument, f"expected {wanted} lotmode.stochastic.Item")
    elif len(items) > MOST_ITEMS:
        check.fault(argument, f"has {len(items):,} items, and the limit is {MOST_ITEMS:,}")
    if not isinstance(rates, RateCard):
        check.fault("rates", f"expected a RateCard, got {rates!r}")
    else:
        _refuse_planning_terms(check, rates)
    check.finish()
    check.unique(argument, (item.name for item in items), "item")
    for position, item in enumerate(items):
        if getattr(item, cost) is None:
            check.fault(argument, f"{item.name!r} has no {cost}, which this model needs; give it one", position)
    return items


def _refuse_planning_terms(check: Checker, card: RateCard) -> None:
    for mode in card:
        for term in ("min_load", "density"):
            if getattr(mode, term, None):
                check.fault("rates", f"{mode.name} has a {term}, which only plans for known demand take; remove it")
        if isinstance(mode.lead_time, str):
            check.fault("rates", f"{mode.name} takes {mode.lead_time}, and this model has no calendar; give periods")


def two_modes(check: Checker, card: RateCard, fast: str | None, slow: str | None) -> dict[str, str | None]:
    """The names of the fast and the slow mode. With two modes on the card, the first is the fast one by default."""
    names = [mode.name for mode in card]
    if len(names) == 2:
        fast = fast or next(name for name in names if name != slow)
        slow = slow or next(name for name in names if name != fast)
    for argument, name in (("fast", fast), ("slow", slow)):
        if len(names) < 2:
            check.fault("rates", "has one mode, and this model needs a fast and a slow one; add the other")
        elif name is None or name not in names:
            cause = "is missing" if name is None else f"there is no mode {name!r}"
            check.fault(argument, f"{cause}; {suggest(name, names)}")
        elif getattr(card[name], "max_weight", None) or getattr(card[name], "max_volume", None):
            check.fault(
                argument, f"this model cannot use the weight or volume limit of {name}; express it as a capacity"
            )
        elif card[name].max_per_period == 0:
            check.fault(argument, f"{name} does not run, as its max_per_period is 0; raise that")
    if fast == slow and fast is not None:
        check.fault("slow", "must be another mode than the fast one")
    if fast is not None and fast in names and card[fast].lead_time:
        check.fault("fast", f"this model needs {fast} to deliver before the period's demand; set its lead_time to 0")
    return {"fast": fast, "slow": slow}


def check_trucks(check: Checker, items: Sequence[Item], trucks: Sequence[FTL], must_fit: bool = True) -> None:
    """Every item needs each measure that a truck limits, and one unit of it must fit some truck."""
    limited = {measure: truck.name for truck in trucks for measure in curve_of(truck).limits}
    for position, item in enumerate(items):
        missing = [measure for measure in limited if getattr(item, measure) is None]
        for measure in missing:
            check.fault(
                "items", f"{item.name!r} has no {measure}, which {limited[measure]} limits; give it one", position
            )
        fitting = (
            all(getattr(item, name) <= limit for name, limit in curve_of(truck).limits.items()) for truck in trucks
        )
        if must_fit and trucks and not missing and not any(fitting):
            check.fault(
                "items", f"one unit of {item.name!r} fits no truck; check its size, weight and volume", position
            )


def unused(items: Iterable[Item], argument: str) -> list[str]:
    names = [item.name for item in items if getattr(item, argument)]
    if not names:
        return []
    shown = listing(names if len(names) < 5 else [*names[:3], f"{len(names) - 3} others"])
    return [f"This model does not use the {spaced(argument)} of {shown}."]


def unused_modes(card: RateCard, used: Iterable[str]) -> list[str]:
    names = [mode.name for mode in card if mode.name not in used]
    return [f"This model does not use {listing(names)}."] if names else []


def expect(value: object, kind: type) -> None:
    if not isinstance(value, kind):
        home = kind.__module__.split(".")[2]
        raise InputError(f"expected a {home}.{kind.__name__}, got {type(value).__module__}.{type(value).__name__}")

"""Validation of the arguments that problems with one item and with several have in common."""

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Generic, Protocol, TypeVar

from lotmode._checks import Checker, Record, is_sequence, suggest
from lotmode._warnings import WARNINGS, Remark
from lotmode.planning.data.terms import COSTS, Term, terms_of
from lotmode.rates import RateCard
from lotmode.rates.segments import round_down, round_up

MOST_PERIODS = 20_000
STRATEGIES = ("SM", "SSM", "MM")

Value = TypeVar("Value")


class Column(Protocol):
    """A value for each period, given as a list, a dict, a Series or an array. It is read back as a tuple."""

    def __len__(self) -> int: ...

    def __iter__(self) -> Iterator[Any]: ...

    def __getitem__(self, at: Any, /) -> Any: ...


class ByMode(Mapping[str, Value], Generic[Value]):
    """A read-only mapping that, unlike a mapping proxy, can be hashed and sent to another process."""

    def __init__(self, values: Mapping[str, Value]) -> None:
        self._values = dict(values)

    def __getitem__(self, mode: str) -> Value:
        return self._values[mode]

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __hash__(self) -> int:
        return hash(frozenset(self._values.items()))

    def __repr__(self) -> str:
        return repr(self._values)


@dataclass(frozen=True, kw_only=True)
class Commitment(Record):
    """What a contract says about the volume that one mode carries over the horizon. Volumes count units shipped.

    Attributes:
        minimum: The promised volume.
        shortfall_fee: Paid per unit below `minimum`. None makes the minimum hard.
        maximum: The allotment: the most that the mode will carry.
        rebate_from: The volume that earns the rebate.
        rebate_share: The share of the mode's freight cost that is then paid back: 0.03 is 3%.
        rebate_amount: A sum that is then paid back.
    """

    minimum: float = 0
    shortfall_fee: float | None = None
    maximum: float | None = None
    rebate_from: float | None = None
    rebate_share: float = 0
    rebate_amount: float = 0

    def __post_init__(self) -> None:
        check = Checker("Commitment")
        for name in ("minimum", "rebate_share", "rebate_amount"):
            self._store(**{name: check.number(name, getattr(self, name))})
        for name in ("shortfall_fee", "maximum", "rebate_from"):
            self._store(**{name: check.number(name, getattr(self, name), optional=True)})
        check.finish()
        if self.maximum is not None and self.maximum < self.minimum:
            check.fault("maximum", f"{self.maximum:g} is below the minimum of {self.minimum:g}")
        if self.rebate_share >= 1:
            check.fault("rebate_share", f"must be below 1, got {self.rebate_share:g}; write 3% as 0.03")
        if (self.rebate_from is None) == bool(self.rebate_share or self.rebate_amount):
            check.fault("rebate_from", "a rebate needs both rebate_from and a rebate_share or rebate_amount")
        if self.shortfall_fee is not None and not self.minimum:
            check.fault("shortfall_fee", "needs a minimum to fall short of")
        check.finish()


def each(value: Any, periods: int) -> Sequence[Any]:
    """A validated per-period argument as one value per period."""
    return value if type(value) is tuple else (value,) * periods


def _labels(values: object) -> tuple[Hashable, ...] | None:
    """The index of a Series, unless it merely counts from 0."""
    index = getattr(values, "index", None)
    if index is None or callable(index) or (type(index).__name__ == "RangeIndex" and index.start == 0):
        return None
    return tuple(index.tolist())


class HorizonChecker(Checker):
    """Checks arguments that are one number or one per period."""

    labels: tuple[Hashable, ...] = ()

    def demand(self, demand: Any, periods: Any) -> dict[str, Any]:
        if type(demand) in (list, tuple) and periods is None and 0 < len(demand) <= MOST_PERIODS:
            self.labels = tuple(range(1, len(demand) + 1))
            return {"demand": self.numbers("demand", demand), "periods": self.labels}
        if isinstance(demand, Mapping):
            periods, demand = tuple(demand) if periods is None else periods, tuple(demand.values())
        if hasattr(demand, "__len__") and is_sequence(demand) and len(demand) > MOST_PERIODS:
            self.fault("demand", f"has {len(demand):,} periods and the limit is {MOST_PERIODS:,}; use longer periods")
            self.finish()
        values = self.numbers("demand", demand)
        if not values and not self.faults:
            self.fault("demand", "is empty; give one quantity per period")
        self.set_periods(_labels(demand) if periods is None else periods, len(values))
        terms: dict[str, Any] = {"demand": values, "periods": self.labels}
        if warnings := getattr(demand, "attrs", {}).get(WARNINGS):
            terms["_remarks"] = tuple(Remark(text, "demand") for text in warnings)
        return terms

    def set_periods(self, periods: Any, count: int) -> None:
        self.labels = tuple(range(1, count + 1))
        if periods is None or not count:
            return
        if is_sequence(periods):
            periods = tuple(periods.tolist() if hasattr(periods, "tolist") else periods)
        if type(periods) is not tuple or len(periods) != count or not all(isinstance(p, Hashable) for p in periods):
            self.fault("periods", f"expected {count} labels, one per period of demand; pass periods=None to renumber")
            return
        self.labels = periods
        if len(set(periods)) < count:
            self.unique("periods", periods, "period")

    def per_period(self, argument: str, value: Any, **rules: bool) -> Any:
        if value is None and rules.get("optional"):
            return None
        if type(value) in (int, float) or not is_sequence(value):
            return self.number(argument, value, position=None, **rules)
        labels = _labels(value)
        if labels is not None and labels != self.labels:
            if set(labels) == set(self.labels) and len(labels) == len(self.labels):
                value = value.loc[list(self.labels)]
            elif self.labels != tuple(range(1, len(labels) + 1)):
                self.fault(argument, "is labelled with other periods than the demand; align them or pass a plain list")
                return None
        values = self.numbers(argument, value, **rules)
        if self.labels and len(values) != len(self.labels):
            cause = f"has {len(values)} values for {len(self.labels)} periods; give one number, or one per period"
            self.fault(argument, cause)
        return values

    def terms(self, source: Any, table: Iterable[Term]) -> dict[str, Any]:
        """The arguments in `table`, checked. Most have their default, and are passed over for speed."""
        terms, given = {}, source.__dict__
        for name, default, _, _, per_period, checks in table:
            value = given[name]
            if value is not default:
                value = self.per_period(name, value, **checks) if per_period else self.number(name, value, **checks)
                if default == 0 and checks.get("optional"):
                    value = tuple(entry or 0 for entry in value) if type(value) is tuple else value or 0
            terms[name] = value
        return terms

    def stock_terms(self, source: Any) -> dict[str, Any]:
        """The rows of the table that `source` has, and the checks of one item's stock that span several."""
        terms = self.terms(source, COSTS + terms_of(type(source)))
        step = terms["step"]
        if source.backlog_cost is None and (terms["opening_stock"] or 0) < 0:
            self.fault("opening_stock", "is negative; give a backlog_cost, or add the shortage to the first demand")
        if source.backlog_cost is not None and any(each(terms["safety_stock"], 1)):
            self.fault("backlog_cost", "cannot be used with safety_stock, which forbids shortage; drop one of them")
        if step and terms["order_multiple"] is not None:
            for multiple in set(each(terms["order_multiple"], 1)) - {None}:
                if not 1 <= round_down(multiple / step) == round_up(multiple / step):
                    cause = f"{multiple:g} is not a multiple of the step of {step:g}; set step to a divisor of it"
                    self.fault("order_multiple", cause)
        return terms

    def freight_terms(self, source: Any, checked: Mapping[str, Any]) -> dict[str, Any]:
        """The lane's modes and contracts. `checked` has the rows of the table."""
        card = source.rates
        if card is not None and not isinstance(card, RateCard):
            self.fault("rates", f"expected a RateCard, got {card!r}; wrap modes as RateCard([...])")
            return {}
        terms = {}
        if source.name is not None:
            self.text("name", source.name)
        if source.single_mode is not None:
            self._known_mode("single_mode", source.single_mode, card)
        for argument in ("price_factor", "vehicle_limit", "commitments"):
            if getattr(source, argument) is not None:
                terms[argument] = self._by_mode(argument, getattr(source, argument), card)
        if checked["co2_cap"] is not None or (checked["co2_price"] and any(each(checked["co2_price"], 1))):
            missing = [repr(mode.name) for mode in card or () if mode.co2 is None]
            if missing or card is None:
                argument = "co2_price" if checked["co2_cap"] is None else "co2_cap"
                self.fault(argument, f"needs a co2 factor on every mode; add one to {', '.join(missing) or 'a card'}")
        return terms

    def _known_mode(self, argument: str, name: Any, card: RateCard | None) -> bool:
        if card is not None and isinstance(name, str) and name in card:
            return True
        self.fault(argument, f"there is no mode {name!r}; {suggest(name, [mode.name for mode in card or ()])}")
        return False

    def _by_mode(self, argument: str, given: Any, card: RateCard | None) -> ByMode[Any] | None:
        if not hasattr(given, "items"):
            self.fault(argument, f"expected a dict from mode name to value, got {given!r}")
            return None
        values = {}
        for name, value in given.items():
            if not self._known_mode(argument, name, card):
                continue
            place = f"{argument}: {name}"
            if argument == "price_factor":
                values[name] = self.per_period(place, value)
            elif argument == "vehicle_limit":
                values[name] = self.per_period(place, value, whole=True, optional=True)
            elif isinstance(value, Commitment):
                values[name] = value
            else:
                values[name] = Commitment(minimum=self.number(place, value) or 0)
        return ByMode(values) if values else None


def relabelled(demand: Any, changes: dict[str, Any]) -> dict[str, Any]:
    """`changes`, with the old periods dropped if they bring demand that has its own labels or length."""
    new = changes.get("demand", demand)
    labelled = isinstance(new, Mapping) or hasattr(new, "loc")
    return {"periods": None} | changes if labelled or (hasattr(new, "__len__") and len(new) != len(demand)) else changes

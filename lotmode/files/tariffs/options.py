"""What a user says about a price list. `read_rates` describes each option."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from lotmode._checks import Checker, choose
from lotmode._durations import LeadTime
from lotmode.errors import InputError
from lotmode.files.tariffs.blocks import container_key
from lotmode.files.tariffs.finders.columns import COLUMN_ROLES
from lotmode.files.tariffs.finders.hints import Hints
from lotmode.files.tariffs.vocabulary import unit_in
from lotmode.planning.data.calendar import is_ambiguous
from lotmode.vocabulary.dates import moments
from lotmode.vocabulary.labels import words

_CHOICES = {
    "basis": ("rate", "total"),
    "limits": ("from", "up_to"),
    "gaps": ("not_offered", "next_band"),
    "bands": ("across", "down"),
}
_POSITIVE = ("per", "totals_up_to", "capacity", "metres_per_pallet")


@dataclass(frozen=True)
class Options:
    """`used` collects the names of those that have had an effect."""

    sheet: str | None = None
    lane: Any = None
    basis: str | None = None
    per: float | None = None
    limits: str | None = None
    capacity: float | None = None
    capacities: Mapping[str, float] | None = None
    columns: Mapping[str, str] | None = None
    over_declare: bool | None = None
    totals_up_to: float | None = None
    started: bool = False
    gaps: str | None = None
    bands: str | None = None
    min_charge: float | None = None
    max_charge: float | None = None
    discount: float | None = None
    fuel: float | None = None
    fee: float = 0
    weight_per_pallet: float | None = None
    metres_per_pallet: float | None = None
    name: str | None = None
    unit: str | None = None
    currency: str | None = None
    max_per_period: int | None = None
    lead_time: LeadTime | None = None
    transit: bool | None = None
    valid_on: datetime.date | None = None
    density: float | None = None
    min_load: float | None = None
    day_first: bool | None = None
    decimal: str | None = None
    encoding: str | None = None
    used: set[str] = field(default_factory=set, init=False, compare=False)

    @property
    def may_over_declare(self) -> bool:
        return self.over_declare is not False

    @property
    def hints(self) -> Hints:
        containers = frozenset(map(container_key, self.capacities or ()))
        return Hints(tuple((self.columns or {}).items()), containers, self.bands, self.unit, self.limits is not None)

    def use(self, option: str) -> Any:
        self.used.add(option)
        return getattr(self, option)


DEFAULTS = {own.name: own.default for own in fields(Options) if own.init}


def given_of(arguments: Mapping[str, Any]) -> dict[str, Any]:
    return {name: arguments[name] for name in DEFAULTS if arguments.get(name) is not None}


def _day(given: object) -> datetime.date:
    moment = moments(given)[0] if isinstance(given, str | datetime.date) else None
    if moment is None or is_ambiguous(given):
        raise InputError(f"valid_on: expected a date such as 2027-05-10, got {given!r}")
    return moment.start


def options_of(given: Mapping[str, Any]) -> Options:
    check, values = Checker(), dict(given)
    for name in ("columns", "capacities"):
        if not isinstance(values.get(name) or {}, Mapping):
            raise InputError(f"{name}: expected a dict, got {values[name]!r}")
    values |= {
        name: choose(name, words(values[name]).replace(" ", "_"), own)
        for name, own in _CHOICES.items()
        if values.get(name)
    }
    values |= {name: check.number(name, values[name], positive=True) for name in _POSITIVE if name in values}
    values |= {
        name: check.flag(name, values[name]) for name in ("started", "over_declare", "transit") if name in values
    }
    if values.get("weight_per_pallet") and values.get("metres_per_pallet"):
        check.fault("metres_per_pallet", "and `weight_per_pallet` both convert to pallets; keep one")
    if values.get("transit") and "lead_time" in values:
        check.fault("transit", "and `lead_time` both give the lead time; keep one")
    check.finish()
    if columns := values.get("columns"):
        values["columns"] = {choose("columns", words(role), COLUMN_ROLES): heading for role, heading in columns.items()}
    if unit := values.get("unit"):
        values["unit"] = unit_in(unit) or unit
    if "valid_on" in values:
        values["valid_on"] = _day(values["valid_on"])
    return Options(**values)

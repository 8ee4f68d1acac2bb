"""`read_rates` and `read_lanes`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from lotmode._checks import Checker, choose, set_places, with_remarks
from lotmode._durations import LeadTime
from lotmode._text import listing
from lotmode._warnings import collected, warn
from lotmode.errors import InputError
from lotmode.files.cells import Reader, warn_of_hidden
from lotmode.files.sheets import Book
from lotmode.files.tariffs.lanes import Charges, choose_lanes, find_table
from lotmode.files.tariffs.long_tables import COLUMN_ROLES
from lotmode.files.tariffs.modes import LaneReader
from lotmode.files.tariffs.prices import Terms
from lotmode.files.tariffs.tables import Table
from lotmode.files.tariffs.vocabulary import RATE_BASIS, option_for, role_of, unit_in
from lotmode.files.workbook.card import holds_card, read_card
from lotmode.rates import FTL, LTL, Mode, RateCard
from lotmode.vocabulary.labels import words

if TYPE_CHECKING:
    import pandas as pd


def _table(book: Book, sheet: str | None, columns: Any, capacities: Any, bands: str | None) -> tuple[Table, Charges]:
    for argument, value in (("columns", columns), ("capacities", capacities)):
        if not isinstance(value or {}, Mapping):
            raise InputError(f"{argument}: expected a dict, got {value!r}")
    roles = {choose("columns", words(role), COLUMN_ROLES): heading for role, heading in (columns or {}).items()}
    bands = bands and choose("bands", bands, ("across", "down"))
    return find_table(book, sheet, roles, {words(name) for name in capacities or ()}, bands)


def read_lanes(
    path: str | Path,
    sheet: str | None = None,
    *,
    columns: Mapping[str, str] | None = None,
    capacities: Mapping[str, float] | None = None,
    bands: str | None = None,
    encoding: str | None = None,
) -> pd.DataFrame:
    """The lanes of a price list, one per row. A row, as a dict, is a `lane` for `read_rates`."""
    import pandas as pd

    book = Book(path, encoding)
    if sheet is None and holds_card(book):
        return pd.DataFrame(index=[0])
    lanes = _table(book, sheet, columns, capacities, bands)[0].lanes
    return pd.DataFrame(list({str(lane): lane.labels for lane in lanes}.values()))


def read_rates(
    path: str | Path,
    sheet: str | None = None,
    lane: str | int | Sequence[Any] | Mapping[str, Any] | None = None,
    basis: str | None = None,
    per: float | None = None,
    limits: str | None = None,
    capacity: float | None = None,
    capacities: Mapping[str, float] | None = None,
    columns: Mapping[str, str] | None = None,
    over_declare: bool | None = None,
    *,
    totals_up_to: float | None = None,
    started: bool = False,
    gaps: str | None = None,
    bands: str | None = None,
    min_charge: float | None = None,
    max_charge: float | None = None,
    discount: float | None = None,
    fuel: float | None = None,
    fee: float = 0,
    weight_per_pallet: float | None = None,
    name: str | None = None,
    unit: str | None = None,
    currency: str | None = None,
    max_per_period: int | None = None,
    lead_time: LeadTime | None = None,
    density: float | None = None,
    min_load: float | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> RateCard:
    """One lane of a carrier's price list, from an xlsx, xls, ods or csv file; or the card of a lotmode workbook.

    Where the file leaves open something that changes a price, this stops and names the cell and the option.

    Args:
        lane: One label, a list of labels, or `{column: label}`. Rows that then differ only by carrier or service
            become the modes of the card.
        basis: Whether a price is a "rate" on all units or the "total" of a shipment.
        per: The units that a rate is for, such as 100 for a rate per 100 kg.
        limits: Whether a bare number, or an end that two bands share, starts a band ("from") or ends it ("up_to").
        capacity: The largest shipment, in the unit of the bands.
        capacities: What each container holds, by its heading.
        columns: A long table's headings, by role: from, to, quantity, rate, total, min charge, max charge, fee.
        over_declare: Whether the shipper may pay for a larger quantity when that is cheaper; by default, yes.
        totals_up_to: Prices are totals up to this quantity, and rates above it.
        started: Rates are per started `per` units, rather than pro rata.
        gaps: A stretch that no band covers is "not_offered", or billed as the start of the "next_band".
        bands: Whether a grid has its bands "across" the top or "down" the side, if both edges are numbers.
        min_charge, max_charge: In place of the file's.
        discount, fuel, fee: See `RateCard.adjusted`. The first two take the place of a workbook's settings.
        weight_per_pallet: Converts a weight tariff to pallets; in the unit of the bands.
        name: Of the mode; by default the carrier or service, or else the file's name.
        unit, currency: Where the file does not name them.
        max_per_period, lead_time: For every mode.
        density: For every LTL mode: the kilograms that a cubic metre counts as. A list in kg then becomes a card in m3.
        min_load: For every FTL mode: the least that each container must carry.
        decimal: "." or ",". Needed only where the file does not show it.
        encoding: Of a text file; by default UTF-8, UTF-16 or Windows-1252 as found.
    """
    check = Checker()
    terms = Terms(
        basis=basis and choose("basis", basis, ("rate", "total")),
        per=check.number("per", per, positive=True, optional=True),
        totals_up_to=check.number("totals_up_to", totals_up_to, positive=True, optional=True),
        started=check.flag("started", started),
        limits=limits and choose("limits", words(limits).replace(" ", "_"), ("from", "up_to")),
        gaps=gaps and choose("gaps", words(gaps).replace(" ", "_"), ("not_offered", "next_band")),
        capacity=check.number("capacity", capacity, positive=True, optional=True),
        capacities=capacities,
        over_declare=over_declare is None or check.flag("over_declare", over_declare),
        charges={"min charge": min_charge, "max charge": max_charge},
    )
    if terms.basis == "total" and terms.per not in (None, 1) and totals_up_to is None:
        check.fault("per", "applies to rates, but `basis` is total; set `totals_up_to` if the list has both")
    check.finish()
    unit = unit and (unit_in(unit) or unit)
    book = Book(path, encoding)
    with collected() as remarks:
        if sheet is None and not columns and holds_card(book):
            replaced = [term for term, share in (("discount", discount), ("fuel", fuel)) if share is not None]
            card = _restated(read_card(book, decimal, replaced), book.source, terms, over_declare, unit, currency)
            layout: dict[str, object] = {
                "basis": basis,
                "per": per,
                "limits": limits,
                "gaps": gaps,
                "bands": bands,
                "started": started,
            }
            layout |= {"totals_up_to": totals_up_to, "capacities": capacities}
            if idle := [f"`{option}`" for option, value in layout.items() if value]:
                warn(
                    f"{book.source}: is a lotmode workbook, so {listing(idle)} had no effect; change its sheets instead"
                )
        else:
            table, charges = _table(book, sheet, columns, capacities, bands)
            reader = LaneReader(table, charges, Reader([table.sheet], decimal), terms)
            card = _lane_card(reader, lane, name, Path(path).stem, unit, currency)
            given = {"discount": discount, "fuel": fuel, "fee": fee, "min_charge": min_charge, "capacity": capacity}
            _warn_of_terms(table, reader.notes, {option for option, value in given.items() if value})
        if fee and (own := [mode.name for mode in card if mode.fee]):
            warn(f"{book.source}: `fee` was added to the file's own fee of {listing(own)}; give only what comes on top")
    card = with_remarks(card, remarks)
    changes: dict[str, Any] = {"max_per_period": max_per_period, "lead_time": lead_time}
    if changes := {argument: value for argument, value in changes.items() if value is not None}:
        card = card.replace(modes=[mode.replace(**changes) for mode in card])
    if density is not None or min_load is not None:
        card = _with_load_rules(card, density, min_load)
    card = card.adjusted(discount=discount or 0, fuel=fuel or 0, fee=fee)
    return card if weight_per_pallet is None else card.in_pallets(weight_per_pallet)


def _with_load_rules(card: RateCard, density: float | None, min_load: float | None) -> RateCard:
    in_kg = density is not None and card.unit == "kg"
    if in_kg and any(isinstance(mode, FTL) for mode in card):
        raise InputError("density: the list is in kg and has containers too; read its part loads by themselves")

    def changed(mode: Mode) -> Mode:
        if isinstance(mode, FTL):
            return mode if min_load is None else mode.replace(min_load=min_load)
        if density is None:
            return mode
        co2 = mode.co2 * density if in_kg and mode.co2 else mode.co2
        return mode.replace(density=density, unit="kg" if in_kg else mode.unit, co2=co2)

    return card.replace(modes=[changed(mode) for mode in card], unit="m3" if in_kg else card.unit)


def _warn_of_terms(table: Table, notes: list[str], given: set[str]) -> None:
    """Names the columns and notes that bear on the price, unless the user has set their option."""
    terms = {text: option_for(text) for text in notes if role_of(text) is None}
    terms |= {
        text: "capacity" if role_of(text) == "to" and unit_in(text) else option_for(text) for text in table.unused
    }
    if open_terms := [f"{text[:90]!r} (`{option}`)" for text, option in terms.items() if option not in {None, *given}]:
        warn(f"{table.sheet.source}: not applied, until you set the option: {listing(open_terms[:5])}")


def _agreed_unit(source: str, found: str | None, stated: str | None) -> str | None:
    if found and stated and (unit_in(found) or found) != stated:
        raise InputError(
            f"{source}: the prices are by {found}, not {stated}; `weight_per_pallet` converts weight to pallets"
        )
    return found or stated


def _restated(
    card: RateCard, source: str, terms: Terms, over_declare: Any, unit: str | None, currency: str | None
) -> RateCard:
    if currency and card.currency and currency.upper() != card.currency.upper():
        raise InputError(f"{source}: the prices are in {card.currency}, not {currency}; convert the card afterwards")
    changes: dict[str, Any] = {role.replace(" ", "_"): value for role, value in terms.charges.items()}
    changes = {
        k: v for k, v in (changes | {"capacity": terms.capacity, "over_declare": over_declare}).items() if v is not None
    }
    modes = [mode.replace(**changes) if isinstance(mode, LTL) else mode for mode in card]
    return RateCard(modes, _agreed_unit(source, card.unit, unit), card.currency or currency)


def _lane_card(
    reader: LaneReader, wanted: Any, name: str | None, stem: str, unit: str | None, currency: str | None
) -> RateCard:
    lanes, sheet = choose_lanes(reader.table, wanted), reader.table.sheet
    modes: list[Mode] = []
    for label, lane in lanes.items():
        prices, before = lane.prices(), len(modes)
        warn_of_hidden(sheet, (price.at for price in prices))
        title = f"{name or ''} {label}".strip() if len(lanes) > 1 else name or label
        if prices[0].band.form == "container":
            modes += reader.containers(title if name or len(lanes) > 1 else "", prices)
        else:
            found = reader.unit(prices, list(lane.labels.values()))
            unit = (
                _agreed_unit(sheet.source, found, unit) if any(price.band.unit for price in prices) else unit or found
            )
            remarks = [f"per {text}" for heading, text in lane.labels.items() if RATE_BASIS.fullmatch(words(heading))]
            modes += reader.banded(title or stem, prices, unit, remarks)
        for mode in modes[before:]:
            set_places(mode, {"": sheet.place(*lane.at)})
    if not modes:
        first = next(iter(lanes.values()))
        raise InputError(f"{sheet.place(*first.at)}: the lane {first} has no prices; choose another `lane`")
    currency = reader.currency(currency)
    return RateCard(modes, unit, "USD" if currency == "$" and unit == "lb" else currency)

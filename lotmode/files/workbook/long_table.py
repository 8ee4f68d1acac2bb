"""The long table of a portfolio: which rows make up each problem, and in which periods they lie."""

from collections.abc import Hashable, Iterable
from typing import Any, NamedTuple

from lotmode._warnings import Remark, collected, warn
from lotmode.errors import InputError
from lotmode.files.cells import Reader
from lotmode.files.demand.periods import slots
from lotmode.files.demand.rows import is_total_row
from lotmode.files.demand.tables import DemandTable, Entry, dated
from lotmode.files.workbook.records import Row
from lotmode.vocabulary.dates import moments
from lotmode.vocabulary.labels import Spellings, near_twins, twin_warning
from lotmode.vocabulary.periods import ordinal, spacing
from lotmode.vocabulary.totals import may_be_total


class Series(NamedTuple):
    """What one problem is about."""

    product: str
    lane: str

    def __str__(self) -> str:
        return " / ".join(filter(None, self)) or "(no name)"


def grouped(rows: list[Row]) -> dict[Series, list[Row]]:
    """A name that is written once carries down, and totals are left out."""
    first = rows[0]["product"]
    columns = {name: rows[0][name].column for name in ("product", "lane", "period") if name in rows[0]}
    totals = first.reader.totals(first.sheet, columns.values(), columns.get("period"))
    products, lanes = Spellings(), Spellings()
    groups: dict[Series, list[Row]] = {}
    product = lane = ""
    for row in rows:
        at = row["product"].row
        marked = [column for name, column in columns.items() if may_be_total(row[name].value)]
        if marked and is_total_row(totals, first.sheet, at, marked, columns.values(), columns.get("period")):
            continue
        named = products(row["product"].text())
        lane = ("lane" in row and lanes(row["lane"].text())) or ("" if named and named != product else lane)
        product = named or product
        totals.counts(at, product, lane)
        groups.setdefault(Series(product, lane), []).append(row)
    return groups


def twins_in(groups: dict[Series, list[Row]]) -> dict[Series, list[Remark]]:
    """Warns of problems that are probably one, and returns each one's warnings."""
    by_name = {str(series): series for series in groups}

    def share_no_period(*names: str) -> bool:
        first, second = ({row["period"].value for row in groups[by_name[n]] if "period" in row} for n in names)
        return bool(first) and first.isdisjoint(second)

    remarks: dict[Series, list[Remark]] = {}
    for pair in near_twins(by_name, share_no_period):
        usual, rarer = sorted(pair, key=lambda name: -len(groups[by_name[name]]))
        with collected() as given:
            warn(twin_warning(groups[by_name[rarer]][0]["product"].place, rarer, usual, "problem"))
        for name in pair:
            remarks.setdefault(by_name[name], []).extend(given)
    return remarks


def _kind(label: Any) -> str | None:
    """Products that count weeks share a horizon, but not with those that count months."""
    moment = next(filter(None, moments(label)), None)
    number = None if moment else ordinal(label)
    return moment.span if moment else number and f"numbered {number[0]}"


class Calendar:
    """Puts each product's rows in periods, as `read_demand` does with the items of a file."""

    def __init__(self, groups: Iterable[list[Row]], period: str | None, day_first: bool | None) -> None:
        self.period, self.day_first = period, day_first
        cells = [[row["period"] for row in rows] for rows in groups]
        self.sheet = sheet = cells[0][0].sheet
        heading = next((row[cells[0][0].column] for row in reversed(sheet.rows[: cells[0][0].row])), None)
        firsts = {cell.value: cell for own in reversed(cells) for cell in reversed(own)}
        met = dict.fromkeys(cell.value for own in cells for cell in own)
        written = [Entry(None, label, (at := (firsts[label].row, firsts[label].column)), at) for label in met]
        self.entries = dict(zip(met, dated(written, heading), strict=True))
        self.longest = [cell.value for cell in max(cells, key=len)]
        self._known: dict[tuple[Any, ...], tuple[list[Hashable], list[Hashable]]] = {}

    def periods(self, rows: list[Row]) -> dict[Hashable, list[Row]] | None:
        """The rows of each period, in the order of time. None if they are in order and complete as they stand."""
        labels = tuple(row["period"].value for row in rows)
        if None in labels:
            return None
        try:
            horizon, keys = self._known[labels] = self._known.get(labels) or self._slots(labels)
        except InputError as error:
            if self.period is not None:
                raise
            return self._as_they_come(rows, error)
        if horizon == keys and self.period is None:
            return None
        periods: dict[Hashable, list[Row]] = {period: [] for period in horizon}
        for row, period in zip(rows, keys, strict=True):
            periods[period].append(row)
        return periods

    def _slots(self, labels: tuple[Any, ...]) -> tuple[list[Hashable], list[Hashable]]:
        own = [self.entries[label]._replace(item="own") for label in labels]
        others = [self.entries[label]._replace(item="longest") for label in self.longest]
        if (kind := _kind(own[0].period)) is not None:
            others = [entry for entry in (*others, *self.entries.values()) if _kind(entry.period) == kind]
        elif not set(labels) <= set(self.longest):
            others = []
        reader = Reader([self.sheet])
        horizon, keys = slots(
            DemandTable(self.sheet, "batch", [*others, *own]), own, reader, self.period, self.day_first
        )
        reader.finish()
        return list(horizon), keys

    def _as_they_come(self, rows: list[Row], reason: InputError) -> dict[Hashable, list[Row]] | None:
        """Where `read_demand` would stop and ask, each label stays a period of its own."""
        advice = f"{reason.faults[0]}. Until then, each label is one period"
        readings = {row["period"].value: moments(self.entries[row["period"].value].period) for row in rows}
        if not all(first and first == second for first, second in readings.values()):
            warn(advice)
            return None
        # Working days, or every second week, are even enough.
        days = sorted({first.start for first, _ in readings.values() if first})
        if (found := spacing(days)) is None or set(found.steps) - {1}:
            warn(advice)
        periods: dict[Hashable, list[Row]] = {}
        for row in sorted(rows, key=lambda row: readings[row["period"].value]):
            periods.setdefault(row["period"].text(), []).append(row)
        return periods

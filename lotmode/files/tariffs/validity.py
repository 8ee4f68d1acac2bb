"""Keeps the lanes whose prices are valid on a day."""

import datetime
import re
from collections.abc import Sequence
from typing import NamedTuple

from lotmode._warnings import warn
from lotmode.errors import InputError
from lotmode.files.ranges import Spot
from lotmode.files.tariffs.tables import VALIDITY_ROLES, Lane
from lotmode.vocabulary.dates import day_comes_first, following, moments
from lotmode.vocabulary.labels import words
from lotmode.vocabulary.languages import any_of, months
from lotmode.vocabulary.periods import spelt_out

_DATE = re.compile(r"\d{4}-\d\d?-\d\d?|\d\d?[/.]\d\d?[/.]\d{2,4}|\d\d?-\d\d?-\d{4}")


class Span(NamedTuple):
    """Both days are included."""

    first: datetime.date = datetime.date.min
    last: datetime.date = datetime.date.max


def cells_of(lane: Lane) -> dict[str, Spot]:
    """Those that date a lane, by role."""
    price = lane.prices()[0]
    general = {role: own[0] for role in VALIDITY_ROLES if (own := price.setting.general.get(role))}
    found = general | {role: spot for role, spot in price.extras.items() if role in VALIDITY_ROLES}
    return {role: spot for role, spot in found.items() if spot.value is not None}


class _Dates:
    """Reads the cells of some lanes. A date without a year takes that of `day`."""

    def __init__(self, spots: Sequence[Spot], day: datetime.date, day_first: bool | None) -> None:
        columns = {(spot.sheet.name, spot.column): spot for spot in spots}.values()
        texts = [row[spot.column] for spot in columns for row in spot.sheet.rows if isinstance(row[spot.column], str)]
        shown = day_comes_first([date for text in set(texts) for date in _DATE.findall(text)])
        self.day, self.day_first = day, shown if day_first is None else day_first
        self.without_year: list[Spot] = []

    def _of(self, spot: Spot, value: object) -> Span | None:
        first, second = moments(spelt_out([value], None).get(value, value))
        if first and second and first != second and self.day_first is None:
            raise InputError(f"{spot.place}: {value!r} could have the day or the month first; set `day_first`")
        moment = (second if self.day_first is False else first) or first or second
        return moment and Span(moment.start, following(moment.start, moment.span) - datetime.timedelta(1))

    def _in_words(self, spot: Spot) -> Span | None:
        """Such as 1 to 7 May, or 28 Dec 2026 - 3 Jan 2027."""
        text = re.sub(
            rf"(?<=\d)(st|nd|rd|th|er)\b|\b({any_of('bands.between', 'bands.from', 'headings.link')})\b",
            " ",
            words(spot.text),
        )
        tokens = re.findall(r"\d+|[^\W\d]+", text)
        names = [months()[token] for token in tokens if token in months()]
        days = [int(token) for token in tokens if token.isdecimal() and len(token) < 3]
        years = [int(token) for token in tokens if token.isdecimal() and len(token) == 4]
        if len(days) != 2 or len(names) not in (1, 2):
            return None
        self.without_year += [] if years else [spot]
        year, is_over_new_year = (years or [self.day.year])[-1], names[0] > names[-1]
        year += is_over_new_year and not years and self.day.month >= names[0]
        try:
            return Span(
                datetime.date(year - is_over_new_year, names[0], days[0]), datetime.date(year, names[-1], days[1])
            )
        except ValueError:
            return None

    def span(self, role: str, spot: Spot) -> Span:
        """A lone day under a heading such as Validity is the last."""
        ends = [self._of(spot, date) for date in _DATE.findall(spot.text)] if isinstance(spot.value, str) else []
        if len(ends) == 2 and ends[0] and ends[1]:
            return Span(ends[0].first, ends[1].last)
        own = self._of(spot, spot.value) or (ends[0] if len(ends) == 1 else None)
        if own is None and (own := self._in_words(spot)):
            return own
        if own is None:
            raise InputError(f"{spot.place}: {spot.text!r} is not a date or a span of them; choose with `lane` instead")
        if role == "valid" and own.first < own.last:
            return own
        return Span(first=own.first) if role == "valid from" else Span(last=own.last)


def valid_lanes(lanes: Sequence[Lane], day: datetime.date, day_first: bool | None) -> list[Lane]:
    """Where prices have only a first day, or only a last, each holds until the next takes over."""
    cells = {lane: cells_of(lane) for lane in lanes}
    spots = [spot for own in cells.values() for spot in own.values()]
    dates, nearest, spans = _Dates(spots, day, day_first), dict[tuple[str, ...], Span](), dict[Lane, Span]()
    for lane, own in cells.items():
        parts = [Span(), *(dates.span(role, spot) for role, spot in own.items())]
        span = Span(max(part.first for part in parts), min(part.last for part in parts))
        if span.first <= day <= span.last:
            spans[lane], offer = span, _offer(lane, own)
            other = nearest.get(offer, Span())
            nearest[offer] = Span(max(span.first, other.first), min(span.last, other.last))
    if dates.without_year:
        warn(f"{dates.without_year[0].place}: has no year, and was taken to be around {day}")
    if not spans:
        raise InputError(f"{spots[0].place}: none of this lane's prices is valid on {day}; change `valid_on`")

    def is_superseded(lane: Lane) -> bool:
        span, best = spans[lane], nearest[_offer(lane, cells[lane])]
        if span.last == Span().last:
            return span.first < best.first or (span == Span() and best != span)
        return span.first == Span().first and span.last > best.last

    kept = [lane for lane in spans if not is_superseded(lane)]
    by_offer = {_offer(lane, cells[lane]): lane for lane in kept}
    for lane in filter(is_superseded, spans):
        if successor := by_offer.get(_offer(lane, cells[lane])):
            _check_is_replaced(lane, successor)
    return kept


def _check_is_replaced(old: Lane, new: Lane) -> None:
    """A later date may bring a whole new tariff, or only the prices that change."""
    before, after = ({own.band_at.text for own in lane.prices() if own.at.value is not None} for lane in (old, new))
    if len(after) >= len(before):
        return
    cause = f"{new.at.place}: the prices of this date have fewer bands than those that they replace, in {old.at.name}"
    if after < before and not new.is_in_a_grid:
        raise InputError(
            f"{cause}; repeat the bands that still hold under the new date, or give the old ones a last day"
        )
    warn(f"{cause}, and only they count")


def _offer(lane: Lane, cells: dict[str, Spot]) -> tuple[str, ...]:
    """Its labels, but for the dates."""
    dates = {spot.text for spot in cells.values()}
    return tuple(label for label in lane.labels.values() if label and label not in dates)

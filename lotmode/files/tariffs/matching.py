"""Finds the lanes that have the labels which a user gives."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Any

from lotmode._checks import is_sequence, suggest
from lotmode.errors import InputError
from lotmode.files.cells import is_number
from lotmode.files.tariffs.blocks import SECTION
from lotmode.files.tariffs.tables import Lane, Table
from lotmode.files.tariffs.vocabulary import is_alternative, is_place, is_transit
from lotmode.vocabulary.labels import key, text_of, words
from lotmode.vocabulary.languages import any_of


@lru_cache(maxsize=65536)
def _codes(text: str) -> str:
    return " ".join(str(int(word)) if word.isdecimal() else word for word in words(text).split())


def in_list(wanted: str, label: str) -> bool:
    """Whether a cell such as "01, 03-05" lists the zone."""
    for part in re.split(r"[,;/]", label):
        span = re.fullmatch(r" ?(\d+) ?[-–] ?(\d+) ?", part)
        is_alike = span and wanted.isdecimal() and len(wanted) == len(span[1])
        if (span and is_alike and int(span[1]) <= int(wanted) <= int(span[2])) or _codes(part) == _codes(wanted):
            return True
    return False


@lru_cache(maxsize=65536)
def _without_zone(label: str) -> str:
    return _codes(re.sub(rf"^({any_of('headings.zone')}|area)( |(?=\d))", "", words(label)))


def _is_short_for(wanted: str, label: str) -> bool:
    return _codes(label).startswith(_codes(wanted) + " ") or _without_zone(label) == _codes(wanted)


class Labels:
    """Labels to search, from strict to lenient. The first way that finds any decides, so 1 is never 01 too."""

    def __init__(self, labels: Iterable[str]) -> None:
        self.labels = list(dict.fromkeys(filter(None, labels)))
        self._by_form: list[tuple[Callable[[str], str], dict[str, list[str]]]] = [(key, {}), (_codes, {})]
        for form, known in self._by_form:
            for label in self.labels:
                known.setdefault(form(label), []).append(label)

    def like(self, wanted: str) -> list[str]:
        for form, known in self._by_form:
            if form(wanted) and form(wanted) in known:
                return known[form(wanted)]
        lenient = ([label for label in self.labels if fits(wanted, label)] for fits in (in_list, _is_short_for))
        return next(filter(None, lenient), [])


def text_of_label(wanted: Any) -> str:
    """A row of `read_lanes` has NaN where a lane lacks a label."""
    return "" if wanted != wanted else " ".join(text_of(wanted).split())


class LaneIndex:
    """Built once for a table, so that each further lane is found at once."""

    def __init__(self, table: Table) -> None:
        self.table, self.position = table, {lane: at for at, lane in enumerate(table.lanes)}
        self.headings = list(dict.fromkeys(heading for lane in table.lanes for heading in lane.labels))
        details = dict.fromkeys(heading for lane in table.lanes for heading in lane.details)
        self.with_details = sorted({**dict.fromkeys(self.headings), **details}, key=lambda heading: heading != SECTION)
        self.lanes: dict[str, dict[str, list[Lane]]] = {heading: {} for heading in self.with_details}
        self.by_name: dict[str, list[Lane]] = {}
        for lane in table.lanes:
            self.by_name.setdefault(key(str(lane)), []).append(lane)
            for heading, known in self.lanes.items():
                known.setdefault(lane.labels.get(heading) or lane.details.get(heading, ""), []).append(lane)
        self._labels: dict[tuple[str, ...], Labels] = {}

    def labels(self, headings: Sequence[str]) -> Labels:
        if (own := tuple(headings)) not in self._labels:
            self._labels[own] = Labels(label for heading in own for label in self.lanes[heading])
        return self._labels[own]

    def with_label(self, wanted: Any, headings: Sequence[str]) -> dict[Lane, list[str]]:
        """The lanes that have the label, and the columns in which each does."""
        text, found = text_of_label(wanted), dict[Lane, list[str]]()
        for label in self.labels(headings).like(text) if text else [""]:
            for heading in headings:
                for lane in self.lanes[heading].get(label, ()):
                    found.setdefault(lane, []).append(heading)
        return found

    def matching(self, wanted: Any) -> list[Lane]:
        if wanted is None:
            return self.table.lanes
        if hasattr(wanted, "items"):
            return self._by_column(dict(wanted.items()))
        if isinstance(wanted, str) and key(wanted) in self.by_name:
            return self.by_name[key(wanted)]
        labels = list(wanted) if is_sequence(wanted) else [wanted]
        # A zone's number must not find another zone by its transit time.
        is_a_zone = not is_sequence(wanted) and is_number(wanted)
        for all_headings in (self.headings, self.with_details):
            headings = [own for own in all_headings if not (is_a_zone and is_transit(own))] or all_headings
            if len(found := self._in_order(labels, headings)) > 1:
                # A port may also be named in another column, such as the routing.
                named = set(self._in_order(labels, [own for own in headings if is_place(own) or is_alternative(own)]))
                return [lane for lane in found if lane in named] or found
            if found:
                return found
        return []

    def _having_all(self, hits: Sequence[Mapping[Lane, object]]) -> list[Lane]:
        fewest = min(hits, key=len, default=self.position)
        return sorted((lane for lane in fewest if all(lane in own for own in hits)), key=self.position.__getitem__)

    def _by_column(self, wanted: Mapping[str, Any]) -> list[Lane]:
        hits = []
        for name, label in wanted.items():
            columns = [heading for heading in self.with_details if words(heading) == words(name)]
            if not columns:
                cause = f"the lanes have no column {name!r}; {suggest(name, self.headings)}"
                raise InputError(f"{self.table.sheet.source}: {cause}{self.table.hint}")
            hits.append(self.with_label(label, columns))
        return self._having_all(hits)

    def _in_order(self, labels: Sequence[Any], headings: Sequence[str]) -> list[Lane]:
        """A port can be an origin and a destination, so labels that are in several columns must come in order."""
        hits = [self.with_label(label, headings) for label in labels if text_of_label(label)]
        lanes = self._having_all(hits)
        if all(len({heading for own in found.values() for heading in own}) <= 1 for found in hits):
            return lanes

        def is_in_order(lane: Lane) -> bool:
            position = -1
            for found in hits:
                later = [at for heading in found[lane] if (at := headings.index(heading)) > position]
                if not later:
                    return False
                position = min(later)
            return True

        return list(filter(is_in_order, lanes))

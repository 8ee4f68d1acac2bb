"""A recipe: how one kind of file is read, stored so that the next such file needs no options."""

import datetime
import json
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from lotmode._output import note_input, protect, replacing
from lotmode.errors import InputError
from lotmode.files.following import Anchors, Body, Heading, Roles, anchors_of, followed
from lotmode.files.layout import Layout, block_of
from lotmode.files.ranges import column_number
from lotmode.files.sheets import Book
from lotmode.files.sheets.book import read_bytes
from lotmode.files.sheets.sheet import column_name
from lotmode.results import plain

VERSION = 1
_FORMAT = "lotmode recipe"


class Kind(NamedTuple):
    """What a recipe reads: "rates" or "demand", with the roles and the options of that reader."""

    name: str
    roles: Sequence[str]
    following: Roles
    options: Collection[str]


class Recipe(NamedTuple):
    name: str
    layout: Layout
    anchors: Sequence[Sequence[Anchors]]
    options: Mapping[str, Any]

    def layout_in(self, book: Book, sheet: str | None) -> Layout:
        """A file's only sheet may have any name."""
        name = self.layout.sheet if sheet is None else sheet
        if sheet is None and book.find(name) is None and len(book.visible_names) == 1:
            name = book.visible_names[0]
        (own,) = book.candidates(name)
        return followed(book, Layout(own.name, self.layout.blocks), self.anchors, f"the recipe {self.name}")


def _lettered(texts: Mapping[int, str]) -> dict[str, str]:
    return {column_name(column): text for column, text in texts.items()}


def _numbered(texts: Mapping[str, str]) -> dict[int, str]:
    return {column_number(letters): str(text) for letters, text in texts.items()}


def _stored(anchors: Anchors) -> dict[str, Any]:
    """Rows count from 1 and columns are letters, as a user knows them."""
    return {
        "sheet": anchors.sheet,
        "headings": [
            {"row": own.row + 1, "texts": _lettered(own.texts), "nth": own.nth + 1, "of": own.alike, "title": own.title}
            for own in anchors.headings
        ],
        "bodies": [
            {
                "rows": [own.first + 1, own.last + 1],
                "columns": list(map(column_name, own.columns)),
                "gap": own.gap,
                "has_titles": own.has_titles,
                "after": _lettered(own.after),
            }
            for own in anchors.bodies
        ],
    }


def _anchors(stored: Mapping[str, Any]) -> Anchors:
    headings = [
        Heading(own["row"] - 1, _numbered(own["texts"]), own["nth"] - 1, own["of"], own["title"])
        for own in stored["headings"]
    ]
    if not all(0 <= heading.nth < heading.alike for heading in headings):
        raise ValueError("nth")
    bodies = []
    for own in stored["bodies"]:
        (first, last), (left, right) = own["rows"], map(column_number, own["columns"])
        bodies.append(
            Body(first - 1, last - 1, [left, right], int(own["gap"]), own["has_titles"], _numbered(own["after"]))
        )
    return Anchors(stored["sheet"], headings, bodies)


def write_recipe(path: str | Path, kind: Kind, book: Book, layout: Layout, options: Mapping[str, Any]) -> None:
    protect(path, [book.path])
    if Path(path).suffix.lower() != ".json":
        raise InputError(f"{path}: a recipe is a .json file; end its name so")
    days = {
        name: f"{own / datetime.timedelta(1):g} days"
        for name, own in options.items()
        if isinstance(own, datetime.timedelta)
    }
    tables = [
        {"cells": block.cells(), "anchors": list(map(_stored, anchors_of(book, layout, block, kind.following)))}
        for block in layout.blocks
    ]
    stored = {"format": _FORMAT, "version": VERSION, "reads": kind.name, "sheet": layout.sheet}
    stored |= {"options": plain({**options, **days}), "tables": tables}
    with replacing(path) as draft:
        draft.write_text(json.dumps(stored, indent=1, ensure_ascii=False) + "\n", encoding="utf-8")


def read_recipe(path: str | Path, kind: Kind) -> Recipe:
    data, fix = read_bytes(path), "save a new one with `save_recipe`"
    note_input(Path(path).expanduser())
    try:
        stored = json.loads(data)
        if stored["format"] != _FORMAT:
            raise ValueError("format")
        if stored["version"] > VERSION:
            raise InputError(f"{path}: this recipe comes from a later lotmode; upgrade to read it")
        if stored["reads"] != kind.name:
            raise InputError(f"{path}: is a recipe for {stored['reads']}, not for {kind.name}; name another")
        if unknown := set(stored["options"].keys()) - set(kind.options):
            raise InputError(f"{path}: the option {min(unknown)!r} is not known; remove it, or {fix}")
        blocks = tuple(block_of(table["cells"], kind.roles) for table in stored["tables"])
        anchors = [list(map(_anchors, table["anchors"])) for table in stored["tables"]]
        for block, own in zip(blocks, anchors, strict=True):
            sheets = {area.sheet for areas in block.ranges.values() for area in areas}
            if None not in sheets or sheets - {part.sheet for part in own}:
                raise ValueError("anchors")
        return Recipe(
            Path(path).name, Layout(str(stored["sheet"]), (blocks[0], *blocks[1:])), anchors, stored["options"]
        )
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise InputError(f"{path}: is not a recipe, or is damaged; {fix}") from None

"""Finds a price list with one row per lane and band."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any

from lotmode._checks import suggest
from lotmode.errors import InputError
from lotmode.files.cells import is_number
from lotmode.files.sheets import Sheet
from lotmode.files.tariffs.bands import Notation, from_and_to, notation
from lotmode.files.tariffs.grids import UNKNOWN
from lotmode.files.tariffs.tables import Lane, Names, Price, Table, distinct
from lotmode.files.tariffs.vocabulary import REMARK, role_of, unit_in
from lotmode.vocabulary.labels import Spellings, text_of, words

COLUMN_ROLES = ("from", "to", "quantity", "rate", "total", "price", "min charge", "max charge", "fee", "currency")
_ROWS_SEARCHED = 100


def _roles(sheet: Sheet, row: int, columns: Mapping[str, str]) -> dict[str, int] | None:
    heads, below = sheet.rows[row], sheet.rows[row + 1 : row + 20]
    positions = {words(head): at for at, head in reversed(list(enumerate(heads))) if head is not None}
    if not all(words(heading) in positions for heading in columns.values()):
        return None
    roles = {role: positions[words(heading)] for role, heading in columns.items()}
    found: dict[str, list[int]] = {}
    for at, head in enumerate(heads):
        role = role_of(head) if at not in roles.values() else None
        # From and To may head places, and Min and Max may head quantities.
        if role and (role not in ("from", "to", "quantity") or any(notation(cells[at]) for cells in below)):
            found.setdefault(role, []).append(at)
    if not {"from", "to", "quantity"} & {*found, *roles} and {"min charge", "max charge"} <= set(found):
        for end, charge in (("from", "min charge"), ("to", "max charge")):
            found[end] = [min(found[charge], key=lambda at: len(words(heads[at])))]
            found[charge].remove(found[end][0])
    if all(role in found for role in ("from", "to", "quantity")):
        # Numbered zones under From and To stay the same while the quantity runs.
        runs = [[cells[found[role][-1]] for role in ("from", "to", "quantity")] for cells in below]
        if any(a[:2] == b[:2] and a[2] != b[2] for a, b in pairwise(runs)) and unit_in(heads[found["quantity"][-1]]):
            del found["from"], found["to"]
    if {"rate", "total"} & set(roles):
        found.pop("price", None)
    roles = {role: at[-1] for role, at in found.items() if len(at) == 1 or role in ("from", "to")} | roles
    if {"from", "to"} & set(roles):
        roles.pop("quantity", None)
    prices = [roles[role] for role in ("rate", "total", "price") if role in roles]
    has_bands = {"from", "to", "quantity"} & set(roles)
    return roles if has_bands and any(is_number(cells[at]) for cells in below for at in prices) else None


def _band(cells: list[Any], roles: Mapping[str, int]) -> Notation:
    if "quantity" in roles:
        return notation(cells[roles["quantity"]]) or UNKNOWN
    return from_and_to(*(cells[roles[end]] if end in roles else None for end in ("from", "to"))) or UNKNOWN


def find_long_table(sheet: Sheet, columns: Mapping[str, str]) -> Table | None:
    rows = sheet.rows
    for header in range(min(len(rows) - 1, _ROWS_SEARCHED)):
        if roles := _roles(sheet, header, columns):
            break
    else:
        return None
    heads = rows[header]
    labels = [c for c in sheet.filled(header) if c not in roles.values() and not REMARK.fullmatch(words(heads[c]))]
    headings, names = distinct([text_of(heads[c]) for c in labels]), Names(labels, Spellings())
    band_column = next(roles[role] for role in ("from", "to", "quantity") if role in roles)
    kinds = [role for role in ("rate", "total", "price") if role in roles]
    prices: dict[tuple[str, ...], list[Price]] = {}
    for row in range(header + 1, len(rows)):
        cells = rows[row]
        if cells == heads:
            continue
        if sheet.lone_text(row):
            # A lane's name may stand on a row of its own, above its bands.
            names.read([value if at == sheet.filled(row)[0] else None for at, value in enumerate(cells)])
            continue
        key = tuple(names.read(cells))
        if any(cells[at] is not None for at in roles.values()):
            extras = {role: (row, roles[role]) for role in COLUMN_ROLES[6:] if role in roles}
            given = [kind for kind in kinds if cells[roles[kind]] is not None] or kinds[:1]
            for kind in given:
                at = row, roles[kind]
                prices.setdefault(key, []).append(
                    Price(_band(cells, roles), (row, band_column), at, extras | {kind: at})
                )
    lanes = [Lane(dict(zip(headings, key, strict=True)), own[0].at, own.copy) for key, own in prices.items()]
    captions = [text_of(heads[at]) for at in roles.values()]
    unused = [text_of(heads[c]) for c in labels if any(is_number(row[c]) for row in rows[header + 1 : header + 200])]
    basis = None if "price" in kinds else "columns"
    return Table(sheet, lanes, 4, captions, is_grid=False, basis=basis, unused=unused)


def missing_columns(sheet: Sheet, columns: Mapping[str, str]) -> InputError:
    texts = {words(value): value for row in sheet.rows[:_ROWS_SEARCHED] for value in row if isinstance(value, str)}
    for heading in columns.values():
        if words(heading) not in texts:
            return InputError(
                f"{sheet.source}: there is no column {heading!r}; {suggest(heading, list(texts.values())[:30])}"
            )
    return InputError(f"{sheet.source}: `columns` must name a band (from, to or quantity) and a price (rate or total)")

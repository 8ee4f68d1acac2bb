"""Finds lines such as "Minimum charge: 400" outside the table. They must not be taken for lanes."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

from lotmode.files.cells import DIGITS, is_number
from lotmode.files.layout import Block, Layout
from lotmode.files.ranges import Ranges, ranges_of
from lotmode.files.sheets import Sheet
from lotmode.files.tariffs.tables import PRICE_ROLES
from lotmode.files.tariffs.vocabulary import role_of
from lotmode.vocabulary.currencies import currencies_in
from lotmode.vocabulary.labels import text_of, words
from lotmode.vocabulary.languages import any_of


def label_and_amount(text: str) -> tuple[str, str | None]:
    """Of a cell that may hold both."""
    text = re.sub(rf"(?i) ?({any_of('headings.per')}|/) ?({any_of('headings.shipment')}|expédition)\.?$", "", text)
    match = re.fullmatch(rf"\W*([^\d:=]+?)[ :=]+([^\s:=]{{0,3}} ?{DIGITS}\D{{0,5}})", text)
    return (match[1], match[2].rstrip(".")) if match else (text, None)


def _role_of_line(values: list[Any]) -> str | None:
    label, *rest = dict.fromkeys(values)
    if not isinstance(label, str):
        return None
    label, amount = label_and_amount(label)
    amounts = [value for value in (amount, *rest) if value and (is_number(value) or not currencies_in(text_of(value)))]
    is_charge = len(amounts) == 1 and is_number(amounts[0]) and len(words(label)) > 2
    return role if is_charge and (role := role_of(label)) in ("min charge", "max charge") else None


def without_charges(sheet: Sheet) -> tuple[Sheet, dict[str, Ranges]]:
    """The sheet with those lines emptied, and the cells of their amounts by role."""
    rows, charges = list(sheet.rows), dict[str, Ranges]()
    for row, cells in enumerate(sheet.rows):
        if len(cells) - cells.count(None) > 3 and not sheet.lone_text(row):
            continue
        filled = sheet.filled(row)
        if role := _role_of_line([cells[column] for column in filled]):
            amounts = [column for column in filled if is_number(cells[column])] or filled[:1]
            charges[role] = (*charges.get(role, ()), *(own for at in amounts for own in ranges_of(sheet, [row], [at])))
            rows[row] = [None] * len(cells)
    return replace(sheet, rows=rows), charges


def _one_each(blocks: Sequence[Block], lines: Ranges) -> bool:
    """Whether tables and lines take turns down the sheet, so that each table has its own."""
    tops = [(min(area.top for role in PRICE_ROLES for area in block[role]), True) for block in blocks]
    kinds = [is_table for _, is_table in sorted([*tops, *((line.top, False) for line in lines)])]
    return len(blocks) == len(lines) and tops == sorted(tops) and all(a != b for a, b in pairwise(kinds))


def with_charges(layout: Layout, charges: Mapping[str, Ranges]) -> Layout:
    blocks = list(layout.blocks)
    for role, lines in charges.items():
        shares = [(line,) for line in lines] if _one_each(blocks, lines) else [lines] * len(blocks)
        blocks = [
            replace(block, ranges={**block.ranges, role: (*block[role], *own)})
            for block, own in zip(blocks, shares, strict=True)
        ]
    return replace(layout, blocks=tuple(blocks))

"""OpenDocument spreadsheets.

They are read here, because the libraries either expand a million repeated rows or hide formulas and merged cells.
"""

import datetime
import io
import re
import zipfile
from collections.abc import Iterator
from functools import partial
from typing import Any

from lotmode.files.sheets.sheet import MOST_CELLS, UNSTORED, Area, Loader, Sheet, assemble, error_cell, too_many_cells

_TABLE, _OFFICE, _TEXT, _STYLE, _NUMBER = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("table", "office", "text", "style", "datastyle")
)
_ERROR = re.compile(r"#[A-Z][A-Z/0]*[!?]?|Err:\d+")
_LAST_COLUMN = 16_384


def read_ods(data: bytes, source: str) -> dict[str, Loader]:
    from defusedxml import ElementTree

    archive = zipfile.ZipFile(io.BytesIO(data))
    xml, has_styles = archive.read("content.xml"), "styles.xml" in archive.namelist()
    if xml.count(b"<table:table-cell") > 2 * MOST_CELLS:
        raise too_many_cells(source)
    root = ElementTree.fromstring(xml)
    hiding = {
        style.get(f"{_STYLE}name")
        for style in root.iter(f"{_STYLE}style")
        if style.find(f"{_STYLE}table-properties[@{_TABLE}display='false']") is not None
    }
    signs = _signs_by_style(root, ElementTree.fromstring(archive.read("styles.xml")) if has_styles else root)
    tables = {table.get(f"{_TABLE}name", ""): table for table in root.iter(f"{_TABLE}table")}
    return {
        name: Loader(
            table.get(f"{_TABLE}style-name") not in hiding,
            partial(_ods_sheet, name, table, signs, f"{source}, sheet {name}"),
        )
        for name, table in tables.items()
    }


def _signs_by_style(*roots: Any) -> dict[str, str]:
    """The text that a cell's style shows beside its number, such as a currency's sign."""
    texts = {
        number.get(f"{_STYLE}name"): "".join(number.itertext()).strip()
        for root in roots
        for kind in ("number-style", "currency-style")
        for number in root.iter(f"{_NUMBER}{kind}")
    }
    styles = (style for root in roots for style in root.iter(f"{_STYLE}style"))
    return {s.get(f"{_STYLE}name"): text for s in styles if (text := texts.get(s.get(f"{_STYLE}data-style-name")))}


def _columns(table: Any) -> list[Any]:
    """Each column's element, as often as it is repeated."""
    columns: list[Any] = []
    for column in table.iter(f"{_TABLE}table-column"):
        columns += [column] * min(int(column.get(f"{_TABLE}number-columns-repeated", 1)), _LAST_COLUMN - len(columns))
    return columns


def _is_hidden(line: Any) -> bool:
    return line.get(f"{_TABLE}visibility") in ("collapse", "filter")


def _ods_text(element: Any) -> str:
    inner = (_ods_text(child) if child.tag in (f"{_TEXT}span", f"{_TEXT}a") else " " for child in element)
    return (element.text or "") + "".join(text + (child.tail or "") for text, child in zip(inner, element, strict=True))


def _ods_value(cell: Any) -> Any:
    kind, paragraphs = cell.get(f"{_OFFICE}value-type"), cell.findall(f"{_TEXT}p")
    text = " ".join(map(_ods_text, paragraphs)) or cell.get(f"{_OFFICE}string-value")
    # Some programs store an error as the number 0, and only show its code.
    if cell.get(f"{_TABLE}formula") and text and _ERROR.fullmatch(text):
        return error_cell(text)
    if kind in ("float", "currency", "percentage") and cell.get(f"{_OFFICE}value") is not None:
        number = float(cell.get(f"{_OFFICE}value"))
        return int(number) if number.is_integer() else number
    if kind == "date":
        return datetime.datetime.fromisoformat(cell.get(f"{_OFFICE}date-value"))
    if kind == "boolean":
        return cell.get(f"{_OFFICE}boolean-value") == "true"
    if cell.get(f"{_TABLE}formula") and text is None and not paragraphs and kind != "string":
        return UNSTORED
    return text


def _ods_sheet(name: str, table: Any, signs: dict[str, str], source: str) -> Sheet:
    merged: list[Area] = []
    formats: dict[tuple[int, int], str] = {}
    hidden_rows: set[int] = set()
    columns = _columns(table)
    default_styles = {number: column.get(f"{_TABLE}default-cell-style-name") for number, column in enumerate(columns)}

    def rows() -> Iterator[tuple[int, list[tuple[int, Any]]]]:
        number = 0
        for row in table.iter(f"{_TABLE}table-row"):
            cells: list[tuple[int, Any]] = []
            column, times = 0, int(row.get(f"{_TABLE}number-rows-repeated", 1))
            for cell in row:
                repeats = int(cell.get(f"{_TABLE}number-columns-repeated", 1))
                if (value := _ods_value(cell)) is not None:
                    if (len(cells) + repeats) * times > MOST_CELLS:
                        raise too_many_cells(source)
                    cells += [(column + k, value) for k in range(repeats)]
                    down, across = (int(cell.get(f"{_TABLE}number-{way}-spanned", 1)) for way in ("rows", "columns"))
                    if down * across > 1:
                        merged.append((number, column, number + down - 1, column + across - 1))
                    is_percentage = cell.get(f"{_OFFICE}value-type") == "percentage"
                    look = cell.get(f"{_TABLE}style-name") or default_styles.get(column)
                    sign = cell.get(f"{_OFFICE}currency") or (look in signs and f'"{signs[look]}"')
                    if style := "%" if is_percentage else sign:
                        formats.update({(number + n, column + k): style for n in range(times) for k in range(repeats)})
                column += repeats
            numbers = range(number, number + times) if cells else ()
            hidden_rows.update(numbers if _is_hidden(row) else ())
            yield from ((n, cells) for n in numbers)
            number += times

    result = assemble(name, source, rows(), merged)
    result.formats, result.hidden_rows = formats, hidden_rows
    result.hidden_columns = {number for number, column in enumerate(columns) if _is_hidden(column)}
    return result

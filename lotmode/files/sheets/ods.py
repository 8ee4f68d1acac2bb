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

_TABLE, _OFFICE, _TEXT, _STYLE = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("table", "office", "text", "style")
)
_ERROR = re.compile(r"#[A-Z][A-Z/0]*[!?]?|Err:\d+")
_LAST_COLUMN = 16_384


def read_ods(data: bytes, source: str) -> dict[str, Loader]:
    from defusedxml import ElementTree

    xml = zipfile.ZipFile(io.BytesIO(data)).read("content.xml")
    if xml.count(b"<table:table-cell") > 2 * MOST_CELLS:
        raise too_many_cells(source)
    root = ElementTree.fromstring(xml)
    hiding = {
        style.get(f"{_STYLE}name")
        for style in root.iter(f"{_STYLE}style")
        if style.find(f"{_STYLE}table-properties[@{_TABLE}display='false']") is not None
    }
    tables = {table.get(f"{_TABLE}name", ""): table for table in root.iter(f"{_TABLE}table")}
    return {
        name: Loader(
            table.get(f"{_TABLE}style-name") not in hiding, partial(_ods_sheet, name, table, f"{source}, sheet {name}")
        )
        for name, table in tables.items()
    }


def _is_hidden(line: Any) -> bool:
    return line.get(f"{_TABLE}visibility") in ("collapse", "filter")


def _hidden_columns(table: Any) -> set[int]:
    hidden: set[int] = set()
    number = 0
    for column in table.iter(f"{_TABLE}table-column"):
        end = min(number + int(column.get(f"{_TABLE}number-columns-repeated", 1)), _LAST_COLUMN)
        hidden.update(range(number, end) if _is_hidden(column) else ())
        number = end
    return hidden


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


def _ods_sheet(name: str, table: Any, source: str) -> Sheet:
    merged: list[Area] = []
    formats: dict[tuple[int, int], str] = {}
    hidden_rows: set[int] = set()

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
                    if style := "%" if is_percentage else cell.get(f"{_OFFICE}currency"):
                        formats.update({(number + n, column + k): style for n in range(times) for k in range(repeats)})
                column += repeats
            numbers = range(number, number + times) if cells else ()
            hidden_rows.update(numbers if _is_hidden(row) else ())
            yield from ((n, cells) for n in numbers)
            number += times

    result = assemble(name, source, rows(), merged)
    result.formats, result.hidden_rows, result.hidden_columns = formats, hidden_rows, _hidden_columns(table)
    return result

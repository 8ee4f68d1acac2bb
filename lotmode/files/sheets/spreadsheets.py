"""Excel and OpenDocument files. Each function returns, per sheet, whether it is visible and how to load it."""

import datetime
import io
import re
import zipfile
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from lotmode.files.sheets.sheet import MOST_CELLS, UNSTORED, Area, Sheet, assemble, error_cell, too_many_cells

Loaders = dict[str, tuple[bool, Callable[[], Sheet]]]

_MERGED = re.compile(rb'mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')
_FORMULA = re.compile(
    rb"<(?:\w+:)?c ([^>]*)(?<!/)>\s*<(?:\w+:)?f(?:[^>]*/>|[^>]*>[^<]*</(?:\w+:)?f>)"
    rb"\s*(?:<(?:\w+:)?v\s*/>|<(?:\w+:)?v>(0?)</(?:\w+:)?v>)?\s*</"
)
_PLAIN_FORMAT = re.compile(r"General|[#0.,@%_ ;()-]*")


def read_xlsx(data: bytes, source: str) -> Loaders:
    import openpyxl

    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
    archive = zipfile.ZipFile(io.BytesIO(data))
    # Some libraries store 0 as the result of every formula, and ask Excel to recalculate on opening.
    stale = "xl/workbook.xml" in archive.namelist() and b'fullCalcOnLoad="1"' in archive.read("xl/workbook.xml")
    return {
        sheet.title: (sheet.sheet_state == "visible", partial(_xlsx_sheet, sheet, archive, source, stale))
        for sheet in book.worksheets
    }


def _xlsx_sheet(sheet: Any, archive: zipfile.ZipFile, source: str, stale: bool) -> Sheet:
    from openpyxl.utils import coordinate_to_tuple, range_boundaries

    # The fast reader of openpyxl shows neither merged cells nor formulas beside their results, so look at the XML.
    source, xml = f"{source}, sheet {sheet.title}", archive.read(sheet._worksheet_path)
    if xml.count(b"v>") + xml.count(b"is>") > 2 * MOST_CELLS:
        raise too_many_cells(source)
    unstored = set()
    for match in _FORMULA.finditer(xml) if b"f>" in xml or b"<f " in xml else ():
        address = re.search(rb'\br="(\w+)"', match[1])
        if address and (stale or not (match[2] or b't="str"' in match[1])):
            unstored.add(coordinate_to_tuple(address[1].decode()))
    merged = [range_boundaries(area.decode()) for area in _MERGED.findall(xml)]
    # Rows that only carry formatting can follow by the million, so stop at the last one with content.
    content_ends = max(0, *(xml.rfind(tag) for tag in (b"v>", b"is>", b"</f>", b":f>")))
    last = re.match(rb'row [^>]*?\br="(\d+)"', xml[max(0, xml.rfind(b"row ", 0, content_ends)) :][:500])
    formats: dict[tuple[int, int], str] = {}
    styles: dict[int, str] = {}

    def cells(row: Any) -> Iterator[tuple[int, Any]]:
        for cell in row:
            value = cell.value
            if unstored and hasattr(cell, "row") and (cell.row, cell.column) in unstored:
                value = UNSTORED
            elif value is None:
                continue
            elif cell.data_type == "e":
                value = error_cell(value)
            elif cell._style_id:
                if cell._style_id not in styles:
                    styles[cell._style_id] = "" if _PLAIN_FORMAT.fullmatch(cell.number_format) else cell.number_format
                if styles[cell._style_id]:
                    formats[cell.row - 1, cell.column - 1] = styles[cell._style_id]
            yield cell.column - 1, value

    sheet.reset_dimensions()
    rows = enumerate(sheet.iter_rows(max_row=int(last[1]) if last else None))
    areas = ((top - 1, left - 1, bottom - 1, right - 1) for left, top, right, bottom in merged)
    result = assemble(sheet.title, source, ((n, cells(row)) for n, row in rows if row), areas)
    result.formats = formats
    return result


def read_xls(data: bytes, source: str) -> Loaders:
    import xlrd

    book = xlrd.open_workbook(file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO())

    def load(sheet: Any) -> Sheet:
        formats = {}

        def value(row: int, column: int, cell: Any) -> Any:
            if cell.ctype == xlrd.XL_CELL_NUMBER:
                style = book.format_map[book.xf_list[cell.xf_index].format_key].format_str
                if not _PLAIN_FORMAT.fullmatch(style):
                    formats[row, column] = style
                return int(cell.value) if float(cell.value).is_integer() else cell.value
            if cell.ctype == xlrd.XL_CELL_DATE:
                return xlrd.xldate_as_datetime(cell.value, book.datemode)
            if cell.ctype == xlrd.XL_CELL_ERROR:
                return error_cell(xlrd.error_text_from_code.get(cell.value, "#N/A"))
            return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

        rows = ((n, [(c, value(n, c, cell)) for c, cell in enumerate(sheet.row(n))]) for n in range(sheet.nrows))
        merged = [(top, left, below - 1, beyond - 1) for top, below, left, beyond in sheet.merged_cells]
        result = assemble(sheet.name, f"{source}, sheet {sheet.name}", rows, merged)
        result.formats = formats
        return result

    return {sheet.name: (sheet.visibility == 0, partial(load, sheet)) for sheet in book.sheets()}


_TABLE, _OFFICE, _TEXT = (f"{{urn:oasis:names:tc:opendocument:xmlns:{n}:1.0}}" for n in ("table", "office", "text"))


def read_ods(data: bytes, source: str) -> Loaders:
    """Read here, because the libraries either expand a million repeated rows or hide formulas and merged cells."""
    from defusedxml import ElementTree

    xml = zipfile.ZipFile(io.BytesIO(data)).read("content.xml")
    if xml.count(b"<table:table-cell") > 2 * MOST_CELLS:
        raise too_many_cells(source)
    tables = {table.get(f"{_TABLE}name", ""): table for table in ElementTree.fromstring(xml).iter(f"{_TABLE}table")}
    return {name: (True, partial(_ods_sheet, name, table, f"{source}, sheet {name}")) for name, table in tables.items()}


def _ods_text(element: Any) -> str:
    inner = (_ods_text(child) if child.tag in (f"{_TEXT}span", f"{_TEXT}a") else " " for child in element)
    return (element.text or "") + "".join(text + (child.tail or "") for text, child in zip(inner, element, strict=True))


def _ods_value(cell: Any) -> Any:
    kind = cell.get(f"{_OFFICE}value-type")
    if kind in ("float", "currency", "percentage") and cell.get(f"{_OFFICE}value") is not None:
        number = float(cell.get(f"{_OFFICE}value"))
        return int(number) if number.is_integer() else number
    if kind == "date":
        return datetime.datetime.fromisoformat(cell.get(f"{_OFFICE}date-value"))
    if kind == "boolean":
        return cell.get(f"{_OFFICE}boolean-value") == "true"
    paragraphs = cell.findall(f"{_TEXT}p")
    text = " ".join(map(_ods_text, paragraphs)) or cell.get(f"{_OFFICE}string-value")
    if cell.get(f"{_TABLE}formula"):
        if text is None and not paragraphs and kind != "string":
            return UNSTORED
        if text and text.startswith(("#", "Err:")):
            return error_cell(text)
    return text


def _ods_sheet(name: str, table: Any, source: str) -> Sheet:
    merged: list[Area] = []
    formats = {}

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
                    if currency := cell.get(f"{_OFFICE}currency"):
                        formats[number, column] = currency
                column += repeats
            yield from ((number + k, cells) for k in range(times if cells else 0))
            number += times

    result = assemble(name, source, rows(), merged)
    result.formats = formats
    return result

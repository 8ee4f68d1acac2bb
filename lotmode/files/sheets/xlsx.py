"""Excel workbooks."""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from functools import partial
from typing import Any

from lotmode.files.sheets.sheet import (
    MOST_CELLS,
    UNSTORED,
    Loader,
    Sheet,
    assemble,
    error_cell,
    is_plain_format,
    too_many_cells,
)

_MERGED = re.compile(rb'mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')
_FORMULA = re.compile(
    rb"<(?:\w+:)?c ([^>]*)(?<!/)>\s*<(?:\w+:)?f(?:[^>]*/>|[^>]*>[^<]*</(?:\w+:)?f>)"
    rb"\s*(?:<(?:\w+:)?v\s*/>|<(?:\w+:)?v>(0?)</(?:\w+:)?v>)?\s*</"
)
_HIDDEN = re.compile(rb'<(?:\w+:)?(row|col) ([^>]*\bhidden="(?:1|true)"[^>]*)>')
_LAST_COLUMN = 16_384


def read_xlsx(data: bytes, source: str) -> dict[str, Loader]:
    import openpyxl

    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
    archive = zipfile.ZipFile(io.BytesIO(data))
    # Some libraries store 0 as the result of every formula, and ask Excel to recalculate on opening.
    stale = "xl/workbook.xml" in archive.namelist() and b'fullCalcOnLoad="1"' in archive.read("xl/workbook.xml")
    paths = _sheet_paths(archive)
    return {
        sheet.title: Loader(
            sheet.sheet_state == "visible", partial(_xlsx_sheet, sheet, archive, paths[sheet.title], source, stale)
        )
        for sheet in book.worksheets
    }


def _linked(archive: zipfile.ZipFile, part: str) -> list[dict[str, str]]:
    """The links from one part of the archive to others, each with its `Id`, `Type` and `path`."""
    from defusedxml import ElementTree

    folder, name = posixpath.split(part)
    links = ElementTree.fromstring(archive.read(posixpath.join(folder, "_rels", f"{name}.rels")))
    return [
        {**link.attrib, "path": posixpath.normpath(posixpath.join(folder, link.get("Target", ""))).lstrip("/")}
        for link in links
    ]


def _sheet_paths(archive: zipfile.ZipFile) -> dict[str, str]:
    """Where each sheet is in the archive, by its name."""
    from defusedxml import ElementTree

    workbook = next(link["path"] for link in _linked(archive, "") if link["Type"].endswith("/officeDocument"))
    paths = {link["Id"]: link["path"] for link in _linked(archive, workbook)}
    return {
        sheet.get("name"): paths[value]
        for sheet in ElementTree.fromstring(archive.read(workbook)).iterfind("{*}sheets/{*}sheet")
        for attribute, value in sheet.attrib.items()
        if attribute.endswith("}id") and value in paths
    }


def _hidden(xml: bytes) -> tuple[set[int], set[int]]:
    """The hidden rows and columns, counted from 0."""
    rows: set[int] = set()
    columns: set[int] = set()
    for kind, attributes in _HIDDEN.findall(xml) if b" hidden=" in xml else ():
        numbers = {name: int(value) for name, value in re.findall(rb'\b(r|min|max)="(\d+)"', attributes)}
        if kind == b"col":
            columns.update(range(numbers[b"min"] - 1, min(numbers[b"max"], _LAST_COLUMN)))
        elif b"r" in numbers:
            rows.add(numbers[b"r"] - 1)
    return rows, columns


def _xlsx_sheet(sheet: Any, archive: zipfile.ZipFile, path: str, source: str, stale: bool) -> Sheet:
    from openpyxl.utils import coordinate_to_tuple, range_boundaries

    # The fast reader of openpyxl shows neither merged cells nor formulas beside their results, so look at the XML.
    source, xml = f"{source}, sheet {sheet.title}", archive.read(path)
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

    def cells(row: Any) -> Iterator[tuple[int, Any]]:
        for cell in row:
            value = cell.value
            if unstored and hasattr(cell, "row") and (cell.row, cell.column) in unstored:
                value = UNSTORED
            elif value is None:
                continue
            elif cell.data_type == "e":
                value = error_cell(value)
            elif cell.has_style and not is_plain_format(style := cell.number_format):
                formats[cell.row - 1, cell.column - 1] = style
            yield cell.column - 1, value

    sheet.reset_dimensions()
    rows = enumerate(sheet.iter_rows(max_row=int(last[1]) if last else None))
    areas = ((top - 1, left - 1, bottom - 1, right - 1) for left, top, right, bottom in merged)
    result = assemble(sheet.title, source, ((n, cells(row)) for n, row in rows if row), areas)
    result.formats = formats
    result.hidden_rows, result.hidden_columns = _hidden(xml)
    return result

"""Workbooks of Excel 97 to 2003."""

import io
import struct
from collections.abc import Iterator
from functools import partial
from typing import Any

from lotmode.files.sheets.sheet import UNSTORED, Loader, Sheet, assemble, error_cell, is_plain_format

_FORMULA, _SHEET, _CALCULATED_BY = 0x0006, 0x0085, 0x01C1
_EMPTY_TEXT = b"\x03\x00\x00\x00\x00\x00\xff\xff"


def read_xls(data: bytes, source: str) -> dict[str, Loader]:
    import xlrd

    book = xlrd.open_workbook(file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
    unstored = _unstored(data)
    return {
        sheet.name: Loader(sheet.visibility == 0, partial(_sheet, book, sheet, source, unstored.get(sheet.name, set())))
        for sheet in book.sheets()
    }


def _sheet(book: Any, sheet: Any, source: str, unstored: set[tuple[int, int]]) -> Sheet:
    import xlrd

    formats = {}

    def value(row: int, column: int, cell: Any) -> Any:
        if (row, column) in unstored:
            return UNSTORED
        if cell.ctype == xlrd.XL_CELL_NUMBER:
            style = book.format_map[book.xf_list[cell.xf_index].format_key].format_str
            if not is_plain_format(style):
                formats[row, column] = style
            return int(cell.value) if float(cell.value).is_integer() else cell.value
        if cell.ctype == xlrd.XL_CELL_DATE:
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return moment.time() if 0 <= cell.value < 1 else moment
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return error_cell(xlrd.error_text_from_code.get(cell.value, "#N/A"))
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    rows = ((n, [(c, value(n, c, cell)) for c, cell in enumerate(sheet.row(n))]) for n in range(sheet.nrows))
    merged = [(top, left, below - 1, beyond - 1) for top, below, left, beyond in sheet.merged_cells]
    result = assemble(sheet.name, f"{source}, sheet {sheet.name}", rows, merged)
    result.formats = formats
    result.hidden_rows = {number for number, row in sheet.rowinfo_map.items() if row.hidden}
    result.hidden_columns = {number for number, column in sheet.colinfo_map.items() if column.hidden}
    return result


def _records(data: bytes) -> Iterator[tuple[int, int, bytes]]:
    """The place, kind and content of each record in the file."""
    from xlrd.compdoc import CompDoc

    stream = CompDoc(data, logfile=io.StringIO()).get_named_stream("Workbook") or b""
    at = 0
    while at + 4 <= len(stream):
        kind, length = struct.unpack_from("<HH", stream, at)
        yield at, kind, stream[at + 4 : at + 4 + length]
        at += 4 + length


def _unstored(data: bytes) -> dict[str, set[tuple[int, int]]]:
    """By sheet, the formulas that were never calculated, which xlrd shows as empty text.

    A library stores empty text for every formula. Excel stores it only where it is the result, and leaves its mark.
    """
    starts: dict[int, str] = {}
    found: dict[str, set[tuple[int, int]]] = {}
    sheet = ""
    for at, kind, content in _records(data):
        sheet = starts.get(at, sheet)
        if kind == _SHEET:
            start, length, is_wide = struct.unpack_from("<I2xBB", content)
            starts[start] = content[8:].decode("utf-16-le" if is_wide & 1 else "latin-1")[:length]
        elif kind == _CALCULATED_BY or (kind == _FORMULA and content[6:14] != _EMPTY_TEXT):
            return {}
        elif kind == _FORMULA:
            found.setdefault(sheet, set()).add(struct.unpack_from("<HH", content))
    return found

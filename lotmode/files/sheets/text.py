"""CSV and its relatives: finds the encoding and the separator."""

import codecs
import csv
import io
import re
from typing import Any

from lotmode.errors import InputError
from lotmode.files.sheets.sheet import MOST_CELLS, Sheet, assemble, error_cell, too_many_cells

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_NUMERIC = re.compile(r"\s*[^\w\s,;]?\s*\d[\d.,/\- \u00a0']*[^\w,;|]*")
_REMARK = re.compile(r"\s*(//|# |##|[A-Za-z_]\w*:\d+,\d)")
_ERRORS = {"#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#N/A", "#NULL!"}
_NO_SEPARATOR = "\x1f"


def decode(data: bytes, source: str, encoding: str | None) -> str:
    """Without a mark, text that is not UTF-8 is read as Windows-1252. A wrong guess garbles names, never digits."""
    if encoding is None:
        encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    head = data[:2000]
    if encoding is None and head.count(0) > len(head) / 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"encoding: {encoding!r} is not known; try utf-8, cp1252 or cp1250") from None
    except UnicodeError:
        if encoding:
            raise InputError(f"{source}: is not valid {encoding} text; name another with `encoding`") from None
        text = data.decode("cp1252", errors="replace")
    if len(re.findall(r"[\x00-\x08\x0e-\x19]", text[:2000])) > 3:
        raise InputError(f"{source}: is not a workbook or a text table; save it as .xlsx or .csv")
    return text.removeprefix("\ufeff")


def _records(lines: Any, separator: str) -> Any:
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _separator(lines: list[str], source: str) -> str:
    """The one that leaves the most numbers whole."""

    def score(separator: str) -> float:
        rows = list(_records(lines, separator))
        cells = [cell for row in rows if len(row) > 1 for cell in row]
        debris = sum(";" in cell or cell.startswith(",") for cell in cells)
        return sum(bool(_NUMERIC.fullmatch(cell)) for cell in cells) - debris + sum(len(row) > 1 for row in rows) / 2

    best = max(";\t|,", key=score)
    with_commas = [line for line in lines if "," in line]
    if best == "," and all(re.fullmatch(r"[^\w,]*[\d. ]+(,\d+)+\W*", line) for line in with_commas):
        if any(re.search(r"[^\W\d]", line) for line in lines):
            return _NO_SEPARATOR
        if all(line.count(",") == 1 for line in with_commas):
            raise InputError(f"{source}: its commas could part columns or mark decimals; add a row of headings")
    return best


def read_text(data: bytes, source: str, encoding: str | None) -> Sheet:
    text = decode(data, source, encoding)
    if text.count("\n") > MOST_CELLS or max(map(text.count, ",;\t|")) > 2 * MOST_CELLS:
        raise too_many_cells(source)
    # A remark is one cell, whatever separators or quotes it holds.
    lines = [
        '"' + line.strip().replace('"', "'") + '"\n' if _REMARK.match(line) else line
        for line in io.StringIO(text, newline=None)
    ]
    try:
        if lines and (declared := re.fullmatch(r'"?sep=(.)"?\s*', lines[0], re.IGNORECASE)):
            separator, lines[0] = declared[1], "\n"
        else:
            separator = _separator([line for line in lines[:400] if line.strip()], source)
        rows = (
            (n, ((c, _cell(value)) for c, value in enumerate(row))) for n, row in enumerate(_records(lines, separator))
        )
        sheet = assemble("", source, rows)
    except csv.Error as error:
        raise InputError(f"{source}: is not a readable table ({error}); look for a quote that is not closed") from None
    sheet.is_text = True
    return sheet


def _cell(value: str) -> Any:
    if value.startswith('="') and value.endswith('"'):
        return value[2:-1]
    return error_cell(value) if value in _ERRORS else value

"""Writes rows of cells as each kind of file."""

import csv
from pathlib import Path

import openpyxl
import xlwt
from odf import opendocument, table, text

SAMPLES = Path(__file__).parent / "samples"


def xlsx(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name.replace("_", " "))
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def write(path, rows, separator=",", encoding="utf-8", decimal="."):
    if path.suffix == ".xlsx":
        return xlsx(path, Prices=rows)
    if path.suffix == ".xls":
        book = xlwt.Workbook()
        sheet = book.add_sheet("Prices")
        for r, row in enumerate(rows):
            for c, value in enumerate(row):
                sheet.write(r, c, value)
        book.save(str(path))
    elif path.suffix == ".ods":
        book, sheet = opendocument.OpenDocumentSpreadsheet(), table.Table(name="Prices")
        for row in rows:
            sheet.addElement(line := table.TableRow())
            for value in row:
                number = isinstance(value, int | float)
                line.addElement(
                    cell := table.TableCell(valuetype="float", value=value) if number else table.TableCell()
                )
                cell.addElement(text.P(text="" if value is None else str(value)))
        sheet.addElement(table.TableRow(numberrowsrepeated=1_000_000))
        book.spreadsheet.addElement(sheet)
        book.save(str(path))
    else:
        with open(path, "w", newline="", encoding=encoding) as file:
            shown = ([str(v).replace(".", decimal) if isinstance(v, float) else v for v in row] for row in rows)
            csv.writer(file, delimiter=separator).writerows(shown)
    return path

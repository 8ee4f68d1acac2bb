"""The same sheet means the same in xlsx, xls and ods."""

import openpyxl
import pytest
import xlwt
from odf import opendocument, style, table, text

import lotmode as lm
from lotmode.files.sheets import Book, Broken

ROWS = [["Week", "Demand", "Share", "Twice"], [1, 10, 0.22, "=2*5"], [2, 20, 0.5, None]]


def as_xlsx(path):
    book = openpyxl.Workbook()
    for sheet in (book.active, book.create_sheet("old")):
        for row in ROWS:
            sheet.append(row)
    book.active.title, book["old"].sheet_state = "new", "hidden"
    book["new"]["C2"].number_format = "0%"
    book["new"].row_dimensions[3].hidden = book["new"].column_dimensions["D"].hidden = True
    book.save(path)


def as_xls(path):
    book = xlwt.Workbook()
    new, old = book.add_sheet("new"), book.add_sheet("old")
    for sheet in (new, old):
        for r, row in enumerate(ROWS):
            for c, value in enumerate(row):
                look = xlwt.easyxf(num_format_str="0%" if value == 0.22 else "General")
                sheet.write(r, c, xlwt.Formula("2*5") if value == "=2*5" else value, look)
    old.visibility, new.row(2).hidden, new.col(3).hidden = 1, True, True
    book.save(str(path))


def ods_cell(value):
    if value == "=2*5":
        return table.TableCell(formula="of:=2*5")
    if isinstance(value, int | float):
        return table.TableCell(valuetype="percentage" if value == 0.22 else "float", value=value)
    cell = table.TableCell()
    cell.addElement(text.P(text=value or ""))
    return cell


def as_ods(path):
    book, hidden = opendocument.OpenDocumentSpreadsheet(), style.Style(name="hidden", family="table")
    hidden.addElement(style.TableProperties(display="false"))
    book.automaticstyles.addElement(hidden)
    for sheet in (table.Table(name="new"), table.Table(name="old", stylename=hidden)):
        sheet.addElement(table.TableColumn(numbercolumnsrepeated=3))
        sheet.addElement(table.TableColumn(visibility="collapse"))
        for r, row in enumerate(ROWS):
            sheet.addElement(line := table.TableRow(visibility="filter" if r == 2 else "visible"))
            for value in row:
                line.addElement(ods_cell(value))
        book.spreadsheet.addElement(sheet)
    book.save(str(path))


@pytest.fixture(params=[as_xlsx, as_xls, as_ods])
def path(request, tmp_path):
    request.param(path := tmp_path / request.param.__name__.replace("_", "."))
    return path


def test_what_is_hidden_uncalculated_or_a_percentage(path):
    book = Book(path)
    sheet = book.sheet("new")
    assert book.visible_names == ["new"]
    assert (set(sheet.hidden_rows), set(sheet.hidden_columns)) == ({2}, {3})
    assert [sheet.is_percentage(row, 2) for row in (1, 2)] == [True, False]
    assert isinstance(sheet.rows[1][3], Broken) and "without a stored result" in sheet.rows[1][3].cause


def test_hidden_rows_count_with_a_warning_that_reaches_the_plan(path):
    with pytest.warns(lm.LotmodeWarning, match=r"cell B3: hidden cells \(1\) were read"):
        demand = lm.read_demand(path, columns={"quantity": "Demand"})
    assert demand.tolist() == [10, 20]
    assert "hidden cells" in lm.solve(lm.Problem(demand)).notes[0]

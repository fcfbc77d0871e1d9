"""Errors, formulas without a result, merges and hidden rows, in each kind of workbook."""

import io

import openpyxl
import pytest
import xlwt
from odf import opendocument, table, text

import recapture as rc
from support import said

ERROR, FORMULA = object(), object()
pytestmark = pytest.mark.parametrize("kind", ["xlsx", "xls", "ods"])


def book(kind, rows, merged=None, hidden=()):
    """`merged` is a first row, a last row, a first column and a last column, from 0."""
    file = io.BytesIO()
    {"xlsx": xlsx, "xls": xls, "ods": ods}[kind](rows, merged, hidden).save(file)
    return io.BytesIO(file.getvalue())


def xlsx(rows, merged, hidden):
    made = openpyxl.Workbook()
    for row in rows:
        made.active.append([{ERROR: "#REF!", FORMULA: "=1+0"}.get(x, x) for x in row])
    if merged:
        top, bottom, left, right = (x + 1 for x in merged)
        made.active.merge_cells(start_row=top, end_row=bottom, start_column=left, end_column=right)
    for i in hidden:
        made.active.row_dimensions[i + 1].hidden = True
    return made


def xls(rows, merged, hidden):
    made = xlwt.Workbook()
    sheet = made.add_sheet("a", cell_overwrite_ok=True)
    for i, row in enumerate(rows):
        sheet.row(i).hidden = i in hidden
        for j, cell in enumerate(row):
            if cell is ERROR:
                sheet.row(i).set_cell_error(j, "#REF!")
            elif cell is not None:
                sheet.write(i, j, xlwt.Formula("1+0") if cell is FORMULA else cell)
    if merged:
        sheet.merge(*merged)
    return made


def ods(rows, merged, hidden):
    made, sheet = opendocument.OpenDocumentSpreadsheet(), table.Table(name="a")
    top, bottom, left, right = merged or (-1,) * 4
    for i, row in enumerate(rows):
        line = table.TableRow(visibility="collapse" if i in hidden else "visible")
        for j, value in enumerate(row):
            cell = table.TableCell()
            if (i, j) == (top, left):
                cell = table.TableCell(
                    numberrowsspanned=bottom - top + 1, numbercolumnsspanned=right - left + 1
                )
            elif top <= i <= bottom and left <= j <= right:
                cell = table.CoveredTableCell()
            if value in (ERROR, FORMULA):
                cell.setAttribute("formula", "of:=1+0")
            if value not in (None, FORMULA):
                cell.setAttribute("valuetype", "string")
                cell.addElement(text.P(text="#REF!" if value is ERROR else str(value)))
            line.addElement(cell)
        sheet.addElement(line)
    made.spreadsheet.addElement(sheet)
    return made


@pytest.mark.parametrize(("flaw", "words"), [(ERROR, "the error #REF!"), (FORMULA, "a formula")])
def test_a_cell_with_no_value_is_refused_where_it_matters(kind, flaw, words):
    for rows, cell in (
        ([["id", "d1", "d2"], ["a", 1, 0], ["b", 1, flaw]], "C3"),
        ([["Voles"], ["tag", "night"], ["a", 1], [flaw, 2], ["a", 2]], "A4"),
        ([["pass", "catch"], [1, 30], [2, flaw]], "B3"),
        ([["ch"], ["10"], ["11"], [flaw]], "A4"),
    ):
        with pytest.raises(rc.InputError, match=f"cell {cell} holds {words}"):
            rc.read(book(kind, rows), missing="zero")


@pytest.mark.parametrize("flaw", [ERROR, FORMULA])
def test_elsewhere_it_is_missing_or_of_no_account(kind, flaw):
    rows = [["ch", "mass", "site"], ["10", flaw, "A"], ["11", 20, "A"], [flaw, 9, "B"]]
    data = rc.read(book(kind, rows), where="site=A")
    assert data.covariates["mass"].isna().tolist() == [True, False]
    assert "took B2 in 'mass' as missing" in said(data)
    assert said(rc.read(book(kind, rows), where="site=A", ignore="mass")) == ""


def test_a_merged_label_is_shared_and_a_merged_count_is_refused(kind):
    rows = [["site", "ch", "freq"], ["A", "10", 4], [None, "11", 2], ["B", "01", 1]]
    assert rc.read(book(kind, rows, (1, 2, 0, 0)), where="site=A").seen == 6
    with pytest.raises(rc.InputError, match="C2:C3 are merged"):
        rc.read(book(kind, [rows[0], rows[1], ["A", "11", None]], (1, 2, 2, 2)))
    with pytest.raises(rc.InputError, match="B2:C2 are merged"):
        rc.read(book(kind, [["site", "pass1", "pass2", "pass3"], ["A", 40, None, 7]], (1, 1, 1, 2)))


def test_hidden_rows_count_and_are_mentioned(kind):
    data = rc.read(book(kind, [["ch"], ["10"], ["11"], ["01"]], hidden=[2]))
    assert data.seen == 3
    assert "row(s) 3 are hidden" in said(data)

"""Workbook formulas, however they are spelled, and workbooks put together in unusual ways."""

import io
import zipfile

import pytest
import python_calamine
import xlsxwriter
from odf import opendocument, table, text

A, B = [5.1, 4.8, 5.3, 5.0], [6.3, 6.9, 5.7, 7.1]
CLEAN = {"a": (4, 5.05), "b": (4, 6.5)}


def workbook(formula, value=5.2, dress=lambda book, sheet: None):
    """Two columns, and under the first a formula whose value looks like a reading and is no statistic."""
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        sheet = book.add_worksheet("Ann's data")
        book.add_worksheet("raw")
        book.define_name("first", "='Ann''s data'!$A$2:$A$5")
        book.define_name("again", "=first")
        book.define_name("blank", "='Ann''s data'!$A$20")
        sheet.add_table("A1:B5", {"name": "T", "columns": [{"header": "a"}, {"header": "b"}]})
        sheet.write_column("A2", A)
        sheet.write_column("B2", B)
        sheet.write_formula("A6", formula, None, value)
        dress(book, sheet)
    return buffer.getvalue()


@pytest.mark.parametrize(
    "formula",
    [
        "=geomean(a2:a5)",
        "=GEOMEAN('Ann''s data'!$A$2:$A$5)",
        "=GEOMEAN(FIRST)",
        "=GEOMEAN(again)",
        "=GEOMEAN(T[a])",
        "=GEOMEAN(t[[#Data],[A]:[b]])",
        "=GEOMEAN(T)",
        "=(A2+A3+A4)/3",
        "=_xlfn.T.TEST(A2:A5,B2:B5,2,3)*LOG10(10)",
    ],
)
def test_a_formula_over_its_column_is_left_out(groups_read, formula):
    assert groups_read(workbook(formula)) == CLEAN


@pytest.mark.parametrize(
    "formula",
    [
        "=AVERAGE(raw!A2:A5)",
        "=AVERAGE([1]Book!A2:A5)",
        "=A5+0.2",
        "=5.7-blank",
        "=5.7-AVERAGE($A$20:$A$22)",
        "=D6-AVERAGE($A$20:$A$22)",
        '=VALUE("A2:A5")',
        "=AVERAGE(T[b])",
    ],
)
def test_any_other_formula_is_a_reading(groups_read, formula):
    assert groups_read(workbook(formula))["a"] == (5, 5.08)


def test_a_normalised_copy_below_the_readings_is_a_question(means, groups_read):
    def copy(book, sheet):
        for k, (a, b) in enumerate(zip(A, B, strict=True)):
            sheet.write_formula(7 + k, 0, f"=A{2 + k}/AVERAGE($A$2:$A$5)", None, a / 5.05)
            sheet.write_formula(7 + k, 1, f"=B{2 + k}/$A$6", None, b / 5.05)

    content = workbook("=AVERAGE(first)", 5.05, copy)
    assert "row 8–11 are calculated from other rows" in means(content).refusal
    assert groups_read(content, "--skip-rows 8..11") == CLEAN
    assert groups_read(content, "--skip-rows 2..5")["a"] == (4, 1)


def test_a_zero_that_was_never_calculated_is_refused(means):
    assert (
        "row 6, column 'a' is a formula that was never calculated" in means(workbook("=5.7-0.5", 0)).refusal
    )


def test_parts_are_found_by_their_relationships_and_the_dimension_is_ignored(groups_read):
    moves = {
        "workbook.xml": "book.xml",
        "xl/": "parts/",
        "worksheets/": "pages/",
        "sharedStrings.x": "words.x",
    }
    moves['<dimension ref="A1:B6"/>'] = '<dimension ref="A0:XFD9999999"/>'

    def moved(words):
        for old, new in moves.items():
            words = words.replace(old, new)
        return words

    original, buffer = zipfile.ZipFile(io.BytesIO(workbook("=GEOMEAN(T[a])"))), io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as copy:
        for name in original.namelist():
            copy.writestr(moved(name), moved(original.read(name).decode()))
    assert groups_read(buffer.getvalue()) == CLEAN


@pytest.mark.parametrize(
    "formula", ["of:=GEOMEAN([$one.$A$2:.$A$5])", "of:=GEOMEAN(first)", "of:=GEOMEAN(T[a])"]
)
def test_an_ods_formula_and_a_hidden_column(means, formula):
    book, sheet, buffer = opendocument.OpenDocumentSpreadsheet(), table.Table(name="one"), io.BytesIO()
    for visibility in ("visible", "collapse"):
        sheet.addElement(table.TableColumn(visibility=visibility))
    for values in ["ab", *zip(A, B, strict=True), [5.2]]:
        sheet.addElement(row := table.TableRow())
        for value in values:
            facts = {"valuetype": "string"} if values == "ab" else {"valuetype": "float", "value": value}
            row.addElement(cell := table.TableCell(**facts))
            cell.addElement(text.P(text=value))
    cell.setAttribute("formula", formula)
    names, tables = table.NamedExpressions(), table.DatabaseRanges()
    names.addElement(table.NamedRange(name="first", cellrangeaddress="$one.$A$2:.$A$5"))
    tables.addElement(table.DatabaseRange(name="T", targetrangeaddress="one.A1:one.B5"))
    for element in (sheet, names, tables):
        book.spreadsheet.addElement(element)
    book.save(buffer)
    report = means(buffer.getvalue()).json
    assert (
        report["records"][0]["n1"] == 4
        and "Hidden in the worksheet, but used: column 'b'." in report["notes"]
    )


def test_a_panic_in_the_library_is_one_line(means, monkeypatch):
    class PanicException(BaseException):
        pass

    class Panicking:
        def from_filelike(_):
            raise PanicException("attempt to subtract with overflow")

    monkeypatch.setattr(python_calamine, "CalamineWorkbook", Panicking)
    assert "not a readable .xlsx" in means(workbook("=1")).refusal

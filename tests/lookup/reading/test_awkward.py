"""Sheets as people lay them out. The files in awkward/ are made-up data."""

import csv
import io
import subprocess
import sys
from pathlib import Path

import openpyxl
import pytest
import xlwt
from odf import opendocument, table, text

FOLDER = Path(__file__).with_name("awkward")
WIDE = "a,b\n5.1,6.3\n4.8,6.9\n5.3,5.7\n5.0,7.1\n"
LONG = "g,v\n" + "".join(
    f"{g},{v}\n" for g, v in zip("aaaabbbb", [5.1, 4.8, 5.3, 5.0, 6.3, 6.9, 5.7, 7.1], strict=True)
)
CLEAN = (4, 5.05, 4, 6.5)


def summary(outcome):
    (record,) = outcome.records
    return pytest.approx(tuple(record[key] for key in ("n1", "mean1", "n2", "mean2")))


def unused(outcome):
    return sorted(row for entry in outcome.json["unused_rows"] for row in entry["rows"])


def test_an_id_is_no_variable(cli):
    report = cli("vectors --group species --method yao --format json", FOLDER / "id_vectors.csv").json
    assert report["variables"] == ["length", "width"]
    assert report["records"][0]["p_value"] == pytest.approx(0.00115, abs=5e-6)


@pytest.mark.parametrize(
    ("content", "rows"),
    [
        (WIDE + "5.05,6.5\n0.208,0.632\n", [6, 7]),
        (WIDE + "\n20.2,26\n4,4\n", [7, 8]),
        (WIDE + "\n5.05,6.5\n4.1%,9.7%\n", [7, 8]),
        (
            "Nr;a;b\n1;5,1;6,3\n2;4,8;6,9\n3;5,3;5,7\n4;5,0;7,1\nKeskiarvo;5,05;6,50\nHajonta;0,21;0,63\n",
            [6, 7],
        ),
        (",a,b\n,5.1,6.3\n,4.8,6.9\n,5.3,5.7\n,5.0,7.1\n평균,5.05,6.5\n", [6]),
        (LONG.replace("b,6.3", "Průměr,5.05\nb,6.3") + "Průměr,6.5\n", [6, 11]),
        (LONG + "\ngroup,mean,sd\n".replace(",sd", "") + "a,5.05\nb,6.50\n", [11, 12, 13]),
        (WIDE.replace("5.3,5.7", "a,b\n5.3,5.7"), [4]),
        (WIDE.replace("5.3,5.7", "\nSecond batch\n5.3,5.7"), [5]),
        (WIDE + "* measured on March 3, 2020\n", [6]),
        ("# made by version 2, build 7\n" + WIDE + "# end of run\n", [1, 7]),
        ("Flow,1.0\nColumn,7\nTemperature,21.5\nRun,12\nLot,88\n" + WIDE, [1, 2, 3, 4, 5]),
        (WIDE.replace("a,b", "a,b\n(g),[g]"), [2]),
        (WIDE.replace("6.9", "6.9,tube cracked"), []),
        ("     a    b\n1  5.1  6.3\n2  4.8  6.9\n3  5.3  5.7\n4  5.0  7.1\n", []),
        (
            LONG.replace("g,v", "my group  dry weight")
            .replace("a,", "site A    ")
            .replace("b,", "site B    "),
            [],
        ),
        ('"a"\t"b"\n"r1"\t5.1\t6.3\n"r2"\t4.8\t6.9\n"r3"\t5.3\t5.7\n"r4"\t5\t7.1\n', []),
        (LONG.replace("a,4.8", '",4.8'), []),
    ],
    ids=lambda value: ascii(value)[-30:],
)
def test_other_forms_of_each_kind(means, content, rows):
    outcome = means(content)
    assert (summary(outcome), unused(outcome)) == (CLEAN, rows)


@pytest.mark.parametrize(
    ("content", "counts"),
    [
        ("a,b\n4,7\n6,9\n5,8\n", (3, 3)),
        (WIDE + "\n5.2,6.1\n4.9,6.6\n", (6, 6)),
        (LONG + "\nb,7.1\n", (4, 5)),
        ("a,b\n5.1,6.3\n4.8,6.9\n5.3,5.7\n,7.1\n5.07,6.1\n0.252,6.6\n", (3, 6)),
    ],
)
def test_data_are_kept(means, content, counts):
    (record,) = means(content, "--columns a b" * content.startswith("a,b")).records
    assert (record["n1"], record["n2"]) == counts


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        (WIDE + "\n5.05,6.5\n1.7,2.9\n", "", "row 8 follow a summary"),
        (WIDE + "\nx,y\n1.5,2.5\n3.5,4.5\n", "", "--skip-rows 8..9"),
        ("n,a,b\n1,5.1,6.3\n2,4.8,6.9\n3,5.3,5.7\nMean,5.4,6.0\n", "", "odd label, 'Mean'"),
        (WIDE + "\n<0.5,<0.5\n", "", "'<0.5' is not a finite number"),
        (WIDE.replace("a,b", "a,b\nn.d.,n.d."), "", "'n.d.' is not a finite number"),
        (WIDE.replace("6.3", "0.063%"), "", "percent sign"),
        ("n,v\n1,5.1\n2,4.8\n3,5.3\n4,5.0\n", "", "'n' (a row number or an ID)"),
        ("x,v\n2,5.1\n1,4.8\n1,5.3\n2,5.0\n1,6.1\n2,7.2\n", "", "'x' (a group code)"),
        ("a,b,d\n5.1,6.3,1.2\n4.8,6.9,2.1\n5.3,5.7,0.4\n5.0,7.1,2.1\n", "", "calculated from the others"),
        ("g,v\na,5.1\n,4.8\n,5.3\nb,6.3\n,6.9\n,5.7\n", "--value v --group g", "only on the first row"),
        (WIDE.removeprefix("a,b\n"), "", "name the columns by number"),
        ('g,v,note\na,1,"x y"\na,2,"\na,3,ok\na,4,"\nb,5,ok\nb,7,ok\n', "", "row 3 has a misplaced"),
    ],
    ids=lambda value: ascii(value)[-24:],
)
def test_two_plausible_readings_stop_it(means, content, options, cause):
    message = means(content, options).refusal
    assert cause in message and "delete" not in message and "remove" not in message


def test_any_row_can_be_kept_or_skipped(means):
    assert means(WIDE + "\n5.05,6.5\n0.208,0.632\n", "--keep-rows 7..8").records[0]["n2"] == 6
    outcome = means(WIDE.replace("4.8,6.9", "4.8,6.9\nlost,lost\n9,9"), "--skip-rows 4-5")
    assert (summary(outcome), unused(outcome)) == (CLEAN, [4, 5])
    assert summary(means(WIDE.replace("a,b", "10,20"), "--header 1")) == CLEAN
    assert means("1,2\n3,5\n7,4\n", "--header 0 --columns 1 2").records[0]["n1"] == 3


def test_rows_of_other_groups_are_listed(means):
    assert unused(means(LONG + "c,1\nc,2\n", "--groups a b")) == [10, 11]


def xlsx(rows, change=lambda book: None):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    change(book)
    book.save(buffer)
    return buffer.getvalue()


ROWS = [["g", "v"], *([g, float(v)] for g, v in csv.reader(LONG.split()[1:]))]


def test_what_an_xlsx_file_knows(means):
    def hide_a_copy(book):
        book.copy_worksheet(book.active).sheet_state = "hidden"

    assert "Hidden worksheets: 'Sheet Copy'" in means(xlsx(ROWS, hide_a_copy)).out
    assert unused(means(xlsx([*ROWS, ["b", "=GEOMEAN(B6:B9)"], ["b", "=B10/2"]]))) == [10, 11]
    assert "never calculated" in means(xlsx([*ROWS, ["b", "=C10*2"]])).refusal
    assert "'#DIV/0!' is not a finite number" in means(xlsx([*ROWS, ["b", "#DIV/0!"]])).refusal
    assert summary(means(xlsx([*ROWS, ["b", None]], lambda book: book.active.merge_cells("B9:B10")))) == CLEAN
    far = xlsx(ROWS, lambda book: book.active.cell(1_000_000, 16_000, 1))
    assert "30,000,000 cells" in means(far).refusal


def test_what_an_xls_file_knows(means):
    book, buffer = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("one")
    sheet.write(0, 0, "g")
    for k, row in enumerate(ROWS):
        sheet.write(k, 1, row[1])
    sheet.write_merge(1, 4, 0, 0, 1)
    sheet.write_merge(5, 8, 0, 0, 2)
    sheet.row(2).hidden = True
    book.save(buffer)
    outcome = means(buffer.getvalue(), "--value v --group g")
    assert summary(outcome) == CLEAN and "(--skip-rows leaves them out): row 3" in outcome.out


def test_what_an_ods_file_knows(means):
    book, sheet, buffer = opendocument.OpenDocumentSpreadsheet(), table.Table(name="one"), io.BytesIO()
    for k, (g, v) in enumerate([*ROWS, ["b", 6.47]], start=1):
        row = table.TableRow(visibility="collapse" if k == 3 else "visible")
        label = (
            table.CoveredTableCell()
            if k in (3, 4, 5)
            else table.TableCell(valuetype="string", numberrowsspanned=4 if k == 2 else 1)
        )
        if k not in (3, 4, 5):
            label.addElement(text.P(text=g))
        value = table.TableCell(valuetype="float", value=v) if k > 1 else table.TableCell(valuetype="string")
        value.addElement(text.P(text=v))
        if k == 10:
            value.setAttribute("formula", "of:=GEOMEAN([.B6:.B9])")
        for parent, child in ((row, label), (row, value), (sheet, row)):
            parent.addElement(child)
    book.spreadsheet.addElement(sheet)
    book.save(buffer)
    outcome = means(buffer.getvalue())
    assert (summary(outcome), unused(outcome)) == (CLEAN, [10]) and "Hidden in" in outcome.out


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="limits the address space")
@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (lambda: "1," * 50_000_000, "10,000,000 characters in a line"),
        (lambda: "".join(line + f",{k}" * 20_000 + "\n" for k, line in enumerate(LONG.split())), "5.05000"),
        (lambda: LONG.replace("g,v", "g,v,note").replace("4.8", "4.8," + "x" * 140_000), "5.05000"),
    ],
    ids=["long line", "many columns", "long cell"],
)
def test_huge_shapes_in_two_gigabytes(save, content, expected):
    import resource

    run = subprocess.run(
        [sys.executable, "-m", "aspin", "means", save(content()), "--value", "v", "--group", "g"],
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (2**31, 2**31)),
    )
    assert expected in run.stdout + run.stderr

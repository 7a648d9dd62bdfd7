"""Every command that reads a file, on every form in which people save one."""

import io
import sys

import openpyxl
import pytest

from aspin.reading.cells import grid
from aspin.reading.cells.column import key

HEADER = ["Größe", "Site", "nu1", "nu2", "c"]
ROWS = [
    [1234.5, "Zürich", 6, 8, 0.25],
    [987.25, "Zürich", 7.5, 9, 0.5],
    [1100.0, "Zürich", 12, 8, 0.125],
    [1500.75, "Genève", 6, 30, 0.75],
    [1210.5, "Genève", 9, 11, 0.3],
    [1720.0, "Genève", 20, 8, 0.9],
]
COMMANDS = [
    "means --value größe --group site",
    "vectors --group site --value größe --value c",
    "components --value größe --factor site --method mls",
    "query --method banerjee --file",
]
MEANS = "means --value v --group g --format json"


def text(delimiter=",", cell=str, header=HEADER, end="\n"):
    return "".join(delimiter.join(map(cell, row)) + end for row in [header, *ROWS])


def workbook(*sheets):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(buffer)
    return buffer.getvalue()


FORMS = {
    "semicolons": text(";"),
    "tabs": text("\t"),
    "spaces": text("  "),
    "decimal commas": text(";").replace(".", ","),
    "decimal commas and tabs": text("\t").replace(".", ","),
    "quoted decimal commas": text(",", lambda x: f'"{x}"'.replace(".", ",")),
    "grouped thousands": text(";")
    .replace(".", ",")
    .replace("1234,5", "1.234,5")
    .replace("1500", "1\u202f500"),
    "declared separator": "sep=;\n" + text(";"),
    "utf-8 with a mark": text().encode("utf-8-sig"),
    "utf-16": text("\t", end="\r\n").encode("utf-16"),
    "utf-16 without a mark": text().encode("utf-16-be"),
    "windows": text(";", end="\r\n").encode("cp1252"),
    "old mac line ends": text(end="\r"),
    "decomposed accents": text().replace("ü", "u\u0308", 1),
    "title": "Trial 7, spring\nSite,,,,\n\n" + text(),
    "blank rows": text(end="\n\n , ,,,\n"),
    "trailing delimiters": text(end=",\n"),
    "spaces and case": text(" , ", header=[name.upper() for name in HEADER]).replace("GRÖSSE", "GRÖßE"),
    "padded quotes": text(" , ", lambda x: f'"{x}"'),
    "missing cells": text() + "NA,Zürich,,8,0.5\n,Genève,#N/A,8\n",
    "xlsx": workbook([["Notes", "none"]], [["Title"], [], HEADER, *ROWS]),
}


@pytest.mark.slow
@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("command", COMMANDS)
def test_every_form_gives_the_clean_result(cli, save, command, form):
    def result(content):
        records = cli(command, save(content), "--format json").records
        # A file of queries carries its other columns through as text, just as they were spelled.
        ignored = {"row", *map(key, HEADER[:2])}
        return [
            {key(k): str(v).lower() for k, v in record.items() if key(k) not in ignored} for record in records
        ]

    assert result(FORMS[form]) == result(text())


def test_standard_input(cli, save, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(FORMS["utf-16"])))
    assert cli(COMMANDS[0], "- --format csv") == cli(COMMANDS[0], save(text()), "--format csv")
    monkeypatch.setattr(sys, "stdin", None)
    assert "it is closed" in cli(COMMANDS[0], "-").refusal


def test_dropped_rows_are_counted_in_every_format(cli, save):
    path = save(FORMS["missing cells"])
    assert cli(COMMANDS[0], path, "--format json").json["dropped"] == 2
    assert "Dropped 2 row(s)" in cli(COMMANDS[0], path).out
    assert "Dropped 2 row(s)" in cli(COMMANDS[0], path, "--format csv").err


def test_a_cyrillic_code_page(cli, save):
    content = "группа;масса\n" + "".join(
        f"{g};{v}\n" for g in ("контроль", "опытная партия") for v in (1, len(g), 4)
    )
    report = cli("means --value масса --group группа --format json", save(content.encode("cp1251"))).json
    assert report["records"][0]["group1"] == "контроль" and "cp1251" in report["notes"][0]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        ("g,v\n", "no data below the header"),
        ("a,1\nb,2\n", "no header"),
        ("g,w\na,1\n", "no column 'v'; the file has 'g', 'w'"),
        ("g,v,v\na,1,2\n", "ambiguous"),
        ("g,v\na,1\na,<0.5\n", "row 3, column 'v': '<0.5' is not a finite number"),
        ("g,v\na,1\na,inf\n", "row 3, column 'v'"),
        ("g,v\na,1\na,1e999\n", "row 3, column 'v'"),
        ("id,g,v\n1,a,1\n2,a,2\nTotal,a,9\n", "row 4 have an odd label, 'Total'"),
        ("g,v\na,1_0\n", "row 2, column 'v'"),
        ("g,v\na,1\na,2,5\n", "row 3 has more cells"),
        ("g;v\na;1,5\na;2.5\n", "mixes decimal marks: '2.5' (row 3, column 'v') and '1,5' (row 2"),
        ('g,v\na,"1,234"\na,987\n', "row 2, column 'v': '1,234' could be a decimal or thousands"),
        ("g;v\na;1.234\na;987\n", "could be a decimal or thousands"),
        ('g,v,note\na,1,"open\na,2,x\n', "row 2 has a misplaced or unclosed quote"),
        ("g,v\nZürich,1\n".encode() + "Zürich,2\n".encode("cp1252"), "row 3 is not valid utf-8"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\0\0\0", "--encoding"),
        (b"\xd0\xcf\x11\xe0", "not a readable"),
        (b"PK\x03\x04 broken", "not a readable .xlsx"),
        (workbook(*[[["g", "v"], ["a", 1]]] * 2), "choose one with --sheet"),
    ],
    ids=lambda value: ascii(value)[:24],
)
def test_doubt_is_never_settled_in_silence(cli, save, content, cause):
    if isinstance(content, str) and content[1:5] in (",v\na", ";v\na"):
        content += "b,5\nb,6\n".replace(",", content[1])
    assert cause in cli(MEANS, save(content)).refusal


@pytest.mark.parametrize(("mark", "mean"), [("point", 1110.5), ("comma", 494.117)])
def test_the_user_can_settle_the_decimal_mark(cli, save, mark, mean):
    path = save('g,v\na,"1,234"\na,987\nb,5\nb,6\n')
    assert cli(MEANS, path, "--decimal", mark).records[0]["mean1"] == pytest.approx(mean)


def test_labels_that_differ_in_case_are_pointed_out(cli, save):
    report = cli(MEANS, "--groups a b", save("g,v\na,1\na,2\nA,3\nb,5\nb,7\n")).json
    assert report["records"][0]["n1"] == 2 and "differ only in case" in report["notes"][0]


def test_a_workbook_without_its_reader_says_what_to_install(cli, save, monkeypatch):
    monkeypatch.setitem(sys.modules, "python_calamine", None)
    assert "`excel` extra" in cli(MEANS, save(FORMS["xlsx"])).refusal


def test_a_reader_that_fails_to_load_gives_the_true_cause(cli, save, monkeypatch, tmp_path):
    (tmp_path / "python_calamine.py").write_text("raise ImportError('DLL load failed while importing it')")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "python_calamine", raising=False)
    message = cli(MEANS, save(FORMS["xlsx"])).refusal
    assert "DLL load failed" in message and "pip install" not in message


@pytest.mark.slow
def test_a_million_rows(cli, save):
    (record,) = cli(MEANS, save("g,v\n" + "a,1.5\na,2.5\nb,4\nb,7\n" * 250_000)).records
    assert (record["n1"], record["estimate"]) == (500_000, -3.5)


def test_the_size_limits(cli, save):
    assert "5,000,000 rows" in cli(MEANS, save("g,v\n" + "a,1\n" * (grid.MAX_ROWS + 1))).refusal
    with save("").open("wb") as file:
        file.truncate(grid.MAX_BYTES + 1)
    assert "250,000,000 bytes" in cli(MEANS, file.name).refusal

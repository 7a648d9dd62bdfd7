"""Reading follows the options alone, and the report gives the options that repeat it."""

import csv
import io
import shlex
from pathlib import Path

import openpyxl
import pytest

from aspin.reading.cells.markup import is_percent_format

FOLDER = Path(__file__).with_name("awkward")
WIDE = "a,b\n5.1,6.3\n4.8,6.9\n5.3,5.7\n5.0,7.1\n"
LONG = "g,v\na,5.1\na,4.8\na,5.3\na,5.0\nb,6.3\nb,6.9\nb,5.7\nb,7.1\n"
CLEAN = {"a": (4, 5.05), "b": (4, 6.5)}


@pytest.mark.parametrize(
    "name", ["dry weight (g)", "50% dose", 'the "best"', "$HOME", "-1", "2", "a\u200b", "\ufeffa\u00adb"]
)
def test_the_line_for_people_can_be_pasted(cli, save, name):
    quoted = name.replace('"', '""')
    path = save(
        f"A long title that is no part of the table\n{WIDE}\n5.05,6.5\n0.208,0.632\n".replace(
            "a,b", f'"{quoted}",b'
        )
    )
    first = cli("means", path, "--header 2").out
    (line,) = (line for line in first.splitlines() if line.startswith("Read as: "))
    assert "--skip-rows 8..9" in line and line.endswith("--no-guess")
    again = cli("means", path, shlex.split(line)[2:], "--format json")
    assert again.records == cli("means", path, "--header 2 --format json").records


def test_no_guess_takes_every_row_and_asks_nothing(groups_read, means):
    assert groups_read(WIDE + "5.05,6.5\n0.208,0.632\n", "--columns a b --no-guess")["a"][0] == 6
    assert groups_read("t,a,b\n1,5,7\n2,6,9\nTarget,4,8\n", "--columns a b --no-guess")["a"] == (3, 5)
    assert "there is no column 'a'" in means("Title,here\n" + WIDE, "--columns a b --no-guess").refusal


@pytest.mark.parametrize(
    ("command", "content", "cause"),
    [
        ("means", WIDE, "give --value and --group"),
        ("vectors --group g", LONG, "give a --value"),
        ("components --across day", WIDE, "give --value"),
        ("combine", "name,estimate,standard_error,df\na,1,0.1,4\n", "give --uncertainty"),
    ],
)
def test_with_no_guess_a_missing_option_is_an_error(cli, save, command, content, cause):
    assert cause in cli(command, save(content), "--no-guess").refusal


def test_a_summary_under_a_shorter_column_is_skipped_by_its_cells(means):
    report = means("a,b\n5.1,6.3\n4.8,6.9\n5.3,5.7\n,7.1\n5.07,6.1\n0.252,6.6\n").json
    assert "--skip-cells A6,A7" in " ".join(report["read_as"]) and report["records"][0]["n1"] == 3
    assert means(WIDE, "--skip-cells a2:a3,B5").records[0]["mean1"] == pytest.approx(5.15)


def framed(text):
    """The table at C3, with other numbers all round it."""
    rows = [f"9,x,{line},,77" for line in text.split()]
    return "\n".join(["Title,,,,,", "1,2,3,4,5,6", *rows, "8,8,8,8,8,8"])


def test_a_range_is_the_whole_file(groups_read, means):
    assert groups_read(framed(WIDE), "--range C3:D7") == CLEAN
    assert groups_read(framed(LONG), "--range c3:d11 --value 2 --group 1 --no-guess") == CLEAN
    assert groups_read(framed(WIDE), "--range C5:D7 --header 3")["a"] == (3, 5.033333)
    assert groups_read(framed(WIDE), "--range C4:D7 --header 0 --columns 1 2")["2"] == (4, 6.5)
    assert groups_read(framed(WIDE), "--range C3:D7 --skip-cells C4")["a"] == (3, 5.033333)
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for row in csv.reader(framed(WIDE).splitlines()):
        book.active.append([float(cell) if cell[:1].isdigit() else cell for cell in row])
    book.save(buffer)
    assert groups_read(buffer.getvalue(), "--range $C$3:$D$7") == CLEAN
    for bad in ("D7:C3", "C3-D7", "A0:B2"):
        assert "as in B3:J16" in means(WIDE, f"--range {bad}").refusal
    assert "row 40 is empty" in means(WIDE, "--range A40:B50").refusal


def test_a_run_of_columns_yields_to_names(groups_read, means):
    table = "x,3,1,2\n9,5,1,2\n8,7,2,4\n"
    assert list(groups_read(table, "--column 1..3")) == ["1", "2", "3"]
    assert list(groups_read(table, "--column 2..4 --header 1")) == ["3", "1", "2"]
    assert list(groups_read("1..2,b,c\n5,1,2\n7,2,4\n", "--column 1..2 --column c")) == ["1..2", "c"]
    assert "between 1 and 4" in means(table, "--column 2..9 --header 1").refusal


@pytest.mark.parametrize("unit", [" cm", "cm", " µg/L", "°C", " €"])
def test_a_number_may_carry_its_columns_unit(groups_read, unit):
    assert groups_read(LONG.replace("\n", f"{unit}\n").replace(f"v{unit}", "v")) == CLEAN
    wide = WIDE.replace(",", f"{unit},").replace("\n", f"{unit}\n").replace(f"a{unit},b{unit}", "a,b")
    assert groups_read(wide) == CLEAN


def test_units_must_agree_and_a_dose_stays_a_label(groups_read, means):
    with_units = LONG.replace("\n", " g\n").replace("v g", "v")
    for odd in ("4800 mg", "4.8"):
        assert "the same one" in means(with_units.replace("4.8 g", odd), "--value v --group g").refusal
    assert "in one unit" in means("a,b\n5 g,6 mg\n4 g,7 mg\n").refusal
    assert list(groups_read(LONG.replace("a,", "10 mg,").replace("b,", "20 mg,"))) == ["10 mg", "20 mg"]


@pytest.mark.parametrize(
    "content",
    [
        "| a | b |\n|:--|--:|\n| 5.1 | 6.3 |\n| 4.8 | 6.9 |\n| 5.3 | 5.7 |\n| 5.0 | 7.1 |\n",
        "# Assay\n\n**a** | `b`\n--- | ---\n5.1 | 6.3\n4.8 | 6.9\n5.3 | 5.7\n5.0 | 7.1\n\nMeasured "
        "twice, in May.\n",
        "| note | a | b |\n|-|-|-|\n| x \\| y | 5.1 | 6.3 |\n| | 4.8 | 6.9 |\n| | 5.3 | 5.7 |\n| | 5.0 "
        "| 7.1 |\n",
    ],
)
def test_a_markdown_table(groups_read, content):
    assert groups_read(content) == CLEAN


@pytest.mark.parametrize(
    ("code", "multiplies"),
    [
        ("0.0%", True),
        ("0.00_%", False),
        ('0.0" %"', False),
        ("0.0\\%", False),
        ("0*%", False),
        ("0\\\\%", True),
        ("0%_);[Red]0%", True),
    ],
)
def test_which_number_formats_are_percentages(code, multiplies):
    assert is_percent_format(code) == multiplies


@pytest.mark.slow
@pytest.mark.parametrize(
    ("command", "content"),
    [
        ("means", "rep,a,b\n1,5.1,6.3\n2,4.8,6.9\n3,5.3,5.7\nTarget,5.4,6.0\n"),
        ("means", WIDE + "\n5.05,6.5\n1.7,2.9\n"),
        ("means", WIDE + "\na,b\n5.2,6.4\n4.9,6.6\n"),
        ("means", WIDE + "a,b\n52,64\n49,66\n50,61\n"),
        ("means", WIDE + "lost,7\n"),
        ("means", "my group,rep 1,rep 2,rep 3\nx,5.1,5.3,4.9\ny,7.2,7.7,6.9\n"),
        ("means", ",1st,2nd\nWT-1,5.1,5.3\nWT-2,6.1,6.4\nKO-1,4.0,4.4\nKO-2,4.1,4.7\n"),
        ("means", "t,a,,b,\nearly,5.1,4.8,6.3,6.9\nlate,5.3,5.0,5.7,7.1\n"),
        ("means", "a,,b,\n1,2,1,2\n5.1,4.8,6.3,6.9\n5.3,5.0,5.7,7.1\n"),
        ("components --across day", "Temp,Day 1,Day 2\n20.5,5.1,6.3\n20.1,4.8,6.9\n20.7,5.3,5.7\n"),
        ("combine", "name,ui,ci,df\nm,0.3,2,4\nt,0.2,3,9\n"),
        ("combine", "name,u,ci,ui(y),df\nm,0.3,1,0.3,4\nt,0.2,2,400,9\n"),
        ("combine", "name,u,u(x),df\nm,0.3,0.1,4\nt,0.4,0.2,9\n"),
        ("combine", "name,u,df\nm,0.3,4\nt,0.4,9\nTotal,0.9,9\n"),
    ],
    ids=lambda value: ascii(value)[-32:],
)
def test_every_option_that_a_message_suggests_runs(cli, save, command, content):
    path = save(content)
    outcome = cli(command, path)
    assert outcome.suggestions, outcome.err
    for suggestion in outcome.suggestions:
        assert cli(command, path, suggestion).status == 0, suggestion


def test_no_message_advises_pooling_unlike_columns(means):
    assert means((FOLDER / "three_variables.csv").read_text()).refusal.count("--value") < 2
    assert "--value" not in means("g,Na,K,Cl\nx,140,4.1,99\ny,137,4.9,103\n").json["assumptions"][0]


def test_a_run_of_rows_may_reach_past_the_end(means):
    report = means(WIDE, "--skip-rows 5..4999999").json
    assert report["records"][0]["n1"] == 3
    assert means(WIDE, report["read_as"]).json["read_as"] == report["read_as"]
    assert "row 5 is in both" in means(WIDE, "--skip-rows 4..4999999 --keep-rows 5").refusal


def test_an_invisible_character_splits_no_group(groups_read):
    assert groups_read(LONG.replace("a,4.8", "a\u200b,4.8").replace("g,v", "g\u200b,v"), "--group g") == CLEAN


@pytest.mark.parametrize("first", ["#", "No"])
def test_a_semicolon_in_every_remark_is_no_delimiter(groups_read, first):
    rows = (f"{k},{row},run {k}; ok" for k, row in enumerate(LONG.split()[1:], start=1))
    assert groups_read("\n".join([f"{first},g,v,remark", *rows])) == CLEAN


def test_levels_named_above_their_replicates_are_a_question(cli, save):
    readings = "1,5.1,5.2,5.5,5.4\n2,5.0,5.1,5.3,5.5\n3,5.3,5.2,5.1,5.0\n4,5.4,5.6,5.2,5.3\n"
    command = "components --across run --nested --format json"
    plain = cli(command, "--factor Day", save("Day,Early 1st,Early 2nd,Late 1st,Late 2nd\n" + readings)).json
    assert "The 2 levels of run are 'Early', 'Late'." in plain["notes"]
    path = save(",Early,,Late,\nDay,Rep 1,Rep 2,Rep 1,Rep 2\n" + readings)
    assert "may be named above them" in cli(command, "--factor Day", path).refusal
    records = cli(command, "--factor 1 --header 1", path).records
    assert [r["estimate"] for r in records] == [r["estimate"] for r in plain["records"]]
    notes = cli(command, "--factor Day --skip-rows 1", path).json["notes"]
    assert "The 2 levels of run are 'Rep 1', 'Rep 2'." in notes

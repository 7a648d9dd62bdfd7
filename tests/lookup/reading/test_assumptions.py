"""A guess that could well be wrong is said before the result, with the options that settle it."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[3]
WIDE = "a,b\n5.1,6.3\n4.8,6.9\n5.3,5.7\n5.0,7.1\n"
MARKS = "Pupil,Test 1,Test 2\nAnn,12,15\nBen,15,14\nCara,9,13\nDev,18,19\nEve,11,14\n"
WEIGHTS = "a,b\n52,63\n61,59\n47,70\n58,66\n55,57\n49,68\n"
UNLIKE = "g,before,after\na,5.1,5.3\na,4.8,5.0\nb,6.3,6.1\nb,6.9,6.6\n"
PLATES = "\n".join(f"Read,5,6,7,8\nA,{k}1,7{k},3,2\nB,{k}8,1{k},6,2\n" for k in (53, 91))
LEVELS = (ROOT / "examples" / "controls.csv").read_text()
# The command, the file, words of the assumption, and the size of the first sample on that assumption.
CASES = [
    ("means", WIDE + "\n5.05,6.5\n0.208,0.632\n", "row 7–8 are no readings", 4),
    ("means", MARKS + "Class average,13,15\n", "row 7 are no readings", 5),
    ("means", "a,b\n5.1,6.3\n4.8,6.9\n5.3,5.7\n,7.1\n5.07,6.1\n0.252,6.6\n", "A6,A7 are no readings", 3),
    ("means", "Batch,n,Mean,SD\nA,5,212,10.6\nB,5,253,9.1\nA+B,10,232.5,23.5\n", "row 4 are no group", 5),
    ("means", WIDE + "\n5.2,6.1\n0.7,0.9\n", "row 8 are readings, though they are unlike", 6),
    ("means", WEIGHTS + "6,6\n", "row 8 are readings, though they are unlike", 7),
    ("means", WEIGHTS + "12,\n", "row 8 are readings, though they are unlike", 7),
    ("means", WEIGHTS + "6,61\n,64\n", "A8 are readings", 7),
    ("means", WIDE + "30,\n", "row 6 are readings", 5),
    ("means", WEIGHTS + "54,64\n", "row 8 are readings, though they equal the mean", 7),
    ("means", "g,v\na,5.1\na,4.8\nb,6.3\nb,6.9\nb,5.7\nb,7.1\n\nb,6.5\n", "equal the mean", 2),
    ("means", MARKS + "Mean,13.0,15.0\nOut of,20,20\n", "alone under a summary", 6),
    ("means", "tag,mass\n1043,21.3\n2210,22.8\n1877,20.9\n", "over 5 times apart", 3),
    ("means", "a,b,,c,d\n5.1,6.3,,8,9\n4.8,6.9,,8.5,9.7\n5.3,5.7,,7.1,9.3\n", "another column", 3),
    ("means", "x,a,b\n1,4,5\n2,2,3\n3,5,5\n4,3,2\n5,4,4\n", "'x' only numbers the rows", 5),
    ("means", "x,g,y\n0,a,4\n1,a,2\n2,b,5\n3,b,3\n4,b,4\n", "'x' only numbers the rows", 2),
    ("components --across who", "x,Ann,Bo\n1,4,5\n2,2,3\n3,5,5\n4,3,2\n", "'x' only numbers the rows", None),
    (
        "means",
        "a,b,c\n" + "".join(f"5.{k * k},7.{9 - k},{c}\n" for k, c in enumerate("pqrst69")),
        "its words",
        7,
    ),
    ("means", "Run,Lot 1,Lot 2\nA,5.1,6.3\nB,4.8,6.9\n", "may be the rows", 2),
    ("means", "A,B\n1,3\n2,5\n3,4\n4,6\n5,4\n", "'A' has whole numbers in order", 5),
    ("means", "x,y\n5,7.1\n7,6.2\n10,6.6\n12,4.9\n15,4.1\n20,2.2\n", "as row numbers or an axis would", 6),
    ("means", "Day,Sample 1,Sample 2\nMon,5.1,6.3\nTue,4.8,6.9\nWed,5.3,5.7\n", "may be the rows", 3),
    ("means", "Who,Sample 1,Sample 2\nAnn,5.1,6.3\nBo,4.8,6.9\nCy,5.3,5.7\n", "may be the rows", 3),
    ("means", "Run,old,new\nI,5.1,6.3\nII,4.8,6.9\n", "may be the rows", 2),
    (
        "means --header 1 --columns 8 16",
        "h,8,16\na,3,20\nb,2,14\n\nh,8,16\na,9,25\n",
        "row 5 are readings",
        4,
    ),
    ("means --header 0 --columns 2 3", PLATES, "row 1, 5 are readings, though they recur", 6),
    ("means --columns 1 2", WIDE.replace("a,b", "1,2"), "row 1 name the columns", 4),
    ("means", "a;b\n1.234;1.301\n1.240;1.310\n1.187;1.320\n", "'1.234' and its like", 3),
    ("means --group g --value before --value after", UNLIKE, "not numbered alike", 4),
    ("means --value before --value after", f"Title\n{UNLIKE}* a note\n", "not numbered alike", 4),
    ("means --group g --value 2..3", "g,L1,L2\na,5.1,53\na,4.8,50\nb,6.3,61\nb,6.9,66\n", "do not meet", 4),
    ("components --value result --factor day", LEVELS, "explains nearly all the spread", None),
]


@pytest.mark.slow
@pytest.mark.parametrize(("command", "content", "words", "size"), CASES, ids=[case[2] for case in CASES])
def test_an_assumption_and_the_options_that_settle_it(cli, save, command, content, words, size):
    command = command, save(content), "--format json"
    report = cli(*command).json
    (assumption,) = report["assumptions"]
    assert words in assumption and report["records"][0].get("n1") == size
    confirm, overrule = re.fullmatch(
        r"Assumed that .*; give (.*) if so, or (.*) if not\.", assumption
    ).groups()
    confirmed = cli(*command, shlex.split(confirm)).json
    assert (confirmed["assumptions"], confirmed["records"]) == ([], report["records"])
    if overrule.startswith("--"):
        overruled = cli(*command, shlex.split(overrule)).json
        assert overruled["assumptions"] == [] and overruled["records"] != report["records"]


@pytest.mark.parametrize(
    ("options", "content"),
    [
        ("", WIDE),
        ("", MARKS + "Mean,13.0,15.0\nSD,3.54,2.35\n"),
        ("", "a,,b,,c\n5.1,,6.3,,7.2\n4.8,,6.9,,7.9\n5.3,,5.7,,6.1\n"),
        ("", WIDE.replace("4.8", "480.1")),
        ("", "a;b\n1,234;1,301\n1,240;1,310\n1,187;1,320\n"),
        ("--columns tag mass", "tag,mass\n1043,21.3\n2210,22.8\n1877,20.9\n"),
        ("--group g --value 2..3", UNLIKE.replace("before,after", "First reading,Second reading")),
    ],
    ids=["plain", "named summaries", "spaced", "an outlier", "decimal commas", "named columns", "ordinals"],
)
def test_these_draw_none(means, options, content):
    assert means(content, options).json["assumptions"] == []


@pytest.mark.parametrize("numbers", [[*range(1, 19), 18, 16], [*range(1, 9), *range(11, 23)]])
def test_a_long_count_with_a_few_slips_is_no_variable(cli, save, numbers):
    rows = (f"{n},{'ab'[k % 2]},{k * 7 % 11}.5,{k * 5 % 13}.2\n" for k, n in enumerate(numbers))
    report = cli("vectors --group g --format json", save("Sujeito,g,x,y\n" + "".join(rows))).json
    assert report["read_as"][-5:] == ["--value", "x", "--value", "y", "--no-guess"]


@pytest.mark.parametrize("name", ["text", "markdown", "html", "latex"])
def test_it_stands_above_the_result(cli, save, name):
    text = cli("means --group g --value 2..3 --format", name, save(UNLIKE)).out
    assert text.count("Assumed that") == 1 and text.index("Assumed that") < text.index("calibrated")


def test_with_csv_it_goes_to_standard_error(cli, save):
    outcome = cli("means --group g --value 2..3 --format csv", save(UNLIKE))
    assert outcome.status == 0 and "Assumed that" in outcome.err and "Assumed" not in outcome.out


MANUAL = sorted(
    {
        command.strip()
        for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]
        for command in re.findall(
            r"aspin ([a-z][^`\n|>]* examples/[^`\n|>]*)", page.read_text(encoding="utf-8")
        )
    }
)


@pytest.mark.slow
@pytest.mark.parametrize("command", MANUAL)
def test_no_command_in_the_manual_draws_one(cli, monkeypatch, tmp_path, command):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    assert not cli(shlex.split(command), "--format json --out -").json.get("assumptions")

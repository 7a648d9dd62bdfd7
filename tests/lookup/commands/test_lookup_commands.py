import csv
import io
import sys

import pytest

import aspin.cli
import aspin_generator.cli
from aspin import critical_value, p_value
from aspin.core.means.methods import METHODS


def test_all_methods_side_by_side_at_full_precision(cli):
    expected = {name: critical_value(6, 8, 0.75, method=name) for name in METHODS}
    assert {r["method"]: r["critical_value"] for r in cli("query 6 8 0.75 --format json").records} == expected
    rows = csv.DictReader(io.StringIO(cli("query 6 8 0.75 --format csv").out))
    assert {r["method"]: float(r["critical_value"]) for r in rows} == expected


@pytest.mark.parametrize(
    "words", ["inf 8 0.75 --alpha 5%", "Inf 8 0,75 --alpha 0,05", "∞ 8 --theta 60", "1e300 8 .75"]
)
def test_numbers_as_people_type_them(cli, words):
    (record,) = cli("query", words, "--method calibrated --format json").records
    assert record["critical_value"] == pytest.approx(
        critical_value(float("inf"), 8, 0.75, method="calibrated")
    )


def test_a_negative_statistic(cli):
    (record,) = cli(
        "query 6 8 .5 --statistic -2 --alternative greater --method banerjee --format json"
    ).records
    assert record["p_value"] == p_value(-2, 6, 8, 0.5, method="banerjee", alternative="greater") > 0.5


def test_notes_and_warnings_go_to_stderr(cli):
    assert "significance level" in cli("query 6 8 0.5 --alpha 0.95").err
    outcome = cli("query 2 2 0.1 --format json")
    assert outcome.err.startswith("warning: the welch-aspin series") and outcome.err.count("\n") == 1
    assert [r["method"] for r in outcome.records if not r["reliable"]] == ["welch-aspin"]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("query 6 8 0.5 --alpha 5", "use 0.05"),
        ("query six 8 0.5", "'six' is not a number"),
        ("query 6 8 1e999999999999%", "not a number"),
        ("query 6 8 nan", "not a number"),
        ("query 1,000 8 0.5", "ambiguous"),
        ("query -3 8 0.5", "nu1 must be between 1 and inf, got -3"),
        ("query 6 8 --theta 120", "between 0 and 90"),
        ("query 6 8", "either C or --theta"),
        ("query 6 8 0.5 --order 12", "between 0 and 8"),
        ("query 6 8 0.5 --method welch", "is not one of"),
        ("query 6 8 0.5 --tables /no/such/folder", "is missing"),
        ("table aspin --nu1 6,0", "nu1 must be"),
        ("table", "Missing argument"),
        ("table aspin --nu1 1..5000 --nu2 1..5000", "the limit is 10,000 pairs"),
        ("table aspin --nu1 9..6", "must rise"),
        ("table all --alpha 0.01", "name one table"),
        ("table total --alpha 0.0001", "0.0005 to 0.25"),
        ("means --stats 1 2 3", "between 2 and 500"),
        ("means --stats 1 2 1 --stats 1 2 3", "nobs1 must be"),
        ("limits -1 2 5 24", "ms1 must be finite and at least 0"),
        ("limits 1 inf 5 24", "ms2 must be finite"),
        ("limits 1 2 5 24 --confidence 95", "use 0.95"),
        ("audit 0 5", "nu1 must be"),
        ("audit 5 5 --method banerjee --plot /no/such/folder/a.png", "No such file"),
    ],
)
def test_bad_input_gets_one_line(cli, words, cause):
    assert cause in cli(words).refusal


def test_limits_explains_a_negative_estimate(cli):
    out = cli("limits 8.336 14.946 5 24 --divisor 5").out
    assert "estimate: -1.322" in out and "0 to 7.0764" in out and "negative" in out
    assert "-4.3608 to" in cli("limits 8.336 14.946 5 24 --divisor 5 --allow-negative").out


def test_info_reports_the_folder_in_use(cli, tables):
    (tables / "green.h5").unlink()
    report = cli("--tables", tables, "info --format json").json
    assert (report["folder"], report["notes"]) == (str(tables), ["green.h5 is missing from this folder."])
    assert {r["table"] for r in cli("info --format json").records if r["attribute"] == "peak_error"} >= {
        "green"
    }


def test_audit(cli, tmp_path):
    records = {
        r["method"]: r for r in cli("audit 2 20 --alpha 1% --format json --plot", tmp_path / "a.png").records
    }
    assert records["satterthwaite"]["greatest_size"] == pytest.approx(0.032, abs=5e-4)
    assert records["calibrated"]["greatest_size"] <= 0.0101
    assert records["calibrated"]["mean_width"] < records["banerjee"]["mean_width"] == 1
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")


def test_a_plot_without_matplotlib_says_what_to_install(cli, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    assert "pip install matplotlib" in cli("audit 5 5 --method banerjee --plot", tmp_path / "a.png").refusal


def test_a_file_of_queries(cli, save):
    path = save("Plan\n\nNU1;nu2; Theta ;alpha;statistic\n6;8;60;5%;-2,5\n;8;60;0,05;1\n∞;7,4;0;0,01;3\n")
    report = cli("query --method behrens-fisher --format json --file", path).json
    first, second = report["records"]
    assert (first["row"], second["row"], second["nu1"]) == (4, 6, "inf")
    assert first["critical_value"] == pytest.approx(2.3978305)
    assert second["p_value"] == pytest.approx(p_value(3, 1, 7.4, 0, method="banerjee"))
    assert "Dropped 1 row" in report["notes"][0]
    assert "2.39783" in cli("query --file", path).out


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("nu1,nu2,c\n6,8,0.5\n6,8,1.5\n", "row 3, column 'c': c must be between 0 and 1"),
        ("nu1,nu2\n6,8\n", "column 'c' or a column 'theta'"),
        ("nu1,nu2,c,alternative\n6,8,0.5,less\n", "give --alternative"),
    ],
)
def test_a_bad_file_of_queries(cli, save, content, cause):
    assert cause in cli("query --file", save(content)).refusal


def test_a_column_of_levels_overrules_the_option_with_a_note(cli, save):
    outcome = cli(
        "query --alpha 0.2 --method banerjee --format csv --file", save("nu1,nu2,c,alpha\n6,8,1,0.05\n")
    )
    assert outcome.out.splitlines()[1].startswith("banerjee,2,6.0,8.0,1.0,0.05,two-sided,2.4469118")
    assert "column 'alpha' was used, and not --alpha 0.2" in outcome.err


def test_info_is_brief_unless_asked(cli):
    assert len(cli("info").out.splitlines()) < 15 < 90 < len(cli("info --verbose").out.splitlines())
    assert cli("info --format json").json == cli("info --verbose --format json").json


def test_help_is_whole_and_ends_with_an_example(cli, generate):
    for run, name, module in ((cli, "aspin", aspin.cli), (generate, "aspin-generate", aspin_generator.cli)):
        assert "..." not in run("-h").out.partition("Commands:")[2]
        for command in module.program.list_commands(None):
            assert run(command, "-h").out.splitlines()[-1].split()[:2] == [name, command]


@pytest.mark.parametrize(
    ("words", "shown"),
    [
        (
            "means --stats 1000000001 0.01 9 --stats 0 0 9 --method banerjee",
            "1000000000.99231  1000000001.00769",
        ),
        ("limits 2 1 1e14 1e14 --method mls", "0.999999380 to 1.000000620"),
    ],
)
def test_limits_have_the_digits_that_tell_them_apart(cli, words, shown):
    assert shown in cli(words).out

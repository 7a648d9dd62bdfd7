import csv
import io

import pytest
from scipy import stats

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
        ("query 6 8 3/0", "divides by zero"),
        ("query 6 8 0/0", "not a number"),
        ("query 6 8 1/2/3", "not a number"),
        ("query 6 8 -1/2", "c must be between 0 and 1, got -0.5"),
        ("query 6 8 120°", "between 0 and 90"),
        ("query 6 8 60° --theta 30", "either C or --theta"),
        ("query 6° 8 0.5", "only --theta takes"),
        ("query 6", "both degrees of freedom"),
        ("query", "--sample SD N"),
        ("query 6 8 0.5 --alpha 5%,1", "use 0.01"),
        ("query 6 8 0.5 --alpha 5%,", "is not a number"),
        ("query 6 8 0.5 --digits 0", "1<=x<=15"),
        ("query --sample 1 5", "twice"),
        ("query 6 8 0.5 --sample 1 5 --sample 2 5", "just one of these"),
        ("query --sample 10 7.1 --sample 15 11.9", "whole number of at least 2, got 7.1"),
        ("query --sample 1 1 --sample 2 5", "at least 2"),
        ("query --sample 1 inf --sample 2 5", "whole number"),
        ("query --sample -1 4 --sample 2 5", "SD must be finite and at least 0"),
        ("query --sample 0 4 --sample 0 5", "both variances are zero"),
    ],
)
def test_bad_input_gets_one_line(cli, words, cause):
    assert cause in cli(words).refusal


@pytest.mark.parametrize(
    ("words", "hint", "mended"),
    [
        ("6 8 60", "`--theta 60`", "6 8 --theta 60"),
        ("6 8 75", "`75%`", "6 8 75%"),
        ("6 8 .5 --alternative one-sided", "--alternative greater", "6 8 .5 --alternative greater"),
        ("6 8 .5 --alternative two.tailed", "--alternative two-sided", "6 8 .5 --alternative two-sided"),
        ("6 8 .5 --alternative smaller", "--alternative less", "6 8 .5 --alternative less"),
        ("6 8 .5 --method Welch", "--method satterthwaite", "6 8 .5 --method satterthwaite"),
        ("6 8 .5 --method Behrens", "did you mean behrens-fisher?", "6 8 .5 --method behrens-fisher"),
    ],
)
def test_a_near_miss_gets_a_hint_that_works(cli, words, hint, mended):
    assert hint in cli("query", words).refusal
    assert cli("query", mended).status == 0


@pytest.mark.parametrize("words", ["6 8 60°", "6 8 --theta 60°", "6 8 --theta 60º", "6 8 --theta 180/3"])
def test_an_angle_is_kept(cli, words):
    (record,) = cli("query", words, "--method sukhatme --format json").records
    assert list(record)[-2:] == ["reliable", "theta"]
    assert (record["theta"], record["c"]) == (60, pytest.approx(0.75))
    assert "θ = 60°" in cli("query", words).out


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("6 8 3/4 --alpha 1/20", "6 8 0.75"),
        ("6 8 .5 --method all", "6 8 .5"),
        ("6 8 .5 --method all --method calibrated", "6 8 .5"),
        ("6 8 .5 --method aspin", "6 8 .5 --method welch-aspin"),
        ("6 8 .5 --method sukhatme --method fisher-healy", "6 8 .5 --method behrens-fisher"),
        ("6 8 .5 --digits 2", "6 8 .5"),
    ],
)
def test_other_spellings_give_the_same_records(cli, typed, meant):
    assert cli("query", typed, "--format json").records == cli("query", meant, "--format json").records


def test_aspins_name_recalls_that_her_table_is_one_sided(cli):
    assert "one-sided" in cli("query 6 8 .5 --method aspin").err
    outcome = cli("query 6 8 .5 --method aspin --alternative greater --digits 3")
    assert (outcome.err, outcome.out.split()[-1]) == ("", "1.73")


def test_a_list_of_levels_gives_each_levels_records_in_turn(cli):
    def records(levels):
        return cli("query 4 4 0.2 --statistic 2 --format json --alpha", levels).records

    both = records("5%,0.1%")
    assert both == records("5%") + records("0.1%")
    assert [r["reliable"] for r in both if r["method"] == "welch-aspin"] == [True, False]
    lines = cli("query 6 8 1 --alpha 5%,1% --method banerjee").out.splitlines()
    assert lines[0] == "Critical values at 5% and 1%, two-sided"
    assert lines[-1].split() == ["banerjee", *(f"{stats.t.isf(p, 6):.5f}" for p in (0.025, 0.005))]


def test_digits_are_significant_and_too_many_draw_a_note(cli):
    assert cli("query 6 8 1 --method banerjee --digits 10").out.split()[-1] == f"{stats.t.isf(0.025, 6):.9f}"
    assert cli("query 1 8 1 --method banerjee --digits 1").out.split()[-1] == "1e+01"
    assert "not assured beyond 6 digits" in cli("query 6 8 0.5 --digits 7").out
    assert "not assured" not in cli("query 6 8 0.5").out


@pytest.mark.parametrize("scale", [1, 1e-170, 1e170])
def test_samples_give_scipys_p_value(cli, scale):
    expected = stats.ttest_ind_from_stats(53.4, 7.1, 10, 47.1, 11.9, 15, equal_var=False)
    samples = "--sample", 7.1 * scale, "10 --sample", 11.9 * scale, 15
    (record,) = cli(
        "query", *samples, "--statistic", expected.statistic, "--method satterthwaite --format json"
    ).records
    assert (record["nu1"], record["nu2"]) == (9, 14)
    assert record["p_value"] == pytest.approx(expected.pvalue, rel=1e-12)


def test_a_sample_without_spread_leaves_students_t(cli):
    (record,) = cli("query --sample 0 3 --sample 2.6 4 --method calibrated --format json").records
    assert (record["c"], record["critical_value"]) == (0, pytest.approx(stats.t.isf(0.025, 3)))


def test_a_folder_with_some_tables_answers_with_what_it_can(cli, tables, save):
    (tables / "calibrated.h5").unlink()
    (tables / "welch-aspin.h5").unlink()
    for words in (["6 8 .5"], ["6 8 .5 --method all"], ["--file", save("nu1,nu2,c\n6,8,.5\n")]):
        outcome = cli("query", *words, "--format json --tables", tables)
        assert outcome.records == cli("query", *words, "--format json").records[2:]
        assert outcome.err.count("\n") == 1 and ": calibrated, welch-aspin;" in outcome.err
    assert "calibrated.h5 is missing" in cli("query 6 8 .5 --method calibrated --tables", tables).refusal
    assert "welch-aspin.h5 is missing" in cli("query 6 8 .5 --method aspin --tables", tables).refusal
    assert cli("query 6 8 .5 --method all --method calibrated --tables", tables).status == 2


def test_a_damaged_table_or_a_folder_without_any_is_an_error(cli, tables, tmp_path):
    (tables / "calibrated.h5").write_bytes(b"")
    assert "calibrated.h5 is truncated" in cli("query 6 8 .5 --tables", tables).refusal
    assert "holds no table" in cli("query 6 8 .5 --tables", tmp_path).refusal


@pytest.mark.parametrize(
    ("case", "swapped"),
    [
        ("--sample 1 1000 --sample 1e-10 2", "--sample 1e-10 2 --sample 1 1000"),
        ("999 1 0.999999999999999995", "1 999 5e-18"),
        ("999 1 --theta 89.999999940395355224609375", "1 999 --theta 5.9604644775390625e-08"),
    ],
)
def test_a_tiny_second_share_is_not_lost(cli, case, swapped):
    one, other = (
        cli("query", words, "--alpha 1e-12 --method sukhatme --format json").records[0]["critical_value"]
        for words in (case, swapped)
    )
    assert one == pytest.approx(other, rel=1e-12) and one > 600


def test_a_tiny_second_share_in_a_file_is_not_lost(cli, save):
    file = save("sd1,n1,sd2,n2\n1,1000,1e-10,2\n1e-10,2,1,1000\n")
    records = cli("query --file", file, "--alpha 1e-12 --method sukhatme --format json").records
    # So far out, the sum is its Cauchy term: √(5e-18) / tan(π α / 2).
    assert [record["critical_value"] for record in records] == pytest.approx([1423.5] * 2, abs=0.1)


def test_students_degrees_of_freedom_are_shown(cli, save):
    # 1 / (0.75²/6 + 0.25²/8), and 1 / (0.75²/8 + 0.25²/10) − 2.
    assert "9.85 for satterthwaite and 11.06 for welch-1947" in cli("query 6 8 0.75").out
    assert "freedom" not in cli("query 6 8 0.75 --method banerjee").out
    assert "9.84615" in cli("query --method satterthwaite --file", save("nu1,nu2,c\n6,8,0.75\n")).out


def test_columns_of_one_name_get_short_names_of_their_own(cli, save):
    file = save("nu1,nu2,c" + ",note" * 2000 + "\n6,8,0.75" + ",x" * 2000 + "\n")
    (record,) = cli("query --method banerjee --format json --file", file).records
    names = [key for key, value in record.items() if value == "x"]
    assert len(names) == 2000 and names[:2] == ["note", "file_note"] and max(map(len, names)) < 40

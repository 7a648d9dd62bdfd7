import csv
import io

import numpy as np
import pytest

from aspin import p_value


def test_a_file_of_queries(cli, save):
    """2.39783… is `aspin-generate value 6 8 0.75`."""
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
        ("df1,df2,c\n6,8,0.5\n", "A query needs the columns nu1, nu2"),
        ("sd1,n1,sd2\n1,6,2\n", "there is no column 'n2'"),
        ("sd1,n1,sd2,n2\n1,6,2,8\n1,6,8,2.5\n", "row 3: n2 must be a whole number"),
        ("sd1,n1,sd2,n2\n0,6,0,8\n", "row 2: both variances are zero"),
        ("sd1,n1,sd2,n2\n-1,6,2,8\n", "row 2, column 'sd1'"),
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


def test_an_unreliable_value_is_marked_in_every_format(cli, save):
    words = "query --alpha 0.01 --method welch-aspin --file", save("nu1,nu2,c\n2,2,0.2\n20,20,0.2\n")
    outcome = cli(*words)
    assert "14.1346*" in outcome.out and outcome.out.count("*") == 2
    assert "* Unreliable" in outcome.out and outcome.err.count("warning") == 1
    assert [r["reliable"] for r in cli(*words, "--format json").records] == [False, True]
    rows = csv.DictReader(io.StringIO(cli(*words, "--format csv").out))
    assert [row["reliable"] for row in rows] == ["false", "true"]


@pytest.mark.parametrize("options", ["", "--alternative greater", "--alternative less --order 2"])
def test_each_row_says_what_a_single_query_says(cli, save, options):
    cases = [
        (2, 2, 0.2, 0.01, 1),
        (4, 6, 0.3, 0.02, 0.5),
        (4, 5, 0.3, 0.02, 0.5),
        (5, 5, 0.5, 0.05, -30),
        (30, 30, 0.5, 0.05, -9),
        (1, 1, 0.5, 0.5, 0),
        (1, 1.5, 0.9, 1e-6, 2),
        (3, np.inf, 0.5, 0.99, np.inf),
    ]
    path = save("nu1,nu2,c,alpha,statistic\n" + "".join(",".join(map(str, case)) + "\n" for case in cases))
    options += " --method welch-aspin --method calibrated --format json"
    batch = cli("query --file", path, options).records
    singles = [
        record
        for nu1, nu2, c, alpha, statistic in cases
        for record in cli("query", nu1, nu2, c, "--alpha", alpha, "--statistic", statistic, options).records
    ]
    assert {record["reliable"] for record in singles} == {True, False}
    for row, single in zip(batch, singles, strict=True):
        del row["row"]
        assert list(row) == list(single)
        for key, value in single.items():
            assert row[key] == (pytest.approx(value, rel=1e-5) if isinstance(value, float) else value), single


def test_labels_are_carried_last_and_as_text(cli, save):
    path = save(
        ",Site,nu1,nu2,theta,Row,note,note\n"
        '1,"Müller, A",6,8,60,007,=1+1,"5"" pipe"\n'
        "2,dropped,6,,60,x,x,x\n"
        "3,<b>,6,8,30,1e3,,NA\n"
    )
    words = "query --method banerjee --file", path
    keys = ["reliable", "theta", "column_1", "Site", "file_Row", "note", "file_note"]
    first, second = cli(*words, "--format json").records
    assert list(first)[-8:] == ["critical_value", *keys] and (first["row"], second["row"]) == (2, 4)
    assert [first[key] for key in keys] == [True, 60, "1", "Müller, A", "007", "=1+1", '5" pipe']
    assert [second[key] for key in keys] == [True, 30, "3", "<b>", "1e3", "", "NA"]
    header, row, _ = csv.reader(io.StringIO(cli(*words, "--format csv").out))
    assert (header[-7:], row[-7:]) == (keys, ["true", "60.0", "1", "Müller, A", "007", "'=1+1", '5" pipe'])
    assert "Müller, A" in cli(*words).out
    assert "&lt;b&gt;" in cli(*words, "--format html").out


def test_a_misspelt_column_is_named(cli, save):
    assert (
        "not used, but carried as labels: 'aplha'"
        in cli("query --file", save("nu1,nu2,c,aplha\n6,8,1,.01")).out
    )


def test_each_row_is_answered_at_each_level(cli, save):
    """At c = 1 and 0 the values are Student's, on 6 and 8 degrees of freedom."""
    words = "query --alpha 5%,1% --method banerjee --statistic 2 --file", save("nu1,nu2,c\n6,8,1\n6,8,0\n")
    records = cli(*words, "--format json").records
    assert [(r["row"], r["alpha"], round(r["critical_value"], 3)) for r in records] == [
        (2, 0.05, 2.447),
        (2, 0.01, 3.707),
        (3, 0.05, 2.306),
        (3, 0.01, 3.355),
    ]
    out = cli(*words, "--digits 4").out
    assert (out.count("Critical values"), out.count("P-values")) == (2, 1) and "3.707\n" in out


def test_a_file_may_hold_sds_and_sizes(cli, save):
    path = save("Plan\n\nAnalyte,SD1,n1,SD2,n2,statistic\nlead,0.42,5,1.31,12,2\nzinc,3e-200,7,0,9,1\n")
    lead, zinc = cli("query --method calibrated --format json --file", path).records
    (single,) = cli(
        "query --method calibrated --format json --sample 0.42 5 --sample 1.31 12 --statistic 2"
    ).records
    assert {key: lead[key] for key in single} == pytest.approx(single)
    assert lead["c"] == pytest.approx((0.42**2 / 5) / (0.42**2 / 5 + 1.31**2 / 12))
    assert (zinc["Analyte"], zinc["nu1"], zinc["nu2"], zinc["c"]) == ("zinc", 6, 8, 1)


def test_a_file_in_place_of_a_number_gets_a_hint_that_runs(cli, save):
    path = save("nu1,nu2,c\n6,8,0.75\n")
    assert "put --file before it" in cli("query", path).refusal
    assert "2.39783" in cli("query --file", path).out

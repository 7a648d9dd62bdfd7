"""--by, --each and --across give what separate analyses of the same readings give."""

import csv
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from aspin import compare_means, variance_components

FOLDER = Path(__file__).parents[1] / "reading" / "awkward"
LEVELS = FOLDER / "two_levels.csv"
PRECISION = "components --method calibrated --value result --factor day"


def test_by_is_groupby(cli):
    report = cli(PRECISION, LEVELS, "--by level --format json").json
    for (level, rows), analysis in zip(
        pd.read_csv(LEVELS).groupby("level", sort=False), report["analyses"], strict=True
    ):
        expected = variance_components(rows["result"], rows["day"], method="calibrated")
        records = [record for record in report["records"] if record["level"] == level]
        assert [r["sd_high"] for r in records] == pytest.approx([c.sd_high for c in expected.components])
        assert (analysis["level"], analysis["total"]["low"]) == (level, pytest.approx(expected.total.low))
    alone = cli(PRECISION, LEVELS, "--format json").records[0]
    assert list(report["records"][0]) == [*alone, "level", "response"]


def test_the_report_opens_with_a_profile(cli):
    text = cli(PRECISION, LEVELS, "--by level").out
    opening = text[: text.index("Variance components of")]
    assert "holds its level of confidence by itself" in opening and "repeatability SD" in opening
    (low,) = (line for line in opening.splitlines() if line.startswith("low"))
    assert "0.112 (" in low and "0.118 (" in low and low.split()[2] == "20"


def test_each_and_by_together_and_their_plot(cli, save, tmp_path):
    rng = np.random.default_rng(1)
    frame = pd.DataFrame(
        {
            "sex": list("fm") * 9,
            "g": list("aabbcc") * 3,
            "Na": rng.normal(140, 2, 18),
            "K": rng.normal(4, 1, 18),
        }
    )
    frame = frame[(frame["sex"] == "f") | (frame["g"] != "c")]
    frame.loc[6, "K"] = np.nan
    command = "means --group g --value Na --value K --each --by sex --format csv --plot"
    outcome = cli(command, tmp_path / "all.svg", save(frame.to_csv(index=False)))
    records = list(csv.DictReader(outcome.out.splitlines()))
    assert [(r["response"], r["level"]) for r in records] == [(y, s) for y in ("Na", "K") for s in "fffm"]
    for record in records[3::4]:
        x, y = (frame.query(f"sex == 'm' and g == '{g}'")[record["response"]] for g in "ab")
        assert float(record["p_value"]) == pytest.approx(compare_means(x, y).pvalue)
    assert (records[0]["n1"], records[4]["n1"]) == ("3", "2")
    assert (tmp_path / "all.svg").read_text(encoding="utf-8").count("sex = ") == 4


def test_by_on_samples_side_by_side_and_on_summaries(cli, save):
    wide = save("site,a,b\nx,5.1,6.3\nx,4.8,6.9\ny,53,57\ny,50,71\n")
    assert [r["mean2"] for r in cli("means --by site --format json", wide).records] == pytest.approx(
        [6.6, 64]
    )
    table = save("site,arm,n,mean,sd\nx,a,5,1,1\nx,b,5,2,1\ny,a,6,10,2\ny,b,6,13,2\n")
    assert [r["estimate"] for r in cli("means --by site --format json", table).records] == [-1, -3]


@pytest.mark.parametrize(
    ("extra", "options", "cause"),
    [
        ("blank,1,0.1\nblank,1,0.2\n", "--by level", "level = blank: "),
        ("", "--by day", "given to --by, and to another option too"),
        ("", "--each --across run", "not both"),
    ],
)
def test_what_cannot_be_analysed_is_named(cli, save, extra, options, cause):
    assert cause in cli(PRECISION, save(LEVELS.read_text() + extra), options).refusal


@pytest.mark.parametrize("names", [("low", "high"), ("1", "2"), ("5.0", "70.5")])
def test_to_ignore_a_level_is_an_assumption(cli, save, names):
    path = save(LEVELS.read_text().replace("low", names[0]).replace("high", names[1]))
    assert "--by level if not" in cli(PRECISION, path, "--format json").json["assumptions"][0]
    assert cli(PRECISION, path, "--by level --format json").json["assumptions"] == []


@pytest.mark.parametrize(
    ("header", "levels"),
    [
        ("Day 1,Day 2,Day 3,Day 4", [0, 1, 2, 3]),
        ("Mon,Tue,Wed,Thu", [0, 1, 2, 3]),
        ("Mar 30,Mar 31,Apr 1,Apr 2", [0, 1, 2, 3]),
        ("2024-03-01,2024-03-02,2024-04-01,2024-04-02", [0, 1, 2, 3]),
        ("Early 1,Early 2,Late 1,Late 2", [0, 0, 1, 1]),
        ("A1,B1,A2,B2", [0, 1, 0, 1]),
        ("Day 1 rep 1,Day 1 rep 2,Day 2 rep 1,Day 2 rep 2", [0, 0, 1, 1]),
        ("Early,,Late,", [0, 0, 1, 1]),
    ],
)
def test_the_columns_across_are_levels(cli, save, header, levels):
    table = np.loadtxt(FOLDER / "days_across.csv", delimiter=",", skiprows=1)
    rows = "".join(f"{k},{','.join(map(str, row))}\n" for k, row in enumerate(table, start=1))
    command = "components --method mls --format json", save(f"Replicate,{header}\n{rows}")
    report = cli(*command, "--across day", "--header 1").json
    expected = variance_components(table.ravel(), np.tile(levels, 3), method="mls")
    assert [r["estimate"] for r in report["records"]] == pytest.approx(
        [c.estimate for c in expected.components]
    )
    assert cli(*command, report["read_as"]).records == report["records"]


def test_which_columns_across_hold_readings(cli, save):
    def levels(content):
        return cli("components --across day --method mls --format json", save(content))

    assert levels("Day 1,Day 2,Mean (n=2)\n5.1,5.3,5.2\n6.1,6.4,6.25\n4,4.4,4.2\n").json["observations"] == 6
    assert levels("Ann,Bob\n7,6.5\n8,7\n7,6\n7,6.5\n8,7.5\n").json["observations"] == 10
    assert (
        "the same value in every row"
        in levels("Ann,Bob,Target\n9.8,10.1,10\n9.9,10.4,10\n10.2,10.3,10\n9.7,10,10\n").refusal
    )


def test_parts_across_is_one_case_of_across(cli):
    command = "components --factor Operator --method mls --format json", FOLDER / "gauge_form.csv"
    general = cli(*command, "--across part --part part").json
    assert general["gauge"] == pytest.approx(cli(*command, "--parts-across").json["gauge"])
    assert [record["source"] for record in general["records"]][:2] == ["Operator", "part"]


def test_means_says_that_the_samples_are_independent(cli):
    for contrast in ("", "--contrast 1,-1"):
        assert "taken as independent" in cli("means --stats 5 1 6 --stats 7 2 9", contrast).out


@pytest.mark.parametrize("name", ["text", "markdown", "html", "latex"])
@pytest.mark.parametrize("command", ["components --factor day", "means --group day --groups 1 2"])
def test_every_format_has_each_analysis_in_full(cli, command, name):
    controls = Path(__file__).parents[3] / "examples" / "controls.csv"
    report = cli(f"{command} --value result --by level --format {name}", controls).out
    assert "level = low: " in report and "level = high: " in report and "Read as" in report


def test_to_ignore_a_level_is_an_assumption_with_days_across_too(cli, save):
    rows = [
        f"{name},{base + 0.1 * k},{base - 0.2 * k},{base + 0.3 * k**2}"
        for name, base in {"low": 5, "high": 70}.items()
        for k in range(3)
    ]
    outcome = cli(
        "components --across day --format json", save("\n".join(["level,Day 1,Day 2,Day 3", *rows]))
    )
    assert "--by level" in outcome.json["assumptions"][0]


def test_no_label_enters_the_style_sheet_and_the_analyses_share_their_pages(cli, save):
    page = cli(PRECISION, save(LEVELS.read_text().replace("low", "Zebra")), "--by level --format html").out
    style, body = page.split("</style>")
    assert "Zebra" not in style and "level = Zebra" in body and "<section" not in body

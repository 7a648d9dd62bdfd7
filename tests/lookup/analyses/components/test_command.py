"""`aspin components` on precision and gauge studies."""

import csv
from pathlib import Path

import numpy as np
import pytest

from aspin import variance_components

FOLDER = Path(__file__).parents[2] / "reading" / "awkward"
GAUGE = ("components --value y --factor part --factor operator", FOLDER / "gauge_long.csv")
FORM = (FOLDER / "gauge_form.csv").read_text()


@pytest.mark.slow
def test_a_gauge_study(cli, tmp_path):
    """The figures are those of the same file in test_gauge_studies.py."""
    report = cli(*GAUGE, "--part part --tolerance 20 --format json --plot", tmp_path / "a.svg").json
    assert (report["gauge"]["sd"], report["distinct_categories"]) == (pytest.approx(0.3992, abs=5e-5), 8)
    assert report["study_share"]["estimate"] == pytest.approx(0.171, abs=5e-4)
    assert report["tolerance_share"]["high"] == pytest.approx(6 * report["gauge"]["sd_high"] / 20)
    assert "operator B" in (tmp_path / "a.svg").read_text(encoding="utf-8")
    implied = cli("components --value y --factor operator --part part --format json", GAUGE[1]).json
    assert implied["gauge"] == report["gauge"]


def test_intermediate_precision_is_named_only_where_it_is_true(cli):
    crossed = cli(*GAUGE).out
    assert "--part" in crossed and "intermediate" not in crossed + cli(*GAUGE, "--part part").out
    assert "intermediate" not in cli("components --value y --factor part", GAUGE[1]).out
    assert "--part" in cli(*GAUGE, "--tolerance 20").refusal


def test_a_negative_component_counts_as_zero(cli, save):
    text = cli("components --value y --factor day", FOLDER / "negative_component.csv").out
    rows = {line[:13]: line[22:].split() for line in text.splitlines() if line.startswith(("rep", "inter"))}
    assert rows["repeatability"][0] == rows["intermediate "][0] == "0.5975" and "counts as zero" in text
    centred = cli("components --value y --factor g", save("g,y\na,-1\na,1.1\nb,-2\nb,2\n")).out
    assert "There is no CV" in centred and "CV\n" not in centred


@pytest.mark.slow
@pytest.mark.parametrize(
    ("content", "options"),
    [
        (FORM, "--value 1 --value 2 --value 3 --value 4 --value 5"),
        (FORM, ""),
        ("\n".join(line if line[2] in "1e" else line[1:] for line in FORM.splitlines()), ""),
        (FORM.replace("\n", ",Average\n", 1).replace(",10.92\n", ",10.92,10.318\n", 1), ""),
    ],
    ids=["named", "found", "operators named once", "a column of averages"],
)
def test_the_paper_form(cli, save, content, options):
    trials = [row for row in csv.reader(FORM.splitlines()) if row[1].isdigit()]
    table = np.array([row[2:] for row in trials], dtype=float)
    operators, parts = np.repeat([row[0] for row in trials], 5), np.tile(range(5), 9)
    expected = variance_components(table.ravel(), parts, operators, part=0, method="calibrated")
    command = "components --parts-across --factor Operator --method calibrated --format json"
    report = cli(command, save(content), options).json
    assert report["observations"] == 45 and report["gauge"]["high"] == pytest.approx(expected.gauge.high)


def test_the_paper_form_of_a_destructive_test_and_of_one_operator(cli, save):
    command = "components --parts-across --factor Operator --method mls --format json"
    nested = cli(command, "--nested", save(FORM)).records
    assert [record["source"] for record in nested] == ["Operator", "part within Operator", "residual"]
    alone = cli(command, save("\n".join(FORM.splitlines()[:6]))).json
    assert (alone["layout"], alone["observations"]) == ("one-way", 15)
    assert (
        "'Temp' is not numbered like the others"
        in cli(command, save(FORM.replace(",1,2", ",Temp,2", 1))).refusal
    )

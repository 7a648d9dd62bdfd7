"""awkward/readings.csv lists each of our files, with the reading that it must get.

A command is `read` with no assumption, `assumed`, or `refused`. `fields` has paths into its JSON with their
values, to 1e-4, and `says` has words from its assumption, its refusal or else its notes. The files are made
up. The values were worked out from the intended readings, by hand or by pandas, and not by this reader.
"""

import csv
import re
import shlex
from functools import reduce
from pathlib import Path

import pytest

FOLDER = Path(__file__).with_name("awkward")
LIST = FOLDER / "readings.csv"
CASES = list(csv.DictReader(LIST.read_text(encoding="utf-8").splitlines()))
# The refusals whose every suggestion must run, each with any option that the suggestions replace.
ADVISED = {
    "stacked_panels.csv": "",
    "three_variables.csv": "",
    "two_responses.csv": "",
    "two_levels_across.csv": "",
    "gauge_trials_across.csv": "--parts-across",
    "budget_95_percent.csv": "",
    "budget_type_a.csv": "",
}


def field(report, path):
    return reduce(lambda value, step: value[int(step) if step.isdecimal() else step], path.split("."), report)


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES, ids=lambda case: case["command"].replace("../", "")[:60])
def test_each_command_has_its_listed_outcome(cli, monkeypatch, case):
    monkeypatch.chdir(FOLDER)
    command = shlex.split(case["command"])
    outcome = cli(command, "--format json")
    if case["outcome"] == "refused":
        assert case["says"] in outcome.refusal and "rename" not in outcome.err
        if command[1] in ADVISED:
            rest = [word for word in command if word != ADVISED[command[1]]]
            assert {cli(rest, suggestion).status for suggestion in outcome.suggestions} == {0}
        return

    report = outcome.json
    assumptions = report.get("assumptions", [])
    assert bool(assumptions) == (case["outcome"] == "assumed"), assumptions
    assert case["says"] in " ".join(assumptions or report["notes"])
    for path, expected in (pair.split("=") for pair in case["fields"].split()):
        found = field(report, path)
        assert found == (expected if isinstance(found, str) else pytest.approx(float(expected), 1e-4, 0)), (
            path
        )

    # "Read as" has the options of the reading, and those of the analysis must be given again.
    analysis = re.findall(r"--(?:method|contrast|alternative) \S+", case["command"])
    again = cli(
        command[: 3 if command[0] == "query" else 2], report["read_as"], *analysis, "--format json"
    ).json
    assert again["records"] == report["records"] and not again.get("assumptions")


def test_every_file_is_listed():
    words = (word for case in CASES for word in case["command"].split())
    listed = {(FOLDER / word).resolve() for word in words}
    files = {*FOLDER.iterdir(), *(Path(__file__).parents[3] / "examples").iterdir()} - {LIST}
    assert {path.resolve() for path in files} - listed == set()

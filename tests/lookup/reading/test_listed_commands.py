"""The commands in awkward/commands.csv and studies.csv print the numbers that are listed with them."""

import csv
import json
import shlex
from pathlib import Path

import numpy as np
import pytest

FOLDER = Path(__file__).with_name("awkward")
CASES = [
    case
    for name in ("commands.csv", "studies.csv")
    for case in csv.DictReader((FOLDER / name).read_text(encoding="utf-8").splitlines())
]
# For each command that is refused: the cause that it names, and the options that its suggestions replace.
REFUSALS = {
    "stacked_panels.csv": ("under a second header", ""),
    "falling_dose.csv": ("looks like an axis", None),
    "three_variables.csv": ("do not meet", ""),
    "two_responses.csv": ("do not meet", ""),
    "summaries_in_one_row.csv": ("each group's mean and spread", None),
    "gauge_trials_across.csv": ("the parts seem to be in column 'Part'", "--parts-across"),
    "two_levels_across.csv": ("do not meet", ""),
    "budget_95_percent.csv": ("needs a divisor", ""),
    "budget_unknown_shapes.csv": ("'normal (direct reading)' gives none", None),
    "budget_correlation.csv": ("states a correlation", None),
    "budget_type_a.csv": ("SD/√n", ""),
    "budget_two_limits.csv": ("(upper − lower)/2", None),
}


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["command"][:60])
def test_each_command_has_its_listed_outcome(cli, monkeypatch, case):
    monkeypatch.chdir(FOLDER)
    command = shlex.split(case["command"])
    outcome = cli(command, "--format json")
    if case["outcome"] != "read" and command[1] in REFUSALS:
        cause, replaced = REFUSALS[command[1]]
        assert cause in outcome.refusal and "rename" not in outcome.err
        if replaced is not None:
            assert outcome.suggestions
            for suggestion in outcome.suggestions:
                assert cli([word for word in command if word != replaced], suggestion).status == 0, suggestion
        return

    found = []
    json.loads(outcome.out, parse_float=found.append, parse_int=found.append)
    printed = np.abs(np.array(found, dtype=float))
    for key, is_wanted in (("right", True), ("never", False)):
        for number in map(float, case[key].split()):
            assert np.isclose(printed, number, rtol=1e-4, atol=0).any() == is_wanted, number
    assert cli(command[:2], outcome.json["read_as"], "--format json").records == outcome.records

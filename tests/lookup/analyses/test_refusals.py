"""Slips that a user can make in any analysis. Each gets one line that names its cause."""

import numpy as np
import pytest

from aspin import variance_components

LONG = "g,h,v,w\na,p,1.2,5.3\na,q,1.9,5.1\na,p,1.4,5.8\nb,q,2.6,6.4\nb,p,2.1,6.9\nb,q,2.9,6.2\n"
BUDGET = "name,u,df\nscale,0.3,4\nheat,0.4,9\n"


@pytest.mark.parametrize(
    ("command", "content", "cause"),
    [
        ("means --stats 1 1 5 --stats 2 1 5", LONG, "either FILE"),
        ("means --value v --group g --contrast 1,-1 --control a", LONG, "not both"),
        ("means --summaries --value v", LONG, "finds its own columns"),
        ("means --summaries", "g,n,mean,sd\na,5,1.2,0.3\na,6,1.4,0.2\n", "each once"),
        ("means --value v --value v --group g", LONG, "named twice"),
        ("means --value v --group g --skip-rows 2..7", LONG, "no data below the header"),
        ("means --skip-rows 3 --keep-rows 3", LONG, "in both"),
        ("means --skip-cells A1:Z9000", LONG, "up to 100,000 cells"),
        ("means --encoding klingon", LONG, "no encoding called"),
        ("means --value v --group g --skip-rows 5..7", LONG, "1 group"),
        ("components --parts-across --part g", LONG, "names the parts itself"),
        ("components --parts-across --factor g --factor h", LONG, "give one --factor"),
        ("components --value v", LONG, "--factor for the days"),
        ("vectors --group g --skip-cells C2:D7", LONG, "no column of measurements"),
        ("vectors --group g", LONG + "c,p,1.1,4.4\nc,q,1.7,4.9\n", "choose two with --groups"),
        ("combine --uncertainty u --uncertainty df", BUDGET, "give one --uncertainty"),
        ("combine", "name,u,df\nscale,0,4\nheat,0,9\n", "no uncertainty to combine"),
        ("combine", BUDGET + "Sum,0.7,13\n", "seem to follow from the rows above"),
    ],
)
def test_a_slip_is_named(cli, save, command, content, cause):
    name, _, options = command.partition(" ")
    assert cause in cli(name, save(content), options).refusal


@pytest.mark.parametrize(
    "content",
    [
        "name,Value,U(x),divisor,df\nscale,0.6,0.3,2,4\nheat,0.8,0.4,2,9\n",
        "name,limit,Uncertainty,divisor,df\nscale,0.6,0.3,2,4\nheat,0.8,0.4,2,9\n",
        "name,Uncertainty,divisor,u,df\nscale,0.6,2,0.3,4\nheat,0.8,2,0.4,9\n",
        "name,Uncertainty,k,contribution,df\nscale,0.3,2,0.3,4\nheat,0.4,2,0.4,9\n",
        "name,limit,divisor,u,ci,df\nscale,0.6,2,0.3,1,4\nheat,0.4,2,0.2,2,9\n",
        "name,u,contribution,df\nscale,0.3,0.3,4\nheat,0.4,0.4,9\n",
    ],
)
def test_two_figures_that_agree_are_divided_once(cli, save, content):
    record = cli("combine --method banerjee --format json", save(content)).records[0]
    assert record["standard_error"] == pytest.approx(0.5)


def test_a_warning_names_its_level(cli, save):
    rows = [
        f"{level},{day},{value + day / 1e3}"
        for level in "AB"
        for day in (1, 2, 3)
        for value in (4.1, 5.3, 6.2)
    ]
    outcome = cli("components --value v --factor day --by level", save("\n".join(["level,day,v", *rows])))
    assert "level = A: the levels of 'day' agree better than chance" in outcome.err


@pytest.mark.parametrize(
    ("values", "cause"),
    [(np.full((3, 2), np.nan), "no readings"), ([[1e200, 3e200], [5e200, 9e200]], "range")],
)
def test_readings_that_give_no_variance(values, cause):
    with pytest.raises(ValueError, match=cause):
        variance_components(values)

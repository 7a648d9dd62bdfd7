import json

import click
import pytest

import aspin.cli
from aspin.commands import parameters


@pytest.mark.parametrize(
    ("text", "levels"),
    [
        ("0,05", [0.05]),
        ("2,5%", [0.025]),
        ("5 %", [0.05]),
        ("1 / 20", [0.05]),
        ("5%,1%", [0.05, 0.01]),
        ("0.05,0.01,0.05", [0.05, 0.01]),
        ("0.05, 0.01", [0.05, 0.01]),
        ("1/20,1%", [0.05, 0.01]),
        ("1/20,1/100", [0.05, 0.01]),
        ("0,05;0,01", [0.05, 0.01]),
        ("0,05, 0,01", [0.05, 0.01]),
        ("2,5% 1%", [0.025, 0.01]),
    ],
)
def test_a_comma_separates_levels_unless_it_is_a_decimal_mark(capsys, text, levels):
    words = ["query", "6", "8", "1", "--method", "banerjee", "--format", "json", "--alpha", text]
    assert aspin.cli.main(words) == 0
    assert [record["alpha"] for record in json.loads(capsys.readouterr().out)["records"]] == levels


def test_a_fraction_is_right_to_every_digit_asked_for(generate):
    def value(words):
        outcome = generate("value 6 8", words, "--method welch-aspin --digits 50")
        assert outcome.status == 0, outcome.err
        return outcome.out

    assert value("1/3") == value("0." + "3" * 90) != value("0." + "3" * 30)
    assert value("--theta 60° --alpha 1/20") == value("0.75")
    assert "only --theta takes" in generate("value 6 8 60°").refusal
    assert "`--theta 60`" in generate("value 6 8 60").refusal


def test_lists_take_fractions_and_those_of_angles_take_degree_signs():
    assert parameters.NUMBERS.convert("0,1/4,50%", click.Option(["--c"]), None) == [0, 0.25, 0.5]
    assert parameters.NUMBERS.convert("0°,22.5°,45", click.Option(["--theta"]), None) == [0, 22.5, 45]
    with pytest.raises(click.BadParameter, match="not a number"):
        parameters.NUMBERS.convert("0.5°", click.Option(["--c"]), None)


def test_a_row_is_never_a_fraction(cli, save):
    assert "not a list of rows" in cli("query --skip-rows 4/2 --file", save("nu1,nu2,c\n6,8,1\n")).refusal


def test_a_list_in_place_of_one_level_is_named(cli):
    assert "takes one value" in cli("audit 6 8 --alpha 5%,1%").refusal
    assert "takes one value" not in cli("query 1,000 8 0.5").refusal

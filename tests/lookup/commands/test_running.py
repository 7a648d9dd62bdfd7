import pytest

import aspin.cli
import aspin_generator.cli


def test_help_is_whole_and_ends_with_an_example(cli, generate):
    for run, name, module in ((cli, "aspin", aspin.cli), (generate, "aspin-generate", aspin_generator.cli)):
        assert "..." not in run("-h").out.partition("Commands:")[2]
        for command in module.program.list_commands(None):
            assert run(command, "-h").out.splitlines()[-1].split()[:2] == [name, command]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("table aspin --nu1 6,0", "nu1 must be"),
        ("table", "Missing argument"),
        ("table aspin --nu1 1..5000 --nu2 1..5000", "the limit is 10,000 pairs"),
        ("table aspin --nu1 9..6", "must rise"),
        ("table all --alpha 0.01", "name one table"),
        ("table total --alpha 0.0001", "0.0005 to 0.25"),
        ("means --stats 1 2 3", "between 2 and 500"),
        ("means --stats 1 2 1 --stats 1 2 3", "nobs1 must be"),
    ],
)
def test_bad_input_gets_one_line(cli, words, cause):
    assert cause in cli(words).refusal


def test_a_repeated_option_keeps_its_last_value_and_says_so(cli):
    outcome = cli("query 6 8 .5 --alpha 0.05 --alpha=0.01 --format json")
    assert outcome.records == cli("query 6 8 .5 --alpha 0.01 --format json").records
    assert "only its last value, 0.01, was used" in outcome.err
    assert len(cli("query 6 8 .5 --format json", outcome.err.split("`")[1]).records) == 14
    assert "--divisor was given more than once" in cli("limits 3 1 5 24 --divisor 2 --divisor 5").err
    assert cli("query 6 8 .5 --order 3 --order 3 --method banerjee --method calibrated").err == ""
    assert "alpha must be" in cli("query 6 8 .5 --alpha 0.05 --alpha 5").refusal

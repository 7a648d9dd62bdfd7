import pytest


def test_limits_explains_a_negative_estimate(cli):
    out = cli("limits 8.336 14.946 5 24 --divisor 5").out
    assert "estimate: -1.322" in out and "0 to 7.0764" in out and "negative" in out
    assert "-4.3608 to" in cli("limits 8.336 14.946 5 24 --divisor 5 --allow-negative").out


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


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("limits -1 2 5 24", "ms1 must be finite and at least 0"),
        ("limits 1 inf 5 24", "ms2 must be finite"),
        ("limits 1 2 5 24 --confidence 95", "use 0.95"),
    ],
)
def test_bad_input_gets_one_line(cli, words, cause):
    assert cause in cli(words).refusal

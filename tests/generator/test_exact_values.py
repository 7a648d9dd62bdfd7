from math import inf

import pytest
from mpmath import mp

from aspin.core.errors import ConvergenceError
from aspin_generator.mathematics import behrens, distributions, precision


@pytest.mark.slow
@pytest.mark.parametrize(
    "case", [(2.5, 6, 8, 0.75), (900, 1.3, inf, 1e-6), (0.01, 2.5, 1e7, 0.4), (25, 300, 1e300, 0.5)]
)
def test_the_two_formulas_agree(case):
    first, second = (behrens.tail(*case, 20, formula) for formula in (behrens.mixture, behrens.convolution))
    assert abs(first - second) < first * 1e-20


@pytest.mark.parametrize(("nu", "t"), [(1, 0.3), (7.4, 1.3), (7.4, 1.4), (3000, 12), (3000, 14), (3000, 28)])
def test_each_series_for_students_tail(nu, t):
    with mp.workdps(200):
        true = mp.betainc(mp.mpf(nu) / 2, 0.5, 0, nu / (nu + mp.mpf(t) ** 2), regularized=True) / 2
    with mp.workdps(30):
        assert abs(distributions.Student(nu).tail(mp.mpf(t)) / true - 1) < 1e-26


@pytest.mark.slow
def test_every_digit_of_a_value_is_right(generate):
    # Closed forms: a sum of Cauchy variables is Cauchy, and with both variances known the law is normal.
    with mp.workdps(60):
        cauchy = (mp.sqrt(mp.mpf("0.3")) + mp.sqrt(mp.mpf("0.7"))) * mp.cot(mp.pi / 40)
        normal = -mp.sqrt(2) * mp.erfinv(mp.mpf("0.98"))
        p = mp.acot(3 / mp.sqrt(2)) * 2 / mp.pi
    assert generate("value 1 1 0.3 --digits 30").out.strip() == mp.nstr(cauchy, 30, strip_zeros=False)
    assert generate(
        "value ∞ inf 0.3 --alpha 1% --alternative less --method welch-aspin"
    ).out.strip() == mp.nstr(normal, 30, strip_zeros=False)
    assert generate("value 1 1 --theta 45 --statistic -3 --digits 20").out.strip() == mp.nstr(
        p, 20, strip_zeros=False
    )


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("value 0.5 8 0.5", "nu1 must be"),
        ("value 6 8 -1", "c must be"),
        ("value 6 8 x", "not a number"),
        ("build", "--out"),
        ("build total --quick --out unused", "no --quick form"),
        ("build green --quick --nu 1..301 --out unused", "the limit is 300"),
        ("value 6 8 0.5 --terms --method behrens-fisher", "--terms is for"),
        ("value 6 8 0.5 --terms --statistic 2", "--terms is for"),
        ("series --order 30", "the limit is 12"),
        ("value 6 8 0.5 --method welch-aspin --order 30", "the limit is 12"),
        ("value 6 8 0.5 --digits 100000", "1<=x<=1000"),
        ("value 1e400 8 1", "a limit of 1e+300"),
    ],
)
def test_bad_input_gets_one_line(generate, words, cause):
    assert cause in generate(words).refusal


def test_a_root_that_does_not_converge_is_an_error():
    with pytest.raises(ConvergenceError):
        precision.refine(lambda x: x * x + 1, 3, 6, 10)


def test_a_sum_of_the_wrong_sign_is_pointed_out(generate):
    assert "wrong sign" in generate("value 2 2 0.5 --method welch-aspin --order 8").err


def test_the_terms_add_up_to_the_value(generate):
    asked = "value 6 8 0.75 --alternative less --order 3 --digits 25"
    outcome = generate(asked, "--terms")
    head, *rows = map(str.split, outcome.out.splitlines())
    assert head == ["order", "term", "sum"] and [row[0] for row in rows] == list("0123") and not outcome.err
    assert rows[-1][2] == generate(asked, "--method welch-aspin").out.strip()
    with mp.workdps(40):
        # The first correction in Welch's equation 21.
        xi = -mp.sqrt(2) * mp.erfinv(mp.mpf("0.9"))
        assert rows[1][1] == mp.nstr(
            (xi + xi**3) / 4 * (mp.mpf(9) / 96 + mp.mpf(1) / 128), 25, strip_zeros=False
        )
        assert abs(mp.fsum(mp.mpf(row[1]) for row in rows) - mp.mpf(rows[-1][2])) < 1e-23


def test_terms_that_have_begun_to_grow_are_pointed_out(generate):
    outcome = generate("value 2 3 0.5 --terms --digits 5 --alternative greater")
    sizes = [abs(float(line.split()[1])) for line in outcome.out.splitlines()[1:]]
    assert f"the least term is of order {sizes.index(min(sizes))};" in outcome.err

from fractions import Fraction

import pytest
from mpmath import mp

from aspin_generator.mathematics import behrens, welch
from aspin_generator.mathematics.distributions import Student, student_quantile
from aspin_generator.mathematics.mixture import expectation


# The Cornish–Fisher expansion of Student's quantile: Abramowitz and Stegun (1964), 26.7.5.
@pytest.mark.parametrize(
    ("n", "numerators", "denominator"), [(3, [-15, 17, 19, 3], 384), (4, [-945, -1920, 1482, 776, 79], 92160)]
)
def test_one_sample_gives_the_series_of_students_quantile(n, numerators, denominator):
    at_c_one = [welch.two_sample_term(n)[2 * k + 1, n, 0, 2 * n] for k in range(n + 1)]
    assert at_c_one == [Fraction(numerator, denominator) for numerator in numerators]


@pytest.mark.slow
def test_an_order_beyond_the_shipped_ones_is_derived_too():
    with mp.workdps(50):
        p = mp.mpf("0.01")
        errors = [welch.quantile(p, nu, 5, 1, 9, 45) - student_quantile(nu, p, 45) for nu in (1000, 2000)]
    assert float(errors[0] / errors[1]) == pytest.approx(2**10, rel=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("order", [1, 2, 3, 4, 6])
def test_each_order_gains_a_power_of_nu_in_true_size(order):
    def size_error(nu):
        with mp.workdps(36):
            law = Student(3 * nu)

            def rejection(u1, u2):
                a, b = u1 * 3 / 8, u2 * 5 / 8
                return law.tail(
                    welch.series(mp.mpf(2), (nu, 2 * nu), (a / (a + b), b / (a + b)), order) * mp.sqrt(a + b)
                )

            return expectation(rejection, nu, 2 * nu, mp.mpf(20), 28) - mp.ncdf(-2)

    assert float(mp.log(size_error(1000) / size_error(2000), 2)) == pytest.approx(order + 1, abs=0.15)


def test_equation_32_is_the_behrens_fisher_expansion():
    with mp.workdps(20):
        p, c, nu1, nu2 = mp.mpf("0.025"), mp.mpf("0.3"), 4000, 9000
        xi = welch.quantile(p, nu1, nu2, c, 0, 15)
        first_order = welch.quantile(p, nu1, nu2, c, 1, 15) + xi * c * (1 - c) * (1 / nu1 + 1 / nu2)
        assert abs(behrens.quantile(p, nu1, nu2, c, 12) - first_order) < 1 / nu1**2 * 3


def test_the_series_command(generate):
    # Both are terms of Welch's equation 21.
    assert "- S(2,1)^2 (15 xi + 32 xi^3 + 9 xi^5) / 32" in generate("series --order 2").out
    assert r"S_{3,2} \frac{3 \xi + 5 \xi^{3} + \xi^{5}}{3}" in generate("series --order 2 --format latex").out

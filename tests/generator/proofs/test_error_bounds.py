"""Each bound against the true error, from a closed form, with a step so coarse that the error shows."""

import math
from fractions import Fraction

import pytest
from flint import acb, arb
from mpmath import mp

from aspin_generator.proofs import balls, quadrature, size
from aspin_generator.proofs.balls import UnprovedError, ball, working
from aspin_generator.proofs.bands import Band
from aspin_generator.proofs.laws import Ratio, Span, Strip, Student

ONE, TWO = Fraction(1), Fraction(2)


@pytest.fixture(autouse=True)
def precision():
    with working(128):
        yield


def assert_bound_matters(approximation, truth, bound, within):
    """The error is below the bound, and is so large that a bound `within` times smaller would be false."""
    assert bound / within < abs(approximation - truth) < bound


def plain_sum(rule, function):
    return sum(weight * function(x) for x, weight in rule.nodes)


@pytest.mark.parametrize("nu", ["1", "2", "3", "8", "59", "200", "201", "2.5", "1e3"])
@pytest.mark.parametrize("square", ["0.01", "4", "90", "1e5"])
def test_every_route_to_students_tail_agrees_with_mpmath(nu, square):
    found = Student(Fraction(nu)).tail(arb(square))
    with mp.workdps(50):
        df, x = mp.mpf(nu), mp.mpf(square)
        truth = mp.betainc(df / 2, 0.5, 0, df / (df + x), regularized=True)
        assert abs(found - arb(str(truth))) < 1e-25


def test_an_enormous_nu_differs_from_infinity_by_the_first_term_of_fishers_series():
    with working(300):
        excess = Student(Fraction(10**30)).tail(arb(4)) - Student(math.inf).tail(arb(4))
        # Twice φ(t)(t³ + t)/4ν, at t = 2.
        assert abs(excess * 10**30 - 5 * arb(-2).exp() / (2 * arb.pi()).sqrt()) < 1e-25


@pytest.mark.parametrize(("nu1", "nu2"), [(1, 1), (1, 30), (7, 9), (2, math.inf), (20, math.inf)])
def test_kappa_bounds_the_density_off_the_axis(nu1, nu2):
    law = Ratio(Fraction(nu1), nu2)
    strip = law.strip(arb(1.2))
    sizes = [abs(law.density(acb(k / 8, 1.2))) for k in range(-800, 801)]
    for found in (max(sizes) / law.peak, sum(sizes) / 8):
        assert strip.kappa / 4 < found < strip.kappa * 1.000001


@pytest.mark.parametrize("tolerance", [0.2, 1e-3, 1e-20])
def test_a_span_leaves_out_no_more_than_it_says(tolerance):
    # On (2, 2) degrees of freedom x is logistic.
    span = Ratio(TWO, TWO).span(arb(tolerance))
    truth = 1 / (1 + span.high.exp()) + 1 / (1 + (-span.low).exp())
    assert span.outside / 2 < truth < span.outside


@pytest.mark.parametrize(("step", "span_tolerance", "within"), [(4, 1e-30, 30), (0.25, 1e-3, 3)])
def test_the_trapezoid_rule(step, span_tolerance, within):
    # On (1, 1) the Behrens–Fisher variable at 45° is √2 times Cauchy's, so its tail beyond √2 is ½.
    law = Ratio(ONE, ONE)
    rule = quadrature.trapezoid(law, law.strip(arb(1.5)), law.span(arb(span_tolerance)), arb(step))
    tail = plain_sum(rule, lambda x: law.pooled.tail(2 / (1 + x.cosh()) * 2))
    assert abs(tail - 0.5) < rule.error
    assert_bound_matters(plain_sum(rule, lambda _: 1), 1, rule.error, within)


@pytest.mark.parametrize("points", [2, 3, 5])
def test_gausss_rule(points):
    # The Chebyshev polynomial of degree 2n is the first that the rule misses, and ρ = 2 at this height.
    rule = quadrature.gauss(arb(-1), arb(1), arb(0.75), (arb(4) ** points + arb(4) ** -points) / 2, points)
    found = plain_sum(rule, lambda x: x.chebyshev_t(2 * points))
    assert_bound_matters(found, arb(2) / (1 - 4 * points**2), rule.error, 3)


@pytest.mark.parametrize("degree", [4, 8])
def test_a_peak_that_is_zero_at_every_point_of_interpolation_is_still_bounded(degree):
    # This is sin φ · sin nφ, where x = cos φ. On the ellipse with ρ = 2 it is at most κ.
    def hidden(x):
        return (x.chebyshev_t(degree - 1) - x.chebyshev_t(degree + 1)) / 2

    kappa = arb(1.25) * (arb(2) ** degree + arb(2) ** -degree) / 2
    found = quadrature.peak(hidden, arb(-1), arb(1), Strip(arb(0.75), kappa), degree)
    truth = max(hidden(arb(k) / 500) for k in range(-500, 500))
    assert 0.9 < truth < found.bound < 3


def test_a_peak_between_the_angles_or_inside_the_balls_is_bounded():
    entire = Strip(arb(1e9), arb(1e19))
    found = quadrature.peak(lambda x: -(x - 0.0123) * (x - 0.0123), arb(-1), arb(1), entire, 4)
    assert 0 < found.bound < 1e-3
    assert quadrature.peak(lambda _: arb(0, 0.1), arb(-1), arb(1), entire, 4).bound > 0.1


def level_bands(value):
    level = (arb(value).log(), arb(0), arb(0))
    return [Band(arb.neg_inf(), arb(0), *level), Band(arb(0), arb.pos_inf(), *level)]


@pytest.mark.parametrize("tolerance", [0.05, 1e-4, 1e-15])
def test_the_size_at_one_share(tolerance):
    # At ν = (1, 1) and γ = ½ the statistic is Student's on 2, whose tail beyond 1 is 1 − 1/√3.
    found = size.Integral(level_bands(1), -1, Ratio(ONE, ONE), arb(0), arb(0), arb(tolerance))(arb(0))
    assert_bound_matters(found.mid(), 1 - arb(3).rsqrt(), found.rad(), 1e4)
    assert found.rad() < 3 * tolerance


def test_the_bound_near_an_end_allows_for_any_rule_beyond_the_first_band():
    law, g = Ratio(TWO, TWO), arb(-4)
    cover = [level_bands(1000)[0], level_bands(0.001)[1]]
    # The test all but never rejects below c = ½, and all but always above. Since x is logistic, so is S.
    truth = 1 / (1 + (-g).exp())
    assert truth < size.near_an_end(cover[0], TWO, g, law.span(arb(0.025))) < 3 * truth
    with pytest.raises(UnprovedError):
        size.near_an_end(cover[0], TWO, g, law.span(arb(1e-3)))


def test_the_bound_near_an_end_allows_for_a_share_that_is_not_yet_zero():
    # V is the same at every c here, so the span may be empty.
    cover, law, g = level_bands(0.5), Ratio(ONE, Fraction(100)), arb(-2)
    truth = size.Integral(cover, -1, law, g, g, arb(1e-9))(g)
    assert Student(Fraction(100)).tail(arb(0.25)) < truth
    assert truth < size.near_an_end(cover[0], Fraction(100), g, Span(arb(0), arb(0), arb(0))) < 1.05 * truth


def test_both_bounds_on_a_constant_rule_meet_students_on_the_fewer_degrees_of_freedom():
    # The tail of Student's t on 2 beyond 3, which the size approaches as γ nears 1.
    truth = 1 - 3 / arb(11).sqrt()
    for found in (
        size.by_quadrature(level_bands(3), TWO, Fraction(9), arb(1e-6)),
        size.by_convexity(level_bands(3), TWO, Fraction(9)),
    ):
        assert found.at_least.lower() < truth
        assert not found.at_most < truth
        assert found.at_most < truth + 2e-5


def test_bounds_are_rounded_outwards():
    assert list(map(str, balls.outwards(ball(Fraction(-2, 3)), 3))) == ["-0.667", "-0.666"]
    assert list(map(str, balls.outwards(arb(1, 1e-30), 3))) == ["0.999", "1.01"]


def test_a_nan_ball_is_never_passed_over():
    for values in ([arb(1), arb.nan()], [arb.nan(), arb(1)]):
        assert not balls.greatest(values).is_finite()
        assert not balls.least(values).is_finite()
    for prove in (
        lambda: balls.ends(arb.nan()),
        lambda: balls.root(lambda _: arb.nan(), 1.0, 50),
        lambda: quadrature.peak(
            lambda x: arb.nan() if x > 0 else x, arb(-1), arb(1), Strip(arb(1), arb(2)), 4
        ),
        lambda: Ratio(ONE, ONE).strip(arb.nan()),
    ):
        with pytest.raises(UnprovedError):
            prove()

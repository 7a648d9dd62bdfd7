import pytest
from mpmath import mp

from aspin_generator.mathematics.green import Curve


@pytest.fixture
def curve():
    with mp.workdps(26):
        yield Curve(8, 50, mp.mpf("0.975"))


def test_the_coefficients(curve):
    # Ours, from a separate implementation of §5 and §6. The paper prints no coefficient's value.
    expected = [
        17.534546,
        17.534546,
        1.944741,
        -1.221839,
        0.379469,
        19.663536,
        15.806806,
        1.048546,
        -0.455981,
    ]
    assert list(map(float, curve.solution_2() + curve.solution_3())) == pytest.approx(expected, abs=1e-6)


def test_the_true_coverage_in_the_papers_example(curve):
    # Ours, on which two quadratures agree. The paper prints 0.97492; see docs/papers.md.
    assert float(curve.coverage(1)) == pytest.approx(0.9749957333, abs=5e-11)


@pytest.mark.slow
@pytest.mark.parametrize(("rho", "power"), [("1e-3", 5), ("1e3", -4)])
def test_the_coverage_error_falls_as_section_8_says(curve, rho, power):
    near, far = (curve.coverage(k * mp.mpf(rho)) - curve.alpha for k in (1, 2))
    assert float(mp.log(far / near, 2)) == pytest.approx(power, abs=0.05)


@pytest.mark.parametrize("x", [0.05, 1, 30])
def test_solution_one_checks_the_others(x):
    def gap(r2):
        curve = Curve(5, r2, 0.95)
        return curve(mp.mpf(x)) - curve.solution_1(mp.mpf(x))

    with mp.workdps(40):
        assert float(gap(10_000) / gap(20_000)) == pytest.approx(8, rel=0.02)

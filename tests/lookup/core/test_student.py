"""Student's distribution and its quick series, against quantiles from mpmath."""

from math import inf

import numpy as np
import pytest
from mpmath import mp

from aspin.core.numerics import student, student_series
from aspin_generator.mathematics.distributions import student_quantile


@pytest.mark.parametrize("nu", [1, 1.3, 2.5, 4, 6, 1e3, inf])
@pytest.mark.parametrize("p", [0.5 - 1e-12, 0.4991, 0.4989, 0.025, 2e-50, 0.5e-50, 1e-200, 1e-300])
def test_both_sides_of_every_switch(nu, p):
    true = float(student_quantile(nu, mp.mpf(p), 15))
    assert student.quantile(np.float64(nu), np.float64(p)) == pytest.approx(true, rel=1e-9, abs=0)
    assert student.tail(np.float64(nu), np.float64(true)) == pytest.approx(p, rel=1e-9, abs=0)


@pytest.mark.parametrize(
    ("nu", "last", "tolerance"),
    [
        (1, 8, 2e-9),
        (2, 8, 3e-11),
        (5, 8, 1e-11),
        (inf, 8, 1e-11),
        (1, 37.5, 1e-11),
        (30, 37.5, 1e-11),
        (900, 37.5, 1e-11),
    ],
)
def test_the_series_is_as_accurate_as_its_comment_says(nu, last, tolerance):
    z = np.linspace(0.1, last, 9)
    true = [float(student_quantile(nu, mp.ncdf(-x), 20)) for x in z]
    (found,) = student_series.Quantiles([float(nu)])(z, np.arange(z.size))
    assert found == pytest.approx(true, rel=tolerance, abs=0)

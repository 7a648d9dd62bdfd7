"""The optimisers' quick functions, against the NumPy and SciPy functions that they stand for."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

from aspin_generator.mathematics import curves


@given(st.floats(np.log(2), np.log(1e20)))
def test_the_fitted_tail_is_students(log_nu):
    nu = np.exp(log_nu)
    # The least level that the optimiser meets is 2e-15, so smaller tails than these count for nothing.
    t = np.geomspace(1e-12, stats.t.isf(1e-30, nu), 3001)
    assert_allclose(np.exp(curves.log_student_tail(nu)(np.log(t))), stats.t.sf(t, nu), rtol=1e-9)


def test_a_broken_line_is_numpys_within_its_knots_at_them_and_beyond():
    knots = np.linspace(-6.5, 6.5, 1301)
    x = np.concatenate([np.random.default_rng(0).uniform(-9, 9, 2000), knots, [-np.inf, np.inf]])
    line = curves.broken_line(knots, np.sin(3 * knots))
    assert_allclose(line(x), np.interp(x, knots, np.sin(3 * knots)), atol=1e-14)

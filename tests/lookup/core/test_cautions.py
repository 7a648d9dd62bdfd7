import warnings

import numpy as np
import pytest

from aspin import AccuracyWarning, critical_value
from aspin.core import store
from aspin.core.means import cautions
from aspin.core.means.method import ASPIN_ORDER


@pytest.mark.slow
@pytest.mark.parametrize("order", [2, ASPIN_ORDER])
def test_each_verdict_is_that_of_a_single_call(order):
    rng = np.random.default_rng(order)
    nu1, nu2 = rng.choice([1, 2, 3.5, 4, 5, 9, 40, np.inf], (2, 300))
    alpha, c = 10 ** rng.uniform(-3, -0.5, 300), rng.random(300)
    with pytest.warns(AccuracyWarning) as caught:
        answers = cautions.critical_values(nu1, nu2, c, alpha, "welch-aspin", "two-sided", order)
    assert len(caught) == 1 and 50 < answers.reliable.sum() < 250
    for *case, reliable in zip(nu1, nu2, c, alpha, answers.reliable, strict=True):
        with warnings.catch_warnings(record=True, action="always") as caught:
            critical_value(*case, method="welch-aspin", order=order)
        assert reliable == (not caught), case


def test_near_the_tolerance_the_error_moves_only_as_the_verdicts_assume():
    """It falls with the level at every order, and with either sample's size at Aspin's."""
    errors = np.clip(store.SHIPPED["welch-aspin"]["size_error/peak"], 0.05, 0.2)
    assert np.diff(errors, axis=3).min() >= 0
    # The errors are known to about three digits.
    assert max(np.diff(np.log(errors[ASPIN_ORDER]), axis=axis).max() for axis in (0, 1)) < 1e-3

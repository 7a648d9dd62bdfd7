"""Quantiles of F at the edge of the floating-point range."""

import numpy as np
import pytest
from scipy import special

from aspin.core.numerics.variance_ratio import log_f


def test_a_quantile_that_needs_repair_beside_one_too_great_to_check():
    tail = 1e-300
    repaired, too_great = log_f(np.float64(10), np.array([6.0, 1.0]), -special.ndtri(tail))
    assert special.fdtrc(10, 6, np.exp(repaired)) == pytest.approx(tail, rel=1e-6, abs=0)
    assert too_great > 600

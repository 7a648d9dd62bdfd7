"""Every inverse that comes from SciPy is checked against its forward function."""

from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

from aspin import component_interval, critical_value, p_value
from aspin.core.numerics.variance_ratio import log_f


def test_where_scipy_inverts_the_beta_function_wrongly(cli):
    assert "0.87971 to 1.1315" in cli("limits 2 1 2000 18180 --method mls").out


def test_every_quantile_near_the_one_that_scipy_inverts_wrongly():
    nu2 = np.arange(17_000.0, 20_000)
    for nu1 in (1998, 2000, 2002):
        quantiles = np.exp(log_f(np.float64(nu1), nu2, special.ndtri(0.975)))
        assert_allclose(stats.f.sf(quantiles, nu1, nu2), 0.025, rtol=1e-8)


@pytest.mark.parametrize("name", ["betaincinv", "betainccinv", "gammaincinv", "gammainccinv", "stdtrit"])
@pytest.mark.parametrize("fault", [1.01, np.nan])
def test_a_wrong_inverse_is_repaired(monkeypatch, name, fault):
    def answers():
        limits = component_interval(9, 1, [3, 40], [20, 7], method="mls")
        return [*limits, critical_value([3, 40], 7, 0.4, method="banerjee")]

    sound = answers()
    inverse = getattr(special, name)
    monkeypatch.setattr(special, name, lambda *args: fault * inverse(*args))
    assert_allclose(answers(), sound, rtol=1e-9)


def test_the_single_p_value_checks_its_quantiles_too(monkeypatch):
    sound = p_value(2.5, 6, 8, 0.4, method="calibrated")
    wrong = SimpleNamespace(stdtr=special.stdtr, stdtrit=lambda nu, p: 1.01 * special.stdtrit(nu, p))
    monkeypatch.setattr("aspin.core.numerics.student.cython_special", wrong)
    assert p_value(2.5, 6, 8, 0.4, method="calibrated") == pytest.approx(sound, rel=1e-8)

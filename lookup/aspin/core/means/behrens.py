"""The Behrens–Fisher distribution of D = T₁ sin θ + T₂ cos θ, by direct integration in float64."""

from functools import reduce

import numpy as np

from aspin.core.means.variances import Variances
from aspin.core.numerics import student
from aspin.core.numerics.arrays import Array, Values, is_scalar
from aspin.core.numerics.mixture import expectation
from aspin.core.numerics.roots import find_root


def tail(d: Values, variances: Variances) -> Values:
    """P(D > d) = E[T_ν(−d / sqrt(c₁/U₁ + c₂/U₂))] for d > 0: Fisher (1939), §2.

    The integrand is positive, so the far tail keeps its relative accuracy.
    """

    def integrand(
        log_u1: Array, log_u2: Array, log_d: Values, log_c1: Values, log_c2: Values, nu: Values
    ) -> Values:
        return student.tail(nu, np.exp(log_d - np.logaddexp(log_c1 - log_u1, log_c2 - log_u2) / 2))

    (nu1, nu2), (c1, c2) = variances.nu, variances.c
    with np.errstate(divide="ignore", over="ignore"):
        # Adding a symmetric, unimodal term to either one only raises its tail.
        floor = np.maximum(student.tail(nu1, d / np.sqrt(c1)), student.tail(nu2, d / np.sqrt(c2)))
        p = expectation(integrand, (nu1, nu2), floor, np.log(d), np.log(c1), np.log(c2), nu1 + nu2)
    return p[0] if is_scalar(floor) else p


def density(d: Values, variances: Variances) -> Values:
    """The density at d ≥ 0, from the same mixture."""

    def integrand(
        log_u1: Array, log_u2: Array, d: Values, log_c1: Values, log_c2: Values, nu: Values
    ) -> Values:
        precision = np.exp(-np.logaddexp(log_c1 - log_u1, log_c2 - log_u2) / 2)
        return precision * student.density(nu, d * precision)

    (nu1, nu2), (c1, c2) = variances.nu, variances.c
    with np.errstate(divide="ignore", over="ignore"):
        floor = student.tail(np.maximum(nu1, nu2), 2 * d) / (1 + d)
        total = np.minimum(nu1 + nu2, student.NORMAL_DF)
        found = expectation(integrand, (nu1, nu2), floor, d, np.log(c1), np.log(c2), total)
    return found[0] if is_scalar(floor) else found


def quantile(p: Values, variances: Variances) -> Values:
    """The d with P(D > d) = p, for p < ½."""

    def residual(log_d: Values, p: Values, variances: Variances) -> Values:
        # The log odds of the two-sided level are nearly linear in log d, at the centre as in the tail.
        found = tail(np.exp(log_d), variances)
        return np.log(p / found * np.maximum(0.5 - found, 0) / (0.5 - p))

    terms = [np.sqrt(c) * student.quantile(nu, p) for nu, c in zip(variances.nu, variances.c, strict=True)]
    banerjee = reduce(np.hypot, terms)
    nu1, nu2 = variances.nu
    nu: Values = np.where(terms[0] > terms[1], nu1, nu2)
    slope = 1 + np.minimum(nu - 1, student.deviate(p) ** 2) * 0.8
    # Banerjee's value is never further than a factor of √2 from d.
    guess = np.log(banerjee)
    d = np.exp(find_root(residual, guess, slope, (guess - 0.4, guess + 0.4), p, variances))
    return d[0] if is_scalar(guess) else d

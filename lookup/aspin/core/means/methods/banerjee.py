"""Banerjee's rule, whose size is proved never to exceed its level.

The critical value is sqrt(Σ cᵢtᵢ²), where tᵢ is Student's quantile on νᵢ degrees of freedom. Banerjee (1961),
Theorem 2 and equation 3.6, proves the bound for any number of terms and any true variances. The tabulated
methods are stored as corrections to this value.
"""

from collections.abc import Callable
from typing import Any

from aspin.core.means.method import Method
from aspin.core.means.search import Rule
from aspin.core.means.variances import Variances
from aspin.core.numerics import student
from aspin.core.numerics.arrays import Values, hypot, take
from aspin.core.numerics.student_series import Quantiles


def quantile(p: Values, variances: Variances) -> Values:
    """Return Banerjee's critical value, sqrt(Σ cᵢtᵢ²), for the probability p in one tail."""
    return hypot(widths(p, variances))


def widths(p: Values, variances: Variances) -> list[Values]:
    """Return each term's √cᵢ·tᵢ."""
    return [c**0.5 * student.quantile(nu, p) for nu, c in zip(variances.nu, variances.c, strict=True)]


def widths_by_deviate(variances: Variances) -> Callable[[Values, Any], list[Values]]:
    """Return the `widths` as a function that is called like a `Rule`."""
    quantiles = Quantiles(variances.nu)
    roots = [c**0.5 for c in variances.c]
    return lambda z, which: [
        take(root, which) * t for root, t in zip(roots, quantiles(z, which), strict=True)
    ]


class Banerjee(Method):
    """The method whose critical value is the weighted root mean square of Student's quantiles."""

    name = "banerjee"
    summary = "always safe, but wide"

    def quantile(self, p: Values, variances: Variances) -> Values:
        return quantile(p, variances)

    def rule(self, variances: Variances) -> Rule:
        widths = widths_by_deviate(variances)
        return lambda z, which: hypot(widths(z, which))

"""The rule of Cochran and Cox (1950), a simple approximation to the Behrens–Fisher test.

The critical value is Σ cᵢtᵢ, where tᵢ is Student's quantile on νᵢ degrees of freedom. It is never greater
than Banerjee's value, which is the root mean square of the same quantiles.
"""

from aspin.core.means.method import Method
from aspin.core.means.search import Rule
from aspin.core.means.variances import Variances
from aspin.core.numerics import student
from aspin.core.numerics.arrays import Values, take
from aspin.core.numerics.student_series import Quantiles


class CochranCox(Method):
    """The method whose critical value is the weighted mean of Student's quantiles."""

    name = "cochran-cox"
    summary = "weighted mean of t values"

    def quantile(self, p: Values, variances: Variances) -> Values:
        return variances.weighted_sum(lambda nu, c: c * student.quantile(nu, p))

    def rule(self, variances: Variances) -> Rule:
        quantiles = Quantiles(variances.nu)
        return lambda z, which: sum(
            take(c, which) * t for c, t in zip(variances.c, quantiles(z, which), strict=True)
        )

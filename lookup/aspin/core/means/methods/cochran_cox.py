"""The rule of Cochran and Cox."""

from aspin.core.means.method import Method
from aspin.core.means.variances import Variances
from aspin.core.numerics import student
from aspin.core.numerics.arrays import Values


class CochranCox(Method):
    """Σ cᵢtᵢ, the weighted mean of Student's quantiles."""

    name = "cochran-cox"
    summary = "weighted mean of t values"

    def quantile(self, p: Values, variances: Variances) -> Values:
        return variances.weighted_sum(lambda nu, c: c * student.quantile(nu, p))

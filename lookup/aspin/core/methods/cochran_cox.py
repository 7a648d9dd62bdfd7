"""The rule of Cochran and Cox."""

from aspin.core import student
from aspin.core.arrays import Values
from aspin.core.method import Method
from aspin.core.variances import Variances


class CochranCox(Method):
    """Σ cᵢtᵢ, the weighted mean of Student's quantiles."""

    name = "cochran-cox"
    summary = "weighted mean of t values"

    def quantile(self, p: Values, variances: Variances) -> Values:
        return variances.weighted_sum(lambda nu, c: c * student.quantile(nu, p))

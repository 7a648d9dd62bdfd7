"""The approximation of Satterthwaite (1946), which SciPy and R call Welch's t-test.

The statistic is referred to Student's t on the effective degrees of freedom 1/Σ(cᵢ²/νᵢ). That is Welch
(1947), equation 28, with the estimated variances in place of the true ones; `Method.df` computes it. In small
samples, the test can reject much more often than its level says.
"""

from aspin.core.means.method import Method
from aspin.core.means.variances import Variances
from aspin.core.numerics import student
from aspin.core.numerics.arrays import Values


class Satterthwaite(Method):
    """The method that uses Student's t on the effective degrees of freedom, which are never rounded."""

    name = "satterthwaite"
    summary = "the usual Welch t-test"
    is_student = True

    def quantile(self, p: Values, variances: Variances) -> Values:
        return student.quantile(self.df(variances), p)

    def tail(self, statistic: Values, variances: Variances) -> Values:
        # The degrees of freedom do not depend on the level, so no search is needed.
        return student.tail(self.df(variances), statistic)

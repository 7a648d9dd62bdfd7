"""Student's t on effective degrees of freedom: what SciPy and R call Welch's test."""

from aspin.core.means.method import Method
from aspin.core.means.variances import Variances
from aspin.core.numerics import student
from aspin.core.numerics.arrays import Values


class Satterthwaite(Method):
    """Welch (1947), equation 28, with the estimates in place of the variances."""

    name = "satterthwaite"
    summary = "the usual Welch t-test"

    def quantile(self, p: Values, variances: Variances) -> Values:
        return student.quantile(self.df(variances), p)

    def tail(self, statistic: Values, variances: Variances) -> Values:
        return student.tail(self.df(variances), statistic)

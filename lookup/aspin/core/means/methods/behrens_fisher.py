"""The fiducial test of Behrens and Fisher."""

from aspin.core.means import behrens
from aspin.core.means.surface import Surface
from aspin.core.means.variances import Variances
from aspin.core.numerics.arrays import Values


class BehrensFisher(Surface):
    """Quantiles of T₁ sin θ + T₂ cos θ: interpolated within the table, integrated beyond it."""

    name = "behrens-fisher"
    summary = "fiducial; conservative"

    def precise_quantile(self, p: Values, variances: Variances) -> Values:
        return behrens.quantile(p, variances)

    def quantile_beyond(self, p: Values, variances: Variances) -> Values:
        return behrens.quantile(p, variances)

    def tail_beyond(self, statistic: Values, variances: Variances) -> Values:
        return behrens.tail(statistic, variances)

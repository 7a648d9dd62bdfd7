"""The shortest smooth rule whose size is at most α at every variance ratio."""

from aspin.core.means.method import Method, Rule
from aspin.core.means.methods import banerjee
from aspin.core.means.tabulated import pairwise
from aspin.core.means.tabulated.formula import Correction
from aspin.core.means.tabulated.method import Tabulated
from aspin.core.means.tabulated.series import Series
from aspin.core.means.variances import Variances
from aspin.core.numerics.arrays import Array, Values
from aspin.core.store import Table


class Calibrated(Tabulated):
    """Banerjee's value, shortened as far as the generator's optimiser found safe.

    The near series fades into the far one, and that into Banerjee's rule. Size is convex in log V, so a
    blend of two valid rules is valid. More than two terms are taken pair by pair.
    """

    name = "calibrated"
    summary = "holds its level; short"
    most_terms, counts_known = pairwise.MAX_TERMS, False
    tail_tolerance = 4e-6
    # Below this the rule has kinks that can hide between a fit's nodes, and cost a p-value 1e-4.
    least_fitted_df = 4
    # The table defines this method, but its later digits are only the optimiser's last steps.
    precision = stored_precision = 1e-6

    def read(self, table: Table) -> Correction:
        last, taper = table.attribute("last_deviate"), table.attribute("taper_deviate")
        near = Series(table.series("dense/log_ratio", 4), 0, last, taper)
        if table.version == 1:
            return Correction([near], ceiling=0)
        far_ends = table.attribute("far_last_deviate"), table.attribute("far_taper_deviate")
        return Correction([near, Series(table.series("dense/far_log_ratio", 4), taper, *far_ends)], ceiling=0)

    def quantile(self, p: Values, variances: Variances) -> Values:
        if len(variances.nu) > 2:
            return pairwise.quantile(self.correction, p, variances)
        return super().quantile(p, variances)

    def tail(self, statistic: Values, variances: Variances) -> Values:
        if len(variances.nu) > 2:
            return Method.tail(self, statistic, variances)
        return super().tail(statistic, variances)

    def at_design(self, p: float, nu: Array) -> Rule:
        return pairwise.at_design(self.correction, p, nu)

    def quantile_beyond(self, p: Values, variances: Variances) -> Values:
        return banerjee.quantile(p, variances)

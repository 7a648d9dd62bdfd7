"""The calibrated method: a short, smooth rule that is made to hold its level at every variance ratio.

The rule is this project's own, and has no formula. The generator's optimiser shortens Banerjee's critical
value as far as is safe, and the table of its results defines the method. docs/methods.md describes the
optimisation, and docs/proofs.md what is proved of the size.
"""

from aspin.core.means.method import RuleAtDesign
from aspin.core.means.methods import banerjee
from aspin.core.means.tabulated import pairwise
from aspin.core.means.tabulated.formula import Correction
from aspin.core.means.tabulated.method import Tabulated
from aspin.core.means.tabulated.series import Series
from aspin.core.means.variances import Variances
from aspin.core.numerics.arrays import Array, Values
from aspin.core.store import Table


class Calibrated(Tabulated):
    """The `calibrated` method for means.

    As the level falls, the near series fades into the far one, and that fades into Banerjee's rule. The size
    is convex in V but not in log V, so a blend of two valid rules in logarithms need not be valid; the build
    audits the blends with the rest. More than two terms are taken pair by pair, in `tabulated/pairwise.py`.
    """

    name = "calibrated"
    summary = "holds its level; short"
    most_terms = pairwise.MAX_TERMS
    # Terms with a known variance are joined into one, so there may be any number of them.
    counts_known = False
    # This rule is less smooth than the Behrens–Fisher distribution, so its fits are allowed a larger error.
    tail_tolerance = 4e-6
    # On fewer degrees of freedom, the cap at Banerjee's value makes kinks that can hide between a fit's
    # nodes. Fitting there puts p-values off by up to 1e-4, and critical values by 1.5e-7.
    least_fitted_df = 4
    # The table defines this method, but digits beyond the sixth reflect only where the optimiser stopped.
    precision = 1e-6
    stored_precision = 1e-6

    def read(self, table: Table) -> Correction:
        """Return the near and far series. A ceiling of zero keeps the rule from exceeding Banerjee's."""
        near_last = table.attribute("last_deviate")
        taper = table.attribute("taper_deviate")
        near = Series(table.series("dense/log_ratio", variables=4), first=0, last=near_last, taper=taper)
        # A table in format 1 has no far series.
        if table.version == 1:
            return Correction([near], ceiling=0)
        far_last = table.attribute("far_last_deviate")
        far_taper = table.attribute("far_taper_deviate")
        far_tensor = table.series("dense/far_log_ratio", variables=4)
        far = Series(far_tensor, first=taper, last=far_last, taper=far_taper)
        return Correction([near, far], ceiling=0)

    def quantile(self, p: Values, variances: Variances) -> Values:
        """Return the critical value for any number of terms."""
        if len(variances.nu) > 2:
            return pairwise.quantile(self.correction, p, variances)
        return super().quantile(p, variances)

    def at_design(self, p: float, nu: Array) -> RuleAtDesign:
        """Return a quick approximation to the critical value, as a function of the shares."""
        return pairwise.at_design(self.correction, p, nu)

    def quantile_beyond(self, p: Values, variances: Variances) -> Values:
        """Return Banerjee's value, into which the rule has faded completely by the table's end."""
        return banerjee.quantile(p, variances)

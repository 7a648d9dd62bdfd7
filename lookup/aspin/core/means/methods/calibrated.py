"""The shortest smooth rule whose size is at most α at every variance ratio."""

from collections.abc import Sequence

from aspin.core.means.methods import banerjee
from aspin.core.means.patch import Patch
from aspin.core.means.surface import Surface
from aspin.core.means.variances import Variances
from aspin.core.numerics.arrays import Values
from aspin.core.store import Table


class Calibrated(Surface):
    """Banerjee's value, shortened as far as the generator's optimiser found safe.

    The near patch fades into the far one, and that into Banerjee's rule. Size is convex in log V, so a
    blend of two valid rules is valid.
    """

    name = "calibrated"
    summary = "holds its level; short"
    most_terms = 2
    ceiling, tail_tolerance = 0.0, 4e-6
    # The table defines this method, but its later digits are only the optimiser's last steps.
    precision = stored_precision = 1e-6

    def read_patches(self, table: Table) -> Sequence[Patch]:
        last, taper = table.attribute("last_deviate"), table.attribute("taper_deviate")
        near = Patch(table.series("dense/log_ratio", 4), 0, last, taper)
        if table.version == 1:
            return [near]
        far_ends = table.attribute("far_last_deviate"), table.attribute("far_taper_deviate")
        return [near, Patch(table.series("dense/far_log_ratio", 4), taper, *far_ends)]

    def quantile_beyond(self, p: Values, variances: Variances) -> Values:
        return banerjee.quantile(p, variances)

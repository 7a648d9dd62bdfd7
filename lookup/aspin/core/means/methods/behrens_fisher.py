"""The fiducial test of Behrens and Fisher."""

from collections.abc import Callable

import numpy as np

from aspin.core.means import behrens
from aspin.core.means.method import Rule
from aspin.core.means.student_sum import MAX_TERMS, StudentSum, student_sum
from aspin.core.means.sum_quantiles import SumQuantiles
from aspin.core.means.tabulated.formula import Correction
from aspin.core.means.tabulated.method import Tabulated
from aspin.core.means.tabulated.series import Series
from aspin.core.means.variances import Variances
from aspin.core.numerics.arrays import Array, Values, is_scalar, split, take
from aspin.core.numerics.student import NORMAL_DF
from aspin.core.store import Table


class Fiducial(Tabulated):
    """Quantiles of Σ √cᵢ·Tᵢ. Two terms are interpolated within the table; the rest is integrated."""

    name = "behrens-fisher"
    summary = "fiducial; conservative"
    most_terms = MAX_TERMS

    def read(self, table: Table) -> Correction:
        near, last = table.series("dense/log_ratio", 4), table.attribute("last_deviate")
        # A quick build, or a format before 3, has no far series.
        if "far_last_deviate" not in table.attributes:
            return Correction([Series(near, 0, last)])
        taper, far = table.attribute("taper_deviate"), table.series("dense/far_log_ratio", 4)
        return Correction(
            [Series(near, 0, last, taper), Series(far, taper, table.attribute("far_last_deviate"))]
        )

    def quantile(self, p: Values, variances: Variances) -> Values:
        if len(variances.nu) > 2:
            return _of_many(StudentSum.quantile, self.quantile, p, variances)
        return super().quantile(p, variances)

    def precise_quantile(self, p: Values, variances: Variances) -> Values:
        return behrens.quantile(p, variances)

    def at_design(self, p: float, nu: Array) -> Rule:
        return SumQuantiles(p, nu)

    def quantile_beyond(self, p: Values, variances: Variances) -> Values:
        return behrens.quantile(p, variances)

    def tail(self, statistic: Values, variances: Variances) -> Values:
        if len(variances.nu) > 2:
            return _of_many(StudentSum.tail, self.tail, statistic, variances)
        # V is never below the normal deviate, which settles most elements at no cost.
        beyond = split(statistic > self.last_deviate, self._is_beyond, lambda *_: False, statistic, variances)
        return split(beyond > 0, behrens.tail, super().tail, statistic, variances)

    def _is_beyond(self, statistic: Values, variances: Variances) -> Values:
        return statistic > self.quantile(np.float64(self.least_tail), variances)


def fewest_terms(variances: Variances) -> Variances:
    """The same sum for one design, without its zero terms and with its normal ones joined; at least two."""
    pairs = list(zip(variances.nu, variances.c, strict=True))
    terms = [(nu, c) for nu, c in pairs if c > 0 and nu < NORMAL_DF]
    if normal := sum(c for nu, c in pairs if nu >= NORMAL_DF):
        terms.append((np.float64(np.inf), normal))
    return Variances(
        *zip(*(terms if len(terms) > 1 else [*terms, (terms[0][0], np.float64(0))]), strict=True)
    )


def _of_many(
    integrated: Callable[[StudentSum, Array], Array],
    of_two: Callable[[Values, Variances], Values],
    x: Values,
    variances: Variances,
) -> Values:
    if not all(map(is_scalar, (*variances.nu, *variances.c))):
        size = max(map(np.size, (*variances.nu, *variances.c)))
        return np.array([_of_many(integrated, of_two, take(x, k), variances[k]) for k in range(size)])
    terms = fewest_terms(variances)
    if len(terms.nu) == 2:
        return of_two(x, terms)
    return integrated(student_sum(terms), np.atleast_1d(x)).reshape(np.shape(x))[()]

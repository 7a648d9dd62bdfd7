"""The fiducial test of Behrens (1929) and Fisher (1939).

Its critical value is a quantile of D = Σ √cᵢ·Tᵢ, where the Tᵢ are independent Student variables on νᵢ degrees
of freedom. This module only chooses where that comes from.

| case | source |
|:--|:--|
| two terms, at a level that the table covers | the table, through `tabulated` |
| two terms, at a smaller level | the integral in `behrens.py` |
| more than two terms | the characteristic function, in `student_sum.py` |
"""

from collections.abc import Callable

import numpy as np

from aspin.core.means import behrens
from aspin.core.means.method import RuleAtDesign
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
    """The `behrens-fisher` method. (`BehrensFisher` is the name of the public distribution.)"""

    name = "behrens-fisher"
    summary = "fiducial; conservative"
    most_terms = MAX_TERMS

    def read(self, table: Table) -> Correction:
        """Return the near series, and the far one if the table has it."""
        near_tensor = table.series("dense/log_ratio", variables=4)
        near_last = table.attribute("last_deviate")
        # A quick build has no far series, and neither has a table in format 1 or 2.
        if "far_last_deviate" not in table.attributes:
            return Correction([Series(near_tensor, first=0, last=near_last)])
        taper = table.attribute("taper_deviate")
        far_tensor = table.series("dense/far_log_ratio", variables=4)
        near = Series(near_tensor, first=0, last=near_last, taper=taper)
        far = Series(far_tensor, first=taper, last=table.attribute("far_last_deviate"))
        return Correction([near, far])

    def quantile(self, p: Values, variances: Variances) -> Values:
        """Return the quantile of D that has the upper tail p."""
        if len(variances.nu) > 2:
            return _for_many_terms(StudentSum.quantile, self.quantile, p, variances)
        return super().quantile(p, variances)

    def precise_quantile(self, p: Values, variances: Variances) -> Values:
        """Return the quantile for two terms by integration, which is more accurate than the table."""
        return behrens.quantile(p, variances)

    def at_design(self, p: float, nu: Array) -> RuleAtDesign:
        """Return a quick approximation to the quantile, as a function of the shares."""
        return SumQuantiles(p, nu)

    def quantile_beyond(self, p: Values, variances: Variances) -> Values:
        """Return the quantile by integration, for a level that is too small for the table."""
        return behrens.quantile(p, variances)

    def tail(self, statistic: Values, variances: Variances) -> Values:
        """Return P(D > statistic)."""
        if len(variances.nu) > 2:
            return _for_many_terms(StudentSum.tail, self.tail, statistic, variances)
        return super().tail(statistic, variances)

    def tail_of_part(self, statistic: Values, variances: Variances) -> Values:
        """Return P(D > statistic) for two terms, by integration where the table does not reach."""
        # V is never below the normal deviate. So a statistic up to the table's last deviate is surely within
        # the table, and most elements are settled without computing anything.
        may_be_beyond = statistic > self.last_deviate
        is_beyond = split(may_be_beyond, self._is_beyond_table, lambda *_: False, statistic, variances)
        # `split` may return the truth values as floats, so they are compared with zero.
        return split(is_beyond > 0, behrens.tail, super().tail_of_part, statistic, variances)

    def _is_beyond_table(self, statistic: Values, variances: Variances) -> Values:
        """Return whether the statistic exceeds the critical value at the table's least level."""
        return statistic > self.quantile(np.float64(self.least_tail), variances)


def fewest_terms(variances: Variances) -> Variances:
    """Return the same sum in as few terms as possible, but no fewer than two. The νᵢ and cᵢ must be scalars.

    Terms with no share are dropped. Those with a known variance are normal, and so add up to one normal term.
    If only one term is left, a second with no share is added, so that the formulas for two terms apply.
    """
    given = list(zip(variances.nu, variances.c, strict=True))
    terms = [(nu, c) for nu, c in given if c > 0 and nu < NORMAL_DF]
    normal_share = sum(c for nu, c in given if nu >= NORMAL_DF)
    if normal_share:
        terms.append((np.float64(np.inf), normal_share))
    if len(terms) == 1:
        only_nu, _ = terms[0]
        terms.append((only_nu, np.float64(0)))
    dfs, shares = zip(*terms, strict=True)
    return Variances(dfs, shares)


def _for_many_terms(
    ask_the_sum: Callable[[StudentSum, Array], Array],
    ask_for_two_terms: Callable[[Values, Variances], Values],
    argument: Values,
    variances: Variances,
) -> Values:
    """Return a quantile or a tail, for variances that have more than two terms.

    `argument` is the tail probability or the statistic. The first two parameters ask the same question: one
    of a `StudentSum`, and the other of the method itself, which serves if the terms reduce to two.
    """
    parameters = (*variances.nu, *variances.c)
    if not all(map(is_scalar, parameters)):
        # Each element has a distribution of its own, so they are taken one at a time.
        count = max(map(np.size, parameters))
        elements = ((take(argument, k), variances[k]) for k in range(count))
        return np.array([_for_many_terms(ask_the_sum, ask_for_two_terms, *element) for element in elements])
    terms = fewest_terms(variances)
    if len(terms.nu) == 2:
        return ask_for_two_terms(argument, terms)
    answers = ask_the_sum(student_sum(terms), np.atleast_1d(argument))
    return answers.reshape(np.shape(argument))[()]

"""The public function `compare_groups`, which compares every pair of samples, or each with a control.

Each comparison is the two-sample test of `two_samples.py`, on those two samples alone. The p-values and
intervals are then adjusted, so that the chance of any false finding among them stays within the level.
`aspin means` calls `compare_family` and `contrast` directly, since it may have only summaries.
"""

import math
import operator
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from aspin.analyses import display
from aspin.analyses.budget.mathematics import MeanResult, linear_combination
from aspin.analyses.means.mathematics.two_samples import NanPolicy, compare_summaries, readings, summarise
from aspin.analyses.moments import Summary
from aspin.core.arguments import PROBABILITY, Floats, check_choice
from aspin.core.arguments.pairing import check_pairing
from aspin.core.intervals import ConfidenceInterval
from aspin.core.means import methods
from aspin.core.means.sides import Alternative
from aspin.core.numerics.arrays import Array, quiet_underflow

# The number of pairs grows as the square of the number of groups: 500 groups make 124,750 comparisons.
MAX_GROUPS = 500
ADJUSTMENTS = ("bonferroni", "holm")


@dataclass(frozen=True, eq=False)
class Family:
    """A list of comparisons that are made together.

    Comparison i is sample `first[i]` less sample `second[i]`. `unadjusted` holds the tests as if each stood
    alone, and `pvalue` holds the adjusted p-values.
    """

    first: Array
    second: Array
    unadjusted: MeanResult[Floats]
    pvalue: Floats

    def each_confidence(self, confidence_level: float) -> float:
        """Return the confidence that each interval needs, by Bonferroni's rule, for all to hold together."""
        level = float(PROBABILITY.check("confidence_level", confidence_level))
        return 1 - (1 - level) / self.first.size if self.first.size > 1 else level


@dataclass(frozen=True, eq=False)
class GroupsResult:
    """Comparisons of k samples.

    Attributes
    ----------
    estimate, statistic, pvalue : ndarray
        Entry (i, j) is for sample i less sample j. With a control, there is one entry for each other
        sample, less the control. The p-values are adjusted. The statistic is t, the estimate over its
        standard error; that of `scipy.stats.tukey_hsd` is the difference, which is `estimate` here.
    method, adjust : str
    control : int or None
    """

    estimate: Floats
    statistic: Floats
    pvalue: Floats
    method: str
    adjust: str
    control: int | None
    _family: Family = field(repr=False)

    def confidence_interval(self, confidence_level: float = 0.95) -> ConfidenceInterval[Floats]:
        """Return Bonferroni's intervals, which hold together. Holm's adjustment has none of its own."""
        family = self._family
        low, high = family.unadjusted.confidence_interval(family.each_confidence(confidence_level))
        if self.control is not None:
            return ConfidenceInterval(low, high)
        # Reversing a comparison negates its limits, and so exchanges them.
        return ConfidenceInterval(_square(family, low, -high, 0), _square(family, high, -low, 0))

    def __str__(self) -> str:
        family = self._family
        pairs = [f"{i} − {j}" for i, j in zip(family.first, family.second, strict=True)]
        each = family.unadjusted
        rows = zip(pairs, each.estimate, each.statistic, family.pvalue, strict=True)
        title = f"Differences of means ({self.method}); p-values adjusted by {self.adjust}"
        return display.columns(title, ["samples", "estimate", "statistic", "p-value"], rows)


@quiet_underflow
def compare_groups(
    *samples: ArrayLike,
    method: str = "calibrated",
    control: int | None = None,
    adjust: Literal["bonferroni", "holm"] = "bonferroni",
    nan_policy: NanPolicy = "propagate",
) -> GroupsResult:
    """Compare the means of normal samples whose variances may differ, holding the family-wise error.

    Parameters
    ----------
    *samples : array_like
        From 2 to 500 one-dimensional samples.
    method : str
        As for `critical_value`. The tests are two-sided.
    control : int, optional
        The index of the sample to compare the others with. By default every pair is compared.
    adjust : {"bonferroni", "holm"}
        Holm's p-values are never larger, and hold the same error.
    nan_policy : {"propagate", "omit", "raise"}
        A propagated NaN spoils only its own sample's comparisons.

    Returns
    -------
    GroupsResult
        With ``estimate``, ``statistic``, ``pvalue`` and ``confidence_interval()``.

    References
    ----------
    .. [1] Welch, B. L. (1947). The generalization of 'Student's' problem when several different population
           variances are involved. Biometrika 34, 28–35.
    .. [2] Holm, S. (1979). A simple sequentially rejective multiple test procedure. Scandinavian Journal of
           Statistics 6, 65–70.

    Examples
    --------
    >>> result = compare_groups([5.1, 4.8, 5.3, 5.0], [6.3, 6.9, 5.7, 7.1], [5.2, 5.6, 4.9, 5.4], control=0)
    >>> result.estimate.round(3), result.pvalue.round(2)
    (array([1.45 , 0.225]), array([0.04, 0.51]))
    """
    given = {f"sample {k}": sample for k, sample in enumerate(samples)}
    named = {name: readings(name, sample) for name, sample in given.items()}
    for name, sample in named.items():
        if sample.ndim > 1:
            raise ValueError(f"{name} must have one dimension; give each sample as an argument of its own")
    check_pairing(given, values=given, replicates=dict.fromkeys(given, (0,)))
    summaries = [summarise(name, sample, nan_policy) for name, sample in named.items()]
    family = compare_family(summaries, method, control, adjust)
    estimate = family.unadjusted.estimate
    statistic = family.unadjusted.statistic
    pvalue = family.pvalue
    if control is not None:
        return GroupsResult(estimate, statistic, pvalue, method, adjust, int(family.second[0]), family)
    estimate = _square(family, estimate, -estimate, diagonal=0)
    statistic = _square(family, statistic, -statistic, diagonal=0)
    pvalue = _square(family, pvalue, pvalue, diagonal=1)
    return GroupsResult(estimate, statistic, pvalue, method, adjust, None, family)


def compare_family(
    summaries: Sequence[Summary],
    method: str,
    control: int | None,
    adjust: str,
    alternative: Alternative = "two-sided",
    null: float = 0,
) -> Family:
    """Compare summarised samples as `compare_groups` does, and return the comparisons as a flat list."""
    check_choice("adjust", adjust, ADJUSTMENTS)
    k = check_group_count(len(summaries))
    first, second = np.triu_indices(k, 1)
    if control is not None:
        if not isinstance(control, int | np.integer) or not -k <= control < k:
            raise ValueError(f"control must be the index of one of the {k} samples, got {control!r}")
        first = np.delete(np.arange(k), control)
        second = np.full(k - 1, operator.index(control) % k)
    # The table has a row for each field of a summary, and a column for each sample.
    table = np.array(summaries, dtype=float).T
    each = compare_summaries(
        Summary(*table[:, first]), Summary(*table[:, second]), methods.find(method), alternative, null
    )
    adjusted = each.pvalue * first.size
    if adjust == "holm":
        # Holm (1979): of m p-values, the least is multiplied by m, the next by m − 1, and so on. None may
        # then be below one that came before it.
        order = np.argsort(each.pvalue)
        adjusted[order] = np.maximum.accumulate(each.pvalue[order] * np.arange(first.size, 0, -1))
    return Family(first, second, each, np.minimum(adjusted, 1))


def contrast(
    summaries: Sequence[Summary],
    origin: float,
    weights: Sequence[float],
    method: str,
    alternative: Alternative,
    null: float,
) -> MeanResult[float]:
    """Test a weighted sum of the samples' means. Each true mean is `origin` plus that of its summary.

    With m₀ for the first mean, Σ wᵢmᵢ is computed as Σ wᵢ(mᵢ − m₀) + (Σ wᵢ)m₀, which keeps the digits that
    the means do not share. The last term has no variance of its own, and vanishes if the weights add up to
    zero.
    """
    if len(weights) != len(summaries):
        raise ValueError(
            f"the contrast needs a weight for each of the {len(summaries)} groups, got {len(weights)}"
        )
    first = summaries[0]
    estimates = np.array([summary.minus(first) for summary in summaries])
    sizes, _, _, deviations = np.array(summaries, dtype=float).T
    total = math.fsum(weights)
    # Weights such as (1, −1/3, −1/3, −1/3) add up to zero only within rounding. A large m₀ would magnify
    # that.
    rounding = 1e-15 * max(map(abs, weights)) * len(weights)
    shared = total if abs(total) > rounding else 0
    return linear_combination(
        np.append(estimates, origin + first.mean),
        np.append(deviations / np.sqrt(sizes), 0),
        np.append(sizes - 1, np.inf),
        [*weights, shared],
        method=method,
        alternative=alternative,
        null=null,
    )


def check_group_count(count: int) -> int:
    """Return `count`, unless the groups are too few, or so many that their pairs would take minutes."""
    if not 2 <= count <= MAX_GROUPS:
        raise ValueError(f"the number of groups must be between 2 and {MAX_GROUPS}, got {count}")
    return count


def _square(family: Family, upper: Floats, lower: Floats, diagonal: float) -> Floats:
    """Arrange a figure for each pair as a k × k matrix: `upper` above the diagonal, and `lower` below it."""
    square = np.full((family.second[-1] + 1,) * 2, float(diagonal))
    square[family.first, family.second] = upper
    square[family.second, family.first] = lower
    return square

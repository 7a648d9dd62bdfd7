"""Comparing the means of many samples: every pair, or each against a control."""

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

MAX_GROUPS = 500
ADJUSTMENTS = ("bonferroni", "holm")


@dataclass(frozen=True, eq=False)
class Family:
    """Comparisons made together: sample `first[i]` less sample `second[i]`, and their adjusted p-values."""

    first: Array
    second: Array
    unadjusted: MeanResult[Floats]
    pvalue: Floats

    def each_confidence(self, confidence_level: float) -> float:
        """Bonferroni's level for each interval, at which all hold together."""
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
        """Bonferroni intervals, which hold together. Holm's adjustment has no intervals of its own."""
        low, high = self._family.unadjusted.confidence_interval(
            self._family.each_confidence(confidence_level)
        )
        if self.control is not None:
            return ConfidenceInterval(low, high)
        return ConfidenceInterval(_square(self._family, low, -high, 0), _square(self._family, high, -low, 0))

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

    Examples
    --------
    >>> result = compare_groups([5.1, 4.8, 5.3, 5.0], [6.3, 6.9, 5.7, 7.1], [5.2, 5.6, 4.9, 5.4], control=0)
    >>> result.estimate.round(3), result.pvalue.round(2)
    (array([1.45 , 0.225]), array([0.04, 0.51]))
    """
    given = {f"sample {k}": sample for k, sample in enumerate(samples)}
    named = {name: readings(name, sample) for name, sample in given.items()}
    if deep := [name for name, sample in named.items() if sample.ndim > 1]:
        raise ValueError(f"{deep[0]} must have one dimension; give each sample as an argument of its own")
    check_pairing(given, values=given, replicates=dict.fromkeys(given, (0,)))
    summaries = [summarise(name, sample, nan_policy) for name, sample in named.items()]
    family = compare_family(summaries, method, control, adjust)
    estimate, statistic, pvalue = family.unadjusted.estimate, family.unadjusted.statistic, family.pvalue
    if control is not None:
        return GroupsResult(estimate, statistic, pvalue, method, adjust, int(family.second[0]), family)
    squares = (_square(family, x, -x, 0) for x in (estimate, statistic))
    return GroupsResult(
        next(squares), next(squares), _square(family, pvalue, pvalue, 1), method, adjust, None, family
    )


def compare_family(
    summaries: Sequence[Summary],
    method: str,
    control: int | None,
    adjust: str,
    alternative: Alternative = "two-sided",
    null: float = 0,
) -> Family:
    """`compare_groups` on summaries, as a list of comparisons."""
    check_choice("adjust", adjust, ADJUSTMENTS)
    k = check_group_count(len(summaries))
    first, second = np.triu_indices(k, 1)
    if control is not None:
        if not isinstance(control, int | np.integer) or not -k <= control < k:
            raise ValueError(f"control must be the index of one of the {k} samples, got {control!r}")
        first, second = np.delete(np.arange(k), control), np.full(k - 1, operator.index(control) % k)
    table = np.array(summaries, dtype=float).T
    each = compare_summaries(
        Summary(*table[:, first]), Summary(*table[:, second]), methods.find(method), alternative, null
    )
    adjusted = each.pvalue * first.size
    if adjust == "holm":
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
    """`linear_combination` of the means of samples that are measured from an `origin`."""
    if len(weights) != len(summaries):
        raise ValueError(
            f"the contrast needs a weight for each of the {len(summaries)} groups, got {len(weights)}"
        )
    # Differences from the first mean keep the digits that the means do not share.
    first = summaries[0]
    estimates = np.array([summary.minus(first) for summary in summaries])
    sizes, _, _, deviations = np.array(summaries, dtype=float).T
    total = math.fsum(weights)
    # Thirds add up to zero only within rounding.
    shared = total if abs(total) > 1e-15 * max(map(abs, weights)) * len(weights) else 0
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
    """Refuse too few groups, or so many that their pairs would take minutes."""
    if not 2 <= count <= MAX_GROUPS:
        raise ValueError(f"the number of groups must be between 2 and {MAX_GROUPS}, got {count}")
    return count


def _square(family: Family, upper: Floats, lower: Floats, diagonal: float) -> Floats:
    square = np.full((family.second[-1] + 1,) * 2, float(diagonal))
    square[family.first, family.second], square[family.second, family.first] = upper, lower
    return square

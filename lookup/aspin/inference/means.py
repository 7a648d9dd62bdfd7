"""Comparing the means of two samples."""

from typing import Literal

import numpy as np
from numpy.lib.array_utils import normalize_axis_index
from numpy.typing import ArrayLike

from aspin.core.arguments import FINITE, NON_NEGATIVE, Alternative, Domain, check_choice
from aspin.core.errors import warn
from aspin.core.means import methods
from aspin.core.means.method import ASPIN_ORDER
from aspin.core.numerics.arrays import Array, Values, broadcast_shape
from aspin.inference.linear import MeanResult, infer
from aspin.inference.moments import Centred

_SAMPLE_SIZE = Domain(2, FINITE.high, "finite and at least 2, since one observation has no variance")


def compare_means(
    x: ArrayLike,
    y: ArrayLike,
    *,
    method: str = "calibrated",
    alternative: Alternative = "two-sided",
    null: ArrayLike = 0,
    axis: int | None = 0,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    order: int = ASPIN_ORDER,
) -> MeanResult:
    """Test whether two normal samples, of possibly unequal variances, have the same mean.

    Parameters
    ----------
    x, y : array_like
        The samples, along `axis`. Their other dimensions broadcast.
    method, alternative, order
        As for `critical_value`. ``"satterthwaite"`` gives SciPy's ``ttest_ind(equal_var=False)``.
    null : array_like
        The difference mean(x) − mean(y) under the null hypothesis.
    axis : int or None
        None takes each array as one sample.
    nan_policy : {"propagate", "omit", "raise"}
        Masked entries are always omitted.

    Returns
    -------
    MeanResult
        With ``estimate``, ``statistic``, ``pvalue`` and ``confidence_interval()``.

    Raises
    ------
    ValueError
        If a sample has fewer than two observations. When omitting NaN leaves just some of many
        samples that short, those give NaN and a warning instead.

    Examples
    --------
    >>> result = compare_means([2, 4, 6], [6, 8, 10], method="satterthwaite")
    >>> round(result.statistic, 6), round(result.pvalue, 6)
    (-2.44949, 0.070484)
    """
    check_choice("nan_policy", nan_policy, ("propagate", "omit", "raise"))
    chosen = methods.find(method, order)
    arrays = FINITE.check("x", x), FINITE.check("y", y)
    ndim = max(1, *(array.ndim for array in arrays))

    def along_first_axis(array: Array) -> Array:
        if axis is None:
            return array.ravel()
        return np.moveaxis(array[(None,) * (ndim - array.ndim)], normalize_axis_index(axis, ndim), 0)

    samples, errors, dfs = [], [], []
    for name, given, array in zip("xy", (x, y), arrays, strict=True):
        absent = along_first_axis(np.isnan(array) & ~np.ma.getmask(given))
        if nan_policy == "raise" and absent.any():
            raise ValueError(f"{name} contains NaN, and nan_policy is 'raise'")
        check_count(name, len(absent))
        sample = Centred.of(along_first_axis(array).astype(float))
        count = _usable_count(name, sample.count, absent.any(axis=0) & (nan_policy == "propagate"))
        samples.append(sample)
        errors.append(sample.standard_deviation / np.sqrt(count))
        dfs.append(count - 1)
    broadcast_shape(*map(np.asarray, dfs))
    estimate = np.where(np.isnan(dfs[0] + dfs[1]), np.nan, samples[0].minus(samples[1]))
    return infer(estimate, errors, dfs, chosen, alternative, null)


def compare_means_from_stats(
    mean1: ArrayLike,
    std1: ArrayLike,
    nobs1: ArrayLike,
    mean2: ArrayLike,
    std2: ArrayLike,
    nobs2: ArrayLike,
    *,
    method: str = "calibrated",
    alternative: Alternative = "two-sided",
    null: ArrayLike = 0,
    order: int = ASPIN_ORDER,
) -> MeanResult:
    """`compare_means`, from each sample's mean, standard deviation (divisor n − 1) and size.

    Examples
    --------
    >>> result = compare_means_from_stats(73.4, 51**0.5, 10, 47.1, 141**0.5, 15, method="banerjee")
    >>> [round(limit, 2) for limit in result.confidence_interval()]
    [17.97, 34.63]
    """
    means = FINITE.check("mean1", mean1).astype(float), FINITE.check("mean2", mean2)
    spreads = NON_NEGATIVE.check("std1", std1), NON_NEGATIVE.check("std2", std2)
    sizes = _SAMPLE_SIZE.check("nobs1", nobs1).astype(float), _SAMPLE_SIZE.check("nobs2", nobs2).astype(float)
    broadcast_shape(*means, *spreads, *sizes)
    errors = [spread / np.sqrt(n) for spread, n in zip(spreads, sizes, strict=True)]
    return infer(
        means[0] - means[1], errors, [n - 1 for n in sizes], methods.find(method, order), alternative, null
    )


def check_count(name: str, count: int) -> None:
    """Refuse a sample too small to have a variance."""
    if count < 2:
        raise ValueError(
            f"{name} has {'one observation' if count else 'no observations'}; it needs at least two"
        )


def _usable_count(name: str, count: Values, spoiled: Values) -> Values:
    """The sample sizes, with NaN for a sample that is spoiled by a NaN or left too short."""
    short = (count < 2) & ~spoiled
    if short.size and short.all():
        check_count(name, int(np.max(count)))
    if short.any():
        warn(
            f"{short.sum()} of the samples in {name} have fewer than two observations, and give NaN",
            RuntimeWarning,
        )
    return np.where(short | spoiled, np.nan, count)

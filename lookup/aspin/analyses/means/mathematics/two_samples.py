"""The public functions `compare_means` and `compare_means_from_stats`.

Each reduces its two samples to a `Summary` of size, mean and standard deviation. `compare_summaries` then
tests the difference of the means as a sum of two terms, with the statistic of Welch (1947), equation 25.
"""

import math
from collections.abc import Sequence
from typing import Any, Literal, TypeAlias, TypedDict, Unpack, get_args, overload

import numpy as np
from numpy.lib.array_utils import normalize_axis_tuple
from numpy.typing import ArrayLike

from aspin.analyses.budget.mathematics import MeanResult, infer
from aspin.analyses.moments import Summary
from aspin.core.arguments import FINITE, NON_NEGATIVE, Domain, Floats, Scalar, check_choice, masked, units
from aspin.core.arguments.pairing import NOTHING_TO_PAIR, Pairing, check_pairing
from aspin.core.errors import warn
from aspin.core.means import methods
from aspin.core.means.method import ASPIN_ORDER, Method
from aspin.core.means.sides import Alternative
from aspin.core.numerics.arrays import Array, broadcast_shape, quiet_underflow

NanPolicy: TypeAlias = Literal["propagate", "omit", "raise"]
Axes: TypeAlias = int | tuple[int, ...] | None

SAMPLE_SIZE = Domain(2, FINITE.high, "finite and at least 2, since one observation has no variance")


class _Options(TypedDict, total=False):
    """The keyword arguments that choose a test, as the overloads declare them to a type checker."""

    method: str
    alternative: Alternative
    order: int


@overload
def compare_means(
    x: Sequence[float],
    y: Sequence[float],
    *,
    null: Scalar = ...,
    nan_policy: NanPolicy = ...,
    **options: Unpack[_Options],
) -> MeanResult[float]: ...
@overload
def compare_means(
    x: ArrayLike,
    y: ArrayLike,
    *,
    null: ArrayLike = ...,
    axis: Axes = ...,
    nan_policy: NanPolicy = ...,
    keepdims: bool = ...,
    **options: Unpack[_Options],
) -> MeanResult[Any]: ...
@quiet_underflow
def compare_means(
    x: ArrayLike,
    y: ArrayLike,
    *,
    method: str = "calibrated",
    alternative: Alternative = "two-sided",
    null: ArrayLike = 0,
    axis: Axes = 0,
    nan_policy: NanPolicy = "propagate",
    order: int = ASPIN_ORDER,
    keepdims: bool = False,
) -> MeanResult[Any]:
    """Test whether two normal samples, of possibly unequal variances, have the same mean.

    Parameters
    ----------
    x, y : array_like
        The samples, along `axis`. Their other dimensions broadcast.
    method, alternative, order
        As for `critical_value`. ``"satterthwaite"`` gives SciPy's ``ttest_ind(equal_var=False)``.
    null : array_like
        The difference mean(x) − mean(y) under the null hypothesis.
    axis : int, tuple of ints, or None
        The axis or axes along which the replicates lie. None takes each array as one sample.
    nan_policy : {"propagate", "omit", "raise"}
        What to do about a NaN in a sample. Masked entries are always omitted.
    keepdims : bool
        Keep the samples' axes in the result, with length one.

    Returns
    -------
    MeanResult
        With ``estimate``, ``statistic``, ``pvalue``, ``df`` and ``confidence_interval()``.

    Raises
    ------
    ValueError
        If a sample has fewer than two observations. When omitting NaN leaves samples in a
        block of them that short, those give NaN and a warning instead. Also if `x`, `y` and `null` are
        quantities in different units.

    Warns
    -----
    UserWarning
        If pandas' or xarray's labels disagree on any axis but `axis`. Arrays are always paired by position.

    References
    ----------
    .. [1] Welch, B. L. (1947). The generalization of 'Student's' problem when several different population
           variances are involved. Biometrika 34, 28–35.
    .. [2] Fisher, R. A. (1939). The comparison of samples with possibly unequal variances. Annals of Eugenics
           9, 174–180.
    .. [3] Banerjee, S. (1961). On confidence interval for two-means problem based on separate estimates of
           variances and tabulated values of t-table. Sankhyā A 23, 359–378.

    Examples
    --------
    >>> result = compare_means([2, 4, 6], [6, 8, 10], method="satterthwaite")
    >>> round(result.statistic, 6), round(result.pvalue, 6)
    (-2.44949, 0.070484)
    """
    chosen = methods.find(method, order)
    samples = {"x": readings("x", x), "y": readings("y", y)}
    ndim = max(sample.ndim for sample in samples.values())
    # Counted from the end, the replicates' axes have the same numbers in a sample that has fewer dimensions.
    axes = [k - ndim for k in normalize_axis_tuple(range(ndim) if axis is None else axis, ndim)]
    pairing = check_pairing(
        {"x": x, "y": y, "null": null},
        values=["x", "y"],
        differences=["null"],
        replicates={"x": axes, "y": axes},
        keepdims=keepdims,
    )

    def summary_of(name: str) -> Summary:
        # A sample with fewer dimensions gains leading ones, as in broadcasting, so that `axis` suits both.
        new_axes = (np.newaxis,) * (ndim - samples[name].ndim)
        return summarise(name, samples[name][new_axes], nan_policy, axis, keepdims)

    first, second = summary_of("x"), summary_of("y")
    return compare_summaries(first, second, chosen, alternative, null, pairing)


@overload
def compare_means_from_stats(  # type: ignore[overload-overlap]
    mean1: Scalar,
    std1: Scalar,
    nobs1: Scalar,
    mean2: Scalar,
    std2: Scalar,
    nobs2: Scalar,
    *,
    null: Scalar = ...,
    **options: Unpack[_Options],
) -> MeanResult[float]: ...
@overload
def compare_means_from_stats(
    mean1: ArrayLike,
    std1: ArrayLike,
    nobs1: ArrayLike,
    mean2: ArrayLike,
    std2: ArrayLike,
    nobs2: ArrayLike,
    *,
    null: ArrayLike = ...,
    **options: Unpack[_Options],
) -> MeanResult[Floats]: ...
@quiet_underflow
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
) -> MeanResult[Any]:
    """Test whether two normal samples have the same mean, given only their summaries.

    Parameters
    ----------
    mean1, std1, nobs1, mean2, std2, nobs2 : array_like
        Each sample's mean, standard deviation (with divisor n − 1) and size. They broadcast.
    method, alternative, null, order
        As for `compare_means`.

    Returns
    -------
    MeanResult
        The same result as `compare_means` gives for the samples themselves.

    References
    ----------
    .. [1] Welch, B. L. (1947). The generalization of 'Student's' problem when several different population
           variances are involved. Biometrika 34, 28–35.
    .. [2] Banerjee, S. (1961). On confidence interval for two-means problem based on separate estimates of
           variances and tabulated values of t-table. Sankhyā A 23, 359–378.

    Examples
    --------
    >>> result = compare_means_from_stats(73.4, 51**0.5, 10, 47.1, 141**0.5, 15, method="banerjee")
    >>> [round(limit, 2) for limit in result.confidence_interval()]
    [17.97, 34.63]
    """
    sample1 = {"mean1": mean1, "std1": std1, "nobs1": nobs1}
    sample2 = {"mean2": mean2, "std2": std2, "nobs2": nobs2}
    pairing = check_pairing(
        {**sample1, **sample2, "null": null}, values=["mean1", "mean2"], differences=["std1", "std2", "null"]
    )
    first, second = given(1, mean1, std1, nobs1), given(2, mean2, std2, nobs2)
    broadcast_shape(*first, *second)  # This raises an error that lists the shapes, if they do not fit.
    return compare_summaries(first, second, methods.find(method, order), alternative, null, pairing)


def given(k: int, mean: ArrayLike, std: ArrayLike, nobs: ArrayLike) -> Summary:
    """Check the figures that a user gave for sample number `k`, and return them as a summary."""
    checked = (
        FINITE.check(f"mean{k}", mean),
        NON_NEGATIVE.check(f"std{k}", std),
        SAMPLE_SIZE.check(f"nobs{k}", nobs),
    )
    centre, spread, count = (array.astype(float) for array in checked)
    return Summary(count, centre, 0.0, spread)


def summarise(
    name: str, sample: Array, nan_policy: NanPolicy = "propagate", axis: Axes = 0, keepdims: bool = False
) -> Summary:
    """Return the summaries of the samples that lie along `axis`. `name` is for messages.

    A summary is NaN if its sample is spoiled by a NaN that `nan_policy` propagates, or is left with fewer
    than two observations. When there is only one sample, too few observations are an error instead.
    """
    check_choice("nan_policy", nan_policy, get_args(NanPolicy))
    axes = normalize_axis_tuple(range(sample.ndim) if axis is None else axis, sample.ndim)
    size = math.prod(sample.shape[k] for k in axes)
    shape = [1 if k in axes else n for k, n in enumerate(sample.shape) if keepdims or k not in axes]
    _check_count(name, size)

    def along_first_axis(array: Array) -> Array:
        return np.moveaxis(array, axes, range(len(axes))).reshape(size, math.prod(shape))

    summary = Summary.of(along_first_axis(np.ma.getdata(sample)).astype(float, copy=False))
    count = np.asarray(summary.size)
    # Masked entries are NaN by now, and uncounted. A count that is lower still shows a NaN in the data.
    masked_count = along_first_axis(np.ma.getmaskarray(sample)).sum(axis=0) if np.ma.is_masked(sample) else 0
    spoiled = count < size - masked_count
    if nan_policy == "raise" and spoiled.any():
        raise ValueError(f"{name} contains NaN, and nan_policy is 'raise'")
    spoiled &= nan_policy == "propagate"
    short = (count < 2) & ~spoiled
    if short.any():
        if len(axes) == sample.ndim:
            _check_count(name, int(count[0]))
        warn(
            f"{short.sum()} of the samples in {name} have fewer than two observations, and give NaN",
            RuntimeWarning,
        )
    figures = np.where(short | spoiled, np.nan, np.array(summary))
    return Summary(*figures.reshape(len(summary), *shape))


def compare_summaries(
    first: Summary,
    second: Summary,
    method: Method,
    alternative: Alternative,
    null: ArrayLike,
    pairing: Pairing = NOTHING_TO_PAIR,
) -> MeanResult[Any]:
    """Test the difference of the means of two samples that have been summarised."""
    broadcast_shape(first.size, second.size)
    spread = np.maximum(first.standard_deviation, second.standard_deviation)
    # Values such as 0.3 and 0.1 + 0.2 differ only in the last binary digit, which is no measurement.
    last_digit = np.finfo(float).eps * np.maximum(np.abs(first.origin), np.abs(second.origin))
    if np.any((spread > 0) & (spread < last_digit)):
        warn("the spread of the values is only rounding error, so the test means nothing", RuntimeWarning)
    errors = [sample.standard_deviation / np.sqrt(sample.size) for sample in (first, second)]
    dfs = [first.size - 1, second.size - 1]
    return infer(first.minus(second), errors, dfs, method, alternative, null, pairing)


def readings(name: str, sample: ArrayLike) -> Array:
    """Return a sample as an array of numbers.

    Masked entries become NaN, but keep their mask, since they are omitted whatever the `nan_policy`.
    """
    values = np.atleast_1d(FINITE.check(name, sample))
    without_unit, _ = units.separate(sample)
    mask = np.ma.getmask(masked(without_unit))
    return values if mask is np.ma.nomask else np.ma.array(values, mask=mask)


def _check_count(name: str, count: int) -> None:
    if count < 2:
        raise ValueError(
            f"{name} has {'one observation' if count else 'no observations'}; it needs at least two"
        )

"""The public functions `compare_mean_vectors` and `compare_mean_vectors_from_stats`.

Each reduces its samples to the difference of the means and the covariance of each mean. `_compare` then
scales every variable by its standard error, refuses a singular covariance, and asks the method for its law.
"""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import combinations
from typing import overload

import numpy as np
from numpy.typing import ArrayLike

from aspin.analyses import display
from aspin.analyses.moments import Centred
from aspin.analyses.vectors.mathematics.laws import Law, Problem, ScaledF
from aspin.analyses.vectors.mathematics.methods import METHODS, warn_if_unreliable
from aspin.core.arguments import FINITE, PROBABILITY, Floats, Scalar, check_choice
from aspin.core.arguments.pairing import check_pairing
from aspin.core.intervals import ConfidenceInterval
from aspin.core.numerics.arrays import Array, Values, blockwise, quiet_underflow

# A correlation matrix with an eigenvalue this small is refused as singular. Solving with it would lose 12 of
# a float's 16 digits, and leave the statistic about four.
_SINGULAR = 1e-12
# A covariance matrix that was computed in floats may be slightly asymmetric, or have a slightly negative
# eigenvalue. This much is forgiven, on the scale of correlations.
_COVARIANCE_ROUNDING = 1e-8
_COUNT = FINITE.without_unit()


@dataclass(frozen=True, eq=False)
class VectorResult:
    """A test of two mean vectors.

    Attributes
    ----------
    estimate : ndarray
        The difference of the means.
    statistic : float
        y'S⁻¹y, where y is `estimate` less `null`, and S is its estimated covariance.
    pvalue : float
    method : str
    """

    estimate: Array
    statistic: float
    pvalue: float
    method: str
    _law: Law = field(repr=False)
    _standard_error: Values = field(repr=False)

    def __str__(self) -> str:
        title = f"Difference of mean vectors ({self.method})"
        return display.fields(title, estimate=self.estimate, statistic=self.statistic, p_value=self.pvalue)

    @overload
    def critical_value(self, alpha: Scalar = ...) -> float: ...  # type: ignore[overload-overlap]
    @overload
    def critical_value(self, alpha: ArrayLike) -> Floats: ...
    def critical_value(self, alpha: ArrayLike = 0.05) -> Values:
        """Return the value that `statistic` must exceed to be significant at level `alpha`.

        For ``yao``, ``banerjee`` and ``calibrated`` it depends on the direction of the observed difference.
        """
        return blockwise(self._law.critical_value, PROBABILITY.check("alpha", alpha))

    @quiet_underflow
    def confidence_interval(self, confidence_level: float = 0.95) -> ConfidenceInterval[Floats]:
        """Return limits for each variable's difference, which hold together. They do not depend on `null`.

        They are the sides of the box around the ellipsoid of differences that the test would accept, so the
        test can reject though every interval contains `null`. Yao's test accepts no ellipsoid: its limits for
        a variable use the degrees of freedom along that variable.
        """
        level = PROBABILITY.check("confidence_level", confidence_level)
        if level.ndim:
            raise ValueError(f"confidence_level must be a single number, got shape {level.shape}")
        alpha = np.minimum(1 - np.float64(level), PROBABILITY.high)
        squares = np.nan if np.isnan(alpha) else self._law.critical_value_by_variable(alpha)
        half_width = np.sqrt(squares) * self._standard_error
        return ConfidenceInterval(self.estimate - half_width, self.estimate + half_width)


def compare_mean_vectors(
    x: ArrayLike, y: ArrayLike, *, method: str = "yao", null: ArrayLike = 0
) -> VectorResult:
    """Test whether two multivariate normal samples, of possibly unequal covariances, have the same mean.

    Parameters
    ----------
    x, y : array_like
        A row for each observation and a column for each variable. Each needs more rows than columns.
    method : {"yao", "james", "johansen", "nel-van-der-merwe", "krishnamoorthy-yu", "banerjee", "calibrated"}
        The first five are approximations. The last two hold their level, and ``calibrated`` is the more
        powerful. That is simulated, not proved, for 2 to 10 variables and levels from 0.1 to 0.001; the
        same formulas serve at other levels. With more than 10 variables ``calibrated`` is ``banerjee``.
        With one, they are the methods of those names in `compare_means`.
    null : array_like
        The difference of the means under the null hypothesis.

    Returns
    -------
    VectorResult
        With ``statistic``, ``pvalue``, ``critical_value(alpha)`` and ``confidence_interval()``. A NaN in the
        data makes them NaN.

    Warns
    -----
    AccuracyWarning
        From an approximation, on p variables, unless each sample has more than 5p observations (5p² for
        ``nel-van-der-merwe``, which depends on the variables' units).
    UserWarning
        If pandas' or xarray's labels for the variables disagree. Two DataFrames with the same columns in
        different orders are a `ValueError`, and so are quantities in different units.

    References
    ----------
    .. [1] Yao, Y. (1965). An approximate degrees of freedom solution to the multivariate Behrens Fisher
           problem. Biometrika 52, 139–147.
    .. [2] James, G. S. (1954). Tests of linear hypotheses in univariate and multivariate analysis when the
           ratios of the population variances are unknown. Biometrika 41, 19–43.
    .. [3] Johansen, S. (1980). The Welch–James approximation to the distribution of the residual sum of
           squares in a weighted linear regression. Biometrika 67, 85–92.
    .. [4] Nel, D. G. and van der Merwe, C. A. (1986). A solution to the multivariate Behrens–Fisher problem.
           Communications in Statistics: Theory and Methods 15, 3719–3735.
    .. [5] Krishnamoorthy, K. and Yu, J. (2004). Modified Nel and Van der Merwe test for the multivariate
           Behrens–Fisher problem. Statistics & Probability Letters 66, 161–169.
    .. [6] Banerjee, S. (1961). On confidence interval for two-means problem based on separate estimates of
           variances and tabulated values of t-table. Sankhyā A 23, 359–378.

    Examples
    --------
    >>> x = [[1, 2], [2, 1], [3, 5], [4, 3]]
    >>> y = [[6, 1], [9, 4], [7, 2], [12, 2], [8, 6]]
    >>> result = compare_mean_vectors(x, y, method="calibrated")
    >>> round(result.statistic, 3), round(result.pvalue, 3)
    (24.786, 0.034)
    >>> result.confidence_interval(0.9).high.round(2)
    array([-1.94,  3.91])
    """
    labels = [list(getattr(sample, "columns", ())) for sample in (x, y)]
    _check_order({"x": labels[0], "y": labels[1]})
    check_pairing(
        {"x": x, "y": y, "null": null},
        values=["x", "y"],
        differences=["null"],
        replicates={"x": [0], "y": [0]},
    )
    samples = {"x": FINITE.check("x", x), "y": FINITE.check("y", y)}
    test_by = tests_of(samples, null, labels[0])
    return test_by(method)


@quiet_underflow
def compare_mean_vectors_from_stats(
    mean1: ArrayLike,
    cov1: ArrayLike,
    nobs1: float,
    mean2: ArrayLike,
    cov2: ArrayLike,
    nobs2: float,
    *,
    method: str = "yao",
    null: ArrayLike = 0,
) -> VectorResult:
    """Test whether two multivariate normal samples have the same mean, given only their summaries.

    Parameters
    ----------
    mean1, mean2 : array_like
        The mean of each of the p variables.
    cov1, cov2 : array_like
        The p × p covariance matrix of each sample's observations, with divisor n − 1.
    nobs1, nobs2 : float
        The size of each sample, which must be more than p.
    method, null
        As for `compare_mean_vectors`.

    Returns
    -------
    VectorResult
        The same result as `compare_mean_vectors` gives for the samples themselves.

    References
    ----------
    .. [1] Yao, Y. (1965). An approximate degrees of freedom solution to the multivariate Behrens Fisher
           problem. Biometrika 52, 139–147.

    Examples
    --------
    Yao's example, in which S₁ and S₂ are the covariances of the means:

    >>> s1, s2 = np.array([[7.5, -1.019], [-1.019, 1.112]]), np.array([[7.436, 2.918], [2.918, 4.891]])
    >>> result = compare_mean_vectors_from_stats([9.82, 15.06], 16 * s1, 16, [13.05, 22.57], 11 * s2, 11)
    >>> round(result.statistic, 4), round(result.critical_value(0.05), 4)
    (9.4462, 8.1968)
    """
    given = {"mean1": mean1, "cov1": cov1, "mean2": mean2, "cov2": cov2}
    _check_order({name: list(x.keys()) for name, x in given.items() if hasattr(x, "keys")})
    check_pairing(
        {**given, "null": null}, values=["mean1", "mean2"], differences=["null"], covariances=["cov1", "cov2"]
    )
    first = np.atleast_1d(FINITE.check("mean1", mean1)).astype(float)
    second = np.atleast_1d(FINITE.check("mean2", mean2)).astype(float)
    if first.ndim != 1 or first.shape != second.shape:
        raise ValueError(
            f"mean1 and mean2 must be vectors of one length, got shapes {first.shape}, {second.shape}"
        )
    n1 = _check_size("nobs1", _COUNT.check("nobs1", nobs1), first.size)
    n2 = _check_size("nobs2", _COUNT.check("nobs2", nobs2), first.size)
    s1 = _check_covariance("cov1", cov1, first.size) / n1
    s2 = _check_covariance("cov2", cov2, first.size) / n2
    return _compare(first - second, (s1, s2), (n1 - 1, n2 - 1), np.ones(first.size), method, null, ())


@quiet_underflow
def tests_of(
    samples: dict[str, Array], null: ArrayLike, names: Sequence[object]
) -> Callable[[str], VectorResult]:
    """Summarise two samples once, and return a function that tests them by the method of a given name.

    The keys of `samples`, and the `names` of the variables, are used in error messages.
    """
    x, y = (np.asarray(a[:, None] if a.ndim == 1 else a, dtype=float) for a in samples.values())
    if x.ndim != 2 or x.shape[1:] != y.shape[1:]:
        raise ValueError(
            f"x and y must be tables with the same number of columns, got shapes {x.shape}, {y.shape}"
        )
    n1, n2 = (_check_size(name, np.array(len(a)), x.shape[1]) for name, a in samples.items())
    first, second = Centred.of(x), Centred.of(y)
    # Each variable is measured in the greater of its two standard deviations, so no square can overflow.
    units = np.maximum(first.standard_deviation, second.standard_deviation)
    units[units == 0] = 1

    def covariance_of_mean(sample: Centred, n: float) -> Array:
        deviations = sample.deviations * sample.unit / units
        return np.asarray(deviations.T @ deviations / (n * (n - 1)))

    has_nan = first.count + second.count < n1 + n2
    estimate = np.where(has_nan, np.nan, first.summary.minus(second.summary))
    s = covariance_of_mean(first, n1), covariance_of_mean(second, n2)
    return partial(_compare, estimate, s, (n1 - 1, n2 - 1), units, null=null, names=names)


def _check_order(labels: dict[str, list[object]]) -> None:
    """Refuse the same variables in different orders. Labels that disagree in other ways draw a warning."""
    for (first, a), (second, b) in combinations(labels.items(), 2):
        if a != b and set(a) == set(b):
            raise ValueError(f"{first} and {second} have the same columns in different orders")


@quiet_underflow
def _compare(
    estimate: Array,
    s: tuple[Array, Array],
    f: tuple[float, float],
    units: Array,
    method: str,
    null: ArrayLike,
    names: Sequence[object],
) -> VectorResult:
    """Test the difference of means `estimate`, given each mean's covariance `s` and degrees of freedom `f`.

    The covariances are those of the variables after division by `units`. The estimate is not divided.
    """
    check_choice("method", method, METHODS)
    null = FINITE.check("null", null)
    if null.shape not in ((), estimate.shape):
        raise ValueError(f"null must be a number or have one for each variable, got shape {null.shape}")
    if np.isnan(estimate - null).any() or np.isnan(s).any():
        unknown = ScaledF(np.nan, estimate.size, np.float64(1))
        return VectorResult(estimate, np.nan, np.nan, method, unknown, np.nan)
    spread = np.sqrt(np.diag(s[0] + s[1]))
    divisor = np.where(spread > 0, spread, 1)
    s1, s2 = (part / divisor / divisor[:, None] for part in s)
    column_names = [repr(name) for name in names] or [str(k + 1) for k in range(estimate.size)]
    _check_rank(s1 + s2, column_names)
    problem = Problem((estimate - null) / units / spread, (s1, s2), f, units * spread)
    warn_if_unreliable(method, problem)
    law = METHODS[method](problem)
    return VectorResult(estimate, float(problem.q), float(law.pvalue(problem.q)), method, law, units * spread)


def _check_size(name: str, n: Array, p: int) -> float:
    """Return a sample's size, which must exceed the number of variables `p`."""
    if not p:
        raise ValueError("there must be at least one variable")
    if n.ndim:
        raise ValueError(f"{name} must be a single number")
    if n < p + 1:
        raise ValueError(
            f"{name}: {n:g} observation(s) for {p} variable(s); "
            "each group needs more observations than variables"
        )
    return float(n)


def _check_covariance(name: str, cov: ArrayLike, p: int) -> Array:
    """Return `cov` as a p × p array, if it can be a covariance matrix. One with a NaN is let through."""
    matrix = np.atleast_2d(FINITE.check(name, cov)).astype(float)
    if matrix.shape != (p, p):
        raise ValueError(f"{name} must have shape {(p, p)}, got {matrix.shape}")
    spread = np.sqrt(np.abs(np.diag(matrix)))
    spread[spread == 0] = 1
    scaled = matrix / spread / spread[:, None]
    if not np.isnan(matrix).any() and (
        np.abs(scaled - scaled.T).max() > _COVARIANCE_ROUNDING
        or np.linalg.eigvalsh(scaled)[0] < -_COVARIANCE_ROUNDING
    ):
        raise ValueError(f"{name} is not a covariance matrix: it must be symmetric and positive semidefinite")
    return matrix


def _check_rank(correlation: Array, names: Sequence[str]) -> None:
    """Refuse a singular matrix, and name the first variable that depends on those before it."""

    def singular(k: int) -> bool:
        """Return whether the variables up to and including number `k` are linearly dependent."""
        return bool(np.linalg.eigvalsh(correlation[: k + 1, : k + 1])[0] <= _SINGULAR)

    if not singular(len(names) - 1):
        return
    k = bisect_left(range(len(names)), True, key=singular)
    cause = (
        "repeats, or is a linear combination of, earlier ones"
        if correlation[k, k]
        else "is constant in both groups"
    )
    raise ValueError(f"the covariance is singular: column {names[k]} {cause}; leave it out")

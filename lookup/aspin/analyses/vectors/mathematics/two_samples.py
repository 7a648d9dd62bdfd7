"""Comparing the mean vectors of two samples."""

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

# An eigenvalue of the correlation matrix this small leaves Q about four digits.
_SINGULAR = 1e-12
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
        """The value that `statistic` must exceed to be significant at level `alpha`.

        For ``yao``, ``banerjee`` and ``calibrated`` it depends on the direction of the observed difference.
        """
        return blockwise(self._law.critical_value, PROBABILITY.check("alpha", alpha))

    @quiet_underflow
    def confidence_interval(self, confidence_level: float = 0.95) -> ConfidenceInterval[Floats]:
        """Limits for each variable's difference, which hold together. They do not depend on `null`.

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
    return tests_of({"x": FINITE.check("x", x), "y": FINITE.check("y", y)}, null, labels[0])(method)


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
    """`compare_mean_vectors`, from each sample's mean, covariance (divisor n − 1) and size.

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
    first, second = (
        np.atleast_1d(FINITE.check(n, m)).astype(float) for n, m in (("mean1", mean1), ("mean2", mean2))
    )
    if first.ndim != 1 or first.shape != second.shape:
        raise ValueError(
            f"mean1 and mean2 must be vectors of one length, got shapes {first.shape}, {second.shape}"
        )
    n1, n2 = (
        _check_size(name, _COUNT.check(name, n), first.size)
        for name, n in (("nobs1", nobs1), ("nobs2", nobs2))
    )
    s1, s2 = (
        _check_covariance("cov1", cov1, first.size) / n1,
        _check_covariance("cov2", cov2, first.size) / n2,
    )
    return _compare(first - second, (s1, s2), (n1 - 1, n2 - 1), np.ones(first.size), method, null, ())


@quiet_underflow
def tests_of(
    samples: dict[str, Array], null: ArrayLike, names: Sequence[object]
) -> Callable[[str], VectorResult]:
    """`compare_mean_vectors` for any method. The samples and the variables have names to use in errors."""
    x, y = (np.asarray(a[:, None] if a.ndim == 1 else a, dtype=float) for a in samples.values())
    if x.ndim != 2 or x.shape[1:] != y.shape[1:]:
        raise ValueError(
            f"x and y must be tables with the same number of columns, got shapes {x.shape}, {y.shape}"
        )
    n1, n2 = (_check_size(name, np.array(len(a)), x.shape[1]) for name, a in samples.items())
    first, second = Centred.of(x), Centred.of(y)
    units = np.maximum(first.standard_deviation, second.standard_deviation)
    units[units == 0] = 1

    def covariance_of_mean(sample: Centred, n: float) -> Array:
        deviations = sample.deviations * sample.unit / units
        return np.asarray(deviations.T @ deviations / (n * (n - 1)))

    estimate = np.where(first.count + second.count < n1 + n2, np.nan, first.summary.minus(second.summary))
    s = covariance_of_mean(first, n1), covariance_of_mean(second, n2)
    return partial(_compare, estimate, s, (n1 - 1, n2 - 1), units, null=null, names=names)


def _check_order(labels: dict[str, list[object]]) -> None:
    """Variables are matched by position, so pandas labels must agree in their order."""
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
    _check_rank(s1 + s2, [repr(name) for name in names] or [str(k + 1) for k in range(estimate.size)])
    problem = Problem((estimate - null) / units / spread, (s1, s2), f, units * spread)
    warn_if_unreliable(method, problem)
    law = METHODS[method](problem)
    return VectorResult(estimate, float(problem.q), float(law.pvalue(problem.q)), method, law, units * spread)


def _check_size(name: str, n: Array, p: int) -> float:
    if n.ndim or not p:
        raise ValueError(f"{name} must be a single number" if p else "there must be at least one variable")
    if n < p + 1:
        raise ValueError(
            f"{name}: {n:g} observation(s) for {p} variable(s); "
            "each group needs more observations than variables"
        )
    return float(n)


def _check_covariance(name: str, cov: ArrayLike, p: int) -> Array:
    matrix = np.atleast_2d(FINITE.check(name, cov)).astype(float)
    if matrix.shape != (p, p):
        raise ValueError(f"{name} must have shape {(p, p)}, got {matrix.shape}")
    spread = np.sqrt(np.abs(np.diag(matrix)))
    spread[spread == 0] = 1
    scaled = matrix / spread / spread[:, None]
    if not np.isnan(matrix).any() and (
        np.abs(scaled - scaled.T).max() > 1e-8 or np.linalg.eigvalsh(scaled)[0] < -1e-8
    ):
        raise ValueError(f"{name} is not a covariance matrix: it must be symmetric and positive semidefinite")
    return matrix


def _check_rank(correlation: Array, names: Sequence[str]) -> None:
    def singular(k: int) -> bool:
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
